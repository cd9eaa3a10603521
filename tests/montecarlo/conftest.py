import numpy as np
import pytest
from scipy import stats

import montecarlo

Z = 4.5
"""A correct solver strays this far once in 150,000 entries, and these tests compare about 400."""


@pytest.fixture(scope="session")
def agrees():
    """Solve, and require every entry to be within Z standard errors and the error bound of `exact`."""

    def check(problem, exact, resolution=0.05, **options):
        estimate = montecarlo.solve(problem, **{"walkers": 20_000} | options)
        allowed = Z * estimate.standard_error + estimate.error_bound
        assert estimate.details["lost_walkers"] == 0
        assert np.all(abs(estimate.value - exact) <= allowed + 1e-14), (estimate.value, exact, allowed)
        assert allowed.max() <= resolution * np.max(exact), "the error bars are too wide to prove anything"
        return estimate

    return check


@pytest.fixture(scope="session")
def fits():
    """Whether counts fit the probabilities of their cells, by chi-square at the level that Z stands for."""

    def check(counts, probabilities):
        expected = np.sum(counts) * np.asarray(probabilities)
        assert expected.min() >= 5
        return stats.chisquare(counts, expected).pvalue > 2 * stats.norm.sf(Z)

    return check
