"""The observables of where a walker is: the occupancy and the displacement."""

import numpy as np

import problems
from montecarlo._estimators.base import Average, Estimator, proportion, reactivity_if_any
from montecarlo._estimators.controls import Controls
from montecarlo._estimators.modes import control_target, modes_of
from montecarlo._kernel.records import Array
from montecarlo._walk.description import Statistic, Walk
from montecarlo._walk.log import Log


class Occupancy(Estimator):
    """Counts of the walkers in each bin. They are not weighted, but live or react."""

    def __init__(self, problem: problems.Occupancy) -> None:
        self.problem, q = problem, reactivity_if_any(problem) if problem.time else None
        self.walk = Walk(
            problem.domain, problem.start, problem.diffusivity, [problem.time], q, positions=True
        )

    def summarise(self, log: Log) -> Array:
        problem, points = self.problem, log.positions[0].T + log.origin
        if not problem.time and isinstance(problem.start, tuple):  # Round-off must not change its bin.
            points[:] = problem.start
        if self.walk.reactivity is not None:
            points = points[log.readings[0] > 0]
        bins = np.searchsorted(problem.bin_edges, problem.coordinate(points))
        return np.bincount(bins, minlength=problem.size + 2)[1:-1]

    def conclude(self, total: Array, walkers: int) -> Statistic:
        return proportion(total, walkers, self.walk.times)


class SquaredDisplacement(Average):
    least_gain = 2.5

    def __init__(self, problem: problems.MeanSquaredDisplacement) -> None:
        times, self.rows = np.unique(problem.times, return_inverse=True)
        self.walk = Walk(
            problem.domain,
            problem.start,
            problem.diffusivity,
            times,
            positions=True,
            control_target=control_target(problem.domain, times),
        )
        self.unit = problem.diffusivity * times[-1] or 1.0
        self.moved = (times > 0)[:, None]

    def measure(self, log: Log) -> Array:
        return ((log.positions - log.starts) ** 2).sum(axis=1) * self.moved / self.unit

    def learn(self, pilot: Log, walkers: int) -> Controls:
        self.factors = modes_of(self.walk)
        return super().learn(pilot, walkers)

    def control_sums(self, log: Log) -> Array:
        """The noise of the path and of the start, in x^2 - 2 x0 x + x0^2 with x from the centre."""
        sums = np.zeros((len(self.moved), 2, len(log.finals)))
        for modes in self.factors:
            x = modes.points - modes.basis.centre[:, None]
            x0 = log.starts[modes.axes] + (log.origin[modes.axes] - modes.basis.centre)[:, None]
            square = (x * x).sum(axis=0)
            for last, (path, start) in enumerate(sums):
                amounts = modes.expand(np.vstack([square, x]))
                for output in range(last, -1, -1):
                    noise = modes.martingale(amounts, output, log)
                    path += noise[0] - 2 * (x0 * noise[1:]).sum(axis=0)
                    amounts = modes.earlier(amounts, output)
                expected = amounts @ modes.values
                from_start = expected[0] - 2 * (x * expected[1:]).sum(axis=0) + square
                start += modes.start_noise(modes.expand(from_start[None]), log)[0]
        return sums / self.unit

    def conclude(self, total: Array, walkers: int) -> Statistic:
        statistic = super().conclude(total, walkers)
        value = statistic.value * self.unit
        return statistic._replace(
            value=value,
            standard_error=statistic.standard_error * self.unit,
            sensitivity=value,
            scatter=np.multiply(statistic.scatter, self.unit),
        )
