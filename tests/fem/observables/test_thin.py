"""Thin shells and short waves, which a mesh that goes all the way round could not afford."""

import math
import tracemalloc
from fractions import Fraction
from math import inf

import numpy as np
import pytest

import fem
import problems
from problems import Annulus, Ball, Disk, EchoSignal, Polygon, Prism, Shell, Unsupported


@pytest.mark.parametrize(("inner", "width"), [(1, 1e-6), (3.7e-5, 2e-13), (41.3, 0.02), (0.7, 0.04)])
def test_the_mean_time_in_a_thin_shell(inner, width):
    outer, start = inner + width, inner + width / 2
    a, b, r = map(Fraction, (inner, outer, start))
    found = fem.solve(problems.MeanReactionTime(Shell(inner, outer), (0, 0, start), (0, inf)), 1e-10)
    assert abs(found.value[0] - float((b**2 - r**2) / 6 + a**3 * (1 / b - 1 / r) / 3)) <= found.error_bound[0]


@pytest.mark.parametrize(("inner", "width"), [(1, 1e-6), (0.37, 3e-8)])
def test_the_survival_in_a_thin_shell(inner, width):
    """r S obeys the heat equation of a slab, from the value r."""
    outer = inner + width
    start, width, n = inner + 0.3 * width, outer - inner, np.arange(1, 40)
    modes = 2 * (inner - (-1) ** n * outer) / (n * math.pi) * np.sin(n * math.pi * (start - inner) / width)
    found = fem.solve(problems.Survival(Shell(inner, outer), (0, start, 0), inf, 0.1 * width**2), 1e-10)
    assert abs(found.value[0] - modes @ np.exp(-0.1 * (n * math.pi) ** 2) / start) <= found.error_bound[0]


@pytest.mark.parametrize(("inner", "outer"), [(1, 1.001), (250, 250.00003)])
def test_the_ground_state_of_a_thin_shell(inner, outer):
    found = fem.solve(problems.RobinSpectrum(Shell(inner, outer), inf, 1))
    assert abs(found.value[0] - (math.pi / (outer - inner)) ** 2) <= found.error_bound[0]


@pytest.mark.parametrize("domain", [Annulus(1.27, 1.3), Shell(1.27, 1.3), Prism(Annulus(1.27, 1.3), 0.4)])
def test_thin_domains_match_the_formulas(domain, matches_formula):
    start = (0.768, 1.024, 0)[: domain.dimension]
    matches_formula(problems.RobinSpectrum(domain, 2.3, 11), 1e-7)
    matches_formula(problems.SpreadHarmonicMeasure(domain, start, (2, 30, 1, 4)[: domain.edge_count]), 1e-7)
    matches_formula(problems.MeanSquaredDisplacement(domain, start, [1e-4, 0.3]), 1e-7)
    if not isinstance(domain, Prism):
        matches_formula(problems.SteklovSpectrum(domain, 9, 0.4), 1e-7)


def test_the_displacement_from_a_round_wall_keeps_its_digits_at_early_times():
    """It is 6 t less a term in t^(3/2) / R."""
    found = fem.solve(problems.MeanSquaredDisplacement(Ball(1.3), (0, 0, 1.3), 1e-20), 1e-8)
    assert found.value[0] == pytest.approx(6e-20, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    "problem", [EchoSignal(Disk(2), [(24, 32)], 1.2), EchoSignal(Ball(0.3), [(0, 200, 0)], 1e-4)]
)
def test_a_short_wave_in_a_round_domain_takes_few_unknowns(problem, matches_formula):
    """Triangles would take some 50,000."""
    assert matches_formula(problem, 1e-4).details["unknowns"] < 300


@pytest.mark.parametrize(
    "problem",
    [
        EchoSignal(Disk(1, (0, 2)), [(300, 0)], 0.3, (1, 0)),
        EchoSignal(Ball(0.2, (1,)), [(0, 900, 2000)], 0.3, (1, 0)),
        EchoSignal(Polygon([(0, 0), (1, 0), (0, 1)]), [(3000, 0)], 0.3),
        EchoSignal(Ball(1), [(0, 0, 1e4)], 0.3),
    ],
)
def test_a_wave_that_is_too_short_is_declined_before_the_memory_is_taken(problem):
    tracemalloc.start()
    try:
        with pytest.raises(Unsupported, match="past the limit"):
            fem.solve(problem)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()
