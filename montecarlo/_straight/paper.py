"""The kernel of the scheme of Ye and Grebenkov among straight walls."""

from montecarlo._kernel.jit import entry, inlined
from montecarlo._kernel.records import Array, Lanes, Record, lane
from montecarlo._kernel.vectors import element, pop_lane
from montecarlo._straight.records import Geometry
from montecarlo._straight.steps.common import look, noise, place, place_reaction, position, take_noted_steps
from montecarlo._straight.steps.efs import note_efs_step
from montecarlo._straight.walls.search import Nearest
from montecarlo._walk.driver import Steps, driver
from montecarlo._walk.log import Log
from montecarlo._walk.records import Plan, Tallies


@inlined
def _move(walkers: Lanes, busy: int, nearest: Nearest, rules: Record, geometry: Geometry) -> None:
    """The scheme has too many cases to gain from vectors, so each lane's step is chosen on its own."""
    while busy:
        k, busy = pop_lane(busy)
        first, first2, second2 = (
            element(nearest.first, k),
            element(nearest.first2, k),
            element(nearest.second2, k),
        )
        own = Nearest(first, -1, first2, second2, second2, element(nearest.slack, k))
        note_efs_step(lane(walkers, k), geometry.search.near[k], own, geometry.reactivity)
    take_noted_steps(walkers, rules, geometry.reactivity)


@inlined
def _no_controls(walkers: Lanes, busy: int, sums: Array, rules: Record, geometry: Geometry) -> None:
    """The scheme is the method under test, so it is run as published."""


_walk = driver(Steps(place, position, look, _move, place_reaction, noise, _no_controls))


@entry
def run(geometry: Geometry, plan: Plan, tallies: Tallies, log: Log, budget: Array) -> None:
    _walk(geometry, plan, tallies, log, budget)
