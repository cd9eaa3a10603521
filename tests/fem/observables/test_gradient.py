"""The signal under gradient pulses."""

import math
from dataclasses import replace
from math import inf

import numpy as np
import pytest
from scipy.special import jnp_zeros

import fem
from problems import (
    Annulus,
    Ball,
    Disk,
    EchoSignal,
    GradientSignal,
    Koch,
    Layered,
    Polygon,
    Prism,
    Slab,
    Survival,
    Uniform,
    Unsupported,
    Waveform,
)

PULSES = Waveform.pgse(0.3, 0.8)
LOPSIDED = Waveform([0.1, 0.2, 0.2, 0.4, 0.6], [2, 2, -1, -0.5, 0])
ELL = Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])


def along(size, domain):
    return [size * np.array([[1], [0.6, 0.8], [0.48, -0.64, 0.6]][domain.dimension - 1])]


def assert_within_bound(problem, expected, slack=0.0, tolerance=1e-6):
    found = fem.solve(problem, tolerance)
    assert np.all(np.abs(found.value - expected) <= found.error_bound + slack)


@pytest.mark.parametrize(
    ("base", "in_layers", "plain"),
    [
        (Slab(1.3), 0.65023128, 0.57834858),
        (Disk(1.3), 0.21220391, 0.26493353),
        (Ball(1.3), 0.25185725, 0.30051205),
    ],
)
def test_two_layers_and_none(base, in_layers, plain):
    """The values are from Legendre polynomials in each layer, good to 1e-8 and rounded to eight places."""
    assert_within_bound(
        GradientSignal(Layered(base, [0.6], 0.9, [0.4, 1.7]), PULSES, along(8, base)), in_layers, 1.5e-8
    )
    assert_within_bound(GradientSignal(base, PULSES, along(8, base), 0, 0.7), plain, 1.5e-8)


@pytest.mark.parametrize("domain", [ELL.scaled(0.4), Ball(1.3), Prism(Annulus(0.4, 1.3), 0.7)], ids=str)
def test_short_pulses_give_the_echo(domain):
    """The difference is about k^2 D times the duration."""
    echo = fem.solve(EchoSignal(domain, along(3, domain), 0.2, 1.5), 1e-7)
    problem = GradientSignal(domain, Waveform.pgse(1e-8, 0.2), along(3e8, domain), 1.5)
    assert_within_bound(problem, echo.value, echo.error_bound + 1e-7, 1e-4)


@pytest.mark.parametrize("waveform", [Waveform.pgse(0.2, 0.3, 0.05), LOPSIDED])
def test_wide_slabs_tend_to_free_diffusion(waveform):
    """Each wall changes the signal in a layer of its own, so the difference is exactly in 1 / width."""
    narrow, wide = (
        fem.solve(GradientSignal.from_b_values(Slab(w), waveform, 3.5, [(1,)], 0, 0.3)) for w in (5, 10)
    )
    assert abs(2 * wide.value - narrow.value - math.exp(-1.05)) <= 2 * wide.error_bound + narrow.error_bound


def test_a_weak_gradient_gives_the_gaussian_phase():
    """Van Gelderen's series for a cylinder. The next term is about the square of this one."""
    radius, D, g, (duration, separation) = 5e-6, 2e-9, 1e5, (0.03, 0.04)
    roots = jnp_zeros(1, 300)
    rates = D * (roots / radius) ** 2
    fading = [
        np.exp(-rates * t) for t in (duration, separation, separation - duration, separation + duration)
    ]
    in_time = 2 * rates * duration - 2 + np.array([2, 2, -1, -1]) @ fading
    exponent = 2 * g**2 * radius**2 * np.sum(in_time / (rates**2 * roots**2 * (roots**2 - 1)))
    problem = GradientSignal(Disk(radius), Waveform.pgse(duration, separation), [(0, g)], 0, D)
    assert_within_bound(problem, math.exp(-exponent), exponent**2, 1e-10)


def test_triangles_agree_with_a_product_of_lines():
    """With unequal walls and no symmetry in time, each factor's signal is complex."""
    rectangle, q = Polygon([(5, 0), (6.3, 0), (6.3, 0.8), (5, 0.8)]), (0, inf, 3, 0.5)
    flat = GradientSignal(rectangle, LOPSIDED, [(9, 14), (9, -14)], q, 0.3)
    upright = GradientSignal(
        Prism(rectangle, 0.8), LOPSIDED, [(9, 0, 14), (9, 0, -14)], (0, inf, 0, 0.5, 0, 3), 0.3
    )
    found = fem.solve(flat)
    assert abs(found.value[0] - found.value[1]) > 100 * found.error_bound.max()
    assert_within_bound(upright, found.value, found.error_bound)


@pytest.mark.parametrize("domain", [Disk(1.3, (0.2, 2)), Ball(1.3, (1,))], ids=str)
def test_curved_triangles_agree_with_harmonics(domain):
    problem = GradientSignal(domain, PULSES, along(4, domain), (0.5, 0.5 + 1e-12), 0.7)
    found = fem.solve(replace(problem, reactivity=0.5))
    assert_within_bound(problem, found.value, found.error_bound, 1e-4)


@pytest.mark.parametrize("domain", [Koch(1), Layered(Ball(1.3), [0.6], 0, [1, 4])], ids=str)
def test_without_a_gradient_it_is_the_survival(domain):
    alive = fem.solve(Survival(domain, Uniform(), 0.4, PULSES.end))
    assert_within_bound(GradientSignal(domain, PULSES, along(0, domain), 0.4), alive.value, alive.error_bound)
    assert_within_bound(GradientSignal(domain, PULSES, along(0, domain)), 1)


@pytest.mark.parametrize("domain", [ELL, Ball(1.3), Slab(1.3)], ids=str)
def test_a_gradient_that_is_too_strong_is_declined(domain):
    with pytest.raises(Unsupported, match="too strong"):
        fem.solve(GradientSignal(domain, PULSES, along(1e5, domain)))
