"""What is asked of a user's solver: is it exact, is it right in the limit, or is it good enough?"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from problems import checks
from validation.study.numbers import numbers

MOST_SETTINGS = 50
_WIDEST_RANGE = 1e12


@dataclass(frozen=True)
class Refinement:
    """Settings of one option, from coarse to fine: steps that shrink, or counts that grow."""

    parameter: str
    settings: tuple[float, ...]
    order: float | None = None

    @property
    def counts(self) -> bool:
        return self.settings[-1] > self.settings[0]

    @property
    def sizes(self) -> NDArray[np.float64]:
        """What goes to 0: each step, or one over each count."""
        return np.array(self.settings, float) ** (-1 if self.counts else 1)

    def setting_at(self, size: float) -> float | None:
        """A setting at least as fine as this size, in two digits. None for an infinite size."""
        if not 0 < size < math.inf:
            return None
        exact = 1 / size if self.counts else size
        digit = 10.0 ** (math.floor(math.log10(exact)) - 1)
        if self.counts:
            return math.ceil(math.ceil(exact / digit) * digit - 1e-9)
        return float(f"{math.floor(exact / digit) * digit:.2g}")

    def __str__(self) -> str:
        return f"{self.parameter}={','.join(map(str, self.settings))}"


@dataclass(frozen=True)
class Question:
    """With neither field, the solver has to be exact. With both, its limit has to be good enough."""

    accept: float | None = None
    refine: Refinement | None = None

    @classmethod
    def read(cls, accept: Any = None, refine: Any = None, expected_order: Any = None) -> "Question":
        """The question in the forms that the command line, a study file and Python allow."""
        if refine is None and expected_order is not None:
            raise ValueError(
                "expected_order is the order in the setting that `refine` names, and none is named"
            )
        ladder = None if refine is None else read_refinement(refine, expected_order)
        return cls(None if accept is None else read_share("accept", accept), ladder)

    def describe(self) -> dict[str, Any]:
        """The question as a report holds it."""
        table: dict[str, Any] = {"kind": "limit" if self.refine else "accept" if self.accept else "exact"}
        if self.accept:
            table["accept"] = self.accept
        return table | ({"refine": vars(self.refine)} if self.refine else {})


def read_share(name: str, given: Any) -> float:
    """A relative error, written 0.01 or "1%"."""
    expected = "a relative error above 0 and below 100%, written like 1% or 0.01"
    percent = isinstance(given, str) and given.strip().endswith("%")
    try:
        number = numbers(given.strip()[:-1] if percent else given)
        return checks.probability(name, number / 100 if percent else number)
    except ValueError:
        checks.refuse(name, given, expected)


def read_refinement(given: Any, order: Any = None) -> Refinement:
    """From "NAME=V1,V2,V3" or {NAME: [V1, V2, V3]}."""
    if isinstance(given, str) and "=" in given:
        name, _, text = given.partition("=")
        given = {name.strip(): text.strip(", ").split(",")}
    if not isinstance(given, Mapping) or len(given) != 1 or not str(next(iter(given))).strip():
        checks.refuse("refine", given, "one option with its settings, written like dt=0.004,0.001,0.00025")
    ((name, listed),) = given.items()
    if name == "seed":
        raise ValueError("refine names a setting that makes the solver more exact, and the seed does not")
    try:
        values = checks.each(
            name, numbers(list(listed) if checks.is_list(listed) else listed), checks.positive
        )
    except ValueError as error:
        raise ValueError(f"refine: {error}") from None
    whole = all(value.is_integer() for value in values)
    settings = tuple(int(value) if whole else value for value in values)
    if fault := _fault(settings, whole):
        raise ValueError(f"refine: {name} {fault}; got {', '.join(f'{value:g}' for value in settings[:9])}")
    if order is not None:
        order = checks.within("expected_order", numbers(order), lambda p: 0.1 <= p <= 16, "from 0.1 to 16")
    return Refinement(str(name), settings, order)


def _fault(settings: tuple[float, ...], whole: bool) -> str | None:
    if not 3 <= len(settings) <= MOST_SETTINGS:
        return f"needs 3 to {MOST_SETTINGS} settings, since two would give a limit but no check on it"
    if len(set(settings)) < len(settings):
        return "needs settings that all differ"
    grows = {finer > coarser for coarser, finer in itertools.pairwise(settings)}
    if len(grows) > 1 or (grows == {True} and not whole):
        return "must run from coarse to fine: steps that shrink, or whole counts that grow"
    if max(settings) > _WIDEST_RANGE * min(settings):
        return f"must have settings within a factor of {_WIDEST_RANGE:g} of each other"
    return None
