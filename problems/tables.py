"""Tables in plain text: finds the separator, the header and the decimal mark, or says why it cannot."""

import csv
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from problems.text import to_number

_SEPARATORS = (";", "\t", "|", ",", " ")
_PREAMBLE = 50
_COMMENTS = ("#", "%", "!", "//")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """The rows under the header. `columns` maps meanings to positions, and is empty without a header."""

    separator: str
    columns: dict[str, int]
    rows: list[Row]
    above: list[Row]

    def cell(self, row: Row, column: int) -> str:
        return row.cells[column] if column < len(row.cells) else ""

    def number(self, row: Row, column: int, name: str) -> float:
        cell = self.cell(row, column)
        number = to_number(cell)
        if number is None:
            raise ValueError(f"line {row.line}: {name} must be a plain number, got {cell[:40]!r}")
        return number

    def check_decimal_marks(self, columns: Iterable[int]) -> None:
        """Refuses commas that may as well be thousands separators."""
        columns = list(columns)
        cells = [(row.line, self.cell(row, k)) for row in self.rows for k in columns]
        commas = [(line, cell) for line, cell in cells if "," in cell]
        doubtful = [(line, cell) for line, cell in commas if _THOUSANDS.fullmatch(cell)]
        dotted = next(((line, cell) for line, cell in cells if "." in cell), None)
        if commas and dotted:
            raise ValueError(
                f"line {commas[0][0]} has {commas[0][1]!r} and line {dotted[0]} has {dotted[1]!r}; "
                "use one decimal mark, and no thousands separators"
            )
        if doubtful and len(doubtful) == len(commas) and self.separator != ";":
            line, cell = doubtful[0]
            raise ValueError(
                f"line {line}: the comma in {cell!r} may be a decimal mark or a thousands separator; "
                "write a decimal point, and no thousands separators"
            )


def read_table(
    text: str,
    names: Mapping[str, str],
    is_header: Callable[[set[str]], bool],
    is_data: Callable[[list[str]], bool],
    max_rows: int,
) -> Table:
    """Splits `text` into rows, leaving out blank rows, comments and whatever stands above the header.

    `names` maps a heading's letters, in lower case, to its meaning. `is_header` says whether a set of
    meanings makes a header. Without one, the table begins at the first row that satisfies `is_data`.
    """
    if text.count("\n") > max_rows + _PREAMBLE:
        raise ValueError(f"more lines than the limit of {max_rows:,}")
    lines = [(k, line) for k, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"\xa0')]

    def rows(part: list[tuple[int, str]], separator: str) -> list[Row]:
        return [
            Row(k, _split(line, separator)) for k, line in part if not line.lstrip().startswith(_COMMENTS)
        ]

    for at, (number, line) in enumerate(lines[:_PREAMBLE]):
        for separator in _SEPARATORS:
            cells = _split(line.lstrip("#%! "), separator)
            meanings = [names.get(_letters(cell), "") for cell in cells]
            if not is_header(set(meanings)):
                continue
            # A title or a comment can hold the same words, as in "the x and y of a square".
            may_be_prose = not all(meanings) and (separator == " " or line.lstrip().startswith(_COMMENTS))
            below = rows(lines[at + 1 : at + _PREAMBLE], separator)
            if not may_be_prose or (below and len(below[0].cells) == len(cells) and _has_number(below[0])):
                return _headed(Row(number, meanings), rows(lines[at + 1 :], separator), separator)
        if line.lstrip().startswith(_COMMENTS):
            continue
        for separator in _SEPARATORS:
            if is_data(_split(line, separator)):
                return Table(separator, {}, rows(lines[at:], separator), rows(lines[:at], separator))
    wanted = ", ".join(dict.fromkeys(names.values()))
    raise ValueError(f"found no header ({wanted}) and no row of data in the first {_PREAMBLE} lines")


def _has_number(row: Row) -> bool:
    return any(to_number(cell) is not None for cell in row.cells)


def _headed(header: Row, body: list[Row], separator: str) -> Table:
    meanings = header.cells
    for meaning in filter(None, meanings):
        if meanings.count(meaning) > 1:
            raise ValueError(f"line {header.line}: two columns both mean {meaning!r}")
    for row in body:
        if len(row.cells) > len(meanings):
            raise ValueError(
                f"line {row.line} has {len(row.cells)} cells under a header of {len(meanings)}; "
                "numbers with a decimal comma need semicolons between them"
            )
    return Table(separator, {meaning: k for k, meaning in enumerate(meanings) if meaning}, body, [])


def _letters(heading: str) -> str:
    """A heading without its case, punctuation and unit: 'Std. Error (m)' gives 'stderror'."""
    return re.sub(r"[(\[].*|[^a-z0-9]", "", heading.casefold())


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = " ".join(line.split())
    try:
        parts = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        parts = [line]
    cells = [part.strip() for part in parts]
    while cells and not cells[-1]:
        cells.pop()
    return cells
