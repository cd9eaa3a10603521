"""What ladders say of their limits, by profile likelihood over the orders that the solver may have.

For each expansion of `shared_orders`, the regression of `expansions` gives an estimate, a standard error and a
bound on its bias. A confidence interval holds every value that some expansion admits.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from validation.stats.expansions import Expansion, Fits, Series, fit
from validation.stats.pooling import problem_weights
from validation.stats.rule import Array, z_score
from validation.stats.shared_orders import Orders, fit_orders, of_stated_order

_SAFETY = 0.25
"""With an order that is only fitted, at least this share of the way from the finest rung to the limit is in
doubt, as with the safety factor 1.25 of the grid convergence index."""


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
    fits, safety = fit(of_stated_order(order, asymptotic), series) if order else None, 0.0
    if fits is None or fits.misfit.min() > plausible:
        fits, safety = _fit_roughly(_expansions(series, own, shared), series, plausible), _SAFETY
    limit, error, bias, misfit = (array[:, 0] for array in (fits.limit, fits.noise, fits.bias, fits.misfit))
    share = _share_of_reach(misfit, level)
    reach = np.hypot(z * error, bias) * share
    reach = np.maximum(reach, safety * abs(limit - series.y[0, 0]) * (misfit <= misfit.min() + 1))
    value, error, bound = series.unit[0] * _envelope(limit, reach, error * share, share > 0, z)
    return Limit(float(value), float(error), float(bound), own.best)


def _expansions(series: Series, own: Orders, shared: Orders | None, far: bool = False) -> list[Expansion]:
    """By the solver's orders if this series can share them, and otherwise by its own.

    `far` below the finest rung a low order matters most, so none that fits is then left out for being unusual.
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
    """How much of its own interval each expansion keeps. The limit and the order are two degrees of freedom."""
    room = (special.chdtri(2, level) - (misfit - misfit.min())) / z_score(level) ** 2
    return np.sqrt(np.clip(room, 0, 1))


def _envelope(centre: Array, reach: Array, error: Array, kept: Array, z: float) -> Array:
    """The middle of the kept intervals' union, their largest standard error, and the rest of its half-width."""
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
    """The one limit of several series, each a column, and the weight that each has in it.

    Each series may miss it by its entry of `bounds`. They share their orders but not their amplitudes, so an
    expansion is refuted if it takes series with a large bias to another limit than those with a small one.
    If every expansion does, the orders are not shared, and all expansions stay.
    """
    series, count = Series.of(sizes, values, noise, z := z_score(level)), values.shape[1]
    orders = fit_orders(series, level, np.arange(count) * independent)
    plausible = special.chdtri(count * (len(sizes) - 2), level) if independent else count * z**2
    fits = fit(of_stated_order(order), series) if order else None
    if fits is None or fits.misfit.sum(axis=1).min() > plausible:
        fits = fit(orders.expansions(noisy=True), series)
    limit, error, bias = (series.unit * array for array in (fits.limit, fits.noise, fits.bias))
    # A series that an expansion fits badly says that much less about the limit.
    bias = bias * np.sqrt(np.maximum(fits.misfit / z**2, 1)) + bounds
    weights = problem_weights(error, bias, z, independent)
    centre, doubt = np.sum(weights * limit, axis=1), np.sum(weights * bias, axis=1)
    scatter = np.linalg.norm(weights * error, 2 if independent else 1, axis=1)
    apart = np.maximum(abs(limit - centre[:, None]) - bias - doubt[:, None], 0) / error
    # The penalty on a remainder of the greatest size allowed is z^2, and that much is no evidence.
    misfit = np.sum(apart**2 + np.maximum(fits.misfit - z**2 / 2, 0), axis=1) / (1 if independent else count)
    shared = misfit.min() <= special.chdtri(count, level)
    share = _share_of_reach(misfit, level) if shared else np.ones(len(misfit))
    value, standard_error, bound = _envelope(
        centre, z * scatter * share + doubt, scatter * share, share > 0, z
    )
    return Limit(value, standard_error, bound, orders.best), weights[np.argmax(scatter * share)]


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

    The errors are known to tend to within `bound` of 0, and `shared` are the solver's orders given that. A size
    is infinite if no such bias shows at any rung, and NaN if the errors do not tend to 0 in any usual way.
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
    x = np.geomspace(1e-12, 1, 400)
    kept = np.flatnonzero(misfit <= misfit.min() + 6)  # A 95% region, in the order and the amplitude.
    terms = np.array([expansions[k].terms(x) for k in kept])
    expected = abs(terms @ fits.coefficients[kept, 0, :3, None])[:, :, 0]
    most = np.max(expected + z / 2 * np.linalg.norm(terms @ fits.factor[kept, 0, :3], axis=2), axis=0)
    first_over = np.searchsorted(np.maximum.accumulate(most) * series.unit[0], biases)
    found = np.r_[np.nan, x[:-1], np.inf][first_over] * sizes.max()
    # An expansion need not fit every rung. No size is advised at which a larger bias was seen, or above it.
    seen = [sizes[abs(errors) - 2 * noise > bias].min(initial=np.inf) for bias in biases]
    return np.array(np.minimum(found, 0.9 * np.array(seen)))
