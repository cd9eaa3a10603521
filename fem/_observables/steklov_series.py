"""The Green function as a series of Steklov eigenfunctions: on the wall, sum V_k(x0) V_k(x) / (q + mu_k)."""

import numpy as np

from fem._linalg.eigen import lowest, wall_root
from fem._linalg.resolvent import Resolvent
from fem._linalg.shifted import shifted
from fem._meshing.mesh import Array
from fem._spaces.space import Space

CLUSTER = 1e-3
"""Eigenvalues this close, relatively, count as one multiple eigenvalue, which a truncation never splits."""


def expanded_green(space: Space, q: float, probe: Array, terms: int | None) -> Array:
    """The first `terms` of the series, or its sum. The eigenproblem does not involve q."""
    shift = 2 * np.pi / space.mesh.lengths[space.walls].sum()
    resolvent, root = Resolvent(space, 0.0, shift * space.walls), wall_root(space)
    if terms is None:
        return shifted(resolvent, root, probe, np.array([q - shift]))[:, 0]
    values, modes = lowest(resolvent, root, terms + 3)
    keep = values <= values[terms - 1] * (1 + CLUSTER)
    return modes[:, keep] @ (probe @ modes[:, keep] / (values[keep] - shift + q))
