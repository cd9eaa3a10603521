"""What `solve` refuses, and how the formulas treat their arguments."""

import re
from math import inf, nan, pi
from pathlib import Path

import numpy as np
import pytest

import analytic
import problems
from problems import ChannelWedge, Koch, Polygon, Unsupported, Wedge

SQUARE = Polygon([(0, 0), (1, 0), (1, 1), (0, 1)])
SPLIT = Polygon([(0, 0), (0.5, 0), (1, 0), (1, 1), (0, 1)])
INSIDE = (0.3, 0.2)


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (problems.LocalTimeMoment(Koch(12), (0, 0), [1]), "Koch"),
        (problems.LocalTimeMoment(ChannelWedge(1, 1, 1), (0, 0), [1]), "ChannelWedge"),
        (problems.LocalTimeMoment(Wedge(1), INSIDE, [0], 2), "only the mean"),
        (problems.LocalTimeMoment(Wedge(1e-9), (1, 0), [1]), "too many images"),
        (problems.LocalTimeCDF(Wedge(1), INSIDE, 1, [1]), "only the mean"),
        (problems.Survival(Wedge(1), INSIDE, 2, [1]), "from the vertex only"),
        (problems.Survival(Wedge(1), (0, 0), (1, 2), [1]), "different reactivities"),
        (problems.Survival(SPLIT, INSIDE, (1, 2, 1, 1, 1), [1]), "changes along a side"),
        (problems.SpreadHarmonicMeasure(SPLIT, INSIDE, 1), "whole side"),
        (problems.SpreadHarmonicMeasure(Wedge(1), INSIDE, 1), "pi/2 and pi only"),
        (problems.MeanReactionTime(Wedge(pi / 2), INSIDE, inf), "infinite"),
        (problems.MeanReactionTime(Wedge(pi / 4), INSIDE, (1, 0)), "infinite"),
        (problems.SteklovSpectrum(Wedge(1), 1), "continuous"),
        (problems.SteklovSpectrum(Wedge(pi), 1, 1), "has 0 eigenvalue"),
        (problems.SteklovSpectrum(Wedge(pi / 3), 2, 1), "has 1 eigenvalue"),
        (problems.RobinSpectrum(Wedge(1), 1, 1), "continuous"),
        (problems.ReactionTimeQuantile(Wedge(1), (0, 0), 1, [1e-30]), "does not resolve"),
        (problems.LocalTimeMoment(SQUARE, INSIDE, [1e300], 4), "double precision"),
    ],
)
def test_refusals_give_a_reason(problem, reason):
    with pytest.raises(Unsupported, match=reason):
        analytic.solve(problem)


@pytest.mark.parametrize(
    "polygon",
    [
        Polygon([(0, 0), (1, 0), (0, 1)]),
        Polygon([(0, 0), (1, 0), (1, 1 + 1e-9), (0, 1)]),
        Polygon([(0, 0), (1, 0), (1.1, 1), (0.1, 1)]),
        Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]),
        Polygon(SQUARE.vertices, [[(0.6, 0.6), (0.8, 0.6), (0.8, 0.8)]]),
    ],
)
def test_near_misses_are_not_taken_for_rectangles(polygon):
    with pytest.raises(Unsupported, match="only rectangles"):
        analytic.solve(problems.Survival(polygon, INSIDE, 1, [1]))


def test_a_kind_of_domain_that_is_not_in_the_table_is_declined():
    class Ellipse(problems.Disk):
        pass

    for domain, start in [(Ellipse(1), INSIDE), (problems.Prism(Ellipse(1), 1), (*INSIDE, 0.5))]:
        for problem in (
            problems.Survival(domain, start, 1, [1]),
            problems.Occupancy(domain, problems.Uniform(), 0, [0, 1]),
        ):
            with pytest.raises(Unsupported, match="no formula is known on a Ellipse"):
                analytic.solve(problem)


def test_solve_wants_a_problem():
    with pytest.raises(ValueError, match="problem must be"):
        analytic.solve(Wedge(1))


