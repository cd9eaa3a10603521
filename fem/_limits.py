"""What the solver refuses, before it takes the memory."""

from problems import Unsupported

MAX_DEGREE = 14
MAX_EDGES = 50_000
"""The most edges in the outline that is meshed, after symmetry and truncation."""
MAX_VERTICES = 150_000
"""The most vertices in the coarse mesh."""
MAX_UNKNOWNS = 1_000_000
MAX_ENTRIES = 50_000_000
"""The most numbers in one dense array: the element matrices, or a set of basis vectors."""


class TooCoarse(ValueError):
    """A space has too few unknowns for what is asked of it."""


def fits(triangles: float, degree: int) -> bool:
    """Whether so many triangles of this degree are within the limits."""
    local = (degree + 1) * (degree + 2) // 2
    return triangles * degree**2 / 2 <= MAX_UNKNOWNS and triangles * local**2 <= MAX_ENTRIES


def require_fit(triangles: float, degree: int) -> None:
    if not fits(triangles, degree):
        raise Unsupported(
            f"the mesh needs {triangles:.3g} triangles or more, which at degree {degree} is past the limit "
            f"of {MAX_UNKNOWNS:,} unknowns or {MAX_ENTRIES:,} matrix entries"
        )


def require_edges(count: int) -> None:
    if count > MAX_EDGES:
        raise Unsupported(
            f"the outline to be meshed has {count:,} edges or more, past the limit of {MAX_EDGES:,}"
        )


def require_vertices(count: int) -> None:
    if count > MAX_VERTICES:
        raise Unsupported(f"the domain needs a mesh of more than {MAX_VERTICES:,} vertices")


def require_vectors(count: int, length: int) -> None:
    if count * length > MAX_ENTRIES:
        raise Unsupported(f"{count:,} vectors of {length:,} unknowns exceed {MAX_ENTRIES:,} stored numbers")
