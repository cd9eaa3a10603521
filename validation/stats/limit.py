"""What ladders say of their limits, by profile likelihood over the orders that the solver may have.

For each expansion of `shared_orders`, the regression of `expansions` gives an estimate, a standard error and
a bound on its bias. A confidence interval holds every value that some expansion admits.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import special

from validation.stats.expansions import LOWEST_PRESUMED, Expansion, Fits, Series, fit
from validation.stats.pooling import problem_weights
from validation.stats.rule import Array, ratio, z_score
from validation.stats.shared_orders import Orders, fit_orders, of_stated_order

_SAFETY = 0.25
"""With an order that is only fitted, at least this share of the way from the finest rung to the limit is in
doubt, as with the safety factor 1.25 of the grid convergence index."""

_STATED_SAFETY = 0.12
"""A stated order holds only to about 0.15, which moves the limit of halved sizes by this share of the way."""

_ADVICE_MARGIN = 1.08
"""A third term half as large as the first, which three rungs cannot show, hides about this much of the
first."""

_POOLED_ROUGHNESS = 0.5
"""Rungs are irregular in another way in each problem, so in a mean over four or more it is at most half."""

_ORDER_DOUBT = 0.02
"""Doubt about the order weighs on a series as a bias of about this share of its range would."""

_STRAY = 3.0
"""No series counts against an expansion for more than this many standard errors."""

_FOR_ORDERS = 0.3
"""The share in a common limit of the series that tell the orders, by having the largest bias for their
noise."""


@dataclass(frozen=True)
class Limit:
    """The true limit lies within z `standard_error` + `error_bound` of `value`, at the level asked for.

    `order` is that of the best single power, and NaN if no trend shows.
    """

    value: float
    standard_error: float
    error_bound: float
    order: float = np.nan


def extrapolate(
    sizes: Array,
    values: Array,
    noise: Array,
    level: float,
    order: float | None = None,
    asymptotic: bool = False,
    shared: Orders | None = None,
) -> Limit:
    """The limit as `sizes` go to 0, from three or more independent values with the standard errors `noise`.

    A stated `order` is believed unless the rungs refute it. `asymptotic` says that it has been verified, so
    that the next term is no larger than the first. `shared` are the orders of all the solver's series.
    """
    if not np.ptp(values) and not noise.any():
        return Limit(float(values[0]), 0.0, 0.0)
    series = Series.of(sizes, values, noise, z := z_score(level))
    own, plausible = fit_orders(series, level), special.chdtri(len(sizes) - 2, level)
    fits, safety = fit(of_stated_order(order, asymptotic), series) if order else None, _STATED_SAFETY
    if fits is None or fits.misfit.min() > plausible:
        fits, safety = _fit_roughly(_expansions(series, own, shared), series, plausible), _SAFETY
    limit, error, bias, misfit = (array[:, 0] for array in (fits.limit, fits.noise, fits.bias, fits.misfit))
    share = _share_of_reach(misfit, level)
    reach = np.hypot(z * error, bias) * share
    reach = np.maximum(reach, safety * abs(limit - series.y[0, 0]) * (misfit <= misfit.min() + 1))
    error, kept = error * share, share > 0
    if not noise.any() and safety == _SAFETY:
        centre, index = _grid_convergence(series, own.best)
        limit, reach, error, kept = (
            np.r_[limit, centre],
            np.r_[reach, index],
            np.r_[error, 0],
            np.r_[kept, True],
        )
    value, error, bound = series.unit[0] * _envelope(limit, reach, error, kept, z)
    return Limit(float(value), float(error), float(bound), own.best)


def _grid_convergence(series: Series, order: float) -> tuple[float, float]:
    """Richardson's limit of the two finest rungs, and its doubt by Roache's grid convergence index.

    Meshes that are not nested have errors that follow no expansion closely, and a regression on all the rungs
    then claims too much. The factor of safety is 3 if the finest steps disagree about the order, and
    otherwise 1.25.
    """
    x, y = series.x, series.y[0]
    powers = x[:3] ** (np.clip(order, LOWEST_PRESUMED, 4) if np.isfinite(order) else 1)
    errors = (
        np.diff(y[:3]) / np.diff(powers) * powers[0]
    )  # Of the finest rung, by each of the two finest steps.
    is_regular = len(x) == 3 or abs(errors[0] - errors[1]) <= _SAFETY / 2 * abs(errors).max()
    return y[0] - errors[0], _SAFETY * abs(errors[0]) if is_regular else 2 * abs(errors).max()


def _expansions(series: Series, own: Orders, shared: Orders | None, far: bool = False) -> list[Expansion]:
    """By the solver's orders if this series can share them, and otherwise by its own.

    `far` below the finest rung a low order matters most, so none that fits is then left out for being
    unusual.
    """
    noisy, shared = bool(series.noise.any()) or len(series.x) > 3, shared or own
    agrees = own.single[0] <= shared.single[1] and shared.single[0] <= own.single[1]
    lowest = shared.leading[0] if far and shared.fits and not shared.is_common else shared.lowest
    return (shared if shared.fits and agrees else own).expansions(noisy, lowest)


def _fit_roughly(expansions: Sequence[Expansion], series: Series, plausible: float) -> Fits:
    """The rungs' irregularity is doubled until some expansion fits."""
    roughness = 1.0
    while (fits := fit(expansions, series, roughness)).misfit.min() > plausible and roughness < 1e30:
        roughness *= 2
    return fits


