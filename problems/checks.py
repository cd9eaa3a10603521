"""Argument checks. Each returns the value in its plain form, or raises a ValueError that names it."""

import math
import numbers
import reprlib
from collections.abc import Callable, Collection, Mapping
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]
Position = tuple[float, ...]
"""A point or a vector: on a line, in the plane or in space."""

MAX_VALUES = 1_000_000
"""The most entries in one list: times, levels, reactivities, vertices."""

_COORDINATES = {
    1: "one coordinate (x,) on a line",
    2: "a pair of coordinates (x, y) in the plane",
    3: "three coordinates (x, y, z) in space",
}


def refuse(name: str, value: object, expected: str) -> NoReturn:
    """Raise the ValueError for a bad argument."""
    shown = value.item() if isinstance(value, np.generic) else value
    raise ValueError(f"{name} must be {expected}, got {reprlib.repr(shown)}")


def real(name: str, value: Any, expected: str = "a number") -> float:
    """A real number, possibly infinite, never NaN."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        refuse(name, value, expected)
    try:
        number = float(value)
    except OverflowError:
        refuse(name, value, expected)
    if math.isnan(number):
        refuse(name, value, expected)
    return number


def within(name: str, value: Any, accept: Callable[[float], bool], expected: str) -> float:
    """A real number that `accept` holds for; `expected` says the same in words."""
    number = real(name, value, expected)
    if not accept(number):
        refuse(name, value, expected)
    return number


def finite(name: str, value: Any) -> float:
    return within(name, value, math.isfinite, "a finite number")


def positive(name: str, value: Any) -> float:
    return within(name, value, lambda x: 0 < x < math.inf, "a finite number greater than 0")


def non_negative(name: str, value: Any) -> float:
    return within(name, value, lambda x: 0 <= x < math.inf, "a finite number, not negative")


def probability(name: str, value: Any) -> float:
    return within(name, value, lambda x: 0 < x < 1, "strictly between 0 and 1")


def opening(name: str, value: Any) -> float:
    """The angle of a wedge. One that exceeds 2 pi by round-off alone becomes 2 pi."""
    full = 2 * math.pi
    return min(within(name, value, lambda x: 0 < x <= full * (1 + 1e-15), "in (0, 2 pi] radians"), full)


def integer(name: str, value: Any, low: int, high: int | None = None) -> int:
    """A whole number from `low` to `high`. A float such as 1e6 counts."""
    expected = f"a whole number, at least {low}" if high is None else f"a whole number from {low} to {high}"
    if not real(name, value, expected).is_integer():
        refuse(name, value, expected)
    number = int(value)
    if number < low or (high is not None and number > high):
        refuse(name, value, expected)
    return number


def choice(name: str, value: Any, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        refuse(name, value, "one of " + ", ".join(map(repr, options)))
    return value


def is_list(value: Any) -> bool:
    """Whether `value` holds several entries, as a list, tuple, range or array does."""
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Collection) and not isinstance(value, str | bytes | Mapping | set | frozenset)


def each(name: str, values: Any, check: Callable[[str, Any], float]) -> tuple[float, ...]:
    """One number or several, each passed through `check`."""
    if not is_list(values):
        return (check(name, values),)
    if not 0 < len(values) <= MAX_VALUES:
        raise ValueError(f"{name} must hold from 1 to {MAX_VALUES:,} numbers, got {len(values):,}")
    return tuple(check(f"{name}[{k}]", value) for k, value in enumerate(values))


def bin_edges(name: str, values: Any, check: Callable[[str, Any], float] = non_negative) -> tuple[float, ...]:
    edges = each(name, values, check)
    if len(edges) < 2 or np.any(np.diff(edges) <= 0):
        refuse(name, values, "two or more numbers in strictly increasing order")
    return edges


def point(name: str, value: Any) -> Point:
    if not is_list(value) or len(value) != 2:
        refuse(name, value, "a pair of coordinates (x, y)")
    x, y = each(name, value, finite)
    return x, y


def position(name: str, value: Any, dimension: int) -> Position:
    """A point or a vector with as many coordinates as its domain has. On a line, a bare number will do."""
    if (len(value) if is_list(value) else 1) != dimension:
        refuse(name, value, _COORDINATES[dimension])
    return each(name, value, finite)


def positions(name: str, value: Any, dimension: int) -> NDArray[np.float64]:
    """One point or many, as an array whose last axis holds the coordinates. A line needs no such axis."""
    try:
        array = np.asarray(value)
    except ValueError:  # Rows of unequal lengths.
        array = np.empty(0, object)
    if dimension == 1 and array.shape[-1:] != (1,):
        array = array[..., None]
    if array.dtype.kind not in "fiu" or array.shape[-1:] != (dimension,):
        refuse(name, value, f"{_COORDINATES[dimension]}, or an array with such a point along its last axis")
    return array.astype(float, copy=False)
