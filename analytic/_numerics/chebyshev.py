"""Chebyshev interpolation of functions whose values carry errors."""

from collections.abc import Callable

import numpy as np
from scipy.fft import dct

from analytic._numerics.bounded import EPS, Array, Bounded

_MOST_NODES = 1024


def nodes(count: int) -> Array:
    """The zeros of the Chebyshev polynomial of that degree, in descending order."""
    return np.cos(np.pi * (np.arange(count) + 0.5) / count)


def coefficients(samples: Array) -> Array:
    """Of the polynomial through the samples at the `nodes`, which run along the first axis."""
    series = dct(samples, axis=0) / len(samples)
    series[0] /= 2
    return series


def interpolate(
    f: Callable[[Array], Bounded], low: float, high: float, unit: float, count: int = 64
) -> tuple[Array, float]:
    """Coefficients whose last are lost in noise or beside `unit`, and the error of the interpolant.

    If f gives a row of numbers for each node, the error is summed over the row.
    """
    while True:
        samples = f(low + (high - low) * (1 + nodes(count)) / 2)
        series = coefficients(samples.value)
        noise, rest = float(samples.error.mean(axis=0).sum()), float(abs(series[-4:]).sum())
        if not rest > noise + 1e-3 * EPS * unit or count >= _MOST_NODES:
            return series, 2 * (noise + rest)
        count *= 2