def _share_of_reach(misfit: Array, level: float) -> Array:
    """How much of its own interval each expansion keeps.

    The limit and the order are two degrees of freedom.
    """
    room = (special.chdtri(2, level) - (misfit - misfit.min())) / z_score(level) ** 2
    return np.sqrt(np.clip(room, 0, 1))


def _envelope(centre: Array, reach: Array, error: Array, kept: NDArray[np.bool_], z: float) -> Array:
    """The middle of the kept intervals' union, their largest standard error, and the rest of its reach."""
    low, high, error = (centre - reach)[kept].min(), (centre + reach)[kept].max(), error[kept].max()
    return np.array([(low + high) / 2, error, max((high - low) / 2 - z * error, 0.0)])


def common_limit(
    sizes: Array,
    values: Array,
    noise: Array,
    bounds: Array,
    level: float,
    order: float | None = None,
    independent: bool = True,
) -> tuple[Limit, Array]:
    """The one limit of several series, each a column, and each one's share in what is known of it.

    Each series may miss it by its entry of `bounds`. They share their orders but not their amplitudes, so an
    expansion is refuted if it takes series with a large bias to another limit than those with a small one.
    If every expansion does, the orders are not shared, and all expansions stay.
    """
    series, count = Series.of(sizes, values, noise, z := z_score(level)), values.shape[1]
    orders = fit_orders(series, level, np.arange(count) * independent)
    plausible = special.chdtri(count * (len(sizes) - 2), level) if independent else count * z**2
    fitted = partial(fit, series=series, roughness=_POOLED_ROUGHNESS, most_remainder=np.inf)
    expansions = of_stated_order(order) if order else []
    if not order or (fits := fitted(expansions)).misfit.sum(axis=1).min() > plausible:
        # On three rungs a logarithm is all but a lower order, which is among them.
        expansions = [e for e in orders.expansions(noisy=True) if len(sizes) > 3 or e.order != e.next_order]
        fits = fitted(expansions)
    limit, error, bias = (series.unit * array for array in (fits.limit, fits.noise, fits.bias))
    # A series that an expansion fits badly says that much less about the limit.
    bias = bias * np.sqrt(np.maximum(fits.misfit / z**2, 1))
    # A remainder may hide in a series whose other terms cancel, so none is presumed smaller than is typical.
    is_sharp = noise[-1] <= 2 * np.quantile(noise[-1], 0.25)
    typical = np.median(bias[:, is_sharp], axis=1, keepdims=True)
    # A series' own bound rests on its second term, whose noise is that of its limit. Weights that followed
    # it within that noise would favour the series whose noise leans one way.
    steady = np.maximum(typical, bias - error) + _ORDER_DOUBT * np.ptp(values, axis=0)
    weights, bias = (
        problem_weights(error + bounds, steady, z, independent),
        np.maximum(bias, typical) + bounds,
    )
    centre, doubt = np.sum(weights * limit, axis=1), np.sum(weights * bias, axis=1)
    scatter = np.linalg.norm(weights * error, 2 if independent else 1, axis=1)
    # The penalty on a remainder of the greatest size allowed is z^2, and half of that is no evidence.
    alone = np.sum(np.maximum(fits.misfit - z**2 / 2, 0), axis=1) / (1 if independent else count)
    misfit = alone + _disagreement(limit, error, bias) / (1 if independent else count)
    is_shared = misfit.min() <= special.chdtri(count, level)
    share = _share_of_reach(misfit, level) if is_shared else np.ones(len(misfit))
    # A coarse step spoils a walker's own expansion in each problem differently, so that alone does not refute
    # it.
    is_a_walkers = np.array([expansion[:2] == (0.5, 1.0) for expansion in expansions])
    share = np.maximum(share, is_a_walkers * _share_of_reach(alone, level))
    value, spread, bound = _envelope(centre, (z * scatter + doubt) * share, scatter * share, share > 0, z)
    widest = np.argmax(scatter * share)
    telling = (np.ptp(values, axis=0) / (z * error + bias)[widest]) ** 4
    shares = (1 - _FOR_ORDERS) * weights[widest] + _FOR_ORDERS * ratio(telling, telling.sum())
    return Limit(value, spread, bound, orders.best), shares


