"""Polygons saved as a table with one vertex to a row."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any

from problems.checks import MAX_VALUES, Point
from problems.domains.polygon import Polygon, from_rings
from problems.files.preamble import check_headings, check_preamble, check_units
from problems.tables import NoTable, Row, Table, is_counter, read_table
from problems.text import to_number

_NAMES = {
    **dict.fromkeys(("x", "xcoord", "xcoordinate", "easting"), "x"),
    **dict.fromkeys(("y", "ycoord", "ycoordinate", "northing"), "y"),
    **dict.fromkeys(("ring", "ringid", "hole", "loop", "part"), "ring"),
}
_FALLBACKS = {
    **dict.fromkeys(("lon", "long", "lng", "longitude", "xpos", "posx", "positionx", "px", "xs"), "x"),
    **dict.fromkeys(("lat", "latitude", "ypos", "posy", "positiony", "py", "ys"), "y"),
}
_SUMMARY = re.compile(r"(?:total|sum|mean|average|centroid):?", re.IGNORECASE)
_LABEL = re.compile(r"[^\W\d_][\w '.-]{0,40}:?")
_COMMENT_AFTER_A_VERTEX = r"(?<=[\d.])[ \t]+[#!%].*"


def read_columns(text: str, notes: list[str]) -> Polygon:
    text = re.sub(_COMMENT_AFTER_A_VERTEX, "", text)
    try:
        table = _table(text, _is_point)
        check_preamble(table, text, notes)
    except NoTable:
        table = _labelled(_table(text, _is_labelled_point), notes)
    return from_table(table, notes)


def _table(text: str, is_data: Callable[[list[str]], bool]) -> Table:
    return read_table(text, _NAMES, lambda found: {"x", "y"} <= found, is_data, MAX_VALUES, _FALLBACKS)


def from_records(records: list[dict[str, Any]], notes: list[str]) -> Polygon:
    """JSON's objects, one to a vertex, are the rows of a table whose headings are their keys."""
    keys = list(records[0])
    try:
        empty = _table(";".join(re.sub(r'[;"\n]', " ", key) for key in keys), lambda _: False)
    except NoTable:
        raise ValueError(f"expected the keys x and y, got {', '.join(keys[:9])[:60]!r}") from None
    rows = [Row(k, [str(record.get(key, "")) for key in keys]) for k, record in enumerate(records, 1)]
    try:
        for row, record in zip(rows, records, strict=True):
            if strange := record.keys() - records[0].keys():
                raise ValueError(f"line {row.line} has the key {min(strange)[:40]!r}, and the first has not")
        return from_table(replace(empty, rows=rows), notes)
    except ValueError as error:
        raise ValueError(re.sub(r"\bline(?= \d)", "record", str(error))) from None


def from_table(table: Table, notes: list[str]) -> Polygon:
    """A ring ends where the `ring` column changes, at a row of NaN, or on coming back to its first point."""
    if not table.rows:
        raise ValueError("there are no rows under the header")
    if table.headings:
        check_units(table.headings["x"], table.headings["y"], notes)
    notes += [
        f"the column {name!r} is ignored" for k, name in table.other.items() if _says_something(table, k)
    ]
    x, y = (table.columns["x"], table.columns["y"]) if table.columns else _guess_columns(table)
    if any(map(_SUMMARY.fullmatch, table.rows[-1].cells)) and "ring" not in table.columns:
        raise ValueError(f"line {table.rows[-1].line} sums up the others, and is no vertex; remove it")
    table.check_decimal_marks((x, y))
    points = [(table.number(row, x, "x"), table.number(row, y, "y")) for row in table.rows]
    for row, point in zip(table.rows, points, strict=True):
        if not all(map(math.isfinite, point)) and not all(map(math.isnan, point)):
            raise ValueError(f"line {row.line}: coordinates must be finite, got {point}")
    if "ring" in table.columns:
        return from_rings(_by_label(table, points))
    ends = {table.rows[k].line for k in (0, -1) if math.isnan(points[k][0])}
    notes += [
        f"line {line} is NaN, and is taken for the end of a ring, not for a vertex" for line in sorted(ends)
    ]
    rings = _by_closing(points)
    gaps = [k + 1 for k, (a, b) in enumerate(pairwise(table.rows)) if b.line > a.line + 1]
    if len(rings) != 1 or not gaps:
        return from_rings(rings)
    # A blank row means nothing to a spreadsheet, and a new ring to gnuplot.
    readings = []
    for reading in (rings, [points[a:b] for a, b in pairwise([0, *gaps, len(points)])]):
        with suppress(ValueError):
            readings.append(from_rings(reading))
    if len(readings) == 2:
        raise ValueError(
            f"the gap above line {table.rows[gaps[0]].line} may or may not start a hole; "
            "remove it, or repeat each ring's first point at its end"
        )
    return readings[0] if readings else from_rings(rings)


