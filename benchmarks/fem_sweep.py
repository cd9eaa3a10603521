"""How often the finite elements meet their tolerance, on seeded awkward problems that have formulas.

Usage: python benchmarks/fem_sweep.py [SEEDS [FAMILY ...]]
"""

import cmath
import math
import sys
import warnings
from dataclasses import replace
from math import inf, pi

import numpy as np

import analytic
import fem
import problems
from problems import (
    Annulus,
    Ball,
    Disk,
    Layered,
    Polygon,
    Prism,
    Shell,
    Slab,
    Uniform,
    Unsupported,
    Waveform,
    Wedge,
)


class Draws:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)

    def between(self, low, high):
        return math.exp(self.random.uniform(math.log(low), math.log(high)))

    def one_of(self, *options):
        return options[self.random.integers(len(options))]

    def share(self):
        return self.one_of(0, 1, self.random.random(), self.random.random(), self.between(1e-5, 0.1))

    def reactivity(self, domain, scale):
        q = self.between(1e-2, 1e2) / scale
        others = [self.one_of(0, inf, self.between(0.1, 10) / scale) for _ in range(domain.edge_count - 1)]
        return self.one_of(q, [q, *others])

    def occupancy(self, domain, start, q, time, D):
        """Its bins lie round the start, or anywhere in the domain, and may stick out."""
        along = self.one_of(*["x", "y", "radius", "angle", "z"][: (1, 4, 5)[domain.dimension - 1]])
        problem = problems.Occupancy(domain, start, time, [0, 1], along, q, D)
        size = np.abs(domain.bounds).max() if domain.bounded else math.hypot(*start) + math.sqrt(D * time)
        middle, width = 0.0, pi if along == "angle" else size
        if isinstance(start, tuple):
            middle = problem.coordinate(start)
            width *= self.one_of(1, min(1, 3 * math.sqrt(D * time) / size))
        edges = middle + width * np.sort([-0.7, 0.6, *self.random.uniform(-1.1, 1.1, 4)])
        return replace(problem, bin_edges=edges)

    def signal(self, domain, q, time, D, scale):
        """Under short or long pulses, ramps, oscillations or no symmetry, with b D up to about 30."""
        duration = time * self.one_of(self.between(1e-4, 1), 0.5, 1)
        waveform = self.one_of(
            Waveform.pgse(duration, time),
            Waveform.pgse(duration / 2, time, duration * self.between(0.01, 0.5)),
            Waveform.ogse(time / 2, 0.6 * time, self.one_of(1, 2)),
            Waveform(time * np.array([0.1, 0.2, 0.2, 0.4, 0.6]), [2, 2, -1, -0.5, 0]),
        )
        b = min(self.between(0.1, 30) / D, self.between(1, 300) * time / scale**2)
        directions = self.random.normal(size=(2, domain.dimension))
        return problems.GradientSignal.from_b_values(domain, waveform, [b / 10, b], directions, q, D)


def straight(seed):
    """A problem in a wedge or a rectangle of any scale, from inside, near a wall, a wall or a vertex."""
    draw = Draws(seed)
    random, between, one_of, share = draw.random, draw.between, draw.one_of, draw.share
    scale, D = between(1e-6, 1e6), between(0.01, 100)
    if seed % 2:
        domain = Wedge(one_of(pi / 2, pi, 2 * pi, random.uniform(0.15, 2 * pi)))
        z = cmath.rect(scale * one_of(0, between(1e-4, 1)), domain.angle * share())
    else:
        turn, offset = cmath.rect(scale, random.uniform(0, 7)), scale * complex(*random.normal(0, 10, 2))
        height = between(0.05, 2)
        corners = offset + turn * np.array([0, 1, 1 + 1j * height, 1j * height])
        domain = Polygon(np.c_[corners.real, corners.imag])
        z = offset + turn * complex(share(), height * share())
    start, q = (z.real, z.imag), draw.reactivity(domain, scale)
    times = scale**2 / D * between(0.05, 5) * np.array([0.03, 0.3, 1])
    return one_of(
        problems.LocalTimeMoment(domain, start, times, one_of(1, 2, 3, 4), D),
        problems.LocalTimeVariance(domain, start, times, D),
        problems.Survival(domain, start, q, times, D),
        problems.MeanReactionTime(domain, start, q, D),
        problems.SpreadHarmonicMeasure(domain, start, q),
        problems.SteklovSpectrum(domain, 1 if seed % 2 else 6, between(0.01, 100) * D / scale**2, D),
    ), one_of(1e-2, 1e-4, 1e-6)


