import numpy as np
import pytest

from validation.stats.limit import common_limit, extrapolate, sizes_for_bias
from validation.stats.rule import z_score

LEVEL = 1e-6


def found(sizes, values, noise=0.0, **more):
    limit = extrapolate(sizes, values, np.full(len(sizes), noise), LEVEL, **more)
    return limit.value, z_score(LEVEL) * limit.standard_error + limit.error_bound


@pytest.mark.parametrize("sizes", [0.25 ** np.arange(3), 0.5 ** np.arange(5), 1 / np.array([1, 1.5, 2.5, 4])])
@pytest.mark.parametrize(
    "error",
    [
        lambda h: h**0.5 - 0.4 * h + 0.1 * h**1.5,
        lambda h: h * (2 - np.log(h)),
        lambda h: h ** (4 / 3) - 0.5 * h**2,
        lambda h: h ** (1 / 3),
        lambda h: h**2 + 0.3 * h**3,
        lambda h: np.expm1(h**4),
        lambda h: h**2 * (1 + 0.1 * np.sin(1 / h)),
    ],
)
def test_a_deterministic_limit_is_covered(sizes, error):
    value, uncertainty = found(0.03 * sizes, 1.7 + 0.2 * error(sizes))
    assert abs(value - 1.7) <= uncertainty


@pytest.mark.parametrize("order", [0.5, 1, 2, 4])
def test_a_clean_ladder_gains_on_its_finest_rung(order):
    sizes = 0.5 ** np.arange(5)
    assert found(sizes, sizes**order)[1] < 0.5 * sizes[-1] ** order
    assert found(sizes, sizes**order, order=order)[1] < 0.15 * sizes[-1] ** order


def test_a_stated_order_that_the_rungs_refute_is_not_believed():
    sizes = 0.5 ** np.arange(5)
    value, uncertainty = found(sizes, sizes**0.5, 1e-5, order=2)
    assert abs(value) <= uncertainty


def test_noise_alone_costs_what_a_quadratic_in_the_root_does():
    sizes = 0.25 ** np.arange(4)
    weights = np.linalg.pinv(np.vander(sizes**0.5, 3))[-1]
    assert found(sizes, np.zeros(4), 1.0)[1] == pytest.approx(z_score(LEVEL) * np.linalg.norm(weights))


@pytest.mark.parametrize(
    "values", [[3, 3, 3, 3], [1, -1, 1, -1], [1e300, 0, 0, 0], [0, 0, 0, 1e-300], [1, 8, 64, 512]]
)
def test_wild_values_give_a_finite_interval(values):
    assert np.isfinite(found(1e-3 ** np.arange(4), np.array(values, float))).all()


def test_no_size_is_advised_at_which_a_larger_bias_was_seen():
    sizes, errors = 0.5 ** np.arange(4), np.array([0.002, 0.03, 0.001, 0.0005])
    fine, any_ = sizes_for_bias(sizes, errors, np.full(4, 1e-5), 0.0, np.array([0.01, 0.1]), LEVEL)
    assert not fine >= 0.5 and any_ == np.inf


def test_a_coarsest_rung_that_obeys_no_expansion_does_not_mislead():
    """py-pde's survival in a box with 6 to 48 cells, and the exact value."""
    values = np.array([0.6688427489675017, 0.6679136176519502, 0.6675583194472091, 0.6674686766448977])
    for level in (1e-2, 1e-4, 1e-6):
        limit = extrapolate(0.5 ** np.arange(4), values, np.zeros(4), level)
        assert abs(limit.value - 0.6674372929951568) < limit.error_bound < 5e-4


@pytest.mark.parametrize("second", [-0.17, 0.0, 0.1])
def test_a_common_limit_is_covered_and_no_series_is_favoured_for_its_noise(second):
    random, x = np.random.default_rng(1), np.array([[1], [0.24], [0.06]])
    first, noise = np.linspace(0.12, 0.45, 20), np.full((3, 20), 0.003)
    for _ in range(20):
        values = 0.3 + first * x**0.5 + second * x + noise * random.standard_normal(noise.shape)
        limit, _ = common_limit(x[:, 0], values, noise, np.zeros(20), 0.01)
        assert abs(limit.value - 0.3) < z_score(0.01) * limit.standard_error + limit.error_bound < 0.04


@pytest.mark.parametrize(
    "errors",
    [[-6.7e-3, -1.5e-3, -3.3e-4, -8.3e-5], [5.1e-3, 1.6e-3, 2.9e-4, 1.1e-4], [2e-2, 3.1e-3, 1.2e-3, 1.9e-4]],
)
def test_meshes_whose_errors_are_irregular_still_cover_their_limit(errors):
    """The first are NGSolve's, in a box with absorbing walls."""
    value, uncertainty = found(0.5 ** np.arange(4), 0.4 + np.array(errors))
    assert abs(value - 0.4) < uncertainty < abs(errors[0]) / 3