def _says_something(table: Table, column: int) -> bool:
    """A column that only counts the rows, or is the same in all, is safe to ignore."""
    cells = [table.cell(row, column) for row in table.rows]
    return len(set(cells)) > 1 and not is_counter(cells)


def _is_point(cells: list[str]) -> bool:
    return len(cells) >= 2 and all(to_number(cell) is not None for cell in cells)


def _is_labelled_point(cells: list[str]) -> bool:
    return len(cells) == 3 and any(
        _LABEL.fullmatch(label) and _is_point(rest) for label, *rest in (cells, cells[::-1])
    )


def _labelled(table: Table, notes: list[str]) -> Table:
    """Rows such as A,0,0 or 0,0,A under no header. Labels that repeat from row to row name the rings."""
    _width(table)
    label, x, y = (0, 1, 2) if _is_point(table.rows[0].cells[1:]) else (2, 0, 1)
    for line in table.above:
        cells = line.headings(table.separator)
        if not line.is_comment and any(to_number(cell) is not None for cell in cells[1:] + cells[:-1]):
            raise ValueError(f"line {line.number} is not a vertex; if it is a title, start it with #")
        if line is table.above[-1] and len(cells) == 3:
            check_headings(line, [cells[x], cells[y]], table, notes)
    runs = [len(list(run)) for _, run in groupby(row.cells[label] for row in table.rows)]
    rings = {"ring": label} if len(runs) > 1 and max(runs) > 2 else {}
    return replace(table, columns={"x": x, "y": y} | rings)


def _width(table: Table) -> int:
    width = len(table.rows[0].cells)
    for row in table.rows:
        if len(row.cells) != width:
            raise ValueError(
                f"line {row.line} has {len(row.cells)} cells, but line {table.rows[0].line} has {width}"
            )
    return width


def _guess_columns(table: Table) -> tuple[int, int]:
    """The columns of x and y in a table without a header."""
    if (width := _width(table)) == 2:
        return 0, 1
    numbered = is_counter([row.cells[0] for row in table.rows])
    flat = len({to_number(row.cells[2]) for row in table.rows}) == 1
    if width == 3 and numbered != flat:
        return (1, 2) if numbered else (0, 1)
    remedy = "write one vertex to a row" if len(table.rows) < 3 else "add a header that names them"
    raise ValueError(f"cannot tell which of {width} columns are x and y; {remedy}")


def _by_label(table: Table, points: list[Point]) -> list[list[Point]]:
    rings: dict[str, list[Point]] = {}
    labelled, column = zip(table.rows, points, strict=True), table.columns["ring"]
    for label, group in groupby(labelled, key=lambda pair: table.cell(pair[0], column).casefold()):
        rows, ring = zip(*group, strict=True)
        if label in rings:
            raise ValueError(f"line {rows[0].line}: ring {label!r} starts again; keep its rows together")
        if len(ring) < 3:
            raise ValueError(
                f"line {rows[0].line}: ring {label!r} has fewer than three rows; check its label"
            )
        rings[label] = list(ring)
    return list(rings.values())


def _by_closing(points: list[Point]) -> list[list[Point]]:
    rings: list[list[Point]] = [[]]
    for point in points:
        ring = rings[-1]
        if math.isnan(point[0]):
            rings.append([])
        elif not ring and len(rings) > 1 and rings[-2][:1] == [point]:
            continue  # The closing point, written twice.
        elif ring and point == ring[0] != ring[-1]:
            rings.append([])
        else:
            ring.append(point)
    return [ring for ring in rings if ring]