def _round_or_solid(draw):
    """A round domain or a prism, a start, reactivities, three times, a diffusivity and the domain's size."""
    random, between, one_of, share = draw.random, draw.between, draw.one_of, draw.share
    scale, D = between(1e-6, 1e6), between(0.01, 100)
    hole, width = scale * one_of(between(0.02, 0.5), 1 - between(0.05, 0.5)), scale * between(0.2, 2)
    domain = one_of(
        *(Disk(scale), Ball(scale), Annulus(hole, scale), Shell(hole, scale)),
        *(Annulus(scale, inf), Shell(scale, inf), Polygon([(0, 0), (scale, 0), (scale, width), (0, width)])),
    )
    if isinstance(domain, Polygon):
        start = scale * share(), width * share()
    else:
        inner, outer = domain.radii
        direction = random.normal(size=domain.dimension)
        start = tuple(
            direction / np.linalg.norm(direction) * (inner + share() * (min(outer, 2 * scale) - inner))
        )
    if domain.dimension == 2 and domain.bounded and random.random() < 0.5:
        domain = Prism(domain, scale * between(0.1, 10))
        start = (*start, domain.height * share())
    start, q = one_of(start, start, Uniform() if domain.bounded else start), draw.reactivity(domain, scale)
    times = scale**2 / D * between(0.02, 5) * np.array([0.03, 0.3, 1])
    return domain, start, q, times, D, scale


def _questions(draw, domain, start, q, times, D, scale):
    """One problem of each observable, but for occupancies and gradient signals."""
    random, between, one_of = draw.random, draw.between, draw.one_of
    waves = random.normal(0, between(0.3, 4) / scale, (2, domain.dimension))
    questions = [
        problems.LocalTimeMoment(domain, start, times, one_of(1, 2, 3, 4), D),
        problems.LocalTimeVariance(domain, start, times, D),
        problems.Survival(domain, start, q, times, D),
        problems.ReactionTimeDensity(domain, start, q, [0, *times], D),
        problems.ReactionTimeQuantile(domain, start, q, [0.03, 0.4], D),
        problems.MeanReactionTime(domain, start, q, D),
        problems.SpreadHarmonicMeasure(domain, start, q),
        problems.ReactionRate(domain, q, times, D),
        problems.MeanSquaredDisplacement(domain, start, times, D),
        problems.SteklovSpectrum(domain, 6, one_of(0, between(0.01, 30)) * D / scale**2, D),
    ]
    if domain.bounded:
        questions += [
            problems.EchoSignal(domain, waves, times[1], q, D),
            problems.RobinSpectrum(domain, q, 7),
        ]
    return questions


def round_or_solid(seed):
    """The same in round domains and prisms, with uniform starts and the observables that people measure."""
    draw = Draws([seed, 1])
    return draw.one_of(*_questions(draw, *_round_or_solid(draw))), draw.one_of(1e-2, 1e-4, 1e-6)


def bins_and_pulses(seed):
    """Occupancies and gradient signals in those domains."""
    draw = Draws([seed, 2])
    domain, start, q, times, D, scale = _round_or_solid(draw)
    q, time = draw.one_of(0, q, q), draw.one_of(*times)
    if seed % 2 and domain.bounded:
        return draw.signal(domain, q, time, D, scale), draw.one_of(1e-2, 1e-4, 1e-6)
    return draw.occupancy(domain, start, q, time, D), draw.one_of(1e-2, 1e-4, 1e-6)


