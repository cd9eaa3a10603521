"""Brownian motion on an interval: each coordinate of a rectangle, and the height in a prism.

Inside the methods lengths are in units of the interval, x <= 1/2 is the distance to the nearer wall, and
s = sqrt(p) for the Laplace variable p of D t.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from analytic._boxes.interval_spectrum import eigenvalue, wavenumber
from analytic._laws import transforms
from analytic._laws.half_line import HalfLine
from analytic._laws.protocols import Decay, DecayByWall, Distribution, Label
from analytic._laws.transforms import MIXED, MODES, Response, WallData, in_unit
from analytic._laws.walls import Robin, TwoWalls, Wave
from analytic._numerics.bounded import EPS, Array, Bounded, Numbers, exact, exp, merge, rounded, stack
from analytic._numerics.inversion import Parabola
from analytic._numerics.quadrature import NEGLIGIBLE
from analytic._numerics.special import UNDERFLOW


@dataclass(frozen=True)
class Interval:
    """A start at distances `near` <= `far` from two walls, and the reactivities of those walls."""

    near: float
    far: float
    near_reactivity: float = 0.0
    far_reactivity: float = 0.0

    lowest_label: ClassVar[Label] = (0,)

    @property
    def length(self) -> float:
        return self.near + self.far

    @property
    def walls(self) -> list[tuple[float, float]]:
        return [(self.near, self.near_reactivity), (self.far, self.far_reactivity)]

    @property
    def onset(self) -> float:
        return min(self.length / 8, *(HalfLine(*wall).onset for wall in self.walls))

    @property
    def slowest_rate(self) -> float:
        return float(self._wavenumbers[0, 0] / self.length) ** 2

    def decay(self, tau: Array) -> Decay:
        return self.decay_by_wall(tau).decay()

    def decay_by_wall(self, tau: Array) -> DecayByWall:
        if self.near_reactivity == self.far_reactivity == 0:
            nothing = exact(np.zeros_like(tau))
            return DecayByWall(1 - nothing, nothing, [nothing] * 2)
        return transforms.early_or_late(self._early_decay, self._late_decay, in_unit(tau, self.length))

    @cached_property
    def _unit(self) -> tuple[float, float, float]:
        """x, and the reactivities a (near) and b (far), on the unit interval."""
        return self.near / self.length, self.near_reactivity * self.length, self.far_reactivity * self.length

    @cached_property
    def _wavenumbers(self) -> Array:
        _, a, b = self._unit
        return np.array([[wavenumber(n, a, b)] for n in range(MODES)])

    def _late_decay(self, tau: Array) -> DecayByWall:
        """The series over the modes sin(k x + atan(k / a))."""
        _, a, b = self._unit
        k = self._wavenumbers
        near, far = np.arctan2(a, k), np.arctan2(b, k)
        norm = (1 + (np.sin(2 * near) + np.sin(2 * far)) / (2 * k)) / 2
        slopes = [rounded(k * np.sin(near)), rounded(k * np.sin(far) * (-1.0) ** np.arange(MODES)[:, None])]
        weight = self._modes_at_start(k, slopes) / norm
        return transforms.decay_by_modes(rounded(k * k), [weight * slope for slope in slopes], tau)

    def _modes_at_start(self, k: Array, slopes: list[Bounded]) -> Bounded:
        x, a, _ = self._unit
        phase = k * x + np.arctan2(k, a)
        return rounded(np.sin(phase)).widened(8 * EPS * phase)

    def _early_decay(self, tau: Array) -> DecayByWall:
        """The half-line of the nearer wall, corrected for the walkers that have met the other one."""
        x, a, _ = self._unit
        half_line = HalfLine(x, a)
        beyond, back = self._far_wall(tau, reflected=False), self._far_wall(tau, reflected=True)
        lost = beyond[0] + back[0]
        survival = half_line.survival(tau) - lost
        shares = [(half_line.flux(tau) + back[1]) / survival, beyond[1] / survival]
        return DecayByWall(survival, half_line.reacted(tau) + lost, shares)

    def _far_wall(self, tau: Array, reflected: bool) -> Bounded:
        """What the far wall has taken, or its reflection in the near one; and the slope of that in ln t.

        A wave exp(-s x) is absorbed with the amplitude q / (s + q) and reflected with (s - q) / (s + q).
        """
        x, a, b = self._unit
        path = 2 - x if reflected else 1 - x

        def inverted(chosen: Array) -> Bounded:
            contour = Parabola(tau[chosen], path)
            s = contour.s
            (near_in, near_out), (far_in, far_out) = _amplitudes(s, a), _amplitudes(s, b)
            leaving = 2 * near_out * np.exp(-2 * s * x) - np.expm1(-2 * s * x)
            bounces = 1 - (near_out - near_in) * (far_out - far_in) * np.exp(-2 * s)
            arriving = near_in * (far_out - far_in) if reflected else far_in
            factor = rounded(leaving * arriving / bounces, 4)
            return stack(contour.invert(factor, -s * path), contour.slope(factor, -s * path))

        return merge(path < UNDERFLOW * np.sqrt(2 * tau), inverted, lambda _: exact(np.zeros((2, 1))))

    def moment(self, order: int, tau: Array) -> Bounded:
        """The inverse of n! H / (p mu^n); see `_steklov`."""
        contour = Parabola(in_unit(tau, self.length), self.walls[0][0] / self.length, order)
        factor, exponent, mu = self._steklov(contour.s)
        moment = contour.invert(rounded(factor * (self.length / mu) ** order, 2 * order), exponent)
        return moment * math.factorial(order)

    def variance(self, tau: Array) -> Bounded:
        """At long times the moments would cancel, and the pole at p = 0 alone gives the variance."""

        def early(k: Array) -> Bounded:
            mean = self.moment(1, tau[k])
            return self.moment(2, tau[k]) - mean * mean

        def late(k: Array) -> Bounded:
            return rounded(2 / 3 * tau[k] + self.length**2 * self._variance_offset, 2)

        # Only the symmetric modes count, and they die out four times as fast.
        return merge(tau < MIXED / 4 * self.length**2, early, late)

    @property
    def _variance_offset(self) -> float:
        offset = (0.5 - self._unit[0]) ** 2
        return offset * (1 - 2 * offset) / 3 - 13 / 360

    def distribution(self, level: Array, tau: Array) -> Distribution:
        above = self.tail(level, tau)
        return Distribution(1 - above, above)

    def tail(self, level: Array, tau: Numbers) -> Bounded:
        """P(l > level), the inverse of H exp(-mu level) / p."""
        return self._derivative_of_tail(0, level, tau)

    def density(self, level: Array, tau: float) -> Bounded:
        return self._derivative_of_tail(1, level, tau)

    def _derivative_of_tail(self, order: int, level: Array, tau: Numbers) -> Bounded:
        def transform(p: Array) -> tuple[Bounded, Array]:
            factor, exponent, mu = self._steklov(np.sqrt(p))
            return exact(factor * (mu / self.length) ** order), exponent - mu * (level / self.length)

        return transforms.tail(transform, np.full(level.shape, in_unit(tau, self.length)))

    def support(self, tau: float) -> tuple[float, float]:
        """By Tanaka's formula for (x - L/2)^2, l is within L/4 of 2 D t / L plus a martingale.

        Its variance is below 2 D t. Until a walker can have crossed, the half-line's bound holds.
        """
        spread = math.sqrt(4 * NEGLIGIBLE * tau)
        if spread < self.length:
            return 0.0, spread
        drift, spread = 2 * tau / self.length, spread + self.length / 4
        return max(drift - spread, 0.0), drift + spread

    def _steklov(self, s: Array) -> tuple[Array, Array, Array]:
        """H = cosh(s (1/2 - x)) / cosh(s / 2) as (factor, exponent), and mu = s tanh(s / 2).

        At an exponential time of rate p the walker has met a wall with probability H, and its local time is
        then exponential, of rate mu: the even Steklov eigenvalue.
        """
        x, drop = self._unit[0], np.expm1(-s)
        return (1 + np.exp(-s * (1 - 2 * x))) / (2 + drop), -s * x, -s * drop / (2 + drop)

    def displacement(self, tau: Array) -> Bounded:
        """By Ito's formula, 2 D t less twice the sum over the walls of distance times mean local time."""
        tau = np.minimum(in_unit(tau, self.length), MIXED)
        contour = Parabola(tau, poles=1)
        return (2 * tau - contour.invert(rounded(self._wall_drift(contour.s), 4)) * 2) * self.length**2

    def _wall_drift(self, s: Array) -> Array:
        x = self._unit[0]
        pushes = sum(d * (np.exp(-s * d) + np.exp(-s * (2 - d))) for d in (x, 1 - x))
        return -pushes / (s * np.expm1(-2 * s))

    def echo(self, wavevector: Array, tau: float) -> Bounded:
        """The plane wave has two terms: the cosine and the sine about the middle."""
        k = float(wavevector[0] * self.length)
        cos, sin = np.cos(k / 2), np.sin(k / 2)
        values, slopes = np.array([cos, sin])[:, None, None], k * np.array([-sin, cos])[:, None, None]
        right = (
            rounded(values).widened(2 * EPS * abs(slopes)),
            rounded(slopes).widened(2 * EPS * k * k * abs(values)),
        )
        parity = np.array([1, -1])[:, None, None]
        walls = [WallData(1.0, right[0] * parity, right[1] * parity), WallData(1.0, *right)]
        robin = [Robin.of(q) for q in self._unit[1:]]
        return transforms.echo(_map, robin, walls, np.ones(1), k, in_unit(tau, self.length))

    def eigenvalue(self, label: Label, reactivity: float | None = None) -> Bounded:
        a, b = self._unit[1:] if reactivity is None else [reactivity * self.length] * 2
        return eigenvalue(label[0], a, b) / self.length**2

    def multiplicity(self, label: Label) -> int:
        return 1

    def is_surface_mode(self, label: Label) -> bool:
        return label[0] < 2


