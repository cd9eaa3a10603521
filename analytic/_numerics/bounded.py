"""Numbers that carry a bound on their own error through arithmetic (running error analysis)."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Numbers = Array | float

EPS = float(np.finfo(float).eps)
TINY = float(np.finfo(float).tiny)


@dataclass(frozen=True)
class Bounded:
    """`value`, known to within `error`. A plain number in an expression counts as correctly rounded."""

    value: Array
    error: Array

    __array_ufunc__ = None  # `array * bounded` comes here, not to NumPy

    def __add__(self, other: Bounded | Numbers) -> Bounded:
        other = _lift(other)
        value = self.value + other.value
        return Bounded(value, self.error + other.error + EPS * abs(value))

    def __mul__(self, other: Bounded | Numbers) -> Bounded:
        other = _lift(other)
        value = self.value * other.value
        carried = self.error * (abs(other.value) + other.error) + other.error * abs(self.value)
        return Bounded(value, carried + EPS * abs(value))

    def __truediv__(self, other: Bounded | Numbers) -> Bounded:
        other = _lift(other)
        value = self.value / other.value
        least = np.maximum(abs(other.value) - other.error, 0)
        return Bounded(value, (self.error + abs(value) * other.error) / least + EPS * abs(value))

    def __neg__(self) -> Bounded:
        return Bounded(-self.value, self.error)

    def __sub__(self, other: Bounded | Numbers) -> Bounded:
        return self + -other

    def __rsub__(self, other: Numbers) -> Bounded:
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__

    def __getitem__(self, index: Any) -> Bounded:
        return Bounded(self.value[index], self.error[index])

    @property
    def real(self) -> Bounded:
        return Bounded(self.value.real, self.error)

    def sum(self) -> Bounded:
        """The sum over the first axis, whose rounding errors add up as a random walk."""
        rounding = EPS * np.sqrt(len(self.value)) * abs(self.value).sum(axis=0)
        return Bounded(self.value.sum(axis=0), self.error.sum(axis=0) + rounding)

    def sqrt(self) -> Bounded:
        root = np.sqrt(self.value)
        return Bounded(root, np.fmin(self.error / abs(root), np.sqrt(self.error)) + EPS * abs(root))

    def widened(self, extra: Numbers) -> Bounded:
        return Bounded(self.value, self.error + extra)

    def clipped(self, low: float, high: float) -> Bounded:
        """The same, for a quantity that is known to lie in [low, high]."""
        return Bounded(np.clip(self.value, low, high), self.error)


def rounded(value: Numbers, condition: Numbers = 0.0) -> Bounded:
    """The result of a short formula that magnifies the rounding of its arguments by `condition`."""
    value = np.asarray(value)
    error = np.where(value == 0, 0.0, 4 * EPS * (2 + condition) * abs(value))
    return Bounded(value, error)


def exp(exponent: Numbers, terms: Numbers | None = None) -> Bounded:
    """If the exponent is a difference, `terms` is the size of what cancelled in it."""
    return rounded(np.exp(exponent), np.abs(exponent) if terms is None else terms)


def exact(value: Numbers) -> Bounded:
    value = np.asarray(value)
    return Bounded(value, np.zeros(value.shape))


def total(terms: Iterable[Bounded]) -> Bounded:
    return reduce(Bounded.__add__, terms)


def more_accurate(first: Bounded, second: Bounded) -> Bounded:
    """Entry by entry, whichever of two routes to the same numbers keeps more digits."""
    return where(first.error < second.error, first, second)


def where(mask: Array, yes: Bounded | Numbers, no: Bounded | Numbers) -> Bounded:
    yes, no = _lift(yes), _lift(no)
    return Bounded(np.where(mask, yes.value, no.value), np.where(mask, yes.error, no.error))


def concatenate(parts: Iterable[Bounded]) -> Bounded:
    values, errors = zip(*((np.ravel(part.value), np.ravel(part.error)) for part in parts), strict=True)
    return Bounded(np.concatenate(values), np.concatenate(errors))


def merge(mask: Array, yes: Callable[[Array], Bounded], no: Callable[[Array], Bounded]) -> Bounded:
    """Like `where` along the last axis, but each branch gets the mask of its entries and does no others."""
    parts = [(chosen, branch(chosen)) for chosen, branch in ((mask, yes), (~mask, no)) if chosen.any()]
    shape = np.broadcast_shapes(*(part.value.shape[:-1] for _, part in parts)) + mask.shape
    value, error = np.zeros(shape), np.zeros(shape)
    for chosen, part in parts:
        value[..., chosen], error[..., chosen] = part.value, part.error
    return Bounded(value, error)


def stack(*rows: Bounded) -> Bounded:
    values, errors = (
        np.broadcast_arrays(*(r.value for r in rows)),
        np.broadcast_arrays(*(r.error for r in rows)),
    )
    return Bounded(np.stack(values), np.stack(errors))


def _lift(number: Bounded | Numbers) -> Bounded:
    if isinstance(number, Bounded):
        return number
    value = np.asarray(number)
    return Bounded(value, EPS * abs(value))
