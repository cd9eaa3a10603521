"""The tables that a program in any language gives back, gathered into an answer for each problem."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from problems import Estimate, Problem, Unsupported
from problems.text import read_text, remark, with_its_line
from validation.exchange.cases import Item
from validation.exchange.rows import Entry, Result, read_rows
from validation.exchange.samples import from_samples
from validation.study.errors import unknown

_SAME_SETTING = 1e-5
"""Settings that differ by less than this share are one, as C's %g prints six digits."""


@dataclass
class _Rows:
    """What the tables say of one problem at one setting, by entry. A value comes with its place."""

    item: Item
    setting: float | None
    values: dict[int, list[tuple[str, Entry]]] = field(default_factory=lambda: defaultdict(list))
    samples: dict[int, list[float]] = field(default_factory=lambda: defaultdict(list))

    def name(self, entry: int | None = None) -> str:
        id_ = self.item.id if entry is None else f"{self.item.id}[{entry}]"
        return id_ if self.setting is None else f"{id_} at {self.item.parameter} = {self.setting:g}"

    def declined(self) -> list[str]:
        return [place for given in self.values.values() for place, entry in given if entry.value is None]

    def missing(self) -> list[str]:
        sample = self.item.problem.sample
        if self.declined() or (self.samples and sample and not sample.per_entry):
            return []
        return [self.name(k) for k in range(self.item.problem.size) if k not in (self.samples or self.values)]

    def repeated(self) -> list[str]:
        also = ["and as samples"] if self.samples else []
        places = {k: [place for place, _ in given[:4]] + also for k, given in self.values.items()}
        return [f"{self.name(k)} ({', '.join(where)})" for k, where in places.items() if len(where) > 1]

    def answer(self) -> Estimate | Exception:
        """The estimate, or what to raise in its place. Samples that cannot be used are bad input."""
        problem = self.item.problem
        if declined := self.declined():
            if len(declined) == len(self.values):
                return Unsupported("the table says so")
            return LookupError(f"{declined[0]} is unsupported, but a problem is answered whole or not at all")
        if missing := self.missing():
            return LookupError(f"missing ids: {_listed(missing)}")
        if self.samples:
            groups = [np.array(self.samples[k]) for k in sorted(self.samples)]
            try:
                return from_samples(
                    problem, groups if problem.sample and problem.sample.per_entry else groups[0]
                )
            except ValueError as error:
                raise ValueError(f"the samples of {self.name()}: {error}") from None
        value, error_, bound, walkers = np.transpose([self.values[k][0][1] for k in range(problem.size)])
        return Estimate(value, error_, bound, {"walkers": int(min(walkers))} if all(walkers) else {})


@dataclass(frozen=True)
class Answers:
    """A solver that looks its answers up, by the id of the `case` and the setting of its one other option."""

    found: dict[tuple[str, float | None], Estimate | Exception]
    parameters: dict[str, str]

    def __call__(self, problem: Problem, case: str, **options: float) -> Estimate:
        answer = self.found[case, options.get(self.parameters[case])]
        if isinstance(answer, Exception):
            raise answer
        return answer


