"""Many operators A + e C C' from one factorisation of A, since all share one Krylov space."""

import numpy as np

from fem._linalg.arnoldi import arnoldi
from fem._linalg.eigen import Root
from fem._linalg.resolvent import Resolvent
from fem._meshing.mesh import Array

ACCURACY = 1e-13


def shifted(resolvent: Resolvent, root: Root, load: Array, excesses: Array) -> Array:
    """The solutions for each excess e, side by side.

    Each is a series of the eigenfunctions of the pencil (A, C C'). Ritz pairs stand in for its tail: they
    are its Gauss quadrature rule.
    """
    solution = resolvent(load)
    trace = root.trace(solution)
    if not trace.any():
        return np.outer(solution, np.ones(len(excesses)))
    for projected, basis, residual in arnoldi(root.sandwich(resolvent), trace, 10):  # noqa: B007
        theta, ritz = np.linalg.eigh(projected)
        weights = ritz @ (ritz[0, :, None] / (1 + np.outer(theta, excesses))) * excesses
        if np.abs(weights[-1]).max() * residual < ACCURACY:
            break
    return solution[:, None] - root.solve(resolvent, basis.T @ weights * np.linalg.norm(trace))
