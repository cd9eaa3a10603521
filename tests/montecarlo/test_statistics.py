"""The random numbers have their laws, and the error bars are honest."""

import runpy
from math import pi
from pathlib import Path

import numba
import numpy as np
import pytest
from scipy import special, stats

import montecarlo
from montecarlo import _solve
from montecarlo._estimators import moments
from montecarlo._kernel import random
from montecarlo._kernel.angles import cos_sin, upper_angle
from montecarlo._straight.records import WALKER
from problems import LocalTimeMoment, Wedge

CALIBRATION = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "calibration.py"))
LEVEL = 1e-5


@numba.njit
def draw(walker, draws):
    for k in range(draws.shape[1]):
        random.start_stream(walker, np.uint64(3), k)
        x, y = random.direction(walker)
        draws[0, k], draws[1, k] = np.arctan2(y, x), x * x + y * y
        draws[2, k], draws[3, k] = random.exponential(walker), random.normal(walker)
        draws[4, k], draws[5, k] = random.gamma(walker, 1.7), random.disk_exit_time(walker)


def test_samplers():
    draws = np.empty((6, 300_000))
    draw(np.zeros(1, WALKER)[0], draws)
    angle, norm, exponential, normal, gamma, exit_time = draws
    zeros = special.jn_zeros(0, 20)
    left = 1 - np.exp(-np.outer(exit_time, zeros**2 / 2)) @ (2 / (zeros * special.j1(zeros)))
    tail = exponential[exponential > 5] - 5
    uniforms = [angle / (2 * pi) + 0.5, np.exp(-exponential), np.exp(-tail), special.ndtr(normal), left]
    for uniform in [*uniforms, special.gammainc(1.7, 1.7 * gamma)]:
        assert stats.kstest(uniform, "uniform").pvalue > LEVEL
    assert stats.kstest(np.exp(-1.02 * exponential), "uniform").pvalue < LEVEL
    assert abs(norm - 1).max() < 1e-13


def test_the_tabulated_angles():
    angles = np.append(np.random.default_rng(1).uniform(0, 2 * pi, 5000), pi / 4 * np.arange(9))
    x, y = np.cos(angles), np.sin(angles)
    assert numba.vectorize(lambda a: cos_sin(a)[0] + 1j * cos_sin(a)[1])(angles) == pytest.approx(
        x + 1j * y, abs=2e-15
    )
    assert numba.vectorize(lambda y, x: upper_angle(y, x))(3 * y, 3 * x) == pytest.approx(
        np.arctan2(abs(y), x), abs=2e-15
    )


def test_the_inlined_logarithm():
    u = np.concatenate([np.geomspace(2.0**-53, 0.5, 5000), 1 - np.geomspace(2.0**-53, 0.5, 5000)])
    assert numba.vectorize(lambda x: random._minus_log(x))(u) == pytest.approx(-np.log(u), rel=5e-14, abs=0)


def test_merged_moments_survive_a_large_mean():
    samples = 1e8 + np.random.default_rng(1).exponential(size=(2, 900))
    total = moments.merge(moments.summarise(samples[:, :200], 6), moments.summarise(samples[:, 200:], 6))
    mean, central = moments.central_moments(total)
    assert mean == pytest.approx(samples.mean(axis=1), rel=1e-14)
    # The mean of numbers near 1e8 is itself known only to about 1e-8.
    assert central[2:] == pytest.approx(stats.moment(samples - 1e8, range(2, 7), axis=1), rel=1e-6)


@pytest.mark.parametrize("case", CALIBRATION["CASES"], ids=lambda case: type(case[0]).__name__)
def test_z_scores_over_neighbouring_seeds_are_standard_normal(case):
    """A short run of the calibration. It rejects error bars of half or twice the right size."""
    for row in CALIBRATION["calibrate"](*case, range(100), 1000):
        assert row.is_honest(LEVEL), row.name
        assert not any(row._replace(z=z).is_honest(LEVEL) for z in (row.z * 2, row.z / 2, row.z + 1))


def test_every_observable_is_calibrated():
    assert {type(problem) for problem, _ in CALIBRATION["CASES"]} == set(_solve._ESTIMATORS)


def test_skewness_is_that_of_the_estimator():
    """On a wall of a quadrant, far from the vertex, the local time is half-normal."""
    estimate = montecarlo.solve(LocalTimeMoment(Wedge(pi / 2), (50, 0), [0.6]), 250_000, controls=False)
    assert 500 * estimate.details["skewness"][0] == pytest.approx(stats.halfnorm.stats(moments="s"), abs=0.04)


def test_the_default_bias_is_below_the_noise_of_ten_million_walkers():
    estimate = montecarlo.solve(LocalTimeMoment(Wedge(4 * pi / 3), (0, 0), [0.6]), 10**4, controls=False)
    assert 0 < estimate.error_bound < estimate.standard_error / np.sqrt(1000) / 5
