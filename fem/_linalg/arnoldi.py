"""Functions of a resolvent that may be complex, by Arnoldi's method."""

from collections.abc import Callable, Iterator

import numpy as np

from fem import _limits
from fem._meshing.mesh import Array

MAX_STEPS = 300

Operator = Callable[[Array], Array]


def arnoldi(apply: Operator, start: Array, first: int) -> Iterator[tuple[Array, Array, float]]:
    """From step `first` on, every few steps: the operator on the Krylov space, its basis, and the residual.

    The residual is the norm of the part of the next vector outside the space; it is 0 in an invariant one.
    """
    basis = start[None] / np.linalg.norm(start)
    projected = np.zeros((MAX_STEPS + 1, MAX_STEPS), dtype=start.dtype)
    for n in range(1, MAX_STEPS + 1):
        image = apply(basis[n - 1])
        for _ in range(2):  # the second pass removes what round-off left
            overlap = (basis[:n] @ image.conj()).conj()
            image = image - overlap @ basis[:n]
            projected[:n, n - 1] += overlap
        projected[n, n - 1] = residual = float(np.linalg.norm(image))
        if residual < 1e-14 * abs(projected[0, 0]):
            yield projected[:n, :n], basis[:n], 0.0
            return
        if n >= first:
            yield projected[:n, :n], basis[:n], residual
            first = n + max(4, n // 5)
        if n == len(basis):
            _limits.require_vectors(n + 20, len(start))
            basis = np.pad(basis, ((0, 20), (0, 0)))
        basis[n] = image / residual


def semigroup(
    resolvent: Operator, shift: float, left: Array, right: Array, x: Array, accuracy: float
) -> tuple[Array, Array]:
    """left . (shift + L) exp(-x L) right at each x, and its error. `resolvent` applies 1 / (shift + L).

    The Krylov space grows from `right`, which should be the vector that lives near the start. The other
    would spend it on the coarse cells far away, whose eigenvalues lie close to the imaginary axis.
    """
    if not np.linalg.norm(right):
        return np.zeros(len(x)), np.zeros(len(x))
    last = np.full(len(x), np.inf)
    for projected, basis, residual in arnoldi(
        resolvent, right.astype(complex), round(-2.2 * np.log10(accuracy))
    ):
        theta, ritz = np.linalg.eig(projected)
        weights = (basis @ left) @ ritz * np.linalg.solve(ritz, np.eye(len(theta))[0]) * np.linalg.norm(right)
        real = theta.real > 1e-13 * np.abs(theta).max()  # the others are 0, up to round-off
        terms = np.exp(-np.outer(x, 1 / theta[real] - shift)) * weights[real] / theta[real]
        value, noise = terms.sum(axis=1), 2e-15 * (np.abs(terms).sum(axis=1) + 1)
        change = np.abs(value - last) if residual else np.zeros(len(x))
        if np.all(change <= accuracy + 10 * noise):
            break
        last = value
    return value, change + noise