@pytest.mark.parametrize("domain", [SQUARE, Wedge(1), Wedge(pi / 2)])
def test_a_start_on_an_absorbing_edge_reacts_at_once(check, domain):
    check(problems.Survival(domain, (0.5, 0), inf, [1, 0]), [0, 1])
    check(problems.MeanReactionTime(domain, (0.5, 0), inf), 0)
    check(problems.ReactionTimeQuantile(domain, (0.5, 0), inf, [0.5]), 0)
    halves = [0.5, 0, 0, 0.5] if domain.bounded else [0.5, 0.5]
    check(problems.SpreadHarmonicMeasure(domain, (0, 0), inf), halves)


@pytest.mark.parametrize("domain", [SQUARE, Wedge(1), Wedge(pi / 2), Wedge(5)])
def test_nothing_reacts_on_reflecting_walls(check, domain):
    check(problems.Survival(domain, INSIDE, 0, [0, 3]), [1, 1])
    check(problems.PersistenceExponent(domain, INSIDE, 0, [3]), 0)


@pytest.mark.parametrize("domain", [SQUARE, Wedge(2)])
def test_many_times_keep_their_order(domain):
    times = np.random.default_rng(1).permutation([0, 0.3, 0.3, *np.logspace(-3, 1, 600)])
    estimate = analytic.solve(problems.Survival(domain, (0, 0), 2.3, times))
    assert np.all(np.diff(estimate.value[np.argsort(times)]) <= estimate.error_bound.max())
    assert np.all(estimate.error_bound > 0) and not estimate.standard_error.any()


def test_formulas_broadcast_over_angles_times_and_points():
    angles, times, starts = (
        np.array([1, 4.0])[:, None, None],
        np.array([[0.5], [2]]),
        [(1, 0.1), (0, 0), (2, 1)],
    )
    table = analytic.wedge_mean(angles, times, start=starts)
    assert table.shape == (2, 2, 3)
    one = analytic.wedge_mean(4, 0.5, start=(2, 1))
    assert isinstance(one, float) and table[1, 0, 2] == pytest.approx(one, rel=1e-14)
    assert analytic.vertex_survival(1, 1, []).shape == (0,)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: analytic.vertex_survival(7, 1, 1), r"angle must be in \(0, 2 pi\] radians, got 7"),
        (lambda: analytic.vertex_survival(1, -1, 1), "reactivity must be from 0"),
        (lambda: analytic.vertex_density(1, 1, [1, nan]), "time must be .* got nan"),
        (lambda: analytic.vertex_cdf(1, "1", 1), "level must be a real number"),
        (lambda: analytic.vertex_cdf(1, [1, 2], [1, 2, 3]), "must broadcast"),
        (lambda: analytic.vertex_moment(1, 1, order=0), "order must be"),
        (lambda: analytic.wedge_mean(1, 1, start=(0, 1)), "start must be in the wedge"),
        (lambda: analytic.wedge_mean(1, 1, start=(0, 1, 2)), "start must be a pair"),
        (lambda: analytic.wedge_mean(1, 1, method="images"), "angle must be pi / m"),
        (lambda: analytic.wedge_mean(1, 1, method="guess"), "method must be one of"),
        (lambda: analytic.wedge_density_tail(pi, 1, 1), r"angle must be in \(0, pi\)"),
        (lambda: analytic.wedge_robin_eigenvalue(1, 1), "reactivity must be finite and less than 0"),
        (lambda: analytic.quadrant_atom(1, start=(-1, 1)), "start must be in the wedge"),
        (lambda: analytic.half_plane_atom(1, diffusivity=0), "diffusivity must be"),
        (lambda: analytic.second_moment_coefficient(2.5), "divisions must be a whole number"),
        (lambda: analytic.sector_mean_time(1, 1, start=(2, 0)), "start must be in the sector"),
        (lambda: analytic.sector_harmonic_measure(1, 1, 1.5), "exit_angle must be"),
        (lambda: analytic.sector_harmonic_measure(1, 1, 0.5, start=(1, 0)), "start must be off the arc"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_manual_lists_every_formula_and_its_example_runs():
    page = (Path(__file__).parents[2] / "docs/methods/formulas.md").read_text(encoding="utf-8")
    assert [name for name in analytic.__all__ if f"`{name}(" not in page] == []
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
