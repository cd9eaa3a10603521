"""Slabs and layers. TRIVET_STACKS=FROM:TO draws other awkward stacks, as many as you like."""

import os
from functools import cache
from math import inf, pi, sqrt

import numpy as np
import pytest
from scipy.special import erfcx

import analytic
import problems as p

BASES = {"slab": p.Slab(1.3), "disk": p.Disk(1.3), "ball": p.Ball(1.3)}
HOLLOW = {"annulus": p.Annulus(0.1, 1.3), "shell": p.Shell(0.1, 1.3)}
OUTSIDES = {"half-line": p.Slab(inf), "plane": p.Annulus(0.1, inf), "space": p.Shell(0.1, inf)}
stacks = pytest.mark.parametrize(
    "number", range(*map(int, os.environ.get("TRIVET_STACKS", "0:4").split(":")))
)


def point(domain, r):
    return {1: (r,), 2: (0.6 * r, -0.8 * r), 3: (0.48 * r, -0.64 * r, 0.6 * r)}[domain.dimension]


def same(first, second, widest=1e-9):
    first, second = analytic.solve(first), analytic.solve(second)
    bound = first.error_bound + second.error_bound
    assert np.all(abs(first.value - second.value) <= bound), (first, second)
    assert np.all(bound <= widest * (1 + abs(first.value))), (first, second)


@pytest.mark.parametrize(
    ("base", "expected"),
    [
        ("slab", [0.72576192, 0.87900232, 0.75841269, 1.84019608]),
        ("disk", [0.48298149, 0.71093677, 0.47974561, 0.92009804]),
        ("ball", [0.29465791, 0.51934699, 0.24702844, 0.61339869]),
    ],
)
def test_two_layers_have_the_values_of_a_legendre_expansion(base, expected):
    """Those come from a separate program, in which two degrees agree to the eight decimals given."""
    cell, skew = (p.Layered(BASES[base], [0.6], k, [0.4, 1.7]) for k in (0.9, inf))
    start, q = point(cell, 0.2), (0, 2) if base == "slab" else 2
    problems = [
        p.Occupancy(cell, start, 0.5, [0, 0.6], "x" if base == "slab" else "radius"),
        p.Survival(cell, start, q, [0.5]),
        p.Survival(skew, start, q, [0.5]),
        p.MeanReactionTime(cell, start, q),
    ]
    assert [analytic.solve(problem).value[0] for problem in problems] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("k", [1e-40, 1e-7, 0.9, 1e9, inf])
def test_the_mean_time_from_the_centre_of_a_cell(check, k):
    cell = p.Layered(p.Ball(1.3), [0.6], k, [4e-4, 1.7])
    exact = 0.6**2 / (6 * 4e-4 * 0.7) + 0.6 / (3 * k) + (1.3**2 - 0.6**2) / (6 * 1.7 * 0.7)
    check(p.MeanReactionTime(cell, (0, 0, 0), inf, 0.7), exact)


def questions(domain, start, q, diffusivity=0.7):
    times, d = [0.003, 0.2, 1.5], domain.dimension
    yield p.Survival(domain, start, q, [0, *times], diffusivity)
    yield p.PersistenceExponent(domain, start, q, times[:2], diffusivity)
    yield p.ReactionTimeDensity(domain, start, q, times, diffusivity)
    yield p.ReactionTimeQuantile(domain, start, q, [0.02], diffusivity)
    yield p.SpreadHarmonicMeasure(domain, start, q)
    yield p.ReactionRate(domain, q, [0, *times], diffusivity)
    yield p.LocalTimeMoment(domain, start, times, 3, diffusivity)
    yield p.LocalTimeVariance(domain, start, times, diffusivity)
    yield p.MeanSquaredDisplacement(domain, start, times, diffusivity)
    yield p.Occupancy(domain, start, 0.2, [-1, 0.3, 0.5, 2], "x" if d == 1 else "radius", q, diffusivity)
    if domain.bounded:
        yield p.MeanReactionTime(domain, start, q, diffusivity)
        yield p.EchoSignal(domain, [point(domain, 0), point(domain, 5.1)], 0.2, q, diffusivity)


@pytest.mark.parametrize("base", (BASES | HOLLOW | OUTSIDES).values(), ids=BASES | HOLLOW | OUTSIDES)
def test_interfaces_that_are_no_barrier_change_nothing(base):
    """One of the layers is 1e-8 thick. All have the relative diffusivity 2."""
    layered, q = p.Layered(base, [0.3, 0.7, 0.7 + 1e-8], inf, 2.0), (2.3, 0.4)[: base.edge_count]
    for start in [point(base, 0.2), *[p.Uniform()] * base.bounded]:
        for pair in zip(questions(layered, start, q, 0.35), questions(base, start, q), strict=True):
            same(*pair)


