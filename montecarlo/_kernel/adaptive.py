"""The adaptive scheme: at each point, the longest move whose law is known."""

import math

from montecarlo._kernel.geometry import Corner, along, corner_of, height, margin, nearer_corner
from montecarlo._kernel.jit import inlined
from montecarlo._kernel.moves import cross_disk, pass_walls, run_narrows
from montecarlo._kernel.reaction import reactivity_of
from montecarlo._kernel.records import Array, Record, Step
from montecarlo._kernel.search import View
from montecarlo._kernel.sector import sampled_escape

SAFETY = 4.6
"""A fixed-time step has this many standard deviations of room. It wants more with the chance 2.5e-5."""

_CORE = 0.7
"""A sector is escaped from within this fraction of its radius."""

_NARROW = 1 / (0.8 * SAFETY)
"""No wider wedge is crossed often enough in one step for `run_narrows`."""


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
def _narrows_allowed(walker: Record, rules: Record, q: Array, corner: Corner, width: float) -> bool:
    """`run_narrows` gives only the total local time, and blurs its law on the scale of the width."""
    if rules.deposits or rules.timed or walker.local_time < 10 * width:
        return False
    reactivity = reactivity_of(q, corner.edge)
    return reactivity == reactivity_of(q, corner.other) and reactivity * width < 0.05


@inlined
def adaptive_step(
    walker: Record, near: Array, view: View, rules: Record, q: Array, epsilon: float, remaining: float
) -> Step:
    """One step, which ends no later than `remaining` unless it gains no local time."""
    x, y = walker.x, walker.y
    first, second = near[max(view.first, 0)], near[max(view.second, 0)]
    room2, walls = min(view.third2, view.slack**2), 0
    if view.first2 < room2:
        corner = nearer_corner(first, x, y)
        r2 = (x - corner.x) ** 2 + (y - corner.y) ** 2
        paired = view.second2 < room2 and (
            second.number == first.low_other or second.number == first.high_other
        )
        joint = corner_of(first, second.number == first.low_other)
        square = paired and abs(joint.angle - math.pi / 2) < 1e-9 and not (rules.positions and rules.reactive)

        if not square and r2 < (_CORE * min(epsilon, corner.clearance)) ** 2:
            reactivity = max(reactivity_of(q, corner.edge), reactivity_of(q, corner.other))
            radius = _sector_radius(corner, rules, reactivity, epsilon, remaining)
            if r2 < (_CORE * radius) ** 2:
                return sampled_escape(
                    walker, corner, radius, min(reactivity, 1 / radius) if rules.reactive else 1.0
                )

        if square or (paired and joint.angle < _NARROW):
            ends2 = min(room2, _far_end2(first, x, y, joint), _far_end2(second, x, y, joint))
            if square:
                room2, walls = ends2, 2
            else:
                apex2 = (x - joint.x) ** 2 + (y - joint.y) ** 2
                ends2, width = min(ends2, apex2), joint.angle * math.sqrt(apex2)
                duration = min(ends2 / SAFETY**2, remaining)
                if duration > (0.8 * width) ** 2 and _narrows_allowed(walker, rules, q, joint, width):
                    return run_narrows(walker, joint, duration, math.sqrt(ends2))
        if not square:
            room2, walls = _room_beside(first, second, view, x, y, min(room2, r2))

    disk2, duration = min(view.first2, room2), min(room2 / SAFETY**2, remaining)
    if disk2 > 1.2 * duration and not (rules.positions and disk2 > 0.15 * remaining):
        return cross_disk(walker, math.sqrt(disk2))
    return pass_walls(walker, first, second, walls, duration, math.sqrt(room2))


@inlined
def _far_end2(edge: Record, x: float, y: float, joint: Corner) -> float:
    """The squared distance to the end of the edge that is not at the joint."""
    u, at = along(edge, x, y), along(edge, joint.x, joint.y)
    return height(edge, x, y) ** 2 + (edge.high - u if at - edge.low < edge.high - at else u - edge.low) ** 2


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