def stacks(seed):
    """Slabs and up to seven layers, some very thin, with any permeability and diffusivities 1e4 apart."""
    draw = Draws([seed, 3])
    random, between, one_of = draw.random, draw.between, draw.one_of
    scale, D = one_of((between(1e-6, 1e6), between(0.01, 100)), (between(1e-6, 1e-4), between(1e-10, 3e-9)))
    hole = scale * between(0.02, 0.9)
    kind, low = one_of((Slab, 0), (Slab, 0), (Disk, 0), (Ball, 0), (Annulus, hole), (Shell, hole))
    high = scale if kind in (Disk, Ball) else one_of(scale, scale, scale, inf)
    domain = kind(low, high) if low else kind(high)
    count = one_of(int(kind is not Slab), 1, 1, 2, 3, 6)
    widths = np.array([one_of(1, between(0.1, 1), between(1e-7, 0.1)) for _ in range(count + 1)])
    limits = low + (scale - low) * np.append(0, np.cumsum(widths)) / widths.sum()
    if count:
        k = [
            one_of(0, inf, *D / scale * np.array([between(1e-6, 1e6), between(0.1, 10), 1]))
            for _ in range(count)
        ]
        domain = Layered(domain, limits[1:-1], k, [one_of(1, between(0.01, 100), 0.01, 100) for _ in widths])
    layer, direction = random.integers(count + 1), random.normal(size=domain.dimension)
    inside = limits[layer] + np.diff(limits)[layer] * one_of(random.uniform(0.01, 0.99), 1e-3)
    start = tuple(np.abs(direction) / np.linalg.norm(direction) * one_of(inside, inside, inside, low, scale))
    start, q = one_of(start, start, Uniform() if domain.bounded else start), draw.reactivity(domain, scale)
    times = scale**2 / D * between(0.02, 5) * np.array([0.03, 0.3, 1])
    questions = [p for p in _questions(draw, domain, start, q, times, D, scale) if p.kind != "spectrum"]
    questions += [draw.occupancy(domain, start, q, times[1], D) for _ in range(2)]
    if domain.bounded:
        questions += [draw.signal(domain, one_of(0, q), times[1], D, scale) for _ in range(2)]
    return one_of(*questions), one_of(1e-2, 1e-4, 1e-6)


FAMILIES = straight, round_or_solid, bins_and_pulses, stacks


def compared(family, seeds):
    """For each seed with a formula: the seed, whether the tolerance was met, and the largest error over the
    two bounds. A problem that is declined has missed its tolerance. A difference below 1e-20 of the largest
    entry is not counted: the formulas' Laplace inversion does not bound its entries so far down.
    """
    for seed in seeds:
        problem, tolerance = family(seed)
        try:
            exact = analytic.solve(problem)
        except Unsupported:
            continue
        try:
            with warnings.catch_warnings(action="ignore", category=fem.ToleranceWarning):
                found = fem.solve(problem, tolerance)
        except Unsupported:
            yield seed, False, 0.0
            continue
        error, allowed = np.abs(found.value - exact.value), found.error_bound + exact.error_bound
        yield (
            seed,
            found.details["tolerance_met"],
            np.max(error / np.maximum(allowed, 1e-20 * np.abs(exact.value).max() + 1e-300)),
        )


if __name__ == "__main__":
    print("| family | problems | tolerance met | bound covers the error | error over bound: median, worst |")
    print("|---" * 5 + "|")
    for family in (family for family in FAMILIES if family.__name__ in sys.argv[2:] or not sys.argv[2:]):
        rows = list(compared(family, range(int(sys.argv[1]) if sys.argv[1:] else 1000)))
        missed = [seed for seed, met, _ in rows if not met]
        shares = np.array([share for _, _, share in rows])
        print(
            f"| {family.__name__} | {len(rows)} | {1 - len(missed) / len(rows):.1%} "
            f"| {np.mean(shares <= 1):.1%} | {np.median(shares):.2g}, {shares.max():.2g} |",
            flush=True,
        )
        print("missed:", missed, "uncovered:", [row[0] for row in rows if row[2] > 1], file=sys.stderr)
