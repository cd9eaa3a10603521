"""Coordinates that move independently: local times and displacements add, and survivals multiply."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from analytic._laws.protocols import Decay, DecayByWall, Distribution, Factor
from analytic._numerics.bounded import Array, Bounded, concatenate, stack, where
from analytic._numerics.quadrature import over_half_line
from problems import Unsupported


@dataclass(frozen=True)
class Product:
    """Two factors, and the rule for the distribution of the sum of their local times."""

    first: Factor
    second: Factor
    distribution_of_sum: Callable[[Any, Any, Array, Array], Distribution]

    @property
    def walls(self) -> list[tuple[float, float]]:
        return self.first.walls + self.second.walls

    @property
    def onset(self) -> float:
        return min(self.first.onset, self.second.onset)

    def moment(self, order: int, tau: Array) -> Bounded:
        total = self.first.moment(order, tau) + self.second.moment(order, tau)
        for n in range(1, order):
            total += self.first.moment(n, tau) * self.second.moment(order - n, tau) * math.comb(order, n)
        return total

    def variance(self, tau: Array) -> Bounded:
        return self.first.variance(tau) + self.second.variance(tau)

    def displacement(self, tau: Array) -> Bounded:
        return self.first.displacement(tau) + self.second.displacement(tau)

    def distribution(self, level: Array, tau: Array) -> Distribution:
        return self.distribution_of_sum(self.first, self.second, level, tau)

    def decay_by_wall(self, tau: Array) -> DecayByWall:
        first, second = self.first.decay_by_wall(tau), self.second.decay_by_wall(tau)
        reacted = first.reacted + first.survival * second.reacted
        return DecayByWall(first.survival * second.survival, reacted, first.shares + second.shares)

    def decay(self, tau: Array) -> Decay:
        return self.decay_by_wall(tau).decay()

    def spread(self, last: float) -> Bounded:
        """The chance of reacting on each wall: its flux, integrated over all times up to D t = `last`."""
        walls = self._over_time(lambda decay, _: [decay.survival * share for share in decay.shares], last)
        if self.onset >= self._floor:
            return walls
        # A wall takes its share before any time that a float can hold. That share is what the others leave.
        *others, (_, own) = sorted(
            (q * (d < 100 * self._floor), j) for j, (d, q) in enumerate(self.walls) if q
        )
        if not (missed := sum(q for q, _ in others) * self._floor) < 1e-9:
            raise Unsupported("two walls compete for the walker at times too short for double precision")
        instant = np.arange(len(walls.value)) == own
        return where(instant, 1 - walls[~instant].sum(), walls).widened(missed)

    def mean_time(self, last: float) -> Bounded:
        """D times the mean reaction time: the integral of S."""
        mean = self._over_time(lambda decay, tau: [decay.survival * tau], last)
        return mean.widened(self._floor**2 * (self.onset < self._floor))

    @property
    def _floor(self) -> float:
        """The least onset for which no node of the integrals underflows."""
        return 1e-130 * max(1.0, *(distance for distance, _ in self.walls))

    def _over_time(self, f: Callable[[DecayByWall, Array], list[Bounded]], last: float) -> Bounded:
        """Integrals of f d ln t. They are taken in sqrt(t), in which a flux is smooth at 0."""

        def integrand(root: Array) -> Bounded:
            tau = root[:, 0] ** 2
            rows = stack(*f(self.decay_by_wall(tau), tau))
            return Bounded(rows.value.T, rows.error.T) * (2 / root)

        return concatenate([over_half_line(integrand, max(self.onset, self._floor), math.sqrt(last))])
