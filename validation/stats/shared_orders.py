"""Which expansions a solver's ladders may follow: its orders, fitted once to all of its series.

The profile likelihood of the order is taken over series that each have their own limit and amplitude. Series
from one problem may be correlated in any way, so each problem counts with the mean of their chi-squares.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from validation.stats.expansions import LOWEST_PRESUMED, NEXT_TERM, Expansion, Series, shape_misfits
from validation.stats.rule import Array

ORDERS = np.geomspace(0.125, 16, 113)
"""The orders tried, 4.4% apart. The second term fills the gaps."""

_SECOND_TERMS = np.linspace(-NEXT_TERM, NEXT_TERM, 21)
_COMMON = (0.5, 1.0, 2.0)
_LOWEST_UNUSUAL = 0.17
_LEVEL_IF_FLAT = 0.01


@dataclass(frozen=True)
class Orders:
    """`best` is the order of the single power that fits best, or NaN if no trend shows.

    `single` is its confidence interval, and `leading` that of the leading order when a second term is
    allowed. `fits` says whether the series have one shape, up to their noise.
    """

    best: float
    single: tuple[float, float]
    leading: tuple[float, float]
    fits: bool

    @property
    def lowest(self) -> float:
        """The least order that is believed.

        One below 1/2 has to show in a shape that all the series share.
        """
        return min(LOWEST_PRESUMED, self.single[1] ** 2 / LOWEST_PRESUMED) if self.fits else LOWEST_PRESUMED

    def expansions(self, noisy: bool, lowest: float | None = None) -> list[Expansion]:
        """Those with a leading order in the interval, and the common ones whatever their second term.

        Three values without noise fit any expansion, so unless they are `noisy` a clear second order is not
        blurred by terms of a lower one that might hide behind it.
        """
        lowest = max(lowest or self.lowest, self.leading[0])
        orders = ORDERS[(lowest - 1e-9 <= ORDERS) & (self.leading[1] + 1e-9 >= ORDERS)]
        found = [_of_leading_order(float(p)) for p in orders] + [Expansion(1.0, 2.0)]
        if noisy or self.single[0] < 1.75:
            found += [Expansion(0.5, 1.0), Expansion(1.0, 1.0)]
        if self.single[1] > 0.75:
            found += [Expansion(2.0, 3.0), Expansion(2.0, 4.0)]
        return found

    @property
    def is_common(self) -> bool:
        """Whether a single power of order 1/2, 1 or 2 fits about as well as any, or no trend shows at all."""
        low, high = np.sqrt(self.best * np.array(self.single))  # Half of the interval's width.
        return self.fits and (np.isnan(self.best) or any(low <= p <= high for p in _COMMON))


@dataclass(frozen=True)
class SolverOrders:
    """The orders of a solver's errors with their limits `free`, and with them `known` to be 0.

    `unusual` is an order that its ladders do not call for, but with which it would be right in the limit.
    """

    free: Orders
    known: Orders
    unusual: float | None
    typical_range: float = 0.0
    """How far the median problem's answer moves over the ladder, as a share of its largest value."""


def _of_leading_order(p: float) -> Expansion:
    """Powers below 1/2 are too alike for two of them to be fitted freely."""
    return Expansion(p, 2 * p, NEXT_TERM) if p < LOWEST_PRESUMED - 1e-9 else Expansion(p, p + min(p, 1.0))


def of_stated_order(order: float, asymptotic: bool = False) -> list[Expansion]:
    """The next term is half an order, one or two further on. A whole order may come with a logarithm."""
    held = [1.0] * asymptotic
    found = [Expansion(order, order + gap, *held) for gap in (0.5, 1.0, 2.0) if gap <= max(order, 0.5)]
    return [*found, Expansion(order, order)] if float(order).is_integer() else found


def by_problem(misfits: Array, owners: NDArray[np.int64]) -> Array:
    """Sums the last axis, so that each problem counts with the mean of its series."""
    return np.array(misfits @ (1 / np.bincount(owners)[owners]))


