"""Where walkers are: the occupancy, and the signal under gradient pulses."""

from math import exp, inf, pi

import numpy as np
import pytest

import analytic
import montecarlo
import problems as p
from montecarlo._domains.table import sampler_for
from montecarlo._estimators.phase import quadrature

D = 0.7
FAR_BOX = p.Polygon([(10, -3), (11.3, -3), (11.3, -2.2), (10, -2.2)])
PGSE = p.Waveform.pgse(0.3, 0.8)


@pytest.mark.parametrize(
    "problem",
    [
        p.Occupancy(FAR_BOX, (10.4, -2.7), 0.1, [9, 10, 10.2, 10.7, 11.3], "x", (1.3, inf, 0, 2.5), D),
        p.Occupancy(p.Wedge(4.4), (0, 0), 0.3, [0, 0.4, 1, 3], "radius", 0, D),
        p.Occupancy(p.Disk(1.3), (0.9, 0.3), 0.3, [-pi, 0, 0.5, pi], "angle", 2.3, D),
        p.Occupancy(p.Prism(p.Disk(1.3), 0.8), (0.9, 0.3, 0.1), 0.1, [0, 0.2, 0.8], "z", 2.3, D),
        p.Occupancy(p.Slab(inf), (0.2,), 0.1, [-1, 0, 0.2, 0.8], "x", 2.3, D),
    ],
    ids=lambda problem: problem.domain.description,
)
def test_occupancy(agrees, problem):
    agrees(problem, analytic.solve(problem).value, resolution=0.1)


@pytest.mark.parametrize("time", [0, 0.02])
def test_a_snowflake_keeps_its_symmetry(agrees, time):
    agrees(
        p.Occupancy(p.Koch(2), p.Uniform(), time, pi * np.array([-1, -1 / 2, -1 / 3, 1]), "angle"),
        [1 / 4, 1 / 12, 2 / 3],
    )


def test_at_time_zero_a_start_on_a_bins_edge_is_in_the_lower_bin_even_on_an_absorbing_wall():
    problem = p.Occupancy(FAR_BOX, (10.1, -3), 0, [10, 10.1, 11], "x", inf)
    assert montecarlo.solve(problem, 100).value.tolist() == [1, 0]


@pytest.mark.parametrize(
    "problem",
    [
        p.GradientSignal(FAR_BOX, p.Waveform.pgse(0.1, 0.2, 0.03), [(0, 0), (20, -9)], (1.3, 0.4, 0, 2.5), D),
        p.GradientSignal(p.Ball(1.3), p.Waveform.ogse(0.3, 0.4, 2), [(30, -40, 20)], 0, D),
        p.GradientSignal(p.Prism(p.Disk(1.3), 0.8), PGSE, [(3, 0, 7)], 0, D),
        p.GradientSignal(p.Layered(p.Disk(1.3), [0.6], 12, [0.4, 1.7]), PGSE, [(4, 3)], 0, D),
    ],
    ids=lambda problem: problem.domain.description,
)
def test_signal(agrees, problem):
    agrees(problem, analytic.solve(problem).value)


def test_free_diffusion_gives_exp_of_minus_b_d(agrees):
    problem = p.GradientSignal(p.Koch(1, 1e4), p.Waveform.pgse(0.3, 0.5, 0.1), [(3, 4)], 0, D)
    agrees(problem, exp(-problem.b_values[0] * D), resolution=0.06)


def test_short_pulses_give_the_echo(agrees):
    echo = analytic.solve(p.EchoSignal(p.Disk(1.3), [(1.2, 0.9)], 0.4, 0, D)).value
    agrees(p.GradientSignal(p.Disk(1.3), p.Waveform.pgse(1e-6, 0.4), [(1.2e6, 0.9e6)], 0, D), echo)


