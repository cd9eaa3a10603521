"""The MRI signals: the echo of two short pulses, and the signal under gradients of any waveform."""

from abc import abstractmethod
from typing import Any

import numpy as np

import problems
from montecarlo._domains.table import concentric_walls
from montecarlo._estimators import moments
from montecarlo._estimators.base import (
    WEIGHT_FLOOR,
    Average,
    first_loss,
    reactivity_if_any,
)
from montecarlo._estimators.controls import Controls
from montecarlo._estimators.modes import control_target, modes_of
from montecarlo._estimators.phase import quadrature
from montecarlo._kernel.records import Array
from montecarlo._walk.description import Statistic, Walk
from montecarlo._walk.log import Log

_BLOCK = 256
"""So many wavevectors are measured at a time, to bound the memory. More get no control variates."""

_PARTS = 6
"""For its control variates, the time for which a gradient is on is cut into so many parts."""


def _unit_complex(phases: Array) -> Array:
    """exp(i phases), in single precision."""
    phases, waves = phases.astype(np.float32), np.empty(phases.shape, np.complex64)
    waves.real, waves.imag = np.cos(phases), np.sin(phases)
    return waves


class _Signal(Average):
    """The cosine of each walker's phase, times its chance of survival.

    The phase is a wavevector or a gradient times one vector, so one walk serves them all.
    """

    least_gain = 3.0

    def __init__(self, problem: Any, vectors: Any, times: Array, kicks: Array, nodes: Array = ()) -> None:
        """Control variates take the phase for a sum of `kicks` times X, at 0 and at the `times`."""
        self.vectors, self.kicks, q = np.array(vectors), kicks, reactivity_if_any(problem)
        target = control_target(problem.domain, times) if len(vectors) <= _BLOCK else None
        times = times if target else times[-1:]
        self.walk = Walk(
            problem.domain,
            problem.start,
            problem.diffusivity,
            times,
            q,
            WEIGHT_FLOOR,
            positions=True,
            nodes=nodes,
            control_target=target,
        )
        self.rare_size = first_loss(problem, times[-1])

    @abstractmethod
    def unit_phases(self, log: Log) -> Array: ...

    def earlier_phases(self, log: Log, output: int) -> Array:
        """The unit phases of the kicks before this output, by coordinate and walker."""
        return self.kicks[0] * log.starts

    def learn(self, pilot: Log, walkers: int) -> Controls:
        """For each factor, carry the wave of the last kick back to the start, through the other kicks."""
        self.factors = []
        for modes in modes_of(self.walk):
            phases = self.vectors[:, modes.axes] @ (modes.points - pilot.origin[modes.axes, None])
            amounts: list[Array] = []
            expected = 1.0
            for output in reversed(range(len(self.kicks) - 1)):
                amounts.insert(0, modes.expand(np.exp(1j * self.kicks[output + 1] * phases) * expected))
                expected = modes.earlier(amounts[0], output) @ modes.values
            self.factors.append(
                (modes, amounts, modes.expand(np.exp(1j * self.kicks[0] * phases) * expected))
            )
        return super().learn(pilot, walkers)

    def control_sums(self, log: Log) -> Array:
        """The noise of the path and of the start. Independent factors multiply their waves."""
        waves = []
        for modes, amounts, from_start in self.factors:
            start, path = modes.start_noise(from_start, log), 0.0
            for output, own in enumerate(amounts):
                phases = self.earlier_phases(log, output)[modes.axes].T @ self.vectors[:, modes.axes].T
                path += _unit_complex(phases).T * modes.martingale(own, output, log)
            waves.append(((from_start @ modes.means)[:, None], start, path))
        mean, start, path = waves[0]
        for other_mean, other_start, other_path in waves[1:]:
            other = other_mean + other_start
            path = path * (other + other_path) + (mean + start) * other_path
            start = start * other + mean * other_start
        return np.stack([np.real(path), start.real], axis=1, dtype=float)

    def measure(self, log: Log, block: slice = slice(None)) -> Array:
        phases = np.einsum("kd,dw->kw", self.vectors[block], self.unit_phases(log))
        return np.cos(phases) * (1.0 if self.walk.reactivity is None else log.readings[-1])

    def summarise(self, log: Log) -> Array:
        if self.controls:
            return super().summarise(log)
        blocks = (slice(k, k + _BLOCK) for k in range(0, len(self.vectors), _BLOCK))
        return np.hstack([moments.summarise(self.measure(log, block), self.degree) for block in blocks])

    def conclude(self, total: Array, walkers: int) -> Statistic:
        return super().conclude(total, walkers)._replace(times=np.max(self.walk.times))


class Echo(_Signal):
    def __init__(self, problem: problems.EchoSignal) -> None:
        super().__init__(problem, problem.wavevectors, np.array([problem.time]), np.array([-1.0, 1.0]))

    def unit_phases(self, log: Log) -> Array:
        return log.positions[-1] - log.starts


class Gradient(_Signal):
    def __init__(self, problem: problems.GradientSignal) -> None:
        walls = concentric_walls(problem.domain)
        diffusivity = problem.diffusivity * max(walls.diffusivity if walls else [1.0])
        self.rule = rule = quadrature(
            problem.waveform, np.hypot.reduce(problem.gradients, axis=1), diffusivity
        )
        waveform, times = problem.waveform, _control_times(rule.nodes, problem.waveform.end)
        self.halves = np.diff(waveform.integral(times), prepend=0) / 2
        kicks = np.append(self.halves, 0) + np.append(0, self.halves)
        super().__init__(problem, problem.gradients, times, kicks, rule.nodes)

    def earlier_phases(self, log: Log, output: int) -> Array:
        if not output:
            return super().earlier_phases(log, output)
        so_far = self.rule.start_weight * log.starts + log.phases[output - 1]
        return so_far + self.halves[output] * log.positions[output - 1]

    def unit_phases(self, log: Log) -> Array:
        return self.rule.start_weight * log.starts + (log.phases[-1] if len(log.phases) else 0)

    def conclude(self, total: Array, walkers: int) -> Statistic:
        return super().conclude(total, walkers)._replace(truncation=self.rule.error)


def _control_times(rows: Array, end: float) -> Array:
    """The ends of parts with equal shares of the integral of |f|. A long pause is a part of its own."""
    nodes, weights = rows.T
    if len(nodes) <= 2 * _PARTS:
        return np.array([end])
    parts = np.cumsum(abs(weights)) * (_PARTS - 1e-6) // abs(weights).sum()
    pauses = np.flatnonzero(np.diff(nodes) > end / 10)[:2]
    return np.unique([*nodes[:-1][np.diff(parts) > 0], *nodes[pauses], *nodes[pauses + 1], end])
