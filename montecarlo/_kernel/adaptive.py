"""The adaptive scheme: at each point, the longest move whose law is known."""

import math

from montecarlo._kernel.geometry import Corner, along, height, margin, nearer_corner
from montecarlo._kernel.jit import inlined
from montecarlo._kernel.moves import SAFETY, cross_disk, pass_walls
from montecarlo._kernel.narrows import are_narrows, narrows_duration, run_narrows
from montecarlo._kernel.reaction import reactivity_of
from montecarlo._kernel.records import Array, Record, Step
from montecarlo._kernel.search import View
from montecarlo._kernel.sector import sampled_escape

_CORE = 0.7
"""A sector is escaped from within this fraction of its radius."""


@inlined
def adaptive_step(
    walker: Record, near: Array, view: View, rules: Record, q: Array, epsilon: float, remaining: float
) -> Step:
    """One step, which ends no later than `remaining` unless it gains no local time."""
    x, y = walker.x, walker.y
    first, second = near[max(view.first, 0)], near[max(view.second, 0)]
    room2, walls = min(view.third2, view.slack**2), 0
    paired = view.second2 < room2
    # The place of a reaction on one side of a right angle would depend on the path along the other.
    if paired and _meet_squarely(first, second) and not (rules.positions and rules.reactive):
        room2, walls = min(room2, _far_end2(first, second, x, y), _far_end2(second, first, x, y)), 2
    elif view.first2 < room2:
        corner = nearer_corner(first, x, y)
        r2 = (x - corner.x) ** 2 + (y - corner.y) ** 2
        if r2 < (_CORE * min(epsilon, corner.clearance)) ** 2:
            reactivity = max(reactivity_of(q, corner.edge), reactivity_of(q, corner.other))
            radius = _sector_radius(corner, rules, reactivity, epsilon, remaining)
            if r2 < (_CORE * radius) ** 2:
                rate = min(reactivity, 1 / radius) if rules.reactive else 1.0
                return sampled_escape(walker, corner, radius, rate)
        if paired and are_narrows(first, second):
            duration = narrows_duration(walker, first, second, rules, q, room2, remaining)
            if duration > 0:
                return run_narrows(walker, first, second, duration)
        room2, walls = _room_beside(first, second, view, x, y, min(room2, r2))

    disk2, duration = min(view.first2, room2), min(room2 * (1 / SAFETY**2), remaining)
    if disk2 > 1.2 * duration and not (rules.positions and disk2 > 0.15 * remaining):
        return cross_disk(walker, math.sqrt(disk2))
    return pass_walls(walker, first, second, walls, duration, math.sqrt(room2))


@inlined
def _sector_radius(
    corner: Corner, rules: Record, reactivity: float, epsilon: float, remaining: float
) -> float:
    """At most epsilon. It is small enough to be left before the next output, and without much reaction."""
    radius = min(epsilon, corner.clearance, 0.3 * math.sqrt(remaining))
    if reactivity > 0:
        weak = rules.reactive_cap * min(corner.angle / 2, 1.0) / reactivity
        radius = min(radius, max(weak, rules.smallest_radius))
    return radius


@inlined
def _meet_squarely(first: Record, second: Record) -> bool:
    if second.number == first.low_other:
        return abs(first.low_angle - math.pi / 2) < 1e-9
    return second.number == first.high_other and abs(first.high_angle - math.pi / 2) < 1e-9


@inlined
def _far_end2(edge: Record, neighbour: Record, x: float, y: float) -> float:
    """The squared distance to the end of the edge that it does not share with its neighbour."""
    end = edge.high if edge.low_other == neighbour.number else edge.low
    return height(edge, x, y) ** 2 + (along(edge, x, y) - end) ** 2


@inlined
def _room_beside(
    first: Record, second: Record, view: View, x: float, y: float, room2: float
) -> tuple[float, int]:
    """The squared radius of a disk in which the wall is whole lines, and how many of them cross it.

    With two lines, the disk must also stop short of the mirror image of one in the other.
    """
    if margin(first, x, y) <= 0:
        return min(room2, view.first2), 0
    if view.second2 >= room2:
        return room2, 1
    spare, rise = margin(second, x, y), height(second, x, y)
    hidden = height(first, x + rise * second.ty, y - rise * second.tx) < 0
    if spare <= 0 or hidden:
        return view.second2, 1
    return min(room2, spare**2 + rise**2, (abs(height(first, x, y)) + abs(rise)) ** 2), 2