@pytest.mark.parametrize("base", ["disk", "ball"])
def test_a_closed_membrane_is_a_wall(base):
    cell, hollow = p.Layered(BASES[base], [0.1], 0, [37, 1]), HOLLOW["annulus" if base == "disk" else "shell"]
    start = point(cell, 0.4)
    for first, second in zip(questions(cell, start, 2.3), questions(hollow, start, (0, 2.3)), strict=True):
        if type(first) in (
            p.Survival,
            p.ReactionRate,
            p.MeanSquaredDisplacement,
            p.MeanReactionTime,
            p.Occupancy,
        ):
            same(first, second)
    inside = point(cell, 0.05)
    same(
        p.MeanSquaredDisplacement(cell, inside, [1e-4]),
        p.MeanSquaredDisplacement(type(cell.base)(0.1), inside, [1e-4], 37),
    )
    assert analytic.solve(p.SpreadHarmonicMeasure(cell, inside, 2.3)).value == [0]
    assert analytic.solve(p.SpreadHarmonicMeasure(cell, p.Uniform(), 2.3)).value == pytest.approx(
        hollow.measure / cell.measure, rel=1e-13
    )
    with pytest.raises(p.Unsupported, match="behind a closed membrane"):
        analytic.solve(p.MeanReactionTime(cell, inside, 2.3))


def test_a_slab_is_a_rectangle_whose_other_sides_reflect():
    slab, box = p.Slab(1.3), p.Polygon([(0, 0), (1.3, 0), (1.3, 1), (0, 1)])
    for x, y in [((0.9,), (0.9, 0.5)), ((1.3,), (1.3, 0.5)), (p.Uniform(), p.Uniform())]:
        same(p.Survival(slab, x, (0.4, 2.3), [0.01, 9]), p.Survival(box, y, (0, 2.3, 0, 0.4), [0.01, 9]))
        same(p.MeanReactionTime(slab, x, (inf, 2.3)), p.MeanReactionTime(box, y, (0, 2.3, 0, inf)))


def test_the_slab_and_the_half_line_in_closed_form(check):
    slab, line = p.Slab(1.3), p.Slab(inf)
    check(p.RobinSpectrum(slab, (0, inf), 3), ((np.arange(3) + 0.5) * pi / 1.3) ** 2)
    check(p.SteklovSpectrum(slab, 2, 4), [2 * np.tanh(1.3), 2 / np.tanh(1.3)])
    check(p.SpreadHarmonicMeasure(slab, (1.0,), (inf, 2)), [0.8 / 1.8, 1 / 1.8])
    check(p.RobinSpectrum(line, -2.3, 1), -(2.3**2))
    check(p.SteklovSpectrum(line, 1, 4), 2)
    check(p.ReactionRate(line, 2.3, [0.3], 0.7), 0.7 * 2.3 * erfcx(2.3 * sqrt(0.21)))
    same(p.LocalTimeCDF(slab, (0.02,), 0.004, [0, 0.1]), p.LocalTimeCDF(line, (0.02,), 0.004, [0, 0.1]))
    same(
        p.CrossingTimeDensity(slab, (1.3,), 0.05, [0, 0.001, 0.004]),
        p.CrossingTimeDensity(line, (0,), 0.05, [0, 0.001, 0.004]),
    )


def test_a_thousand_membranes_keep_their_bound():
    """Resistances in series give the spread measure."""
    places = np.linspace(0, 1, 1002)[1:-1]
    stack = p.Layered(p.Slab(1), places, 500.0)
    estimate = analytic.solve(p.SpreadHarmonicMeasure(stack, (0.2,), inf))
    assert abs(estimate.value[1] - (0.2 + 200 / 500) / 3) <= estimate.error_bound[1] < 1e-10
    assert analytic.solve(p.Survival(stack, (0.2,), inf, [0.1])).error_bound < 1e-8


