"""What every observable provides: how its walkers run, what is kept of them, and the answer from that."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from montecarlo._estimators import controls, moments
from montecarlo._estimators.controls import Controls
from montecarlo._kernel.log import Array, Log
from problems import Domain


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
    guide: str | None = None
    """What control sums follow, if any: "local_time", "survival", the reaction's "time" or its "edges"."""


class Answer(NamedTuple):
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


class Recorder(ABC):
    """A way to run walkers, and what to keep of each chunk of them."""

    walk: Walk
    controls: Controls | None = None

    def learn(self, pilot: Log, walkers: int) -> Controls | None:
        """The `controls` for a run of so many walkers. It is asked only if the walk has a guide."""
        return None

    @abstractmethod
    def tally(self, log: Log) -> Array: ...


class Estimator(Recorder):
    """Totals are merged chunk by chunk in a fixed order, and never grow with the number of walkers."""

    def merge(self, total: Array, part: Array) -> Array:
        return total + part

    @abstractmethod
    def conclude(self, total: Array, walkers: int) -> Answer:
        """The total may come from an old checkpoint, so only its shape tells whether controls were taken."""


class Average(Estimator):
    """The means of some numbers measured on each walker.

    Row j has the control sums of output j. If there is one output, all rows have its sums.
    """

    degree = 3
    rows: Array | slice = slice(None)
    """Which of the measured rows answers each entry."""
    rare_size: ArrayLike = 0.0
    """By row, how far a rare walker may be from the others. See `with_unseen`."""

    @abstractmethod
    def measure(self, log: Log) -> Array:
        """One row for each quantity, and one column for each walker."""

    def learn(self, pilot: Log, walkers: int) -> Controls:
        return controls.fit(self.measure(pilot), pilot.controls, walkers)

    def tally(self, log: Log) -> Array:
        results = self.measure(log)
        if self.controls:
            results = self.controls.applied(results, log.controls)
        return moments.summarise(results, self.degree)

    def merge(self, total: Array, part: Array) -> Array:
        return moments.merge(total, part)

    def conclude(self, total: Array, walkers: int) -> Answer:
        mean, central = moments.central_moments(total[:, self.rows])
        times = np.asarray(self.walk.times)[self.rows] if np.size(self.walk.times) else np.inf
        skewness = moments.skewness_of_mean(central[2], central[3], walkers)
        error = np.sqrt(np.maximum(central[2], 0) / (walkers - 1))
        size = np.broadcast_to(self.rare_size, total.shape[1])[self.rows]
        error = with_unseen(error, size, carriers_of(error, skewness), walkers)
        scatter = self.controls.scatter[self.rows] if self.controls else 0.0
        return Answer(mean, error, times, skewness, abs(mean), scatter=scatter)


def carriers_of(error: Array, skewness: Array) -> Array:
    """How many walkers carry the scatter of a mean: k hits among zeros have the skewness 1 / sqrt(k)."""
    return np.where(error > 0, 1 / np.maximum(skewness**2, 1e-30), 0.0)


def with_unseen(error: Array, size: ArrayLike, carriers: Array, walkers: int) -> Array:
    """The standard error of a mean, widened for the walkers that the sample may lack.

    A sample with no hit is consistent, at 4.8 standard errors, with 14 expected ones. So three walkers of
    the given size count as one standard error, and fade out as the walkers that carry the mean pass 20.
    """
    return np.hypot(error, 3 * np.asarray(size) / walkers / (1 + (carriers / 20) ** 2))


def proportion(counts: Array, walkers: int, times: ArrayLike, widths: ArrayLike = 1.0) -> Answer:
    """Counts as fractions of the walkers, per unit of `widths`, with binomial errors."""
    p = counts / walkers
    return Answer(p / widths, np.sqrt(p * (1 - p) / (walkers - 1)) / widths, times)
