"""The Green function as a series of Steklov eigenfunctions: on the wall, sum V_k(x0) V_k(x) / (q + mu_k)."""

import numpy as np

from fem._eigen import lowest, wall_root
from fem._mesh import Array
from fem._resolvent import Resolvent
from fem._space import Space

CLUSTER = 1e-3
"""Eigenvalues this close, relatively, count as one multiple eigenvalue, which a truncation never splits."""
MAX_RITZ_PAIRS = 400


def expanded_green(space: Space, q: float, probe: Array, terms: int | None) -> Array:
    """The first `terms` of the series, or its sum. The eigenproblem does not involve q."""
    shift = 2 * np.pi / space.mesh.lengths.sum()
    resolvent, root = Resolvent(space, 0.0, np.full(len(space.mesh.tags), shift)), wall_root(space)
    if terms is None:
        return _whole_series(resolvent, root, probe, q - shift)
    values, modes = lowest(resolvent, root, terms + 3)
    keep = values <= values[terms - 1] * (1 + CLUSTER)
    return modes[:, keep] @ (probe @ modes[:, keep] / (values[keep] - shift + q))


def _whole_series(resolvent: Resolvent, root: Array, probe: Array, excess: float) -> Array:
    """The sum, with Ritz pairs standing in for the tail: they are its Gauss quadrature rule."""
    green = resolvent(probe)
    trace = root.T @ green
    basis = np.zeros((MAX_RITZ_PAIRS + 1, len(trace)))
    projected = np.zeros((MAX_RITZ_PAIRS, MAX_RITZ_PAIRS))
    basis[0] = trace / np.linalg.norm(trace)
    for n in range(1, MAX_RITZ_PAIRS + 1):
        image = root.T @ resolvent(root @ basis[n - 1])
        projected[n - 1, :n] = basis[:n] @ image
        for _ in range(2):
            image -= basis[:n] @ image @ basis[:n]
        rest = np.linalg.norm(image)
        exhausted = rest < 1e-14 * projected[0, 0]
        if n % 10 == 0 or exhausted:
            theta, ritz = np.linalg.eigh(projected[:n, :n])  # theta = 1 / (mu + shift)
            weights = ritz @ (ritz[0] / (1 + excess * theta))
            if exhausted or abs(weights[-1] * excess) * rest < 1e-13:
                break
        basis[n] = image / rest
    return green - excess * resolvent(root @ (np.linalg.norm(trace) * weights @ basis[: len(weights)]))
