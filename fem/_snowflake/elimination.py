"""Gaussian elimination through the fronts, for the nodes s of a contour and one reactivity q.

The matrix A = K + s M + q B is bordered by three loads: the integrals of the shape functions over the domain
and over the wall, and their values at the start. Once every unknown is eliminated, the border holds f' A^-1 g
for any two loads f and g. Every observable is one of those numbers, so no field is ever computed.

Each matrix is a Taylor series in q, with its terms along the first axis. Only moments need more than one.
"""

import math

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from fem import _limits
from fem._meshing.mesh import Array
from fem._snowflake.dissection import Front

VOLUME, WALL, START = range(3)
LOADS = 3
STEP = 1e-30
"""Derivatives in s are taken by a complex step."""

Complements = dict[int, Array]
"""The Schur complements that a larger tile still needs, by the number of their front."""


def responses(fronts: list[Front], nodes: Array, q: float, terms: int = 1, accuracy: float = 0.0) -> Array:
    """f' A^-1 g, as (node s, term of the series in q, load f, load g).

    In a tile of length l the complement is linear in s, to a relative error below (s l^2)^2. Tiles for
    which that is within the accuracy are eliminated once for all nodes.
    """
    _limits.require_work(len(nodes) * terms**2 * sum(front.size**3 for front in fronts))
    order = sorted(range(len(fronts)), key=lambda k: fronts[k].length)
    areas = np.square([fronts[k].length for k in order[:-1]])
    uses = {child: step for step, k in enumerate(order) for child, _, _ in fronts[k].children}

    def advanced(done: Complements, first: int, last: int, s: complex) -> Complements:
        for step, k in enumerate(order[first:last], first):
            matrix = _assembled(fronts[k], done, s, q, terms)
            done = {child: block for child, block in done.items() if uses[child] > step}
            done[k] = _eliminated(matrix, LOADS + fronts[k].shared)
            _restore_row_sums(done[k], LOADS + fronts[k].vertices, s, q)
        return done

    found = np.empty((len(nodes), terms, LOADS, LOADS), dtype=nodes.dtype)
    linear: Complements = {}
    small = 0
    for n in np.argsort(-np.abs(nodes)):
        s, before = nodes[n], small
        small = int(np.count_nonzero(abs(s) * areas < math.sqrt(accuracy)))
        linear = advanced(linear, before, small, STEP * 1j)
        done = {k: block.real + s / STEP * block.imag for k, block in linear.items()}
        found[n] = -_eliminated(advanced(done, small, len(order), s)[order[-1]], LOADS)
    return found


def _assembled(front: Front, done: Complements, s: complex, q: float, terms: int) -> Array:
    """The sum of the strip's triangles, its wall if it has one, and the children's Schur complements."""
    width = LOADS + front.size + 1
    matrix = np.zeros((terms, width, width), dtype=np.result_type(s, float))

    def add(term: int, places: Array, blocks: Array) -> None:
        rows = np.empty(blocks.shape[:-1], dtype=np.intp)
        rows[..., :LOADS], rows[..., LOADS:] = np.arange(LOADS), LOADS + places
        np.add.at(
            matrix[term].ravel(), (width * rows[..., None] + rows[..., None, :]).ravel(), blocks.ravel()
        )

    space = front.space
    add(0, front.places[space.dofs[:, : space.shared]], _without_bubbles(front, s))
    for segment in np.flatnonzero(space.walls):
        rows, masses = LOADS + front.places[space.segment_dofs[segment]], space.segment_masses[segment]
        matrix[0, WALL, rows] = matrix[0, rows, WALL] = front.length * space.segment_integrals[segment]
        for term, factor in zip(matrix, (q, 1), strict=False):
            term[np.ix_(rows, rows)] += factor * front.length * masses
    for child, places, signs in front.children:
        signs = np.append(np.ones(LOADS), signs)
        for term, block in enumerate(done[child] * np.outer(signs, signs)):
            add(term, places, block)
    return matrix[:, :-1, :-1]


def _without_bubbles(front: Front, s: complex) -> Array:
    """The bordered matrix of each triangle of the strip, with its interior unknowns eliminated."""
    space, area = front.space, front.length**2
    count, width = space.dofs.shape
    blocks = np.zeros((count, LOADS + width, LOADS + width), dtype=np.result_type(s, float))
    blocks[:, LOADS:, LOADS:] = space.cells.block(s * area, slice(None), slice(None))
    blocks[:, LOADS:, VOLUME] = area * space.cells.mass(space.local(space.one))[:, :, 0]
    if front.probe is not None:  # an unknown that triangles share takes its load from them in equal parts
        blocks[:, LOADS:, START] = (front.probe / np.bincount(space.dofs.ravel()))[space.dofs]
    blocks[:, :LOADS] = blocks[:, :, :LOADS].mT
    kept = LOADS + space.shared
    coupling = blocks[:, kept:, :kept]
    return blocks[:, :kept, :kept] - coupling.mT @ np.linalg.solve(blocks[:, kept:, kept:], coupling)


def _eliminated(matrix: Array, kept: int) -> Array:
    """The Schur complement on the first rows and columns, term by term."""
    # A unit diagonal keeps the pivoting from mixing the huge rows of a very reactive wall into the others.
    scale = np.abs(matrix[0].diagonal()[kept:, None]) ** -0.5
    inner, coupling = matrix[:, kept:, kept:] * (scale * scale.T), matrix[:, kept:, :kept] * scale
    factors = lu_factor(inner[0].T, overwrite_a=True, check_finite=False)
    lifts: list[Array] = []
    outer = matrix[:, :kept, :kept].copy()
    for n in range(len(matrix)):
        known = sum(inner[n - k] @ lifts[k] for k in range(n))
        lifts.append(lu_solve(factors, coupling[n] - known, check_finite=False))
        outer[n] -= sum(coupling[n - k].T @ lifts[k] for k in range(n + 1))
    return (outer + outer.mT) / 2


def _restore_row_sums(matrix: Array, vertices: Array, s: complex, q: float) -> None:
    """Makes A 1 = s M 1 + q B 1 hold again, by correcting the diagonal.

    In a small tile the right side is far below the round-off of K, which would act as a false reaction in
    each of the tile's 4^level copies. The two loads are free of that cancellation.
    """
    wanted = s * matrix[:, vertices, VOLUME] + q * matrix[:, vertices, WALL]
    wanted[1:] += matrix[:-1, vertices, WALL]
    matrix[:, vertices, vertices] = 0
    matrix[:, vertices, vertices] = wanted - matrix[:, vertices[:, None], vertices].sum(axis=2)
