"""Streaming moments. A summary's rows are the count, a centre, and the sums of (x - centre)^k from k = 1."""

from math import comb

import numpy as np

from montecarlo._kernel.records import Array


def summarise(samples: Array, degree: int) -> Array:
    """The summary of each row of `samples`, about its own first entry so that nothing cancels."""
    centre = samples[:, 0]
    power = deviation = samples - centre[:, None]
    rows = [np.full(len(samples), samples.shape[1]), centre, deviation.sum(axis=1)]
    for _ in range(degree - 1):
        power = power * deviation
        rows.append(power.sum(axis=1))
    return np.array(rows)


def _sums_about(summary: Array, centre: Array) -> Array:
    sums, shift = [summary[0], *summary[2:]], summary[1] - centre
    return np.array(
        [sum(comb(k, j) * sums[j] * shift ** (k - j) for j in range(k + 1)) for k in range(len(sums))]
    )


def merge(total: Array, part: Array) -> Array:
    return total + np.insert(_sums_about(part, total[1]), 1, 0.0, axis=0)


def central_moments(summary: Array) -> tuple[Array, Array]:
    """The mean, and the central moments from order 0 up."""
    mean = summary[1] + summary[2] / summary[0]
    return mean, _sums_about(summary, mean) / summary[0]


def skewness_of_mean(second: Array, third: Array, count: int) -> Array:
    """The skewness of the mean of `count` samples with the given central moments; 0 if they are all equal."""
    scale = np.maximum(second, 0) ** 1.5 * np.sqrt(count)
    return np.divide(third, scale, out=np.zeros_like(scale), where=scale > 0)
