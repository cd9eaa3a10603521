"""The two kernels among round walls: one for both schemes in a plain domain, and one for layers."""

import math

from montecarlo._kernel.jit import entry, inlined, spliced
from montecarlo._kernel.records import Array, Lanes, Record, lane
from montecarlo._kernel.vectors import flags, pop_lane, where
from montecarlo._round.records import Geometry
from montecarlo._round.steps.arcs import find_arc, has_left_arc
from montecarlo._round.steps.efs import efs_move
from montecarlo._round.steps.guess import add_controls
from montecarlo._round.steps.membranes import longest_step, meet_membranes
from montecarlo._round.steps.moves import adaptive_move, face_wall, return_or_escape
from montecarlo._round.steps.noise import draw
from montecarlo._round.steps.turning import turn, turn_back, wall_step_clock
from montecarlo._walk.driver import Steps, driver
from montecarlo._walk.log import LOST, Log
from montecarlo._walk.polynomials import Noise
from montecarlo._walk.records import Plan, Tallies

_ROUND_OFF = 1e-15
"""A start this close to a wall, relative to its radius, is on it."""


@inlined
def _place(walker: Record, x: float, y: float, z: float, rules: Record, geometry: Geometry) -> None:
    r = math.sqrt(x * x + y * y + z * z)
    walker.nx, walker.ny, walker.nz = (x / r, y / r, z / r) if r > 0 else (1.0, 0.0, 0.0)
    walker.from_nx = walker.nx  # In a slab it never turns.
    surfaces, layer = geometry.surfaces, 0
    while layer + 2 < len(surfaces) and r > surfaces[layer + 1].radius:
        layer += 1
    inner, outer = surfaces[layer].radius, surfaces[layer + 1].radius
    walker.layer, walker.inner, walker.outer, walker.diffusivity = layer, inner, outer, surfaces[layer].above
    if r <= inner * (1 + _ROUND_OFF):
        walker.r = inner
    else:
        walker.r = outer if r > outer * (1 - _ROUND_OFF) else r if r > 0 else 1e-30 * outer
    if surfaces[layer].sealed:
        walker.clock = math.inf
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


@inlined
def _settle_far_walkers(walkers: Lanes, lanes: int) -> None:
    while lanes:
        k, lanes = pop_lane(lanes)
        return_or_escape(lane(walkers, k))


@spliced
def _move(walkers: Lanes, busy: int, far: int, rules: Record, geometry: Geometry) -> None:
    draw(walkers, rules)
    sign = face_wall(walkers, rules)
    if rules.efs:
        efs_move(walkers, sign, geometry.exit_times)
    else:
        adaptive_move(walkers, rules, sign, math.inf * walkers.diffusivity, geometry.exit_times)
    if rules.turns:
        turn(walkers, rules, wall_step_clock(walkers, sign))
    _settle_far_walkers(walkers, far)


@spliced
def _move_in_layers(walkers: Lanes, busy: int, far: int, rules: Record, geometry: Geometry) -> None:
    draw(walkers, rules)
    sign = face_wall(walkers, rules)
    longest = longest_step(walkers, rules, sign, geometry.surfaces)
    adaptive_move(walkers, rules, sign, longest, geometry.exit_times)
    clock = meet_membranes(walkers, rules, sign, geometry.surfaces)
    if rules.turns:
        turn(walkers, rules, clock)
    _settle_far_walkers(walkers, far)


@inlined
def _place_reaction(walker: Record, fraction: float, rules: Record, geometry: Geometry) -> None:
    walker.r = walker.wall
    if rules.turns:
        turn_back(walker, fraction * walker.duration * walker.diffusivity / (walker.from_r * walker.wall))


@inlined
def _noise(walkers: Lanes) -> Noise:
    r, scale = walkers.from_r, walkers.sideways
    start = r * walkers.from_nx, r * walkers.from_ny, r * walkers.from_nz
    w = scale * walkers.gx, scale * walkers.gy, scale * walkers.gz
    return Noise(start, w, walkers.span, walkers.factor, walkers.factor)


_STEPS = Steps(_place, _position, _look, _move, _place_reaction, _noise, add_controls)
_walk, _walk_in_layers = driver(_STEPS), driver(_STEPS._replace(move=_move_in_layers))


@entry
def run(geometry: Geometry, plan: Plan, tallies: Tallies, log: Log, budget: Array) -> None:
    _walk(geometry, plan, tallies, log, budget)


@entry
def run_in_layers(geometry: Geometry, plan: Plan, tallies: Tallies, log: Log, budget: Array) -> None:
    _walk_in_layers(geometry, plan, tallies, log, budget)
