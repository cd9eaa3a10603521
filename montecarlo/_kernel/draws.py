"""Random variables in vector lanes.

They are made in single precision, which doubles the lanes of a register and errs by parts in 1e7, from the
halves of the walkers' own streams. Nothing here needs a 64-bit product or conversion, which AVX2 lacks.
"""

import math

import numpy as np

from montecarlo._kernel import random
from montecarlo._kernel.jit import inlined
from montecarlo._kernel.records import Lanes, pick
from montecarlo._kernel.vectors import Vector, bits_of, double, from_bits, single, sqrt, where, whole

_ROOT_HALF = int(np.float32(math.sqrt(0.5)).view(np.int32))
_SIGN = -(2**31)


@inlined
def two_words(walkers: Lanes) -> tuple[Vector, Vector]:
    """Twice 32 random bits."""
    bits = random._bits(walkers)
    return whole(bits), whole(bits >> 32)


@inlined
def exponential(word: Vector) -> Vector:
    """-ln u, for u on a grid of 2^-31. If u = 2^k m, then ln m = 2 artanh((m - 1) / (m + 1)).

    Near u = 1, m - 1 comes from the word's complement, so that small values keep their digits.
    """
    rank = word & ~_SIGN
    bits = bits_of((single(rank) + 0.5) * 2.0**-31)
    k = (bits - _ROOT_HALF) >> 23
    excess = where(k == 0, (single(rank ^ ~_SIGN) + 0.5) * -(2.0**-31), from_bits(bits - (k << 23)) - 1)
    z = excess / (excess + 2)
    z2 = z * z
    return single(k) * -math.log(2) - z * (2 + z2 * (2 / 3 + z2 * (2 / 5 + z2 * (2 / 7 + z2 * (2 / 9)))))


@inlined
def direction(word: Vector) -> tuple[Vector, Vector]:
    """A uniform unit vector: one within 45 degrees of the first axis, and two bits for its quarter."""
    a = single((word << 2) | 2) * (math.pi / 4 * 2.0**-31)
    a2 = a * a
    sine = a * (1 - a2 * (1 / 6 - a2 * (1 / 120 - a2 * (1 / 5040 - a2 * (1 / 362880)))))
    cosine = 1 - a2 * (1 / 2 - a2 * (1 / 24 - a2 * (1 / 720 - a2 * (1 / 40320))))
    cosine, swapped = from_bits(bits_of(cosine) ^ (word & _SIGN)), (word << 1) < 0
    return where(swapped, sine, cosine), where(swapped, cosine, sine)


@inlined
def uniform(word: Vector) -> Vector:
    """In double precision, on a grid of 2^-32."""
    return (double(word) + (2.0**31 + 0.5)) * 2.0**-32


@inlined
def normal_pair(one: Vector, two: Vector) -> tuple[Vector, Vector]:
    length, (x, y) = sqrt(2 * exponential(one)), direction(two)
    return double(length * x), double(length * y)


def _exit_cells() -> np.ndarray:
    """Within a cell of equal chance, the time is `base`, a uniform times `width`, or an exponential tail."""
    quantiles = random._EXIT_QUANTILES
    cells, body = np.zeros(2048, [("base", "f4"), ("width", "f4")]), len(quantiles) - 1
    cells["base"], cells["base"][:body], cells["width"][:body] = (
        quantiles[-1],
        quantiles[:-1],
        np.diff(quantiles),
    )
    return cells


EXIT_CELLS = _exit_cells()
_SLOWEST_TIME = 1 / random._SLOWEST_RATE


@inlined
def disk_exit_time(word: Vector, tail: Vector) -> Vector:
    """The time to leave the unit disk from its centre. `tail` is an independent exponential."""
    cell = pick(EXIT_CELLS, word & 2047)
    width, fraction = cell.width, (single(word >> 11) + (2.0**20 + 0.5)) * 2.0**-21
    return cell.base + where(width > 0, width * fraction, tail * _SLOWEST_TIME)


@inlined
def decay_chances(x: Vector) -> tuple[Vector, Vector]:
    """1 - exp(-x) and exp(-x) for x >= 0, each to single precision of itself, down to exp(-80)."""
    x = min(x, 80.0)
    k = whole(x * (1 / math.log(2)) + 0.5)
    r = x - single(k) * math.log(2)
    part = r * (1 - r * (1 / 2 - r * (1 / 6 - r * (1 / 24 - r * (1 / 120 - r * (1 / 720 - r * (1 / 5040)))))))
    kept = from_bits(bits_of(1 - part) - (k << 23))
    return where(k == 0, part, 1 - kept), kept
