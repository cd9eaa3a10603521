"""The signal under gradient pulses: its limits, and the matrix formalism in exact modes."""

from math import inf, pi

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import brentq
from scipy.special import jnp_zeros, spherical_jn

import analytic
import problems as p

PULSES = p.Waveform.pgse(0.3, 0.8)
UNEVEN = p.Waveform([0, 0.1, 0.1, 0.3, 0.3, 0.7], [1, 1, 0, 0, -0.25, -0.25])
TURNED = p.Polygon([(0, 0), (1.04, 0.78), (0.56, 1.42), (-0.48, 0.64)])  # 1.3 by 0.8
DOMAINS = {
    "slab": p.Slab(1.3),
    "rectangle": TURNED,
    "disk": p.Disk(1.3),
    "annulus": p.Annulus(0.2, 1.3),
    "ball": p.Ball(1.3),
    "shell": p.Shell(0.2, 1.3),
    "cylinder": p.Prism(p.Disk(1.3), 0.7),
    "box": p.Prism(TURNED, 0.7),
}


def along(domain, size):
    return size * np.array({1: (-1,), 2: (0.6, -0.8), 3: (0.48, -0.64, 0.6)}[domain.dimension])


def signal(*given):
    estimate = analytic.solve(p.GradientSignal(*given))
    assert estimate.error_bound.max() < 1e-7
    return estimate.value


@pytest.mark.parametrize(
    ("base", "expected"),
    [
        ("slab", (0.65023128, 0.57834858)),
        ("disk", (0.21220391, 0.26493353)),
        ("ball", (0.25185725, 0.30051205)),
    ],
)
def test_the_values_of_a_separate_program(base, expected):
    """It used Legendre polynomials, of two degrees that agree to 1e-8, and its values are rounded to that."""
    base = DOMAINS[base]
    cell, g = p.Layered(base, [0.6], 0.9, [0.4, 1.7]), [along(base, 8)]
    assert [*signal(cell, PULSES, g), *signal(base, PULSES, g, 0, 0.7)] == pytest.approx(expected, abs=2e-8)


@pytest.mark.parametrize("domain", DOMAINS.values(), ids=DOMAINS)
def test_short_pulses_give_the_echo(domain):
    """The difference is of the order of the pulses' share of the time."""
    k, q = along(domain, 4.1), (2.3, inf, 0, 0.4, 1, 0)[: domain.edge_count]
    echo = analytic.solve(p.EchoSignal(domain, [0 * k, k], 0.25, q, 0.7)).value
    assert signal(domain, p.Waveform.pgse(2**-36, 0.25), [0 * k, k * 2**36], q, 0.7) == pytest.approx(
        echo, abs=1e-9
    )


@pytest.mark.parametrize(
    "waveform", [PULSES, p.Waveform.pgse(0.3, 0.8, 0.1), p.Waveform.ogse(0.3, 0.4, 1), UNEVEN]
)
def test_free_diffusion_gives_the_exponential_of_b(waveform):
    """The walls' effect is a series in 1 / width, which in a slab ends after its first term."""
    narrow, wide = (
        analytic.solve(p.GradientSignal.from_b_values(p.Slab(width), waveform, [0.5, 2], [1], 0, 0.7)).value
        for width in (15, 30)
    )
    assert 2 * wide - narrow == pytest.approx(np.exp(-0.7 * np.array([0.5, 2])), abs=1e-8)


