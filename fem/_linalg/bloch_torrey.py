"""The Bloch-Torrey equation M dm/dt = -(K + B_q) m + i f(t) (g . X) m, by a rational Krylov method.

The equation is projected on a small real basis, and integrated there. Resolvents of its residual, at a few
shifts, then extend the basis, until the signal stands still. One basis serves all gradients.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fem import _limits
from fem._linalg.collocation import Step, integrate
from fem._linalg.resolvent import Resolvent
from fem._meshing.mesh import Array
from fem._spaces.space import Space
from problems import Unsupported

MAX_BASIS = 1200
FINEST_LEVEL = 4


class Coordinate(NamedTuple):
    """Its values at the quadrature points. `across` the axis, those are to be multiplied by cos(angle)."""

    values: Array
    across: bool = False


class Operators:
    """M, K + B_q and X, for fields that are series of so many orthonormal harmonics.

    A field is a column with the coefficients of each order in turn.
    """

    def __init__(
        self, space: Space, q: Array, orders: int, coordinates: list[Coordinate], shifts: Array
    ) -> None:
        self.space, self.coordinates, self.shifts, self.size = space, coordinates, shifts, orders * space.size
        self._spaces = [space.of_order(order) for order in range(orders)]
        self._resolvents = [[Resolvent(own, shift, q) for own in self._spaces] for shift in shifts]
        self._couplings = [space.harmonics.coupling(m) for m in range(orders - 1) if space.harmonics]
        self.volumes = np.append(space.volumes, np.zeros(self.size - space.size))

    def solve(self, k: int, load: Array) -> Array:
        """At shift number k."""
        return np.concatenate(
            [solve(f) for solve, f in zip(self._resolvents[k], self._split(load), strict=True)]
        )

    def mass(self, u: Array) -> Array:
        return self._on_each(self.space.mass, u)

    def energy(self, u: Array) -> Array:
        """K + B_q + s M, with the first shift: the inner product in which the basis is orthonormal."""
        pairs = zip(self._resolvents[0], self._split(u), strict=True)
        return np.concatenate([-resolvent.residual(own, 0 * own) for resolvent, own in pairs])

    def position(self, coordinate: Coordinate, u: Array) -> Array:
        if coordinate.across:
            own, couplings = self._split(u), np.array(self._couplings)[:, None, None]
            u = np.zeros_like(own)
            u[1:] += couplings * own[:-1]
            u[:-1] += couplings * own[1:]
        return self._on_each(lambda columns: self.space.weighted_mass(coordinate.values, columns), u)

    def round_off(self) -> float:
        return self._resolvents[0][0].round_off()

    def _split(self, u: Array) -> Array:
        return u.reshape(len(self._spaces), self.space.size, u.shape[-1])

    def _on_each(self, operator: Callable[[Array], Array], u: Array) -> Array:
        columns = operator(self._split(u).swapaxes(0, 1).reshape(self.space.size, -1))
        return columns.reshape(self.space.size, len(self._spaces), -1).swapaxes(0, 1).reshape(self.size, -1)


class Projection:
    """A basis, with the matrices of the mass and then of each coordinate in it."""

    def __init__(self, operators: Operators) -> None:
        self.operators, self.basis = operators, np.zeros((operators.size, 0))
        self.matrices = np.zeros((1 + len(operators.coordinates), 0, 0))

    def extend(self, vectors: Array) -> int:
        """Adds the directions that are new in these vectors, and says how many there were."""
        operators, old = self.operators, self.basis.shape[1]
        _limits.require_vectors(old + vectors.shape[1], operators.size)
        image = operators.energy(vectors)
        floor = 1e-24 * np.einsum("ij,ij->j", vectors, image).max()
        for _ in range(3):  # each pass removes the round-off of the one before
            vectors = vectors - self.basis @ (self.basis.T @ image)
            image = operators.energy(vectors)
            squares, directions = np.linalg.eigh(vectors.T @ image)
            kept = squares > max(1e-8 * squares[-1], floor)
            if not kept.any():
                return 0
            change = directions[:, kept] / np.sqrt(squares[kept])
            vectors, image, floor = vectors @ change, image @ change, 0.1
        self.basis = np.hstack([self.basis, vectors])
        images = [operators.mass(vectors), *(operators.position(x, vectors) for x in operators.coordinates)]
        self.matrices = np.pad(self.matrices, [(0, 0), *[(0, vectors.shape[1])] * 2])
        self.matrices[:, :, old:] = columns = self.basis.T @ np.array(images)
        self.matrices[:, old:] = columns.mT
        return vectors.shape[1]

    def solve(
        self, gradients: Array, steps: list[Step], nodes: int, accuracy: float, samples: int
    ) -> tuple[Array, Array]:
        """The signals, and at each shift so many random combinations of the residuals' resolvents.

        Those are given up to a part that the basis already holds.
        """
        operators, random = self.operators, np.random.default_rng(self.basis.shape[1])
        theta, modes = np.linalg.eigh(self.matrices[0])
        kept = theta > 1e-14 * theta[-1]
        modes, rates = (
            modes[:, kept] / np.sqrt(theta[kept]),
            (1 / theta[kept] - operators.shifts[0]).clip(min=0),
        )
        one = operators.volumes @ self.basis @ modes / math.sqrt(operators.space.volume)
        count = samples * len(operators.shifts)
        values, slopes, *forced = sums = np.zeros((2 + len(gradients), len(rates), count))
        for stages in integrate(
            rates, modes.T @ self.matrices[1:] @ modes, gradients, one, steps, nodes, accuracy
        ):
            if count:
                y, phases = stages.values, 1j * stages.amplitudes[:, None] * gradients[:, None, None]
                terms = np.array([y, stages.forces - rates[:, None, None] * y, *(phases * y)])
                terms = (terms * np.sqrt(stages.weights)[:, None]).reshape(*sums.shape[:2], -1).view(float)
                sums += terms @ random.standard_normal((terms.shape[2], count))
        signals = one @ stages.end
        if not count:
            return signals, np.zeros((operators.size, 0))
        loads = operators.mass(
            self.basis @ (modes @ (np.repeat(operators.shifts, samples) * values - slopes))
        )
        for coordinate, force in zip(operators.coordinates, forced, strict=True):
            loads += operators.position(coordinate, self.basis @ (modes @ force))
        parts = enumerate(np.split(loads, len(operators.shifts), axis=1))
        return signals, np.hstack([operators.solve(k, part) for k, part in parts])


def signals(
    operators: Operators, gradients: Array, steps: Callable[[int], list[Step]], accuracy: float
) -> tuple[Array, Array]:
    """The mean of m at the end, from m = 1, and its error. `gradients` has a row for each coordinate.

    `steps` gives the time steps at each level of refinement.
    """
    projection, coarse = Projection(operators), steps(0)
    for k in range(len(operators.shifts)):
        projection.extend(operators.solve(k, operators.volumes[:, None]))
    history = [np.full(gradients.shape[1], np.inf)] * 3
    while True:
        if (size := projection.basis.shape[1]) > MAX_BASIS:
            raise Unsupported(
                f"the gradient is too strong: the signal needs over {MAX_BASIS:,} basis vectors"
            )
        samples = math.ceil(max(4, size / 5) / len(operators.shifts))
        value, vectors = projection.solve(gradients, coarse, 7, accuracy / 10, samples)
        history = [*history[-2:], value]
        error = np.maximum(np.abs(value - history[0]), np.abs(value - history[1]))
        noise = operators.round_off() * (np.abs(value) + 1e-3 * np.abs(value).max()) + 1e-15 * len(
            coarse
        ) * gradients.any(axis=0)
        allowed = accuracy * np.abs(value).max() + 10 * noise
        if np.all(error <= allowed):
            break
        if not projection.extend(vectors):  # the basis is invariant
            error = 0 * noise
            break
    for level in range(1, FINEST_LEVEL + 1):
        before, value = value, projection.solve(gradients, steps(level), 7 + 2 * level, accuracy / 10, 0)[0]
        if np.all(np.abs(value - before) <= allowed):
            break
    return value, error + np.abs(value - before) + noise + accuracy / 10 * np.abs(value)
