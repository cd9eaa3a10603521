"""The error bounds in the round domains, against textbook transforms inverted in mpmath."""

from functools import cache
from math import inf, pi

import numpy as np
import pytest
from scipy.special import jn_zeros

import analytic
import problems as p

DOMAINS = {2: (p.Disk, p.Annulus), 3: (p.Ball, p.Shell)}


def posed(d, a, b, r):
    return DOMAINS[d][1](a, b) if a else DOMAINS[d][0](b), (r, 0, 0)[:d]


def solutions(mp, d, s, r, singular):
    """The regular or the singular radial solution, and its derivative."""
    z = s * r
    if d == 2:
        return (
            (mp.besselk(0, z), -s * mp.besselk(1, z))
            if singular
            else (mp.besseli(0, z), s * mp.besseli(1, z))
        )
    if singular:
        return mp.exp(-z) / r, -mp.exp(-z) * (z + 1) / r**2
    return (mp.sinh(z) / r, (z * mp.cosh(z) - mp.sinh(z)) / r**2) if r else (s, 0)


def reacted(mp, d, a, b, r, q):
    """The transform of the density of the reaction time."""
    walls = [(mp.mpf(radius), sign) for radius, sign in [(a, -1), (b, 1)] if 0 < radius < inf]

    @cache
    def transform(rate):
        s, rows, data = mp.sqrt(rate), [], []
        for (radius, sign), reactivity in zip(walls, q, strict=True):
            pairs = [solutions(mp, d, s, radius, kind < 0) for _, kind in walls]
            rows.append([u if reactivity == inf else sign * du + reactivity * u for u, du in pairs])
            data.append(1 if reactivity == inf else reactivity)
        here = [solutions(mp, d, s, mp.mpf(r), kind < 0)[0] for _, kind in walls]
        if len(walls) == 1:
            return here[0] * data[0] / rows[0][0]
        (e, f), (g, h) = rows
        return (here[0] * (h * data[0] - f * data[1]) + here[1] * (e * data[1] - g * data[0])) / (
            e * h - f * g
        )

    return transform


@pytest.mark.parametrize(
    ("d", "a", "b", "r", "q", "times"),
    [
        (2, 0, 1.3, 1.27, [0.008], [1.7e-4, 0.08, 17]),
        (2, 0, 1.3, 1.3, [1e9], [1.7e-4, 0.2]),
        (2, 0, 1.3, 0, [inf], [0.03, 0.09, 1.7]),
        (2, 0.45, inf, 0.5, [inf], [2e-4, 1e9]),
        (2, 0.45, inf, 0.45, [0.02], [2e-5, 1e4]),
        (2, 0.45, 1.3, 0.45, [1e7, 0.3], [1e-4]),
        (3, 0, 1.3, 1.29, [inf], [1.7e-4, 0.08, 0.09, 3]),
        (3, 0, 1.3, 0.2, [0.008], [0.03, 0.08, 0.09, 170]),
        (3, 0.45, inf, 0.47, [0.02], [2e-5, 2, 1e12]),
        (3, 0.45, inf, 0.45, [1e9], [2e-5, 2, 1e12]),
        (3, 0.45, 1.3, 0.5, [0, 2.3], [0.015, 0.036, 0.037, 4]),
        (3, 0.45, 1.3, 1.3, [inf, 1e9], [1e-4, 0.036, 0.037, 1]),
        (3, 1e-6, 1.3, 2e-6, [inf, 0], [1e-12, 1e-4, 0.1, 1e6]),
        (3, 1.2, 1.3, 1.23, [1e-9, 3e-9], [1e-4, 1e-3, 1e8]),
    ],
)
def test_survival_and_exponent(mp, check, d, a, b, r, q, times):
    mp.dps = 30 if d == 3 or not a else 22
    transform, given = reacted(mp, d, a, b, r, q), (*posed(d, a, b, r), q, times)
    survival = [mp.invertlaplace(lambda rate: (1 - transform(rate)) / rate, t) for t in times]
    flux = [mp.invertlaplace(transform, t) for t in times]
    check(p.Survival(*given), survival, 1e-9)
    # Once most who will meet a wall have met it, the flux is the inverse of a nearly constant transform.
    check(p.PersistenceExponent(*given), np.array(times) * flux / survival, 1e-9, 1e-12)


@pytest.mark.parametrize(("d", "a", "b", "r"), [(2, 0, 1.3, 0.4), (3, 0.45, 1.3, 0.9), (3, 0.45, inf, 1.2)])
def test_moments_keep_their_digits_when_tiny_and_when_huge(mp, check, d, a, b, r):
    """They are derivatives of the survival in q, here by differences at 60 digits."""
    mp.dps, times, h = 60, [0.004, 0.3, 1e5], mp.mpf(10) ** -22
    up, down = (reacted(mp, d, a, b, r, [q] * (1 + (0 < a < b < inf))) for q in (h, -h))
    mp.dps = 40

    def precisely(f):
        def transform(rate):
            with mp.workdps(80):
                return f(rate) / rate

        return [mp.invertlaplace(transform, t) for t in times]

    check(
        p.LocalTimeMoment(*posed(d, a, b, r), times), precisely(lambda x: (up(x) - down(x)) / (2 * h)), 1e-10
    )
    check(
        p.LocalTimeMoment(*posed(d, a, b, r), times, 2), precisely(lambda x: -(up(x) + down(x)) / h**2), 1e-10
    )


