"""Calls of a solver that differ only in their seed, pooled into one answer."""

import threading
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from problems import Estimate
from validation.solvers.inheritance import Ask

FEWEST_CALLS = 4
"""For an answer that states no standard error. Fewer calls could all agree by chance."""

_WALKERS_A_CALL = 1000
"""Presumed for a probability on which all calls agree, such as 0, when the solver states no number."""


@dataclass
class Sample:
    """The calls made for one question, and the checks that asked it."""

    ask: Ask
    calls: list[Estimate] = field(default_factory=list)
    checks: set[str] = field(default_factory=set)
    failure: Exception | None = None

    def call(self, number: int) -> Ask:
        """The question with the seed of that call. The first is the one that is asked without repeats."""
        return replace(self.ask, stream=["repeat", self.ask.stream, number]) if number else self.ask

    @property
    def states_errors(self) -> bool:
        return any(call.standard_error.any() or "walkers" in call.details for call in self.calls)

    @property
    def varies(self) -> bool:
        return bool(np.ptp([call.value for call in self.calls], axis=0).any())

    @property
    def seconds(self) -> float:
        """The CPU time of one call. The first may have compiled the solver."""
        return float(np.median([call.details["cpu_seconds"] for call in self.calls[-5:]]))


class Repeats:
    """The samples of these solvers. Each question is called at least `least` times.

    `factors` multiply a solver's stated standard errors, and None says that its scatter takes their place.
    """

    def __init__(self, solvers: Collection[str], least: int = 1) -> None:
        self.solvers, self.least = solvers, least
        self.factors: dict[str, float | None] = defaultdict(lambda: 1.0)
        self.samples: dict[str, Sample] = {}
        self._lock = threading.Lock()

    def afresh(self, least: int) -> "Repeats":
        """For other questions to the same solvers."""
        other = Repeats(self.solvers, least)
        other.factors = self.factors
        return other

    def sample(self, ask: Ask, check: str) -> Sample:
        with self._lock:
            sample = self.samples.setdefault(ask.key, Sample(ask))
            sample.checks.add(check)
        return sample

    def uses_scatter(self, sample: Sample) -> bool:
        return not sample.states_errors or self.factors[sample.ask.solver.name] is None

    def wanted(self, sample: Sample) -> int:
        """How many calls the sample needs before it can be pooled."""
        return max(self.least, FEWEST_CALLS if sample.calls and self.uses_scatter(sample) else 1)

    def pooled(self, sample: Sample) -> Estimate:
        """The mean of the calls, with the standard error that they state or that their scatter shows."""
        calls, count = sample.calls, len(sample.calls)
        values, errors = (np.array([getattr(c, name) for c in calls]) for name in ("value", "standard_error"))
        details = calls[-1].details | {"calls": count, "cpu_seconds": sample.seconds * count}
        if all(isinstance(call.details.get("walkers"), int | float) for call in calls):
            details["walkers"] = sum(call.details["walkers"] for call in calls)
        if self.uses_scatter(sample) and count > 1:
            error = np.std(values - values[0], axis=0, ddof=1) / np.sqrt(count)
            details |= {"degrees_of_freedom": count - 1}
            details.pop("skewness", None)
            if not sample.varies and sample.ask.problem.ceiling is not None:
                details.setdefault("walkers", _WALKERS_A_CALL * count)
        else:
            variance = np.sum(errors**2, axis=0)
            error = (self.factors[sample.ask.solver.name] or 1.0) * np.sqrt(variance) / count
            details |= _skewness(calls, errors, variance)
        bound = np.mean([call.error_bound for call in calls], axis=0)
        return Estimate(values[0] + np.mean(values - values[0], axis=0), error, bound, details)


def _skewness(calls: Sequence[Estimate], errors: np.ndarray, variance: np.ndarray) -> dict[str, Any]:
    """Third cumulants add."""
    try:
        each = np.array([np.broadcast_to(call.details["skewness"], variance.shape) for call in calls], float)
    except (KeyError, TypeError, ValueError):
        return {}
    shares = np.divide(errors**2, variance, out=np.zeros_like(errors), where=variance > 0)
    return {"skewness": np.sum(np.nan_to_num(each) * shares**1.5, axis=0).tolist()}
