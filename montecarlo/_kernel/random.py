"""Random numbers: one xoshiro256++ stream (Blackman and Vigna) for each pair of seed and walker."""

import math

import numpy as np
from numpy import int64, uint64
from scipy import special

from montecarlo._kernel.angles import TURN, turned
from montecarlo._kernel.jit import inlined, outlined
from montecarlo._kernel.records import Array, Record
from montecarlo._kernel.vectors import Vector, sqrt, where

_GOLDEN = uint64(0x9E3779B97F4A7C15)


@inlined
def _scramble(z: uint64) -> uint64:
    """The SplitMix64 bijection."""
    z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
    return z ^ (z >> uint64(31))


@inlined
def start_stream(walker: Record, seed: uint64, index: int) -> None:
    """The first two words determine (seed, index), so no two streams start alike."""
    key = _scramble(seed + _GOLDEN)
    walker.s1 = _scramble(key + uint64(index) * _GOLDEN)
    walker.s0 = _scramble(key ^ _scramble(walker.s1 + _GOLDEN))
    walker.s2 = _scramble(walker.s0 + _GOLDEN)
    walker.s3 = _scramble(walker.s2 + _GOLDEN)
    exponential(walker)


@inlined
def _bits(walker: Record) -> uint64:
    s0, s1, s2, s3 = walker.s0, walker.s1, walker.s2 ^ walker.s0, walker.s3 ^ walker.s1
    total = s0 + walker.s3
    walker.s0 = s0 ^ s3
    walker.s1 = s1 ^ s2
    walker.s2 = s2 ^ (s1 << uint64(17))
    walker.s3 = (s3 << uint64(45)) | (s3 >> uint64(19))
    return ((total << uint64(23)) | (total >> uint64(41))) + s0


@inlined
def _fraction(bits: uint64) -> float:
    """The top 52 bits as a number strictly between 0 and 1."""
    return (int64(bits >> uint64(12)) + 0.5) * 2.0**-52


@inlined
def uniform(walker: Record) -> float:
    return _fraction(_bits(walker))


_ROOT_HALF = np.float64(math.sqrt(0.5)).view(int64)


@inlined
def _minus_log(u: float) -> float:
    """-ln u to 2e-14, with no call and no branch. If u = 2^k m, then ln m = 2 artanh((m - 1) / (m + 1))."""
    bits = np.float64(u).view(int64)
    k = (bits - _ROOT_HALF) >> 52
    m = int64(bits - (k << 52)).view(np.float64)
    z = (m - 1) / (m + 1)
    z2, z4 = z * z, z * z * (z * z)
    even = 1 + z4 * (1 / 5 + z4 * (1 / 9 + z4 * (1 / 13)))
    odd = 1 / 3 + z4 * (1 / 7 + z4 * (1 / 11 + z4 * (1 / 15)))
    return -k * math.log(2) - 2 * z * (even + z2 * odd)


@inlined
def exponential(walker: Record) -> float:
    """Each is drawn one call ahead, so that no step waits for a logarithm."""
    drawn, walker.exponential = walker.exponential, _minus_log(uniform(walker))
    return drawn


@inlined
def direction(walker: Record) -> tuple[float, float]:
    """A uniform unit vector: one of 256, turned by a small angle whose series is good to round-off."""
    bits = _bits(walker)
    return turned(bits, (_fraction(bits) - 0.5) * TURN)


@inlined
def normal(walker: Record) -> float:
    return math.sqrt(2 * exponential(walker)) * direction(walker)[0]


@outlined
def gamma(walker: Record, shape: float) -> float:
    """A gamma variable of mean 1, for a shape of at least 1 (Marsaglia and Tsang)."""
    d = shape - 1 / 3
    while True:
        z = normal(walker)
        v = (1 + z / math.sqrt(9 * d)) ** 3
        u = uniform(walker)
        if v > 0 and (u < 1 - 0.0331 * z**4 or math.log(u) < z * z / 2 + d * (1 - v + math.log(v))):
            return d * v / shape


_CELLS, _TAIL_CELLS = 2048, 64
_SLOWEST_RATE = float(special.jn_zeros(0, 1)[0]) ** 2 / 2


@inlined
def passage_share(a: Vector, b: Vector, variance: Vector, normal: Vector, uniform: Vector) -> Vector:
    """Of two Brownian passage times, over the distances a and b, the first's share of their sum `variance`.

    Their ratio x has the density of an inverse Gaussian (mean a / b, shape a^2 / variance) times 1 + x, and
    is drawn by the two roots of Michael, Schucany and Haas. The arguments may be vectors or lone numbers.
    """
    z = normal**2 * variance / max(2 * a * b, 1e-300)
    root = 1 / (1 + z + sqrt(z) * sqrt(z + 2))
    lower = uniform * (1 + root) * (a + b) < b + a * root
    first, second = where(lower, a * root, a), where(lower, b, b * root)
    return first / max(first + second, 1e-300)


def _exit_quantiles() -> Array:
    """Quantiles of the time to leave the unit disk: P(T > s) = sum of 2 exp(-j^2 s / 2) / (j J1(j)).

    The sum is over the zeros j of J0. Past the table the tail is one exponential, to 1e-8. The first entry
    is chosen to make the mean of the interpolated law exactly 1/2.
    """
    zeros = special.jn_zeros(0, 24)
    rates, amplitudes = zeros**2 / 2, 2 / (zeros * special.j1(zeros))
    survival = 1 - np.arange(1, _CELLS - _TAIL_CELLS + 1) / _CELLS
    grid = np.geomspace(3, 0.04, 400)
    s = np.interp(survival, np.exp(-np.outer(grid, rates)) @ amplitudes, grid)
    for _ in range(3):
        terms = np.exp(-np.outer(s, rates)) * amplitudes
        s += (terms.sum(axis=1) - survival) / (terms * rates).sum(axis=1)
    rest = s.sum() - s[-1] / 2 + _TAIL_CELLS * (s[-1] + 1 / _SLOWEST_RATE)
    return np.concatenate([[_CELLS - 2 * rest], s])


_EXIT_QUANTILES = _exit_quantiles()


@inlined
def disk_exit_time(walker: Record) -> float:
    """The time to leave the unit disk from its centre."""
    bits = _bits(walker)
    k = bits & uint64(_CELLS - 1)
    if k >= uint64(_CELLS - _TAIL_CELLS):
        return _EXIT_QUANTILES[_CELLS - _TAIL_CELLS] + exponential(walker) / _SLOWEST_RATE
    return _EXIT_QUANTILES[k] + _fraction(bits) * (_EXIT_QUANTILES[k + uint64(1)] - _EXIT_QUANTILES[k])
