"""What the linear algebra needs of a space of piecewise polynomials, in one dimension or two.

K is the stiffness, M the mass, and B the mass of the boundary. None is assembled globally.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from fem._meshing.mesh import Array
from fem._spaces.cells import Affine, Assembled
from fem._spaces.harmonics import Harmonics


class Space(ABC):
    """A function is a vector of coefficients, or several side by side: vertices first, bubbles last."""

    mesh: Any
    dimension: int
    """That of the mesh."""
    degree: int
    size: int
    vertex_count: int
    edge_size: int
    """The number of coefficients that are not of bubbles."""
    dofs: Array
    """The coefficients of each cell's shape functions. The first `hats` are of vertices."""
    hats: int
    shared: int
    """How many of a cell's shape functions are not bubbles."""
    cells: Affine | Assembled
    segment_dofs: Array
    """The coefficients of the shape functions that live on each boundary segment: its ends come first."""
    segment_masses: Array
    tags: Array
    roughness: float
    """The size of the cells' stiffness, by which it magnifies round-off. A well-shaped cell adds 1."""
    harmonics: Harmonics | None
    """Those of the angle that the mesh leaves out, if it is a meridian section or a line of radii."""
    order: int = 0
    """The harmonic that is a factor of every function."""

    @abstractmethod
    def of_order(self, order: int) -> Self:
        """The functions times that harmonic. For a positive order they have to vanish on the axis."""

    @abstractmethod
    def radius(self, points: Array) -> Array:
        """The distance of points from that axis."""

    @property
    @abstractmethod
    def leaks(self) -> Array:
        """Reactivities that let walkers escape for good: outside a ball, 1/r obeys du/dr + u/r = 0."""

    @abstractmethod
    def outflow(self, absorbing: Array, flux: Array) -> Array:
        """What leaves through each absorbing segment, given the flux at each unknown."""

    @abstractmethod
    def probe(self, point: complex) -> Array:
        """The vector e with e . u = u(point)."""

    @abstractmethod
    def quadrature(self) -> tuple[Array, Array, Array]:
        """Points and weights as (cell, point), and the shape functions there as (shape function, point)."""

    @property
    def walls(self) -> Array:
        return self.tags >= 0

    @property
    def mesh_size(self) -> float:
        return float(self.mesh.diameters.max())

    @cached_property
    def one(self) -> Array:
        """The constant function 1."""
        return (np.arange(self.size) < self.vertex_count).astype(float)

    @cached_property
    def volumes(self) -> Array:
        """M 1: the integral of each shape function."""
        return self.mass(self.one)

    @cached_property
    def volume(self) -> float:
        return float(self.one @ self.volumes)

    @cached_property
    def segment_integrals(self) -> Array:
        """The integrals of each segment's shape functions along it."""
        return (self.segment_masses @ self.one[self.segment_dofs, None])[:, :, 0]

    @cached_property
    def segment_measures(self) -> Array:
        return self.segment_integrals[:, : self.hats - 1].sum(axis=1)

    def average(self, start: complex | None) -> Array:
        """The vector e for which e . u is the value at the start, or without one the mean of u."""
        return self.volumes / self.volume if start is None else self.probe(start)

    def load(self, function: Callable[[Array], Array]) -> Array:
        """The integral of a real function of the point against each shape function."""
        points, weights, shapes = self.quadrature()
        return self._gather @ ((function(points) * weights) @ shapes.T).ravel()

    def local(self, u: Array) -> Array:
        return u.reshape(self.size, -1).take(self.dofs, axis=0)

    def add_up(self, local: Array) -> Array:
        """The columns that sum local entries."""
        return self._gather @ local.reshape(self.dofs.size, -1)

    def mass(self, u: Array) -> Array:
        """M u."""
        return self.add_up(self.cells.mass(self.local(u))).reshape(u.shape)

    def weighted_mass(self, values: Array, u: Array) -> Array:
        """M u, with a weight that has these values at the points of the quadrature."""
        _, weights, shapes = self.quadrature()
        return self.add_up(shapes @ ((values * weights)[:, :, None] * (shapes.T @ self.local(u))))

    def stiffness(self, u: Array) -> Array:
        """K u. Each cell's constant part has no energy and is taken out first, which spares it round-off."""
        local = self.local(u)
        if not self.order:
            local[:, : self.hats] -= local[:, :1].copy()
        return self.add_up(self.cells.stiffness(local)).reshape(u.shape)

    def boundary(self, weights: Array, u: Array) -> Array:
        """B u, with one weight for each boundary segment."""
        local = self.segment_masses @ u.reshape(self.size, -1).take(self.segment_dofs, axis=0)
        local = weights[:, None, None] * local
        return (self._gather_segments @ local.reshape(self.segment_dofs.size, -1)).reshape(u.shape)

    @cached_property
    def gather_shared(self) -> sparse.csc_array:
        return summation(self.dofs[:, : self.shared], self.edge_size)

    @cached_property
    def _gather(self) -> sparse.csc_array:
        return summation(self.dofs, self.size)

    @cached_property
    def _gather_segments(self) -> sparse.csc_array:
        return summation(self.segment_dofs, self.size)


def summation(dofs: Array, size: int) -> sparse.csc_array:
    """The matrix that adds each entry of an array shaped like `dofs` into its place."""
    starts = np.arange(dofs.size + 1, dtype=np.int32)
    return sparse.csc_array((np.ones(dofs.size), dofs.astype(np.int32).ravel(), starts), (size, dofs.size))
