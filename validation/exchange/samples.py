"""From walkers' raw samples to an estimate, by the statistic that the problem's `sample` names."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import special

from problems import Estimate, Occupancy, Problem

Array = NDArray[np.float64]

_REACH = 6.0
"""A quantile's error is taken this many standard deviations out, which is as far as a verdict looks."""


def from_samples(problem: Problem, samples: Array | Sequence[Array]) -> Estimate:
    """`samples` has a number for each walker, or such an array for each entry if they are `per_entry`."""
    if (sample := problem.sample) is None:
        raise ValueError(f"no sample of one walker gives {type(problem).__name__}; give its value instead")
    groups = [np.asarray(group, float) for group in (samples if sample.per_entry else [samples])]
    for group in groups:
        _check(problem, group, may_be_infinite=sample.statistic in ("share", "quantile"))
    details = {"walkers": min(map(len, groups))}
    if sample.statistic == "share":
        return Estimate(*_shares(problem, np.sort(groups[0])), details=details)
    if sample.statistic == "quantile":
        found = [_quantile(np.sort(groups[0]), probability) for probability in problem.axis.points]
    elif sample.statistic == "variance":
        found = [_mean((x - x.mean()) ** 2 * len(x) / (len(x) - 1)) for x in groups]
    else:
        found = [_mean(x**sample.power) for x in groups]
    value, error, skewness = np.transpose(found)
    return Estimate(value, error, details=details | {"skewness": skewness.tolist()})


def _check(problem: Problem, samples: Array, may_be_infinite: bool) -> None:
    if len(samples) < 2 or np.isnan(samples).any():
        raise ValueError("there must be two samples or more, none of them NaN")
    if problem.kind == "weight":
        if abs(samples).max() > 1:
            raise ValueError("each sample must lie between -1 and 1")
    elif samples.min() < 0 and not isinstance(problem, Occupancy):
        raise ValueError(f"no sample may be negative, but one is {samples.min():g}")
    if not may_be_infinite and samples.max() == math.inf:
        raise ValueError("one is inf, and so is their mean; follow every walker to its end")
    if problem.by_edge and not np.isin(samples, [*range(problem.size), math.inf]).all():
        raise ValueError(f"each sample must be an edge number from 0 to {problem.size - 1}, or inf")


def _shares(problem: Problem, ordered: Array) -> tuple[Array, Array]:
    low, high = (np.searchsorted(ordered, ends, side="right") for ends in problem.intervals)
    share, scale = (high - low) / len(ordered), problem.ceiling
    assert scale is not None
    return scale * share, scale * np.sqrt(share * (1 - share) / len(ordered))


def _mean(scores: Array) -> tuple[float, float, float]:
    """The mean, with its standard error and its skewness."""
    mean, spread, root = scores.mean(), scores.std(ddof=1), math.sqrt(len(scores))
    skewness = np.mean(((scores - mean) / spread) ** 3) / root if spread else 0.0
    return mean, spread / root, skewness


def _quantile(ordered: Array, probability: float) -> tuple[float, float, float]:
    """The sample's quantile, with an error that needs no density.

    The count of samples below the true quantile is binomial, so two ranks enclose it but for a chance that is
    known. The longer side of that interval, over its reach, serves as a standard error with no skewness.
    """
    count, tail = len(ordered), special.ndtr(-_REACH)
    ranks = np.arange(count)
    low = np.searchsorted(special.bdtr(ranks, count, probability), tail) - 1
    high = np.searchsorted(-special.bdtrc(ranks, count, probability), -tail)
    if high == count:
        needed = math.ceil(math.log(tail) / math.log(probability))
        raise ValueError(f"the quantile at {probability:g} needs at least {needed:,} samples, got {count:,}")
    if ordered[high] == math.inf:
        raise ValueError(
            f"too many are inf to place the quantile at {probability:g}; follow walkers for longer"
        )
    value = ordered[math.ceil(count * probability) - 1]
    return value, max(ordered[high] - value, value - (ordered[low] if low >= 0 else 0.0)) / _REACH, 0.0
