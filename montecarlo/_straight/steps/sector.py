"""Escape from a circular sector with reflecting sides, in one step.

The sector has radius 1 and angle a, and the walker starts at (r, theta). With nu = pi / a, the map
z -> z^nu takes the sector to the upper half of the unit disk, and the start to w.
"""

import math

from montecarlo._kernel.angles import cos_sin, upper_angle
from montecarlo._kernel.jit import inlined, outlined
from montecarlo._kernel.random import direction, exponential, uniform
from montecarlo._kernel.records import Record
from montecarlo._straight.steps.notes import note_gains, note_noise, note_step
from montecarlo._straight.walls.geometry import Corner, bearing, seen_from

_SERIES_TOLERANCE = 1e-7


@inlined
def _unfold(corner: Corner, walker: Record, radius: float) -> tuple[float, float, float, complex]:
    """The angle a, the start (u, v) in units of the radius, and w.

    At a = pi and 2 pi two terms of the mean local time are infinite and cancel. Narrowing such a sector by
    2e-6 changes the mean by as much, and keeps ten digits.
    """
    angle = corner.angle
    if min(abs(angle - math.pi), abs(angle - 2 * math.pi)) < 1e-6:
        angle -= 2e-6
    u, v = seen_from(corner, walker.x, walker.y)
    u, v, nu = u / radius, v / radius, math.pi / angle
    size, (cosine, sine) = (u * u + v * v) ** (nu / 2), cos_sin(nu * min(upper_angle(v, u), corner.angle))
    return angle, u, v, complex(size * cosine, size * abs(sine))


@outlined
def _mean_local_times(angle: float, u: float, v: float, w: complex) -> tuple[float, float]:
    """The mean local time on each side: the sector's Green function, integrated along that side.

    On theta = 0 it is (1 - 2 sum of Re(w^n) / (n^2 nu^2 - 1)) / a - r cos(a - theta) / sin a. The two add
    up to the mean of Ye and Grebenkov.
    """
    nu2, square = (math.pi / angle) ** 2, w * w
    odd, even, power, n = 0.0, 0.0, w, 1.0
    while True:
        low, high = n * n * nu2 - 1, (n + 1) ** 2 * nu2 - 1
        odd += power.real / low
        even += (power * w).real / high
        power *= square
        n += 2
        if power.real**2 + power.imag**2 <= (_SERIES_TOLERANCE * high) ** 2:
            break
    cosine, sine = cos_sin(angle)
    first = (1 - 2 * (even + odd)) / angle - u * cosine / sine - v
    second = (1 - 2 * (even - odd)) / angle - u / sine
    return max(first, 0.0), max(second, 0.0)


@inlined
def _typical_local_time(angle: float, r: float) -> tuple[float, float]:
    """The value to give E[l^2] / (2 E[l]), and how far off it may be.

    It is the local time still to come, averaged over the visits to a side.
    From the vertex it is (2 / a) (3/4 + sum of (m + 3) / (2 (m + 1)^3)) over m = 2 nu, 4 nu, ..., taken as
    its first term and an integral. The factor 1 - r / 3 is exact for a narrow sector.

    A walker that gains much also tends to leave near a side, where it gains more. The step has no such
    correlation, and makes up for it here: the leading mode adds (4 / a) / ((m^2 - 1) (m + 1)^2). Near
    a = 2 pi that pole stands for a logarithm of the radius. It is cut off where the variance in reflex
    wedges comes out right with large sectors, and half of the whole term counts as error.
    """
    m = 2 * math.pi / angle
    rest = 1 / (1.5 * m + 1)
    own = (1.5 + (m + 3) / (m + 1) ** 3 + rest * (1 + rest) / m) * (1 - r / 3)
    correlation = 4 / (max(m * m - 1, 1.2 * m) * (m + 1) ** 2)
    return (own + correlation) / angle, (0.015 * own + 0.5 * correlation) / angle


