"""The observables of where a walker is: the occupancy, the displacement, and the MRI signals."""

from abc import abstractmethod
from typing import Any

import numpy as np

import problems
from montecarlo._domains.table import concentric_walls
from montecarlo._estimators import moments
from montecarlo._estimators.base import WEIGHT_FLOOR, Average, Estimator, first_loss, proportion
from montecarlo._estimators.phase import quadrature
from montecarlo._kernel.records import Array
from montecarlo._walk.description import Statistic, Walk
from montecarlo._walk.log import Log

_BLOCK = 256
"""So many wavevectors are measured at a time, to bound the memory."""


def _reactivity(problem: Any) -> Any:
    return problem.reactivity if np.any(problem.reactivity) else None


class Occupancy(Estimator):
    """Counts of the walkers in each bin. They are not weighted, but live or react."""

    def __init__(self, problem: problems.Occupancy) -> None:
        self.problem, q = problem, _reactivity(problem) if problem.time else None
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


class _Signal(Average):
    """The cosine of each walker's phase, times its chance of survival.

    The phase is a wavevector or a gradient times one vector, so one walk serves them all.
    """

    def __init__(self, problem: Any, vectors: Any, end: float, nodes: Array = ()) -> None:
        self.vectors, q = np.array(vectors), _reactivity(problem)
        self.walk = Walk(
            problem.domain,
            problem.start,
            problem.diffusivity,
            (end,),
            q,
            WEIGHT_FLOOR,
            positions=True,
            nodes=nodes,
        )
        self.rare_size = first_loss(problem, end)

    @abstractmethod
    def unit_phases(self, log: Log) -> Array: ...

    def measure(self, log: Log, block: slice = slice(None)) -> Array:
        phases = np.einsum("kd,dw->kw", self.vectors[block], self.unit_phases(log))
        return np.cos(phases) * (1.0 if self.walk.reactivity is None else log.readings[-1])

    def summarise(self, log: Log) -> Array:
        blocks = (slice(k, k + _BLOCK) for k in range(0, len(self.vectors), _BLOCK))
        return np.hstack([moments.summarise(self.measure(log, block), self.degree) for block in blocks])

    def conclude(self, total: Array, walkers: int) -> Statistic:
        return super().conclude(total, walkers)._replace(times=self.walk.times)


class Echo(_Signal):
    def __init__(self, problem: problems.EchoSignal) -> None:
        super().__init__(problem, problem.wavevectors, problem.time)

    def unit_phases(self, log: Log) -> Array:
        return log.positions[-1] - log.starts


class Gradient(_Signal):
    def __init__(self, problem: problems.GradientSignal) -> None:
        walls = concentric_walls(problem.domain)
        diffusivity = problem.diffusivity * max(walls.diffusivity if walls else [1.0])
        self.rule = rule = quadrature(
            problem.waveform, np.hypot.reduce(problem.gradients, axis=1), diffusivity
        )
        super().__init__(problem, problem.gradients, problem.waveform.end, rule.nodes)

    def unit_phases(self, log: Log) -> Array:
        return self.rule.start_weight * log.starts + (log.phases[-1] if len(log.phases) else 0)

    def conclude(self, total: Array, walkers: int) -> Statistic:
        return super().conclude(total, walkers)._replace(truncation=self.rule.error)
