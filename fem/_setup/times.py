"""Windows of time, each of which one factorisation serves."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fem._domains.table import geometries
from fem._meshing.mesh import Array
from problems import Problem

WINDOW = 101.0
"""The largest ratio of times in one window."""


def diffusion_times(diffusivity: float, times: ArrayLike) -> Array:
    """D t, which stays positive and finite where t is."""
    times = np.asarray(times, dtype=float)
    with np.errstate(over="ignore"):
        return np.where(times > 0, np.clip(diffusivity * times, sys.float_info.min, 1e300), 0.0)


def groups(times: Array, ratio: float) -> Iterator[Array]:
    """The positive times in groups from the last back, as masks."""
    left = times > 0
    while left.any():
        inside = left & (times >= times[left].max() / ratio)
        yield inside
        left = left & ~inside


def windows(times: Array) -> Iterator[tuple[Array, float]]:
    """The mask of each window, with the shift that suits it."""
    for inside in groups(times, WINDOW):
        yield inside, 12 / (times[inside].min() ** 0.3 * times[inside].max() ** 0.7)


def parts(problem: Problem) -> Iterator[tuple[Array | slice, Problem]]:
    """The problem in pieces that are cheaper apart, each with the entries that it answers, the latest first.

    One mesh serves three windows. Early times see little of a snowflake, so there each gets its own.
    """
    given: dict[str, Any] = vars(problem)
    if "times" not in given:
        yield slice(None), problem
        return
    times, local = np.array(given["times"]), geometries(problem)[0].local_detail
    for inside in [*groups(times, WINDOW if local else WINDOW**3), times == 0]:
        if inside.any():
            changes: dict[str, Any] = {"times": tuple(times[inside])}
            yield inside, problem if inside.all() else replace(problem, **changes)