@pytest.mark.parametrize("d", [2, 3])
def test_a_weak_gradient_gives_the_gaussian_phase_series(d):
    """Van Gelderen's for the cylinder, and Murday and Cotts's for the sphere. The next term goes as g^4."""
    if d == 2:
        roots = jnp_zeros(1, 200)
    else:
        roots = np.array(
            [brentq(lambda x: spherical_jn(1, x, True), n * pi + 1, (n + 1) * pi) for n in range(200)]
        )
    rate, (short, long) = 0.7 * (roots / 1.3) ** 2, (0.3, 0.8)
    waits = [(2, short), (2, long), (-1, long - short), (-1, long + short)]
    shape = 2 * rate * short - 2 + sum(weight * np.exp(-rate * wait) for weight, wait in waits)
    expected = 2 * np.sum(shape / rate**2 * 1.3**2 / roots**2 / (roots**2 - d + 1))
    domain, g = p.Disk(1.3) if d == 2 else p.Ball(1.3), np.array([0.05, 0.1])
    weak, stronger = -np.log(signal(domain, PULSES, [along(domain, x) for x in g], 0, 0.7)) / g**2
    assert (4 * weak - stronger) / 3 == pytest.approx(expected, rel=1e-7)


def test_the_sides_of_a_box_multiply_as_complex_numbers():
    """In the exact modes of walls that absorb at one end and reflect at the other. 80 are good to 1e-7."""

    def factor(width, g):
        k = (np.arange(80) + 0.5) * pi / width
        x, weights = np.polynomial.legendre.leggauss(200)
        x, weights = width * (1 + x) / 2, weights * width / 2
        modes = np.sqrt(2 / width) * np.sin(np.outer(k, x))
        m = uniform = modes @ weights / np.sqrt(width)
        for piece in UNEVEN.pieces:
            m = (
                expm(
                    piece.duration
                    * (1j * g * piece.first * (modes * x * weights) @ modes.T - np.diag(0.2 * k * k))
                )
                @ m
            )
        return uniform @ m

    first, second = factor(1.3, 40), factor(0.8, -60)
    assert abs(first.imag * second.imag) > 1e-5
    g = 40 * np.array([0.8, 0.6]) - 60 * np.array([-0.6, 0.8])
    assert signal(TURNED, UNEVEN, [g], (inf, 0, 0, inf), 0.2) == pytest.approx(
        (first * second).real, abs=1e-7
    )


@pytest.mark.parametrize(
    "domain", [p.Ball(1.3), p.Layered(p.Slab(1.3), [0.4], 0.9, [0.1, 1])], ids=["ball", "slab"]
)
def test_a_long_protocol_has_the_signals_of_its_parts(domain):
    gradients = [along(domain, g) for g in np.linspace(-40, 30, 100)]
    whole = signal(domain, UNEVEN, gradients, 0.4)
    assert whole[3::24] == pytest.approx(signal(domain, UNEVEN, gradients[3::24], 0.4), abs=2e-9)


def test_a_ramp_is_the_limit_of_its_samples():
    """Steps miss by the square of their length."""
    ramped, ball = p.Waveform.pgse(0.3, 0.6, 0.1), p.Ball(1.3)
    coarse, fine = (
        signal(ball, p.Waveform.from_samples(ramped.to_samples(n), ramped.end / n), [(0, 8, 0)])
        for n in (100, 200)
    )
    assert (4 * fine - coarse) / 3 == pytest.approx(signal(ball, ramped, [(0, 8, 0)]), abs=1e-8)


def test_a_gradient_that_is_too_strong_is_declined():
    with pytest.raises(p.Unsupported, match="the gradient is too strong"):
        analytic.solve(p.GradientSignal(p.Ball(1), PULSES, [(1e6, 0, 0)]))


def test_the_bound_covers_the_brief_transients_of_fast_layers():
    """Cutting the waveform finely after each corner changes nothing but the steps."""
    cell = p.Layered(p.Slab(1), [0.4557, 0.5118], [4e-5, 5e-3], [33, 5.2, 30])
    plain = p.Waveform.pgse(1.5, 3, 0.5)
    times = np.unique(np.add.outer(plain.times[:-1], [0, *np.geomspace(1e-6, 0.5, 14)]))
    cut = p.Waveform(times, np.interp(times, plain.times, plain.amplitudes))
    first, second = (analytic.solve(p.GradientSignal(cell, w, [2.4], (0, inf))) for w in (plain, cut))
    assert abs(first.value - second.value) <= first.error_bound
