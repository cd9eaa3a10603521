"""One layer a < r < b as three conductances, for the equation (s^2 - Laplacian) u = 0.

With the values u_a and u_b at its ends, the current into it at a is `inner` u_a + `across` (u_a - u_b),
and likewise at b. Currents are per unit of solid angle, so the area at the radius r is r^(dimension - 1).
`inner` and `outer` are far smaller than `across` in a thin layer or at a long time. They are then summed from
power series, since the Bessel functions would give them as differences.

The arguments broadcast, and each result has the angular orders up to `top` along a new first axis.
"""

from typing import NamedTuple

import numpy as np

from analytic._laws.walls import TwoWalls, Vector, Wave
from analytic._layers.waves import Family, decaying, regular
from analytic._numerics.bounded import Array, Bounded, exact, exp, more_accurate, rounded, where


class Conductances(NamedTuple):
    inner: Bounded
    across: Bounded
    outer: Bounded


def of_layer(dimension: int, s: Array, a: Array, b: Array, top: int) -> Conductances:
    """For 0 < a < b < inf, or in a slab for any finite ends."""
    if dimension == 1:
        x = (s * (b - a))[None]
        end = rounded(-s * np.expm1(-x) / (1 + np.exp(-x)), 4)
        return Conductances(end, exp(-x) * rounded(-2 * s / np.expm1(-2 * x), 4), end)

    walls, _, growing = _two_walls(dimension, s, a, b, top)
    area_a, area_b = a ** (dimension - 1), b ** (dimension - 1)
    inner, outer = walls.flux(walls.ones)
    inner, across, outer = inner * area_a, walls.cross[0] * area_a, outer * area_b

    orders = np.arange(top + 1).reshape(-1, *[1] * s.ndim)
    if np.any(slow := (abs(s * b) <= 2) & (orders == 0)):
        # The regular solution is nearly constant, and its currents are known without cancellation.
        rise_a, rise_b = (rounded(_regular_less_one(dimension, (s * r) ** 2), 4) for r in (a, b))
        current = across[:1] * (rise_b - rise_a)
        inner = where(
            slow, more_accurate(current / (rise_a + 1) - growing[0].slope[:1] * area_a, inner), inner
        )
        outer = where(
            slow, more_accurate(growing[1].slope[:1] * area_b - current / (rise_b + 1), outer), outer
        )

    if np.any(thin := (abs(s * (b - a)) <= 2) & (np.maximum(orders, 6) * (b - a) <= 2 * a)):
        by_series = _of_thin_layer(
            dimension, *(np.broadcast_to(x, thin.shape)[thin] for x in (s, a, b, orders))
        )
        for whole, part in zip((inner, across, outer), by_series, strict=True):
            whole.value[thin], whole.error[thin] = part.value, part.error
    return Conductances(inner, across, outer)


def of_core(dimension: int, s: Array, b: Array, top: int) -> Bounded:
    """The one conductance of a disk or a ball."""
    return regular(dimension, s, b, top).slope * b ** (dimension - 1)


def of_outside(dimension: int, s: Array, a: Array, top: int) -> Bounded:
    """The one conductance of all that lies beyond a."""
    return rounded(s[None]) if dimension == 1 else decaying(dimension, s, a, top).slope * a ** (dimension - 1)


def interior(dimension: int, s: Array, a: float, b: float, top: int, r: Array) -> Vector:
    """At the radii r, the solution that is 1 at a and 0 at b, and the one that is 0 at a and 1 at b."""
    nothing, inward = exact(0.0), exp(-s * (b - r)) if b < np.inf else exact(0.0)
    outward = exp(-s * (r - a))
    if dimension == 1:
        if b == np.inf:
            return [outward[None], nothing]
        whole = np.expm1(-2 * s * (b - a))
        return [
            (outward * rounded(np.expm1(-2 * s * (b - r)) / whole, 4))[None],
            (inward * rounded(np.expm1(-2 * s * (r - a)) / whole, 4))[None],
        ]
    if a == 0:
        return [nothing, regular(dimension, s, r, top).over(regular(dimension, s, b, top)) * inward]
    if b == np.inf:
        return [decaying(dimension, s, r, top).over(decaying(dimension, s, a, top)) * outward, nothing]

    walls, fading, growing = _two_walls(dimension, s, a, b, top)
    by_waves = walls.hits(
        [
            decaying(dimension, s, r, top).over(fading[0]) * outward,
            regular(dimension, s, r, top).over(growing[1]) * inward,
        ]
    )
    curvature = (abs(s) + (top + 2) / a) ** 2 * (b - a) ** 2 + 2 * (b - a) / a
    lines = [rounded(d / (b - a)).widened(np.where(curvature < 1, curvature, np.inf)) for d in (b - r, r - a)]
    return [more_accurate(*pair) for pair in zip(by_waves, lines, strict=True)]


def _two_walls(
    dimension: int, s: Array, a: Array | float, b: Array | float, top: int
) -> tuple[TwoWalls, list[Family], list[Family]]:
    """The Dirichlet-to-Neumann map, and the decaying and the regular solutions at both ends."""
    fading, growing = ([family(dimension, s, r, top) for r in (a, b)] for family in (decaying, regular))
    across = exp(-s * (b - a))
    outward = Wave(fading[0].slope, fading[1].over(fading[0]) * across, fading[1].slope)
    inward = Wave(growing[1].slope, growing[0].over(growing[1]) * across, growing[0].slope)
    return TwoWalls(outward, inward), fading, growing


def _regular_less_one(dimension: int, z_squared: Array) -> Array:
    """u - 1 for the regular solution of order 0 that is 1 at the centre, where |z| = |s r| <= 2."""
    total = np.zeros_like(z_squared)
    for m in range(14, 0, -1):
        total = (1 + total) * z_squared / (2 * m * (2 * m + dimension - 2))
    return total


def _of_thin_layer(dimension: int, s: Array, a: Array, b: Array, n: Array) -> Conductances:
    """For b - a up to a / 3, 2 / |s| and 2 a / n."""
    h = b - a

    def change(r: Array, step: Array, value: float, slope: float) -> Bounded:
        """u(r + step) - u(r) by Taylor's series, from u(r) and step u'(r)."""
        t, x = step / r, (s * step) ** 2
        source = x + n * (n + dimension - 2) * t * t
        c: list[Array | float] = [0.0, 0.0, value, slope]
        for m in range(8 + int(36 / -np.log(abs(t).max()) + 12 * abs(source).max() ** 0.25)):
            following = (
                (source - t * t * (m * (m + dimension - 2))) * c[-2]
                - t * ((m + 1) * (2 * m + dimension - 1)) * c[-1]
                + t * x * (2 * c[-3] + t * c[-4])
            )
            c.append(following / ((m + 1) * (m + 2)))
        return rounded(sum(reversed(c[3:])), 16)

    across = rounded(a ** (dimension - 1) / h) / change(a, h, 0.0, 1.0)
    return Conductances(across * change(a, h, 1.0, 0.0), across, across * change(b, -h, 1.0, 0.0))
