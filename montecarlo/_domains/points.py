"""Points drawn evenly from a domain, or from its wall."""

import math
from abc import ABC, abstractmethod
from functools import lru_cache
from typing import Any

import numpy as np
import pythoncdt
from numpy.random import Generator, Philox
from scipy import special

from montecarlo._kernel.records import Array
from montecarlo._round.layers import Concentric
from montecarlo._straight.walls.boundary import Boundary, generator_of, snowflake_edges
from problems import Polygon

_INSET = 1e-13
"""A point of a straight wall is put this far inside, relative to its coordinates and the edge's length."""

_MOST_POINTS = 10_000
"""In a cubature."""


class Sampler(ABC):
    """Its points are by coordinate and walker, and are measured from `origin`, as its engine's are."""

    origin: Array

    @abstractmethod
    def inside(self, random: Generator, count: int) -> Array: ...

    @abstractmethod
    def on_wall(self, density: Array, random: Generator, count: int) -> Array:
        """In proportion to the `density`, which is one number or one for each edge."""

    def cubature(self) -> tuple[Array, Array, bool]:
        """Points, relative weights, and whether they give the exact means of the controls' polynomials."""
        return self.inside(Generator(Philox(0)), _MOST_POINTS), np.ones(_MOST_POINTS), False


class AmongStraightWalls(Sampler):
    def __init__(self, boundary: Boundary) -> None:
        self.boundary, self.domain = boundary, boundary.domain
        self.origin = _coordinates(boundary.origin)

    def inside(self, random: Generator, count: int) -> Array:
        corners, areas = self.tiles()
        return _in_triangles(corners[:, choose(areas, random, count)], random)

    def on_wall(self, density: Array, random: Generator, count: int) -> Array:
        edges = self.boundary.walls.edges
        densities = np.broadcast_to(density, self.domain.edge_count)[edges["number"]]
        chosen = edges[choose(densities * np.where(densities > 0, edges["high"], 0), random, count)]
        chords = chosen["high"] * (chosen["tx"] + 1j * chosen["ty"])
        return _on_segments(chosen["x"] + 1j * chosen["y"], chords, random)

    def tiles(self) -> tuple[Array, Array]:
        """The corners and the areas of triangles that tile the domain."""
        return _triangles(self.domain, self.boundary.origin)

    def cubature(self) -> tuple[Array, Array, bool]:
        """Gauss's rule on a square that is collapsed onto each triangle."""
        s, weights = _gauss(6)
        if self.domain.edge_count * len(s) ** 2 > _MOST_POINTS:
            return super().cubature()
        (a, b, c), areas = self.tiles()
        points = a + s[:, None, None] * (b - a + s[:, None] * (c - b))
        return _coordinates(points.ravel()), np.einsum("i,j,k", s * weights, weights, areas).ravel(), True


class InSnowflake(AmongStraightWalls):
    def tiles(self) -> tuple[Array, Array]:
        koch, counts = self.domain, 3 * 4 ** np.arange(self.domain.generation)
        edges = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        begin, chord = snowflake_edges(koch, np.repeat(np.arange(len(counts)), counts), edges)
        corners = np.column_stack([koch.triangle @ [1, 1j], begin + chord * generator_of(koch)[1:4, None]])
        return corners, _areas(corners)

    def inside(self, random: Generator, count: int) -> Array:
        """A snowflake is its first triangle, and a bump on each edge of each earlier generation."""
        koch = self.domain
        bumps = 1.5 * koch.ratio**2 * math.sin(koch.angle) * (4 * koch.ratio**2) ** np.arange(koch.generation)
        born = choose(np.append(math.sqrt(3) / 4, bumps), random, count)
        generations = np.maximum(born - 1, 0)
        begin, chord = snowflake_edges(koch, generations, random.integers(3 * 4**generations))
        first = (koch.triangle[:, 0] + 1j * koch.triangle[:, 1])[:, None]
        return _in_triangles(np.where(born > 0, begin + chord * generator_of(koch)[1:4, None], first), random)

    def on_wall(self, density: Array, random: Generator, count: int) -> Array:
        koch = self.domain
        edges = (
            choose(density, random, count) if density.ndim else random.integers(koch.edge_count, size=count)
        )
        return _on_segments(*snowflake_edges(koch, koch.generation, edges), random)