@inlined
def _spread(variance: float, chance: float, draw: float) -> float:
    """A variable of mean 1 and the given variance, from a uniform `chance` and an exponential `draw`."""
    if variance <= 1:
        return 1 + math.sqrt(max(variance, 0.0)) * (draw - 1)
    return draw * (1 + variance) / 2 if chance * (1 + variance) < 2 else 0.0


@inlined
def _exit(w: complex, heading: complex) -> tuple[complex, float]:
    """Where a uniform heading leaves the unit disk from w, and the chance that the diameter was met."""
    top, bottom = heading + w, 1 + w.conjugate() * heading
    point = top * bottom.conjugate() * (1 / (bottom.real**2 + bottom.imag**2))
    direct, mirrored = point - w, point.conjugate() - w
    near2, far2 = direct.real**2 + direct.imag**2, mirrored.real**2 + mirrored.imag**2
    return point, near2 / far2 if near2 < far2 else 1.0


@inlined
def _on_arc(corner: Corner, point: complex) -> tuple[float, float]:
    """The unit vector from the vertex to a point of the unfolded arc."""
    return bearing(corner, upper_angle(point.imag, point.real) * corner.angle / math.pi)


@outlined
def sampled_escape(
    walker: Record, corner: Corner, radius: float, rate: float, weight: float, controlled: bool
) -> None:
    """The adaptive scheme's escape. The uncertainty of its local time counts `weight` times `rate` squared.

    Exact: the joint law of the exit point and of whether a side was met, the mean local time on each side,
    and the mean and variance of the duration. Approximate: the variance of the local time, and the
    remaining correlations. The walker's two `corner_` sums keep count of what that can cost.

    The noise is half the difference from the exit that the opposite heading would have given.
    """
    angle, u, v, w = _unfold(corner, walker, radius)
    heading = complex(*direction(walker))
    point, meeting = _exit(w, heading)
    ex, ey = _on_arc(corner, point)
    met = uniform(walker) < meeting

    r2, chance, draw = u * u + v * v, uniform(walker), exponential(walker)
    duration = radius**2 * (1 - r2) / 2 * _spread((1 + r2) / (2 - 2 * r2), chance, draw)
    first, second = _mean_local_times(angle, u, v, w)
    share = upper_angle(1 - w.real**2 - w.imag**2, 2 * w.imag) * (2 / math.pi)
    typical, uncertainty = _typical_local_time(angle, math.sqrt(r2))
    mean = max((first + second) / share, 1e-12)
    factor = max(_spread(2 * typical / mean - 1, chance, draw), 1e-12) if met else 0.0
    scale = radius / share * factor
    note_step(walker, corner.x + radius * ex, corner.y + radius * ey, duration)
    note_gains(walker, corner.edge, first * scale, corner.other, second * scale)
    if controlled:
        twin, twin_meeting = _exit(w, -heading)
        (tx, ty), surplus = _on_arc(corner, twin), radius * mean * (factor - (meeting + twin_meeting) / 2)
        note_noise(walker, radius * (ex - tx) / 2, radius * (ey - ty) / 2, surplus)

    walker.corner_volume += weight * radius**3
    if met:
        walker.corner_error += weight * mean * uncertainty * (radius * rate) ** 2


@outlined
def mean_escape(walker: Record, corner: Corner, radius: float) -> None:
    """The escape of Ye and Grebenkov: the duration, the exit angle and the local time are their means."""
    angle, u, v, w = _unfold(corner, walker, radius)
    first, second = _mean_local_times(angle, u, v, w)
    series, power, n = 0.0, w, 1.0
    while power.real**2 + power.imag**2 > (_SERIES_TOLERANCE * n * n) ** 2:
        series += power.real / (n * n)
        power *= w * w
        n += 2
    ex, ey = bearing(corner, angle / 2 * (1 - 8 / math.pi**2 * series))
    note_step(walker, corner.x + radius * ex, corner.y + radius * ey, radius**2 * (1 - u * u - v * v) / 2)
    note_gains(walker, corner.edge, first * radius, corner.other, second * radius)
