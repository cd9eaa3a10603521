"""Reads a polygon from any of the usual formats, told apart by their content."""

import json
import os
import re
from itertools import count
from pathlib import Path
from typing import Any

import shapely

from problems.checks import MAX_VALUES
from problems.domains.polygon import Polygon, from_rings
from problems.files.brackets import bracketed_points, has_bracketed_points
from problems.files.columns import from_records, from_table, read_columns
from problems.files.triangle import read_poly
from problems.tables import Line
from problems.text import read_text, remark, to_number, with_its_line

_WKT = re.compile(
    r"""^(?:(?![#%!/])[^\n(]*?[,;|\t])??[ \t"]*(?:SRID=\d+;)?((?:MULTI)?POLYGON\s*(?:ZM|Z|M)?\s*\(\s*\()""",
    re.IGNORECASE | re.MULTILINE,
)
_ANY_GEOMETRY = re.compile(
    r"(?:POINT|STRING|POLYGON|COLLECTION|CURVE|SURFACE)\s*(?:ZM|Z|M)?\s*\(\s*[-+(.\d]", re.I
)
_FENCE = re.compile(r"```\w*$", re.MULTILINE)  # Around text that was copied from Markdown.
_TOO_MANY = f"more vertices than the limit of {MAX_VALUES:,}"


def read_polygon(path: str | os.PathLike[str]) -> Polygon:
    """The polygon in a file of columns (CSV or plain), points in brackets, JSON, GeoJSON, WKT or .poly.

    Edges are numbered from 0 in the order of the file. A file that cannot be read in exactly one way raises a
    ValueError that names the cause. What is left out, and might matter, is logged as a warning.
    """
    text = _FENCE.sub("", read_text(path))
    notes: list[str] = []
    try:
        if Path(path).suffix.lower() == ".poly":
            polygon = read_poly(text, Path(path))
        elif found := re.match(r"((?:\s*+(?://|#).*+)*+\s*+)(?:\{|\[\s*[\[{])", text):
            polygon = _read_json("\n" * found[1].count("\n") + text[found.end(1) :], notes)
        elif found := _WKT.search(text[:10_000]):
            polygon = _flattened(_wkt_rings(text, found.start(1)), notes)
        else:
            polygon = _read_table(text, notes)
    except ValueError as error:
        raise ValueError(f"{path}: {with_its_line(error, text)}") from None
    remark(path, notes)
    return polygon


def _flattened(rings: list[Any], notes: list[str]) -> Polygon:
    """The polygon seen from above, if its points have a height."""
    solid = [point for ring in rings for point in ring if isinstance(point, list) and len(point) == 3]
    if any(point[2] != solid[0][2] for point in solid):
        notes.append("the third coordinates differ, and are ignored")
    for point in solid:
        point.pop()
    return from_rings(rings)


def _read_table(text: str, notes: list[str]) -> Polygon:
    """Columns, or else points in brackets."""
    try:
        return read_columns(text, notes)
    except ValueError:
        if not has_bracketed_points(text) or _ANY_GEOMETRY.search(text[:10_000].replace("Point", "")):
            raise
    notes.clear()
    return _read_brackets(text, notes)


def _read_brackets(text: str, notes: list[str]) -> Polygon:
    _check_size(text)
    return from_table(bracketed_points(text), notes)


def _check_size(text: str) -> None:
    """A ring's own bracket adds at most a third to those of its points, and a record has a few keys."""
    if sum(map(text.count, "[{(")) > 1.4 * MAX_VALUES or text.count(",") > 8 * MAX_VALUES:
        raise ValueError(_TOO_MANY)


def _read_json(text: str, notes: list[str]) -> Polygon:
    """JSON, also with one object to a line, or with the single quotes of Python's dictionaries."""
    _check_size(text)
    if '"' not in text:
        text = text.replace("'", '"')
    if re.match(r'\s*\{[^{}\[\]]*\},?\s*\{\s*"', text[:10_000]):
        text = "[" + re.sub(r"\}(?=\s*\{)", "},", text) + "]"
    try:
        node = _unwrap(json.loads(text, object_pairs_hook=_json_object), notes)
    except json.JSONDecodeError as error:
        if '"' not in text and has_bracketed_points(text):
            return _read_brackets(text, notes)
        raise ValueError(f"line {error.lineno}, column {error.colno}: not JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply to be a polygon") from None
    if _are_records(node):
        return from_records(node, notes)
    if isinstance(node, list) and node and all(map(_are_records, node)):
        rings = [point | {"ring": k} for k, ring in enumerate(node) for point in ring]
        return from_records(rings, notes)
    return _flattened(_json_rings(node), notes)