class AmongRoundWalls(Sampler):
    def __init__(self, domain: Any, walls: Concentric) -> None:
        self.domain, self.walls, self.origin = domain, walls, np.zeros(walls.dimension)

    def inside(self, random: Generator, count: int) -> Array:
        inner, outer, power = self.walls.inner, self.walls.outer, self.walls.dimension
        hole = (inner / outer) ** power
        radii = outer * (hole + (1 - hole) * random.random(count)) ** (1 / power)
        return radii * _directions(power, random, count)

    def on_wall(self, density: Array, random: Generator, count: int) -> Array:
        walls, edges = self.walls, choose(density * self.domain.edge_measures, random, count)
        if not walls.spans:
            return walls.radii[edges] * _directions(walls.dimension, random, count)
        (begin, end), share = np.array(walls.spans)[edges].T, random.random(count)
        if walls.dimension == 2:
            return walls.outer * _coordinates(np.exp(1j * (begin + share * (end - begin))))
        # The area of the cap up to an angle goes as sin^2 of half of it.
        angle = 2 * np.arcsin(np.sqrt((1 - share) * np.sin(begin / 2) ** 2 + share * np.sin(end / 2) ** 2))
        return walls.outer * np.vstack([np.sin(angle) * _directions(2, random, count), np.cos(angle)])

    def cubature(self) -> tuple[Array, Array, bool]:
        """Gauss's rule in the radius and in z, and equal steps in the angle."""
        walls, (shares, weights) = self.walls, _gauss(8)
        radii = walls.inner + (walls.outer - walls.inner) * shares
        directions, on_sphere = np.ones((1, 1)), np.ones(1)
        if walls.dimension > 1:
            directions, on_sphere = _coordinates(np.exp(2j * math.pi * np.arange(16) / 16)), np.ones(16)
        if walls.dimension > 2:
            z, on_sphere = np.repeat(2 * shares - 1, 16), np.repeat(weights, 16)
            directions = np.vstack([np.tile(directions, len(shares)) * np.sqrt(1 - z * z), z])
        points = (directions[:, :, None] * radii).reshape(walls.dimension, -1)
        return (
            points,
            np.outer(on_sphere, weights * (radii / walls.outer) ** (walls.dimension - 1)).ravel(),
            True,
        )

    def off_wall(self, q: Array, duration: float, random: Generator, count: int) -> tuple[Array, Array]:
        """The end of a first step of this 2Dt, made to survive, and its weight. See `OffWall`.

        Over a flat wall, the height b and the local time l have the density sqrt(2 / pi s) times Rayleigh's
        in L = b + l. Here q exp(-q l) of it is drawn, and weighted by Girsanov's factor for the drift nu / r.
        """
        walls, q = self.walls, np.broadcast_to(q, self.domain.edge_count)
        speeds = np.broadcast_to(self.domain.wall_diffusivity, q.shape)
        edges = choose(self.domain.edge_measures * np.sqrt(speeds) * (q > 0), random, count)
        wall, s = walls.radii[edges], duration * speeds[edges]
        sign, nu = np.where(wall == walls.inner, 1, -1), (walls.dimension - 1) / 2

        length = np.sqrt(-2 * s * np.log1p(-random.random(count)))
        chance = -np.expm1(-q[edges] * length)
        gain = -np.log1p(-chance * random.random(count)) / q[edges]
        height = np.maximum(length - gain, 0)
        if walls.dimension == 1:
            return (wall + sign * height)[None], chance
        bulge = np.sqrt(math.pi * s / 8) * special.erfcx(length / np.sqrt(2 * s))
        clock = s / (wall + sign * (height**2 / (2 * np.maximum(length, 1e-300)) + bulge)) ** 2
        radius = wall + sign * height
        curvature = (radius / wall) ** nu * np.exp(nu * (1 - nu) / 2 * clock - sign * nu * gain / wall)
        return radius * _directions(walls.dimension, random, count), chance * curvature


def in_sector(angle: float, radius: float, random: Generator, count: int) -> Array:
    return _coordinates(radius * np.sqrt(random.random(count)) * np.exp(1j * angle * random.random(count)))


def choose(weights: Array, random: Generator, count: int) -> Array:
    totals = np.cumsum(weights)
    return np.searchsorted(totals / totals[-1], random.random(count), side="right")


def _directions(dimension: int, random: Generator, count: int) -> Array:
    if dimension == 1:
        return np.ones((1, count))
    around = _coordinates(np.exp(2j * math.pi * random.random(count)))
    if dimension == 2:
        return around
    height = 2 * random.random(count) - 1
    return np.vstack([around * np.sqrt(1 - height**2), height])


def _gauss(count: int) -> tuple[Array, Array]:
    """Nodes in (0, 1), and their relative weights."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights


def _coordinates(z: Array) -> Array:
    return np.array([z.real, z.imag])


def _in_triangles(corners: Array, random: Generator) -> Array:
    a, b, c = corners
    low, high = np.sort(random.random((2, len(a))), axis=0)
    return _coordinates(a + low * (b - a) + (high - low) * (c - a))


def _on_segments(begin: Array, chord: Array, random: Generator) -> Array:
    inset = 1j * _INSET * (abs(begin) + abs(chord)) * chord / abs(chord)
    return _coordinates(begin + random.random(len(begin)) * chord + inset)


@lru_cache(maxsize=4)
def _triangles(polygon: Polygon, origin: complex) -> tuple[Array, Array]:
    """The corners and the areas of triangles that tile the polygon."""
    rings = [ring.points for ring in polygon.rings()]
    points: Array = np.concatenate(rings) - [origin.real, origin.imag]
    loops = np.split(np.arange(len(points)), np.cumsum([len(ring) for ring in rings[:-1]], dtype=int))
    edges: Array = np.concatenate([np.column_stack([loop, np.roll(loop, -1)]) for loop in loops])
    mesh = pythoncdt.Triangulation(
        pythoncdt.VertexInsertionOrder.AUTO, pythoncdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
    )
    mesh.insert_vertices(points / abs(points).max())
    mesh.insert_edges(edges.astype(np.uintc))
    mesh.erase_outer_triangles_and_holes()
    # Sorted, so that the points do not depend on the order in which the mesher happens to list them.
    numbers = np.unique(np.sort(mesh.triangles_array()["vertices"], axis=1), axis=0)
    corners = (points[:, 0] + 1j * points[:, 1])[numbers.T]
    return corners, _areas(corners)


def _areas(corners: Array) -> Array:
    a, b, c = corners
    return abs(((b - a).conjugate() * (c - a)).imag) / 2
