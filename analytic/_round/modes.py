"""The modes of -Laplacian in a bounded layer, for any angular order and reactivities of either sign.

Shoot from the inner wall, and follow Pruefer's angle atan(u / u') through the zeros of u. At the outer wall
it rises with the eigenvalue, so each mode is the one root of its own equation, and none is missed.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ive, jv, kve, yv

from analytic._laws.transforms import MODES
from analytic._laws.walls import Robin, Vector
from analytic._numerics.bounded import EPS, TINY, Bounded, concatenate, rounded, total
from analytic._round.layer import Layer
from problems import Unsupported


class _Solution(NamedTuple):
    """u and du/dr at one radius, both divided by exp(size) r^(1 - dimension / 2)."""

    value: float
    slope: float
    size: float


@lru_cache(4096)
def eigenvalue(layer: Layer, order: int, n: int, reactivity: tuple[float, ...]) -> Bounded:
    """The eigenvalue of the mode that has n radial nodes."""
    d, b, ground = layer.dimension, layer.outer, order == n == 0
    # A negative reactivity can cancel against the centrifugal term, which leaves an absolute error.
    attractions = [
        min(-q, (order + d) / r + 2) for q, r in zip(reactivity, layer.radii, strict=True) if q < 0
    ]
    cancelling = sum(attraction * (attraction + d) for attraction in attractions)
    high = (
        ((n + 1.01) * math.pi) ** 2 if order == 0 else 4 * (((n + 1) * math.pi) ** 2 + ((order + 1) / b) ** 2)
    )
    if ground:  # Rayleigh's quotient of a constant
        bound = sum(max(q, 0) * share for q, share in zip(reactivity, layer.shares, strict=True)) + cancelling
        if bound < 1e-305:
            return rounded(0.0).widened(2 * bound)
        high = min(high, 2 * bound)

    robin = [Robin.of(q) for q in reactivity]
    low = -cancelling if attractions else (0.99 * n * math.pi) ** 2
    while attractions and _excess(layer, order, n, robin, low) > 0:
        low *= 4
    width = high - low
    root = width * brentq(
        lambda x: _excess(layer, order, n, robin, x * width) / min(width, 1),
        low / width,
        high / width,
        xtol=max(EPS * cancelling / width, TINY),
        rtol=4 * EPS,
        maxiter=500,
    )
    condition = b * (8 + order + (abs(math.log(abs(root))) if root else 0))
    return rounded(root, condition).widened(4 * EPS * condition * cancelling)


def series(
    layer: Layer, start: tuple[float, ...] | None, reactivity: tuple[float, ...]
) -> tuple[Bounded, Vector]:
    """The decay rates of the radial modes, and for each wall their fluxes into it at time 0, as columns.

    On a wall, (u, -du/dn) is an amplitude times (beta, alpha). The norm follows from Rellich's identity.
    """
    rates = concatenate(eigenvalue(layer, 0, n, reactivity) for n in range(MODES))[:, None]
    robin, d, k = [Robin.of(q) for q in reactivity], layer.dimension, np.sqrt(rates.value)
    rounding = rates.error / rates.value * (1 + k)
    shots = [(_at_inner_wall(layer, 0, rate), rate) for rate in np.maximum(rates.value[:, 0], TINY).tolist()]

    def profile(r: float) -> tuple[np.ndarray, ...]:
        value, slope, size = np.array([_shoot(d, 0, rate, wall, robin[0], r) for wall, rate in shots]).T
        return tuple(column[:, None] for column in (value, slope, size + (1 - d / 2) * math.log(r)))

    reference = profile(layer.outer)[2]
    amplitudes, norms = [], []
    for r, sign, (alpha, beta) in zip(layer.radii, layer.outward, robin, strict=True):
        value, slope, size = profile(r)
        along = (beta * value - sign * alpha * slope) / (alpha**2 + beta**2) * np.exp(size - reference)
        amplitudes.append(amplitude := Bounded(along, rounding * abs(along)))
        form = (rounded(sign * r * alpha) - (d - 2) * beta) / rates * alpha + sign * r * beta**2
        norms.append(amplitude * amplitude * form * (r ** (d - 1) / 2))
    fluxes = [
        a * (alpha * r ** (d - 1)) for a, (alpha, _), r in zip(amplitudes, robin, layer.radii, strict=True)
    ]

    if start is None:
        at_start = total(fluxes) / rates / layer.volume
    elif min(start) == 0:
        at_start = amplitudes[start.index(0)] * robin[start.index(0)].beta
    else:
        value, slope, size = profile(r := max(layer.radius(start), 1e-30))
        scale = np.exp(size - reference)
        uncertainty = (rounding + 4 * EPS * abs(size)) * (
            abs(value) + abs(slope) * np.minimum(r, 1 / (1 + k))
        )
        at_start = Bounded(value * scale, uncertainty * scale)
    return rates, [flux * (at_start / total(norms)) for flux in fluxes]


def _excess(layer: Layer, order: int, n: int, robin: list[Robin], rate: float) -> float:
    """Pruefer's angle at the outer wall, less what mode n has there. It keeps its digits near 0."""
    d, wall = layer.dimension, _at_inner_wall(layer, order, rate)
    outside = _solutions(d, order, rate, layer.outer)
    # The turns are counted on the solution that vanishes on the inner wall, whose zeros Debye's phase counts.
    pinned, shot = (_combine(wall, condition, outside) for condition in (Robin(1.0, 0.0), robin[0]))
    k, nu = math.sqrt(max(rate, 0)), order + d / 2 - 1
    phase = _debye(nu, k * layer.outer) - (_debye(nu, k * layer.inner) if layer.inner else -math.pi / 2)
    middle = _nearest(math.copysign(math.pi / 2, pinned.value), phase)
    roughly = _nearest(math.atan2(pinned.value, pinned.slope), middle) + math.pi / 2

    (alpha, beta), sign = robin[-1], (-1) ** n
    miss = math.atan2(
        -sign * (alpha * shot.value + beta * shot.slope), sign * (beta * shot.value - alpha * shot.slope)
    )
    if math.isnan(miss):
        raise Unsupported("at these scales the formula leaves the range of double precision")
    return _nearest(miss, roughly - math.atan2(beta, -alpha) - n * math.pi)


