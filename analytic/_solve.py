"""`solve`: find the formula for a problem, or say why there is none."""

import math
import time

import numpy as np

from analytic import _domains
from analytic._laws.observables import OfReaction, in_bins, of_region, resolved
from analytic._numerics.bounded import TINY, Bounded, concatenate, exact, rounded
from analytic._wedges import sector
from problems import (
    Estimate,
    MeanReactionTime,
    Occupancy,
    Problem,
    SectorEscape,
    SpreadHarmonicMeasure,
    Survival,
    Uniform,
    Unsupported,
    Wedge,
    checks,
)

_OUT_OF_RANGE = "at these scales the formula leaves the range of double precision"


def solve(problem: Problem) -> Estimate:
    """The exact answer in a wedge, a sector, a slab, a box, a round domain, a cylinder, a pipe or layers.

    There is nothing to tune: every series and integral is taken to round-off, and `error_bound` covers
    quadrature, truncation and round-off. A problem without a formula raises `problems.Unsupported`.
    """
    if not isinstance(problem, Problem):
        checks.refuse("problem", problem, "one of the observables of `problems`")
    began = time.perf_counter()
    problem.require_finite()
    try:
        with np.errstate(all="ignore"):  # Underflow is routine here. Anything worse shows in the result.
            answer = concatenate([_answer(problem)])
    except (OverflowError, ZeroDivisionError):  # Python's floats raise where NumPy's turn infinite.
        raise Unsupported(_OUT_OF_RANGE) from None
    if not (np.isfinite(answer.value).all() and np.isfinite(answer.error).all()):
        raise Unsupported(_OUT_OF_RANGE)
    details = {"seconds": time.perf_counter() - began}
    return Estimate(answer.value, error_bound=answer.error + TINY, details=details)


def _answer(problem: Problem) -> Bounded:
    if isinstance(problem, SectorEscape):
        return _in_sector(problem)
    if isinstance(problem, Occupancy) and (unchanged := _initial_occupancy(problem)):
        return unchanged
    domain = problem.domain.sped_up(1 / getattr(problem, "diffusivity", 1.0))  # The regions are for D = 1.
    reactivity = np.broadcast_to(getattr(problem, "reactivity", 0.0), domain.edge_count)
    regions = _domains.regions(domain, getattr(problem, "start", Uniform()), reactivity)
    if immediate := _immediate_reaction(problem):
        return immediate
    answer, *copies = (of_region(problem, region) for region in regions)
    return answer.widened(sum(abs(copy.value - answer.value) for copy in copies))


def _initial_occupancy(problem: Occupancy) -> Bounded | None:
    """The answer at time 0, which for uniform walkers between reflecting walls never changes. Else None."""
    edges = np.array(problem.bin_edges)
    if not isinstance(problem.start, Uniform):
        return (
            exact(np.diff((problem.coordinate(problem.start) <= edges) * 1.0)) if problem.time == 0 else None
        )
    if problem.time == 0 or not np.any(problem.reactivity):
        return resolved(in_bins(_domains.uniform_share(problem.domain, problem.along, edges)), 1e-6)
    return None


def _immediate_reaction(problem: Problem) -> Bounded | None:
    """The answer for a start on an absorbing edge, which reacts at time 0. None for any other start."""
    if not isinstance(problem, OfReaction | MeanReactionTime | SpreadHarmonicMeasure | Occupancy):
        return None
    if isinstance(problem.start, Uniform):
        return None
    absorbing = [
        k for k in problem.domain.edges_at(problem.start) if problem.edge_reactivity()[k] == math.inf
    ]
    if not absorbing:
        return None
    if isinstance(problem, Survival):
        return rounded(np.where(np.array(problem.times) > 0, 0.0, 1.0))
    if isinstance(problem, SpreadHarmonicMeasure):
        return rounded(np.bincount(absorbing, minlength=problem.size) / len(absorbing))
    return rounded(np.zeros(problem.size))


def _in_sector(problem: SectorEscape) -> Bounded:
    angle, start = problem.angle, problem.start
    if isinstance(start, Uniform):
        means = sector.uniform_means(angle)
    else:
        r, theta = np.array(Wedge(angle).polar((start[0], start[1])))[:, None]
        r = np.minimum(r / problem.radius, 1.0)
        parts = (
            sector.mean_time(r),
            sector.mean_angle(angle, r, theta),
            sector.mean_local_time(angle, r, theta),
        )
        means = concatenate(parts)
    return means * np.array([problem.radius**2 / problem.diffusivity, 1, problem.radius])
