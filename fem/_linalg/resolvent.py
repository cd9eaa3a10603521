"""One factorisation of K + s M + B_q, for any number of solves."""

import numpy as np

from fem._limits import TooCoarse
from fem._linalg.skeleton import Sparse, Tridiagonal
from fem._meshing.mesh import AXIS, EPSILON, Array
from fem._spaces.line import LineSpace
from fem._spaces.space import Space


class Resolvent:
    """Solves (s - Laplacian) u = f with du/dn + q u = g, and u = 0 on segments where q is infinite.

    Bubbles are eliminated cell by cell, which leaves a small sparse system on the edges. The shift s and the
    reactivities q may be complex.
    """

    def __init__(self, space: Space, shift: complex, q: Array) -> None:
        self.space, self.shift = space, shift
        self.absorbing = np.isinf(q) | ((space.tags == AXIS) & (space.order > 0))
        self.robin = np.where(self.absorbing, 0, q)
        outer, inner = slice(space.shared), slice(space.shared, None)
        coupling = space.cells.block(shift, inner, outer)
        self._bubbles = np.linalg.inv(space.cells.block(shift, inner, inner))
        self._lift = self._bubbles @ coupling
        condensed = space.cells.block(shift, outer, outer) - coupling.mT @ self._lift
        self._dofs = np.ascontiguousarray(space.dofs[:, outer])

        free = np.ones(space.edge_size, dtype=bool)
        free[space.segment_dofs[self.absorbing]] = False
        if not free.any() and space.size == space.edge_size:
            raise TooCoarse("mesh_size must be small enough to leave an unknown off the absorbing walls")
        self._skeleton: Sparse | Tridiagonal
        if isinstance(space, LineSpace):
            self._skeleton = Tridiagonal(space, condensed, free, self._image_of_one())
        else:
            self._skeleton = Sparse(space, condensed, free, shift, self.robin, self._image_of_one)

    def __call__(self, load: Array) -> Array:
        """The solution for one load vector, or for several side by side."""
        f = load.reshape(len(load), -1)
        u = self.on_edges(self._reduced(f))
        bubbles = self._bubbles @ self._inside(f) - self._lift @ u.take(self._dofs, axis=0)
        return np.concatenate([u, bubbles.reshape(-1, f.shape[1])]).reshape(load.shape)

    def on_edges(self, load: Array) -> Array:
        """The same for a load and a solution without their bubbles, as on the boundary."""
        return self._skeleton.solve(load)

    def _image_of_one(self) -> Array:
        """The condensed operator on the constant 1. K adds exactly 0 to it, but for a harmonic's part."""
        space = self.space
        image = self.shift * space.volumes + space.boundary(self.robin, space.one)
        return self._reduced((image + space.stiffness(space.one) if space.order else image)[:, None])[:, 0]

    def _inside(self, f: Array) -> Array:
        return f[self.space.edge_size :].reshape(*self._lift.shape[:2], f.shape[1])

    def _reduced(self, f: Array) -> Array:
        lifted = (self._lift.mT @ self._inside(f)).reshape(-1, f.shape[1])
        return f[: self.space.edge_size] - self.space.gather_shared @ lifted

    def residual(self, u: Array, load: Array) -> Array:
        """The load less the operator on u. On absorbing segments this is the flux that leaves."""
        space = self.space
        rest = load - space.stiffness(u) - space.boundary(self.robin, u)
        return rest - self.shift * space.mass(u) if self.shift else rest

    def chance(self, target: Array) -> Array:
        """From every start, the chance of reacting on the target segments before a clock of rate s rings.

        It has f = 0, and g = q on the target. Absorbing segments share a vertex evenly.
        """
        space, ends = self.space, self.space.segment_dofs[:, : self.space.hats - 1]
        on_target, on_any = (
            np.bincount(ends[m].ravel(), minlength=space.size)
            for m in (self.absorbing & target, self.absorbing)
        )
        given = on_target / np.maximum(on_any, 1)
        return given + self(self.residual(given, space.boundary(self.robin * target, space.one)))

    def negatives(self) -> int:
        """How many eigenvalues of a real operator with s >= 0 are not positive, by Sylvester's law."""
        return self._skeleton.negatives()

    def round_off(self) -> float:
        """The relative round-off of a solve. It grows as constants come near to the kernel."""
        return 10 * EPSILON * self.space.roughness * self._skeleton.condition
