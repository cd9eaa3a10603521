"""Hands problems to a program in any language, as CSV and JSON."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from types import MappingProxyType
from typing import Any, NamedTuple

from problems import Box, GradientSignal, Problem, Uniform, Unsupported
from problems.editions import edition_of, first_edition, known_in, order
from validation.files import to_csv, to_json
from validation.study.problem_data import describe

FORMAT_VERSION = 1
MAX_REPEATED = 10_000_000
"""Each row repeats its problem's vertices, reactivities, layers and waveform. This many, at most."""

_SHORT = {"wavevectors": "k", "gradients": "g"}
"""The letter by which the columns call a list of vectors."""


class Item(NamedTuple):
    """A problem to be answered: once, or at each of the `settings` of a `parameter`, with other `options`."""

    id: str
    problem: Problem
    resolution: float | None = None
    parameter: str = ""
    settings: tuple[float, ...] = ()
    options: Mapping[str, Any] = MappingProxyType({})

    @property
    def entry_ids(self) -> list[str]:
        return [f"{self.id}[{k}]" for k in range(self.problem.size)]

    @property
    def edition(self) -> str:
        """The first whose columns can state it."""
        ladder = edition_of("columns", "setting" if self.settings else "id")
        return max(first_edition(self.problem), ladder, key=order)

    @property
    def rows(self) -> int:
        return self.problem.size * (len(self.settings) or 1)


def case_files(id_: str, problem: Problem, resolution: float | None = None) -> dict[str, str]:
    """The text of cases.csv and cases.json for one problem, as a program that Trivet runs gets it."""
    return listing([Item(id_, problem, resolution)], "", edition="0.2")


def listing(
    items: Sequence[Item], study: str, edition: str = "0.1", meshes: Mapping[str, str] | None = None
) -> dict[str, str]:
    """cases.json has an item for each problem, and cases.csv a row for each number asked.

    The columns are those of `edition`, or of a later one if an item needs it. `meshes` has file names by id.
    """
    if sum(item.rows * _listed(item.problem) for item in items) > MAX_REPEATED:
        raise ValueError(
            f"cases.csv would list more edges than the limit of {MAX_REPEATED:,}, as each row has them all, "
            "and all layers and times of a waveform too; "
            "select fewer problems with -k, or ask for fewer numbers"
        )
    columns = known_in(max([edition, *(item.edition for item in items)], key=order), "columns")
    tables = [_table(item, columns, (meshes or {}).get(item.id)) for item in items]
    rows = (
        [row.get(column, "") for column in columns]
        for item, table in zip(items, tables, strict=True)
        for row in _rows(item, table, columns)
    )
    return {
        "cases.csv": to_csv(columns, rows),
        "cases.json": to_json({"format_version": FORMAT_VERSION, "study": study, "cases": tables}),
    }


def _listed(problem: Problem) -> int:
    table = describe(problem)
    domain = table.get("domain", {})
    is_listed = "vertices" in domain.get("base", domain) or isinstance(table.get("reactivity"), tuple)
    others = len(domain.get("interfaces", ())) + len(table.get("waveform", {}).get("times", ()))
    return others + (vars(problem)["domain"].edge_count if is_listed else 0)


def _table(item: Item, columns: Collection[str], mesh: str | None) -> dict[str, Any]:
    table = {
        "id": item.id,
        "entries": item.entry_ids,
        "resolution": item.resolution,
        **describe(item.problem),
    }
    if item.settings:
        table |= {"parameter": item.parameter, "settings": item.settings, "options": dict(item.options)}
    if isinstance(item.problem, GradientSignal):
        table["b_values"] = item.problem.b_values.tolist()
    if mesh:
        table["mesh"] = mesh
    with suppress(Unsupported):
        box = {
            key: array
            for key, array in vars(Box.of(item.problem)).items()
            if array is not None and array.size
        }
        if listed := [key for key in box if f"box_{_SHORT.get(key, key)}" in columns]:
            table["box"] = {key: box[key].tolist() for key in listed}
    return table


def _rows(item: Item, table: dict[str, Any], columns: Collection[str]) -> Iterator[dict[str, str]]:
    shared = {key: _cell(value) for key, value in _shared(item.problem, table).items() if key in columns}
    for setting in item.settings or [None]:
        for k, id_ in enumerate(table["entries"]):
            own = {"id": id_, "entry": k, "setting": setting, **_taken_at(item.problem, table, k)}
            yield shared | {key: _cell(value) for key, value in own.items()}


def _shared(problem: Problem, table: dict[str, Any]) -> dict[str, Any]:
    """What is the same for all entries. A base has its arguments in their usual columns."""
    domain = table.get("domain", {})
    base = domain.get("base", {})
    shared = {**table, **domain, **base, "domain": domain.get("type"), "base": base.get("type")}
    shared["holes"] = " | ".join(map(_cell, shared.get("holes", ())))
    shared["options"] = [f"{name}={value}" for name, value in table.get("options", {}).items()]
    shared["dimension"] = vars(problem)["domain"].dimension if domain else 2
    if isinstance(start := getattr(problem, "start", None), tuple):
        shared |= dict(zip(("start_x", "start_y", "start_z"), start, strict=False))
    shared["start"] = start and ("uniform" if isinstance(start, Uniform) else "point")
    return shared | {
        f"{part}_{key}": x for part in ("box", "waveform") for key, x in table.get(part, {}).items()
    }


def _taken_at(problem: Problem, table: dict[str, Any], k: int) -> dict[str, Any]:
    """What entry k is taken at."""
    lists = (name for name in vars(problem) if problem.field(name).axis)
    at = {problem.field(name).axis: table[name][k] for name in lists}
    if "bin_edges" in table:
        at["bin_low"], at["bin_high"] = table["bin_edges"][k : k + 2]
    for name in _SHORT.keys() & table.keys():
        at |= {f"{_SHORT[name]}_{axis}": x for axis, x in zip("xyz", table[name][k], strict=False)}
        at[f"box_{_SHORT[name]}"] = table["box"][name][k] if "box" in table else None
    if "b_values" in table:
        at["b_value"] = table["b_values"][k]
    return at


def _cell(value: Any) -> str:
    """Lists, at any depth, become numbers with spaces between them, so that no cell needs quotes."""
    if isinstance(value, tuple | list):
        return " ".join(map(_cell, value))
    return "" if value is None else str(value)
