"""The observables of the local time, with every wall reflecting."""

import math

import numpy as np

import problems
from montecarlo._estimators import controls, moments
from montecarlo._estimators.base import (
    Average,
    Estimator,
    carriers_of,
    proportion,
    reach_at_wall,
    with_unseen,
)
from montecarlo._estimators.controls import Controls
from montecarlo._kernel.records import Array
from montecarlo._walk.description import Statistic, Walk
from montecarlo._walk.log import Log
from montecarlo._walk.starts import edges_at_start


def _finest(levels: tuple[float, ...]) -> float:
    return min((level for level in levels if level > 0), default=math.inf)


class Moment(Average):
    def __init__(self, problem: problems.LocalTimeMoment) -> None:
        times, self.rows = np.unique(problem.times, return_inverse=True)
        self.order = problem.order
        self.walk = Walk(
            problem.domain,
            problem.start,
            problem.diffusivity,
            times,
            linear=self.order == 1,
            order=self.order,
            control_target="local_time",
        )
        # The skewness of a fourth moment needs l^12, which only a unit near l keeps from overflowing.
        self.unit = math.sqrt(problem.diffusivity * times[-1]) or 1.0
        self.rare_size = (reach_at_wall(problem, times) / self.unit) ** self.order

    def measure(self, log: Log) -> Array:
        return (log.readings / self.unit) ** self.order

    def conclude(self, total: Array, walkers: int) -> Statistic:
        statistic, unit = super().conclude(total, walkers), self.unit**self.order
        value, scatter = np.maximum(statistic.value, 0) * unit, np.multiply(statistic.scatter, unit)
        return statistic._replace(
            value=value,
            standard_error=statistic.standard_error * unit,
            sensitivity=self.order * value,
            scatter=scatter,
        )


class Variance(Average):
    """The unbiased sample variance. Its scatter and skewness come from the first six moments.

    With controls it is the mean of (l - c)^2 less the square of the mean of l - c, with c from the pilot.
    """

    degree = 6

    def __init__(self, problem: problems.LocalTimeVariance) -> None:
        self.times = problem.times
        times, self.rows = np.unique(problem.times, return_inverse=True)
        self.walk = Walk(
            problem.domain, problem.start, problem.diffusivity, times, order=2, control_target="local_time"
        )

    def measure(self, log: Log) -> Array:
        return log.readings

    def _powers(self, log: Log) -> tuple[Array, Array]:
        deviations = log.readings - self.centres[:, None]
        return np.vstack([deviations, deviations**2]), np.vstack([log.controls, log.controls])

    def learn(self, pilot: Log, walkers: int) -> Controls:
        self.centres = super().learn(pilot, walkers).mean
        return controls.fit(*self._powers(pilot), walkers)

    def summarise(self, log: Log) -> Array:
        if self.controls:
            return moments.summarise(self.controls.applied(*self._powers(log)), 3)
        return super().summarise(log)

    def conclude(self, total: Array, walkers: int) -> Statistic:
        is_plain = len(total) == self.degree + 2
        statistic = self._plain(total, walkers) if is_plain else self._controlled(total, walkers)
        carriers = carriers_of(statistic.standard_error, statistic.skewness)
        size = reach_at_wall(self.walk, self.times) ** 2
        return statistic._replace(
            standard_error=with_unseen(statistic.standard_error, size, carriers, walkers)
        )

    def _plain(self, total: Array, walkers: int) -> Statistic:
        _, m = moments.central_moments(total[:, self.rows])
        value = m[2] * walkers / (walkers - 1)
        second = np.maximum(m[4] - m[2] ** 2 * (walkers - 3) / (walkers - 1), 0)
        third = m[6] - 3 * m[4] * m[2] + 2 * m[2] ** 3 - 6 * m[3] ** 2
        skewness = moments.skewness_of_mean(second, third, walkers)
        return Statistic(value, np.sqrt(second / walkers), self.times, skewness, value)

    def _controlled(self, total: Array, walkers: int) -> Statistic:
        squares = np.asarray(self.rows) + total.shape[1] // 2
        offset, first = moments.central_moments(total[:, self.rows])
        square, second = moments.central_moments(total[:, squares])
        value = np.maximum(square - offset**2 + first[2] / (walkers - 1), 0)
        error = np.sqrt(np.maximum(second[2] + 4 * offset**2 * first[2], 0) / (walkers - 1))
        skewness = moments.skewness_of_mean(second[2], second[3], walkers)
        scatter = self.controls.scatter[squares] if self.controls else 0.0
        return Statistic(value, error, self.times, skewness, value, scatter=scatter)


