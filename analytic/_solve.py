"""`solve`: find the formula for a problem, or say why there is none."""

import math
import time
from collections.abc import Sequence

import numpy as np

from analytic._boxes import rectangle
from analytic._laws.observables import (
    OfLocalTime,
    OfReaction,
    of_displacement,
    of_local_time,
    of_reaction,
    of_region,
    resolved,
)
from analytic._laws.protocols import Region
from analytic._numerics.bounded import TINY, Bounded, concatenate, rounded
from analytic._prisms import prism
from analytic._round.region import Round, RoundDomain
from analytic._wedges import sector
from analytic._wedges import wedge as wedges
from problems import (
    Estimate,
    MeanReactionTime,
    MeanSquaredDisplacement,
    Polygon,
    Prism,
    Problem,
    ReactionRate,
    ReactionTimeQuantile,
    RobinSpectrum,
    SectorEscape,
    SpreadHarmonicMeasure,
    SteklovSpectrum,
    Survival,
    Uniform,
    Unsupported,
    Wedge,
    checks,
)

OfWalker = OfReaction | MeanReactionTime | SpreadHarmonicMeasure

_OUT_OF_RANGE = "at these scales the formula leaves the range of double precision"


def solve(problem: Problem) -> Estimate:
    """The exact answer in a wedge, a sector, a rectangle, a round domain, a box, a cylinder or a pipe.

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
    if problem.since == "0.3.0":
        raise Unsupported("no formula is known for slabs, layers, occupancies or gradient signals")
    if isinstance(problem, SectorEscape):
        return _in_sector(problem)
    domain, start = problem.domain, getattr(problem, "start", Uniform())
    reactivity = np.broadcast_to(getattr(problem, "reactivity", 0.0), domain.edge_count)
    if isinstance(domain, Wedge):
        return _at_once(problem) or _in_wedge(problem, domain, *reactivity.tolist())
    regions: Sequence[Region]
    if isinstance(domain, RoundDomain):
        regions = [round_region := Round(domain, start, reactivity)]
        if isinstance(problem, ReactionTimeQuantile):
            round_region.require_reached(max(problem.probabilities))
    elif isinstance(domain, Polygon):
        regions = rectangle.separate(domain, start, reactivity)
    elif isinstance(domain, Prism):
        regions = prism.separate(domain, start, reactivity)
    else:
        raise Unsupported(f"no formula is known on a {type(domain).__name__}")
    return _at_once(problem) or _in_regions(problem, regions)


def _at_once(problem: Problem) -> Bounded | None:
    """The answer for a start on an absorbing edge, which reacts at time 0. None for any other start."""
    if not isinstance(problem, OfWalker) or isinstance(problem.start, Uniform):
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


def _in_regions(problem: Problem, regions: Sequence[Region]) -> Bounded:
    """The answer in the first, with a bound that covers the others: the same, but for rounded vertices."""
    answer, *others = (of_region(problem, region) for region in regions)
    return answer.widened(sum(abs(other.value - answer.value) for other in others))


def _in_wedge(problem: Problem, wedge: Wedge, first: float, second: float) -> Bounded:
    start = getattr(problem, "start", ())
    if isinstance(problem, OfLocalTime):
        return of_local_time(problem, wedges.local_time(wedge, start))
    if isinstance(problem, OfReaction):
        return of_reaction(problem, wedges.reaction(wedge, start, first, second))
    match problem:
        case MeanSquaredDisplacement():
            return of_displacement(problem, lambda tau: wedges.displacement(wedge, start, tau))
        case MeanReactionTime():
            return wedges.mean_time(wedge, start, first, second).widened(TINY) / problem.diffusivity
        case SpreadHarmonicMeasure():
            return resolved(wedges.spread(wedge, start, first, second), 1e-6).clipped(0, 1)
        case ReactionRate():  # It is finite only if both rays reflect.
            return rounded(np.zeros(problem.size))
        case SteklovSpectrum():
            return wedges.steklov_spectrum(wedge, problem.count, problem.p / problem.diffusivity)
        case RobinSpectrum():
            return wedges.robin_spectrum(wedge, problem.count, first, second)
    raise Unsupported(f"no formula is known for {type(problem).__name__} in a wedge")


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
