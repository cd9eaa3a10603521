"""Raw samples follow their laws."""

from math import inf, pi, sqrt

import numpy as np
import pytest
from scipy import special, stats

import analytic
import montecarlo
from problems import Polygon, Survival, Wedge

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


def gauss_rule(edges, count=12):
    """Nodes and weights, one row for each cell."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return edges[:-1, None] + np.outer(np.diff(edges), (nodes + 1) / 2), np.outer(np.diff(edges), weights / 2)


@pytest.mark.parametrize("angle", [1.3, 4.4, 2 * pi])
def test_positions_follow_the_neumann_propagator(fits, angle):
    """The last cell is all that lies beyond the last radius."""
    start, walkers = (0.5 * np.cos(0.3), 0.5 * np.sin(0.3)), 40_000
    radii, angles = np.array([0, 0.4, 0.8, 1.3]), np.linspace(0, angle, 6)
    samples = montecarlo.sample(Wedge(angle), start, 0.4, diffusivity=D, walkers=walkers)
    counts = np.histogram2d(*polar(samples), [radii, angles])[0].ravel()
    counts = np.append(counts, walkers - counts.sum())
    (r, dr), (theta, dtheta) = gauss_rule(radii, 8), gauss_rule(angles, 6)
    z = np.multiply.outer(r, np.exp(1j * theta))
    points = np.stack([z.real, z.imag], axis=-1)

    def cells(start=start, diffusivity=D):
        density = analytic.wedge_propagator(angle, points, 0.4, start=start, diffusivity=diffusivity)
        inner = np.einsum("ia,iajb,jb->ij", r * dr, density, dtheta).ravel()
        return np.append(inner, 1 - inner.sum())

    assert fits(counts, cells())
    assert not fits(counts, cells(diffusivity=1.1 * D))
    assert not fits(counts, cells(start=(0.5 * np.cos(1.1), 0.5 * np.sin(1.1))))


@pytest.mark.parametrize("angle", [0.6, pi / 3, 2.2, 4.4])
def test_reaction_times_from_the_vertex_follow_the_exact_survival(fits, angle):
    q, times = 0.6 * angle, np.array([0, 0.01, 0.04, 0.1, 0.25, 0.6])
    samples = montecarlo.sample(Wedge(angle), (0, 0), times[-1], q, D, walkers=15_000)
    counts = np.append(np.histogram(samples.time[samples.reacted], times)[0], np.sum(~samples.reacted))

    def cells(reactivity):
        survival = analytic.solve(Survival(Wedge(angle), (0, 0), reactivity, times, D)).value
        return -np.diff(np.append(survival, 0))

    assert fits(counts, cells(q))
    assert not fits(counts, cells(1.15 * q))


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
