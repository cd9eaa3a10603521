"""Nested dissection of the tiles: which unknowns each eliminates, and which it shares with its neighbours.

Tiles far from the start are copies of a few, so each of those gets one `Front`, whatever its number of
copies. Only the few tiles of each level that lie near the start get fronts of their own.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fem import _limits
from fem._meshing.mesh import Array, Mesh
from fem._snowflake.tiles import SPACING, Strip, Tile, Tiling, ratio, reentrant_cut
from fem._spaces.triangles import TriangleSpace

NEAR = 0.3
"""A tile is near the start if it is within this share of its own edge."""
EXTRA_DEGREES = 8
"""The strips next to the start have twice the degree, up to this many more. The value at a point converges
half as fast as the energy, but only the triangles round that point are to blame."""

Path = tuple[int, ...]
"""A tile's address: which child to take at each level."""
Unknown = tuple[int, int, int]
"""A side's two ends in ascending order, and the degree of a shape function on it. A vertex is (v, v, 0)."""


class Start(NamedTuple):
    """A point in the tile of level 0, and the number of edges that it lies on, to within `slack`."""

    point: complex
    edges: int
    slack: float


class Outline(NamedTuple):
    """The sides that a tile shares: up its left cut, along its roof, and down its right cut."""

    degrees: list[int]
    left: int
    right: int
    """How many of the sides are on each cut."""

    def flipped(self) -> "Outline":
        return Outline(self.degrees[::-1], self.right, self.left)


class Front(NamedTuple):
    """A tile's dense matrix in the making. Its `shared` unknowns come first, in the order of its outline.

    A place is a row of that matrix. Shape functions that are left out have the place `size`.
    """

    length: float
    """Of the tile's edge."""
    space: TriangleSpace
    """On its strip."""
    places: Array
    """Of the unknowns of that space, but for its bubbles."""
    probe: Array | None
    """The shape functions at the start, in the one strip that holds it."""
    children: list[tuple[int, Array, Array]]
    """For each: the number of its front, and the places and the signs of its shared unknowns."""
    outline: Outline
    vertices: Array
    """The places of the vertices on the outline."""
    signs: Array
    """They turn the shared unknowns to run along the outline."""
    shared: int
    size: int


def near_start(tiling: Tiling, start: Start | None) -> Iterator[tuple[Path, Tile, complex]]:
    """The tiles near the start, each with the start in its own coordinates."""

    if start is None:
        return
    waiting: list[tuple[Path, Tile, complex]] = [((), Tile(0), start.point)]
    while waiting:
        path, tile, point = waiting.pop()
        if tile.level == tiling.generation:
            point = _onto_wall(point, start.edges, start.slack / tiling.size(tile.level))
        yield path, tile, point
        for k, (child, tail, head) in enumerate(tiling.children(tile)):
            if tiling.distance(child, local := (point - tail) / (head - tail)) < NEAR:
                waiting.append(((*path, k), child, local))


def _onto_wall(point: complex, edges: int, slack: float) -> complex:
    """The point, put exactly on the tile's edge or on an end of it, if that is where the start lies."""
    if not edges or abs(point - np.clip(point.real, 0, 1)) > slack:
        return point
    return complex(point.real if edges == 1 else round(point.real))


def dissect(tiling: Tiling, start: Start | None, degree: int) -> list[Front]:
    """The fronts of all different tiles. Each comes after its children, so that level 0 is the last."""
    _limits.require_front(round(4 * degree / (SPACING * tiling.height)))  # the roofs of four children alone
    near = {path: (tile, point) for path, tile, point in near_start(tiling, start)}
    gaps = {path: _distance(tiling.strip(tile).mesh, point) for path, (tile, point) in near.items()}
    holder = min(gaps, key=lambda path: gaps[path] * tiling.size(len(path)), default=None)
    fronts: list[Front] = []
    copies: dict[Tile, int] = {}

    def far(tile: Tile) -> tuple[int, bool]:
        """The number of a far tile's front, and whether the tile is its mirror image."""
        if tile.left > tile.right:
            return far(tile.flipped())[0], True
        if tile not in copies:
            children = [far(child.tile) for child in tiling.children(tile)]
            fronts.append(_front(tiling, tile, degree, fronts, children, taper=True))
            copies[tile] = len(fronts) - 1
        return copies[tile], False

    def own(path: Path, tile: Tile, mirrors: tuple[bool, bool]) -> tuple[int, bool]:
        if path and path not in near:
            return far(tile)
        inside = tiling.children(tile)
        children = [
            own((*path, k), child.tile, (mirrors[0] and k == 0, mirrors[1] and k == len(inside) - 1))
            for k, child in enumerate(inside)
        ]
        # From farther away than the wall, the start disturbs a strip no more than the wall's corners do.
        close = gaps.get(path, math.inf) < 0.8 * tiling.height * ratio(tiling.generator(tile.level))
        raised = degree + min(degree, EXTRA_DEGREES) * (close or path == holder)
        front = _front(tiling, tile, raised, fronts, children, mirrors=mirrors)
        fronts.append(front._replace(probe=front.space.probe(near[path][1])) if path == holder else front)
        return len(fronts) - 1, False

    own((), Tile(0), (True, True))
    return fronts


def _distance(mesh: Mesh, point: complex) -> float:
    inside = mesh.barycentric(point, mesh.triangles).min(axis=1).max() >= 0
    return 0.0 if inside else float(np.abs(mesh.ways(point)).min())


