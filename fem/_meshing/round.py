"""Coarse meshes of disks and annuli, and of the meridian sections of balls and shells.

In a section the real part of a point is its distance from the z axis, and the imaginary part is z.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from fem import _limits
from fem._meshing.mesh import AXIS, CUT, EPSILON, FAR, Array, Mesh
from fem._meshing.triangulate import grid, triangulate
from problems import Annulus, Ball, Disk, Shell

Round = Disk | Annulus | Ball | Shell

WIDEST_ARC = math.pi / 5
STEP = 0.45
"""The logarithm of the ratio of neighbouring circles, in a polar grid round a hole."""
FAR_STEP = 1.2
"""What that grows to outside a disk or a ball, where a field that is not radial has faded."""


def thin_slice(domain: Round, far: float, wall_cell: float) -> tuple[Mesh, float]:
    """A sector above the positive real axis, for a field of the radius alone, and how many fill the domain.

    It is so narrow that its cells at the walls are about square, and no thicker than `wall_cell`.
    """
    radii = _radii(domain, far, wall_cell, STEP)
    angle = _widest_angle(radii)
    copies = 2 / math.sin(angle) if domain.dimension == 3 else 2 * math.pi / angle
    return _polar(domain, radii, np.array([0, angle]), CUT), copies


def whole(domain: Round, far: float) -> Mesh:
    """All of a plane domain, or the whole meridian section of a solid."""
    if not domain.radii[0] and domain.edge_count > 1:
        return _with_cuts(domain)
    radii = _radii(domain, far)
    if domain.dimension == 3:
        return _polar(domain, radii, _angles(-math.pi / 2, math.pi / 2, radii), AXIS)
    return _polar(domain, radii, _angles(0, 2 * math.pi, radii), CUT, closed=True)


def _radii(domain: Round, far: float, wall_cell: float = math.inf, last_step: float = FAR_STEP) -> Array:
    """The circles of a polar grid. Those of an unbounded domain go out to `far` at least."""
    inner, outer = domain.radii
    walls = np.array([[radius] for radius in domain.radii if 0 < radius < math.inf])
    if not inner:
        radii = np.array([outer / 2, outer])
    elif domain.bounded:
        radii = np.geomspace(inner, outer, 1 + math.ceil(math.log(outer / inner) / STEP))
    else:
        _limits.require_length(far := max(far, 2 * inner))
        circles = [inner]
        while circles[-1] < far:
            circles.append(circles[-1] * math.exp(min(STEP * 1.2 ** (len(circles) - 1), last_step)))
        radii = np.array(circles)
    radii = _halved(
        radii, lambda a, b: np.maximum(wall_cell, 2 * np.maximum(a - walls, walls - b).min(axis=0))
    )
    return radii if inner else np.append(0, radii)


def _widest_angle(radii: Array) -> float:
    """The angle of a cell that is at most twice as wide as thick."""
    return min(WIDEST_ARC, float(2 * (np.diff(radii) / radii[1:]).min()))


def _angles(begin: float, end: float, radii: Array) -> Array:
    cells = math.ceil((end - begin) / _widest_angle(radii) - 1e-9)
    _limits.require_edges(2 * cells)
    return np.linspace(begin, end, cells + 1)


def _polar(domain: Round, radii: Array, angles: Array, sides: int, closed: bool = False) -> Mesh:
    outer = FAR if not domain.bounded else int(radii[0] > 0)
    mesh = grid(np.outer(radii, np.exp(1j * angles)), (sides, outer, sides, 0), closed)
    curvatures = np.where(mesh.tags == outer, 1 / radii[-1], 0)
    if radii[0]:
        curvatures[mesh.tags == 0] = -1 / radii[0]
    return replace(mesh, curvatures=curvatures, revolved=domain.dimension == 3)


def _with_cuts(domain: Any) -> Mesh:
    """A Delaunay mesh with a vertex at each cut, inside arcs that grow by steps from the shortest."""
    solid = domain.dimension == 3
    _limits.require_edges(domain.edge_count)
    cuts = np.append(domain.spans[0][0], [end for _, end in domain.spans])

    def widest(a: Array, b: Array) -> Array:
        beside = np.pad(b - a, 1, mode="edge" if solid else "wrap")
        return np.minimum(WIDEST_ARC, 2.5 * np.minimum(beside[:-2], beside[2:]))

    angles = _halved(cuts, widest)
    tags = np.searchsorted(cuts, angles[:-1], side="right") - 1
    if solid:  # up from the south pole, and back down the axis
        points, tags = (np.sin(angles) + 1j * np.cos(angles))[::-1], np.append(tags[::-1], AXIS)
        points[0] = -1j
    else:
        points = np.exp(1j * angles[:-1])
    mesh = triangulate([(domain.radius * points, tags)])
    anchor, on_wall = mesh.anchor.copy(), np.unique(mesh.segments[mesh.walls])
    anchor[on_wall] *= domain.radius / np.abs(anchor[on_wall])  # the mesher splits chords, not arcs
    return replace(mesh, anchor=anchor, curvatures=mesh.walls / domain.radius, revolved=solid)


def _halved(nodes: Array, widest: Callable[[Array, Array], Array]) -> Array:
    """The ascending nodes, with each cell (a, b) halved until it is no wider than widest(a, b)."""
    while True:
        a, b = nodes[:-1], nodes[1:]
        marked = b - a > widest(a, b) * (1 + 1e-9)
        if not marked.any():
            return nodes
        _limits.require_vertices(len(nodes))
        _limits.require_resolved((b - a)[marked], EPSILON * np.abs(a[marked]))
        nodes = np.sort(np.append(nodes, (a + b)[marked] / 2))
