import mpmath
import numpy as np
import pytest

import analytic


@pytest.fixture
def mp():
    """A private mpmath context: the global precision is left alone."""
    context = mpmath.MPContext()
    context.dps = 25
    return context


@pytest.fixture
def check():
    """Assert that the error bound covers the true error, and that it is itself small.

    The default 1e-11 is round-off: exp(-x) magnifies eps by x, which reaches 700 before it underflows.
    """

    def check(problem, exact, relative=1e-11, absolute=1e-300):
        estimate = analytic.solve(problem)
        exact = np.array([float(value) for value in np.ravel(exact)])
        assert estimate.value.shape == exact.shape
        assert np.all(abs(estimate.value - exact) <= estimate.error_bound), (estimate, exact)
        assert np.all(estimate.error_bound <= relative * abs(exact) + absolute), (estimate, exact)

    return check
