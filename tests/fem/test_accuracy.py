"""Orders of convergence, and the honesty of the error bound."""

import math
import runpy
from math import inf, pi
from pathlib import Path

import numpy as np
import pytest

import analytic
import fem
import problems
from fem._degrees import discretisation_error
from problems import LocalTimeVariance, Polygon, RobinSpectrum, Survival, Wedge

SWEEP = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "fem_sweep.py"))
L_GROUND_STATE = 9.639723844021946  # the repository hjrrockies/lappy


def observed_order(problem, exact, sizes, **options):
    """The order between two meshes, whose bounds must be both honest and sharp."""
    found = [fem.solve(problem, mesh_size=size, **options) for size in sizes]
    errors = [np.abs(estimate.value - exact).max() for estimate in found]
    for size, estimate, error in zip(sizes, found, errors, strict=True):
        assert estimate.details["mesh_size"] <= size
        assert error <= estimate.error_bound.max() <= 2 * error
    return math.log(errors[0] / errors[1], found[0].details["mesh_size"] / found[1].details["mesh_size"])


@pytest.mark.parametrize(("degree", "size"), [(1, 0.05), (2, 0.1), (3, 0.2)])
def test_smooth_problems_converge_at_twice_the_degree(rectangle, degree, size):
    """The next term of the error is smaller by about (k h)^2, a few per cent of the order here."""
    problem = RobinSpectrum(rectangle, 2.3, 4)
    order = observed_order(problem, analytic.solve(problem).value, [size, size / 2], degree=degree)
    assert order == pytest.approx(2 * degree, rel=0.03)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_a_slab_converges_at_twice_the_degree(degree):
    problem = RobinSpectrum(problems.Slab(1.3), (2.3, inf), 3)
    order = observed_order(problem, analytic.solve(problem).value, [0.1, 0.05], degree=degree)
    assert order == pytest.approx(2 * degree, rel=0.03)


@pytest.mark.parametrize("degree", [2, 3])
def test_a_re_entrant_corner_holds_the_order_to_four_thirds(l_shape, degree):
    order = observed_order(RobinSpectrum(l_shape, inf, 1), L_GROUND_STATE, [0.1, 0.05], degree=degree)
    assert order == pytest.approx(4 / 3, rel=0.03)


def test_layers_restore_the_order(l_shape):
    problem = RobinSpectrum(l_shape, inf, 1)
    assert observed_order(problem, L_GROUND_STATE, [0.4, 0.2], degree=2, graded=True) > 3.5


@pytest.mark.parametrize(
    ("family", "count"), [("straight", 100), ("round_or_solid", 50), ("bins_and_pulses", 10), ("stacks", 30)]
)
def test_the_bound_covers_the_error_in_awkward_problems(family, count):
    shares = {seed: share for seed, _, share in SWEEP["compared"](SWEEP[family], range(count))}
    assert len(shares) > count / 2 and not [seed for seed, share in shares.items() if share > 1]


def test_the_bound_covers_an_entry_that_stands_still(matches_formula):
    """At the last time, degrees 3 to 5 agree with each other better than with the truth."""
    times = [0.0052273848735999075, 0.14878152911741177, 0.49084276803764093, 0.6170993398880273]
    matches_formula(Survival(Wedge(pi / 2), (0, 0), 4.838410897565099, times, 1.1009749166803395), 1e-4)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-4, 1e-5])
def test_the_bound_covers_an_error_that_changes_sign_slowly(matches_formula, tolerance):
    matches_formula(LocalTimeVariance(Wedge(pi / 2), (0, 0), 0.7), tolerance)


def test_the_bound_covers_a_short_series_for_a_high_moment(matches_formula):
    strip = Polygon([(0, 0), (0.416, 0), (0.416, 0.0427), (0, 0.0427)])
    for order in (3, 4):
        matches_formula(problems.LocalTimeMoment(strip, (0.0148, 0), 0.0764, order, 1.787), 1e-2)


@pytest.mark.parametrize("ratio", [0.01, 0.1, -0.5, 0.5, 0.8])
def test_the_bound_covers_any_geometric_convergence(ratio):
    assert discretisation_error(*(1 + ratio ** np.arange(3.0))[:, None]) >= ratio**2


def test_a_tolerance_out_of_reach_is_reported(square):
    problem = Survival(square, (0.3, 0.4), 1, 0.1)
    with pytest.warns(fem.ToleranceWarning, match="round-off"):
        found = fem.solve(problem, tolerance=1e-16)
    assert found.details["tolerance_met"] is False
    assert abs(found.value[0] - analytic.solve(problem).value[0]) <= found.error_bound[0] < 1e-10


def test_an_answer_lost_in_its_error_is_given_up():
    problem = LocalTimeVariance(Wedge(pi), (0.57, 0.39), 6e-4)
    with pytest.warns(fem.ToleranceWarning, match="near to zero"):
        found = fem.solve(problem, tolerance=1e-3)
    assert abs(found.value[0] - analytic.solve(problem).value[0]) <= found.error_bound[0]