@pytest.mark.parametrize(
    "waveform",
    [PGSE, p.Waveform.ogse(0.3, 0.4, 3), p.Waveform.from_samples([0, 0, 1, 2, 0, -0.5, -2.5, 0], 0.1)],
)
@pytest.mark.parametrize("strength", [0.01, 40.0])
def test_the_quadrature_keeps_its_bound_for_free_walkers(waveform, strength):
    """Their phase is Gaussian, and each interval adds its length times the square of the later weights."""
    rule = quadrature(waveform, np.array([strength]), D)
    times, weights = rule.nodes.T
    b = strength**2 * np.diff(times, prepend=0) @ np.cumsum(weights[::-1])[::-1] ** 2
    exact = strength**2 * waveform.b_factor
    assert rule.start_weight + weights.sum() == pytest.approx(0, abs=1e-14)
    assert 0 < (exact - b) * D <= rule.error[0] <= 1e-4 * min(exact * D, 1)


def test_a_gradient_in_the_wrong_units_is_declined():
    with pytest.raises(p.Unsupported, match="too strong"):
        montecarlo.solve(p.GradientSignal(p.Disk(1.3), PGSE, [(1e9, 0)]))
    with pytest.raises(p.Unsupported, match="phase"):
        montecarlo.solve(p.GradientSignal(p.Disk(1.3), PGSE, [(1, 0)]), scheme="efs")


L_SHAPE = p.Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])


@pytest.mark.parametrize(
    "problem",
    [
        p.EchoSignal(p.Disk(1.3e-6), [(1.6e6, 1.2e6)], 2e-4, 1.5e6, 1e-9),
        p.EchoSignal(p.Prism(FAR_BOX, 0.6), [(1.2, 1, 3)], 0.1, (0, 0, 0, 0, 0.4, 2.3), D),
        p.MeanSquaredDisplacement(p.Shell(0.4, 1.3), p.Uniform(), [0, 0.05, 0.3], D),
        p.MeanSquaredDisplacement(p.Prism(p.Disk(1.3), 0.6), (0.4, 0.3, 0.1), [0.2], D),
        p.MeanSquaredDisplacement(p.Wedge(2.2), (0, 0), [0.3], D),
        p.GradientSignal(p.Ball(1.3), PGSE, [(0, 0, 0), (2, -3, 1)], 0, D),
    ],
    ids=lambda problem: f"{type(problem).__name__}, {problem.domain.description}",
)
def test_controls_take_most_of_the_noise_and_add_no_bias(agrees, problem):
    controlled = agrees(problem, analytic.solve(problem).value)
    plain = montecarlo.solve(problem, 2000, controls=False)
    assert 20_000 * controlled.standard_error[-1] ** 2 < 2000 * plain.standard_error[-1] ** 2 / 8


@pytest.mark.parametrize(
    "domain",
    [L_SHAPE, p.Koch(0), p.Koch(2, 1.3, 1e-4), p.Annulus(0.4, 1.3), p.Ball(1.3), p.Slab(1.3)],
    ids=str,
)
def test_a_cubature_has_the_exact_means_that_the_control_of_the_start_needs(domain):
    """The mean of x^4, by Green's theorem round the outline, or in closed form."""
    sampler = sampler_for(domain)
    points, weights, exact = sampler.cubature()
    if isinstance(domain, p.Polygon | p.Koch):
        (x0, y0), (x1, y1) = (ring := domain.outline()[0].points).T, np.roll(ring, -1, axis=0).T
        mean = sum(x0**k * x1 ** (5 - k) for k in range(6)) @ (y1 - y0) / (30 * domain.area)
    else:
        inner, d = getattr(domain, "inner", 0), domain.dimension
        mean = 3 / ((d + 2) * (d + 4)) * (1.3 ** (d + 4) - inner ** (d + 4)) / (1.3**d - inner**d)
    assert exact
    assert np.average((points[0] + sampler.origin[0]) ** 4, weights=weights) == pytest.approx(mean, rel=1e-12)
