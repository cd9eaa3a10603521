"""The density of the surviving walkers along x or the radius, as piecewise Chebyshev series."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from analytic._layers import conductances
from analytic._layers.network import Network
from analytic._layers.stack import Stack
from analytic._numerics.bounded import EPS, Array, Bounded
from analytic._numerics.chebyshev import interpolate
from analytic._numerics.inversion import Parabola
from analytic._numerics.quadrature import NEGLIGIBLE
from problems import Unsupported

REACH = math.sqrt(4 * NEGLIGIBLE)
"""No walker goes further than this times sqrt(D t)."""

MOST_ORDERS = 300
_MOST_SAMPLES = 40_000  # panels times angular orders


class Panel(NamedTuple):
    """`series` has a row for each degree and a column for each angular order."""

    low: float
    high: float
    series: Array

    def scaled(self, r: Array) -> Array:
        return np.clip((2 * r - self.low - self.high) / (self.high - self.low), -1, 1)

    def at(self, r: Array) -> Array:
        """With the orders along a new last axis."""
        return chebyshev.chebvander(self.scaled(r), len(self.series) - 1) @ self.series

    def up_to(self, r: Array) -> Array:
        """The integral from `low`, with the orders along a new first axis."""
        integral = chebyshev.chebint(self.series, lbnd=-1, scl=(self.high - self.low) / 2)
        return chebyshev.chebval(self.scaled(r), integral)


@dataclass(frozen=True)
class Profile:
    """For each angular order n, the density per unit of r of the mean of cos(n gamma) or P_n(cos gamma).

    gamma is the angle from the start. `error` bounds the integral of the errors of all orders together.
    """

    panels: list[Panel]
    error: float

    @classmethod
    def of(cls, stack: Stack, tau: float, angular: bool = False) -> "Profile":
        """At D t = tau, in the user's units. Unless `angular` is set, it has the order 0 alone."""
        (layers, node), time = stack.with_start, stack.in_unit(np.array([tau]))
        if np.isnan(time[0]):
            raise OverflowError
        spans = list(_spans(stack, float(time[0])))
        top = _highest_order(stack, float(time[0]), spans[-1][2]) if angular and spans else 0
        if top > MOST_ORDERS or top * len(spans) > _MOST_SAMPLES:
            raise Unsupported(f"so early, the occupancy would take more than {MOST_ORDERS} angular orders")
        contour = Parabola(time)
        network = Network(layers, contour.s, top)
        ends, d = network.solve(network.source(node)), layers.dimension

        def density(i: int, r: Array) -> Bounded:
            s = contour.s / math.sqrt(layers.diffusivity[i])
            inner, outer = conductances.interior(d, s, layers.limits[i], layers.limits[i + 1], top, r)
            green = ends[2 * i] * inner + ends[2 * i + 1] * outer
            if node is None:  # The currents stand for a source in all of the layer.
                green += (1 - inner - outer) / (contour.s**2 * layers.volumes.sum())
            green = green * (contour.s**2 * r ** (d - 1))
            rows = [contour.invert(green[n]) for n in range(top + 1)]
            return Bounded(
                np.transpose([row.value for row in rows]), np.transpose([row.error for row in rows])
            )

        panels, error = [], 0.0
        for i, low, high in spans:
            length = math.sqrt(layers.diffusivity[i] * time[0])
            count = 24 + int(2.5 * min((high - low) / length, REACH)) + top // 4
            series, misfit = interpolate(partial(density, i), low, high, 1e3 / (high - low), count)
            # Rounding a node moves it against the profile. The last order stands for those left out.
            rounding = 8 * EPS * high / length * abs(series).sum()
            error += (misfit + rounding + 4 * abs(series[:, -1]).sum() * (top > 0)) * (high - low)
            panels.append(Panel(low * stack.unit, high * stack.unit, series / stack.unit))

        survival = stack.decay(np.array([tau])).survival
        mass = sum(panel.up_to(np.array(panel.high))[0] for panel in panels)
        return cls(panels, error + float(abs(survival.value[0] - mass) + survival.error[0]))

    @property
    def breaks(self) -> Array:
        return np.unique([(panel.low, panel.high) for panel in self.panels])

    def density(self, r: Array) -> Array:
        """Of the order 0."""
        parts = (
            np.where((low <= r) & (r < high), chebyshev.chebval(Panel(low, high, c).scaled(r), c[:, 0]), 0)
            for low, high, c in self.panels
        )
        return sum(parts, np.zeros_like(r))

    def cumulative(self, r: Array) -> Array:
        """The integral of `density` up to r."""
        return sum((panel.up_to(r)[0] for panel in self.panels), np.zeros_like(r))


def _spans(stack: Stack, tau: float) -> Iterator[tuple[int, float, float]]:
    """A layer's number and a range in it, over which the density is smooth and not negligible."""
    layers, _ = stack.with_start
    first, last = -math.inf, math.inf
    if stack.start is not None:
        farthest = REACH * math.sqrt(tau * layers.diffusivity.max())
        first, last = stack.start - farthest, stack.start + farthest
    for i, (a, b) in enumerate(pairwise(layers.limits)):
        reach = REACH * math.sqrt(tau * layers.diffusivity[i])
        low, high = max(a, first), min(b, last)
        cuts = {low, high, *((a + reach, b - reach) if b - a > 2 * reach else ())}
        # Beside a hole the density is singular at the centre, so the ranges grow geometrically.
        hole = stack.layers.limits[np.searchsorted(stack.layers.limits, a, side="right") - 1]
        if layers.dimension > 1 and hole > 0 and high > 4 * hole:
            cuts.update(hole * 4.0 ** np.arange(1, math.log(high / hole, 4)))
        yield from ((i, *span) for span in pairwise(sorted(x for x in cuts if low <= x <= high)))


def _highest_order(stack: Stack, tau: float, farthest: float) -> int:
    """In free space the order n falls as exp(-n^2 D t / (r r_0)), and for a small r r_0 as 1 / n!."""
    spread = farthest * (stack.start or 0.0) / (tau * stack.layers.diffusivity.min())
    return int(math.sqrt(40 * spread) + 12) if spread else 0
