"""What every observable provides: how its walkers run, what is kept of them, and the answer from that."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from montecarlo._estimators import controls, moments
from montecarlo._estimators.controls import Controls
from montecarlo._kernel.records import Array
from montecarlo._walk.description import Statistic, Walk
from montecarlo._walk.log import Log

WEIGHT_FLOOR = 1e-4
"""Killing below this weight adds at most S / 10^4 to the variance of one walker."""


class Recorder(ABC):
    """A way to run walkers, and what to keep of each chunk of them."""

    walk: Walk
    controls: Controls | None = None

    def learn(self, pilot: Log, walkers: int) -> Controls | None:
        """The `controls` for a run of so many walkers. Only a walk with a `control_target` is asked."""
        return None

    @abstractmethod
    def summarise(self, log: Log) -> Array: ...


class Estimator(Recorder):
    """Totals are merged chunk by chunk in a fixed order, and never grow with the number of walkers."""

    def merge(self, total: Array, part: Array) -> Array:
        return total + part

    @abstractmethod
    def conclude(self, total: Array, walkers: int) -> Statistic:
        """The total may come from an old checkpoint, so only its shape tells whether controls were taken."""


class Average(Estimator):
    """The means of some numbers measured on each walker.

    Row j has the control sums of output j. If there is one output, all rows have its sums.
    """

    degree = 3
    rows: Array | slice = slice(None)
    """Which of the measured rows answers each entry."""
    least_gain = 1.5
    """The factor in variance from which control sums are worth their time."""
    rare_size: ArrayLike = 0.0
    """By row, how far a rare walker may be from the others. See `with_unseen`."""

    @abstractmethod
    def measure(self, log: Log) -> Array:
        """One row for each quantity, and one column for each walker."""

    def control_sums(self, log: Log) -> Array:
        """By row, sum and walker."""
        return log.controls

    def learn(self, pilot: Log, walkers: int) -> Controls:
        return controls.fit(self.measure(pilot), self.control_sums(pilot), walkers, self.least_gain)

    def summarise(self, log: Log) -> Array:
        results = self.measure(log)
        if self.controls:
            results = self.controls.applied(results, self.control_sums(log))
        return moments.summarise(results, self.degree)

    def merge(self, total: Array, part: Array) -> Array:
        return moments.merge(total, part)

    def conclude(self, total: Array, walkers: int) -> Statistic:
        mean, central = moments.central_moments(total[:, self.rows])
        times = np.asarray(self.walk.times)[self.rows] if np.size(self.walk.times) else np.inf
        skewness = moments.skewness_of_mean(central[2], central[3], walkers)
        error = np.sqrt(np.maximum(central[2], 0) / (walkers - 1))
        size = np.broadcast_to(self.rare_size, total.shape[1])[self.rows]
        error = with_unseen(error, size, carriers_of(error, skewness), walkers)
        scatter = self.controls.scatter[self.rows] if self.controls else 0.0
        return Statistic(mean, error, times, skewness, abs(mean), scatter=scatter)


def carriers_of(error: Array, skewness: Array) -> Array:
    """How many walkers carry the scatter of a mean: k hits among zeros have the skewness 1 / sqrt(k)."""
    return np.where(error > 0, 1 / np.maximum(skewness**2, 1e-30), 0.0)


def with_unseen(error: Array, size: ArrayLike, carriers: Array, walkers: int) -> Array:
    """The standard error of a mean, widened for the walkers that the sample may lack.

    A sample with no hit is consistent, at 4.8 standard errors, with 14 expected ones. So three walkers of
    the given size count as one standard error, and fade out as the walkers that carry the mean pass 20.
    """
    return np.hypot(error, 3 * np.asarray(size) / walkers / (1 + (carriers / 20) ** 2))


def proportion(counts: Array, walkers: int, times: ArrayLike, widths: ArrayLike = 1.0) -> Statistic:
    """Counts as fractions of the walkers, per unit of `widths`, with binomial errors."""
    p = counts / walkers
    return Statistic(p / widths, np.sqrt(p * (1 - p) / (walkers - 1)) / widths, times)


def reach_at_wall(problem: Any, times: ArrayLike) -> Array:
    """sqrt(2Dt), with the largest diffusivity beside a wall. It is the scale of the local time."""
    return np.sqrt(2 * problem.diffusivity * np.max(problem.domain.wall_diffusivity) * np.asarray(times))


def first_loss(problem: Any, times: ArrayLike) -> Array:
    """By time, the share of its weight that a walker may lose by just reaching the wall."""
    return np.minimum(min(np.max(problem.reactivity), 1e150) * reach_at_wall(problem, times), 1)


def reactivity_if_any(problem: Any) -> Any:
    return problem.reactivity if np.any(problem.reactivity) else None
