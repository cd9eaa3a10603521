"""The driver's `Steps` that both schemes share among straight walls."""

import math

from montecarlo._kernel.jit import inlined, outlined
from montecarlo._kernel.random import normal
from montecarlo._kernel.records import Array, Lanes, Record, lane, pick
from montecarlo._kernel.vectors import flags, pop_lane, sqrt, where
from montecarlo._straight.records import Geometry
from montecarlo._straight.walls.search import Nearest, gather, is_outside, is_stale, nearest_edges
from montecarlo._walk.log import LOST, STOPPED
from montecarlo._walk.polynomials import Noise

_ARC_SHELL = 1e-7
"""A walker this close to the arc of a sector, relative to its radius, has escaped."""


@inlined
def place(walker: Record, x: float, y: float, z: float, rules: Record, geometry: Geometry) -> None:
    walker.x, walker.y = x, y
    if walker.reach2 < math.inf:  # A list left by the last walker would tie this one's steps to its path.
        walker.reach2 = 0.0


@inlined
def position(walker: Record) -> tuple[float, float, float]:
    return walker.x, walker.y, 0 * walker.x


@inlined
def look(walkers: Lanes, busy: int, rules: Record, geometry: Geometry) -> Nearest:
    """The nearest edges of each walker. A sector's arc bounds its steps, and stops it on arrival."""
    walls, search = geometry.walls, geometry.search
    lanes = flags(is_stale(walkers)) & busy
    while lanes:
        k, lanes = pop_lane(lanes)
        gather(lane(walkers, k), walls, search)
    first, second, first2, second2, third2, slack = nearest = nearest_edges(walkers, walls, search.near)
    walkers.status = where(is_outside(walkers, nearest, walls.shape[0].limit), LOST, walkers.status)
    if rules.arc < math.inf:
        to_arc = rules.arc - sqrt(walkers.x**2 + walkers.y**2)
        walkers.status = where(to_arc < _ARC_SHELL * rules.arc, STOPPED, walkers.status)
        slack = min(slack, to_arc)
    return Nearest(first, second, first2, second2, third2, slack)


@inlined
def take_noted_steps(walkers: Lanes, rules: Record, q: Array) -> None:
    """Move to the ends of the noted steps, and look up the reactivities of their edges."""
    walkers.from_x, walkers.from_y, walkers.x, walkers.y = walkers.x, walkers.y, walkers.to_x, walkers.to_y
    if rules.reactive and len(q) > 1:
        walkers.reactivity1, walkers.reactivity2 = pick(q, walkers.edge1).q, pick(q, walkers.edge2).q
    elif rules.reactive:
        walkers.reactivity1, walkers.reactivity2 = q[0].q, q[0].q


@outlined
def _put_on_edge(walker: Record, fraction: float, near: Array) -> None:
    x = walker.from_x + fraction * (walker.x - walker.from_x)
    y = walker.from_y + fraction * (walker.y - walker.from_y)
    for k in range(walker.near_count):
        edge = near[k]
        if edge.number == walker.edge:
            bridge = normal(walker) * math.sqrt(walker.duration * fraction * (1 - fraction))
            u = min(max((x - edge.x) * edge.tx + (y - edge.y) * edge.ty + bridge, edge.low), edge.high)
            walker.x, walker.y = edge.x + u * edge.tx, edge.y + u * edge.ty


@inlined
def place_reaction(walker: Record, fraction: float, rules: Record, geometry: Geometry) -> None:
    """Along the edge, the step is a free Brownian bridge."""
    _put_on_edge(walker, fraction, geometry.search.near[walker.lane])


@inlined
def noise(walkers: Lanes) -> Noise:
    """Only a plain step has noise whose square has a known mean."""
    zero = 0 * walkers.x
    start, w = (walkers.from_x, walkers.from_y, zero), (walkers.noise_x, walkers.noise_y, zero)
    return Noise(start, w, walkers.noise_span, zero + 1, where(walkers.bridged > 0, 1.0, 0.0))
