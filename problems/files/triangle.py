"""Triangle's .poly format: numbered vertices, the segments that join them, and a point in each hole."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import shapely

from problems import checks
from problems.checks import MAX_VALUES, Point
from problems.domains.polygon import Polygon, from_rings
from problems.text import read_text, to_number

Lines = Iterator[tuple[int, list[str]]]


def read_poly(text: str, path: Path) -> Polygon:
    """Edge k is the file's k-th segment, whatever the order and direction of the segments."""
    lines = _lines(text)
    nodes = _section(lines, "vertices", 3)
    if not nodes:
        nodes = _section(_lines(read_text(path.with_suffix(".node"))), "vertices", 3)
    vertices = {label: (x, y) for label, x, y in nodes}
    if len(vertices) < len(nodes):
        raise ValueError("two vertices have the same number")
    segments = [(a, b) for _, a, b in _section(lines, "segments", 3)]
    seeds = [(x, y) for _, x, y in _section(lines, "holes", 3, optional=True)]
    _section(lines, "regions", 4, optional=True)  # They set attributes of a mesh, and no walls.
    if extra := next(lines, None):
        raise ValueError(f"line {extra[0]} follows the last section; check the counts above it")
    polygon = from_rings(*_loops(vertices, segments))
    holes = [shapely.Polygon(hole) for hole in polygon.holes]
    tree = shapely.STRtree([shapely.Point(seed) for seed in seeds])
    for hole, ring in zip(holes, polygon.holes, strict=True):
        if not len(tree.query(hole, predicate="contains")):
            raise ValueError(f"the inner loop through {ring[0]} has no hole point, so it may not be a wall")
    for k in tree.query(shapely.Polygon(polygon.vertices, polygon.holes), predicate="intersects"):
        raise ValueError(f"the hole point {seeds[k]} lies in the domain itself, and in no inner loop")
    return polygon


def _lines(text: str) -> Lines:
    for number, line in enumerate(text.split("\n"), 1):
        if cells := line.partition("#")[0].split(None, 100):
            yield number, cells


def _section(lines: Lines, name: str, width: int, optional: bool = False) -> list[list[float]]:
    """A count, then that many rows, of which the first `width` numbers are kept."""

    def numbers(line: tuple[int, list[str]] | None, size: int) -> list[float]:
        if line is None:
            raise ValueError(f"the file ends before all its {name}")
        row = [x for x in map(to_number, line[1][:size]) if x is not None]
        if len(row) < size:
            raise ValueError(f"line {line[0]}: expected {size} number(s) among the {name}")
        return [checks.finite(f"line {line[0]}: each entry", x) for x in row]

    head = next(lines, None)
    if head is None and optional:
        return []
    if optional and head and len(head[1]) > 1 and any(map(to_number, head[1][1:])):
        raise ValueError(f"line {head[0]}: expected the number of {name} alone; check the count above it")
    if name == "vertices" and head and head[1][1:2] == ["3"]:
        raise ValueError(f"line {head[0]}: the vertices must have 2 coordinates, not 3")
    count = checks.integer(f"the number of {name}", numbers(head, 1)[0], 0, MAX_VALUES)
    return [numbers(next(lines, None), width) for _ in range(count)]


def _loops(
    vertices: dict[float, Point], segments: list[tuple[float, float]]
) -> tuple[list[list[Point]], list[list[int]]]:
    """The closed loops, as their points and as the numbers of their segments."""
    meeting = defaultdict(list)
    for k, ends in enumerate(segments):
        for end in ends:
            meeting[end].append(k)
    for end, met in meeting.items():
        if end not in vertices:
            raise ValueError(f"a segment ends at vertex {end:g}, which is not listed")
        if len(met) != 2:
            raise ValueError(f"{len(met)} segment(s) meet at vertex {end:g}; a wall needs exactly two")
    rings, numbers = [], []
    unused = set(range(len(segments)))
    for k, (at, _) in enumerate(segments):
        ring, walked = [], []
        while k in unused:
            unused.remove(k)
            ring.append(vertices[at])
            walked.append(k)
            at = segments[k][segments[k][0] == at]
            k = meeting[at][meeting[at][0] == k]
        if ring:
            rings.append(ring)
            numbers.append(walked)
    return rings, numbers