def _nearest(angle: float, target: float) -> float:
    return angle + math.tau * np.rint((target - angle) / math.tau).item()


def _debye(nu: float, x: float) -> float:
    """The phase of J + i Y, too high by at most pi / 4."""
    return (math.sqrt(x * x - nu * nu) - nu * math.acos(nu / x) if x > nu else 0) - math.pi / 4


Pair = tuple[_Solution, _Solution]


def _at_inner_wall(layer: Layer, order: int, rate: float) -> Pair | None:
    return _solutions(layer.dimension, order, rate, layer.inner) if layer.inner else None


def _shoot(dimension: int, order: int, rate: float, wall: Pair | None, robin: Robin, r: float) -> _Solution:
    return _combine(wall, robin, _solutions(dimension, order, rate, r))


def _combine(wall: Pair | None, robin: Robin, here: Pair) -> _Solution:
    """The solution that meets the inner wall's condition and leaves it upwards, or else the regular one."""
    regular, singular = here
    if wall is None:
        return regular
    first, second = (robin.alpha * f.value - robin.beta * f.slope for f in reversed(wall))
    second *= math.exp(wall[0].size - regular.size + singular.size - wall[1].size)
    return _Solution(
        first * regular.value - second * singular.value,
        first * regular.slope - second * singular.slope,
        regular.size,
    )


def _solutions(dimension: int, order: int, rate: float, r: float) -> Pair:
    """J and -Y for a positive rate, or I and K. Near r = 0 both are positive."""
    x, nu = max(math.sqrt(abs(rate)), 1e-160) * r, order + dimension / 2 - 1
    if rate > 0:
        kinds = [(jv(nu, x), -jv(nu + 1, x), 0.0), (-yv(nu, x), yv(nu + 1, x), 0.0)]
    else:
        kinds = [(ive(nu, x), ive(nu + 1, x), x), (kve(nu, x), -kve(nu + 1, x), -x)]
    if x < nu and not (abs(kinds[0][1]) > 1e-280 and abs(kinds[1][1]) < 1e280):
        power = nu * math.log(x / 2) - math.lgamma(nu + 1)
        factor = -math.log(nu * (math.pi if rate > 0 else 2))
        return _power_series(order, nu, rate, r, power), _power_series(order, -nu, rate, r, factor - power)
    regular, singular = (_normalised(order, x, r, *map(float, kind)) for kind in kinds)
    return regular, singular


def _normalised(order: int, x: float, r: float, own: float, following: float, growth: float) -> _Solution:
    rough = math.hypot(own, following)
    value, slope = own / rough, order * (own / rough) + x * (following / rough)
    size = math.hypot(value, slope)
    return _Solution(value / size, slope / size / r, math.log(rough * size) + growth)


def _power_series(order: int, nu: float, rate: float, r: float, size: float) -> _Solution:
    """Where a Bessel function of the order +-nu leaves the range of floats, its series is short."""
    term, value, slope = 1.0, 1.0, 0.0
    for m in range(1, min(math.ceil(abs(nu)), 80)):
        term *= -rate * r * r / (4 * m * (m + nu))
        value, slope = value + term, slope + 2 * m * term
    return _Solution(value, (slope + (order + nu - abs(nu)) * value) / r, size)
