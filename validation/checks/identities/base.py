"""What an identity is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from problems import Estimate, Problem

Sides = tuple[Estimate, Estimate]


class Solve(Protocol):
    def __call__(self, problem: Problem, stream: int = 0) -> Estimate:
        """The solver's answer. Different problems, and different streams, are independent."""


@dataclass(frozen=True)
class Identity:
    """`needs` says in words what `applies` tests. With `entrywise`, both sides answer the problem itself."""

    statement: str
    sides: Callable[[Any, Solve], Sides]
    needs: str
    applies: Callable[[Any], bool]
    entrywise: bool = False


def is_connected(domain: Any) -> bool:
    """Whether no closed membrane divides the domain."""
    return 0 not in getattr(domain, "permeability", ())
