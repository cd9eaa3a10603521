"""What each item provides."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar

from validation.paper._claims import Claim
from validation.paper._figure import Panel
from validation.paper._lab import Lab
from validation.paper._quantity import Quantity


class Item(ABC):
    """One figure or statement of the paper. Its claims are constants, fixed before any solver is asked."""

    name: ClassVar[str]
    title: ClassVar[str]
    where: ClassVar[str]
    """The place in the paper."""
    beyond: ClassVar[bool] = False
    """Whether the claims are our own, on a question that the paper leaves open."""
    claims: ClassVar[Sequence[Claim]]
    paper_walkers: ClassVar[int] = 10**6
    fewest_walkers: ClassVar[int] = 100
    """`--walkers` is held between these two."""

    @abstractmethod
    def __init__(self, lab: Lab) -> None:
        """Asks every question, and waits for none."""

    @abstractmethod
    def measure(self) -> dict[Claim, Quantity]:
        """The quantity that each claim is judged by."""

    @abstractmethod
    def panels(self) -> list[Panel]: ...

    @abstractmethod
    def remarks(self) -> list[str]:
        """Blocks of Markdown: how to read the figure, and what else was measured. They give no verdict."""


def shown(value: float, margin: float) -> str:
    """The value to the digits that its margin warrants. A margin below the fifth digit is left out."""
    if not (math.isfinite(value) and math.isfinite(margin)):
        return "not measured"
    if margin == 0:
        return f"{value:.5g}"
    digits = math.floor(math.log10(max(abs(value), margin))) - math.floor(math.log10(margin)) + 2
    if digits > 6:
        return f"{value:#.5g}"
    return f"{value:#.{digits}g}".rstrip(".") + f" ± {margin:#.2g}".rstrip(".")


def cells(found: Quantity) -> list[str]:
    """Each entry with the half-width of its error bar in the figures."""
    return list(map(shown, found.value, 2 * found.error + found.bound))


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def scientific(number: float) -> str:
    """Three digits, as in 8.60·10⁻³."""
    digits, exponent = f"{number:.2e}".split("e")
    return f"{digits}·{power(10.0 ** int(exponent))}"


def power(number: float) -> str:
    """A power of ten as 10⁴, and infinity as its sign."""
    if number == math.inf:
        return "∞"
    exponent = round(math.log10(number))
    raised = str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{number:g}" if abs(exponent) < 2 else f"10{raised}"
