"""The Bloch-Torrey equation M dm/dt = -(K + B_q) m + i f(t) (g . X) m, in a space of finite elements.

A small space is diagonalised whole. A large one is projected on a rational Krylov space: resolvents of the
residual, at a few shifts, extend a real basis until the signal stands still. It serves all gradients at once.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fem import _limits
from fem._linalg.collocation import Modes, Step, integrate
from fem._linalg.eigen import mass_root
from fem._linalg.resolvent import Resolvent
from fem._meshing.mesh import Array
from fem._spaces.space import Space
from problems import Unsupported

MAX_BASIS = 1200
NODES = 7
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

    def all_modes(self) -> Modes:
        """Every eigenfunction of each order, on a line. Those too fast for round-off to tell are set to 0."""
        space, root, rates, functions = self.space, mass_root(self.space), [], []
        for resolvent in self._resolvents[0]:
            images = root.solve(resolvent, np.eye(root.size))
            theta, vectors = (part[..., -space.size :] for part in np.linalg.eigh(root.trace(images)))
            inverse = np.where(theta > 1e-12 * theta[-1], 1 / np.maximum(theta, 1e-12 * theta[-1]), 0)
            rates.append((inverse - self.shifts[0]).clip(min=0))
            functions.append(images @ vectors * inverse)
        start = np.append(space.volumes @ functions[0], np.zeros(self.size - space.size)) / math.sqrt(
            space.volume
        )
        if not self.coordinates:
            return Modes(rates[0], start, lambda y: np.zeros((0, *y.shape)))
        ((values, across),) = self.coordinates
        pairs = (
            zip(self._couplings, functions, functions[1:], strict=False)
            if across
            else [(1.0, functions[0], functions[0])]
        )
        blocks = np.array([c * u.T @ space.weighted_mass(values, v) for c, u, v in pairs])

        def between_orders(y: Array) -> Array:
            own, moved = self._split(y), np.zeros_like(self._split(y))
            moved[:-1] = blocks @ own[1:]
            moved[1:] += blocks.mT @ own[:-1]
            return moved.reshape(1, *y.shape)

        return Modes(np.concatenate(rates), start, between_orders if across else blocks.__matmul__)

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

    def modes(self) -> tuple[Modes, Array]:
        """The projected system, and its eigenfunctions' coefficients in the basis."""
        operators = self.operators
        theta, vectors = np.linalg.eigh(self.matrices[0])
        kept = theta > 1e-14 * theta[-1]
        vectors, rates = vectors[:, kept] / np.sqrt(theta[kept]), 1 / theta[kept] - operators.shifts[0]
        start = operators.volumes @ self.basis @ vectors / math.sqrt(operators.space.volume)
        return Modes(rates.clip(min=0), start, (vectors.T @ self.matrices[1:] @ vectors).__matmul__), vectors

    def solve(self, gradients: Array, steps: list[Step], accuracy: float) -> tuple[Array, Array]:
        """The signals, and the vectors to add next.

        Those are resolvents of random combinations of the residual over time, but for a part in the basis.
        """
        operators, size = self.operators, self.basis.shape[1]
        (modes, vectors), random = self.modes(), np.random.default_rng(size)
        shifts = np.repeat(operators.shifts, math.ceil(max(4, size / 4) / len(operators.shifts)))
        values, slopes, *forced = sums = np.zeros((2 + len(gradients), len(modes.rates), len(shifts)))
        for stages in integrate(modes, gradients, steps, NODES, accuracy):
            y, phases = stages.values, 1j * stages.amplitudes[:, None] * gradients[:, None, None]
            terms = np.array([y, stages.forces - modes.rates[:, None, None] * y, *(phases * y)])
            terms = (terms * np.sqrt(stages.weights)[:, None]).reshape(*sums.shape[:2], -1).view(float)
            sums += terms @ random.standard_normal((terms.shape[2], len(shifts)))
        loads = operators.mass(self.basis @ (vectors @ (shifts * values - slopes)))
        for coordinate, force in zip(operators.coordinates, forced, strict=True):
            loads += operators.position(coordinate, self.basis @ (vectors @ force))
        parts = enumerate(np.split(loads, len(operators.shifts), axis=1))
        return modes.start @ stages.end, np.hstack([operators.solve(k, part) for k, part in parts])


def projected(
    operators: Operators, gradients: Array, steps: list[Step], accuracy: float
) -> tuple[Modes, Array]:
    """The system in a basis that is enough for these gradients, and the error of each signal in it."""
    projection = Projection(operators)
    for k in range(len(operators.shifts)):
        projection.extend(operators.solve(k, operators.volumes[:, None]))
    history = [np.full(gradients.shape[1], np.inf)] * 2
    rough = 1e-4  # the accuracy in time that is enough while the basis is far from complete
    while True:
        value, vectors = projection.solve(gradients, steps, max(accuracy / 10, rough))
        changes, history = np.abs(value - history), [history[1], value]
        error, rough = changes.max(axis=0), min(rough, 1e-4 * float(changes[1].max()))
        if np.all(error <= accuracy * np.abs(value).max() + 10 * _noise(operators, value, steps)):
            return projection.modes()[0], error
        if projection.basis.shape[1] + vectors.shape[1] > MAX_BASIS:
            raise Unsupported(
                f"the gradient is too strong: the signal needs over {MAX_BASIS:,} basis vectors"
            )
        if not projection.extend(vectors):  # the basis is invariant
            return projection.modes()[0], np.zeros(len(value))


def signals(
    operators: Operators, modes: Modes, gradients: Array, steps: Callable[[int], list[Step]], accuracy: float
) -> tuple[Array, Array]:
    """The mean of m at the end, from m = 1, and its error. `gradients` has a row for each coordinate.

    `steps` gives the time steps at each level of refinement. Each level has two more nodes in a step.
    """
    value = np.full(gradients.shape[1], np.inf)
    for level in range(FINEST_LEVEL + 1):
        (last,) = deque(integrate(modes, gradients, steps(level), NODES + 2 * level, accuracy / 10), 1)
        before, value = value, modes.start @ last.end
        change, noise = np.abs(value - before), _noise(operators, value, steps(level))
        if np.all(change <= accuracy * np.abs(value).max() + 10 * noise):
            break
    return value, change + noise + accuracy / 10 * np.abs(value)


def _noise(operators: Operators, signals: Array, steps: list[Step]) -> Array:
    """Under a gradient, a small signal is what is left of terms near 1."""
    return 10 * operators.round_off() * np.abs(signals) + 1e-15 * len(steps) * len(operators.coordinates)
