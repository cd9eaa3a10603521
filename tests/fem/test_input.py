"""Bad options, and problems past the limits."""

import tracemalloc
from dataclasses import dataclass
from math import inf, nan, pi

import numpy as np
import pytest

import fem
from problems import (
    Koch,
    LocalTimeMoment,
    Polygon,
    Prism,
    RobinSpectrum,
    SpreadHarmonicMeasure,
    SteklovSpectrum,
    Survival,
    Unsupported,
    Wedge,
)
from problems.observables.base import Observable

TRIANGLE = Polygon([(0, 0), (1, 0), (0, 1)])
PROBLEM = Survival(TRIANGLE, (0.3, 0.3), inf, 0.1)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("tolerance", 0),
        ("tolerance", nan),
        ("tolerance", "1e-3"),
        ("degree", 0),
        ("degree", 2.5),
        ("degree", 15),
        ("mesh_size", -1),
        ("graded", False),
        ("route", "fast"),
        ("terms", 30),
    ],
)
def test_a_bad_option_is_named(name, value):
    with pytest.raises(ValueError, match=f"{name} must be"):
        fem.solve(PROBLEM, **{name: value})


@pytest.mark.parametrize("function", [fem.solve, fem.field])
def test_a_domain_is_not_a_problem(function):
    with pytest.raises(ValueError, match="problem must be"):
        function(TRIANGLE)


class Stadium(Polygon):
    """A kind of domain that is not in the table, though it has all that a polygon has."""


@dataclass(frozen=True)
class Winding(Observable):
    domain: Polygon


@pytest.mark.parametrize("function", [fem.solve, fem.field])
@pytest.mark.parametrize(
    ("problem", "name"),
    [
        (Survival(Stadium(TRIANGLE.vertices), (0.3, 0.3), 1, 0.1), "Stadium"),
        (RobinSpectrum(Prism(Stadium(TRIANGLE.vertices), 1), 1, 3), "Stadium"),
        (Winding(TRIANGLE), "Winding"),
    ],
)
def test_an_unknown_kind_is_declined(function, problem, name):
    with pytest.raises(Unsupported, match=name):
        function(problem)


@pytest.mark.parametrize("problem", [PROBLEM, RobinSpectrum(TRIANGLE, 1, 4)])
def test_a_mesh_with_too_few_unknowns(problem):
    with pytest.raises(ValueError, match="mesh_size must be small enough"):
        fem.solve(problem, degree=1)


@pytest.mark.parametrize("problem", [PROBLEM, SpreadHarmonicMeasure(Wedge(1), (0, 0), 1)])
def test_no_steklov_route(problem):
    with pytest.raises(Unsupported, match="Steklov"):
        fem.solve(problem, route="steklov")


def many_sided():
    z = np.exp(2j * pi * np.arange(10**5) / 10**5)
    return Survival(Polygon(np.c_[z.real, z.imag]), (0, 0), 1, 1)


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (lambda: SteklovSpectrum(Koch(12), 3), {}),
        (lambda: LocalTimeMoment(Koch(12), Koch(12).tip, [1e-9, 1]), {"route": "direct"}),
        (many_sided, {}),
        (lambda: PROBLEM, {"mesh_size": 1e-5}),
        (lambda: PROBLEM, {"mesh_size": 1e-300, "graded": True}),
    ],
)
def test_a_limit_is_met_before_the_memory_is_taken(make, options):
    problem = make()
    tracemalloc.start()
    try:
        with pytest.raises(Unsupported, match="past the limit"):
            fem.solve(problem, **options)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()