class Distribution(Estimator):
    """Counts of l_t <= level. Their differences are the counts in bins."""

    def __init__(self, problem: problems.LocalTimeCDF | problems.LocalTimeDensity) -> None:
        self.cumulative = isinstance(problem, problems.LocalTimeCDF)
        self.levels = problem.levels if isinstance(problem, problems.LocalTimeCDF) else problem.bin_edges
        self.walk = Walk(
            problem.domain,
            problem.start,
            problem.diffusivity,
            [problem.time],
            finest_level=_finest(self.levels),
            control_target="levels" if self.cumulative and len(self.levels) <= 64 else None,
        )

    def _below(self, log: Log) -> Array:
        return (log.readings <= np.array(self.levels)[:, None]).astype(float)

    def learn(self, pilot: Log, walkers: int) -> Controls:
        return controls.fit(self._below(pilot), pilot.controls, walkers)

    def merge(self, total: Array, part: Array) -> Array:
        return moments.merge(total, part) if self.controls else total + part

    def summarise(self, log: Log) -> Array:
        if self.controls:
            return moments.summarise(self.controls.applied(self._below(log), log.controls), 3)
        return np.searchsorted(np.sort(log.readings[0]), self.levels, side="right")

    def conclude(self, total: Array, walkers: int) -> Statistic:
        if total.ndim == 2:  # Moments, in place of counts.
            mean, central = moments.central_moments(total)
            error = np.sqrt(np.maximum(central[2], 0) / (walkers - 1))
            skewness = moments.skewness_of_mean(central[2], central[3], walkers)
            scatter = self.controls.scatter if self.controls else 0.0
            return Statistic(np.clip(mean, 0, 1), error, self.walk.times, skewness, scatter=scatter)
        if self.cumulative:
            return proportion(total, walkers, self.walk.times)
        return proportion(np.diff(total), walkers, self.walk.times, np.diff(self.levels))


class CrossingTime(Estimator):
    """The level is crossed by time t if and only if l_t exceeds it, so readings at the bin edges suffice."""

    def __init__(self, problem: problems.CrossingTimeDensity) -> None:
        self.level, self.edges = problem.level, np.array(problem.bin_edges)
        self.walk = Walk(
            problem.domain,
            problem.start,
            problem.diffusivity,
            self.edges,
            finest_level=_finest((self.level,)),
        )
        self.at_once = self.level == 0 and bool(edges_at_start(problem))

    def summarise(self, log: Log) -> Array:
        return np.count_nonzero((log.readings > self.level) | self.at_once, axis=1)

    def conclude(self, total: Array, walkers: int) -> Statistic:
        return proportion(np.diff(total), walkers, self.edges[1:], np.diff(self.edges))


class Escape(Average):
    """Walkers in the whole wedge, stopped at the arc. Only a much smaller sector is left in one step."""

    def __init__(self, problem: problems.SectorEscape) -> None:
        self.angle, wedge = problem.angle, problems.Wedge(problem.angle)
        start = problem.start
        distance, self.start_angle = wedge.polar(start) if isinstance(start, tuple) else (0.0, self.angle / 2)
        self.walk = Walk(wedge, problem.start, problem.diffusivity, arc=problem.radius, linear=True)
        if distance < problem.radius * (1 - 1e-7):
            self.rare_size = np.array(
                [problem.radius**2 / (4 * problem.diffusivity), self.angle, problem.radius]
            )

    def measure(self, log: Log) -> Array:
        finals, half = log.finals, self.angle / 2
        angles = half + np.angle((finals["x"] + 1j * finals["y"]) * np.exp(-1j * half))
        angles = np.where(finals["steps"] > 0, angles, self.start_angle)
        return np.array([finals["clock"] / (2 * self.walk.diffusivity), angles, finals["local_time"]])
