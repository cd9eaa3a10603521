"""The regression that every statement about a limit rests on.

A ladder is a solver's answers at several sizes x of its step or mesh, with the coarsest scaled to 1. Each
series y on it (one entry of one answer) is modelled as an asymptotic expansion with independent normal noise:

    y(x) = limit + a x^p + b x^r + c x^(2r - p) + noise.

The orders p and r belong to the solver, and the limit and the amplitudes a, b and c to the series. The limit,
a and b are fitted by weighted least squares. The remainder c is a nuisance of bounded size: it is fitted with
a ridge penalty, and what it can do to the limit is carried along as a bound on the bias.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from validation.stats.rule import Array

LOWEST_PRESUMED = 0.5
"""A step of time dt moves a walker by sqrt(dt). A lower order is fitted only if the ladder shows one."""

NEXT_TERM = 0.5
"""In an expansion that has set in, b is at most this share of a."""

_REMAINDER = 0.15
"""The least bound on c, as a share of the series' range."""

_MOST_REMAINDER = 1.5
"""Where the coarsest rung is barely asymptotic the terms do not shrink, so c may be as large as b, up to
this."""

_IRREGULAR = 0.02
"""As a share of the change from one rung to the next: the most by which a rung leaves any smooth curve, as
when a time step does not divide the time."""


class Expansion(NamedTuple):
    """The orders p and r. With r = p, a's term has a logarithm. `held` bounds b, as a share of a."""

    order: float
    next_order: float
    held: float = 1e6

    def terms(self, x: Array) -> Array:
        """The three powers of x, along a new last axis."""
        p, r, _ = self
        if p == r:
            return np.stack([x**p * np.log(x), x**p, x ** (2 * p)], axis=-1)
        return np.stack([x**p, x**r, x ** (2 * r - p)], axis=-1)


@dataclass(frozen=True)
class Series:
    """Series on one ladder: a row for each, with a column for each rung, the finest first.

    Each is in its own `unit`, which is its range or its noise. `z` standard errors count as certain.
    """

    x: Array
    y: Array
    noise: Array
    unit: Array
    z: float

    @classmethod
    def of(cls, sizes: Array, values: Array, noise: Array, z: float) -> "Series":
        """From arrays with a row for each rung."""
        order = np.argsort(sizes)
        y, noise = (np.reshape(array, (len(sizes), -1))[order].T for array in (values, noise))
        unit = np.maximum(np.maximum(np.ptp(y, axis=1), noise.max(axis=1)), 1e-300)
        unit = np.maximum(unit, 1e-15 * abs(y).max(axis=1))
        return cls(sizes[order] / sizes.max(), y / unit[:, None], noise / unit[:, None], unit, z)

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, k: int) -> "Series":
        return Series(self.x, self.y[[k]], self.noise[[k]], self.unit[[k]], self.z)

    @cached_property
    def irregular(self) -> Array:
        steps = np.maximum.accumulate(abs(np.diff(self.y)), axis=1)
        shrink = np.divide(steps[:, 0], steps[:, 1], out=np.ones(len(self)), where=steps[:, 1] > 0)
        return _IRREGULAR * np.maximum(np.column_stack([shrink * steps[:, 0], steps]), 1e-12)

    def scatter(self, roughness: float = 1.0) -> Array:
        return np.hypot(self.noise, roughness * self.irregular / self.z)


class Fits(NamedTuple):
    """Arrays with a row for each expansion and a column for each series, in the series' units.

    `coefficients` are a, b, c and the limit, along a last axis. `factor` times its transpose is their
    covariance, penalties included, and its first columns are the rungs' part in it. Of the limit's error,
    `noise` is the standard error from sampling, and `bias` the bound on the rest.
    """

    coefficients: Array
    factor: Array
    noise: Array
    bias: Array
    misfit: Array

    @property
    def limit(self) -> Array:
        return self.coefficients[..., 3]


def fit(
    expansions: Sequence[Expansion],
    series: Series,
    roughness: float = 1.0,
    limit_bound: Array | None = None,
    most_remainder: float = _MOST_REMAINDER,
) -> Fits:
    """Fits each expansion to each series. With `limit_bound`, each limit is known to lie that near 0."""
    x, z, count = series.x, series.z, len(series.x)
    origin = series.y[:, :1] * (limit_bound is None)
    y, scatter = series.y - origin, series.scatter(roughness)
    span = np.maximum(np.ptp(y, axis=1), 1e-12)
    terms = np.array([np.column_stack([each.terms(x), np.ones(count)]) for each in expansions])
    orders, _, held = np.array(expansions).T[:, :, None]
    bounds = np.empty((len(expansions), len(series), 3))
    bounds[..., 0], bounds[..., 1] = (
        held * np.where(held > 1, 1, span) / (1 - x[0] ** orders),
        _REMAINDER * span,
    )
    bounds[..., 2] = np.inf if limit_bound is None else np.maximum(limit_bound / series.unit, 1e-13)
    design = np.zeros((*bounds.shape[:2], count + 3, 4))
    design[:, :, :count] = terms[:, None] / scatter[:, :, None]
    target = np.column_stack([y / scatter, np.zeros((len(series), 3))])[:, :, None]

    def solve() -> tuple[Array, Array]:
        design[:, :, count + np.arange(3), 1 + np.arange(3)] = z / bounds
        basis, triangle = np.linalg.qr(design)
        factor = np.linalg.solve(triangle, basis.swapaxes(2, 3))
        residual = target - basis @ (basis.swapaxes(2, 3) @ target)
        return factor, np.sum(residual**2, axis=(2, 3))

    factor, _ = solve()  # This first fit gives the size of b, beyond its noise, and so the bound on c.
    second = abs(factor @ target)[..., 1, 0] - _sampling(factor[:, :, 1], series, scatter)
    bounds[..., 1] = np.clip(second * (held > 1), bounds[..., 1], most_remainder * span)
    factor, misfit = solve()
    coefficients = (factor @ target)[..., 0]
    coefficients[..., 3] += origin[:, 0]
    of_limit = factor[:, :, 3]
    rough = np.linalg.norm(of_limit[..., :count] * roughness * series.irregular / scatter, axis=2)
    bias = np.hypot(z * np.linalg.norm(of_limit[..., count:], axis=2), rough)
    return Fits(coefficients, factor, _sampling(of_limit, series, scatter), bias, misfit)


def _sampling(factor: Array, series: Series, scatter: Array) -> Array:
    return np.array(np.linalg.norm(factor[..., : len(series.x)] * series.noise / scatter, axis=2))


def shape_misfits(shapes: Array, series: Series, through_zero: bool = False) -> Array:
    """Chi-square of limit + a shape(x), with a row for each shape and a column for each series."""
    weights, y = series.scatter() ** -2.0, series.y
    if not through_zero:  # The finest rung weighs most, so to measure from it spares the sums a cancellation.
        y, shapes = y - y[:, :1], shapes - shapes[:, :1]
    yy, xy, xx = np.sum(weights * y**2, axis=1), shapes @ (weights * y).T, shapes**2 @ weights.T
    if not through_zero:
        total, sum_y, sum_x = weights.sum(axis=1), np.sum(weights * y, axis=1), shapes @ weights.T
        yy, xy, xx = yy - sum_y**2 / total, xy - sum_x * sum_y / total, xx - sum_x**2 / total
    return np.array(np.maximum(yy - xy**2 / np.maximum(xx, 1e-300), 0))
