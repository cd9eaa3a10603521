"""Tables in plain text: finds the separator, the header and the decimal mark, or says why it cannot."""

import csv
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from problems.headings import letters
from problems.text import to_number

SEPARATORS = (";", "\t", "|", ",", " ")
MAX_COLUMNS = 1000

_PREAMBLE = 50
_MOST_PIECES = 100 * MAX_COLUMNS  # A quoted cell may hold separators too.
_COMMENTS = ("#", "%", "!", "//")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_RULE = re.compile(r"[-=+:|\s]*[-=]{3}[-=+:|\s]*")
_SPREADSHEET_ERROR = re.compile(
    r"\s*#(?:[^\sa-z#,;|]+[!?]|[^\sa-z#,;|]/[^\sa-z,;|]{1,2}|N[VB]|SAKNAS|PUUTTUU)(?=$|[\s,;|])"
    r"|\s*#{2,}[,;|\t][-+]?[.#\d]|\s*#{4,} +[-+.#\d,e]+\s*$"
)
"""Such as #REF! or #N/A, in any language, or the hashes of a column that is too narrow for its number."""


class NoTable(ValueError):
    """The text has neither a header nor a row of data."""


class Line(NamedTuple):
    number: int
    text: str

    @property
    def is_comment(self) -> bool:
        return self.text.lstrip().startswith(_COMMENTS) and not _SPREADSHEET_ERROR.match(self.text)

    def headings(self, separator: str) -> list[str]:
        """The cells, without the mark that makes the line a comment."""
        return split(self.text.lstrip("#%!/ \t") if self.is_comment else self.text, separator)


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """The rows under the header. `columns` maps meanings to positions, and is empty without a header.

    Whoever reads it answers for the rest: the lines `above` the table, and the columns with `other` headings.
    """

    separator: str
    columns: dict[str, int]
    rows: list[Row]
    above: list[Line]
    other: dict[int, str] = field(default_factory=dict)
    headings: dict[str, str] = field(default_factory=dict)
    """Each meaning's heading as it was written, with its unit."""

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
    fallbacks: Mapping[str, str] | None = None,
) -> Table:
    """Splits `text` into rows, leaving out blank rows, comments, and repeats of the header.

    `names` maps a heading's `letters` to its meaning, and `fallbacks` does so where no heading has that
    meaning yet. `is_header` says whether a set of meanings makes a header. Without one, the table begins at
    the first row that satisfies `is_data`.
    """
    if text.count("\n") > max_rows + _PREAMBLE:
        raise ValueError(f"more lines than the limit of {max_rows:,}")
    lines = [Line(k, line) for k, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"\xa0')]

    def headers(line: Line) -> list[_Header]:
        readings = (_Header.of(line, separator, names, fallbacks or {}) for separator in SEPARATORS)
        return [header for header in readings if is_header(set(header.meanings))]

    for at, line in enumerate(lines[:_PREAMBLE]):
        for header in headers(line):
            body = [below for below in lines[at + 1 :] if not below.is_comment and below.text != line.text]
            body = body[1:] if body and _RULE.fullmatch(body[0].text) else body
            if not body or (header.stands_over(body[0]) and not headers(body[0])):
                return header.table(body, lines[:at])
        for separator in () if line.is_comment else SEPARATORS:
            if is_data(split(line.text, separator)):
                return Table(separator, {}, _rows(lines[at:], separator), lines[:at])
        for separator in () if line.is_comment else SEPARATORS:
            _row(line, separator)
    wanted = ", ".join(dict.fromkeys(names.values()))
    raise NoTable(f"found no header ({wanted}) and no row of data in the first {_PREAMBLE} lines")


class _Header(NamedTuple):
    line: Line
    separator: str
    headings: list[str]
    meanings: list[str]

    @classmethod
    def of(
        cls, line: Line, separator: str, names: Mapping[str, str], fallbacks: Mapping[str, str]
    ) -> "_Header":
        headings: list[str] = []
        for word in line.headings(separator):
            goes_on = separator == " " and headings and _goes_on(headings[-1], word, names)
            headings.append(f"{headings.pop()} {word}" if goes_on else word)
        meanings = [names.get(letters(heading), "") for heading in headings]
        for k, heading in enumerate(headings):
            if not meanings[k] and (meaning := fallbacks.get(letters(heading), "")) not in meanings:
                meanings[k] = meaning
        return cls(line, separator, headings, meanings)

    def stands_over(self, first: Line) -> bool:
        """A title or a comment can hold the same words, as in "the x and y of a square"."""
        if all(self.meanings) or not (self.separator == " " or self.line.is_comment):
            return True
        row = Row(first.number, split(first.text, self._separator_of(first)))
        cells = self._without_row_names([row], first)[0].cells
        return len(cells) == len(self.meanings) and any(to_number(cell) is not None for cell in cells)

    def table(self, body: list[Line], above: list[Line]) -> Table:
        _row(self.line, self.separator)
        for meaning in filter(None, self.meanings):
            if self.meanings.count(meaning) > 1:
                raise ValueError(f"line {self.line.number}: two columns both mean {meaning!r}")
        separator = self._separator_of(body[0]) if body else self.separator
        rows = self._without_row_names(_rows(body, separator), body[0]) if body else []
        for row in rows:
            if len(row.cells) > len(self.meanings):
                hint = "; numbers with a decimal comma need semicolons between them" * (separator == ",")
                raise ValueError(
                    f"line {row.line} has {len(row.cells)} cells under a header of {len(self.meanings)}{hint}"
                )
        columns = {meaning: k for k, meaning in enumerate(self.meanings) if meaning}
        other = {k: heading for k, heading in enumerate(self.headings) if not self.meanings[k]}
        headings = {meaning: self.headings[k] for meaning, k in columns.items()}
        return Table(separator, columns, rows, above, other, headings)

    def _separator_of(self, first: Line) -> str:
        """The header's own, unless only another fits: numpy's savetxt leaves the header as it was typed."""
        for separator in (self.separator, *SEPARATORS):
            cells = split(first.text, separator)
            if len(cells) == len(self.meanings) and not (separator == " " and cells[0].endswith((",", ";"))):
                return separator
        return self.separator

    def _without_row_names(self, rows: list[Row], first: Line) -> list[Row]:
        """R and pandas number the rows in a first column that has no heading."""
        if len(rows[0].cells) != len(self.meanings) + 1:
            return rows
        labels = [row.cells[0] for row in rows]
        quoted = first.text.startswith('"') and all(map(str.isdigit, labels))
        counted = self._separator_of(first) != "," and is_counter(labels)
        return [Row(line, cells[1:]) for line, cells in rows] if quoted or counted else rows


def _rows(lines: list[Line], separator: str) -> list[Row]:
    return [_row(line, separator) for line in lines if not line.is_comment]


def _row(line: Line, separator: str) -> Row:
    if len(cells := split(line.text, separator)) > MAX_COLUMNS:
        raise ValueError(f"line {line.number} has more columns than the limit of {MAX_COLUMNS:,}")
    return Row(line.number, cells)


def _goes_on(heading: str, word: str, names: Mapping[str, str]) -> bool:
    """Whether the next word belongs to the heading, as in 'standard error' and 'se (2 sigma)'."""
    if word.startswith(("(", "[", "%")) or re.search(r"[(\[][^)\]]*$", heading[-40:]):
        return True
    return not heading.endswith((")", "]")) and letters(heading + word) in names


def is_counter(cells: list[str]) -> bool:
    """Whether the cells count up from 0 or 1."""
    return any(all(to_number(cell) == k for k, cell in enumerate(cells, base)) for base in (0, 1))


def is_placeholder(headings: list[str]) -> bool:
    """Whether these are what a program calls columns that have no names: 0, 1, 2 or V1, V2, V3."""
    found = [re.fullmatch(r"(?:v|x|var|col|column|field|unnamed)?(\d+)", letters(word)) for word in headings]
    return all(found) and is_counter([match[1] for match in found if match])


def split(line: str, separator: str) -> list[str]:
    """The cells, without empty ones at the end. Of a line with too many, only one more than the limit."""
    if separator == " ":
        line = " ".join(line.split(None, _MOST_PIECES)[:_MOST_PIECES])
    if '"' not in line:
        parts = line.rstrip(separator + " ").split(separator, MAX_COLUMNS)
    else:
        line = separator.join(line.split(separator, _MOST_PIECES)[:_MOST_PIECES])
        try:
            parts = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            parts = [line]
    cells = [part.strip() for part in parts]
    while cells and not cells[-1]:
        cells.pop()
    return cells[: MAX_COLUMNS + 1]
