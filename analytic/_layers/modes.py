"""The Laplacian's lowest modes in a bounded stack, and the matrix of x between them.

A mode is an angular harmonic times a radial function. The radial functions are the Ritz vectors among the
polynomials of some degree in each layer. Their span converges geometrically, in slow and fast layers alike,
where a sum of exact modes would converge as a power.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import eigh

from analytic._layers.network import Layers
from analytic._numerics.bounded import Array

_RIGID = 1e40  # stands for an infinite permeability or reactivity


class Modes(NamedTuple):
    """Arrays have a row for each angular order. In a slab the two rows are the real and imaginary parts.

    `position[n]` takes the modes of row n to those of row n + 1. `uniform` is the function 1, of norm 1.
    """

    rates: Array
    position: Array
    uniform: Array

    @classmethod
    def of(cls, layers: Layers, degrees: Array, top: int, time: float) -> "Modes":
        """The angular orders up to `top`. Rates near 1 / `time` keep the most digits."""
        d, basis = layers.dimension, _Basis(layers, degrees)
        mass, stiffness = basis.gram(1.0), basis.stiffness()
        centrifugal = basis.gram(basis.diffusivity / basis.r**2)
        rates, vectors = [], []
        for n in range(top + 1 if d > 1 else 1):
            inverse, vector = eigh(mass, mass + time * (stiffness + n * (n + d - 2) * centrifugal))
            resolved = inverse > 1e-15  # The others decay at once, and are left empty.
            inverse = np.where(resolved, inverse, 1.0)
            rates.append(np.maximum(1 / inverse - 1, 0) / time)
            vectors.append(vector * resolved / np.sqrt(inverse))

        uniform = basis.weights @ basis.values @ vectors[0] / np.sqrt(layers.volumes.sum())
        if d == 1:
            x = vectors[0].T @ basis.gram(basis.r - layers.limits[-1] / 2) @ vectors[0]
            return cls(np.array(rates * 2), x[None], uniform)
        k, radius = np.arange(top), basis.gram(basis.r)
        cosines = (k + 1) / np.sqrt((2 * k + 1) * (2 * k + 3)) if d == 3 else np.where(k, 0.5, 0.5**0.5)
        position = [cosines[n] * vectors[n + 1].T @ radius @ vectors[n] for n in range(top)]
        return cls(np.array(rates), np.array(position), uniform)

    def times_ix(self, m: Array) -> Array:
        """i x m, in a basis whose row n carries the factor i^n, so that all is real."""
        product = np.zeros_like(m)
        product[1:] = self.position @ m[:-1]
        product[:-1] -= self.position.swapaxes(1, 2) @ m[1:]
        return product


class _Basis:
    """Polynomials in each layer, at the nodes of a Gauss rule.

    The walls, layers and membranes make a ring of conductances through the ground. The unknowns include the
    drop across each but the weakest, so that a very large conductance stands alone on the diagonal.
    """

    def __init__(self, layers: Layers, degrees: Array) -> None:
        areas, widths = layers.radii ** (layers.dimension - 1), np.diff(layers.limits)
        self._links = np.zeros(2 * layers.count + 1)
        self._links[2:-1:2] = np.minimum(layers.permeability, _RIGID) * areas[1:-1:2]
        self._links[[0, -1]] = np.minimum(layers.reactivity, _RIGID) * abs(layers.transport[[0, -1]])
        ring = self._links.copy()
        ring[1::2] = layers.diffusivity * layers.volumes / widths**2
        weakest, node, link = np.argmin(ring), np.arange(len(ring) - 1)[:, None], np.arange(len(ring))
        at_nodes = np.where(
            link < weakest, (link <= node) & (node < weakest), (weakest <= node) & (node < link)
        )
        at_nodes = np.delete(at_nodes, weakest, axis=1) * 1.0
        self._drops = np.diff(at_nodes, axis=0, prepend=0, append=0)

        rows = []
        first = np.cumsum([at_nodes.shape[1], *(degrees - 1)])
        for i, degree in enumerate(degrees):
            x, weights = legendre.leggauss(degree + 4)
            slopes = np.diag(np.sqrt(np.arange(degree) + 0.5))[:, 1:]  # Their integrals vanish at both ends.
            value, slope = np.zeros((2, len(x), first[-1]))
            value[:, : first[0]] = np.column_stack([1 - x, 1 + x]) / 2 @ at_nodes[2 * i : 2 * i + 2]
            slope[:, : first[0]] = self._drops[2 * i + 1] / 2
            value[:, first[i] : first[i + 1]] = legendre.legval(x, legendre.legint(slopes, lbnd=-1)).T
            slope[:, first[i] : first[i + 1]] = legendre.legval(x, slopes).T
            half = widths[i] / 2
            rows.append((layers.limits[i] + half * (1 + x), half * weights, value, slope / half))
        self.r, weights, self.values, self._slopes = map(np.concatenate, zip(*rows, strict=True))
        self.weights = weights * self.r ** (layers.dimension - 1)
        self.diffusivity = np.repeat(layers.diffusivity, degrees + 4)

    def gram(self, factor: Array | float) -> Array:
        return self.values.T * (self.weights * factor) @ self.values

    def stiffness(self) -> Array:
        matrix, size = self._slopes.T * (self.weights * self.diffusivity) @ self._slopes, self._drops.shape[1]
        matrix[:size, :size] += self._drops.T * self._links @ self._drops
        return matrix
