"""Reflecting walls, against closed forms and the analytic solver."""

from math import pi, sqrt

import numpy as np
import pytest
from scipy import stats

import analytic
import montecarlo
from problems import (
    CrossingTimeDensity,
    LocalTimeCDF,
    LocalTimeDensity,
    LocalTimeMoment,
    LocalTimeVariance,
    Polygon,
    SectorEscape,
    Wedge,
)

D = 0.7


@pytest.mark.parametrize("angle", [1e-3, pi / 20, pi / 3, pi / 2, 2.2, pi, 4 * pi / 3, 2 * pi - 1e-9, 2 * pi])
def test_mean_from_the_vertex(agrees, angle):
    times = np.array([1.3, 0, 0.9, 1.3])
    agrees(
        LocalTimeMoment(Wedge(angle), (0, 0), times, 1, D),
        2 * np.sqrt(pi * D * times) / angle,
        walkers=12_000,
    )


@pytest.mark.parametrize("angle", [0.2, 1.0, 4.4, 2 * pi])
def test_large_sectors_stay_within_the_error_bound(agrees, angle):
    problem = LocalTimeVariance(Wedge(angle), (0, 0), [1.3], D)
    agrees(problem, analytic.solve(problem).value, resolution=0.08, walkers=100_000, epsilon=0.25)


@pytest.mark.parametrize(
    ("angle", "start"), [(0.8, (0.5, 0.1)), (4.4, (-0.3, -0.2)), (2 * pi, (0.3, 0)), (2 * pi, (0.3, -1e-9))]
)
def test_mean_from_off_the_vertex(agrees, angle, start):
    problem = LocalTimeMoment(Wedge(angle), start, [0.05, 0.6], 1, D)
    agrees(problem, analytic.solve(problem).value)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_moments_on_a_line_are_half_normal(agrees, order):
    exact = stats.halfnorm(scale=sqrt(2 * D * 0.6)).moment(order)
    agrees(LocalTimeMoment(Wedge(pi), (0.2, 0), [0.6], order, D), exact, resolution=0.08, walkers=50_000)


@pytest.mark.parametrize("length", [1e-30, 1e30])
def test_fourth_moment_at_extreme_scales(agrees, length):
    agrees(LocalTimeMoment(Wedge(pi / 2), (99 * length, 0), [length**2], 4, D), 12 * D**2 * length**4, 0.15)


@pytest.mark.parametrize("angle", [0.6, pi / 3, 2.2, 4.4])
def test_distribution_from_the_vertex(fits, angle):
    edges = np.array([0, 0.3, 0.6, 0.8, 1, 1.25, 1.5, 2]) * 2 * sqrt(pi * D * 0.6) / angle
    problem, walkers = LocalTimeDensity(Wedge(angle), (0, 0), 0.6, edges, D), 10_000
    counts = montecarlo.solve(problem, walkers).value * np.diff(edges) * walkers
    assert counts == pytest.approx(counts.round())
    counts = np.append(counts, walkers - counts.sum())

    def cells(diffusivity):
        below = analytic.solve(LocalTimeCDF(Wedge(angle), (0, 0), 0.6, edges, diffusivity)).value
        return np.diff(np.append(below, 1))

    assert fits(counts, cells(D))
    assert not fits(counts, cells(1.2 * D))


def test_cdf_has_the_atom(agrees):
    levels = np.array([0.5, 0, 2, 0.1])
    exact = 2 * stats.norm.cdf((levels + 0.3) / sqrt(2 * D * 0.6)) - 1
    agrees(LocalTimeCDF(Wedge(pi), (0.1, 0.3), 0.6, levels, D), exact)


@pytest.mark.parametrize("level", [0, 0.4])
def test_crossing_time_follows_levy(agrees, level):
    edges = np.array([0, 0.1, 0.3, 1, 2])
    exact = np.diff(stats.levy(scale=(level + 0.3) ** 2 / (2 * D)).cdf(edges)) / np.diff(edges)
    agrees(CrossingTimeDensity(Wedge(pi), (0.1, 0.3), level, edges, D), exact, resolution=0.08)


def test_level_zero_is_crossed_at_once_from_the_wall():
    problem = CrossingTimeDensity(Wedge(1), (0.2, 0), 0, [0, 0.1, 1])
    assert montecarlo.solve(problem, 100).value.tolist() == [0, 0]


def test_a_long_channel(agrees):
    """Between lines w apart, from the middle, l has the mean 2Dt / w - w / 12 and the variance 2Dt / 3."""
    width, time, turn = 1e-3, 2e-3, np.exp(0.4j)
    corners = np.array([0, 1, 1 + width * 1j, width * 1j, 0.5 + width * 0.5j]) * turn
    *vertices, start = np.column_stack([corners.real, corners.imag])
    channel = Polygon(vertices)
    mean = agrees(LocalTimeMoment(channel, start, [time], 1, D), 2 * D * time / width - width / 12, 1e-3)
    agrees(LocalTimeVariance(channel, start, [time], D), 2 * D * time / 3)
    assert mean.details["steps"] < 300 * mean.details["walkers"]


@pytest.mark.parametrize(("angle", "start"), [(1.1, (0.4, 0.1)), (pi, (0, 0)), (2 * pi, (0.4, 0))])
def test_sector_escape_is_simulated(agrees, angle, start):
    problem = SectorEscape(angle, 1.3, start, D)
    estimate = agrees(problem, analytic.solve(problem).value)
    assert estimate.details["steps"] > 10 * estimate.details["walkers"]
    assert estimate.standard_error.all()


def test_sector_escape_from_the_arc():
    problem = SectorEscape(4.0, 1.3, (1.3 * np.cos(3.5), 1.3 * np.sin(3.5)))
    assert montecarlo.solve(problem, 10).value == pytest.approx([0, 3.5, 0])


def test_the_papers_scheme_is_biased_and_converges():
    problem, exact = LocalTimeMoment(Wedge(4 * pi / 3), (0, 0), [1 / D], 1, D), 1.5 / sqrt(pi)
    coarse, fine = (montecarlo.solve(problem, 30_000, scheme="efs", epsilon=e) for e in (0.2, 0.02))
    assert exact - coarse.value > 3 * (exact - fine.value) > 3 * 4.5 * fine.standard_error
    assert coarse.error_bound == fine.error_bound == 0
    assert 8 < fine.details["steps"] / coarse.details["steps"] < 12


def test_the_papers_scheme_in_a_sharp_corner(agrees):
    agrees(
        LocalTimeMoment(Wedge(0.2), (0, 0), [1], 1, D), 10 * sqrt(pi * D), 0.07, walkers=1000, scheme="efs"
    )
