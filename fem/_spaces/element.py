"""A hierarchical triangle of any degree for scikit-fem, and the shape functions on a line."""

from functools import cache

import numpy as np
from skfem import ElementH1
from skfem.quadrature import get_quadrature_line
from skfem.refdom import RefTri

from fem._meshing.mesh import Array

STEP = 2.0**-100
"""Derivatives are taken by a complex step, which for polynomials is exact to round-off."""


class ElementTriHierarchical(ElementH1):
    """Hat functions, then integrated Legendre polynomials on each edge, then orthogonal bubbles.

    Edges are oriented by scikit-fem's habit of listing a triangle's vertices in ascending order.
    """

    nodal_dofs = 1
    refdom = RefTri

    def __init__(self, degree: int) -> None:
        self.maxdeg = degree
        self.facet_dofs = degree - 1
        self.interior_dofs = (degree - 1) * (degree - 2) // 2
        self.dofnames = ["u"] * (1 + self.facet_dofs + self.interior_dofs)
        places = [(0, 0), (1, 0), (0, 1), (0.5, 0), (0.5, 0.5), (0, 0.5), (1 / 3, 1 / 3)]
        self.doflocs = np.repeat(places, [1] * 3 + [self.facet_dofs] * 3 + [self.interior_dofs], axis=0)

    def lbasis(self, X: Array, i: int) -> tuple[Array, Array]:
        return shapes(self.maxdeg, *X)[i], gradients(self.maxdeg, *X)[:, i]


def shapes(degree: int, x: Array, y: Array) -> Array:
    """Every shape function, along a new first axis."""
    hats = 1 - x - y, x, y
    found = list(hats)
    for a, b in (hats[0], hats[1]), (hats[1], hats[2]), (hats[0], hats[2]):
        found += [a * b * p for p in _jacobi(degree - 1, 1, 1, b - a, a + b)]
    for i, p in enumerate(_jacobi(degree - 2, 2, 2, x - hats[0], 1 - y)):
        found += [hats[0] * x * y * p * r for r in _jacobi(degree - 2 - i, 2 * i + 5, 2, 2 * y - 1, 1)]
    return np.array(found)


def gradients(degree: int, x: Array, y: Array) -> Array:
    """Their x and y derivatives."""
    return np.array([shapes(degree, x + STEP * 1j, y), shapes(degree, x + 0j, y + STEP * 1j)]).imag / STEP


def edge_shapes(degree: int, s: Array, rest: Array | None = None) -> Array:
    """The shape functions that live on an edge, at the fractions s of its length. The `rest` is 1 - s."""
    rest = 1 - s if rest is None else rest
    return np.array([rest, s, *(rest * s * p for p in _jacobi(degree - 1, 1, 1, s - rest, 1))])


@cache
def tabulated_on_line(degree: int, order: int) -> Array:
    """Those and their slopes at the points of a rule, as (2, function, point)."""
    values = edge_shapes(degree, line_rule(order)[0] + STEP * 1j)
    return np.array([values.real, values.imag / STEP])


@cache
def line_rule(order: int) -> tuple[Array, Array]:
    points, weights = get_quadrature_line(order)
    return points[0], weights


@cache
def triangle_rule(order: int) -> tuple[Array, Array]:
    """The points (2, point) and weights of the collapsed Gauss rule that is exact to the given order."""
    s, w = line_rule(order + 1)
    return np.array([np.outer(1 - s, s).ravel(), np.repeat(s, len(s))]), np.outer(w * (1 - s), w).ravel()


@cache
def tabulated(degree: int, order: int) -> Array:
    """The shape functions and their x and y derivatives at the points of a rule, as (3, function, point)."""
    x, y = triangle_rule(order)[0]
    return np.array([shapes(degree, x, y), *gradients(degree, x, y)])


@cache
def reference(degree: int) -> Array:
    """On the reference triangle: the xx, xy + yx and yy parts of the stiffness, then the mass."""
    (u, ux, uy), w = tabulated(degree, 2 * degree), triangle_rule(2 * degree)[1]
    parts = np.array([ux * w @ ux.T, ux * w @ uy.T + uy * w @ ux.T, uy * w @ uy.T, u * w @ u.T])
    parts[:3, :3, :3] = np.round(2 * parts[:3, :3, :3]) / 2  # exact, so that constants have no energy
    return parts


def _jacobi(count: int, a: int, b: int, x: Array, scale: Array | int) -> list[Array]:
    """scale^n P_n^(a,b)(x / scale) for n < count, by the three-term recurrence (DLMF 18.9.2)."""
    found = [np.ones_like(x), ((a + b + 2) * x + (a - b) * scale) / 2]
    for n in range(2, count):
        c = 2 * n + a + b
        ahead = (c - 1) * (c * (c - 2) * x + (a * a - b * b) * scale) * found[-1]
        behind = 2 * (n + a - 1) * (n + b - 1) * c * scale**2 * found[-2]
        found.append((ahead - behind) / (2 * n * (n + a + b) * (c - 2)))
    return found[: max(count, 0)]
