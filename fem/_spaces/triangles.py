"""The space on a triangle mesh."""

import copy
import math
from functools import cached_property
from typing import Self

import numpy as np
from skfem import MeshTri
from skfem.assembly import Dofs

from fem import _limits
from fem._meshing.mesh import EPSILON, FAR, Array, Mesh, edge_keys
from fem._spaces import forms
from fem._spaces.assembly import EXTRA_ORDER, Assembler, wall_matrices
from fem._spaces.cells import Affine, Assembled
from fem._spaces.element import ElementTriHierarchical, reference, shapes, tabulated, triangle_rule
from fem._spaces.harmonics import Harmonics
from fem._spaces.mapping import ArcMapping
from fem._spaces.space import Space


class TriangleSpace(Space):
    """scikit-fem numbers the unknowns and evaluates the forms. A mesh of straight triangles in the plane
    takes a faster way to the same matrices, through those of the reference triangle.
    """

    mesh: Mesh
    dimension, hats = 2, 3

    def __init__(self, mesh: Mesh, degree: int) -> None:
        _limits.require_fit(len(mesh.triangles), degree, mesh.is_affine)
        self.mesh, self.degree, self.tags = mesh, degree, mesh.tags
        self.harmonics = Harmonics(2) if mesh.revolved else None
        points = np.array([mesh.points.real, mesh.points.imag])
        self.topology = MeshTri(points, np.ascontiguousarray(mesh.triangles.T))
        numbering = Dofs(self.topology, ElementTriHierarchical(degree))
        self.size, self.vertex_count, self.shared = int(numbering.N), len(mesh.anchor), 3 * degree
        self.edge_size = self.size - numbering.interior_dofs.size
        self.dofs = np.ascontiguousarray(numbering.element_dofs.T, dtype=np.intp)
        self.mapping = ArcMapping(mesh, self.dofs[:, :3])
        self.assemble = Assembler(self.topology, self.mapping, degree)

        ends = np.sort(mesh.segments, axis=1)
        facets = np.searchsorted(edge_keys(*self.topology.facets), edge_keys(*ends.T))
        self.segment_dofs = np.hstack([ends, numbering.facet_dofs[:, facets].T]) if degree > 1 else ends
        self.segment_masses = wall_matrices(mesh, ends, degree)

        (u, v), jacobian = self.mapping.spans, 2 * mesh.areas
        metric = np.array([np.abs(v) ** 2, -(u * v.conj()).real, np.abs(u) ** 2]) / jacobian
        self.roughness = float(np.linalg.norm(metric)) + _wall_round_off(mesh) / EPSILON
        if mesh.is_affine:
            self.cells = Affine(reference(degree), np.column_stack([*metric, jacobian]))
        else:
            self.cells = Assembled(self.assemble(forms.stiffness), self.assemble(forms.mass))

    @property
    def leaks(self) -> Array:
        return np.where((self.tags == FAR) & self.mesh.revolved, self.mesh.curvatures, 0.0)

    def radius(self, points: Array) -> Array:
        return points.real

    def outflow(self, absorbing: Array, flux: Array) -> Array:
        """Two segments share the flux of their common vertex as the corner's mode r^(pi/angle) does."""
        ends, lengths = self.mesh.segments[absorbing], self.mesh.lengths[absorbing]

        def shares(claims: Array) -> Array:
            return claims / np.bincount(ends.ravel(), claims.ravel())[ends]

        powers = np.minimum(math.pi / self.mesh.vertex_angles[ends], 20)
        return (flux[ends] * shares(shares(np.outer(lengths, [1, 1])) ** powers)).sum(axis=1)

    def of_order(self, order: int) -> Self:
        if not order:
            return self
        assert isinstance(self.cells, Assembled)
        stiffnesses = self.cells.stiffnesses + order**2 * self._azimuthal
        other = copy.copy(self)
        other.order, other.cells = order, Assembled(stiffnesses, self.cells.masses)
        return other

    @cached_property
    def _azimuthal(self) -> Array:
        return self.assemble(forms.azimuthal)

    def quadrature(self) -> tuple[Array, Array, Array]:
        return self._quadrature

    @cached_property
    def _quadrature(self) -> tuple[Array, Array, Array]:
        order = 2 * self.degree + EXTRA_ORDER
        X, weights = triangle_rule(order)
        x, y = self.mapping.F(X)
        weights = weights * np.abs(self.mapping.detDF(X)) * self.mesh.weight(x)
        return x + 1j * y, weights, tabulated(self.degree, order)[0]

    def values_in(self, triangles: Array, points: Array) -> Array:
        """The shape functions of each triangle at its own row of points, as (function, triangle, point)."""
        return shapes(self.degree, *ArcMapping(self.mesh, self.dofs[triangles, :3]).pulled_back(points))

    def probe(self, point: complex) -> Array:
        near = self.mesh.nearest(point, 6 if self.mapping.blends else 1)
        x, y = ArcMapping(self.mesh, self.dofs[near, :3]).pulled_back(np.full((len(near), 1), point))[..., 0]
        best = np.min([1 - x - y, x, y], axis=0).argmax()
        cell, x, y = near[best], x[best], y[best]
        # A point on a side is put there exactly: on a very reactive wall the field is far below round-off.
        slack = 32 * self.mesh.round_off[cell] * self.mesh.diameters[cell] / self.mesh.areas[cell]
        x, y = (0.0 if hat < slack else hat for hat in (x, y))
        if 1 - x - y < slack:
            x, y = (x, 1 - x) if y else (1.0, 0.0)
        e = np.zeros(self.size)
        e[self.dofs[cell]] = shapes(self.degree, np.array(x), np.array(y))
        return e


def _wall_round_off(mesh: Mesh) -> float:
    """The share of the area that rounding the walls' coordinates may sweep. It counts in a thin domain."""
    z, along = mesh.points[mesh.segments[:, 0]], mesh.vector(*mesh.segments.T)
    swept = np.abs(z.real * along.imag) + np.abs(z.imag * along.real)
    return EPSILON / 2 * float(swept[mesh.walls].sum()) / mesh.measure
