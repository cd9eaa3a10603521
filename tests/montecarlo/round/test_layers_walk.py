"""Slabs and membranes, against the formulas and against what must hold for any permeability."""

from math import inf

import numpy as np
import pytest

import analytic
import montecarlo
import problems as p

D = 0.7
BASES = [p.Slab(1.3), p.Disk(1.3), p.Ball(1.3)]
SELDOM_AND_OFTEN = [0.9, 12.0, inf]
"""Permeabilities at which a step ends at its first crossing, makes a few, and makes infinitely many."""


def at(x, domain):
    return (x, 0, 0)[: domain.dimension]


@pytest.mark.parametrize(
    "problem",
    [
        p.Survival(p.Slab(1.3), (0,), (2.3, inf), [0.03, 0.6], D),
        p.SpreadHarmonicMeasure(p.Slab(1.3), (0.4,), (2.3, 0.7)),
        p.LocalTimeMoment(p.Slab(inf), (0.2,), [0.6], 2, D),
        p.ReactionTimeQuantile(p.Slab(inf), (0,), 2.3, [0.3], D),
        p.ReactionRate(p.Slab(inf), inf, [0.2], D),
        p.MeanSquaredDisplacement(p.Slab(1.3), p.Uniform(), [0.3], D),
    ],
    ids=lambda problem: type(problem).__name__,
)
def test_slabs(agrees, problem):
    agrees(problem, analytic.solve(problem).value, resolution=0.15)


@pytest.mark.parametrize("k", SELDOM_AND_OFTEN)
def test_the_mean_time_from_the_centre_of_a_coated_ball(agrees, k):
    a, b, inside, outside = 0.6, 1.3, 0.4 * D, 1.7 * D
    exact = a**2 / (6 * inside) + a / (3 * k) + (b**2 - a**2) / (6 * outside)
    agrees(p.MeanReactionTime(p.Layered(p.Ball(b), [a], k, [0.4, 1.7]), (0, 0, 0), inf, D), exact, 0.03)


@pytest.mark.parametrize("k", SELDOM_AND_OFTEN)
@pytest.mark.parametrize("base", BASES, ids=str)
def test_uniform_walkers_stay_uniform(agrees, base, k):
    edges = np.array([0, 0.5, 0.6, 0.7, 0.9, 1.0, 1.3])
    domain = p.Layered(base, [0.6, 0.9], k, [1.7, 0.02, 0.4])
    problem = p.Occupancy(domain, p.Uniform(), 0.15, edges, "radius" if base.dimension > 1 else "x", 0, D)
    agrees(problem, np.diff((edges / 1.3) ** base.dimension))


@pytest.mark.parametrize("base", BASES, ids=str)
def test_no_barrier_gives_the_base_and_a_closed_one_gives_a_layer(agrees, base):
    def displacement(domain, diffusivity):
        return p.MeanSquaredDisplacement(domain, at(0.5, base), [0.2], diffusivity)

    agrees(displacement(p.Layered(base, [0.6], inf), D), analytic.solve(displacement(base, D)).value)
    one_layer = analytic.solve(displacement(type(base)(0.6), 0.4 * D)).value
    agrees(displacement(p.Layered(base, [0.6], 0, [0.4, 1.7]), D), one_layer)


@pytest.mark.parametrize("q", [(0.7, 2.3), (inf, 90.0)])
def test_the_rate_has_the_diffusivity_beside_each_wall(agrees, q):
    problem = p.ReactionRate(p.Layered(p.Shell(0.5, 1.3), [0.8], 0.9, [3.1, 0.4]), q, [0.1], D)
    agrees(problem, analytic.solve(problem).value, resolution=0.1, walkers=100_000)


def test_walkers_behind_a_closed_membrane_never_react(agrees):
    domain = p.Layered(p.Disk(1.3), [0.6], 0)
    agrees(p.SpreadHarmonicMeasure(domain, p.Uniform(), 2.3), [1 - (0.6 / 1.3) ** 2])
    agrees(p.SpreadHarmonicMeasure(domain, (0.2, 0), 2.3), [0])
    with pytest.raises(p.Unsupported, match="closed membrane"):
        montecarlo.solve(p.MeanReactionTime(domain, (0.2, 0), 2.3))


def test_outside_a_coated_ball_some_walkers_escape(agrees):
    domain = p.Layered(p.Shell(0.5, inf), [0.8], 0.9, [0.4, 1.7])
    capture = p.SpreadHarmonicMeasure(domain, (1.1, 0, 0), 2.3)
    (chance,) = analytic.solve(capture).value
    agrees(capture, [chance], resolution=0.1)
    with pytest.raises(p.Unsupported, match=f"only {chance:.4g} of the walkers"):
        montecarlo.solve(p.ReactionTimeQuantile(domain, (1.1, 0, 0), 2.3, [0.9]))


def test_a_layer_that_no_walker_enters_is_in_the_error_bound():
    """One walker in 1e7 gets in, and stays so long that such walkers give a third of the mean."""
    problem = p.MeanReactionTime(p.Layered(p.Slab(1.3), [0.6], 1e-7), (0.9,), (0, 2.3), D)
    estimate = montecarlo.solve(problem, 2000)
    assert (
        10 * estimate.standard_error < analytic.solve(problem).value - estimate.value < estimate.error_bound
    )


def test_what_cannot_be_walked_is_declined():
    with pytest.raises(p.Unsupported, match="steps"):
        montecarlo.solve(p.MeanReactionTime(p.Layered(p.Ball(1.3), [0.6], 1e-12), (0, 0, 0), 2.3))
    with pytest.raises(p.Unsupported, match="membrane"):
        montecarlo.solve(p.Survival(p.Layered(p.Ball(1.3), [0.6], 1), (0, 0, 0), 2.3, [1]), scheme="efs")
