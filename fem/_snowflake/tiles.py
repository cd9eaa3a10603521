r"""The snowflake cut into nested tiles, one for each edge of each generation.

A tile is drawn with its edge from 0 to 1, and the domain above. It lies between the wall that grows from
that edge, two cuts that bisect the wall's angles at 0 and at 1, and a roof parallel to the edge:

       ______________________            It holds the four tiles of the next generation, and a strip of
      \        strip         /           a dozen triangles between their roofs and its own.
       \______ ______ ______/
        \__1__\ 2 | 3/__4__/             After the last generation the wall is straight, and the same division
        0      \  |  /     1             grades the mesh toward it. The smallest tiles are all strip.
                \ | /

Tiles of one level differ only in the angles of their cuts, so there are at most three,
and their mirror images.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fem._meshing.mesh import Array, Mesh
from fem._meshing.triangulate import through

STRAIGHT = math.pi
"""The generator angle that cuts an edge into four, and leaves it straight."""
CORNER = math.pi / 6
"""The angle of the cut at a corner of the first triangle."""
CENTRE = complex(0.5, math.sqrt(3) / 6)
"""The snowflake's centre, above a side of that triangle."""
SPACING = 1.1
"""The longest side of a triangle over its distance from the wall. Errors then fall tenfold a degree."""


class Tile(NamedTuple):
    """Level 0 is a sixth of the snowflake, between two mirror lines. Its edge is the first triangle's."""

    level: int
    left: float = CORNER
    right: float = CORNER
    """The angles between the edge and the two cuts."""

    def flipped(self) -> "Tile":
        return Tile(self.level, self.right, self.left)


class Child(NamedTuple):
    """A tile inside another, with the ends of its edge in the other's coordinates."""

    tile: Tile
    tail: complex
    head: complex


class Strip(NamedTuple):
    """The triangles that a tile holds beside its children. The lists are of vertices, from left to right."""

    mesh: Mesh
    floors: list[list[int]]
    """The roof of each child."""
    left: list[int]
    roof: list[int]
    right: list[int]
    """The strip's parts of the two cuts, which run from the wall's end up to the roof, without its vertex."""


@dataclass(frozen=True)
class Tiling:
    """The tiles of a snowflake of side 1, down to the level `last`."""

    generation: int
    angle: float
    last: int

    def generator(self, level: int) -> float:
        return self.angle if level < self.generation else STRAIGHT

    def size(self, level: int) -> float:
        """The length of a tile's edge."""
        bumpy = min(level, self.generation)
        return ratio(self.angle) ** bumpy * ratio(STRAIGHT) ** (level - bumpy)

    @cached_property
    def height(self) -> float:
        """Of every roof, in units of its tile's edge. Much more, and the tile's two cuts would meet."""
        return math.sqrt(0.75) * math.tan(min(self.generator(0) / 2, CORNER))

    def children(self, tile: Tile) -> list[Child]:
        return [] if tile.level == self.last else _children(tile, self.generator(tile.level))

    def strip(self, tile: Tile) -> Strip:
        if tile.level == self.last:
            return _smallest(tile.left, tile.right, self.height)
        return _strip(tile._replace(level=min(tile.level, 1)), self.generator(tile.level), self.height)

    def distance(self, tile: Tile, point: complex) -> float:
        """From the point to the rectangle round the tile."""
        roof, angle = _roof(tile.left, tile.right, self.height), self.generator(tile.level)
        across = max(min(0, roof[0].real) - point.real, point.real - max(1, roof[-1].real), 0)
        return math.hypot(across, max(_apex(angle).imag - point.imag, point.imag - self.height, 0))

    def clearance(self, point: complex) -> float:
        """Roughly how far the wall is from a point of level 0 that is near no single edge."""
        nearest = [(Tile(0), point)]
        for _ in range(self.generation):
            seen = [(c.tile, (z - c.tail) / (c.head - c.tail)) for t, z in nearest for c in self.children(t)]
            nearest = sorted(seen, key=lambda pair: abs(pair[1] - 0.5))[:4]
        return self.size(self.generation) * min(abs(z - np.clip(z.real, 0, 1)) for _, z in nearest)


def ratio(angle: float) -> float:
    """The length of an edge over its parent's."""
    return 1 / (2 + 2 * math.sin(angle / 2))


