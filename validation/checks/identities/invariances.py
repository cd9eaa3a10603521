"""Changes to a problem whose effect on the answer is known."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from problems import Koch, Occupancy, Problem, Uniform, Unsupported, Wedge
from problems.editions import first_edition
from validation.checks.identities.base import Identity, Sides, Solve
from validation.checks.sampling import carried


def _symmetry(problem: Problem, solve: Solve) -> Sides:
    image, order = problem.mirrored()
    return carried(solve(image, stream=1), order=slice(None) if order is None else order), solve(problem)


def _has_image(problem: Any) -> bool:
    """A point of the slit always counts as on edge 0, so it has no mirror image."""
    if not hasattr(problem, "domain"):
        return False
    try:
        image = problem.mirrored()[0]
    except Unsupported:  # The images of an occupancy's bins may not be bins.
        return False
    if problem.domain == Wedge(2 * math.pi):
        return len(problem.domain.edges_at(getattr(problem, "start", (0, 0)))) != 1
    # A problem that is its own image tests nothing, but studies of edition 0.1 may have one.
    return bool(first_edition(problem) == "0.1" or problem.by_edge or image != problem)


def _stays_uniform(problem: Occupancy, solve: Solve) -> Sides:
    return solve(problem), solve(replace(problem, time=0.0))


def _scaling(problem: Problem, solve: Solve) -> Sides:
    other, gain = problem.scaled(length=2.7, diffusivity=0.37)
    return carried(solve(other), 1 / gain), solve(problem)


def _self_similarity(problem: Any, solve: Solve) -> Sides:
    finer = replace(problem.domain, generation=problem.domain.generation + 1)
    smaller, gain = problem.scaled(length=finer.ratio)
    return carried(solve(replace(smaller, domain=finer, start=finer.tip)), 1 / gain), solve(problem)


def _stays_near_tip(problem: Problem) -> bool:
    """The generations differ beyond about a bump's length; 12 diffusion lengths are a chance of e^-36."""
    given = vars(problem)
    timed = given["bin_edges"] if "bin_edges" in given and problem.axis.name == "time" else math.inf
    domain, latest = given.get("domain"), np.max(given.get("times", given.get("time", timed)))
    return (
        isinstance(domain, Koch)
        and not isinstance(problem, Occupancy)
        and 0 < domain.generation < 16
        and given.get("start") == domain.tip
        and not isinstance(given.get("reactivity"), tuple)
        and 12 * math.sqrt(given.get("diffusivity", 1) * latest) <= domain.side * domain.ratio
    )


IDENTITIES = {
    "symmetry": Identity(
        "the mirror image of the problem has the same answer",
        _symmetry,
        "an observable with a domain, a start off the slit, and a problem that is not its own mirror image",
        _has_image,
        entrywise=True,
    ),
    "scaling": Identity(
        "other units of length, time and diffusivity give the same answer",
        _scaling,
        "any observable",
        lambda problem: True,
        entrywise=True,
    ),
    "stays-uniform": Identity(
        "between reflecting walls, uniform walkers stay uniform, whatever the membranes and diffusivities",
        _stays_uniform,
        "Occupancy at a positive time, from a uniform start, with reflecting walls",
        lambda p: (
            isinstance(p, Occupancy) and p.time > 0 and p.start == Uniform() and not np.any(p.reactivity)
        ),
        entrywise=True,
    ),
    "self-similarity": Identity(
        "near the tip, the next generation is a smaller copy of this one",
        _self_similarity,
        "a start at the tip of a Koch, one reactivity, and times with 12 sqrt(Dt) below side x ratio",
        _stays_near_tip,
        entrywise=True,
    ),
}