class Results:
    """The rows of one or more tables, sorted under the `items` that they answer."""

    def __init__(self, items: Iterable[Item]) -> None:
        self._items = {item.id: item for item in items}
        self._rows = {
            (item.id, setting): _Rows(item, setting)
            for item in self._items.values()
            for setting in item.settings or [None]
        }
        self._unknown: set[str] = set()

    def read(self, path: Path) -> None:
        self.add(read_text(path), str(path))

    def add(self, text: str, source: str) -> None:
        parameters = {item.parameter for item in self._items.values() if item.settings}
        try:
            results, notes = read_rows(text, self._items, parameters)
            unasked = {result.setting for result in results if not self._take(result, Path(source).name)}
        except ValueError as error:
            raise ValueError(f"{source}: {with_its_line(error, text)}") from None
        notes += [
            f"the rows at the setting {setting:g} are not asked for, and are ignored" for setting in unasked
        ]
        remark(source, notes)

    def _take(self, result: Result, file: str) -> bool:
        """Files the row under its problem. False if its setting is not on that problem's ladder."""
        if (found := self._find(result.id)) is None:
            self._unknown.add(result.id)
            return True
        item, entry = found
        setting = None
        if item.settings:
            if result.setting is None:
                raise ValueError(
                    f"line {result.line} gives no {item.parameter}, in a column of that name or `setting`"
                )
            setting = min(item.settings, key=lambda known: abs(known - (result.setting or 0)))
            if not math.isclose(setting, result.setting, rel_tol=_SAME_SETTING):
                return False
        _check_form(result, item.problem, entry)
        rows = self._rows[item.id, setting]
        if isinstance(result.content, Entry):
            rows.values[entry or 0].append((f"{file} line {result.line}", result.content))
        else:
            rows.samples[entry or 0].append(result.content)
        return True

    def _find(self, id_: str) -> tuple[Item, int | None] | None:
        """The item, and the entry if the id has one in brackets."""
        parts = re.fullmatch(r"(.*)\[(0|[1-9][0-9]{0,8})\]", id_)
        if parts and (item := self._items.get(parts[1])) and int(parts[2]) < item.problem.size:
            return item, int(parts[2])
        return (self._items[id_], None) if id_ in self._items else None

    @property
    def mentioned(self) -> set[str]:
        """The ids of the items that have any row."""
        return {rows.item.id for rows in self._rows.values() if rows.values or rows.samples}

    def answers(self, wanted: Collection[str]) -> Answers:
        """Refuses repeated and unknown ids. Missing ones, if `wanted`, are named too, but alone only fail."""
        known = [id_ for item in self._items.values() for id_ in item.entry_ids] if self._unknown else []
        faults = {
            "unknown": [
                _stranger(id_, known if "[" in id_ else self._items) for id_ in sorted(self._unknown)[:9]
            ],
            "repeated": [id_ for rows in self._rows.values() for id_ in rows.repeated()],
        }
        if any(faults.values()):
            faults["missing"] = [
                id_ for rows in self._rows.values() if rows.item.id in wanted for id_ in rows.missing()
            ]
            lines = [f"{kind} ids: {_listed(ids)}" for kind, ids in faults.items() if ids]
            if faults["repeated"] and not any(item.settings for item in self._items.values()):
                lines.append("If they are the rungs of a ladder, judge them with --refine COLUMN=V1,V2,V3.")
            raise ValueError("\n".join(lines))
        found = {key: rows.answer() for key, rows in self._rows.items()}
        return Answers(found, {item.id: item.parameter for item in self._items.values()})


def read_answer(text: str, id_: str, problem: Problem, source: str = "the results") -> Estimate:
    """The answer in a table about one problem. Raises Unsupported if it says so, and else ValueError."""
    results = Results([Item(id_, problem)])
    results.add(text, source)
    try:
        return results.answers([id_])(problem, id_)
    except LookupError as error:
        raise ValueError(str(error)) from None


def _check_form(result: Result, problem: Problem, entry: int | None) -> None:
    """An id has brackets if its row is about one entry of several, and none if it is about them all."""
    if isinstance(result.content, Entry):
        if entry is None and problem.size > 1 and result.content.value is not None:
            raise ValueError(
                f"line {result.line}: {result.id} has {problem.size} entries; say which, as in {result.id}[0]"
            )
    elif (sample := problem.sample) is None:
        raise ValueError(
            f"line {result.line}: no sample of one walker gives {type(problem).__name__}; give its value"
        )
    elif problem.size > 1 and sample.per_entry != (entry is not None):
        form = "an entry's id, with brackets" if sample.per_entry else "the case's id, without brackets"
        raise ValueError(
            f"line {result.line}: a sample of {result.id} is {sample.words}, and goes under {form}"
        )


def _stranger(id_: str, known: Collection[str]) -> str:
    hint = unknown("id", id_, known).partition("; ")[2]
    return f"{id_[:100]!r} ({hint})" if hint.startswith("did") else repr(id_[:100])


def _listed(ids: list[str]) -> str:
    return ", ".join(sorted(ids)[:8]) + (" and more" if len(ids) > 8 else "")