def _front(
    tiling: Tiling,
    tile: Tile,
    degree: int,
    fronts: list[Front],
    children: list[tuple[int, bool]],
    taper: bool = False,
    mirrors: tuple[bool, bool] = (False, False),
) -> Front:
    """Joins a tile's strip and its children. A side gets the lowest degree that any of them has on it.

    A cut that lies on one of the snowflake's `mirrors` has no neighbour to be shared with.
    """
    strip = tiling.strip(tile)
    space, own = _space(strip.mesh, degree)
    outlines = [fronts[k].outline.flipped() if flip else fronts[k].outline for k, flip in children]
    paths = _paths(strip, outlines)
    degrees = dict.fromkeys(zip(*space.topology.facets.tolist(), strict=True), degree)
    for path, outline in zip(paths, outlines, strict=True):
        for side, offered in zip(_sides(path), outline.degrees, strict=True):
            degrees[side] = min(degrees.get(side, offered), offered)

    below = (paths[0][: outlines[0].left], paths[-1][::-1][: outlines[-1].right]) if paths else ([], [])
    left, right = (
        [] if mirror else lower + upper
        for mirror, lower, upper in zip(mirrors, below, (strip.left, strip.right), strict=True)
    )
    if taper:
        for cut, upper, end in ((left, strip.left, strip.roof[0]), (right, strip.right, strip.roof[-1])):
            for k, side in enumerate(reversed(_sides([*cut, end]))):
                degrees[side] = min(degrees[side], _tapered(tiling, tile.level, k / len(upper), degree))
    path = [*left, *strip.roof, *reversed(right)]
    outline = Outline([degrees[side] for side in _sides(path)], len(left), len(right))

    shared = _along(path, outline.degrees)
    kept = [(v, v, 0) for side in degrees for v in side]
    kept += [(a, b, n) for (a, b), top in degrees.items() for n in range(2, top + 1)]
    place = {unknown: k for k, unknown in enumerate(dict.fromkeys([*shared, *kept]))}
    _limits.require_front(len(place))

    def places(unknowns: list[Unknown]) -> Array:
        return np.array([place.get(unknown, len(place)) for unknown in unknowns])

    def joined(number: int, path: list[int]) -> tuple[int, Array, Array]:
        degrees = fronts[number].outline.degrees
        return number, places(_along(path, degrees)), _signs(path, degrees) * fronts[number].signs

    inside = [joined(k, p[::-1] if flip else p) for (k, flip), p in zip(children, paths, strict=True)]
    vertices, signs = places([(v, v, 0) for v in path]), _signs(path, outline.degrees)
    return Front(
        tiling.size(tile.level),
        space,
        places(own),
        None,
        inside,
        outline,
        vertices,
        signs,
        len(shared),
        len(place),
    )


def _tapered(tiling: Tiling, level: int, levels_down: float, degree: int) -> int:
    """The degree of a side that lies so many levels down the cut of a far tile.

    A share of the tile's energy lies that deep: r^(2 pi / angle) at a corner, or that of the wall's length,
    which is a quarter for each level. For each factor of ten in that share, one degree less will do.
    """
    angle = tiling.generator(0)
    share = max(ratio(angle) ** (math.pi / reentrant_cut(angle)), 0.25)
    return max(1, degree + math.ceil(levels_down * math.log10(share)))


def _paths(strip: Strip, outlines: list[Outline]) -> list[list[int]]:
    """The vertices along each child's outline. Those of the five cuts are numbered after the strip's."""

    def cut(k: int, sides: int) -> list[int]:
        return [len(strip.mesh.points) + 5 * depth + k for depth in range(sides)]

    return [
        [*reversed(cut(k, outline.left)), *roof, *cut(k + 1, outline.right)]
        for k, (roof, outline) in enumerate(zip(strip.floors, outlines, strict=True))
    ]


def _sides(path: list[int]) -> list[tuple[int, int]]:
    return [(min(side), max(side)) for side in pairwise(path)]


def _along(path: list[int], degrees: list[int]) -> list[Unknown]:
    """The unknowns on a path of vertices: those of the vertices, and then those of each side."""
    on_sides = zip(_sides(path), degrees, strict=True)
    return [(v, v, 0) for v in path] + [(a, b, n) for (a, b), top in on_sides for n in range(2, top + 1)]


def _signs(path: list[int], degrees: list[int]) -> Array:
    """A shape function of odd degree changes its sign if its side is taken the other way."""
    on_sides = zip(pairwise(path), degrees, strict=True)
    odd = [a > b and n % 2 == 1 for (a, b), top in on_sides for n in range(2, top + 1)]
    return np.where([False] * len(path) + odd, -1.0, 1.0)


@lru_cache(256)
def _space(mesh: Mesh, degree: int) -> tuple[TriangleSpace, list[Unknown]]:
    """The space on a strip, and what each of its unknowns but the bubbles is."""
    space = TriangleSpace(mesh, degree)
    names: dict[int, Unknown] = {}
    for dofs in space.dofs[:, : space.shared].tolist():
        a, b, c = dofs[:3]
        on_sides = [(*side, n) for side in ((a, b), (b, c), (a, c)) for n in range(2, degree + 1)]
        names |= dict(zip(dofs, [(a, a, 0), (b, b, 0), (c, c, 0), *on_sides], strict=True))
    return space, [names[k] for k in range(space.edge_size)]
