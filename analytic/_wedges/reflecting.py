"""The reflecting wedge from any start: the propagator, and three routes to the mean local time."""

import math
from dataclasses import dataclass

import numpy as np

from analytic._laws.half_line import HalfLine
from analytic._laws.protocols import Distribution
from analytic._numerics.bounded import EPS, Array, Bounded, Numbers, exp, rounded, total, where
from analytic._numerics.quadrature import NEGLIGIBLE, over_half_line
from analytic._numerics.special import scaled_bessel
from analytic._wedges.images import image_sum
from problems import Unsupported

_MEAN_ONLY = "off the vertex only the mean local time has a formula, except at the angles pi/2 and pi"


@dataclass(frozen=True)
class ReflectingWedge:
    """A start at the polar coordinates (r, theta)."""

    angle: float
    r: Numbers
    theta: Numbers

    def moment(self, order: int, tau: Array) -> Bounded:
        if order > 1:
            raise Unsupported(_MEAN_ONLY)
        steepness = self.r / np.sqrt(4 * tau)
        return image_sum(self.angle, self.theta, lambda s: HalfLine(self.r * s).moment(1, tau), steepness)

    def variance(self, tau: Array) -> Bounded:
        raise Unsupported(_MEAN_ONLY)

    def distribution(self, level: Array, tau: Array) -> Distribution:
        raise Unsupported(_MEAN_ONLY)

    def displacement(self, tau: Array) -> Bounded:
        """By Ito's formula, 4 D t less twice the sum over the rays of their distance times their local time.

        Mirrored in the other ray, the local time of one is the whole local time in a wedge twice as wide.
        """
        pushes = (
            ReflectingWedge(2 * self.angle, self.r, theta).moment(1, tau)
            * rounded(self.r * np.sin(theta)).widened(4 * EPS * self.r * self.angle * (theta > 0))
            for theta in (self.theta, self.angle - self.theta)
        )
        return 4 * tau - total(pushes) * 2

    def mean_by_images(self, tau: Array) -> Bounded:
        """For the angle pi / m: the sum over the m mirror lines through the vertex."""
        j = np.arange(round(math.pi / self.angle))[:, None]
        return HalfLine(self.r * abs(np.sin(self.theta + j * self.angle))).moment(1, tau).sum()

    def mean_by_series(self, tau: Array) -> Bounded:
        """r sqrt(pi / 8) / angle * Sum_n eps_n cos(2 nu theta) Int_eta^inf z^(-3/2) exp(-z) I_nu(z) dz.

        Here nu = n pi / angle, eta = r^2 / (8 D t), and eps_n is 1 for n = 0 and 2 otherwise. By Bessel's
        equation the integral is [sqrt(2 / pi) - g(eta)] / (nu^2 - 1/4), with
        sqrt(z) g = exp(-z) [(z + nu + 1/2) I_nu + z I_(nu + 1)]. The terms in g fall quickly. The others fall
        only as 1 / n^2, and are summed under an integral sign.
        """
        c, phase = math.pi / self.angle, 2 * math.pi * self.theta / self.angle
        eta = np.maximum(self.r**2 / (8 * tau), EPS**4)
        n = np.arange((math.sqrt(2 * NEGLIGIBLE * eta.max()) + NEGLIGIBLE / 2) / c + 2)[:, None]
        nu = c * n
        g = (scaled_bessel(nu, eta) * (eta + nu + 0.5) + scaled_bessel(nu + 1, eta) * eta) / np.sqrt(eta)
        terms = (math.sqrt(2 / math.pi) * (n < 2) - g) / (nu * nu - 0.25)
        if c < 1:  # The term n = 1 tends to 0/0 as the angle tends to 2 pi.
            terms = where(n == 1, _bessel_integral(c, eta), terms)
        fast = (terms * (np.where(n > 0, 2, 1) * np.cos(n * phase))).sum()

        def geometric(s: Array) -> Bounded:
            """Its integral is the sum from n = 2 of cos(n phase) / (nu^2 - 1/4)."""
            step = 1j * phase - s
            return rounded(-np.exp(2 * step) / np.expm1(step) * np.sinh(s / (2 * c)) * 2 / c).real

        slow = over_half_line(geometric, 0.1, NEGLIGIBLE) * math.sqrt(8 / math.pi)
        return (fast + slow) * (np.sqrt(np.pi * eta * tau) / self.angle)


def _bessel_integral(order: float, eta: Array) -> Bounded:
    """Int_eta^inf z^(-3/2) exp(-z) I_order(z) dz, for an order below 1."""

    def integrand(beyond: Array) -> Bounded:
        z = eta + beyond
        hankel = rounded((1 - (4 * order**2 - 1) / (8 * z)) / np.sqrt(2 * np.pi * z))  # SciPy stops at 1e9
        return where(z < 1e8, scaled_bessel(order, z), hankel) * z**-1.5

    return over_half_line(integrand, eta, (1 + eta) / EPS)


def propagator(angle: float, r: Array, theta: Array, r0: Array, theta0: Array, tau: Array) -> Bounded:
    """The Neumann heat kernel. Halved, its images' angles theta +- theta0 + 2 j angle fit `image_sum`."""

    def gaussian(s: Array) -> Bounded:
        return exp(-((r - r0) ** 2 + 4 * r * r0 * s * s) / (4 * tau))

    direct, mirrored = (
        image_sum(angle, abs(theta + side * theta0) / 2, gaussian, np.sqrt(r * r0 / tau)) for side in (-1, 1)
    )
    return (direct + mirrored) / (4 * np.pi * tau)
