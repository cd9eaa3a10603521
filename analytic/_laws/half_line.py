"""Brownian motion on a half-line: the half-plane, and each coordinate of the quadrant.

With a = distance / sqrt(4 D t), the local time is sqrt(4 D t) max(0, |Z| / sqrt 2 - a) for a standard
normal Z (Levy's theorem). Everything here follows from that.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx

from analytic._laws.protocols import Decay, DecayByWall, Distribution
from analytic._numerics.bounded import Array, Bounded, Numbers, exp, rounded, where
from analytic._numerics.quadrature import over_interval
from analytic._numerics.special import UNDERFLOW, erf, erfc, ierfc, scaled_ierfc


@dataclass(frozen=True)
class HalfLine:
    """A start at `distance` from one wall."""

    distance: Numbers
    reactivity: Numbers = 0.0

    def moment(self, order: int, tau: Array) -> Bounded:
        """n! (4 D t)^(n/2) i^n erfc(a)."""
        return ierfc(order, in_units(self.distance, tau)) * (math.factorial(order) * (4 * tau) ** (order / 2))

    def variance(self, tau: Array) -> Bounded:
        mean = self.moment(1, tau)
        return self.moment(2, tau) - mean * mean

    def distribution(self, level: Array, tau: Array) -> Distribution:
        reach = in_units(self.distance + level, tau)
        return Distribution(erf(reach), erfc(reach))

    def survival(self, tau: Array) -> Bounded:
        """erf(a) + exp(-a^2) erfcx(a + z), with z = q sqrt(D t)."""
        a, z = in_units(self.distance, tau), self.reactivity * np.sqrt(tau)
        return where(z == 0, 1.0, erf(a) + exp(-a * a) * rounded(erfcx(a + z)))

    def reacted(self, tau: Array) -> Bounded:
        """1 - S. Where z is small, the difference of the two erfcx is a derivative."""
        a, z = in_units(self.distance, tau), self.reactivity * np.sqrt(tau)
        difference = rounded(erfcx(a)) - rounded(erfcx(a + z))
        if np.any((z > 0) & (z < 1e-5)):
            slope = scaled_ierfc(1, a + z / 2) * (2 * z)
            difference = where(z < 1e-5, slope.widened(z * z * slope.value), difference)
        return where(z == 0, 0.0, exp(-a * a) * difference)

    def flux(self, tau: Array) -> Bounded:
        """-t dS/dt = z exp(-a^2) [1 / sqrt(pi) - z erfcx(a + z)], rearranged into positive terms."""
        a, z = in_units(self.distance, tau), self.reactivity * np.sqrt(tau)
        partial = (scaled_ierfc(1, a + z) + a * rounded(erfcx(a + z))) * z
        return exp(-a * a) * where(np.isinf(z), rounded(a / np.sqrt(np.pi)), partial)

    def decay(self, tau: Array) -> Decay:
        survival = self.survival(tau)
        return Decay(survival, self.reacted(tau), self.flux(tau) / survival)

    def decay_by_wall(self, tau: Array) -> DecayByWall:
        survival, reacted, exponent = self.decay(tau)
        return DecayByWall(survival, reacted, [exponent])

    def displacement(self, tau: Array) -> Bounded:
        """By Ito's formula, 2 D t less twice the distance times the mean local time."""
        return 2 * tau - self.moment(1, tau) * (2 * self.distance)

    @property
    def onset(self) -> float:
        distance, reactivity = self.walls[0]
        return (distance / 8 or 1 / reactivity) if reactivity else math.inf

    @property
    def walls(self) -> list[tuple[float, float]]:
        return [(float(self.distance), float(self.reactivity))]


def in_units(length: Numbers, tau: Array) -> Array:
    """A length in units of sqrt(4 D t), capped where it may as well be infinite."""
    return np.minimum(length / np.sqrt(4 * tau), UNDERFLOW)


def distribution_of_sum(first: HalfLine, second: HalfLine, level: Array, tau: Array) -> Distribution:
    """The law of the sum of two independent local times, by conditioning on the first."""
    a, b, l = (in_units(length, tau) for length in (first.distance, second.distance, level))
    below = over_interval(lambda u, rest: exp(-((a + u) ** 2)) * erf(b + rest), l) * (2 / np.sqrt(np.pi))
    above = over_interval(lambda u, rest: exp(-((a + u) ** 2)) * erfc(b + rest), l) * (2 / np.sqrt(np.pi))
    return Distribution(below + erf(a) * erf(b + l), above + erf(a) * erfc(b + l) + erfc(a + l))
