"""Integrals of the shape functions over the part of a mesh that lies on one side of a bin's edge.

The mesh need not follow the edges: the cells that an edge cuts get a quadrature rule of their own.
"""

import cmath
import math
from collections.abc import Callable

import numpy as np

from fem import _limits
from fem._meshing.clipping import Arc, Side, strip_rule, strips
from fem._meshing.mesh import EPSILON, Array
from fem._spaces.element import edge_shapes, line_rule
from fem._spaces.line import LineSpace
from fem._spaces.space import Space
from fem._spaces.triangles import TriangleSpace

Weighted = Callable[[Callable[[Array], Array]], Array]
"""From a function of the radius to its integral against each shape function."""


def below(space: Space, along: str, edge: float, origin: complex) -> Array:
    """Over the points whose coordinate is at most `edge`. Those of the mesh are measured from `origin`.

    On a line there is one coordinate. In the plane it is "x", "y", "radius" or "angle".
    """
    if isinstance(space, LineSpace):
        s, w = line_rule(space.degree + 2)
        cut = _share_below(space, edge)[:, None]
        return _on_a_line(space, cut * s, cut * w)(np.ones_like)
    assert isinstance(space, TriangleSpace)

    def over(*sides: Side) -> Array:
        return _on_triangles(space, sides, line_rule(space.degree + 10))(np.ones_like)

    if along == "radius":
        edge = min(edge, 2 * float(np.abs(space.mesh.points + origin).max()))
        toward = origin / abs(origin) if origin else 1
        return over(Side(edge * toward - origin, toward, 1 / edge)) if edge > 1e-200 else np.zeros(space.size)
    if along != "angle":
        axis = 1 if along == "x" else 1j
        return over(Side(axis * (edge - (origin / axis).real), axis))
    if abs(edge) >= math.pi:
        return space.volumes * (edge > 0)
    ray = cmath.rect(1, edge)
    if edge <= 0:
        return over(Side(-origin, 1j), Side(-origin, 1j * ray))
    return space.volumes - over(Side(-origin, -1j), Side(-origin, -1j * ray))


def beyond(space: Space, radius: float, orders: float) -> Weighted:
    """Over the points farther than this from the axis, for weights that go as a root of the excess.

    They may oscillate there as harmonics of so many `orders` do.
    """
    count = space.degree + 12 + 2 * math.ceil(math.sqrt(orders))
    if isinstance(space, LineSpace):
        # Gauss's rule in the root of the excess, whose values at each cell's ends are `near` and `far`.
        line, (s, w), cut = space.mesh, line_rule(2 * count), _share_below(space, radius)[:, None]
        near = np.sqrt(np.maximum(line.anchor + line.low - radius, 0))[:, None]
        far = np.where(cut < 1, np.sqrt(near**2 + (1 - cut) * line.widths[:, None]), 1)
        roots, scale = near + (far - near) * s, (1 - cut) / (near + far)
        return _on_a_line(space, cut + scale * s * (near + roots), scale * 2 * roots * w)
    assert isinstance(space, TriangleSpace)
    s, w = line_rule(2 * count)
    crowded = np.sin(math.pi / 2 * s) ** 2, math.pi / 2 * np.sin(math.pi * s) * w  # at both ends of an arc
    return _on_triangles(space, (Side(radius, -1),), crowded, margin=0.5)


def _share_below(space: LineSpace, edge: float) -> Array:
    line = space.mesh
    return np.clip((edge - line.anchor) - line.low, 0, line.widths) / line.widths


def _on_a_line(space: LineSpace, fractions: Array, weights: Array) -> Weighted:
    """By a rule for each cell, whose points are fractions of its width."""
    line, widths = space.mesh, space.mesh.widths[:, None]
    _limits.require_vectors(fractions.size, 10 * space.degree)
    radii = (line.anchor + line.low)[:, None] + fractions * widths
    values = (edge_shapes(space.degree, fractions) * weights * widths * line.weight(radii)).transpose(1, 2, 0)
    return lambda function: _gathered(space, np.arange(len(radii)), function(radii), values)


def _on_triangles(
    space: TriangleSpace, sides: tuple[Side, ...], rule: tuple[Array, Array], margin: float = 0.0
) -> Weighted:
    """Over the points on all the sides. Cells within so many diameters of one get the `rule` along x too."""
    mesh = space.mesh
    corners = mesh.points[mesh.triangles]
    centres = corners.mean(axis=1)
    distances = np.max([side.distance(centres) for side in sides], axis=0)
    radii = np.abs(corners - centres[:, None]).max(axis=1) + (margin + 0.1) * mesh.diameters
    # A cell that its own coordinates cannot resolve holds next to nothing, and goes where its centre does.
    near = (np.abs(distances) < radii) & (mesh.diameters > 1e4 * EPSILON * np.abs(centres))
    whole = (distances < 0) & ~near

    turns = mesh.turn(mesh.triangles, mesh.triangles[:, [1, 2, 0]])
    owners: list[int] = []
    found = []
    for cell in np.flatnonzero(near):
        a, b, c = corners[cell].tolist()
        loop = uncut = list(map(Arc, (a, b, c), (b, c, a), turns[cell].tolist()))
        for side in sides:
            loop = side.clip(loop)
        if loop is uncut and not margin:
            whole[cell] = True
        elif loop:
            found += strips(loop)
            owners += [int(cell)] * (len(found) - len(owners))

    cells = np.array(owners, dtype=int)
    up = line_rule(space.degree + (0 if mesh.is_affine else 6))
    points, weights = strip_rule(np.array(found, dtype=complex).reshape(-1, 5), rule, up)
    _limits.require_vectors(points.size, space.dofs.shape[1])
    shapes = space.values_in(cells, points.reshape(len(cells), len(rule[0]) * len(up[0])))
    values = np.einsum(
        "fcau,cau->caf", shapes.reshape(len(shapes), *points.shape), weights * mesh.weight(points.real)
    )

    def integral(function: Callable[[Array], Array]) -> Array:
        at, sizes, tabulated = space.quadrature()
        of_whole = (function(at.real[whole]) * sizes[whole]) @ tabulated.T
        of_cut = _gathered(space, cells, function(points.real[:, :, 0]), values)
        return of_cut + np.bincount(space.dofs[whole].ravel(), of_whole.ravel(), space.size)

    return integral


def _gathered(space: Space, cells: Array, weights: Array, values: Array) -> Array:
    """The sum of weights (cell, point) times values (cell, point, shape function), for each unknown."""
    return np.bincount(space.dofs[cells].ravel(), (weights[:, None] @ values).ravel(), space.size) + 0.0