def _disagreement(limit: Array, error: Array, bias: Array) -> Array:
    """For each row, how far its limits are from any single value, beyond what their biases explain.

    It is a chi-square with a robust loss, since the bound on one series' remainder may fail: only several
    series together can refute an expansion.
    """
    error = np.hypot(error, bias / 4)
    low, high = limit.min(axis=1, keepdims=True), limit.max(axis=1, keepdims=True)
    for _ in range(50):
        middle = (low + high) / 2
        apart = np.sign(limit - middle) * np.maximum(abs(limit - middle) - bias, 0) / error
        is_low = np.sum(np.clip(apart, -_STRAY, _STRAY) / error, axis=1, keepdims=True) > 0
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return np.array(np.sum(np.minimum(apart**2, _STRAY**2), axis=1))


def sizes_for_bias(
    sizes: Array,
    errors: Array,
    noise: Array,
    bound: float,
    biases: Array,
    level: float,
    order: float | None = None,
    shared: Orders | None = None,
) -> Array:
    """For each of `biases`, the size from which on down the error of one series stays below it.

    The errors are known to tend to within `bound` of 0, and `shared` are the solver's orders given that. A
    size is infinite if no such bias shows at any rung, and NaN if the errors do not tend to 0 in any usual
    way.
    """
    unseen = np.where(np.max(abs(errors) + 2 * noise) <= biases, np.inf, np.nan)
    if not (abs(errors) > 3 * noise + bound).any():
        return np.full(len(biases), np.inf)
    series = Series.of(sizes, errors, noise, z := z_score(level))
    own = fit_orders(series, level, through_zero=True)
    expansions = of_stated_order(order) if order else _expansions(series, own, shared, far=True)
    fits = fit(expansions, series, limit_bound=np.array([bound]))
    misfit = fits.misfit[:, 0]
    if misfit.min() > special.chdtri(len(sizes) - 1, level):
        return unseen
    x = np.geomspace(1e-12, 1, 1600)
    kept = np.flatnonzero(misfit <= misfit.min() + 4)  # A 95% interval for the order.
    terms = np.array([expansions[k].terms(x) for k in kept])
    expected = abs(terms @ fits.coefficients[kept, 0, :3, None])[:, :, 0]
    most = np.max(expected + z / 3 * np.linalg.norm(terms @ fits.factor[kept, 0, :3], axis=2), axis=0)
    first_over = np.searchsorted(np.maximum.accumulate(most) * series.unit[0] * _ADVICE_MARGIN, biases)
    found = np.r_[np.nan, x[:-1], np.inf][first_over] * sizes.max()
    # An expansion need not fit every rung. No size is advised at which a larger bias was seen, or above it.
    seen = [sizes[abs(errors) - 2 * noise > bias].min(initial=np.inf) for bias in biases]
    return np.array(np.minimum(found, 0.9 * np.array(seen)))
