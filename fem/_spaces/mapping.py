"""The map from the reference triangle onto cells whose sides are lines or exact arcs.

A side from the vertex a to the vertex b adds the blend  l_a l_b g((1 + l_b - l_a) / 2)  to the affine map.
The l are barycentric coordinates, and s (1 - s) g(s) is the way from the chord to the arc at the fraction s.
As g is entire, the map is smooth up to the vertices, and the geometry never limits the order.
"""

import numpy as np
from skfem.mapping import Mapping

from fem._meshing.mesh import Array, Mesh, cross

TERMS = 20
"""Of the series for g. For an arc of a sixth of a turn, the first one left out is below 1e-18."""
SIDES = (0, 1), (1, 2), (0, 2)
HAT_SLOPES = np.array([[-1.0, -1.0], [1.0, 0.0], [0.0, 1.0]])


class ArcMapping(Mapping):
    """A scikit-fem mapping. `vertices` holds the three of each cell, in the order of the element's hats.

    Reference points X are shared by all cells, as (2, point), or each cell's own, as (2, cell, point).
    """

    dim = 2

    def __init__(self, mesh: Mesh, vertices: Array) -> None:
        self.mesh, self.vertices = mesh, vertices
        self.spans = mesh.vector(vertices[:, :1], vertices[:, 1:]).T
        self.blends = []
        for a, b in SIDES if mesh.curvatures.any() else ():
            turn = mesh.turn(vertices[:, a], vertices[:, b])
            if len(cells := np.flatnonzero(turn)):
                chord = mesh.vector(vertices[cells, a], vertices[cells, b])
                self.blends.append((a, b, cells, chord[:, None] * _bulge(turn[cells])))

    def offsets(self, X: Array) -> Array:
        """As complex numbers: the image of X, measured from the cell's first vertex, and its derivatives."""
        x, y = X if X.ndim == 3 else X[:, None]
        u, v = self.spans[:, :, None]
        found = np.array(np.broadcast_arrays(x * u + y * v, u, v))
        for a, b, cells, series in self.blends:
            hats = np.array([1 - x - y, x, y])[:, cells if X.ndim == 3 else slice(None)]
            la, lb = hats[a], hats[b]
            da, db = HAT_SLOPES[[a, b], :, None, None]
            powers = ((1 + lb - la) / 2)[..., None] ** np.arange(TERMS)
            g = (powers @ series[:, :, None])[..., 0]
            slope = (powers[..., :-1] @ (series[:, 1:] * np.arange(1, TERMS))[:, :, None])[..., 0]
            found[0, cells] += la * lb * g
            found[1:, cells] += (da * lb + la * db) * g + la * lb * slope * (db - da) / 2
        return found

    def F(self, X: Array, tind: None = None) -> Array:
        first = self.vertices[:, :1]
        z = self.mesh.anchor[first] + (self.mesh.offset[first] + self.offsets(X)[0])
        return np.array([z.real, z.imag])

    def detDF(self, X: Array, tind: None = None) -> Array:
        _, u, v = self.offsets(X)
        return (u.conj() * v).imag

    def invDF(self, X: Array, tind: None = None) -> Array:
        _, u, v = self.offsets(X)
        return np.array([[v.imag, -v.real], [-u.imag, u.real]]) / (u.conj() * v).imag

    def pulled_back(self, points: Array) -> Array:
        """The reference coordinates (2, cell, point) of complex points (cell, point), by Newton's method."""
        first, (u, v) = self.vertices[:, :1], self.spans[:, :, None]
        target = (points - self.mesh.anchor[first]) - self.mesh.offset[first]
        X = np.array([cross(target, v), cross(u, target)]) / cross(u, v)
        for _ in range(8 if self.blends else 0):
            z, u, v = self.offsets(X)
            step = np.array([cross(target - z, v), cross(u, target - z)]) / cross(u, v)
            X = (X + step).clip(-0.5, 1.5)
            if np.abs(step).max() < 1e-9:
                break
        return X


def _bulge(turn: Array) -> Array:
    """The power series of g for arcs with the chord 1, which are (e^(i turn s) - 1) / (e^(i turn) - 1)."""
    terms = np.cumprod(1j * turn[:, None] / np.arange(2, TERMS + 2), axis=1)
    tails = np.cumsum(terms[:, ::-1], axis=1)[:, ::-1]
    return -tails / (1 + tails[:, :1])
