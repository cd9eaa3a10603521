"""What an observable hands to the loop over degrees."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from fem._meshing.grading import Scales
from fem._meshing.line import Line
from fem._meshing.mesh import Array, Mesh


class Options(NamedTuple):
    tolerance: float
    route: str | None = None
    terms: int | None = None


class Approximation(NamedTuple):
    """The values in one space, with the errors that comparing spaces would not show."""

    value: Array
    error: Array | float = 0.0
    """From round-off, time integration and the truncation of the domain."""
    requested: Array | float = 0.0
    """From a series that the user cut short. It counts in the bound, but not against the tolerance."""


def product(factors: Iterable[Approximation]) -> Approximation:
    value, error, _ = next(factors := iter(factors))
    for other in factors:
        value, error = (
            value * other.value,
            error * (abs(other.value) + other.error) + abs(value) * other.error,
        )
    return Approximation(value, error)


@dataclass(frozen=True)
class Task:
    """A coarse mesh, what it must resolve, and how to answer in a space on any refinement of it."""

    mesh: Mesh | Line
    scales: Scales
    answer: Callable[[Any], Approximation]
