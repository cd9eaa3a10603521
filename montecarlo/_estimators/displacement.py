"""The observables of a walker's displacement."""

import numpy as np

import problems
from montecarlo._estimators import moments
from montecarlo._estimators.base import Average
from montecarlo._kernel.records import Array
from montecarlo._walk.description import Statistic, Walk
from montecarlo._walk.log import Log

_WEIGHT_FLOOR = 1e-4

_BLOCK = 256
"""So many wavevectors are measured at a time, to bound the memory."""


class SquaredDisplacement(Average):
    def __init__(self, problem: problems.MeanSquaredDisplacement) -> None:
        times, self.rows = np.unique(problem.times, return_inverse=True)
        self.walk = Walk(problem.domain, problem.start, problem.diffusivity, times, positions=True)
        self.unit = problem.diffusivity * times[-1] or 1.0
        self.moved = (times > 0)[:, None]

    def measure(self, log: Log) -> Array:
        return ((log.positions - log.starts) ** 2).sum(axis=1) * self.moved / self.unit

    def conclude(self, total: Array, walkers: int) -> Statistic:
        statistic = super().conclude(total, walkers)
        value = statistic.value * self.unit
        return statistic._replace(
            value=value, standard_error=statistic.standard_error * self.unit, sensitivity=value
        )


class Echo(Average):
    """The cosine of each walker's phase, times its chance of survival."""

    def __init__(self, problem: problems.EchoSignal) -> None:
        self.wavevectors = np.array(problem.wavevectors)
        q = problem.reactivity if np.any(problem.reactivity) else None
        times = (problem.time,)
        self.walk = Walk(
            problem.domain, problem.start, problem.diffusivity, times, q, _WEIGHT_FLOOR, positions=True
        )
        if q is not None:
            self.rare_size = min(
                min(float(np.max(q)), 1e150) * (2 * problem.diffusivity * problem.time) ** 0.5, 1
            )

    def measure(self, log: Log, block: slice = slice(None)) -> Array:
        phases = np.einsum("kd,dw->kw", self.wavevectors[block], log.positions[0] - log.starts)
        return np.cos(phases) * (1.0 if self.walk.reactivity is None else log.readings[0])

    def summarise(self, log: Log) -> Array:
        blocks = (slice(k, k + _BLOCK) for k in range(0, len(self.wavevectors), _BLOCK))
        return np.hstack([moments.summarise(self.measure(log, block), self.degree) for block in blocks])

    def conclude(self, total: Array, walkers: int) -> Statistic:
        return super().conclude(total, walkers)._replace(times=self.walk.times)
