"""The Robin wedge from its vertex, against closed forms and against routes that the code does not take."""

from itertools import pairwise
from math import gamma, inf, pi, sqrt

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import analytic
from problems import (
    CrossingTimeDensity,
    LocalTimeCDF,
    LocalTimeDensity,
    LocalTimeMoment,
    LocalTimeVariance,
    MeanReactionTime,
    PersistenceExponent,
    ReactionTimeQuantile,
    Survival,
    Wedge,
)

VERTEX = (0, 0)
D, Q, T = 0.7, 2.3, 1.9
ANGLES = [pi / 20, 0.7, pi / 3 + 1e-9, 2.2, pi - 1e-9, 4 * pi / 3, 2 * pi - 1e-9, 2 * pi]
Z = np.logspace(-3, 2, 11)  # q sqrt(D t)


def erfcx(mp, z):
    return mp.exp(z * z) * mp.erfc(z)


def steklov_expansion(mp, angle, f):
    """The sum of f(mu) over the Steklov spectrum, with the weights of docs/methods/robin-wedge.md."""
    c, half = mp.pi / angle, mp.mpf(angle) / 2
    states = [(2 * n + 1) * half for n in range(int(c) + 1) if (2 * n + 1) * half < mp.pi / 2]
    cos = mp.cos(c * mp.pi / 2)
    continuum = mp.quad(
        lambda s: mp.cosh(c * s) / (mp.sinh(c * s) ** 2 + cos**2) * f(mp.cosh(s)), [0, 0.1, 0.5, 2, 5, 12]
    )
    return 2 * sum((-1) ** n * f(mp.sin(s)) for n, s in enumerate(states)) + 2 * c / mp.pi * cos * continuum


CLOSED_FORMS = {
    pi: erfcx,
    pi / 2: lambda mp, z: erfcx(mp, z) ** 2,
    pi / 3: lambda mp, z: 2 * erfcx(mp, 2 * z) - erfcx(mp, z),
    # The inverse of u = (1 + k)^(-1/2), by Talbot's method.
    2 * pi: lambda mp, z: mp.invertlaplace(lambda p: 1 / (p * mp.sqrt(1 + z / mp.sqrt(p))), 1),
}


@pytest.mark.parametrize("angle", CLOSED_FORMS)
def test_survival_matches_the_closed_forms(mp, check, angle):
    times = (Z / Q) ** 2 / D
    exact = [float(CLOSED_FORMS[angle](mp, Q * mp.sqrt(mp.mpf(D) * t))) for t in times]
    check(Survival(Wedge(angle), VERTEX, Q, times, D), exact, 1e-12)
    assert_allclose(analytic.vertex_survival(angle, Q, times, diffusivity=D), exact, rtol=1e-13)


@pytest.mark.parametrize("angle", ANGLES)
def test_survival_and_exponent_against_mpmath(mp, check, angle):
    def average(z, power):
        def integrand(s):  # s = z / sinh x
            return s ** (2 * power - 1) * mp.exp(-s * s) / mp.cosh(c * mp.asinh(z / s)) / mp.hypot(s / z, 1)

        scale = mp.cosh(c * mp.asinh(z))  # mpmath's tolerance is absolute
        return mp.quad(lambda s: scale * integrand(s), sorted([0, z / 30, z / 3, 0.3, 1, 3, 6, 12])) / scale

    c, zs = mp.pi / angle, [1e-3, 0.8, 1e2]
    times = [(z / Q) ** 2 / D for z in zs]
    plain, weighted = (np.array([average(z, power) for z in zs]) for power in (0, 1))
    check(Survival(Wedge(angle), VERTEX, Q, times, D), 2 / angle * plain)
    check(PersistenceExponent(Wedge(angle), VERTEX, Q, times, D), weighted / plain)


@pytest.mark.parametrize("angle", [0.7, 1.0, 2.2, 4 * pi / 3, 5.9])
@pytest.mark.parametrize("k", [0.6, 3.0])
def test_survival_has_the_transform_that_the_riemann_hilbert_problem_gives(angle, k):
    """The double integral of step 3 of the derivation, before it is made elementary."""
    step, c = 0.02, pi / angle
    s, y = np.arange(step / 2, 90, step)[:, None], np.arange(0.025, 20, 0.05)
    g = np.cosh(s * np.arccos(k + 0j)).real / (s * np.cosh(pi * s / 2))
    g *= 1 / np.tanh(angle * s / 2) - 1 / np.tanh(pi * s / 2)
    log_m = step * ((2 / angle - 2 / pi) * pi**2 / (2 * step**2) - (g * np.cos(s * y)).sum(axis=0))
    u = 1 - 2 * k / angle * 0.05 * np.sum(
        np.tanh(y) * np.sinh(c * y) * np.exp(-log_m) / (k**2 + np.sinh(y) ** 2)
    )

    t = np.exp(np.arange(-30, 4, 0.2))
    transform = 0.2 * np.sum(t * np.exp(-t) * analytic.vertex_survival(angle, k, t))
    assert transform == pytest.approx(u, abs=1e-7)  # the integral over y stops at exp(-20)


