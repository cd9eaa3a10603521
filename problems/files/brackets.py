"""Points in brackets, as people type them and as Python, NumPy, Julia, MATLAB or Mathematica print them."""

import re
from itertools import islice

from problems.checks import MAX_VALUES
from problems.tables import Row, Table, is_counter
from problems.text import to_number

_COMMENT = re.compile(r"(?:#(?![\w/]+[!?]|N/A)|//|^[ \t]*[%!]).*", re.MULTILINE)
_TYPE = re.compile(r"\b(?:np|numpy)\.(?:float|int)\d*\(([^()]{1,60})\)|, *dtype=[\w.]+")
_NUMBERS = re.compile(r"[(\[{]\s*[-+\u2212]?\.?\d[^()\[\]{}]*[)\]}]")
_PART = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]|[()\[\]{}]|[^()\[\]{}]+")
_TITLE = re.compile(r"[^\d,;|]*|\s*x\W+y\s*", re.IGNORECASE)
"""What a title may have in brackets, as in "Plate (mm)" or "(x, y)"."""
_STRAY = re.compile(r"\.\.\.|…|(?<![\w.])[-+]?\.?\d[\d.]*+(?![:\w]|-element)")
"""Between points, a number that is no part of a name, or the dots of an array that was printed in part."""


def has_bracketed_points(text: str) -> bool:
    """Whether there are three points, or a matrix of three rows, in brackets."""
    groups = [found[0] for found in islice(_NUMBERS.finditer(_COMMENT.sub("", text[:100_000])), 3)]
    return len(groups) == 3 or any(group.count(";") > 1 or group.count("\n") > 1 for group in groups)


def bracketed_points(text: str) -> Table:
    """The points as a table. Lists of points are its rings, and names between the points are left out."""
    text = _TYPE.sub(lambda found: found[1] or "", _COMMENT.sub("", text))
    rows: list[Row] = []
    opened: list[tuple[int, int]] = []
    line = 1
    for part in _PART.finditer(text):
        if part[0] in "([{":
            opened.append((line, part.start()))
        elif part[0] in ")]}":
            if not opened:
                raise ValueError(f"line {line} closes a bracket that is not open")
            opened.pop()
        elif part[1] is None:
            _check_between(part[0], line, len(rows))
        elif rows or opened or not _TITLE.fullmatch(part[1]):
            rows += _points(part[1], line, ring=opened[-1][1] if opened else -1, matrix=part.start())
        line += part[0].count("\n")
        if len(rows) > MAX_VALUES:
            raise ValueError(f"more vertices than the limit of {MAX_VALUES:,}")
    if opened:
        raise ValueError(f"line {opened[-1][0]} opens a bracket that is never closed")
    for row in rows:
        if len(row.cells) != len(rows[0].cells) or len(row.cells) not in (3, 4):
            raise ValueError(f"line {row.line}: each point must be x and y, or each x, y and z")
    rings = {"ring": 0} if len({row.cells[0] for row in rows}) > 1 else {}
    return Table(",", rings | {"x": 1, "y": 2}, rows, [], {3: "z"})


def _check_between(text: str, line: int, points: int) -> None:
    for stray in _STRAY.finditer(text):
        counts = is_counter([stray[0]]) if not points else to_number(stray[0]) in (points, points + 1)
        if not counts or text[stray.end() :].strip(" \t,;="):
            line += text.count("\n", 0, stray.start())
            raise ValueError(f"line {line}: {stray[0][:40]!r} stands outside the brackets of a point")


def _points(content: str, line: int, ring: int, matrix: int) -> list[Row]:
    """One point, or the rows of a matrix, which is a ring of its own. Each row begins with its ring."""
    pieces = (found[0] for found in islice(re.finditer(r"[^;\n]*[;\n]?", content), MAX_VALUES + 2))
    rows = []
    for piece in pieces:
        if cells := _cells(piece.rstrip(";"), r"[\s,]+"):
            rows.append(Row(line, [str(matrix), *cells]))
        line += piece.count("\n")
    if len(rows) > 2 and len(rows[0].cells) > 2:
        return rows
    separator = r"\s*[;|]\s*" if re.search("[;|]", content) else r"[\s,]+"  # (0,5; 1,5) has decimal commas.
    return [Row(rows[0].line if rows else line, [str(ring), *_cells(content, separator)])]


def _cells(text: str, separator: str) -> list[str]:
    return [cell for cell in re.split(separator, text.strip(), maxsplit=4) if cell]