def fit_orders(
    series: Series, level: float, owners: NDArray[np.int64] | None = None, through_zero: bool = False
) -> Orders:
    """`owners` numbers the problem of each series. With `through_zero`, their limits are known to be 0."""
    owners = np.zeros(len(series), int) if owners is None else owners
    x, threshold = series.x, series.z**2
    misfits = by_problem(
        shape_misfits(_shapes(tuple(x)), _blurred(series, through_zero), through_zero), owners
    )
    flat, misfits = misfits[-1], misfits[:-1].reshape(len(_SECOND_TERMS), -1)
    freedom = len(np.unique(owners)) * (len(x) - 2 + through_zero)

    def interval(profile: Array) -> tuple[float, float]:
        """Misfit beyond the noise widens it, as in a quasi-likelihood, and so does one step of the grid."""
        kept = np.flatnonzero(profile <= profile.min() + threshold * max(profile.min() / freedom, 1))
        return ORDERS[max(kept[0] - 1, 0)], ORDERS[min(kept[-1] + 1, len(ORDERS) - 1)]

    pure = misfits[len(_SECOND_TERMS) // 2]
    best = float(ORDERS[pure.argmin()]) if flat > pure.min() + threshold else np.nan
    fits = bool(misfits.min() <= special.chdtri(freedom, level))
    return Orders(best, interval(pure), interval(misfits.min(axis=0)), fits)


@lru_cache(16)
def _shapes(sizes: tuple[float, ...]) -> Array:
    """A row for each second term and order, and a last one that is flat."""
    x = np.array(sizes)
    first, second = x ** ORDERS[:, None], x ** (ORDERS + np.minimum(ORDERS, 1))[:, None]
    return np.concatenate([first + b * second for b in _SECOND_TERMS] + [0 * first[:1]])


def _blurred(series: Series, through_zero: bool) -> Series:
    """With as much more noise as the gaps in the grids of orders and second terms call for."""
    steps = np.maximum.accumulate(abs(np.diff(series.y)), axis=1)
    size = abs(series.y) if through_zero else np.column_stack([steps[:, 0], steps])
    return replace(series, noise=np.hypot(series.noise, 0.03 * size / series.z))


def solver_orders(errors: Series, bounds: Array, level: float, owners: NDArray[np.int64]) -> SolverOrders:
    """From its errors against the references, whose limits may rightly be as large as `bounds`."""
    x, z = errors.x, errors.z
    near = np.hypot(errors.noise, (bounds / errors.unit)[:, None] / z)
    anchored = Series(x, errors.y, near, errors.unit, z)
    free, known = fit_orders(errors, level, owners), fit_orders(anchored, level, owners, through_zero=True)
    # A common power that plainly heads for another limit is a simpler account than an unusual one that does
    # not.
    is_plain = free.is_common and (free.single[0] > 0.25 or known.single[1] < _LOWEST_UNUSUAL)
    # Errors that level off, as a common power with a wrong limit does, leave an unusual order little credit.
    level = _LEVEL_IF_FLAT if free.is_common and known.best < _LOWEST_UNUSUAL else level
    return SolverOrders(free, known, None if is_plain else _unusual_order(anchored, level, owners))


def _unusual_order(errors: Series, level: float, owners: NDArray[np.int64]) -> float | None:
    """The highest order with which all the errors tend to 0, given a second term as large as the first.

    The order 1/2 may also hide behind a term of any size.
    """
    x, shares, freedom = errors.x, np.linspace(-1, 1, 41), len(errors.x) - 1
    low = ORDERS[(ORDERS >= _LOWEST_UNUSUAL) & (ORDERS < 2.1)]
    candidates = [(p, p + gap, shares) for p in low for gap in (p, 0.5, 1)]
    candidates.append((0.5, 1.0, np.tan(np.linspace(-1.56, 1.56, 313))))
    spacing = 0.03 * abs(errors.y).max(axis=1, keepdims=True) * x**0.25 / errors.z  # Of these grids.
    rough = Series(x, errors.y, np.hypot(errors.noise, spacing), errors.unit, errors.z)
    most = special.chdtri(len(np.unique(owners)) * freedom, level)
    for p, r, ratios in sorted(candidates, key=lambda candidate: -candidate[0]):
        each = shape_misfits(x**p + ratios[:, None] * x**r, rough, through_zero=True)
        if np.any((by_problem(each, owners) <= most) & (each.max(axis=1) <= special.chdtri(freedom, level))):
            return float(p)
    return None
