"""The wedge of any angle, from its vertex. The derivation is in docs/methods/robin-wedge.md.

With c = pi / angle and z = q sqrt(D t), the survival probability is an average of Gaussians,

    S = (2 / angle) Int_0^inf exp(-z^2 / sinh(x)^2) sech(c x) dx.

Its Laplace transform in time mixes terms mu / (mu + k), with mu = -i sinh x and k = q sqrt(D / p). Each such
term is a half-line whose local time is divided by mu, so any linear functional of the local time's law is

    (1 / angle) Int (that functional for the half-line) sech(c x) dx

along a contour that passes between x = 0 and the first singularity on the positive imaginary axis.
The angle may exceed 2 pi: that is how one reflecting ray is handled.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import owens_t, wofz

from analytic._laws.protocols import Decay, Distribution
from analytic._numerics.bounded import EPS, Array, Bounded, Numbers, exp, merge, rounded, stack, where
from analytic._numerics.quadrature import NEGLIGIBLE, bisect, over_half_line, over_line
from analytic._numerics.special import UNDERFLOW, log_cosh, log_sinh

_DIRECTION = np.exp(3j * np.pi / 8)  # in the plane of sinh x: between growth at pi/4 and the poles at pi/2


@dataclass(frozen=True)
class Vertex:
    """A start at the vertex of a wedge whose rays have the same finite reactivity."""

    angle: float
    reactivity: Numbers = 0.0

    @property
    def c(self) -> float:
        return math.pi / self.angle

    def decay(self, tau: Array) -> Decay:
        z = self.reactivity * np.sqrt(tau)
        both = merge(z > 0, lambda k: self._decay(z[k]), lambda _: rounded(np.array([[1.0], [0.0]])))
        return Decay(both[0], 1 - both[0], both[1])

    def _decay(self, z: Array) -> Bounded:
        """S and its slope. The integrand is divided by its peak, so the slope outlives the underflow of S."""

        def rate(x: Array) -> Array:
            return np.exp(2 * (np.log(z) - log_sinh(x)))

        def rising(log_x: Array) -> Array:
            x = np.exp(log_x)
            return self.c * np.tanh(self.c * x) * np.tanh(x) - 2 * rate(x)

        peak = np.exp(bisect(rising, -400.0, 7.0, 1e-4))
        depth = rate(peak) + log_cosh(self.c * peak)
        low, high = np.arcsinh(z / np.sqrt(depth + NEGLIGIBLE)), (depth + NEGLIGIBLE) / self.c

        def weighted(log_x: Array, power: int) -> Bounded:
            x = np.exp(log_x)
            gaussian, sech = rate(x), log_cosh(self.c * x)
            value = x * gaussian**power * np.exp(depth - gaussian - sech)
            return rounded(value, (power + gaussian) * (1 + x + abs(log_x)) + sech)

        total = over_line(lambda t: weighted(t, 0), np.log(low), np.log(high))
        slope = over_line(lambda t: weighted(t, 1), np.log(low), np.log(high))
        return stack(exp(-depth) * total * (2 / self.angle), slope / total)

    def moment(self, order: int, tau: Array) -> Bounded:
        """E[l^n] = n! (D t)^(n/2) / Gamma(1 + n/2) * (1 / angle) Int mu^(-n) sech(c x) dx."""
        height = min(self.angle, math.pi) / 2 * order / (order + 1)  # near the integrand's saddle

        def integrand(along: Array) -> Bounded:
            x = along + 1j * height
            return rounded((-1j * np.sinh(x)) ** -order / np.cosh(self.c * x), 2 * order).real

        integral = over_half_line(integrand, height / order, NEGLIGIBLE / (self.c + order))
        factor = 2 / self.angle * math.factorial(order) / math.gamma(1 + order / 2)
        return integral * (factor * tau ** (order / 2))

    def variance(self, tau: Array) -> Bounded:
        mean = self.moment(1, tau)
        return self.moment(2, tau) - mean * mean

    def displacement(self, tau: Array) -> Bounded:
        """The walls never push towards or away from the vertex."""
        return rounded(4 * tau)

    def cumulative_occupancy(self, along: str, edges: Array, tau: float) -> Bounded:
        """Between reflecting rays the density is the free Gaussian, times 2 pi / angle."""
        if along == "radius":
            return rounded(-np.expm1(-((np.maximum(edges, 0) / math.sqrt(4 * tau)) ** 2)), 2)
        if along == "angle":
            beyond_pi = np.clip(edges + np.pi, 0, max(self.angle - np.pi, 0))
            return rounded((np.clip(edges, 0, min(self.angle, np.pi)) + beyond_pi) / self.angle).widened(
                4 * EPS * (self.angle > np.pi)
            )
        # Owen's T is the mass of a sector that lies beyond a line. These are the directions of its normal.
        normal = (
            np.where(edges < 0, np.pi, 0.0)
            + (along == "y") * np.pi / 2
            + math.tau * np.arange(-1, 2)[:, None]
        )
        height = np.minimum(abs(edges) / math.sqrt(2 * tau), UNDERFLOW)
        first, last = (
            rounded(owens_t(height, np.tan(np.clip(ray - normal, -np.pi / 2, np.pi / 2))), 8 + height**2)
            for ray in (0.0, self.angle)
        )
        beyond = (last - first).sum().widened(4 * EPS) * (math.tau / self.angle)
        return where(edges < 0, beyond, 1 - beyond)

    def distribution(self, level: Array, tau: Array) -> Distribution:
        """P(l > level) mixes erfc(mu L / 2), with L = level / sqrt(D t)."""
        scaled = self._scaled(level, tau)
        start, integral = self._contour(lambda w: wofz(w * scaled / 2), scaled)
        # On the real axis, up to the start of the contour, the real part of that erfc is 1.
        reach = self.c * np.arcsinh(start.real)
        below = rounded(4 / np.pi * np.arctan(np.exp(-reach)), reach) - integral
        above = where(start.real > 0, 1 - below, integral)
        return Distribution(where(level > 0, below, 0.0), where(level > 0, above, 1.0))

    def density(self, level: Array, tau: Array) -> Bounded:
        """The density mixes mu exp(-mu^2 L^2 / 4) / sqrt(pi D t). Near 0 it goes as L^(c - 1)."""
        _, integral = self._contour(lambda w: -1j * w, self._scaled(level, tau))
        at_zero = 1.0 if self.c == 1 else 0.0 if self.c > 1 else math.inf
        return where(level > 0, integral, at_zero) / np.sqrt(np.pi * tau)

    def _scaled(self, level: Array, tau: Array) -> Array:
        """L, capped where everything has underflowed. The callers replace the result at level 0."""
        return np.where(level > 0, np.minimum(level / np.sqrt(tau), 2 * UNDERFLOW / self._bottom), 1.0)

    @property
    def _bottom(self) -> float:
        """The bottom of the Steklov spectrum: the nearest singularity is at sinh x = i times this."""
        return math.sin(min(self.angle, math.pi) / 2)

    def _contour(self, factor: Callable[[Array], Array], scaled: Array) -> tuple[Array, Bounded]:
        """(2 / angle) Re Int factor(w) exp(w^2 L^2 / 4) sech(c x) dx on a ray in w = sinh x, and its start.

        The ray starts near the saddle: on the real axis for small L, just under the singularity for large L.
        The integrand is then nowhere much larger than the result, in either tail.
        """
        gap = 2 / (scaled**2 * self._bottom)
        saddle = np.sinh(np.arcsinh(4 * self.c / scaled**2) / 2)
        start = np.where(gap < self._bottom, 1j * (self._bottom - gap), saddle)

        def integrand(distance: Array) -> Bounded:
            w = start + _DIRECTION * distance
            gaussian, sech = (w * scaled / 2) ** 2, log_cosh(self.c * np.arcsinh(w))
            value = factor(w) * np.exp(gaussian - sech) / np.sqrt(1 + w * w) * _DIRECTION
            return rounded(value, 10 + 2 * abs(gaussian) + abs(sech)).real

        reach = 1.1 * start.real + np.sqrt(6 * NEGLIGIBLE) / scaled
        return start, over_half_line(integrand, np.minimum(gap, 1 / scaled), reach) * (2 / self.angle)
