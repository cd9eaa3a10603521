"""What a solver declares: which problems it can be asked, and how it is to be called."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, get_args

import problems
from problems import Box, Problem, Uniform, Unsupported, checks
from validation.study.errors import Misplaced, look_up, lower_keys, unknown

Kind = str | int | type
Kinds = Kind | Iterable[Kind] | None

_DIMENSION = {
    kind.__name__: str(kind.dimension) for kind in get_args(problems.Domain) if kind.since != "0.3.0"
} | {"box": "2"}
_WORDS = {
    "observables": tuple(kind.__name__ for kind in get_args(Problem) if kind.introduced != "0.3.0"),
    "domains": tuple(_DIMENSION),
    "starts": ("point", "uniform"),
    "walls": ("reflecting", "finite", "absorbing"),
    "reactivities": ("one", "several"),
    "dimensions": ("2", "3"),
}
_RELEASED = _WORDS | {
    "observables": (
        *("LocalTimeMoment", "LocalTimeVariance", "LocalTimeCDF", "LocalTimeDensity", "CrossingTimeDensity"),
        *("Survival", "PersistenceExponent", "ReactionTimeQuantile", "MeanReactionTime"),
        *("SpreadHarmonicMeasure", "SteklovSpectrum", "RobinSpectrum", "SectorEscape"),
    ),
    "domains": ("Wedge", "ChannelWedge", "Polygon", "Koch"),
    "starts": ("point",),
}
"""The vocabulary of release 0.1.0. A solver written for it may rely on meeting no other."""


class Abilities:
    """The problems that a solver can be asked. Each argument is a name or a class, a list of them, or "all".

    Args:
        observables: Classes of `problems`. By default, those of release 0.1.0.
        domains: Classes of `problems`, or "box" for whatever `problems.Box` takes. By default, those of
            release 0.1.0, or every domain of the `dimensions` if these are given.
        starts: "point" (the default) or "uniform".
        walls: "reflecting", "finite" (which includes reflecting) or "absorbing". By default, all.
        reactivities: "one" for the whole wall, or "several" (the default), which includes one.
        dimensions: 2 or 3. By default those of the `domains`, where a box counts as plane.
    """

    def __init__(
        self,
        *,
        observables: Kinds = None,
        domains: Kinds = None,
        starts: Kinds = None,
        walls: Kinds = None,
        reactivities: Kinds = None,
        dimensions: Kinds = None,
    ) -> None:
        given = zip(_WORDS, (observables, domains, starts, walls, reactivities, dimensions), strict=True)
        self._stated = {key: _words(key, kinds) for key, kinds in given if kinds is not None}
        stated = {key: _WORDS[key] if "all" in words else words for key, words in self._stated.items()}
        kinds = self._kinds = _RELEASED | stated
        if dimensions is None:
            kinds["dimensions"] = tuple(_DIMENSION[name] for name in kinds["domains"])
        elif domains is None:
            kinds["domains"] = _WORDS["domains"]
        elif not any(name == "box" or _DIMENSION[name] in kinds["dimensions"] for name in kinds["domains"]):
            raise Misplaced("dimensions", f"none of the domains has {kinds['dimensions'][0]} dimensions")

    @classmethod
    def read(cls, given: Any) -> "Abilities":
        """From a table of the arguments, from text such as "domains=box,Disk walls=finite", or from "all"."""
        if isinstance(given, Abilities):
            return given
        if isinstance(given, str):
            given = dict.fromkeys(_WORDS, "all") if given.strip().casefold() == "all" else _table(given)
        if not isinstance(given, Mapping):
            checks.refuse("solves", given, f'"all", or a table with any of {", ".join(_WORDS)}')
        return cls(**_known(given, _WORDS))

    def __str__(self) -> str:
        """The text that `read` takes."""
        return " ".join(f"{key}={','.join(words)}" for key, words in self._stated.items())

    def __repr__(self) -> str:
        return f"Abilities({', '.join(f'{key}={list(words)}' for key, words in self._stated.items())})"

    def covers(self, problem: Problem) -> bool:
        """Whether the problem is one that the solver can be asked."""
        return not any(self.lacks(problem))

    def require(self, problem: Problem) -> None:
        """Raises Unsupported, with the reason, unless the problem is covered."""
        if lacking := list(self.lacks(problem)):
            raise Unsupported(f"it does not declare {' or '.join(lacking)}")

    def lacks(self, problem: Problem) -> Iterator[str]:
        """What the problem needs beyond these abilities, in words."""
        kinds, given, observable = self._kinds, vars(problem), type(problem).__name__
        if observable not in kinds["observables"]:
            yield observable
        if (domain := given.get("domain")) is None:  # A sector, which is part of a wedge.
            if "Wedge" not in kinds["domains"] and observable not in self._stated.get("observables", ()):
                yield "Wedge"
            elif "2" not in kinds["dimensions"]:
                yield "2 dimensions"
        elif type(domain).__name__ not in kinds["domains"] and not self._takes_as_box(problem):
            yield type(domain).__name__
        elif str(domain.dimension) not in kinds["dimensions"]:
            yield f"{domain.dimension} dimensions"
        if "start" in given:
            start = "uniform" if isinstance(given["start"], Uniform) else "point"
            if start not in kinds["starts"]:
                yield f"{start} starts"
        if "reactivity" in given:
            yield from self._lacks_walls(given["reactivity"])

    def _takes_as_box(self, problem: Problem) -> bool:
        try:
            return "box" in self._kinds["domains"] and bool(Box.of(problem))
        except Unsupported:
            return False

    def _lacks_walls(self, reactivity: float | tuple[float, ...]) -> Iterator[str]:
        walls = set(self._kinds["walls"])
        if isinstance(reactivity, tuple) and "several" not in self._kinds["reactivities"]:
            yield "several reactivities"
        values = set(reactivity) if isinstance(reactivity, tuple) else {reactivity}
        if 0 in values and not walls & {"reflecting", "finite"}:
            yield "reflecting walls"
        if values - {0, math.inf} and "finite" not in walls:
            yield "finite walls"
        if math.inf in values and "absorbing" not in walls:
            yield "absorbing walls"


def _words(key: str, kinds: Any) -> tuple[str, ...]:
    several = isinstance(kinds, Iterable) and not isinstance(kinds, str)
    listed = kinds if several else get_args(kinds) or [kinds]
    names = [part for kind in listed for part in str(getattr(kind, "__name__", kind)).split(",")]
    if not names:
        raise Misplaced(key, f"{key} is empty, so the solver could be asked nothing")
    known = {word: word for word in (*_WORDS[key], "all")}
    return tuple(dict.fromkeys(look_up(key, name.strip(), known, f"entry of {key}") for name in names))


def _table(text: str) -> dict[str, list[str]]:
    table: dict[str, list[str]] = {}
    for part in re.sub(r"\s*([=,])\s*", r"\1", text).split():
        key, equals, words = part.partition("=")
        if not equals:
            checks.refuse("solves", part, f"all, or KEY=KIND,KIND with a key among {', '.join(_WORDS)}")
        table.setdefault(key.casefold(), []).append(words)
    return table


def _known(given: Mapping[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    table, keys = lower_keys(dict(given)), list(keys)
    for key in table:
        if key not in keys:
            raise Misplaced(key, unknown("key", key, keys))
    return dict(table)


RELEASED = Abilities()
"""What a solver that declares nothing is asked in the built-in suites."""


@dataclass(frozen=True, kw_only=True)
class Traits:
    """How a solver is to be called. The decorator `traits` says what each means."""

    deterministic: bool = False
    threads: bool = False
    cluster: bool = False
    checkpoint: bool = False
    seed_bits: int = 31

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name == "seed_bits" and value not in (31, 64):
                raise Misplaced(name, f"seed_bits must be 31 or 64, got {value!r:.60}")
            if name != "seed_bits" and not isinstance(value, bool):
                raise Misplaced(name, f"{name} must be true or false, got {value!r:.60}")

    @classmethod
    def read(cls, table: Mapping[str, Any]) -> "Traits":
        return cls(**_known(table, (field.name for field in fields(cls))))

    def arguments(self) -> list[str]:
        """The arguments that a solver with these traits must have."""
        wanted = {"workers": self.threads, "scheduler": self.cluster, "checkpoint": self.checkpoint}
        return [name for name, needed in wanted.items() if needed]
