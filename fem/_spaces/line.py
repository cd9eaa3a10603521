"""The space on a line of cells, in layers."""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import Self

import numpy as np

from fem import _limits
from fem._meshing.line import Line
from fem._meshing.mesh import EPSILON, FAR, Array
from fem._spaces import forms
from fem._spaces.assembly import EXTRA_ORDER, line_matrices
from fem._spaces.cells import Assembled
from fem._spaces.element import edge_shapes, line_rule
from fem._spaces.harmonics import Harmonics
from fem._spaces.space import Space

OPEN = 1e16
"""A membrane is no barrier if it conducts so many times better than the cells on both of its sides."""


class LineSpace(Space):
    """Its boundary segments are the two ends. A membrane has a vertex on each side, and adds k [u] [v] to K.

    The diffusivity of each layer is a factor of K, and that beside a wall a factor of B.
    """

    mesh: Line
    dimension, hats, shared = 1, 2, 2

    def __init__(self, line: Line, degree: int) -> None:
        count = len(line.widths)
        _limits.require_vectors(count, (degree + 1) ** 2)
        self.mesh, self.degree, self.tags = line, degree, line.tags
        self.harmonics = Harmonics(line.dimension) if line.dimension > 1 else None
        s, weights = line_rule(2 * degree + EXTRA_ORDER)
        self._offsets = line.low[:, None] + np.outer(line.widths, s)
        self._radii, widths = line.anchor[:, None] + self._offsets, line.widths[:, None]
        weight, D = line.weight(self._radii), line.diffusivities[line.layer, None]
        self._weights, self._conductivity = weight * widths * weights, D * weight * widths
        self.cells = self._of_order_0 = Assembled(
            line_matrices(forms.stiffness, degree, D * weight / widths),
            line_matrices(forms.mass, degree, weight * widths),
        )

        after = np.flatnonzero(np.diff(line.layer)) + 1
        conductances = line.permeabilities[line.layer[after - 1]] * line.weight(line.anchor[after])
        of_cells = self.cells.stiffnesses[:, 0, 0]
        barrier = conductances / OPEN < np.maximum(of_cells[after - 1], of_cells[after])
        left = np.arange(count) + np.cumsum(np.bincount(after[barrier], minlength=count))
        self.vertex_count = self.edge_size = int(left[-1]) + 2
        self.links = np.zeros(self.vertex_count - 1)
        """The conductance of the membrane from each vertex to the next, or 0 if there is none."""
        self.links[left[after[barrier]] - 1] = conductances[barrier]

        self.size = self.vertex_count + count * (degree - 1)
        bubbles = np.arange(self.vertex_count, self.size).reshape(count, degree - 1)
        self.dofs = np.column_stack([left, left + 1, bubbles])
        self._ends = line.anchor[[0, -1]] + [line.low[0], line.high[-1]]
        self.segment_dofs = np.array([[0], [self.vertex_count - 1]])
        self.segment_masses = (D[[0, -1], 0] * line.weight(self._ends))[:, None, None]
        # The start's radius is only as exact as its coordinates, which counts in a thin layer.
        thickness = np.diff(line.limits)[np.searchsorted(line.limits[1:-1], line.origin[0])]
        self.roughness = degree + 2 * np.sqrt(count) + abs(line.origin[1]) / (2 * EPSILON * thickness)

    @property
    def leaks(self) -> Array:
        return np.where((self.tags == FAR) & (self.mesh.dimension == 3), 1 / (self._ends[1] or 1), 0.0)

    def radius(self, points: Array) -> Array:
        return points + self.mesh.origin[0]

    def of_order(self, order: int) -> Self:
        cells = Assembled(self._of_order_0.stiffnesses + self._potential(order), self._of_order_0.masses)
        other = copy.copy(self)
        other.order, other.cells = order, cells
        return other

    def _potential(self, order: int) -> Array:
        """The part of each cell's K that comes from the angle."""
        if not (order and self.harmonics):
            return np.zeros_like(self._of_order_0.masses)
        return self.harmonics.eigenvalue(order) * self._inverse_square

    @cached_property
    def _inverse_square(self) -> Array:
        return line_matrices(forms.mass, self.degree, self._conductivity / self._radii**2)

    def angular_stiffness(self, u: Array) -> Array:
        """The part of K u that comes from the angle."""
        return self.add_up(self._potential(self.order) @ self.local(u)).reshape(u.shape)

    def stiffness(self, u: Array) -> Array:
        local, columns = self.local(u), u.reshape(self.size, -1)
        local[:, :2] -= local[:, :1].copy()
        found = self.add_up(self._of_order_0.stiffness(local))
        across = self.links[:, None] * np.diff(columns[: self.vertex_count], axis=0)
        found[: self.vertex_count] -= np.diff(across, axis=0, prepend=0, append=0)
        return found.reshape(u.shape) + (self.angular_stiffness(u) if self.order else 0)

    def outflow(self, absorbing: Array, flux: Array) -> Array:
        return flux[self.segment_dofs[absorbing, 0]]

    def quadrature(self) -> tuple[Array, Array, Array]:
        s = line_rule(2 * self.degree + EXTRA_ORDER)[0]
        return self.mesh.points(self._offsets), self._weights, edge_shapes(self.degree, s)

    def interpolated(self, function: Callable[[Array], Array]) -> Array:
        """The coefficients of a function of the point that is at most quadratic in each cell."""
        line, u = self.mesh, np.zeros(self.size)
        a, middle, b = (function(line.points(x)) for x in (line.low, (line.low + line.high) / 2, line.high))
        u[self.dofs[:, :3]] = np.column_stack([a, b, 4 * middle - 2 * (a + b)])[:, : self.degree + 1]
        return u

    def probe(self, point: complex) -> Array:
        line = self.mesh
        behind, ahead = point.real - line.points(line.low), line.points(line.high) - point.real
        cell = np.searchsorted(ahead[:-1], 0)
        e = np.zeros(self.size)
        e[self.dofs[cell]] = edge_shapes(
            self.degree, *(np.array([behind, ahead])[:, cell] / line.widths[cell])
        )
        return e
