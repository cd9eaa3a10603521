"""Where walkers start: what a problem's start touches, and the random starts beside `problems.Uniform`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from montecarlo._kernel.records import Array
from problems import Polygon


def edges_at_start(problem: Any) -> tuple[int, ...]:
    """The edges that the start lies on. A uniform one lies on none."""
    return problem.domain.edges_at(problem.start) if isinstance(problem.start, tuple) else ()


def reactivities_at_start(problem: Any) -> Array:
    q = np.atleast_1d(problem.reactivity)
    return q[[k if len(q) > 1 else 0 for k in edges_at_start(problem)]]


def absorbs_at_once(problem: Any) -> bool:
    return bool(np.isinf(reactivities_at_start(problem)).any())


def start_radius(problem: Any) -> float:
    """The distance from the origin, in an unbounded domain, where a start is always a point."""
    return math.hypot(*problem.start)


@dataclass(frozen=True)
class Within:
    """Uniform in a bounded part of the domain."""

    region: Polygon


@dataclass(frozen=True)
class OnWall:
    """On the wall, with a density in proportion to its reactivity times the diffusivity beside it."""


@dataclass(frozen=True)
class OffWall:
    """Just off the reactive walls of a round domain without cuts, which may absorb.

    A walker starts on those walls, and has survived a first step of 2Dt = `duration`. If s is that step's
    variance, its weight times sqrt(2 / (pi s)) has the mean of q times the chance of surviving.
    """

    duration: float
