"""An interval times a bounded domain: a rectangle if that is an interval too, and otherwise a prism."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from analytic._boxes.interval import Interval
from analytic._boxes.interval_sum import distribution_of_sum, tail_of_sum
from analytic._laws import spectra
from analytic._laws.observables import reaction_density
from analytic._laws.product import Product
from analytic._laws.protocols import BoundedFactor, Distribution, Label
from analytic._layers.occupancy import Component
from analytic._layers.region import Separable
from analytic._numerics.bounded import Array, Bounded
from analytic._numerics.special import UNDERFLOW
from problems import Domain, Unsupported


@dataclass(frozen=True)
class Block(Product):
    """The interval's coordinate, walls and quantum number come first."""

    first: Interval
    second: BoundedFactor
    distribution_of_sum: Callable[[Any, Any, Array, Array], Distribution] = field(default=distribution_of_sum)

    @property
    def slowest_rate(self) -> float:
        return self.first.slowest_rate + self.second.slowest_rate

    @property
    def lowest_label(self) -> Label:
        return 0, *self.second.lowest_label

    def tail(self, level: Array, tau: float) -> Bounded:
        return tail_of_sum(self.first, self.second, level, tau)

    def support(self, tau: float) -> tuple[float, float]:
        (low, high), (start, end) = self.first.support(tau), self.second.support(tau)
        return low + start, high + end

    def echo(self, wavevector: Array, tau: float) -> Bounded:
        return self.first.echo(wavevector[:1], tau) * self.second.echo(wavevector[1:], tau)

    def eigenvalue(self, label: Label, reactivity: float | None = None) -> Bounded:
        return self.first.eigenvalue(label[:1], reactivity) + self.second.eigenvalue(label[1:], reactivity)

    def multiplicity(self, label: Label) -> int:
        return self.second.multiplicity(label[1:])

    def is_surface_mode(self, label: Label) -> bool:
        return self.first.is_surface_mode(label[:1]) or self.second.is_surface_mode(label[1:])


@dataclass(frozen=True)
class Separated(Separable):
    """A block, and how it lies in the user's domain."""

    domain: Domain
    law: Block
    edges: list[list[int]]  # the user's numbers of the edges that make up each wall
    frame: Array  # a row for the direction of each coordinate
    stacks: list[Component]

    @property
    def components(self) -> list[Component]:
        return self.stacks

    def mean_time(self) -> Bounded:
        return self.law.mean_time(self._last_time)

    def spread(self) -> Bounded:
        if any(len(wall) > 1 and q > 0 for wall, (_, q) in zip(self.edges, self.law.walls, strict=True)):
            raise Unsupported(
                "the formula gives the chance of reacting on a whole side, not on a part of one"
            )
        walls, edges = self.law.spread(self._last_time), [wall[0] for wall in self.edges]
        value, error = np.zeros((2, self.domain.edge_count))
        value[edges], error[edges] = walls.value, walls.error
        return Bounded(value, error)

    def rate(self, tau: Array) -> Bounded:
        return reaction_density(self.law, tau) * self.domain.measure

    def echo(self, wavevector: Array, tau: float) -> Bounded:
        return self.law.echo(self.frame @ wavevector, tau)

    def robin_spectrum(self, count: int) -> Bounded:
        return spectra.robin_spectrum(self.law, count)

    def steklov_spectrum(self, count: int, shift: float) -> Bounded:
        return spectra.steklov_spectrum(self.law, count, shift)

    @property
    def _last_time(self) -> float:
        """The D t at which the survival probability underflows."""
        return UNDERFLOW**2 / 2 / self.law.slowest_rate
