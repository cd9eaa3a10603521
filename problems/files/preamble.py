"""The top of a table of vertices, where a title may be a damaged vertex, and a vertex may be a header."""

import re
from itertools import pairwise

from problems.headings import length_unit, scale, unit
from problems.tables import Line, Table, is_placeholder, split
from problems.text import to_number

_BEGINS_AS_A_POINT = re.compile(r"[-+(\[]*[\d.][^\s,;|]*[\s,;|]+[-+]?[\d.]")
_NO_NUMBER = re.compile(
    r"[-+]?(?:[*?]+|-{1,2}|#.*|<?n/?a>?|nan\(.*|none|null|nil|missing|error|err:\d+|\d\.#\w+)?", re.I
)
_NOT_X_THEN_Y = re.compile(r"(?<![a-z])(?:theta|phi|angle|deg|θ|φ)(?![a-z])|^(?:\w*[\W_])?y(?![a-z])", re.I)


def check_preamble(table: Table, text: str, notes: list[str]) -> None:
    """Refuses a skipped line that may be a vertex, and notes one of which the user should know."""
    if table.columns:
        return
    _check_first_row(table, notes)
    width, stars = len(table.rows[0].cells), sum(set(line.text.strip()) == {"*"} for line in table.above)
    first = text.split("\n", table.rows[0].line)[-2]
    for line in table.above:
        cells = line.headings(table.separator)
        if line is table.above[-1] and len(cells) == width:
            check_headings(line, cells, table, notes)
        if line.is_comment or list(map(to_number, cells)) == [len(table.rows)]:
            continue
        # Fortran's stars fill a row from end to end. Those of a banner come in pairs.
        overflowed = (
            set(line.text.strip()) == {"*"} and len(line.text.rstrip()) == len(first.rstrip()) and stars % 2
        )
        if overflowed or _may_be_a_vertex(line, table):
            raise ValueError(f"line {line.number} is not a vertex; if it is a title, start it with #")
        if any(to_number(cell) is not None for cell in cells) and not is_placeholder(cells[1:]):
            notes.append(f"line {line.number}, {line.text.strip()[:40]!r}, is taken for a title")


def _may_be_a_vertex(line: Line, table: Table) -> bool:
    cells, width = split(line.text, table.separator), len(table.rows[0].cells)
    if not cells[0] and len(cells) == width > 2 and is_placeholder(cells[1:]):  # pandas, with its index.
        return False
    if _BEGINS_AS_A_POINT.match(" ".join(cells)) or line.text.lstrip().startswith("#"):
        return True
    if len(cells) > 1 and all(map(_NO_NUMBER.fullmatch, cells)):
        return True
    is_a_name = (
        table.separator == " "
        and re.fullmatch(r"[^\W\d]\S{2,}", cells[0])
        and not _NO_NUMBER.fullmatch(cells[0])
    )
    return len(cells) <= width and any(to_number(cell) is not None for cell in cells) and not is_a_name


def check_headings(line: Line, headings: list[str], table: Table, notes: list[str]) -> None:
    """The line over the vertices has as many cells as they, but no x and y."""
    if any(to_number(cell) is not None for cell in headings) or is_placeholder(headings):
        return
    shown = ", ".join(headings)[:60]
    if _NOT_X_THEN_Y.search(shown):
        raise ValueError(f"line {line.number}: the columns {shown} are not x and y; give Cartesian x and y")
    for x, y in pairwise(headings):
        check_units(x, y, [])
    if not line.is_comment and table.separator != " ":
        notes.append(f"line {line.number} names no x and y, so the columns {shown} are read in that order")


def check_units(x: str, y: str, notes: list[str]) -> None:
    """The headings of x and y may name one unit. Two would stretch the shape."""
    lengths = {length_unit(x), length_unit(y)} - {""}
    if len(lengths) > 1 or scale(x) != scale(y) or "log" in scale(x):
        raise ValueError(f"the columns {x[:40]!r} and {y[:40]!r} must be plain lengths in one unit")
    if unit(x) and unit(y) and unit(x) != unit(y) and not (length_unit(x) and length_unit(y)):
        notes.append(f"the columns {x[:40]!r} and {y[:40]!r} are taken to be in one unit")


def _check_first_row(table: Table, notes: list[str]) -> None:
    """The row 0,1 may be pandas' default header, and the row 4 2 the size of the table."""
    first, *rest = table.rows
    count, width = str(len(rest)), str(len(first.cells))
    doubts: dict[tuple[str, ...], str] = {
        ("0", "1"): "pandas' default header",
        (count, width): "the size of the table",
    }
    if len(rest) < 3 or not (doubt := doubts.get(tuple(first.cells))) or rest[-1].cells == first.cells:
        return
    message = f"line {first.line} may be a vertex or {doubt}; put the header x,y in its place or above it"
    in_another_style = any(not any(table.cell(row, k).lstrip("-").isdigit() for row in rest) for k in (0, 1))
    if in_another_style or rest[0].cells == rest[-1].cells:
        raise ValueError(message)
    notes.append(f"{message}. It is read as a vertex")
