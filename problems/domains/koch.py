"""Finite generations of the Koch snowflake."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from problems import checks
from problems._estimate import Unsupported
from problems.checks import Point, Position
from problems.domains.base import Flat, Mirror
from problems.domains.geometry import Ring, reflection, segment_distances, slack

MAX_GENERATION = 20
MAX_LISTED_GENERATION = 10
_DRAWN_GENERATION = 5
_THINNEST_BUMP = 1e-10


@dataclass(frozen=True)
class Koch(Flat):
    """The snowflake grown from an equilateral triangle of the given `side`, centred at the origin.

    Each generation replaces every edge by four, whose outward bump has the apex `angle`. Vertex 0 is the
    triangle's bottom left corner, and the edges run anticlockwise.
    """

    generation: int
    side: float = 2.0
    angle: float = math.pi / 3

    bounded: ClassVar[bool] = True

    def __post_init__(self) -> None:
        generation = checks.integer("generation", self.generation, 0, MAX_GENERATION)
        angle = checks.within("angle", self.angle, lambda a: 0 < a < math.pi, "in (0, pi) radians")
        object.__setattr__(self, "generation", generation)
        object.__setattr__(self, "side", checks.positive("side", self.side))
        object.__setattr__(self, "angle", angle)
        if generation and 2 * math.sin(angle / 2) * self.ratio**generation < _THINNEST_BUMP:
            checks.refuse("angle", angle, f"wide enough for each bump to span {_THINNEST_BUMP:g} of the side")

    @property
    def ratio(self) -> float:
        """The length of an edge over its parent's."""
        return 1 / (2 + 2 * math.sin(self.angle / 2))

    @property
    def edge_length(self) -> float:
        return self.side * self.ratio**self.generation

    @property
    def edge_count(self) -> int:
        return 3 * 4**self.generation

    @property
    def wall_measure(self) -> float:
        return self.edge_count * self.edge_length

    @property
    def edge_measures(self) -> NDArray[np.float64]:
        return np.broadcast_to(self.edge_length, (self.edge_count,))

    @property
    def measure(self) -> float:
        bump = self.ratio**2 * math.sin(self.angle) / 2
        bumps = 3 * bump * sum((4 * self.ratio**2) ** g for g in range(self.generation))
        return self.side**2 * (math.sqrt(3) / 4 + bumps)

    @property
    def triangle(self) -> NDArray[np.float64]:
        """The three vertices of generation 0."""
        inradius = self.side / (2 * math.sqrt(3))
        return np.array([(-self.side / 2, -inradius), (self.side / 2, -inradius), (0, 2 * inradius)])

    @property
    def tip(self) -> Point:
        """The bottom vertex. Generation 0 has two, and gives the left one."""
        x, y = self.triangle[0].tolist()
        return (0.0, y + self.side * self._generator()[2].imag) if self.generation else (x, y)

    @property
    def vertices(self) -> NDArray[np.float64]:
        """Every vertex, one to a row."""
        if self.generation > MAX_LISTED_GENERATION:
            raise Unsupported(
                f"generation {self.generation} has {self.edge_count:,} edges, too many to list; "
                f"the limit is generation {MAX_LISTED_GENERATION}"
            )
        z = self.triangle @ [1, 1j]
        for _ in range(self.generation):
            z = (z[:, None] + np.outer(np.roll(z, -1) - z, self._generator()[:4])).ravel()
        return np.column_stack([z.real, z.imag])

    def rings(self) -> list[Ring]:
        return [Ring(self.vertices, np.arange(self.edge_count))]

    @property
    def bounds(self) -> NDArray[np.float64]:
        """Later generations stay inside the convex hull of the first."""
        corners = replace(self, generation=min(self.generation, 1)).vertices
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    def _contains(self, points: NDArray[np.float64]) -> NDArray[np.bool_]:
        """The snowflake is its triangle and all the bumps. Each point is followed down the edges near it.

        `z` is a point as seen from one edge, which then runs from 0 to 1 with the domain above it.
        """
        corners, generator = self.triangle @ [1, 1j], np.array(self._generator())
        seen = ((points @ [1, 1j])[:, None] - corners) / (np.roll(corners, -1) - corners)
        inside = np.asarray((seen.imag >= 0).all(axis=1))
        rows, margin = np.arange(len(points)), slack(1)
        for level in range(self.generation + 1):
            near = (abs(seen - 0.5) <= 0.5 + margin) & ~inside[rows, None]
            rows, z = np.repeat(rows, near.sum(axis=1)), seen[near]
            inside[rows[abs(z - np.clip(z.real, 0, 1)) <= margin]] = True
            seen, margin = (z[:, None] - generator[:4]) / np.diff(generator), margin / self.ratio
            if level < self.generation:
                inside[rows[(z.imag <= 0) & (seen[:, 1:3].imag >= 0).all(axis=1)]] = True
        return inside

    def edges_at(self, point: Position) -> tuple[int, ...]:
        seen = [(a.real, a.imag, b.real, b.imag, k) for a, b, k in self._seen_from(complex(*point))]
        table = np.array(seen)
        touched = segment_distances(point, table[:, :2], table[:, 2:4]) <= slack(self.side)
        return tuple(int(k) for k in table[touched, 4])

    @property
    def description(self) -> str:
        angle = "" if self.angle == math.pi / 3 else f", angle {math.degrees(self.angle):.4g} deg"
        return f"snowflake of generation {self.generation}, side {self.side:g}{angle}"

    def scaled(self, factor: float) -> Self:
        return replace(self, side=self.side * factor)

    def mirrored(self) -> Mirror:
        """The axis runs through vertex 0."""
        return Mirror(self, reflection(math.pi / 3), (0.0, 0.0), lambda k: self.edge_count - 1 - k)

    def outline(self, reach: float = 0.0) -> list[Ring]:
        """Detail that no picture shows is left out: a segment then stands for the first of its edges."""
        drawn = replace(self, generation=min(self.generation, _DRAWN_GENERATION))
        return [Ring(drawn.vertices, np.arange(0, self.edge_count, self.edge_count // drawn.edge_count))]

    def _generator(self) -> tuple[complex, ...]:
        """The five points that replace the edge from 0 to 1. The domain lies above it."""
        return 0, self.ratio, complex(0.5, -self.ratio * math.cos(self.angle / 2)), 1 - self.ratio, 1

    def _seen_from(self, z: complex) -> Iterator[tuple[complex, complex, int]]:
        """The wall as (start, end, edge number), with each piece far from z replaced by its chord.

        A piece stays inside the disk that has its chord for a diameter.
        """

        def descend(a: complex, b: complex, number: int, left: int) -> Iterator[tuple[complex, complex, int]]:
            if left == 0 or abs(z - (a + b) / 2) > abs(b - a):
                yield a, b, number
                return
            for k, (u, v) in enumerate(pairwise(self._generator())):
                yield from descend(a + u * (b - a), a + v * (b - a), 4 * number + k, left - 1)

        corners = (self.triangle @ [1, 1j]).tolist()
        for k in range(3):
            yield from descend(corners[k], corners[(k + 1) % 3], k, self.generation)
