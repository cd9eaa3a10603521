"""The walker in a round domain whose walls each have one reactivity."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from analytic._laws import transforms
from analytic._laws.half_line import HalfLine
from analytic._laws.protocols import Decay, DecayByWall, Distribution, Label
from analytic._laws.transforms import MIXED, Response, WallData, in_unit
from analytic._laws.walls import REFLECTING, Robin, Vector, dot
from analytic._layers.waves import multiplicity, plane_wave
from analytic._numerics.bounded import EPS, Array, Bounded, Numbers, exact, exp, merge, rounded
from analytic._numerics.inversion import Parabola
from analytic._numerics.quadrature import NEGLIGIBLE
from analytic._round import modes
from analytic._round.layer import Layer


@dataclass(frozen=True)
class Radial:
    """`start` and `reactivity` are in the layer's unit of length, and the methods are in the user's."""

    layer: Layer
    unit: float
    start: tuple[float, ...] | None
    reactivity: tuple[float, ...]

    lowest_label: ClassVar[Label] = (0, 0)

    @property
    def walls(self) -> list[tuple[float, float]]:
        return [(d * self.unit, q / self.unit) for d, q in self._walls]

    @property
    def onset(self) -> float:
        scales = [HalfLine(*wall).onset for wall in self._walls] if self.start else []
        return self.unit * min(1 / 8, self.layer.radii[0], *scales)

    @property
    def slowest_rate(self) -> float:
        return float(self.eigenvalue(self.lowest_label).value)

    @property
    def _walls(self) -> list[tuple[float, float]]:
        return list(zip(self.start or [0.0] * len(self.reactivity), self.reactivity, strict=True))

    @property
    def _nearest(self) -> float:
        return min(self.start or [0.0])

    def _response(self, s: Array) -> Response:
        return self.layer.response(s, self.start)

    def decay(self, tau: Array) -> Decay:
        return self.decay_by_wall(tau).decay()

    def decay_by_wall(self, tau: Array) -> DecayByWall:
        def early(tau: Array) -> DecayByWall:
            return transforms.decay_by_inversion(self._response, self._walls, tau)

        tau = in_unit(tau, self.unit)
        if self.layer.bounded and any(self.reactivity):
            return transforms.early_or_late(
                early, lambda tau: transforms.decay_by_modes(*self._series, tau), tau
            )
        return self._outside_a_ball(tau) if self.layer.dimension == 3 and any(self.reactivity) else early(tau)

    @cached_property
    def _series(self) -> tuple[Bounded, Vector]:
        return modes.series(self.layer, self.start, self.reactivity)

    def _outside_a_ball(self, tau: Array) -> DecayByWall:
        """r u solves the heat equation of a half-line, whose wall has the reactivity q + 1."""
        [(distance, q)] = self._walls
        line, (alpha, beta), r = HalfLine(distance, q + 1), Robin.of(q), 1 + distance
        # Rounding the start moves the reacted part by its slope in the distance.
        rounding = 2 * EPS * r * (distance > 0) * (1 + 1 / np.sqrt(tau) + distance / tau)
        reacted, flux = line.reacted(tau) * (alpha / r), line.flux(tau) * (alpha / r)
        reacted, flux = (
            reacted.widened(rounding * reacted.value),
            flux.widened(flux.value * (rounding + self.rounding)),
        )
        survival = (line.survival(tau) * alpha + (distance + beta)) / r
        survival = survival.widened(rounding * reacted.value)
        return DecayByWall(survival, reacted, [flux / survival])

    @property
    def rounding(self) -> float:
        """The relative change that rounding the start makes in what vanishes just behind a wall."""
        if not self.start or self._nearest == 0:
            return 0.0
        return (
            4
            * EPS
            * self.layer.radius(self.start)
            / min(d + (1 / q if q else math.inf) for d, q in self._walls)
        )

    def moment(self, order: int, tau: Array) -> Bounded:
        """The inverse of n! hits . M^(-n) 1. From a uniform start, hits . M^(-1) is the shares over p."""
        contour = Parabola(in_unit(tau, self.unit), self._nearest, order)
        s = contour.s
        walls, hits = self._response(s)
        if self.start is None:
            hits = [rounded(share / s / s) * self.unit for share in self.layer.shares]
        power: Vector = walls.ones
        for _ in range(order - (self.start is None)):
            power = [item * self.unit for item in walls.solve(REFLECTING, power)]
        return contour.invert(dot(hits, power), -s * self._nearest) * math.factorial(order)

    def variance(self, tau: Array) -> Bounded:
        """At long times in a bounded domain the moments would cancel, but the variance is a straight line."""

        def direct(tau: Array) -> Bounded:
            mean = self.moment(1, tau)
            return self.moment(2, tau) - mean * mean

        def extrapolated(k: Array) -> Bounded:
            known = direct(mixed * np.array([1, 2]))
            return known[0] + (known[1] - known[0]) * (tau[k] / mixed - 1)

        mixed = MIXED * self.unit**2 if self.layer.bounded else math.inf
        return merge(tau <= 3 * mixed, lambda k: direct(tau[k]), extrapolated)

    def distribution(self, level: Array, tau: Array) -> Distribution:
        above = self.tail(level, tau)
        return Distribution(1 - above, above)

    def tail(self, level: Array, tau: Numbers) -> Bounded:
        level, tau = np.broadcast_arrays(level / self.unit, in_unit(tau, self.unit))

        def transform(p: Array) -> tuple[Bounded, Array]:
            walls, hits = self._response(s := np.sqrt(p))
            vector, rate = walls.exponential(level)
            factor = dot(hits, vector)
            return factor.widened(
                abs(factor.value) * level * rate.error
            ), -s * self._nearest - level * rate.value

        return transforms.tail(transform, tau)

    def support(self, tau: float) -> tuple[float, float]:
        """By Tanaka's formula for a function of slope at most 1, and exactly 1 on the walls.

        One has a constant Laplacian. For short times, another is flat beyond sqrt(D t) from the walls.
        """
        tau /= self.unit**2
        noise, drift = math.sqrt(4 * NEGLIGIBLE * tau), tau * sum(self.layer.shares)
        high = drift + 1 + noise
        if tau < 1 / 4:
            high = min(high, 1.5 * math.sqrt(tau) + (self.layer.dimension - 1) * tau + noise)
        return max(drift - 1 - noise, 0.0) * self.unit, high * self.unit

    def displacement(self, tau: Array) -> Bounded:
        """By Ito's formula, 2 dimension D t plus twice the walls' push along X - X_0.

        On a wall of radius R, (X - X_0) . n = +-(R - r_0 cos gamma) has the angular orders 0 and 1 only.
        """
        layer, tau = self.layer, in_unit(tau, self.unit)
        if layer.bounded:  # The slowest mode has the order 1, and a rate above (dimension - 1) / outer^2.
            slowest = (layer.dimension - 1) / layer.outer**2 if layer.inner else 3.3
            tau = np.minimum(tau, MIXED * math.pi**2 / min(slowest, math.pi**2))
        contour = Parabola(tau, poles=1)
        s, normals = contour.s, [exact(sign) for sign in layer.outward]
        if self.start is None:
            drift = layer.map(s, 1).solve(REFLECTING, normals)
            push = dot(drift, [n * share for n, share in zip(normals, layer.shares, strict=True)]) / s / s
        else:
            radii = [n * r for n, r in zip(normals, layer.radii, strict=True)]
            (even, even_hits), (odd, odd_hits) = (layer.response(s, self.start, n) for n in (0, 1))
            push = dot(even_hits, even.solve(REFLECTING, radii))
            push -= dot(odd_hits, odd.solve(REFLECTING, normals)) * layer.radius(self.start)
            push *= exp(-s * self._nearest)
        return (2 * layer.dimension * tau - contour.invert(push) * 2) * self.unit**2

    def echo(self, wavevector: Array, tau: float) -> Bounded:
        layer, k = self.layer, math.hypot(*wavevector) * self.unit
        weights, values, slopes = plane_wave(layer.dimension, k, np.array(layer.radii))
        walls = [
            WallData(share, values[:, j, None, None], slopes[:, j, None, None] * sign)
            for j, (sign, share) in enumerate(zip(layer.outward, layer.shares, strict=True))
        ]
        robin = [Robin.of(q) for q in self.reactivity]
        return transforms.echo(
            lambda s: layer.map(s, slice(len(weights))),
            robin,
            walls,
            weights[:, None, None],
            k,
            in_unit(tau, self.unit),
        )

    def eigenvalue(self, label: Label, reactivity: float | None = None) -> Bounded:
        q = self.reactivity if reactivity is None else (reactivity * self.unit,) * len(self.reactivity)
        return modes.eigenvalue(self.layer, label[0], label[1], q) / self.unit**2

    def multiplicity(self, label: Label) -> int:
        return multiplicity(self.layer.dimension, label[0])

    def is_surface_mode(self, label: Label) -> bool:
        return label[1] < len(self.reactivity)
