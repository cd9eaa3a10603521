"""The radial solutions of (s^2 - Laplacian) u = 0 for every angular order n, with Re s > 0.

They are z^(-nu) I_(nu + n)(z) and z^(-nu) K_(nu + n)(z), with z = s r and nu = dimension / 2 - 1. Either
overflows at high orders, so each is held as its order 0 and the ratios of successive orders.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ive, jv, jvp, kve, spherical_jn

from analytic._numerics.bounded import EPS, Array, Bounded, Numbers, rounded
from problems import Unsupported

MOST_WAVES = 700
"""The greatest wavenumber times the outer radius, which is about the number of orders in a plane wave."""

_HANKEL = 1e7  # SciPy stops at 1e9. From here on, three terms of Hankel's expansions reach round-off.
_CONDITION = 6  # SciPy's complex Bessel functions are good to about 30 units in the last place.


class Family(NamedTuple):
    """The solutions of one kind at one radius, with the orders along the first axis."""

    first: Array  # the solution of order 0, less its factor exp(+-z)
    ratios: Array  # of the order n + 1 to the order n
    steepness: Array  # |d ln u / dr|

    def over(self, other: "Family") -> Bounded:
        """The solutions here over those at another radius, less the exponential factors."""
        steps = np.concatenate([[self.first / other.first], self.ratios[:-1] / other.ratios[:-1]])
        return rounded(np.cumprod(steps, axis=0), 2 * _CONDITION + _orders(steps))

    @property
    def slope(self) -> Bounded:
        return rounded(self.steepness, 2 * _CONDITION)


def regular(dimension: int, s: Array, r: Numbers, top: int) -> Family:
    """The ratios are stable downwards.

    Where SciPy's values underflow, or lose digits as ln z, the top one is a continued fraction.
    """
    z, nu = s * r, dimension / 2 - 1
    order = nu + top
    lower, upper = ive(order, z), ive(order + 1, z)
    ratio = np.where(abs(z) > _HANKEL, 1 - (order + 0.5 - (order**2 - 0.25) / (2 * z)) / z, upper / lower)
    if np.any(lost := (abs(z) < 1e-3) | ((abs(z) < _HANKEL) & ~(abs(upper) > 1e-280))):
        deep = np.zeros_like(z)
        for n in range(40, 0, -1):
            deep = z / (2 * (order + n) + z * deep)
        ratio = np.where(lost, deep, ratio)
    descending = [ratio]
    for n in range(top, 0, -1):
        descending.append(z / (2 * (nu + n) + z * descending[-1]))
    ratios = np.array(descending[::-1])

    if dimension == 3:
        first = np.where(z == 0, 1, -np.expm1(-2 * z) / (2 * z))
    else:
        scaled = (ive(0, z) if top else lower) * np.exp(z.real - z)
        first = np.where(abs(z) > _HANKEL, _hankel(-z) / np.sqrt(2 * np.pi * z), scaled)
    return Family(first, ratios, s * ratios + _orders(ratios) / np.asarray(r))


def decaying(dimension: int, s: Array, r: Numbers, top: int) -> Family:
    """The ratios are stable upwards."""
    z, nu = s * r, dimension / 2 - 1
    if dimension == 3:
        first, ratio = 1 / z, 1 + 1 / z
    else:
        first = np.where(abs(z) > _HANKEL, _hankel(z) * np.sqrt(np.pi / (2 * z)), kve(0, z))
        ratio = np.where(abs(z) > _HANKEL, 1 + (0.5 - 0.125 / z) / z, kve(1, z) / first)
    ascending = [ratio]
    for n in range(1, top + 1):
        ascending.append(1 / ascending[-1] + 2 * (nu + n) / z)
    ratios = np.array(ascending)
    return Family(first, ratios, s * ratios - _orders(ratios) / r)


def plane_wave(dimension: int, k: float, r: Array) -> tuple[Array, Bounded, Bounded]:
    """The terms of exp(i k x): their weights in its square, and their values and slopes with a row for each.

    On a line they are the cosine and the sine. Otherwise they are the angular orders, up to about k r.
    """
    if dimension == 1:
        weights, f = np.ones(2), np.array([np.cos(k * r), np.sin(k * r)])
        slope = k * np.array([-f[1], f[0]])
    elif not (reach := k * r.max()) <= MOST_WAVES:
        raise Unsupported(f"the series ends at a wavenumber of {MOST_WAVES} over the outer radius")
    else:
        n = np.arange(int(reach + 9 * reach ** (1 / 3)) + 8)[:, None]
        weights = np.array([multiplicity(dimension, order) for order in range(len(n))])
        if dimension == 2:
            f, slope = jv(n, k * r), k * jvp(n, k * r)
        else:
            f, slope = spherical_jn(n, k * r), k * spherical_jn(n, k * r, derivative=True)
    values = rounded(f, 4).widened(8 * EPS * r * abs(slope))
    return weights, values, rounded(slope, 4).widened(8 * EPS * r * k * k * abs(f))


def multiplicity(dimension: int, order: int) -> int:
    """The number of circular or spherical harmonics of an order."""
    return 2 * order + 1 if dimension == 3 else min(order + 1, 2)


def _hankel(z: Array) -> Array:
    return 1 - (1 / 8 - 9 / 128 / z) / z


def _orders(table: Array) -> Array:
    return np.arange(len(table)).reshape(-1, *[1] * (table.ndim - 1))
