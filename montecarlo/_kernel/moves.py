"""The moves away from vertices: across a disk, and past one or two walls."""

import math

from montecarlo._kernel.geometry import height
from montecarlo._kernel.jit import inlined
from montecarlo._kernel.random import direction, disk_exit_time, exponential, normal
from montecarlo._kernel.records import NO_TOUCH, Record, Step, Touch

SAFETY = 4.6
"""A fixed-time step has this many standard deviations of room. It wants more with the chance 2.5e-5."""

_INSIDE = 1 - 1e-9
"""Shrinks a move that could end exactly on a wall."""


@inlined
def cross_disk(walker: Record, radius: float) -> Step:
    """Walk on spheres, with the exit time from its true law."""
    radius *= _INSIDE
    dx, dy = direction(walker)
    walker.x += radius * dx
    walker.y += radius * dy
    return Step(radius * radius * disk_exit_time(walker), NO_TOUCH, NO_TOUCH, False)


@inlined
def displacement(walker: Record, duration: float, room: float) -> tuple[float, float]:
    """A free Gaussian displacement, cut back in the rare case that it is longer than `room`."""
    length = min(math.sqrt(2 * duration * exponential(walker)), room * _INSIDE)
    dx, dy = direction(walker)
    return length * dx, length * dy


@inlined
def _touch(walker: Record, edge: Record, before: float, after: float, duration: float) -> Touch:
    """The local time on a line of a bridge of duration s between the signed heights a >= 0 and b.

    P(l > x) = exp(-((a + |b| + x)^2 - (a - b)^2) / 2s), which at x = 0 is below 1e-9 if ab > 10.5 s.
    """
    local_time = 0.0
    if before * after < 10.5 * duration:
        reach = math.sqrt((before - after) ** 2 + 2 * duration * exponential(walker))
        local_time = max(reach - before - abs(after), 0.0)
    return Touch(edge.number, local_time, before, abs(after))


@inlined
def mirror(walker: Record, edge: Record) -> None:
    depth = 2 * min(height(edge, walker.x, walker.y), 0.0)
    walker.x += depth * edge.ty
    walker.y -= depth * edge.tx


@inlined
def pass_walls(
    walker: Record, first: Record, second: Record, walls: int, duration: float, room: float
) -> Step:
    """Diffuse for a fixed time beside 0, 1 or 2 of the given edges, taken as whole lines.

    Reflected motion is free motion folded back. That is exact for one line, and for two at a right angle.
    """
    x, y = walker.x, walker.y
    dx, dy = displacement(walker, duration, room)
    walker.x, walker.y = x + dx, y + dy
    one = two = NO_TOUCH
    if walls > 0:
        one = _touch(walker, first, abs(height(first, x, y)), height(first, x + dx, y + dy), duration)
        mirror(walker, first)
    if walls > 1:
        two = _touch(walker, second, abs(height(second, x, y)), height(second, x + dx, y + dy), duration)
        mirror(walker, second)
    return Step(duration, one, two, True)


@inlined
def bridge_point(walker: Record, edge: Record, x: float, y: float, fraction: float, duration: float) -> None:
    """Move the walker back to where on the edge it was, part of the way through its step from (x, y)."""
    x, y = x + fraction * (walker.x - x), y + fraction * (walker.y - y)
    u = (x - edge.x) * edge.tx + (y - edge.y) * edge.ty
    u = min(max(u + normal(walker) * math.sqrt(duration * fraction * (1 - fraction)), edge.low), edge.high)
    walker.x, walker.y = edge.x + u * edge.tx, edge.y + u * edge.ty
