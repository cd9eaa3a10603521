"""Coarse meshes: constrained Delaunay refinement of a polygon, and grids."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pythoncdt as cdt

from fem import _limits
from fem._meshing.mesh import CUT, Array, Mesh, edge_keys
from problems import Unsupported

SMALLEST_ANGLE = math.radians(22)


def triangulate(rings: list[tuple[Array, Array]]) -> Mesh:
    """A quality mesh inside rings of (points, tags), each with the domain on its left."""
    corners, tags = (np.concatenate(part) for part in zip(*rings, strict=True))
    count = len(corners)
    _limits.require_edges(count)
    numbers = np.split(np.arange(count, dtype=np.uintc), np.cumsum([len(points) for points, _ in rings[:-1]]))
    edges: Any = np.vstack([np.column_stack([ring, np.roll(ring, -1)]) for ring in numbers])
    unit = 2.0 ** math.frexp(np.abs(corners).max())[1]

    try:
        builder = _delaunay(np.column_stack([corners.real, corners.imag]) / unit, edges)
    except RuntimeError as error:
        raise Unsupported(f"the walls come too close to be meshed in double precision: {error}") from None

    used, triangles = np.unique(builder.triangles_array()["vertices"], return_inverse=True)
    vertices = builder.vertices_array()[used]
    points = (vertices["x"] + 1j * vertices["y"]) * unit
    segments = _boundary(triangles)
    return _straight(points, triangles, segments, tags[_last_corner(segments, count)])


def through(ring: Array, inside: Sequence[complex] = (), walls: int = 0) -> Mesh:
    """The Delaunay mesh of a ring and some points inside it, in that order, with no vertex added.

    Only the first few sides of the ring are `walls`.
    """
    points, tails = np.append(ring, inside), np.arange(len(ring))
    segments = np.column_stack([tails, np.roll(tails, -1)])
    builder = _constrained(np.column_stack([points.real, points.imag]), segments.astype(np.uintc))
    builder.erase_outer_triangles()
    triangles = builder.triangles_array()["vertices"].astype(np.intp)
    return _straight(points, triangles, segments, np.where(tails < walls, 0, CUT))


def grid(points: Array, sides: tuple[int, int, int, int], closed: bool = False) -> Mesh:
    """The mesh of a grid of points whose two axes make a right-handed pair.

    `sides` tags its first column, last row, last column and first row. A first row of equal points
    becomes one vertex, as at the centre of a polar grid. In a `closed` grid the last column is the first.
    """
    number = np.arange(points.size).reshape(points.shape)
    if np.all(points[0] == points[0, 0]):
        number[0] = 0
    if closed:
        number[:, -1] = number[:, 0]
    used, number = np.unique(number, return_inverse=True)
    a, b, c, d = (
        part.ravel() for part in (number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:])
    )
    triangles = np.vstack([np.column_stack([a, b, c]), np.column_stack([a, c, d])[a != d]])
    lines = number[:, 0], number[-1], number[::-1, -1], number[0, ::-1]
    segments = np.vstack([np.column_stack([line[:-1], line[1:]]) for line in lines])
    side = np.repeat(np.arange(4), [len(line) - 1 for line in lines])
    real = (segments[:, 0] != segments[:, 1]) & ((side % 2 == 1) | (not closed))
    return _straight(points.ravel()[used], triangles, segments[real], np.array(sides)[side[real]])


def polar_grid(angle: float, inner: float, outer: float, far_side: int) -> Mesh:
    """A sector in rings of nearly square cells, from the radius `outer` down to at most `inner`."""
    cells = math.ceil(angle / (math.pi / 4) - 1e-9)
    ratio = min(1.6, max(1.3, 1 + 4 * angle))
    rings = max(1, math.ceil(math.log(outer / inner, ratio)))
    radii = np.append(0, outer / ratio ** np.arange(rings, -1, -1))
    return grid(np.outer(radii, np.exp(1j * np.linspace(0, angle, cells + 1))), (0, CUT, far_side, CUT))


def _constrained(corners: Any, edges: Any) -> cdt.Triangulation:
    builder = cdt.Triangulation(cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0)
    builder.insert_vertices(corners)
    builder.insert_edges(edges)
    return builder


def _delaunay(corners: Any, edges: Any) -> cdt.Triangulation:
    builder = _constrained(corners, edges)
    outside = builder.collect_outer_triangles_and_holes()
    budget = _limits.MAX_VERTICES - len(corners) + 1
    builder.refine_triangles(budget, cdt.RefinementCriterion.SMALLEST_ANGLE, SMALLEST_ANGLE, outside, 0.0)
    _limits.require_vertices(builder.vertices_count())
    builder.finalize_triangulation(outside)
    return builder


def _straight(points: Array, triangles: Array, segments: Array, tags: Array) -> Mesh:
    return Mesh(points, np.zeros_like(points), triangles, segments, tags, np.zeros(len(tags)))


def _boundary(triangles: Array) -> Array:
    """The sides that belong to one triangle only."""
    tail, head = triangles.ravel(), triangles[:, [1, 2, 0]].ravel()
    _, first, count = np.unique(edge_keys(tail, head), return_index=True, return_counts=True)
    return np.column_stack([tail, head])[first[count == 1]]


def _last_corner(segments: Array, corners: int) -> Array:
    """For each segment, the nearest of the first `corners` vertices behind it along the boundary."""
    behind = np.arange(segments.max() + 1)
    added = segments[segments[:, 1] >= corners]
    behind[added[:, 1]] = added[:, 0]
    for _ in range(len(added).bit_length()):
        behind = behind[behind]
    return behind[segments[:, 0]]
