"""The distribution of the local time in a block: the convolution of the laws of its factors."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.special import roots_legendre

from analytic._boxes.interval import Interval
from analytic._laws.protocols import BoundedFactor, Distribution
from analytic._numerics.bounded import EPS, Array, Bounded, concatenate
from analytic._numerics.chebyshev import interpolate


def distribution_of_sum(first: Interval, second: BoundedFactor, level: Array, tau: Array) -> Distribution:
    """Accurate in absolute terms: far in either tail, the bound exceeds the probability."""
    level, tau = np.broadcast_arrays(level, tau)
    groups = [np.flatnonzero(tau == time) for time in np.unique(tau)]
    above = concatenate(tail_of_sum(first, second, level[k], float(tau[k[0]])) for k in groups)
    above = above[np.argsort(np.concatenate(groups))]
    return Distribution(1 - above, above)


def tail_of_sum(first: Interval, second: BoundedFactor, level: Array, tau: float) -> Bounded:
    """P(l1 + l2 > level), by conditioning on l1. The Gauss rule is exact for the two interpolants."""
    (low, high), (start, end) = first.support(tau), second.support(tau)
    density, density_error = _interpolate(lambda l: first.density(l, tau), low, high, 1 / (high - low))
    tail, tail_error = _interpolate(lambda l: second.tail(l, tau), start, end, 1.0)
    beyond = -density.integ(lbnd=high)

    left, right = np.clip(level - end, low, high), np.clip(level - start, low, high)
    nodes, weights = roots_legendre((density.degree() + tail.degree()) // 2 + 1)
    l = left + (right - left) * (1 + nodes[:, None]) / 2
    between = weights @ (density(l) * tail(np.clip(level - l, start, end))) * (right - left) / 2
    untouched = (1 - beyond(low)) * tail(np.clip(level, start, end))
    value = untouched + between + beyond(right)

    # Rounding a level moves it by eps * level, which counts when the law is narrow and far from 0.
    rounding = 64 * EPS * (1 + (high + end) / (high - low + end - start))
    error = density_error * (high - low) + tail_error + rounding * (beyond(low) + tail(start))
    return Bounded(value, np.full(value.shape, error))


def _interpolate(
    f: Callable[[Array], Bounded], low: float, high: float, unit: float
) -> tuple[Chebyshev, float]:
    series, error = interpolate(f, low, high, unit)
    return Chebyshev(series, domain=(low, high)), error
