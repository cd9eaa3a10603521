"""The kernel of the adaptive scheme among straight walls."""

from montecarlo._kernel.jit import entry, spliced
from montecarlo._kernel.records import Array, Lanes, Record, lane
from montecarlo._kernel.vectors import pop_lane
from montecarlo._straight.guess.sums import add_controls
from montecarlo._straight.records import Geometry
from montecarlo._straight.steps.common import look, noise, place, place_reaction, position, take_noted_steps
from montecarlo._straight.steps.plain import edge_pair, note_plain_steps
from montecarlo._straight.steps.special import candidates, try_narrows, try_sector
from montecarlo._straight.walls.search import Nearest
from montecarlo._walk.driver import Steps, driver
from montecarlo._walk.log import Log
from montecarlo._walk.records import Plan, Tallies


@spliced
def _move(walkers: Lanes, busy: int, nearest: Nearest, rules: Record, geometry: Geometry) -> None:
    """At each point, the longest move whose law is known."""
    near, q = geometry.search.near, geometry.reactivity
    pair = edge_pair(walkers, near, nearest, rules.right_angles != 0)
    cornered, narrow = candidates(walkers, near, pair, nearest)
    note_plain_steps(walkers, pair, nearest, rules)
    lanes = (cornered | narrow) & busy
    while lanes:
        k, lanes = pop_lane(lanes)
        if cornered >> k & 1:
            try_sector(lane(walkers, k), near[k], rules, q)
        if narrow >> k & 1:
            try_narrows(lane(walkers, k), near[k], rules, q)
    take_noted_steps(walkers, rules, q)


_walk = driver(Steps(place, position, look, _move, place_reaction, noise, add_controls))


@entry
def run(geometry: Geometry, plan: Plan, tallies: Tallies, log: Log, budget: Array) -> None:
    _walk(geometry, plan, tallies, log, budget)
