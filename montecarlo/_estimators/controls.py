"""Control variates: sums of mean zero, taken from each walker's result in amounts fitted on a pilot.

The pilot's walkers are not among those that it corrects, so the results stay independent and unbiased.
"""

import math
from typing import NamedTuple

import numpy as np

from montecarlo._kernel.records import Array

_FEWEST_CARRIERS = 24
"""A result is left plain, and a sum unused, unless (sum of |d|)^2 / (sum of d^2) is this, over the pilot's
deviations d. For a rare event that takes six hits.
"""

_SMALLEST = 3e-3
"""Sums have no units. One that is this much smaller than another, such as a far wall's, is left out, and so
is a mixture that cancels this well. A fit would blow it up to explain noise, and the first walker to get near
that wall would swamp the answer.
"""

_KEPT = 4.0
"""N walkers keep this over sqrt(N) of the noise that could be removed.

What remains has heavy tails. This much covers a walker that strays by four plain standard deviations, and is
too rare to be among the N.
"""


class Controls(NamedTuple):
    """For each row of results: the amount of each sum to take, and one plain walker's mean and scatter."""

    coefficients: Array
    mean: Array
    scatter: Array

    @property
    def used(self) -> Array:
        return self.coefficients.any(axis=1)

    def applied(self, results: Array, sums: Array) -> Array:
        """`sums` is by row, sum and walker. One row of it may serve all."""
        return results - np.einsum("rk,rkw->rw", self.coefficients, sums)


def fit(results: Array, sums: Array, walkers: int, least_gain: float = 1.5) -> Controls:
    """Least squares on a pilot, for a run of so many walkers. A row that gains too little stays plain."""
    count, terms = results.shape[1], sums.shape[1]
    sums = np.broadcast_to(sums, (len(results), terms, count))
    deviations, scatter = _standardised(results)
    regressors, sizes = _standardised(sums)
    regressors *= (_is_common(regressors) & (sizes > _SMALLEST * sizes.max(axis=1, keepdims=True)))[..., None]
    # Mixtures of the sums that are uncorrelated, each with the variance 1.
    variances, mixtures = np.linalg.eigh(np.einsum("rjw,rkw->rjk", regressors, regressors) / count)
    mixtures /= np.sqrt(np.where(variances > _SMALLEST**2, variances, math.inf))[:, None]
    mixed = np.einsum("rkm,rkw->rmw", mixtures, regressors)
    overlaps = np.einsum("rmw,rw->rm", mixed, deviations) / count * _is_common(mixed)
    amounts = np.einsum("rkm,rm->rk", mixtures, overlaps) * regressors.any(axis=2)
    left = (1 - (overlaps**2).sum(axis=1)) * (count + terms) / (count - terms)
    trusted = _is_common(deviations) & (least_gain * left < 1)
    coefficients = trusted[:, None] * amounts * scatter[:, None] / np.where(sizes > 0, sizes, math.inf)
    mean = results.mean(axis=1) - (coefficients * sums.mean(axis=2)).sum(axis=1)
    return Controls(coefficients * (1 - _KEPT / math.sqrt(walkers)), mean, scatter)


def _is_common(standardised: Array) -> Array:
    return standardised.shape[-1] * abs(standardised).mean(axis=-1) ** 2 > _FEWEST_CARRIERS


def _standardised(samples: Array) -> tuple[Array, Array]:
    """Each row with the mean 0 and the variance 1, or as zeros if it is constant, and its scatter."""
    deviations = samples - samples[..., :1]
    deviations -= deviations.mean(axis=-1, keepdims=True)
    scatter = np.sqrt((deviations**2).mean(axis=-1))
    return deviations / np.where(scatter > 0, scatter, 1.0)[..., None], scatter
