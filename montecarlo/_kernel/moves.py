"""The moves away from vertices: across a disk, past one or two walls, and along a narrow wedge."""

import math

from montecarlo._kernel.geometry import Corner, height, place, seen_from
from montecarlo._kernel.jit import inlined, outlined
from montecarlo._kernel.random import direction, disk_exit_time, exponential, gamma, normal
from montecarlo._kernel.records import NO_TOUCH, Record, Step, Touch

_INSIDE = 1 - 1e-9
"""Shrinks a move that could end exactly on a wall."""

_GAUSS_NODE = (1 - math.sqrt(0.6)) / 2


@inlined
def cross_disk(walker: Record, radius: float) -> Step:
    """Walk on spheres, with the exit time from its true law."""
    radius *= _INSIDE
    dx, dy = direction(walker)
    walker.x += radius * dx
    walker.y += radius * dy
    return Step(radius * radius * disk_exit_time(walker), NO_TOUCH, NO_TOUCH, False)


@inlined
def _displacement(walker: Record, duration: float, room: float) -> tuple[float, float]:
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
def _mirror(walker: Record, edge: Record) -> None:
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
    dx, dy = _displacement(walker, duration, room)
    walker.x, walker.y = x + dx, y + dy
    one = two = NO_TOUCH
    if walls > 0:
        one = _touch(walker, first, abs(height(first, x, y)), height(first, x + dx, y + dy), duration)
        _mirror(walker, first)
    if walls > 1:
        two = _touch(walker, second, abs(height(second, x, y)), height(second, x + dx, y + dy), duration)
        _mirror(walker, second)
    return Step(duration, one, two, True)


@inlined
def _mean_inverse_radius(u: float, v: float, du: float, dv: float, duration: float, at: float) -> float:
    """E[1 / r] at the fraction `at` of a bridge from (u, v) to (u + du, v + dv)."""
    inverse2 = 1 / ((u + at * du) ** 2 + (v + at * dv) ** 2)
    blur = duration * at * (1 - at) * inverse2
    return math.sqrt(inverse2) * (1 + blur * (1 / 2 + blur * (9 / 8 + blur * (75 / 16))))


@outlined
def run_narrows(walker: Record, corner: Corner, duration: float, room: float) -> Step:
    """Diffuse in a narrow wedge of angle a for long enough to bounce from side to side.

    The end point is exact, by folding. By Ito's formula the local time on both sides together is

        l = (1 / a) Int ds / r + chi(start) + chi(end) + noise,    chi = r (2 / a - cos(phi) / sin(a / 2)),

    with phi measured from the bisector. In a wedge of width w the noise has the variance s / 3 - w^2 / 45.
    A gamma variable takes the mean and the variance of l, and has nearly its skewness.
    """
    a = corner.angle
    u, v = seen_from(corner, walker.x, walker.y)
    du, dv = _displacement(walker, duration, room)
    r0, r1 = math.sqrt(u * u + v * v), math.sqrt((u + du) ** 2 + (v + dv) ** 2)
    theta = abs((math.atan2(v + dv, u + du) + a) % (2 * a) - a)
    place(walker, corner, r1, theta)

    early = _mean_inverse_radius(u, v, du, dv, duration, _GAUSS_NODE)
    middle = _mean_inverse_radius(u, v, du, dv, duration, 0.5)
    late = _mean_inverse_radius(u, v, du, dv, duration, 1 - _GAUSS_NODE)
    chi = r0 * _corrector(a, math.atan2(v, u)) + r1 * _corrector(a, theta)
    mean = duration * (5 * early + 8 * middle + 5 * late) / (18 * a) + chi
    radial = duration**3 / (12 * (a * r0 * r1) ** 2)
    variance = duration * (1 + a * a / 20) / 3 - a * a * r0 * r1 / 45 + radial
    half = mean * gamma(walker, max(mean * mean / variance, 1.0)) / 2
    return Step(duration, Touch(corner.edge, half, 0.0, 0.0), Touch(corner.other, half, 0.0, 0.0), False)


@inlined
def _corrector(a: float, theta: float) -> float:
    """chi / r, expanded so that nothing cancels for small a."""
    phi2, a2 = (theta - a / 2) ** 2, a * a
    return (phi2 * (1 - phi2 / 12) - a2 / 12 * (1 - a2 / 80)) / (a * (1 - a2 / 24))


@inlined
def bridge_point(walker: Record, edge: Record, x: float, y: float, fraction: float, duration: float) -> None:
    """Move the walker back to where on the edge it was, part of the way through its step from (x, y)."""
    x, y = x + fraction * (walker.x - x), y + fraction * (walker.y - y)
    u = (x - edge.x) * edge.tx + (y - edge.y) * edge.ty
    u = min(max(u + normal(walker) * math.sqrt(duration * fraction * (1 - fraction)), edge.low), edge.high)
    walker.x, walker.y = edge.x + u * edge.tx, edge.y + u * edge.ty
