"""What an estimator asks of its walkers, and what it makes of them."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from montecarlo._kernel.records import Array
from problems import Domain

ABSORBING = 1e120
"""Stands for an infinite reactivity, so that no local time times it is 0 and not NaN."""


class Walk(NamedTuple):
    """How the walkers run."""

    domain: Domain
    start: Any
    """A point, `problems.Uniform()`, or one of `starts.py`."""
    diffusivity: float = 1.0
    times: ArrayLike = ()
    """When to take readings. With none, walkers go on until they stop."""
    reactivity: ArrayLike | None = None
    weight_floor: float = 1.0
    """Reaction lowers a walker's weight down to this, and kills it from there on."""
    deposits: bool = False
    """Whether to record how much reacts on each edge."""
    timed: bool = False
    """Whether to date each reaction."""
    positions: bool = False
    """Whether a walker's last position must be that at the last time, or at its reaction."""
    nodes: ArrayLike = ()
    """Rows of a time after 0 and a weight. The phase is the sum of weight times position at those times."""
    linear: bool = False
    """Whether the answer is linear in the local time, so that only the mean gain of each step matters."""
    finest_level: float = np.inf
    """The smallest local time that the answer resolves."""
    finest_chance: float = 1.0
    """The smallest chance of reaction whose time the answer resolves."""
    arc: float = np.inf
    """Walkers stop at this distance from the origin."""
    lifetime: float = np.inf
    """About the variance 2Dt at which deadlines will stop the walkers, for planning."""
    order: int = 0
    """The power of the local time that the answer averages, if it is unbounded."""
    random_starts: bool = False
    """Whether `start` is only an example, and the engine will be given starts all over the domain."""
    control_target: str | None = None
    """What control sums follow, if anything: the "local_time", whether it is below "levels", the "survival",
    the reaction's "time" or "edges", or smooth functions of the "positions".
    """

    @property
    def variances(self) -> Array:
        """The output times as a kernel measures them: the variance 2Dt of one free coordinate."""
        return 2 * self.diffusivity * np.asarray(self.times, dtype=float)

    @property
    def q(self) -> Array:
        """One finite reactivity for all edges, or one for each."""
        return np.minimum(0.0 if self.reactivity is None else self.reactivity, ABSORBING)

    @property
    def absorbing_start(self) -> list[int]:
        """The absorbing edges that the start, a point, lies on."""
        q = self.q
        return [k for k in self.domain.edges_at(self.start) if (q[k] if q.ndim else q) == ABSORBING]


class Statistic(NamedTuple):
    """An estimator's result, before an engine adds the bound on its own bias."""

    value: Array
    standard_error: Array
    times: ArrayLike
    """The time that each entry speaks of, which sets the scale for the scheme's error."""
    skewness: Array | None = None
    sensitivity: Array | None = None
    """How far a relative error of 1 in the walk would move the entry, if more than one walker's scatter."""
    truncation: ArrayLike = 0.0
    """The estimator's own error."""
    scatter: ArrayLike = 0.0
    """The standard deviation of one walker without control variates."""

    def plain_scatter(self, walkers: int) -> Array:
        return np.maximum(self.standard_error * math.sqrt(walkers), self.scatter)

    def response(self, walkers: int) -> Array:
        """The larger of `sensitivity` and one walker's scatter."""
        scatter = self.plain_scatter(walkers)
        return scatter if self.sensitivity is None else np.maximum(scatter, self.sensitivity)


def decay_rate(domain: Domain, reactivity: ArrayLike) -> float:
    """Roughly how fast the survival falls in a bounded domain, per unit of 2Dt. It serves only to plan.

    Each wall resists by 1 / q, and diffusion by about the depth behind it, or its own width if it is a patch.
    """
    q, dimension = np.minimum(reactivity, ABSORBING), domain.dimension
    walls = domain.edge_measures if q.ndim else domain.wall_measure
    depth = (0.15 + 0.25 * dimension) * domain.measure / domain.wall_measure
    if dimension > 1:
        depth = min(depth, 2 * np.sum(walls * (q > 0)) ** (1 / (dimension - 1)))
    return float(np.sum(walls * q / (1 + q * depth)) / (2 * domain.measure))
