"""Sampled probabilities: how many walkers they imply, and a test of their distribution as a whole."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from problems import Estimate
from validation.stats.rule import Array, per_entry, walker_count

_FEWEST_EXPECTED = 100
"""Cells are pooled to this count. The usual 5 serves at the 5% level, but ours is near 1e-6."""

_MOST_ENTRIES = 2000


@dataclass(frozen=True)
class GoodnessOfFit:
    statistic: float
    degrees_of_freedom: int
    p_value: float


def implied_walkers(estimate: Estimate, ceiling: Array) -> int | None:
    """The fewest counted walkers that would give these standard errors."""
    share, error = estimate.value / ceiling, estimate.standard_error / ceiling
    telling = (share > 0) & (share < 1) & (error > 1e-12)
    return (
        round(float(np.min((share * (1 - share))[telling] / error[telling] ** 2))) if telling.any() else None
    )


def is_count(estimate: Estimate, ceiling: Array, walkers: int) -> bool:
    """Whether each entry is a whole number of so many walkers, with the standard error of a count."""
    share, error = estimate.value / ceiling, estimate.standard_error / ceiling
    return any(
        np.allclose(share * count, np.round(share * count), rtol=0, atol=1e-6)
        and np.allclose(error**2 * walkers, share * (1 - share), rtol=1e-6, atol=1e-15)
        for count in (walkers, walkers + 1)
    )


def _cells(low: Array, high: Array, ceiling: Array) -> Array:
    """The matrix that turns an answer, followed by a 1, into the probabilities of disjoint cells."""
    size = len(low)
    rows = np.eye(size + 1)
    listed = rows[:size] / ceiling[:, None]
    if np.isneginf(low).all() or np.isposinf(high).all():  # Each interval holds the narrower ones.
        return np.diff(np.vstack([listed[np.lexsort([high, -low])], rows[size]]), axis=0, prepend=0)
    return np.vstack([listed, rows[size] - listed.sum(axis=0)])


def goodness_of_fit(
    intervals: tuple[Array, Array], ceiling: Array, sampled: Estimate, exact: Estimate, allowance: Array
) -> GoodnessOfFit | None:
    """Pearson's test of counted walkers against a deterministic answer; None if that is not what they are.

    Each entry is its `ceiling` times the share of the samples in its interval. Each cell's excess is first
    reduced by what the error bounds and the allowance explain.
    """
    walkers, controlled = walker_count(sampled), per_entry(sampled, "control_variates").any()
    if walkers is None or controlled or exact.standard_error.any() or len(ceiling) > _MOST_ENTRIES:
        return None
    cells = _cells(*intervals, ceiling)
    seen = walkers * cells @ np.append(sampled.value, 1)
    if np.any(abs(seen - np.round(seen)) > 1e-3):  # Weighted walkers, not counts.
        return None
    expected = walkers * np.maximum(cells @ np.append(exact.value, 1), 0)
    excused = walkers * abs(cells) @ np.append(sampled.error_bound + exact.error_bound + allowance, 0)
    pools = _pools(expected)
    seen, expected, excused = (np.bincount(pools, weights=cell) for cell in (seen, expected, excused))
    if len(seen) < 2:
        return None
    statistic = float(np.sum(np.maximum(abs(seen - expected) - excused, 0) ** 2 / expected))
    return GoodnessOfFit(statistic, len(seen) - 1, float(special.chdtrc(len(seen) - 1, statistic)))


def _pools(expected: Array) -> list[int]:
    """For each cell, the number of the pool of neighbours that it joins."""
    pools, pool, filled = [], 0, 0.0
    for count in expected:
        pools.append(pool)
        filled += count
        if filled >= _FEWEST_EXPECTED:
            pool, filled = pool + 1, 0.0
    return [min(k, max(pool - 1, 0)) for k in pools]
