"""The three solvers read the degenerate cases of each definition in the same way."""

import math
from functools import partial

import pytest

import analytic
import fem
import montecarlo
import problems as p

BOX = p.Polygon([(0, 0), (1.7, 0), (1.7, 0.9), (0, 0.9)])
ON_A_WALL = (0.4, 0)
CASES = [
    (p.CrossingTimeDensity(BOX, ON_A_WALL, 0, [0, 0.1, 0.2]), [0, 0]),
    (p.CrossingTimeDensity(p.Wedge(1.1), (0, 0), 0, [0, 0.1]), [0]),
    (p.LocalTimeCDF(BOX, ON_A_WALL, 0.1, [0]), [0]),
    (p.LocalTimeMoment(BOX, ON_A_WALL, [0]), [0]),
    (p.LocalTimeVariance(BOX, ON_A_WALL, [0]), [0]),
    (p.Survival(BOX, ON_A_WALL, 0, [0, 0.1]), [1, 1]),
    (p.Survival(BOX, ON_A_WALL, math.inf, [0, 0.1]), [1, 0]),
    (p.PersistenceExponent(BOX, ON_A_WALL, 0, [0.1]), [0]),
    (p.ReactionTimeQuantile(BOX, ON_A_WALL, math.inf, [0.5]), [0]),
    (p.MeanReactionTime(BOX, ON_A_WALL, math.inf), [0]),
    (p.SpreadHarmonicMeasure(BOX, (0, 0), math.inf), [0.5, 0, 0, 0.5]),
    (p.SpreadHarmonicMeasure(BOX, ON_A_WALL, [0, 0, 3, 0]), [0, 0, 1, 0]),
]
SOLVERS = {"analytic": analytic.solve, "fem": fem.solve, "montecarlo": partial(montecarlo.solve, walkers=200)}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("problem", "expected"), CASES, ids=[type(case[0]).__name__ for case in CASES])
def test_a_degenerate_problem_has_its_defined_answer(solver, problem, expected):
    estimate = SOLVERS[solver](problem)
    assert all(abs(estimate.value - expected) <= estimate.error_bound + 1e-15)
