"""What a solver declares: which problems it can be asked, and how it is to be called."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any, get_args

import problems
from problems import Box, Problem, Uniform, Unsupported, checks
from problems.editions import EDITIONS, Brought, edition_of, is_later, latest
from validation.study.errors import Misplaced, look_up, lower_keys, unknown
from validation.study.problem_data import DOMAINS, OBSERVABLES

Kind = str | int | type
Kinds = Kind | Iterable[Kind] | None

_LAYERED_BASES = ("Slab", "Disk", "Annulus", "Ball", "Shell")
_KEYS = ("observables", "domains", "starts", "walls", "reactivities", "dimensions")


def _vocabulary(key: str, edition: str) -> tuple[str, ...]:
    """The words that this key takes in that edition, which is what "all" stands for."""
    words = {
        "observables": tuple(OBSERVABLES),
        "domains": (*DOMAINS, "box"),
        "starts": ("point", "uniform"),
        "walls": ("reflecting", "finite", "absorbing"),
        "reactivities": ("one", "several"),
        "dimensions": ("1", "2", "3"),
    }[key]
    if key not in Brought._fields:
        return words
    return tuple(word for word in words if not is_later(edition_of(key, word), edition))


def _dimensions(domain: str) -> tuple[str, ...]:
    kind = DOMAINS.get(domain, problems.Polygon)
    return tuple(map(str, getattr(kind, "dimensions", None) or [kind.dimension]))


class Abilities:
    """The problems that a solver can be asked. Each kind is a name or a class, a list of them, or "all".

    Args:
        observables: Classes of `problems`. By default, those of edition 0.1.
        domains: Classes of `problems`, or "box" for whatever `problems.Box` takes. By default, those of
            edition 0.1, or every domain of the `dimensions` if these are given. `Layered` is asked on the
            bases that are named with it, or on any if none is.
        starts: "point" (the default) or "uniform".
        walls: "reflecting", "finite" (which includes reflecting) or "absorbing". By default, all.
        reactivities: "one" for the whole wall, or "several" (the default), which includes one.
        dimensions: 1, 2 or 3. By default those of the `domains`, where a box counts as plane.
        edition: The release that the solver was written for, such as "0.3". "all" means all that it had, and
            the checks of a later one cannot be inconclusive. By default 0.2, or 0.1 if nothing is declared.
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
        edition: str | float | None = None,
    ) -> None:
        given = zip(_KEYS, (observables, domains, starts, walls, reactivities, dimensions), strict=True)
        self._stated = {key: _words(key, kinds) for key, kinds in given if kinds is not None}
        self.edition = "0.2" if self._stated else "0.1"
        if edition is not None:
            self.edition = _edition(edition)
            self._stated["edition"] = (self.edition,)
        kinds = self._kinds = {key: self._meant(key) for key in _KEYS}
        if dimensions is None:
            kinds["dimensions"] = tuple(d for name in kinds["domains"] for d in _dimensions(name))
        elif domains is None:
            line = ("Slab",) * ("1" in kinds["dimensions"])  # To name that dimension is to name its domain.
            kinds["domains"] = _vocabulary("domains", self.edition) + line
        elif not any(
            name == "box" or {*_dimensions(name)} & {*kinds["dimensions"]} for name in kinds["domains"]
        ):
            raise Misplaced("dimensions", f"none of the domains has {kinds['dimensions'][0]} dimensions")

    def _meant(self, key: str) -> tuple[str, ...]:
        words = self._stated.get(key) or _vocabulary(key, "0.1")
        return words + _vocabulary(key, self.edition) if "all" in words else words

    @classmethod
    def read(cls, given: Any) -> "Abilities":
        """From a table of the arguments, or from text such as "domains=box,Disk walls=finite" or "all"."""
        if isinstance(given, Abilities):
            return given
        if isinstance(given, str):
            given = _table(given)
        if not isinstance(given, Mapping):
            checks.refuse("solves", given, f'"all", or a table with any of {", ".join(_KEYS)} and edition')
        return cls(**_known(given, (*_KEYS, "edition")))

    @classmethod
    def of_any_kind(cls, edition: str) -> "Abilities":
        """Those of a solver that is written for this edition, and names every kind that there is now."""
        return cls.read({key: _vocabulary(key, latest()) for key in _KEYS} | {"edition": edition})

    def in_edition(self, edition: str) -> "Abilities":
        """What the same declaration means in another edition."""
        return self.read(self._stated | {"edition": edition})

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
            later = f"; edition={latest()} would" if self.in_edition(latest()).covers(problem) else ""
            raise Unsupported(f"it does not declare {' or '.join(lacking)}{later}")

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
            yield f"{domain.dimension} dimension{'s' * (domain.dimension > 1)}"
        elif type(domain).__name__ == "Layered" and not self._takes_layers_in(domain.base):
            yield f"layers in a {type(domain.base).__name__}"
        if "start" in given:
            start = "uniform" if isinstance(given["start"], Uniform) else "point"
            if start not in kinds["starts"]:
                yield f"{start} starts"
        if "reactivity" in given:
            yield from self._lacks_walls(given["reactivity"])

    def _takes_as_box(self, problem: Problem) -> bool:
        return "box" in self._kinds["domains"] and _is_box(problem)

    def _takes_layers_in(self, base: problems.Domain) -> bool:
        domains = self._kinds["domains"]
        named = {*domains, *["Slab"] * ("box" in domains)} & {*_LAYERED_BASES}
        return not named or type(base).__name__ in named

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


@lru_cache(1024)
def _is_box(problem: Problem) -> bool:
    try:
        return bool(Box.of(problem))
    except Unsupported:
        return False


def _words(key: str, kinds: Any) -> tuple[str, ...]:
    several = isinstance(kinds, Iterable) and not isinstance(kinds, str)
    listed = kinds if several else get_args(kinds) or [kinds]
    names = [part for kind in listed for part in str(getattr(kind, "__name__", kind)).split(",")]
    if not names:
        raise Misplaced(key, f"{key} is empty, so the solver could be asked nothing")
    known = {word: word for word in (*_vocabulary(key, latest()), "all")}
    return tuple(dict.fromkeys(look_up(key, name.strip(), known, f"entry of {key}") for name in names))


def _edition(given: Any) -> str:
    """From "0.3", 0.3 or "0.3.0"."""
    text = ",".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    found = re.fullmatch(r"v?(\d+\.\d+)(\.\d+)?", text.strip())
    if not found or found[1] not in EDITIONS:
        raise Misplaced("edition", f"this Trivet has the editions {', '.join(EDITIONS)}, got {text[:40]!r}")
    return found[1]


def _table(text: str) -> dict[str, Any]:
    """The word "all" stands for every key that the text leaves out."""
    table: dict[str, list[str]] = {}
    rest: dict[str, str] = {}
    for part in re.sub(r"\s*([=,])\s*", r"\1", text).split():
        key, equals, words = part.partition("=")
        if equals:
            table.setdefault(key.casefold(), []).append(words)
        elif part.casefold() == "all":
            rest = dict.fromkeys(_KEYS, "all")
        else:
            checks.refuse(
                "solves",
                part,
                f"all, edition={latest()}, or KEY=KIND,KIND with a key among {', '.join(_KEYS)}",
            )
    return rest | table


def _known(given: Mapping[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    table, keys = lower_keys(dict(given)), list(keys)
    for key in table:
        if key not in keys:
            raise Misplaced(key, unknown("key", key, keys))
    return dict(table)


UNDECLARED = Abilities()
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
