"""Long steps between two nearly parallel walls, which the walker meets many times in each."""

import math
from typing import Any

import numpy as np

from montecarlo._kernel.jit import inlined, outlined
from montecarlo._kernel.random import direction, exponential, gamma
from montecarlo._kernel.records import Array, Record
from montecarlo._straight.steps.notes import note_gains, note_noise, note_step, reactivity_of
from montecarlo._straight.walls.geometry import Corner, bearing, height, mirrored, seen_from
from montecarlo._walk.engine import SAFETY

_CROSSING = 0.8
"""A step of this many widths forgets on which side it began, to exp(-2 pi^2 0.8^2) = 3e-6."""

_WIDEST_COSINE = math.cos(1 / (_CROSSING * SAFETY))
_PARALLEL = 1e-11
"""Walls that meet at a smaller angle are taken to meet at this one."""

_GAUSS_NODE = (1 - math.sqrt(0.6)) / 2


@inlined
def are_narrows(local_time: Any, width: Any, cosine: Any, room2: Any) -> Any:
    """Whether a step with this much room can run between two walls whose tangents have this product.

    The step blurs the law of the local time on the scale of the width, so the walker needs far more.
    """
    return (
        (cosine < -_WIDEST_COSINE) & (local_time >= 10 * width) & (room2 > (SAFETY * _CROSSING * width) ** 2)
    )


@inlined
def _apex_of(first: Record, second: Record, x: float, y: float) -> Corner:
    """Where the lines of the two edges meet, seen from the first."""
    sine = first.tx * second.ty - first.ty * second.tx
    sine, sign = max(abs(sine), _PARALLEL), -math.copysign(1.0, sine)
    angle = math.asin(sine)
    v = height(first, x, y)
    u = (height(second, x, y) + v * math.sqrt(1 - sine * sine)) / sine
    ux, uy, nx, ny = sign * first.tx, sign * first.ty, -first.ty, first.tx
    return Corner(
        x - u * ux - v * nx, y - u * uy - v * ny, ux, uy, nx, ny, angle, 0.0, first.number, second.number
    )


@inlined
def narrows_duration(walker: Record, first: Record, second: Record, rules: Record, q: Array) -> float:
    """How long a step along the narrows may take, or 0 if it would be short or inaccurate.

    The step knows neither how the two walls share the local time nor when they give it, which costs a
    relative error of the order of q times the width.
    """
    x, y = walker.x, walker.y
    width = height(first, x, y) + height(second, x, y)
    q1, q2 = reactivity_of(q, first.number), reactivity_of(q, second.number)
    strength = max(q1, q2) * width
    if strength > (2e-4 if rules.timed or q1 != q2 else 0.05):
        return 0.0
    duration = min(walker.room2 / SAFETY**2, walker.due - walker.clock)
    if rules.timed and strength > 0:
        duration = min(duration, 0.01 * width * width / strength)
    return duration if duration > (_CROSSING * width) ** 2 else 0.0


@inlined
def _mean_inverse_radius(u: float, v: float, du: float, dv: float, duration: float, at: float) -> float:
    """E[1 / r] at the fraction `at` of a bridge from (u, v) to (u + du, v + dv)."""
    inverse2 = 1 / ((u + at * du) ** 2 + (v + at * dv) ** 2)
    blur = duration * at * (1 - at) * inverse2
    return math.sqrt(inverse2) * (1 + blur * (1 / 2 + blur * (9 / 8 + blur * (75 / 16))))


@outlined
def run_narrows(walker: Record, first: Record, second: Record, duration: float) -> None:
    """Diffuse in a narrow wedge of angle a for long enough to bounce from side to side.

    The end point is exact, by folding. By Ito's formula the local time on both sides together is

        l = (1 / a) Int ds / r + chi(start) + chi(end) + noise,    chi = r (2 / a - cos(phi) / sin(a / 2)),

    with phi measured from the bisector. In a wedge of width w the noise has the variance s / 3 - w^2 / 45.
    A gamma variable takes the mean and the variance of l, and has nearly its skewness.
    """
    corner = _apex_of(first, second, walker.x, walker.y)
    a = corner.angle
    u, v = seen_from(corner, walker.x, walker.y)
    (du, dv), length = direction(walker), math.sqrt(duration * min(2 * exponential(walker), SAFETY**2))
    du, dv = du * length, dv * length
    r0, r1 = math.sqrt(u * u + v * v), math.sqrt((u + du) ** 2 + (v + dv) ** 2)
    theta = math.atan((v + dv) / (u + du))
    theta = abs(theta - 2 * a * np.rint(theta / (2 * a)))
    ex, ey = bearing(corner, theta)
    x, y = mirrored(first, corner.x + r1 * ex, corner.y + r1 * ey)
    x, y = mirrored(second, x, y)
    note_step(walker, x, y, duration)

    early = _mean_inverse_radius(u, v, du, dv, duration, _GAUSS_NODE)
    middle = _mean_inverse_radius(u, v, du, dv, duration, 0.5)
    late = _mean_inverse_radius(u, v, du, dv, duration, 1 - _GAUSS_NODE)
    chi = r0 * _corrector(a, math.atan(v / u)) + r1 * _corrector(a, theta)
    mean = duration * (5 * early + 8 * middle + 5 * late) / (18 * a) + chi
    radial = duration**3 / (12 * (a * r0 * r1) ** 2)
    variance = duration * (1 + a * a / 20) / 3 - a * a * r0 * r1 / 45 + radial
    factor = gamma(walker, max(mean * mean / variance, 1.0))
    note_gains(walker, corner.edge, mean * factor / 2, corner.other, mean * factor / 2)
    note_noise(walker, du * corner.ux, du * corner.uy, mean * (factor - 1))


@inlined
def _corrector(a: float, theta: float) -> float:
    """chi / r, expanded so that nothing cancels for small a."""
    phi2, a2 = (theta - a / 2) ** 2, a * a
    return (phi2 * (1 - phi2 / 12) - a2 / 12 * (1 - a2 / 80)) / (a * (1 - a2 / 24))