def reentrant_cut(angle: float) -> float:
    """Half the domain's angle at the foot of a bump."""
    return math.pi / 2 + (math.pi - angle) / 4


def _apex(angle: float) -> complex:
    return complex(0.5, -ratio(angle) * math.sin((math.pi - angle) / 2))


def _children(tile: Tile, angle: float) -> list[Child]:
    ends = [0, ratio(angle), _apex(angle), 1 - ratio(angle), 1]
    cuts = [tile.left, reentrant_cut(angle), angle / 2, reentrant_cut(angle), tile.right]
    found = [
        Child(Tile(tile.level + 1, *angles), *edge)
        for angles, edge in zip(pairwise(cuts), pairwise(ends), strict=True)
    ]
    return found if tile.level else found[:2]


def _line(tail: complex, head: complex, spacing: float) -> Array:
    """Points from tail to head, both included, that are at most `spacing` apart."""
    return np.linspace(tail, head, 1 + math.ceil(abs(head - tail) / spacing - 1e-6))


def _top_of_cut(angle: float, height: float) -> complex:
    return height * complex(1 / math.tan(angle), 1)


@lru_cache(256)
def _roof(left: float, right: float, height: float) -> Array:
    return _line(_top_of_cut(left, height), 1 - _top_of_cut(right, height).conjugate(), SPACING * height)


def _cut(angle: float, height: float, shrink: float) -> Array:
    """The points of a left cut from a child's roof to just under the tile's own, in geometric progression."""
    pieces = math.ceil(-math.log(shrink) / (SPACING * angle))
    return _top_of_cut(angle, height) * shrink ** (np.arange(pieces, 0, -1) / pieces)


@lru_cache(256)
def _strip(tile: Tile, angle: float, height: float) -> Strip:
    shrink = ratio(angle)
    roofs = [
        tail + (head - tail) * _roof(child.left, child.right, height)
        for child, tail, head in _children(tile, angle)
    ]
    floor = np.concatenate([roofs[0][:1], *(roof[1:] for roof in roofs)])
    ends = np.cumsum([0, *(len(roof) - 1 for roof in roofs)])
    floors = [list(range(first, last + 1)) for first, last in pairwise(ends)]
    if not tile.level:
        return _core(floor, floors, height * shrink)
    left, right = _cut(tile.left, height, shrink), 1 - _cut(tile.right, height, shrink).conj()
    return _framed(floor, floors, left, _roof(tile.left, tile.right, height), right)


@lru_cache(256)
def _smallest(left: float, right: float, height: float) -> Strip:
    wall = np.array([0, 1 + 0j])
    return _framed(wall, [], wall[:1], _roof(left, right, height), wall[1:])


def _framed(floor: Array, floors: list[list[int]], left: Array, roof: Array, right: Array) -> Strip:
    """The strip inside these points. The two cuts begin at the ends of the floor."""
    ring = np.concatenate([floor, right[1:], roof[::-1], left[:0:-1]])
    _, up, back, down = np.split(np.arange(len(ring)), np.cumsum([len(floor), len(right) - 1, len(roof)]))
    mesh = through(ring, walls=0 if floors else 1)
    return Strip(mesh, floors, [0, *down[::-1].tolist()], back[::-1].tolist(), [len(floor) - 1, *up.tolist()])


def _core(floor: Array, floors: list[list[int]], lowest: float) -> Strip:
    """The strip of level 0. It reaches from the height `lowest` to the centre, in rows ever farther apart."""
    count = math.ceil(math.log2(CENTRE.imag / lowest))
    heights = np.geomspace(lowest, CENTRE.imag, count + 1)[1:-1]
    rows = [_line(_top_of_cut(CORNER, y), complex(0.5, y), SPACING * y) for y in heights]
    mirror = [*(row[-1] for row in rows), CENTRE]
    up = [*_line(floor[-1], mirror[0], 1.5 * lowest)[1:-1], *mirror]
    ring = np.array([*floor, *up, *(row[0] for row in reversed(rows))])
    mesh = through(ring, inside=[point for row in rows for point in row[1:-1]])
    return Strip(mesh, floors, [], [len(floor) + len(up) - 1], [])
