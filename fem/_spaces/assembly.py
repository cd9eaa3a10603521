"""The matrices of the weak forms, cell by cell. They stay apart, so that bubbles can be eliminated."""

from functools import cache, cached_property
from types import SimpleNamespace

import numpy as np
from skfem import BilinearForm, CellBasis, DiscreteField, ElementH1, MeshTri
from skfem.refdom import RefTri

from fem._meshing.mesh import Array, Mesh
from fem._spaces import forms
from fem._spaces.element import (
    ElementTriHierarchical,
    line_rule,
    tabulated,
    tabulated_on_line,
    triangle_rule,
)
from fem._spaces.mapping import ArcMapping

EXTRA_ORDER = 4
"""What the quadrature adds to twice the degree, for the weight and the curved sides."""
PAIRWISE_DEGREE = 2
"""Up to here scikit-fem's loop over all pairs of shape functions is as fast as `_contracted`."""


class _ValueAndSlopes(ElementH1):
    """Three stand-ins for a shape function: a unit value, and a unit slope along each reference axis."""

    nodal_dofs = maxdeg = 1
    refdom = RefTri

    def lbasis(self, X: Array, i: int) -> tuple[Array, Array]:
        unit = np.outer(np.eye(3)[i], np.ones(X.shape[1]))
        return unit[0], unit[1:]


class Assembler:
    """Evaluates forms on the cells of a mesh, curved or straight, with the mesh's weight."""

    def __init__(self, topology: MeshTri, mapping: ArcMapping, degree: int) -> None:
        self.topology, self.mapping, self.degree = topology, mapping, degree
        self.order = 2 * degree + EXTRA_ORDER

    def basis(self, element: ElementH1) -> CellBasis:
        rule = triangle_rule(self.order)
        return CellBasis(self.topology, element, self.mapping, quadrature=rule, disable_doflocs=True)

    @cached_property
    def _basis(self) -> CellBasis:
        return self.basis(
            ElementTriHierarchical(self.degree) if self.degree <= PAIRWISE_DEGREE else _ValueAndSlopes()
        )

    def __call__(self, form: forms.Form) -> Array:
        """The matrices, as (cell, shape function, shape function)."""
        basis = self._basis
        x = basis.global_coordinates()
        weight = self.mapping.mesh.weight(x[0])
        if self.degree <= PAIRWISE_DEGREE:
            return np.ascontiguousarray(BilinearForm(form).elemental(basis, weight=weight).tolocal())
        w = SimpleNamespace(x=x, weight=weight)
        integrands = [[form(u, v, w) * basis.dx for (v,) in basis.basis] for (u,) in basis.basis]
        return _contracted(np.array(integrands), tabulated(self.degree, self.order))


def _contracted(integrands: Array, tables: Array) -> Array:
    """A bilinear form on all shape functions, from its values on each pair of stand-ins.

    `integrands` is (stand-in, stand-in, cell, point), and `tables` (stand-in, shape function, point). This is
    the sum that scikit-fem makes, as matrix products. At degree 8 it spares 2000 calls of the form.
    """
    used = integrands.any(axis=(1, 2, 3)) | (not integrands.any())
    integrands, tables = integrands[np.ix_(used, used)].transpose(2, 3, 0, 1), tables[used].transpose(2, 0, 1)
    flat = tables.reshape(-1, tables.shape[2])
    pieces = np.array_split(integrands, 1 + len(integrands) * flat.size // 200_000)
    return np.concatenate([flat.T @ (piece @ tables).reshape(-1, *flat.shape) for piece in pieces])


def line_matrices(form: forms.Form, degree: int, weight: Array) -> Array:
    """The form on intervals of unit length, with a `weight` for each at the `line_points`."""
    order, one = 2 * degree + EXTRA_ORDER, np.ones_like(weight)
    stand_ins = DiscreteField(one, 0 * one[None]), DiscreteField(0 * one, one[None])
    w = SimpleNamespace(weight=weight * line_rule(order)[1])
    integrands = np.array([[form(u, v, w) for v in stand_ins] for u in stand_ins])
    return _contracted(integrands, tabulated_on_line(degree, order))


def line_points(degree: int) -> Array:
    return line_rule(2 * degree + EXTRA_ORDER)[0]


@cache
def on_unit_line(form: forms.Form, degree: int) -> Array:
    return line_matrices(form, degree, np.ones((1, len(line_points(degree)))))[0]


def wall_matrices(mesh: Mesh, ends: Array, degree: int) -> Array:
    """The wall form on each boundary segment, from the first of its `ends` to the second."""
    if not mesh.revolved:
        return mesh.lengths[:, None, None] * on_unit_line(forms.wall, degree)
    tail, head = ends[:, :1], ends[:, 1:]
    x = (mesh.points[tail] + mesh.towards(tail, head, line_points(degree))).real
    return line_matrices(forms.wall, degree, mesh.weight(x) * mesh.lengths[:, None])
