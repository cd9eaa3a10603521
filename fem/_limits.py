"""What the solver refuses, before it takes the memory."""

import numpy as np
from numpy.typing import ArrayLike

from problems import Unsupported

MAX_DEGREE = 14
MAX_EDGES = 50_000
"""The most edges in the outline that is meshed, after symmetry and truncation, or cells in a line."""
MAX_ORDERS = 1000
"""The most harmonics of an angle that the mesh leaves out."""
MAX_VERTICES = 150_000
"""The most vertices in the coarse mesh."""
MAX_UNKNOWNS = 1_000_000
MAX_ENTRIES = 50_000_000
"""The most numbers in one dense array: the element matrices, or a set of basis vectors."""
MAX_FRONT = 3500
"""The most unknowns in the dense matrix of one tile of a snowflake."""
MAX_WORK = 3e12
"""The most operations in the tiles' eliminations for one contour. They take some minutes."""
LENGTHS = 1e-60, 1e60
"""The diffusion lengths and reaches whose powers neither overflow nor underflow."""
DEEPEST = 1e-42
"""The round-off that is assumed at the origin, relative to the coarse mesh. It bounds the bisections."""
ABSORBING = 1e200
"""A reactivity from which a wall absorbs, to a part in 1e35 at any of those lengths."""


class TooCoarse(ValueError):
    """A space has too few unknowns for what is asked of it."""


def require_fit(triangles: float, degree: int, affine: bool = True) -> None:
    """Triangles that are not affine each store their own matrices, and count as three."""
    entries = triangles * ((degree + 1) * (degree + 2) // 2) ** 2 * (1 if affine else 3)
    if triangles * degree**2 / 2 > MAX_UNKNOWNS or entries > MAX_ENTRIES:
        raise Unsupported(
            f"the mesh needs {triangles:.3g} triangles or more, which at degree {degree} is past the limit "
            f"of {MAX_UNKNOWNS:,} unknowns or {MAX_ENTRIES:,} matrix entries"
        )


def require_line(cells: float) -> None:
    if cells > MAX_EDGES:
        raise Unsupported(f"the line needs {cells:.3g} cells or more, past the limit of {MAX_EDGES:,}")


def require_orders(count: float) -> None:
    if count > MAX_ORDERS:
        raise Unsupported(f"the answer needs {count:.3g} angular orders, past the limit of {MAX_ORDERS:,}")


def require_edges(count: int) -> None:
    if count > MAX_EDGES:
        raise Unsupported(
            f"the outline to be meshed has {count:,} edges or more, past the limit of {MAX_EDGES:,}"
        )


def require_vertices(count: int) -> None:
    if count > MAX_VERTICES:
        raise Unsupported(f"the domain needs a mesh of more than {MAX_VERTICES:,} vertices")


def require_front(count: int) -> None:
    if count > MAX_FRONT:
        raise Unsupported(f"a tile of the snowflake has {count:,} unknowns, past the limit of {MAX_FRONT:,}")


def require_work(operations: float) -> None:
    if operations > MAX_WORK:
        raise Unsupported(
            f"the snowflake's tiles need {operations:.2g} operations, past the limit of {MAX_WORK:g}"
        )


def require_resolved(sizes: ArrayLike, round_off: ArrayLike) -> None:
    if np.any(np.asarray(sizes) < 100 * np.asarray(round_off)):
        raise Unsupported(
            f"the answer depends on lengths of {np.min(sizes):.2g}, which the coordinates cannot resolve"
        )


def require_length(length: float) -> None:
    if not LENGTHS[0] <= length <= LENGTHS[1]:
        raise Unsupported(
            f"the answer depends on the length {length:.2g}, outside the range {LENGTHS[0]} to {LENGTHS[1]}"
        )


def require_finite(*arrays: ArrayLike) -> None:
    if not all(np.isfinite(array).all() for array in arrays):
        raise Unsupported("the answer, or a step on the way to it, is beyond the range of double precision")


def require_vectors(count: int, length: int) -> None:
    if count * length > MAX_ENTRIES:
        raise Unsupported(f"{count:,} vectors of {length:,} unknowns exceed {MAX_ENTRIES:,} stored numbers")
