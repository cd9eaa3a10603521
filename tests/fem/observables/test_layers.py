"""Slabs and layers."""

import math
from dataclasses import replace
from math import inf

import numpy as np
import pytest

import fem
import problems
from problems import (
    Annulus,
    Ball,
    Disk,
    Layered,
    MeanReactionTime,
    Shell,
    Slab,
    Survival,
    Uniform,
    Unsupported,
)

BASES = [Slab(1.3), Disk(1.3), Ball(1.3)]
PROTOTYPE = 1.5e-8
"""The values below are from Legendre polynomials in each layer, good to 1e-8 and rounded to eight places."""


def at(r, domain):
    return tuple(r * np.array([[1], [0.6, 0.8], [0.48, -0.64, 0.6]][domain.dimension - 1]))


def outer(q, domain):
    return (0, q) if domain.edge_count == 2 else q


def assert_within_bound(problem, expected, slack=0.0, tolerance=1e-9):
    found = fem.solve(problem, tolerance)
    assert np.all(np.abs(found.value - expected) <= found.error_bound + slack + 1e-15 * np.abs(expected))


@pytest.mark.parametrize(
    ("base", "survival", "without_barrier", "mean_time"),
    [
        (BASES[0], 0.87900232, 0.75841269, 1.84019608),
        (BASES[1], 0.71093677, 0.47974561, 0.92009804),
        (BASES[2], 0.51934699, 0.24702844, 0.61339869),
    ],
)
def test_two_layers(base, survival, without_barrier, mean_time):
    domain, start, q = Layered(base, [0.6], 0.9, [0.4, 1.7]), at(0.2, base), outer(2, base)
    assert_within_bound(Survival(domain, start, q, 0.5), survival, PROTOTYPE)
    assert_within_bound(
        Survival(replace(domain, permeability=inf), start, q, 0.5), without_barrier, PROTOTYPE
    )
    assert_within_bound(MeanReactionTime(domain, start, q), mean_time, PROTOTYPE)


@pytest.mark.parametrize("k", [1e-30, 1e-9, 0.9, 1e9, 1e15, 1e300, inf])
@pytest.mark.parametrize(
    ("a", "inner", "D"), [(0.6, 1e-4, 0.7), (2e-9, 1e-12, 3e-9), (1.3 - 2e-9, 1e12, 1e5)]
)
@pytest.mark.parametrize("base", BASES, ids=str)
def test_no_contrast_costs_the_mean_time_any_digits(base, a, inner, D, k):
    """From the centre, the time is the sum of the resistances, each times the flux r / dimension there."""
    problem = MeanReactionTime(Layered(base, [a], k, [inner, 1]), at(0, base), outer(inf, base), D)
    exact = (a**2 / (2 * inner * D) + a / k + (1.3 - a) * (1.3 + a) / (2 * D)) / base.dimension
    assert_within_bound(problem, exact, tolerance=1e-11)


def questions(domain, start, q):
    times = [0.02, 0.4]
    yield Survival(domain, start, q, times, 0.7)
    yield problems.PersistenceExponent(domain, start, q, times, 0.7)
    yield problems.ReactionTimeQuantile(domain, start, q, [0.05, 0.2], 0.7)
    yield problems.SpreadHarmonicMeasure(domain, start, q)
    yield problems.ReactionRate(domain, q, [0, *times], 0.7)
    yield problems.LocalTimeMoment(domain, start, times, 3, 0.7)
    yield problems.LocalTimeCDF(domain, start, 0.4, [0, 0.3], 0.7)
    yield problems.MeanSquaredDisplacement(domain, start, times, 0.7)
    if domain.bounded:
        yield MeanReactionTime(domain, Uniform(), q, 0.7)
        yield problems.MeanSquaredDisplacement(domain, Uniform(), times, 0.7)
        yield problems.EchoSignal(domain, [at(3.1, domain)], 0.2, q, 0.7)


def assert_alike(problem, other):
    found = fem.solve(other, 1e-5)
    assert_within_bound(problem, found.value, found.error_bound, 1e-5)


@pytest.mark.parametrize("base", [Slab(1.3), Slab(inf), Disk(1.3), Shell(0.4, 1.3), Shell(0.4, inf)], ids=str)
def test_layers_without_barrier_or_contrast_are_the_base(base):
    """With one relative diffusivity of 2.5, time runs so much faster."""
    for problem in questions(base, at(0.7, base), 2.3):
        faster = {"diffusivity": 0.7 / 2.5} if "diffusivity" in vars(problem) else {}
        assert_alike(replace(problem, domain=Layered(base, [0.55, 0.7, 1], inf, 2.5), **faster), problem)


@pytest.mark.parametrize(("base", "layer"), [(Slab(inf), Slab(0.9)), (Annulus(0.4, 1.3), Annulus(0.4, 0.9))])
def test_a_closed_membrane_leaves_one_layer(base, layer):
    domain, start = Layered(base, [0.9], 0, [1, 30]), at(0.7, base)
    q = (2.3, 5)[: base.edge_count]
    assert_alike(Survival(domain, start, q, [0.02, 4]), Survival(layer, start, (2.3, 0), [0.02, 4]))
    assert_alike(MeanReactionTime(domain, start, q), MeanReactionTime(layer, start, (2.3, 0)))
    assert_alike(*(problems.MeanSquaredDisplacement(where, start, [0.02, 4]) for where in (domain, layer)))


def test_walkers_behind_a_closed_membrane_never_react():
    domain = Layered(Ball(1.3), [0.3, 0.6], [2, 0], [1, 5, 0.2])
    assert_within_bound(problems.SpreadHarmonicMeasure(domain, Uniform(), 2), 1 - (0.6 / 1.3) ** 3)
    with pytest.raises(Unsupported, match="closed membrane"):
        fem.solve(MeanReactionTime(domain, Uniform(), 2))


def test_a_thousand_membranes_add_their_resistances():
    interfaces, start = np.linspace(0, 1.3, 1002)[1:-1], 0.5003
    measure = problems.SpreadHarmonicMeasure(Layered(Slab(1.3), interfaces, 40), (start,), (inf, 2))
    left, right = start + np.sum(interfaces < start) / 40, 1.3 - start + np.sum(interfaces > start) / 40 + 0.5
    assert_within_bound(measure, np.array([right, left]) / (left + right))


def test_the_spectra_of_a_slab():
    assert_within_bound(
        problems.RobinSpectrum(Slab(1.3), (0, inf), 5), ((np.arange(5) + 0.5) * math.pi / 1.3) ** 2
    )
    assert_within_bound(problems.SteklovSpectrum(Slab(1.3), 2, 4), 2 * math.tanh(1.3) ** np.array([1, -1]))
    assert_within_bound(problems.SteklovSpectrum(Slab(inf), 1, 4), 2)
    assert_within_bound(problems.RobinSpectrum(Slab(inf), -3, 1), -9)
    with pytest.raises(Unsupported, match="only 2 Steklov"):
        fem.solve(problems.SteklovSpectrum(Slab(1.3), 3))
    with pytest.raises(Unsupported, match="layers"):
        fem.solve(problems.RobinSpectrum(Layered(Slab(1.3), [0.6], 1), 1, 3))