@pytest.mark.parametrize("angle", ANGLES)
def test_survival_falls_with_the_conjectured_exponent(check, angle):
    c, z = pi / angle, 1e13
    assert analytic.vertex_survival(angle, z, 1) == pytest.approx(
        2 / angle * gamma(c / 2) * (2 * z) ** -c, rel=1e-11, abs=0
    )
    check(PersistenceExponent(Wedge(angle), VERTEX, Q, [1e60], D), c / 2, 1e-10)  # S may underflow here


@pytest.mark.parametrize("angle", [pi / 20, 0.7, 2.2, 4 * pi / 3, 2 * pi])
def test_distribution_matches_the_steklov_expansion_in_both_tails(mp, check, angle):
    mp.dps = 45 if angle < 0.5 else 25  # the expansion cancels at small levels
    length, wedge = sqrt(D * T), Wedge(angle)
    scaled = np.array([0.5, 3, 25 / np.sin(min(angle, pi) / 2)])

    def expand(f, level):
        scale = mp.exp((level * mp.sin(min(angle, pi) / 2)) ** 2 / 4)  # mpmath's tolerance is absolute
        return steklov_expansion(mp, angle, lambda mu: scale * f(mu, level)) / scale

    above = [expand(lambda mu, l: mp.erfc(min(mu * l / 2, 1e3)), l) for l in scaled]
    density = [expand(lambda mu, l: mu * mp.exp(-((mu * l) ** 2) / 4) / mp.sqrt(mp.pi), l) for l in scaled]
    levels = scaled * length
    check(LocalTimeCDF(wedge, VERTEX, T, levels, D), [1 - p for p in above])
    check(LocalTimeDensity(wedge, VERTEX, T, [levels[2], 9 * levels[2]], D), above[2] / (8 * levels[2]))
    cdf = analytic.vertex_cdf(angle, levels, T, diffusivity=D)
    assert_allclose(cdf, [float(1 - p) for p in above], rtol=1e-12)
    values = analytic.vertex_density(angle, levels, T, diffusivity=D) * length
    assert_allclose(values, [float(p) for p in density], rtol=1e-12)


def test_density_matches_the_closed_forms():
    l = np.logspace(-8, 1.6, 40) * sqrt(D * T)
    third = -np.exp(-(l**2) / (16 * D * T)) * np.expm1(-3 * l**2 / (16 * D * T)) / sqrt(pi * D * T)
    half, quadrant = (
        f(l, T, diffusivity=D) for f in (analytic.half_plane_density, analytic.quadrant_density)
    )
    for angle, exact in [(pi / 3, third), (pi / 2, quadrant), (pi, half)]:
        assert_allclose(analytic.vertex_density(angle, l, T, diffusivity=D), exact, rtol=1e-12)


def test_ends_of_the_ranges():
    assert analytic.vertex_density([1, pi, 4], 0, 1 / pi).tolist() == [0, 1, inf]
    assert analytic.vertex_cdf(4, [0, 1e300], T).tolist() == [0, 1]
    assert analytic.vertex_survival(4, [0, inf], T).tolist() == [1, 0]


@pytest.mark.parametrize("angle", [0.3, 2.2, 5.0])
def test_small_levels_follow_the_conjectured_power(angle):
    c, level = pi / angle, 1e-9
    exact = 2 / angle * gamma(c / 2) / gamma(c) * 2**-c * level ** (c - 1)
    assert analytic.vertex_density(angle, level, 1) == pytest.approx(exact, rel=1e-9, abs=0)  # next: L^(2c)


@pytest.mark.parametrize("angle", [pi / 20, 1.0, 2.9])
def test_large_levels_follow_the_papers_tail(angle):
    level = 25 * sqrt(analytic.tail_coefficient(angle) * D * T)
    tail = analytic.wedge_density_tail(angle, level, T, diffusivity=D)
    assert tail == pytest.approx(2 * np.sin(angle / 2) * np.exp(-625) / sqrt(pi * D * T), rel=1e-11, abs=0)
    # The next term is smaller by exp(-625 / tan(angle/2)^2) = 1e-4 at the widest angle, times a power.
    assert analytic.vertex_density(angle, level, T, diffusivity=D) == pytest.approx(tail, rel=1e-4, abs=0)


def test_the_tail_of_a_reflex_wedge_has_a_factor_one_over_the_level():
    angle, level = 4.4, 50
    exact = 2 * np.exp(-(level**2) / 4) / (angle * np.cos(pi**2 / (2 * angle)) * level)
    # The next term is about 2 (c / cos(c pi / 2))^2 / L^2 = 2e-3 of this one.
    assert analytic.vertex_density(angle, level, 1) == pytest.approx(exact, rel=3e-3, abs=0)