class UniformInterval(Interval):
    """The same from a uniform start, which comes as close as one likes to either wall."""

    @property
    def walls(self) -> list[tuple[float, float]]:
        return [(0.0, self.near_reactivity), (0.0, self.far_reactivity)]

    @property
    def onset(self) -> float:
        return self.length / 8

    def _modes_at_start(self, k: Array, slopes: list[Bounded]) -> Bounded:
        return (slopes[0] + slopes[1]) / (k * k)

    def _early_decay(self, tau: Array) -> DecayByWall:
        def response(s: Array) -> Response:
            return Response(_map(s), [rounded(self._steklov(s)[0] / 2, 2)] * 2)

        return transforms.decay_by_inversion(response, [(0.0, q) for q in self._unit[1:]], tau)

    @property
    def _variance_offset(self) -> float:
        return -1 / 90

    def _steklov(self, s: Array) -> tuple[Array, Array, Array]:
        mu = super()._steklov(s)[2]
        return 2 * mu / s / s, np.zeros_like(s), mu

    def _wall_drift(self, s: Array) -> Array:
        return self._steklov(s)[0] / s / s


def _map(s: Array) -> TwoWalls:
    wave = Wave(rounded(s), exp(-s), rounded(s))
    return TwoWalls(wave, wave)


def _amplitudes(s: Array, q: float) -> tuple[Array, Array]:
    """q / (s + q) and s / (s + q)."""
    alpha, beta = Robin.of(q)
    return alpha / (beta * s + alpha), beta * s / (beta * s + alpha)
