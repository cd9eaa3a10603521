"""The rows of a results table. Its header is obeyed or refused, and what is left out is named."""

import re
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from problems import checks
from problems.editions import known_in, latest
from problems.headings import letters, scale, unit
from problems.tables import SEPARATORS, Line, Row, Table, is_counter, is_placeholder, read_table, split
from problems.text import to_number
from validation.files import unguarded

MAX_ROWS = 2_000_000

_NAMES = {
    **dict.fromkeys(("id", "case", "caseid"), "id"),
    **dict.fromkeys(("value", "estimate", "result"), "value"),
    **dict.fromkeys(("standarderror", "standarderrors", "stderror", "stderr", "se", "sem"), "standard_error"),
    **dict.fromkeys(("errorbound", "bound"), "error_bound"),
    "walkers": "walkers",
    "sample": "sample",
}
_FALLBACKS = {
    **dict.fromkeys(("ids", "name", "key", "label", "problem"), "id"),
    **dict.fromkeys(("mean", "average", "answer", "values", "val"), "value"),
}
_BY_POSITION = {"id": 0, "value": 1, "standard_error": 2}
_EMPTY = re.compile(r"|[-+]?nan|<?n/?a>?|null|none|missing|[-.]", re.IGNORECASE)
"""How R, pandas, C and others write a cell that has nothing in it."""
_NO_UNIT = re.compile(
    r"|-|1|abs\.?|absolute|(?:1|one)?[ -]?(?:sigma|\u03c3|sd)|dimensionless|count|n|optional"
)
_DECIMALS = re.compile(r"\d*[1-9]\d*|\d\d+[ed][-+]?\d+", re.IGNORECASE)
"""What may follow a decimal comma, and change the number. 1e-9 is far more likely to be an error."""
_LONGEST_FOOTER = 50


class Entry(NamedTuple):
    """One number of an answer. A value of None says that the program does not support the problem."""

    value: float | None
    standard_error: float = 0.0
    error_bound: float = 0.0
    walkers: float = 0.0


class Result(NamedTuple):
    """One row: an entry, or a walker's sample."""

    line: int
    id: str
    setting: float | None
    content: Entry | float


def read_rows(
    text: str, cases: Collection[str], parameters: Collection[str]
) -> tuple[list[Result], list[str]]:
    """The rows, and notes on what was left out.

    `cases` are the ids that are known without brackets. A column of settings may have any of the `parameters`
    for its heading.
    """

    def is_id(cell: str) -> bool:
        return unguarded(cell) in cases or bool(re.search(r"\[\d+\]$", cell[-20:]))

    def is_data(cells: list[str]) -> bool:
        return len(cells) > 1 and is_id(cells[0])

    text, footer = _without_footer(text, is_id)
    settings = dict.fromkeys(map(letters, (*parameters, "setting")), "setting") if parameters else {}
    table = read_table(text, settings | _NAMES, _is_header, is_data, MAX_ROWS, _FALLBACKS)
    if not table.rows:
        raise ValueError("there are no rows under the header")
    notes = list(_ignored_columns(table) if table.columns else _skipped_lines(table))
    if footer:
        quoted = re.sub(r"\d[\d.,]*", "#", footer[:60])  # A program's many runs then give one note.
        notes.append(f"what follows the table is ignored, from {quoted!r} on")
    columns = table.columns or _BY_POSITION
    _check_units(table.headings)
    _check_split_numbers(table, columns)
    table.check_decimal_marks(k for name, k in columns.items() if name not in ("id", "walkers"))
    return [_result(table, row, columns) for row in table.rows], notes


def _without_footer(text: str, is_id: Callable[[str], bool]) -> tuple[str, str]:
    """The text up to its last row, and the first line of any prose below, such as 'Done in 0.3 s'."""
    lines = text.rstrip().rsplit("\n", _LONGEST_FOOTER)
    for last in reversed(range(len(lines))):
        line = lines[last].rpartition("\n")[2]
        if Line(0, line).is_comment:
            continue
        readings = [split(line, separator) for separator in SEPARATORS]
        has_numbers = any(to_number(cell) is not None for cells in readings[:-1] for cell in cells)
        is_spaced_row = len(words := readings[-1][1:]) > 0 and None not in map(to_number, words)
        if has_numbers or is_spaced_row or any(is_id(cell) for cells in readings for cell in cells):
            prose = [x.strip() for x in lines[last + 1 :] if not Line(0, x).is_comment and letters(x)]
            return "\n".join(lines[: last + 1]), prose[0] if prose else ""
    return text, ""


def _check_units(headings: dict[str, str]) -> None:
    """Values may be in the problem's own unit, and errors in the same. No heading rescales its column."""
    of_values = unit(headings.get("value", ""))
    for meaning, heading in headings.items():
        if meaning == "id" or _NO_UNIT.fullmatch(unit(heading)):
            continue
        is_error = meaning in ("standard_error", "error_bound")
        if scale(heading) or meaning == "walkers" or (is_error and unit(heading) != of_values):
            wanted = "absolute errors, in the unit of the values" if is_error else "the plain numbers"
            raise ValueError(
                f"the column {heading[:60]!r} has the unit {unit(heading)[:40]!r}; give {wanted}"
            )


