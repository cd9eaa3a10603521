"""Climbing through degrees, each with its own layers, until successive answers agree."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fem import _limits
from fem._grading import graded, sized
from fem._mesh import Array
from fem._space import Space
from fem._task import Answer, Task
from problems import Unsupported

GUARD = 0.2
"""The share of the last change but one that the bound keeps, in case two answers agree by accident."""


class Rung(NamedTuple):
    """An answer with a bound on all errors but the requested one, and why the climb ended short, if it did."""

    space: Space
    answer: Answer
    bound: Array
    shortfall: str | None = None


def climb(task: Task, tolerance: float, goal: Callable[[Array], float]) -> Rung:
    """The first answer whose bound is within goal(value), or else the best that could be had."""
    base = sized(task.mesh, task.scales)
    first = int(np.clip(math.floor(-math.log10(tolerance)) - 2, 1, 7))
    while True:  # a bound takes three degrees, so the third must fit
        try:
            third = graded(base, task.scales, first + 2)
            break
        except Unsupported:
            if (first := first - 1) == 0:
                raise
    values: list[Array] = []
    rungs: list[Rung] = []
    shortfall = f"the degree reached its limit of {_limits.MAX_DEGREE}"
    for degree in range(first, _limits.MAX_DEGREE + 1):
        try:
            space = Space(third if degree == first + 2 else graded(base, task.scales, degree), degree)
            answer = task.answer(space)
        except Unsupported as reason:
            if not rungs:
                raise
            shortfall = str(reason)
            break
        values.append(answer.value)
        if len(values) < 3:
            continue
        change = discretisation_error(*values[-3:])
        rungs.append(Rung(space, answer, change + answer.error))
        if rungs[-1].bound.max() <= goal(answer.value):
            return rungs[-1]
        if np.max(answer.error) > max(goal(answer.value), change.max()):
            shortfall = "round-off and truncation outweigh what a finer mesh would gain"
            break
    return min(rungs, key=lambda rung: rung.bound.max())._replace(shortfall=shortfall)


def discretisation_error(coarse: Array, middle: Array, fine: Array) -> Array:
    """A bound on the error of `fine`, entry by entry.

    Errors fall about tenfold with each degree, and the last change exceeds the error left if they so much as
    halve. Where they do not, the changes still to come are summed as a geometric series.
    """
    before, last = np.abs(middle - coarse), np.abs(fine - middle)
    ratio = min(last.max() / before.max(), 0.8) if before.any() else 0.0
    return np.maximum(last, GUARD * before) * max(1, ratio / (1 - ratio))
