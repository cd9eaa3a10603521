"""Raising the degree until successive answers agree."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fem import _limits
from fem._meshing.mesh import Array
from fem._setup.task import Approximation, Task
from fem._spaces.family import family
from fem._spaces.space import Space
from problems import Unsupported

GUARD = 0.4
"""The share of the last change but one that the bound keeps, in case two answers agree by accident."""

NOT_THE_MESH = "round-off and truncation outweigh what a finer mesh would gain"
LOST = "the answer is too near to zero to be told from its error"


class Solution(NamedTuple):
    """An answer with a bound on all errors but the requested one, and why it fell short, if it did."""

    space: Space
    answer: Approximation
    bound: Array
    shortfall: str | None = None


def raise_degree(task: Task, tolerance: float, goal: Callable[[Array], float]) -> Solution:
    spaces = family(task.mesh, task.scales)
    return converge(spaces.first_degree(tolerance), spaces.of_degree, task.answer, goal)


def converge(
    first: int,
    of_degree: Callable[[int], Any],
    answer_in: Callable[[Any], Approximation],
    goal: Callable[[Array], float],
) -> Solution:
    """The first answer whose bound is within goal(value), or else the best that could be had."""
    values: list[Array] = []
    solutions: list[Solution] = []
    shortfall = f"the degree reached its limit of {_limits.MAX_DEGREE}"
    for degree in range(first, _limits.MAX_DEGREE + 1):
        try:
            space = of_degree(degree)
            answer = answer_in(space)
        except _limits.TooCoarse:
            continue
        except Unsupported as reason:
            if not solutions:
                raise
            shortfall = str(reason)
            break
        _limits.require_finite(answer.value, answer.error)
        values.append(answer.value)
        if len(values) < 3:
            continue
        change = discretisation_error(*values[-3:])
        solutions.append(Solution(space, answer, change + answer.error))
        if solutions[-1].bound.max() <= goal(answer.value):
            return solutions[-1]
        if np.max(answer.error) > max(goal(answer.value), change.max()):
            shortfall = NOT_THE_MESH if answer.value.any() else LOST
            break
        if len(solutions) >= 3 and all(
            solution.bound.max() > np.abs(solution.answer.value).max() for solution in solutions
        ):
            shortfall = LOST
            break
    if not solutions:
        raise Unsupported(f"no degree up to {_limits.MAX_DEGREE} has enough unknowns on this mesh")
    return min(solutions, key=lambda solution: solution.bound.max())._replace(shortfall=shortfall)


def discretisation_error(coarse: Array, middle: Array, fine: Array) -> Array:
    """A bound on the error of `fine`, entry by entry.

    Errors fall about tenfold with each degree, and twice the last change exceeds the error left if they so
    much as fall by a third. Where they do not, the changes still to come are summed as a geometric series.
    An error that changes sign from entry to entry may stand still in one of them, so none is trusted to
    more digits than the entry that moved the most.
    """
    before, last = np.abs(middle - coarse), np.abs(fine - middle)
    ratio = min(last.max() / before.max(), 0.8) if before.any() else 0.0
    own = np.maximum(2 * last, GUARD * before) * max(1, ratio / (1 - ratio))
    size, worst = np.abs(fine), own.argmax()
    share = np.divide(size, size[worst], out=np.ones(len(size)), where=size < size[worst])
    return np.maximum(own, own[worst] * share * (own > 0))
