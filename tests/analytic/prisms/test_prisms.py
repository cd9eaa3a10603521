"""Boxes, cylinders and pipes, and what is new in their factors: uniform starts, displacements and echoes."""

from math import inf

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import roots_legendre

import analytic
import problems as p

D, HEIGHT, TIMES = 0.7, 0.8, np.array([0.02, 0.05, 0.13, 0.9, 6])
TURN = np.array([[0.8, -0.6], [0.6, 0.8]])
RECTANGLE = p.Polygon(np.array([(0, 0), (1.7, 0), (1.7, 1.1), (0, 1.1)]) @ TURN.T)
FLOOR = (0.3, 4.1)
# Each base, its reactivities, a start, and for each factor (dimension, a, b, reactivities, start).
BASES = {
    "box": (
        RECTANGLE,
        (2.3, 0, inf, 0.6),
        TURN @ (1.2, 0.3),
        [(1, 0, 1.7, (0.6, 0), 1.2), (1, 0, 1.1, (2.3, inf), 0.3)],
    ),
    "cylinder": (p.Disk(1.3), (0.9,), (0, 1.3), [(2, 0, 1.3, (0, 0.9), 1.3)]),
    "pipe": (p.Annulus(0.45, 1.3), (inf, 0.6), (0.48, -0.64), [(2, 0.45, 1.3, (inf, 0.6), 0.8)]),
}
bases = pytest.mark.parametrize("name", BASES)
starts = pytest.mark.parametrize("uniform", [False, True])


def value(problem):
    return analytic.solve(problem).value


def posed(name, uniform):
    base, q, foot, _ = BASES[name]
    return p.Prism(base, HEIGHT), p.Uniform() if uniform else (*foot, 0.65), (*q, *FLOOR)


def factors(galerkin, name, uniform):
    rows = [*BASES[name][3], (1, 0, HEIGHT, FLOOR, 0.65)]
    return [(galerkin(*row[:4]), None if uniform else row[4]) for row in rows]


@bases
@starts
def test_reaction(galerkin, agree, name, uniform):
    given, parts = posed(name, uniform), factors(galerkin, name, uniform)
    survival = np.prod([mesh.survival(r, D * TIMES) for mesh, r in parts], axis=0)
    rate = D * sum(mesh.survival(r, D * TIMES, 1) / mesh.survival(r, D * TIMES) for mesh, r in parts)
    agree(p.Survival(*given, TIMES, D), survival)
    agree(p.PersistenceExponent(*given, TIMES, D), rate * TIMES)
    agree(p.ReactionTimeQuantile(*given, 1 - survival[:4], D), TIMES[:4])
    if uniform:
        agree(p.ReactionRate(given[0], given[2], TIMES, D), rate * survival * given[0].volume)

    weights, rates = np.ones(1), np.zeros(1)
    for mesh, r in parts[:-1]:
        weights, rates = np.outer(weights, mesh.start(r) * mesh.project(1)), np.add.outer(rates, mesh.rates)
    mesh, r = parts[-1]
    resolvent = weights.ravel() @ (1 / np.add.outer(rates.ravel(), mesh.rates)) * mesh.start(r)
    assert_allclose(value(p.MeanReactionTime(*given, D)), resolvent @ mesh.project(1) / D, rtol=1e-7)
    spread = analytic.solve(p.SpreadHarmonicMeasure(*given))
    assert_allclose(
        spread.value[-2:],
        [resolvent @ mesh.start(z) * q for z, q in zip((0, HEIGHT), FLOOR, strict=True)],
        rtol=1e-6,
    )
    assert abs(spread.value.sum() - 1) <= spread.error_bound.sum() < 1e-9


@bases
@starts
def test_the_distribution_has_the_right_moments_and_transform(name, uniform):
    given, t, top = posed(name, uniform)[:2], 0.21, 7.5
    nodes, weights = roots_legendre(48)
    levels, weights = top * (1 + nodes) / 2, top * weights / 2
    cdf = analytic.solve(p.LocalTimeCDF(*given, t, levels, D))
    assert cdf.error_bound.max() < 1e-9
    tail = 1 - cdf.value
    moments = [n * levels ** (n - 1) * tail @ weights for n in range(1, 5)]
    assert_allclose([value(p.LocalTimeMoment(*given, [t], n, D))[0] for n in range(1, 5)], moments, rtol=1e-8)
    assert_allclose(value(p.LocalTimeVariance(*given, [t], D)), moments[1] - moments[0] ** 2, rtol=1e-8)
    assert_allclose(value(p.Survival(*given, 0.8, [t], D)), 1 - 0.8 * np.exp(-0.8 * levels) * tail @ weights)


