"""How each answer moves when a common mistake makes a quantity slightly too large.

A slope is per unit of that quantity's logarithm. An exact one takes another solution of the reference. A
rough one is read from the reference's own values, and only weights a pooled test: it can cost power, and
never causes a false alarm.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from problems import Estimate, Problem
from validation.checks import mistakes
from validation.checks.check import stored_estimate
from validation.checks.overall.answers import Answer
from validation.solvers.engine import Engine, NoAnswer
from validation.stats.rule import Array

CAUSES = {
    "reactivity": "the reactivity were too {}",
    "diffusivity": "the diffusivity were too {}",
    "local-time": "the local time were too {}",
    "answer": "every answer were too {}",
}


_FAMILIES: dict[str, mistakes.Family] = {
    "reactivity": mistakes.reactivity,
    "diffusivity": mistakes.diffusivity,
    "local-time": mistakes.local_time,
}
_NUDGE = 0.01
_MOST_BY_FEM = 4


def exact_slopes(answers: Sequence[Answer], engine: Engine) -> dict[str, dict[str, Array]]:
    """By the check's id, for the answers that a formula judges.

    If these are few, for some of finite elements too.
    """
    by = {
        name: [a for a in answers if "axis" in a.row and a.row["solvers"][1] == name]
        for name in ("analytic", "fem")
    }
    chosen = by["analytic"] + by["fem"][: max(_MOST_BY_FEM - len(by["analytic"]), 0)]
    asked = []
    for answer in chosen:  # All at once, so that they share the cores.
        name = answer.row["solvers"][1]
        with suppress(ValueError):
            solved = {cause: family(answer.problem, np.exp(_NUDGE)) for cause, family in _FAMILIES.items()}
            submit = partial(engine.submit, name, **answer.case.options(name))
            asked.append((answer, {cause: (one.gain, submit(one.problem)) for cause, one in solved.items()}))
    found = {}
    for answer, moved in asked:
        exact = stored_estimate(answer.row["estimates"][1])
        with suppress(NoAnswer):
            found[answer.row["id"]] = {
                cause: _slope(exact, future.result(), gain) for cause, (gain, future) in moved.items()
            }
    return found


def _slope(exact: Estimate, moved: Estimate, gain: Any) -> Array:
    """A change that the references' own errors could make is none."""
    change, bound = gain * moved.value - exact.value, moved.error_bound + exact.error_bound
    return np.where(abs(change) > 3 * bound + 1e-12 * abs(exact.value), change / _NUDGE, 0.0)


def rough_slopes(problem: Problem, values: Array) -> dict[str, Array]:
    reactive = "reactivity" in problem.parameters
    local_time, diffusivity = _responses(problem, values)
    if reactive:
        local_time = local_time * _reaction_share(problem)
    return {
        "reactivity": local_time * reactive,
        "diffusivity": diffusivity * ("diffusivity" in problem.parameters),
        "local-time": local_time,
        "answer": values,
    }


def _responses(problem: Any, values: Array) -> tuple[Array, Array]:
    """The slopes in the local time, as if no wall absorbed, and in the diffusivity."""
    units, sample = problem.units, problem.sample
    if problem.by_edge:  # Weak walls share the walkers by their reactivity and size, wherever they start.
        weights = np.minimum(problem.edge_reactivity(), 1e100) * np.minimum(
            problem.domain.edge_measures, 1e100
        )
        return values - weights / weights.sum(), 0 * values
    if sample is None:  # A rate, or a slope.
        return values, values
    if problem.kind == "weight":  # It decays by dephasing, and by reaction.
        return -values * (1 - abs(values).max()), special.xlogy(values, abs(values))
    if sample.statistic == "share":
        stretch = _stretch(problem, values)
        return (-stretch, -stretch) if problem.axis.name == "time" else (stretch, 0.6 * stretch)
    # A local time or a length grows as a power of D from 1/2 to 1, and a time as 1 / D.
    hastened = units.time * ("reactivity" in problem.parameters)
    return values * (units.local_time - hastened), values * (
        0.6 * units.local_time + 0.4 * units.length - units.time
    )


def _stretch(problem: Problem, values: Array) -> Array:
    """The slope of a distribution when every sample is stretched. A tail is taken to be exponential."""
    low, high = problem.intervals
    if problem.kind == "probability":
        upper = np.isinf(high)
        return np.where(upper, 1, -1) * special.entr(np.clip(np.where(upper, values, 1 - values), 0, 1))
    edges = np.append(low, high[-1])
    return -np.diff(edges * np.interp(edges, (low + high) / 2, values)) / (high - low)


def _reaction_share(problem: Any) -> float:
    """How far reaction, rather than arrival, sets the pace: 1 at weak walls, and 0 if all absorb."""
    given, domain = vars(problem), problem.domain
    reactivity = np.ravel(given["reactivity"])
    finite = reactivity[(reactivity > 0) & np.isfinite(reactivity)]
    if not finite.size:
        return 0.0
    depth = domain.measure / domain.wall_measure if domain.bounded else 0.5 / finite.mean()
    return float((0.4 if np.isinf(reactivity).any() else 1.0) / (1 + finite.mean() * depth))