def _check_split_numbers(table: Table, columns: dict[str, int]) -> None:
    """Between commas, 0,9 is a number with a decimal comma as well as a value and its error."""
    numeric = {k: name for name, k in columns.items() if name in Entry._fields}
    if table.separator != "," or any("." in table.cell(row, k) for row in table.rows for k in numeric):
        return
    for k in sorted(k for k in numeric if k + 1 in numeric and numeric[k] != "walkers"):
        for row in table.rows:
            whole, rest = table.cell(row, k), table.cell(row, k + 1)
            is_count = (
                numeric[k + 1] == "walkers"
                and rest[:1] != "0"
                and (numeric[k] != "value" or rest.endswith("00"))
            )
            if whole.lstrip("+-").isdigit() and _DECIMALS.fullmatch(rest) and not is_count:
                raise ValueError(
                    f"line {row.line}: {whole},{rest} may be one number with a decimal comma, or the "
                    f"{numeric[k]} and the {numeric[k + 1]}; write a decimal point, as in {whole}.{rest} or "
                    f"{whole}.0,{rest}, or put semicolons between the cells"
                )


def _is_header(meanings: set[str]) -> bool:
    return "id" in meanings and bool(meanings & {"value", "sample"})


def _ignored_columns(table: Table) -> Iterator[str]:
    """Those of cases.csv, which a program may hand back, and row numbers need no mention."""
    ignored = []
    for k, heading in table.other.items():
        if heading and heading not in known_in(latest(), "columns"):
            ignored.append(repr(heading[:40]))
        elif (
            not heading and any(cells := [table.cell(row, k) for row in table.rows]) and not is_counter(cells)
        ):
            ignored.append(f"number {k + 1}")
    if ignored:
        note = f"the column {ignored[0]} is ignored"
        if len(ignored) > 1:
            note = f"the columns {', '.join(ignored[:20])} are ignored"
        if not table.columns.keys() & {"standard_error", "error_bound", "sample"}:
            note += ", so the values are taken as exact; errors go under standard_error or error_bound"
        yield note


def _skipped_lines(table: Table) -> Iterator[str]:
    """Without a header, what stands above the rows must be neither a header nor a row."""
    width = len(table.rows[0].cells)
    for line in table.above:
        for separator in SEPARATORS:
            if _looks_like_a_header(
                line.headings(separator), width, may_be_prose=line.is_comment or separator == " "
            ):
                raise ValueError(
                    f"line {line.number}, {line.text.strip()[:60]!r}, looks like a header with no id or no "
                    "value; name the columns id, value, standard_error, error_bound, walkers or sample"
                )
        _, *rest = split(line.text, table.separator)
        if line.is_comment or not rest or is_placeholder(line.headings(table.separator)):
            continue
        if len(rest) == width - 1 and to_number(rest[0]) is not None and table.separator != " ":
            raise ValueError(f"line {line.number} has no id of a case; if it is a title, start it with #")
        if len(rest) == width - 1 or to_number(rest[0]) is not None:
            yield f"line {line.number}, {line.text.strip()[:40]!r}, is taken for a title"


def _looks_like_a_header(cells: list[str], width: int, may_be_prose: bool) -> bool:
    if len(cells) < 2 or any(to_number(cell) is not None for cell in cells):
        return False
    if len(cells) == width and not may_be_prose:
        return not is_placeholder(cells)
    first, *others = ((_NAMES | _FALLBACKS).get(letters(cell)) for cell in cells)
    return letters(cells[0]) == "id" or (len(cells) == width and first in (None, "id") and any(others))


def _result(table: Table, row: Row, columns: dict[str, int]) -> Result:
    if not table.columns and len(row.cells) > len(columns):
        raise ValueError(f"line {row.line} has more than id, value and standard error; add a header")
    filled = {name: k for name, k in columns.items() if not _EMPTY.fullmatch(table.cell(row, k))}
    setting = table.number(row, filled["setting"], "setting") if "setting" in filled else None
    id_ = unguarded(table.cell(row, columns["id"]))
    answer = "sample" if "sample" in filled or "value" not in columns else "value"
    if table.cell(row, columns[answer]).casefold() == "unsupported":
        return Result(row.line, id_, setting, Entry(None))
    if answer == "sample" and "value" in filled:
        raise ValueError(f"line {row.line} has both a value and a sample; give one of the two")
    number = table.number(row, columns[answer], answer)
    return Result(
        row.line, id_, setting, number if answer == "sample" else Entry(number, **_errors(table, row, filled))
    )


def _errors(table: Table, row: Row, filled: dict[str, int]) -> dict[str, float]:
    errors = {name: table.number(row, filled[name], name) for name in Entry._field_defaults if name in filled}
    for name, number in errors.items():
        if number < 0:
            checks.refuse(f"line {row.line}: {name}", number, "zero or positive")
    if "walkers" in errors:
        written = table.cell(row, filled["walkers"])
        if written[-4:-3] in (",", ".") and written[-3:].isdigit() and errors["walkers"] < 1000:
            checks.refuse(f"line {row.line}: walkers", written, "written without a thousands separator")
        checks.integer(f"line {row.line}: walkers", errors["walkers"], 0)
    return errors
