"""Cholesky's method for a band, whose bits, unlike a library's, do not depend on its threads.

Row i of a band holds the entries of the matrix's row i from the diagonal on.
"""

import math

from montecarlo._kernel.jit import entry
from montecarlo._kernel.records import Array


@entry
def factorise(band: Array) -> None:
    rows, width = band.shape
    for i in range(rows):
        row, pivot = band[i], 1 / math.sqrt(band[i, 0])
        for k in range(width):
            row[k] *= pivot
        for k in range(1, min(width, rows - i)):
            target, source, factor = band[i + k], row[k:], row[k]
            for j in range(width - k):
                target[j] -= factor * source[j]


@entry
def substitute(band: Array, x: Array) -> None:
    """Solve in place, with the factor."""
    rows, width = band.shape
    for i in range(rows):
        x[i] /= band[i, 0]
        target, source, value = x[i + 1 :], band[i, 1:], x[i]
        for k in range(min(width, rows - i) - 1):
            target[k] -= value * source[k]
    for i in range(rows - 1, -1, -1):
        known, source, value = x[i + 1 :], band[i, 1:], x[i]
        for k in range(min(width, rows - i) - 1):
            value -= known[k] * source[k]
        x[i] = value / band[i, 0]
