"""The kernel among round walls, for both schemes."""

import math

from montecarlo._kernel.jit import entry, inlined, spliced
from montecarlo._kernel.records import Array, Lanes, Record, lane
from montecarlo._kernel.vectors import flags, pop_lane, where
from montecarlo._round.records import Geometry
from montecarlo._round.steps.arcs import find_arc, has_left_arc
from montecarlo._round.steps.efs import efs_move
from montecarlo._round.steps.guess import add_controls
from montecarlo._round.steps.moves import adaptive_move, return_or_escape
from montecarlo._round.steps.noise import draw
from montecarlo._round.steps.turning import turn, turn_back
from montecarlo._walk.driver import Steps, driver
from montecarlo._walk.log import LOST, Log
from montecarlo._walk.records import Plan, Tallies

_ROUND_OFF = 1e-15
"""A start this close to a wall, relative to its radius, is on it."""


@inlined
def _place(walker: Record, x: float, y: float, z: float, rules: Record, geometry: Geometry) -> None:
    r = math.sqrt(x * x + y * y + z * z)
    walker.nx, walker.ny, walker.nz = (x / r, y / r, z / r) if r > 0 else (1.0, 0.0, 0.0)
    r = rules.inner if r < rules.inner * (1 + _ROUND_OFF) else r
    walker.r = rules.outer if r > rules.outer * (1 - _ROUND_OFF) else r if r > 0 else 1e-30 * rules.outer
    find_arc(walker, rules, geometry.arcs)


@inlined
def _position(walker: Record) -> tuple[float, float, float]:
    return walker.r * walker.nx, walker.r * walker.ny, walker.r * walker.nz


@inlined
def _look(walkers: Lanes, busy: int, rules: Record, geometry: Geometry) -> int:
    """Returns the lanes whose walkers are so far outside a ball that one move settles their return."""
    lanes = flags(has_left_arc(walkers, rules)) & busy if rules.cut else 0
    while lanes:
        k, lanes = pop_lane(lanes)
        find_arc(lane(walkers, k), rules, geometry.arcs)
    walkers.status = where((walkers.r >= 0) & (walkers.clock >= 0), walkers.status, LOST)  # Not NaN.
    return flags(walkers.r > rules.far) & busy


@spliced
def _move(walkers: Lanes, busy: int, far: int, rules: Record, geometry: Geometry) -> None:
    draw(walkers, rules)
    if rules.efs:
        efs_move(walkers, rules, geometry.exit_times)
    else:
        adaptive_move(walkers, rules, geometry.exit_times)
    if rules.turns:
        turn(walkers, rules)
    lanes = far
    while lanes:
        k, lanes = pop_lane(lanes)
        return_or_escape(lane(walkers, k), rules)


@inlined
def _place_reaction(walker: Record, fraction: float, rules: Record, geometry: Geometry) -> None:
    walker.r = walker.wall
    if rules.turns:
        turn_back(walker, fraction * walker.duration / (walker.from_r * walker.wall))


_walk = driver(Steps(_place, _position, _look, _move, _place_reaction, add_controls))


@entry
def run(geometry: Geometry, plan: Plan, tallies: Tallies, log: Log, budget: Array) -> None:
    _walk(geometry, plan, tallies, log, budget)
