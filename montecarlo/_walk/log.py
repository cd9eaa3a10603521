"""What a chunk of walkers leaves behind: all that a kernel hands to an estimator."""

import math
from typing import NamedTuple

import numpy as np

from montecarlo._kernel.records import Array, record
from montecarlo._walk.description import Walk

FINAL = record("x y z clock local_time", "steps edge status")
"""A walker's state at its end."""

ALIVE, STOPPED, LOST, UNFINISHED = range(4)
"""It reached the last output time; it reacted or left a sector; it is outside; it ran out of steps."""


class Log(NamedTuple):
    """Each walker has a column of its own, so the order in which walkers finish changes no sum."""

    origin: Array
    """The point from which all positions here are measured."""
    starts: Array
    """By coordinate and walker."""
    deadlines: Array
    """The clock at which each walker takes all its remaining readings."""
    finals: Array
    readings: Array
    """By output time and walker: the weight if walls react, and otherwise the local time."""
    controls: Array
    """By output time, sum and walker: sums of mean zero, each a guess at part of the noise in a result."""
    positions: Array
    """By output time, coordinate and walker. It is empty unless the walk asks for positions."""
    phases: Array
    """Like `positions`, the sums of weight times position over the walk's `nodes`, if it has any."""
    corners: Array
    """The walkers' `corner_error` and `corner_volume`, each like `readings`. They bound the bias."""
    deposits: Array
    """By edge, the sums of d, d^2 and d T, where a walker leaves the weight d there and T on all edges."""


def new_log(
    walk: Walk, origin: Array, starts: Array, sums: int, edges: int, deadlines: Array = math.inf
) -> Log:
    (dimension, count), outputs = starts.shape, max(np.size(walk.times), 1)
    return Log(
        origin,
        np.ascontiguousarray(starts, dtype=float),
        np.full(count, deadlines, dtype=float),
        np.zeros(count, FINAL),
        np.zeros((outputs, count)),
        np.zeros((outputs, sums, count)),
        np.zeros((outputs if walk.positions else 0, dimension, count)),
        np.zeros((outputs if np.size(walk.nodes) else 0, dimension, count)),
        np.zeros((2, outputs, count)),
        np.zeros((edges, 3)),
    )


def count_deposits(log: Log, edges: int) -> None:
    """Each walker leaves 1 on the edge where it reacted, or else in one more row if there is one."""
    rows = np.where(log.finals["status"] == STOPPED, log.finals["edge"], edges)
    log.deposits[:] = np.bincount(rows, minlength=edges + 1)[: len(log.deposits), None]


def absorb_at_once(log: Log, edges: list[int]) -> None:
    """All walkers start on these absorbing edges, which share them equally."""
    log.finals["status"], log.finals["edge"], log.positions[:] = STOPPED, edges[0], log.starts
    for name, coordinate in zip("xyz", log.starts, strict=False):
        log.finals[name] = coordinate
    if len(log.deposits):
        share = 1 / len(edges)
        log.deposits[edges] = len(log.finals) * np.array([share, share**2, share])