def test_crossing_time():
    wedge, level, edges = Wedge(4.4), 0.8, [0, 0.02, 0.5, 40]

    def density(t):
        return analytic.vertex_crossing_density(wedge.angle, level, t, diffusivity=D)

    masses = [quad(density, a, b, epsabs=0, epsrel=1e-11)[0] for a, b in pairwise(edges)]
    estimate = analytic.solve(CrossingTimeDensity(wedge, VERTEX, level, edges, D))
    assert_allclose(estimate.value * np.diff(edges), masses, rtol=1e-10)


@pytest.mark.parametrize("angle", [1e-3, *ANGLES])
def test_mean_and_variance_against_the_kontorovich_lebedev_integral(mp, check, angle):
    tau, wedge = mp.mpf(D) * T, Wedge(angle)
    integral = mp.quad(
        lambda v: mp.coth(angle * v / 2) * mp.tanh(mp.pi * v / 2) * mp.sech(mp.pi * v / 2), [0, 1, 5, mp.inf]
    )
    mean, second = 2 * mp.sqrt(mp.pi * tau) / angle, 2 * mp.pi * tau / angle * integral
    check(LocalTimeMoment(wedge, VERTEX, [0, T], 1, D), [0, mean])
    check(LocalTimeMoment(wedge, VERTEX, [T], 2, D), second)
    check(LocalTimeVariance(wedge, VERTEX, [T], D), second - mean**2)
    prefactor = (second - mean**2) / (2 * mp.pi * tau / angle * (1 - 2 / mp.pi))
    assert analytic.variance_prefactor(angle) == pytest.approx(float(prefactor), rel=1e-12)


@pytest.mark.parametrize("order", [1, 2, 3, 4, 20])
def test_moments_against_the_taylor_series_of_the_transform(mp, check, order):
    coefficients = {pi / 3: 2 ** (order + 1) - 1, 2 * pi: abs(mp.binomial(-0.5, order))}
    for angle, coefficient in coefficients.items():
        exact = coefficient * mp.factorial(order) / mp.gamma(1 + order / 2) * (mp.mpf(D) * T) ** (order / 2)
        moment = analytic.vertex_moment(angle, T, order=order, diffusivity=D)
        assert moment == pytest.approx(float(exact), rel=1e-13)
        if order <= 4:
            check(LocalTimeMoment(Wedge(angle), VERTEX, [T], order, D), exact)


@pytest.mark.parametrize("m", [1, 2, 3, 4, 7, 20])
def test_sigma_m_as_the_paper_prints_it(mp, m):
    terms = sum((1 - mp.mpf(2 * j) / m) / mp.cos(mp.pi * j / m) for j in range(1, (m + 1) // 2))
    sigma = float(m * (0.5 + terms + (0 if m % 2 else 1 / mp.pi)))
    assert analytic.second_moment_coefficient(m) == pytest.approx(sigma, rel=1e-14)
    assert analytic.vertex_moment(pi / m, T, order=2, diffusivity=D) == pytest.approx(
        4 * D * T * sigma, rel=1e-14
    )


def test_one_reflecting_ray_is_a_mirror(mp, check):
    z = Q * mp.sqrt(mp.mpf(D) * T)
    check(Survival(Wedge(pi / 6), VERTEX, (0, Q), [T], D), CLOSED_FORMS[pi / 3](mp, z))
    check(Survival(Wedge(pi), VERTEX, (Q, 0), [T], D), CLOSED_FORMS[2 * pi](mp, z))


def test_quantiles(mp, check):
    probabilities = [0.5, 1e-4, 0.999]
    problem = ReactionTimeQuantile(Wedge(pi / 3), VERTEX, Q, probabilities, D)

    def excess(t, p):
        return CLOSED_FORMS[pi / 3](mp, Q * mp.sqrt(D * t)) - 1 + p

    guesses = zip(probabilities, analytic.solve(problem).value, strict=True)
    exact = [mp.findroot(lambda t, p=p: excess(t, p), (0.99 * t, 1.01 * t)) for p, t in guesses]
    check(problem, exact, 1e-9)  # S is known to 1e-14, and 1 - S = 1e-4 to that over 1e-4


@pytest.mark.parametrize(("angle", "reactivity"), [(0.9, Q), (0.3, (Q, 0))])
def test_mean_reaction_time_is_the_integral_of_the_survival(angle, reactivity):
    t = np.exp(np.arange(-36, 50, 0.2))
    integral = 0.2 * t @ analytic.solve(Survival(Wedge(angle), VERTEX, reactivity, t, D)).value
    mean = analytic.solve(MeanReactionTime(Wedge(angle), VERTEX, reactivity, D))
    assert_allclose(mean.value, integral, rtol=1e-12)