class Reference:
    """Transfer matrices of Bessel functions, which cancel freely in 60 digits, and Talbot's contour."""

    def __init__(self, mp, domain, q, diffusivity):
        self.mp, self.d, self.q = mp, domain.dimension, q
        self.limits = [mp.mpf(x) for x in domain.limits]
        self.speeds = [mp.mpf(x) * diffusivity for x in domain.relative_diffusivity]
        self.resistances = [0 if k == inf else 1 / mp.mpf(k) for k in domain.permeability]

    def solutions(self, p, i, r):
        """Columns of (u, D du/dr), for the growing and the decaying solution."""
        mp, speed = self.mp, self.speeds[i]
        s = mp.sqrt(p / speed)
        if self.d == 2:
            rows = [mp.besseli(0, s * r), mp.besselk(0, s * r)], [mp.besseli(1, s * r), -mp.besselk(1, s * r)]
            return mp.matrix([rows[0], [speed * s * x for x in rows[1]]])
        n = self.d // 2
        u = [mp.exp(sign * s * r) / r**n for sign in (1, -1)]
        return mp.matrix(
            [u, [speed * x * (sign * s - (1 / r if n else 0)) for x, sign in zip(u, (1, -1), strict=True)]]
        )

    def carried(self, p, i, state, begin, end):
        (a, b), (c, d) = self.solutions(p, i, begin).tolist()
        return self.solutions(p, i, end) * self.mp.matrix([[d, -b], [-c, a]]) * state / (a * d - b * c)

    def reacted(self, p, r):
        """E[exp(-p T)] from r, for a reflecting inner wall."""
        state = self.mp.matrix([1, 0])
        for i, (a, b) in enumerate(zip(self.limits, self.limits[1:], strict=False)):
            if a <= r <= b:
                at_start = self.carried(p, i, state, a, r)[0]
            state = self.carried(p, i, state, a, b)
            state[0] += state[1] * [*self.resistances, 0][i]
        return at_start / (state[0] + (0 if self.q == inf else state[1] / (self.q * self.speeds[-1])))

    def survival(self, r, t):
        """Trefethen, Weideman and Schmelzer's optimised contour, with 32 nodes, is good to 1e-18."""
        mp, total = self.mp, 0
        for theta in (mp.pi * (k + 0.5) / 16 for k in range(16)):
            z = 32 * (0.5017 * theta * mp.cot(0.6407 * theta) - 0.6122 + 0.2645j * theta)
            dz = 0.5017 * (mp.cot(0.6407 * theta) - 0.6407 * theta / mp.sin(0.6407 * theta) ** 2) + 0.2645j
            total += 2 * (mp.exp(z) * (1 - self.reacted(z / t, r)) / z * dz * 32).imag / 32
        return total


@cache
def awkward(number):
    """Up to five layers, as thin as 1e-8, whose diffusivities differ by up to 1e4. Half are in SI units."""
    rng = np.random.default_rng(number)
    size, diffusivity = [(1.0, 0.7), (5e-6, 2e-9)][number % 2]
    count = rng.integers(1, 5)
    widths = np.where(
        rng.random(count + 2) < 0.3, 10 ** rng.uniform(-8, -1, count + 2), rng.uniform(0.1, 1, count + 2)
    )
    inner, *places, outer = np.cumsum(widths) / widths.sum() * size
    base = [
        p.Slab(outer),
        p.Shell(inner, outer),
        p.Slab(outer),
        p.Shell(inner, outer),
        p.Annulus(inner, outer),
    ][number % 5]
    speed = diffusivity / size
    permeability = np.where(rng.random(count) < 0.2, inf, speed * 10 ** rng.uniform(-5, 5, count))
    domain = p.Layered(base, places, permeability, 10 ** rng.uniform(-2, 2, count + 1))
    i = rng.integers(count + 1)
    r = domain.limits[i] + np.diff(domain.limits)[i] * rng.choice([0.01, 0.4, 0.99])
    return domain, r, rng.choice([inf, *10 ** rng.uniform(-3, 3, 2) / size]), diffusivity


@stacks
def test_the_bounds_hold_in_awkward_stacks(mp, check, number):
    domain, r, q, diffusivity = awkward(number)
    mp.dps = 70
    start, reference = (r, 0, 0)[: domain.dimension], Reference(mp, domain, q, diffusivity)
    slow = mp.mpf(10) ** -30 * diffusivity / domain.limits[-1] ** 2
    mean = (1 - reference.reacted(slow, r)) / slow
    check(p.MeanReactionTime(domain, start, (0, q), diffusivity), mean, relative=1e-10)
    # The transfer matrices cancel by exp(2 s width), with |s| up to 7 / sqrt(D t).
    depth = np.sum(np.diff(domain.limits) / np.sqrt(np.multiply(domain.relative_diffusivity, diffusivity)))
    time = max(0.7 * float(mean), (depth / (1 if domain.dimension == 2 else 100)) ** 2)
    mp.dps = 30 + int(7 * depth / sqrt(time))
    exact = reference.survival(r, time)
    check(p.Survival(domain, start, (0, q), [time], diffusivity), exact, absolute=1e-9)
    along = "x" if domain.dimension == 1 else "radius"
    whole = p.Occupancy(domain, start, time, [-1, 2], along, (0, q), diffusivity)
    check(whole, exact, absolute=1e-8)


@stacks
def test_the_contour_and_the_modes_agree_in_awkward_stacks(number):
    """Pulses that last 2^-43 of the time give the echo to 1e-13. The two routes share nothing."""
    domain, _, q, diffusivity = awkward(number)
    k, q = np.array(point(domain, 3.1 / domain.limits[-1])), (0, q)
    time = 2.0 ** round(np.log2(0.1 * domain.limits[-1] ** 2 / diffusivity))
    pulses = p.Waveform.pgse(time * 2**-43, time)
    if domain.limits[0] > (1 - 1e-5) * domain.limits[-1]:
        pytest.skip("the contour does not resolve the echo in so thin a shell")
    same(
        p.EchoSignal(domain, [0 * k, k], time, q, diffusivity),
        p.GradientSignal(domain, pulses, [0 * k, k / time * 2**43], q, diffusivity),
        widest=1e-7,
    )