def _are_records(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(item, dict) for item in node)


def _json_rings(rings: Any) -> list[Any]:
    if not (isinstance(rings, list) and rings and all(isinstance(ring, list) and ring for ring in rings)):
        raise ValueError("expected a list of rings, each a list of points [x, y]")
    if not isinstance(rings[0][0], list):
        rings = [rings]
    return [[_json_point(point) for point in ring] for ring in rings]


def _json_point(point: Any) -> Any:
    """Reads numbers that were saved as text."""
    if not isinstance(point, list) or len(point) not in (2, 3):
        return point
    return [to_number(x) if isinstance(x, str) and "," not in x else x for x in point]


def _json_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if isinstance(table.get(key.casefold()), list):
            raise ValueError(f"the key {key[:40]!r} is given twice")
        table[key.casefold()] = value
    return table


def _unwrap(node: Any, notes: list[str]) -> Any:
    """The rings inside GeoJSON's wrappers, or inside an object with `vertices` and `holes`."""
    if not isinstance(node, dict):
        return node
    kind = str(node.get("type", "")).casefold()
    if "vertices" in node and isinstance(node.get("holes", []), list):
        lists = [key for key, value in node.items() if isinstance(value, list)]
        notes += [f"the list {key[:40]!r} is ignored" for key in lists if key not in ("vertices", "holes")]
        return [node["vertices"], *node.get("holes", [])]
    columns = [list(column.values()) if isinstance(column, dict) else column for column in node.values()]
    if not kind and len(node) > 1 and all(isinstance(column, list) for column in columns):  # From pandas.
        if len(set(map(len, columns))) > 1:
            raise ValueError(f"the lists {', '.join(node)[:60]} differ in length")
        return [dict(zip(node, row, strict=True)) for row in zip(*columns, strict=True)]
    if kind in ("polygon", "feature"):
        return _unwrap(node.get("coordinates" if kind == "polygon" else "geometry"), notes)
    key = {"multipolygon": "coordinates", "featurecollection": "features", "geometrycollection": "geometries"}
    if kind in key and isinstance(parts := node.get(key[kind]), list):
        return _unwrap(_only(parts), notes)
    raise ValueError(
        f"expected a GeoJSON Polygon or an object with 'vertices', got type {node.get('type')!r}"
    )


def _wkt_rings(text: str, start: int) -> list[Any]:
    """The rings of the WKT that begins at `start`. It may be one cell of a table's only row."""
    if text.count(",") > 1.4 * MAX_VALUES:
        raise ValueError(_TOO_MANY)
    end = _closing_bracket(text, start)
    _check_alone(text[:start], text[end:], last_line=text.count("\n", 0, end) + 1)
    try:
        parts = shapely.get_parts(
            shapely.from_wkt(re.sub(r"(?<=[\d.])[dD](?=[+-]?\d)", "e", text[start:end]))
        )
    except shapely.errors.ShapelyError as error:
        raise ValueError(f"not valid WKT: {error}") from None
    shape = _only(list(parts))
    return [
        shapely.get_coordinates(ring, include_z=shape.has_z).tolist() for ring in shapely.get_rings(shape)
    ]


def _closing_bracket(text: str, start: int) -> int:
    depth = 0
    for bracket in re.compile(r"[()]").finditer(text, start):
        depth += 1 if bracket[0] == "(" else -1
        if not depth:
            return bracket.end()
    return len(text)


def _check_alone(before: str, after: str, last_line: int) -> None:
    """Around the polygon there may be a title, comments, and the other cells of its row."""
    rest_of_row, *below = after.split("\n")
    others = [*map(Line, count(1), before.split("\n")), Line(last_line, rest_of_row)]
    is_a_row = before.endswith('"') or "\n" in before.lstrip() or rest_of_row.startswith("\t")
    cells_follow = is_a_row and re.fullmatch(r'(?:"[,;|\t].*|[,;|\t][^()]*)', rest_of_row)
    trailing = [] if cells_follow else [Line(last_line, rest_of_row.lstrip(' ";'))]
    for line in others:
        if not line.is_comment and _ANY_GEOMETRY.search(line.text):
            raise ValueError(f"line {line.number} holds another shape; a domain is exactly one polygon")
    for line in (*trailing, *map(Line, count(last_line + 1), below)):
        if line.text.strip(' \t",;') and not line.is_comment:
            raise ValueError(
                f"line {line.number}: {line.text.strip()[:40]!r} follows the end of the WKT; "
                "a domain is exactly one polygon"
            )


def _only(parts: list[Any]) -> Any:
    if len(parts) != 1:
        raise ValueError(f"holds {len(parts)} shapes; a domain is exactly one polygon")
    return parts[0]