def test_the_variance_from_a_uniform_start_at_long_times(agree):
    first, second = (value(p.LocalTimeMoment(RECTANGLE, p.Uniform(), [5], n, D)) for n in (1, 2))
    agree(p.LocalTimeVariance(RECTANGLE, p.Uniform(), [5], D), second - first**2)


@starts
def test_displacement_in_a_box(galerkin, agree, uniform):
    expected = 0
    for length, x in [(1.7, 1.2), (1.1, 0.3), (HEIGHT, 0.65)]:
        mesh = galerkin(1, 0, length)
        if uniform:
            centred = mesh.project(mesh.r - length / 2)
            expected += length**2 / 6 - 2 * mesh.evolve(centred, centred, D * TIMES) / length
        else:
            expected += mesh.evolve(mesh.start(x), mesh.project((mesh.r - x) ** 2), D * TIMES)
    agree(p.MeanSquaredDisplacement(*posed("box", uniform)[:2], TIMES, D), expected)


@pytest.mark.parametrize("t", [0.03, 0.6])
@pytest.mark.parametrize("k", [(0, 0, 0), (1e-4, 0, 7.7), (-2.1, 4.3, 0.9)])
def test_echo(galerkin, agree, t, k):
    signals = []
    for (mesh, _), along in zip(factors(galerkin, "box", True), k, strict=True):
        wave = mesh.project(np.exp(1j * along * mesh.r))
        signals.append(mesh.evolve(wave, wave.conj(), [D * t]).real / mesh.b)
    box, _, q = posed("box", True)
    agree(p.EchoSignal(box, [(*TURN @ k[:2], k[2])], t, q, D), np.prod(signals))
    pipe, _, q = posed("pipe", True)
    agree(p.EchoSignal(pipe, [k], t, q, D), value(p.EchoSignal(pipe.base, [k[:2]], t, q[:2], D)) * signals[2])


@bases
def test_robin_spectrum(galerkin, agree, name):
    prism, _, q = posed(name, True)
    sums = np.add.outer(value(p.RobinSpectrum(prism.base, q[:-2], 30)), galerkin(1, 0, HEIGHT, FLOOR).rates)
    agree(p.RobinSpectrum(prism, q, 30), np.sort(sums.ravel())[:30])


@bases
@pytest.mark.parametrize("rate", [0, 2.9])
def test_steklov_spectrum_is_dual_to_robins(name, rate):
    prism = posed(name, True)[0]
    steklov = analytic.solve(p.SteklovSpectrum(prism, 12, rate, D))
    assert steklov.error_bound.max() < 1e-10
    for k in (0, 1, 4, 11):
        assert value(p.RobinSpectrum(prism, -steklov.value[k], k + 1))[k] == pytest.approx(
            -rate / D, abs=1e-10
        )


def test_the_rate_starts_from_the_walls_own_reactivity(agree):
    prism = posed("cylinder", True)[0]
    initially = D * 1.3 * np.pi * (2 * HEIGHT * 0.9 + 1.3 * sum(FLOOR))
    agree(p.ReactionRate(prism, (0.9, *FLOOR), [0, 1e-24], D), [initially] * 2)


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (p.Survival(p.Prism(p.Koch(1), 1), p.Uniform(), 1, [1]), "on a Koch"),
        (p.Survival(p.Prism(p.Polygon([(0, 0), (1, 0), (0, 1)]), 1), p.Uniform(), 1, [1]), "only rectangles"),
        (p.SpreadHarmonicMeasure(p.Prism(p.Disk(1, (0, 1)), 1), (0.5, 0, 0.5), 1), "whole side"),
    ],
)
def test_other_prisms_are_declined(problem, reason):
    with pytest.raises(p.Unsupported, match=reason):
        analytic.solve(problem)
