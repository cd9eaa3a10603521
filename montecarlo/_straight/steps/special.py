"""The steps that a walker takes alone, in place of its plain one: out of a sector, or along narrows."""

import math

from montecarlo._kernel.jit import inlined
from montecarlo._kernel.records import Array, Lanes, Record
from montecarlo._kernel.vectors import flags, where
from montecarlo._straight.steps.narrows import are_narrows, narrows_duration, run_narrows
from montecarlo._straight.steps.notes import reactivity_of
from montecarlo._straight.steps.plain import EdgePair, end_distance, listed
from montecarlo._straight.steps.sector import sampled_escape
from montecarlo._straight.walls.geometry import Corner, nearer_corner
from montecarlo._straight.walls.search import Nearest
from montecarlo._walk.reaction import weight_of

_CORE = 0.7
"""A sector is escaped from within this fraction of its radius."""


@inlined
def candidates(walkers: Lanes, near: Array, pair: EdgePair, nearest: Nearest) -> tuple[int, int]:
    """The flags of the walkers that may leave a sector, and of those that may run along narrows."""
    first, second, remaining = pair.first, pair.second, walkers.due - walkers.clock
    core2 = (first.rise**2 + end_distance(first) ** 2) * (1 / _CORE**2)
    cornered = (
        (nearest.first2 < pair.room2) & ~pair.square & (core2 < min(walkers.epsilon**2, 0.09 * remaining))
    )
    if flags(cornered):
        edge = listed(walkers, near, walkers.first)
        cornered &= core2 < where(first.back < first.ahead, edge.low_clearance, edge.high_clearance) ** 2
    cosine, width = first.tx * second.tx + first.ty * second.ty, first.rise + second.rise
    room2 = min(pair.room2, max(min(end_distance(first), end_distance(second)), 0.0) ** 2)
    narrow = pair.paired & (remaining > 0) & are_narrows(walkers.local_time, width, cosine, room2)
    if flags(narrow):
        walkers.room2 = room2
    return flags(cornered), flags(narrow)


@inlined
def _sector_radius(walker: Record, corner: Corner, rules: Record, reactivity: float) -> float:
    """At most epsilon. It is small enough to be left before the next output, and without much reaction."""
    radius = min(walker.epsilon, corner.clearance, 0.3 * math.sqrt(walker.due - walker.clock))
    if reactivity > 0:
        weak = rules.reactive_cap * min(corner.angle / 2, 1.0) / reactivity
        radius = min(radius, max(weak, rules.smallest_radius))
    return radius


@inlined
def try_sector(walker: Record, near: Array, rules: Record, q: Array) -> None:
    corner = nearer_corner(near[walker.first], walker.x, walker.y)
    reactivity = max(reactivity_of(q, corner.edge), reactivity_of(q, corner.other))
    radius = _sector_radius(walker, corner, rules, reactivity)
    if (walker.x - corner.x) ** 2 + (walker.y - corner.y) ** 2 < (_CORE * radius) ** 2:
        rate = min(reactivity, 1 / radius) if rules.reactive else 1.0
        sampled_escape(walker, corner, radius, rate, weight_of(walker, rules), rules.controlled != 0)


@inlined
def try_narrows(walker: Record, near: Array, rules: Record, q: Array) -> None:
    first, second = near[walker.first], near[walker.second]
    duration = narrows_duration(walker, first, second, rules, q)
    if walker.bridged and duration > 0:
        run_narrows(walker, first, second, duration)
