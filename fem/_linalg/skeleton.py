"""Two solvers for the unknowns that cells share, once the bubbles are eliminated.

Each takes the cells' condensed matrices, and a mask of the unknowns that are free. Each also needs the
condensed operator's image of the constant 1, which is known without the round-off of K.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import get_lapack_funcs
from scipy.sparse.linalg import SuperLU, splu

from fem._meshing.mesh import Array
from fem._spaces.line import LineSpace
from fem._spaces.space import Space
from problems import Unsupported


class Tridiagonal:
    """On a line, where the system is a chain of conductances with a leak at each vertex.

    Each pivot is the sum of the conductance ahead and the leak behind, as in the elimination of Grassmann,
    Taksar and Heyman. With no subtraction, no contrast of layers or membranes magnifies round-off.
    """

    condition = 1.0

    def __init__(self, space: LineSpace, condensed: Array, free: Array, leaks: Array) -> None:
        ahead = np.append(space.links, 0).astype(np.result_type(condensed, leaks))
        ahead[space.dofs[:, 0]] = -condensed[:, 0, 1]
        pivots, passed = [], 0.0
        for conductance, leak, is_free in zip(ahead.tolist(), leaks.tolist(), free.tolist(), strict=True):
            behind = passed + leak
            # A compartment that nothing leaves has a zero pivot. Its last vertex is held at 0.
            pivots.append((behind + conductance or np.inf) if is_free else np.inf)
            passed = behind * (conductance / pivots[-1]) if is_free else conductance
        self._pivots = np.array(pivots)
        self._lower = np.array([np.ones_like(ahead), -ahead / self._pivots], order="F")

    def solve(self, load: Array) -> Array:
        substitute = get_lapack_funcs("tbtrs", (self._lower, load))
        forward = substitute(self._lower, load.reshape(len(load), -1), "L", "N", "U")[0]
        return substitute(self._lower, forward / self._pivots[:, None], "L", "T", "U")[0].reshape(load.shape)

    def negatives(self) -> int:
        return int(np.count_nonzero(self._pivots <= 0))


class Sparse:
    """On triangles, by SuperLU.

    Where the shift and the reactivities are weak, the constant function is all but in the kernel, and
    round-off in K would outweigh them. Then one vertex is pinned and the constant becomes an unknown of its
    own, on which K is exactly 0.
    """

    def __init__(
        self,
        space: Space,
        condensed: Array,
        free: Array,
        shift: complex,
        robin: Array,
        image: Callable[[], Array],
    ) -> None:
        dofs, hats = space.dofs[:, : space.shared], np.arange(space.hats)
        diagonal = np.bincount(dofs[:, hats].ravel(), np.abs(condensed[:, hats, hats]).ravel())
        pin = space.volumes[: space.vertex_count].argmax()
        energy = abs(shift) * space.volume + np.abs(robin) @ space.segment_measures
        share = float((energy + diagonal[~free[: len(diagonal)]].sum()) / diagonal[pin])
        self._pinned = share < 0.1 and free.all()
        self.condition = 2 if self._pinned else 1 + 1 / share
        """The factor by which the constant's nearness to the kernel magnifies round-off."""
        free[pin] &= not self._pinned

        self._free, number = np.flatnonzero(free), np.where(free, np.cumsum(free, dtype=np.int32) - 1, -1)
        walls = robin[:, None, None] * space.segment_masses
        self._factors = _factorised(
            _summed([condensed, walls], [number[dofs], number[space.segment_dofs]], len(self._free))
        )
        if self._pinned:
            of_one = image()
            self._constant = space.one[: space.edge_size] - self._off_the_pin(of_one)
            self._energy = self._constant @ of_one

    def solve(self, load: Array) -> Array:
        u = self._off_the_pin(load)
        if self._pinned:
            u += np.multiply.outer(self._constant, self._constant @ load / self._energy)
        return u

    def negatives(self) -> int:
        return int(np.count_nonzero(self._factors.U.diagonal() <= 0) + (self._pinned and self._energy <= 0))

    def _off_the_pin(self, load: Array) -> Array:
        if len(self._free) == len(load):
            return self._factors.solve(load, "T")  # the same matrix, by a faster loop
        solved = self._factors.solve(load[self._free], "T")
        u = np.zeros(load.shape, dtype=solved.dtype)
        u[self._free] = solved
        return u


def _summed(blocks: list[Array], numbers: list[Array], size: int) -> sparse.csr_array:
    """The sum of square blocks, each at its row of `numbers`, of which the negative ones are left out.

    The blocks' rows are stacked, and then added up by a sparse product, which needs no sorting.
    """
    places = np.concatenate([n.ravel() for n in numbers])
    entries = np.concatenate([(b * (n >= 0)[:, None]).ravel() for b, n in zip(blocks, numbers, strict=True)])
    columns = np.concatenate([n.clip(min=0).repeat(n.shape[1], axis=0).ravel() for n in numbers])
    widths = np.concatenate([[0], *(np.full(n.size, n.shape[1]) for n in numbers)])
    rows = sparse.csr_array(
        (entries, columns, np.cumsum(widths, dtype=np.int32)), (len(places), max(size, 1))
    )
    kept = places >= 0
    starts = np.cumsum(np.append(0, kept), dtype=np.int32)
    adder = sparse.csc_array((np.ones(starts[-1], entries.dtype), places[kept], starts), (size, len(places)))
    return adder.tocsr() @ rows


def _factorised(matrix: sparse.csr_array) -> SuperLU:
    """Of a symmetric matrix, without pivoting."""
    columns = sparse.csc_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0],) * 2)
    columns.has_canonical_format = True  # it has no duplicates, and SuperLU takes the rows in any order
    try:
        return splu(
            columns,
            "MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            relax=1,
            panel_size=4,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        raise Unsupported(f"the problem's scales are too far apart for double precision: {error}") from None
