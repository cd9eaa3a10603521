"""Raw samples follow their laws."""

from math import inf, pi, sqrt

import numpy as np
import pytest
from scipy import special, stats

import montecarlo
from problems import Polygon, Wedge

D = 0.7
LEVEL = 1e-5
"""Of each Kolmogorov-Smirnov test."""


def polar(samples):
    z = samples.position @ [1, 1j]
    return abs(z), np.angle(z) % (2 * pi)


@pytest.mark.parametrize("angle", [0.1, 1.0, 4.4])
def test_positions_from_the_vertex_are_rayleigh_and_uniform(angle):
    r, theta = polar(montecarlo.sample(Wedge(angle), (0, 0), 0.6, diffusivity=D, walkers=15_000))
    assert stats.kstest(r, stats.rayleigh(scale=sqrt(2 * D * 0.6)).cdf).pvalue > LEVEL
    assert stats.kstest(r, stats.rayleigh(scale=sqrt(2.2 * D * 0.6)).cdf).pvalue < LEVEL
    assert stats.kstest(theta / angle, "uniform").pvalue > LEVEL


@pytest.mark.parametrize("angle", [1.3, 2 * pi])
def test_positions_follow_the_neumann_propagator(fits, angle):
    """Mode n is exp(-(r^2 + r0^2) / 2s) I_mu(r r0 / s) cos(mu theta) cos(mu theta0), mu = n pi / angle."""
    r0, theta0, s = 0.5, 0.3, 2 * D * 0.4
    start = r0 * np.cos(theta0), r0 * np.sin(theta0)
    r, theta = polar(montecarlo.sample(Wedge(angle), start, 0.4, diffusivity=D, walkers=40_000))
    radii, angles = np.array([0, 0.4, 0.8, 1.3, 7]), np.linspace(0, angle, 6)
    nodes, weights = np.polynomial.legendre.leggauss(60)
    at = radii[:-1, None] + np.outer(np.diff(radii), (nodes + 1) / 2)
    cells = np.zeros((4, 5))
    for mu in np.arange(60) * pi / angle:
        radial = at / s * np.exp(-((at - r0) ** 2) / (2 * s)) * special.ive(mu, at * r0 / s) @ weights
        angular = 2 * np.cos(mu * theta0) * np.diff(np.sin(mu * angles)) / mu if mu else np.diff(angles)
        cells += np.outer(radial * np.diff(radii) / 2, angular / angle)
    assert fits(np.histogram2d(r, theta, [radii, angles])[0].ravel(), (cells / cells.sum()).ravel())


def test_first_passage_to_a_line_in_time_and_place():
    samples = montecarlo.sample(Wedge(pi), (0.4, 0.3), reactivity=inf, diffusivity=D, walkers=50_000)
    x, y = samples.position.T
    assert samples.reacted.all()
    assert stats.kstest(samples.time, stats.levy(scale=0.09 / (2 * D)).cdf).pvalue > LEVEL
    assert stats.kstest((x - 0.4) / np.sqrt(2 * D * samples.time), "norm").pvalue > LEVEL
    assert np.all(abs(y) <= 1e-15 * abs(x))
    assert np.array_equal(samples.edge, x < 0)


def test_local_time_at_reaction_is_exponential():
    shape = Polygon([(5, 0), (6, 0), (6, 0.5), (5.5, 0.4), (5.3, 1)])
    samples = montecarlo.sample(shape, (5.3, 0.3), reactivity=2.5, walkers=15_000)
    assert stats.kstest(2.5 * samples.local_time, "expon").pvalue > LEVEL
    assert all(
        edge in shape.edges_at(point)
        for point, edge in zip(samples.position[:200], samples.edge, strict=False)
    )


def test_walkers_are_censored_at_the_horizon():
    samples = montecarlo.sample(Wedge(pi), (0.4, 0), 0.3, 1.7, D, walkers=20_000)
    alive = ~samples.reacted
    assert stats.binomtest(alive.sum(), 20_000, special.erfcx(1.7 * sqrt(D * 0.3))).pvalue > LEVEL
    assert np.all(samples.time[alive] == 0.3) and np.all(samples.edge[alive] == -1)
    assert np.all(samples.time[~alive] < 0.3) and np.all(samples.edge[~alive] >= 0)


def test_a_walker_depends_on_its_seed_and_number_alone():
    def run(walkers, seed):
        return montecarlo.sample(Wedge(2), (0, 0), 0.3, walkers=walkers, seed=seed).local_time

    many = run(5000, 7)
    assert np.array_equal(many[:700], run(700, 7))
    assert len(np.unique([many, run(5000, 8), run(5000, 7 + 2**63)])) == 15_000
