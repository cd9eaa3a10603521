"""The time that a walker takes to leave the unit ball from its centre, in one, two or three dimensions."""

import math
from functools import cache

import numpy as np
from scipy import special

from montecarlo._kernel.jit import inlined
from montecarlo._kernel.records import Array, pick
from montecarlo._kernel.vectors import Vector, double, single, whole

_CELLS, _REACH = 2048, 18.0
_TERMS = 40


@cache
def quantiles(dimension: int) -> Array:
    """Cells between the times s at which ln(P(T < s) / P(T > s)) runs evenly from -18 to 18.

    With m = dimension / 2 - 1, P(T > s) sums (j / 2)^(m - 1) exp(-j^2 s / 2) / (Gamma(m + 1) J_(m+1)(j)) over
    the zeros j of J_m. Straight lines between the entries move the mean by 2e-6 of itself.
    """
    m = dimension / 2 - 1
    zeros = special.jn_zeros(0, _TERMS) if m == 0 else (np.arange(1, _TERMS + 1) + m / 2 - 1 / 4) * math.pi
    amplitudes = (zeros / 2) ** (m - 1) / (math.gamma(m + 1) * special.jv(m + 1, zeros))
    times = np.geomspace(0.02, 16, 4 * _CELLS)
    survival = (np.exp(-np.minimum(np.outer(times, zeros**2 / 2), 300)) * amplitudes).sum(axis=1)
    odds = np.log((1 - survival) / survival)
    ends = np.exp(np.interp(np.linspace(-_REACH, _REACH, _CELLS + 1), odds, np.log(times)))
    cells = np.zeros(_CELLS, [("base", "f4"), ("width", "f4")])
    cells["base"], cells["width"] = ends[:-1], np.diff(ends)
    return cells


@inlined
def exit_time(table: Array, log_odds: Vector) -> Vector:
    """The quantile whose chance has the given logarithm of its odds."""
    place = min(max((single(log_odds) + _REACH) * (_CELLS / (2 * _REACH)), 0.0), _CELLS - 1e-3)
    cell = pick(table, whole(place))
    return double(cell.base + (place - single(whole(place))) * cell.width)