def test_the_distribution_outside_a_ball(mp, check):
    a, r, t, levels = 0.45, 0.8, 0.3, [0, 0.2, 3.1]
    tail = [
        a / mp.mpf(r) * mp.exp(-mp.mpf(l) / a) * mp.erfc((mp.mpf(r) - a + l) / mp.sqrt(4 * t)) for l in levels
    ]
    check(p.LocalTimeCDF(*posed(3, a, inf, r), t, levels), [1 - chance for chance in tail])


@pytest.mark.parametrize("q", [0.02, 2.3, 1e9])
def test_collins_and_kimball(mp, check, q):
    a, diffusivity, times = mp.mpf(0.45), 0.7, [0, 2e-5, 0.3, 1e9]
    z = [(q + 1 / a) * mp.sqrt(mp.mpf(diffusivity) * t) for t in times]
    steady = 4 * mp.pi * diffusivity * a * q * a / (1 + q * a)
    mp.dps = 60
    exact = [steady * (1 + q * a * mp.exp(x * x) * mp.erfc(x)) for x in z]
    check(p.ReactionRate(p.Shell(0.45, inf), q, times, diffusivity), exact)


def test_spectra_to_round_off(mp, check):
    ball = [
        (mp.besseljzero(n + 0.5, m) / 1.3) ** 2 for n in range(4) for m in (1, 2) for _ in range(2 * n + 1)
    ]
    check(p.RobinSpectrum(p.Ball(1.3), inf, 17), sorted(ball)[:17])
    check(p.RobinSpectrum(p.Shell(0.45, 1.3), inf, 1), (mp.pi / (mp.mpf(1.3) - 0.45)) ** 2)
    check(p.RobinSpectrum(p.Disk(1.3), 1e-200, 1), 2e-200 / mp.mpf(1.3), 1e-12)
    check(p.RobinSpectrum(p.Shell(0.45, inf), -7, 1), -((7 - 1 / mp.mpf(0.45)) ** 2))
    check(p.SteklovSpectrum(p.Ball(1.3), 1000), np.repeat(range(32), range(1, 64, 2))[:1000] / 1.3)
    s = mp.sqrt(0.003)
    steklov = [s * mp.besseli(n, 1.3 * s, derivative=1) / mp.besseli(n, 1.3 * s) for n in range(151)]
    check(p.SteklovSpectrum(p.Disk(1.3), 301, 0.003), np.repeat(steklov, 2)[1:])


def test_no_mode_of_a_disk_is_missed(agree):
    zeros = np.concatenate([np.repeat(jn_zeros(n, 12), min(n + 1, 2)) for n in range(36)])
    agree(p.RobinSpectrum(p.Disk(1), inf, 300), np.sort(zeros)[:300] ** 2)


@pytest.mark.parametrize("d", [2, 3])
def test_a_thin_layer_is_an_interval_and_a_tiny_hole_is_nothing(agree, check, d):
    whole, hollow = DOMAINS[d]
    agree(p.RobinSpectrum(hollow(1, 1 + 2**-10), inf, 1), (pi * 2**10) ** 2, 0.26)
    check(p.MeanReactionTime(*posed(d, 1, 1 + 2**-28, 1 + 2**-29), inf), 2**-59, 1e-5)
    agree(
        p.RobinSpectrum(hollow(2e-9, 1), (0, -70), 120),
        analytic.solve(p.RobinSpectrum(whole(1), -70, 120)).value,
    )


@pytest.mark.parametrize("width", [1e-3, 1e-5, 1e-6, 1e-8])
@pytest.mark.parametrize("uniform", [False, True])
def test_a_thin_shell_keeps_a_useful_bound(check, mp, width, uniform):
    """Between absorbing spheres r S solves the slab's equation. Rounding the radii costs eps / width."""
    b, r = 1 + width, 1 + 0.3 * width
    h, times = mp.mpf(b) - 1, [0.02 * width**2, 0.1 * width**2, 0.7 * width**2]

    def term(n, t):
        k, load = n * mp.pi / h, (1 - (-1) ** n * mp.mpf(b)) / (n * mp.pi)
        at_start = load * h * 3 / (mp.mpf(b) ** 3 - 1) if uniform else mp.sin(k * (r - 1)) / r
        return 2 * load * at_start * mp.exp(-k * k * t)

    exact = [sum(term(n, t) for n in range(1, 30)) for t in times]
    start = p.Uniform() if uniform else (r, 0, 0)
    check(p.Survival(p.Shell(1, b), start, inf, times), exact, absolute=1e-12 + 1e-14 / width)
