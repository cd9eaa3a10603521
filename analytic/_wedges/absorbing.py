"""Survival in a wedge with absorbing rays, from any start."""

import math
from dataclasses import dataclass

import numpy as np

from analytic._laws.half_line import in_units
from analytic._laws.protocols import Decay
from analytic._numerics.bounded import EPS, Array, Bounded, Numbers, exp, merge, rounded, stack
from analytic._numerics.quadrature import NEGLIGIBLE
from analytic._numerics.special import erfc, scaled_bessel
from analytic._wedges.images import image_sum


@dataclass(frozen=True)
class AbsorbingWedge:
    """A start at the polar coordinates (r, theta). The angle may exceed 2 pi.

    The Bessel series keeps the digits of a small S at long times, and images those of 1 - S at short times.
    """

    angle: float
    r: Numbers
    theta: Numbers

    def decay(self, tau: Array) -> Decay:
        r, theta, tau = np.broadcast_arrays(self.r, self.theta, tau)
        nearest = np.minimum(theta, self.angle - theta)
        eta = r * r / (8 * tau)
        both = merge(
            eta < max(1, (math.pi / self.angle) ** 2 / 4),
            lambda k: self._series(eta[k], nearest[k]),
            lambda k: self._images(r[k], nearest[k], tau[k]),
        )
        # The distance from the second ray is a difference of rounded angles.
        rounding = 4 * EPS * theta / nearest
        survival, reacted, flux = both[0], both[1], both[2]
        exponent = flux / survival
        shift = 2 * rounding * flux.value + rounding * survival.value * (survival.value < 0.5)
        return Decay(
            survival.widened(shift),
            reacted.widened(shift),
            exponent.widened(rounding * exponent.value * (1 + abs(np.log(np.maximum(flux.value, 1e-308))))),
        )

    def _series(self, eta: Array, theta: Array) -> Bounded:
        """S = sqrt(8 eta / pi) Sum over odd n of sin(nu theta) / n * [ive((nu - 1)/2) + ive((nu + 1)/2)].

        Here nu = n pi / angle and the argument is eta = r^2 / (8 D t). In -t dS/dt the bracket becomes nu / 2
        times the difference of the two Bessel functions.
        """
        c = math.pi / self.angle
        highest = c / 2 + math.sqrt(2 * NEGLIGIBLE * eta.max()) + NEGLIGIBLE / 2  # order of the last term
        n = np.arange(1, 2 * highest / c + 3, 2)[:, None]
        nu = c * n
        lower, upper = scaled_bessel((nu - 1) / 2, eta), scaled_bessel((nu + 1) / 2, eta)
        weight = rounded(np.sin(nu * theta)).widened(4 * EPS * nu * theta) * (np.sqrt(8 * eta / np.pi) / n)
        survival = (weight * (lower + upper)).sum()
        return stack(survival, 1 - survival, (weight * (lower - upper) * (nu / 2)).sum())

    def _images(self, r: Array, theta: Array, tau: Array) -> Bounded:
        steepness = r / np.sqrt(4 * tau)
        reacted = image_sum(
            self.angle, theta, lambda s: erfc(in_units(r * s, tau)), steepness, absorbing=True
        )
        flux = image_sum(self.angle, theta, lambda s: _flux(r * s, tau), steepness, absorbing=True)
        return stack(1 - reacted, reacted, flux)


def _flux(distance: Array, tau: Array) -> Bounded:
    a = in_units(distance, tau)
    return exp(-a * a) * (a / np.sqrt(np.pi))
