"""Problems with extreme times, reactivities, starts and walls: each solver is right or declines.

Every problem follows from its number alone. TRIVET_EXTREMES=FROM:TO draws others, as many as you like.
"""

import inspect
import itertools
import logging
import math
import os
import signal
import sys
import typing
import warnings
from contextlib import contextmanager, suppress
from functools import partial

import numpy as np
import pytest

import analytic
import fem
import montecarlo
import problems as p
from validation.checks.sampling import except_where_certain, with_heavy_walker, with_walkers
from validation.stats.rule import compare

SOLVERS = {
    "analytic": analytic.solve,
    "fem": partial(fem.solve, tolerance=1e-3),
    "montecarlo": partial(montecarlo.solve, walkers=400, workers=1, progress=False),
}
SQUARE = np.array([(0, 0), (1.3, 0), (1.3, 0.8), (0, 0.8)])
TURN = np.array([[0.8, 0.6], [-0.6, 0.8]])


def numbers(default):
    return range(*map(int, os.environ.get("TRIVET_EXTREMES", default).split(":")))


class Draw:
    """A random problem, each of whose ingredients is extreme with the chance `wild`."""

    def __init__(self, number, wild):
        self.rng, self.wild = np.random.default_rng(number), wild
        while True:
            with suppress(ValueError), np.errstate(all="ignore"):  # What `problems` refuses, no solver sees.
                self.problem = self._problem()
                return

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def either(self, ordinary, *extremes):
        return self.pick(*extremes) if self.rng.random() < self.wild else ordinary

    def size(self, typical):
        """Near `typical`, or off by up to 12 or up to 300 powers of ten."""
        return typical * 10 ** (self.either(0.5, 4, 12, 300) * self.rng.uniform(-1, 1))

    def gap(self):
        return self.either(0.2, 1e-3, 10 ** self.rng.uniform(-17, -3))

    def reactivity(self, length):
        usual = self.pick(*[self.size(2 / length)] * 4, 0, math.inf)
        return self.either(usual, usual, 1e150, sys.float_info.max, 5e-324, 1e9 / length)

    def flat(self, bounded=False):
        """A domain in the plane, a point well inside it, and points of its wall."""
        gap, corners = self.gap(), [(0, 0), (0.3, 0), (1.3, 0.8), (1.3, 0.5)]
        hole = [(0.7, gap), (0.9, 0.4), (0.7, 0.6), (0.5, 0.4)]
        angle = self.pick(1.1, math.pi / 2, math.pi, 4.4, 2 * math.pi, gap, 2 * math.pi - gap, math.pi - gap)
        ray = np.array([math.cos(angle), math.sin(angle)])
        thin = SQUARE * (1, gap)
        choices = [
            lambda: (p.Polygon(SQUARE), (0.3, 0.4), corners),
            lambda: (p.Polygon(SQUARE @ TURN + 7), (0.3, 0.4) @ TURN + 7, corners @ TURN + 7),
            lambda: (p.Polygon(thin), thin[2] * 0.3, [*corners[:2], thin[2]]),
            lambda: (p.Polygon([*SQUARE, (0, gap)]), (0.3, 0.4), corners),
            lambda: (p.Polygon(SQUARE, [hole]), (0.3, 0.4), [*corners, (0.7, 0), hole[0]]),
            lambda: (p.Polygon([*SQUARE[:3], (0.6, gap), SQUARE[3]]), (0.2, 0.3), [(0.6, gap), (0.6, 0)]),
            lambda: (p.Koch(1), (0.1, 0.2), [p.Koch(1).tip]),
            lambda: (p.Disk(1.3), (0.3, 0.4), [(0, 0), (0.78, 1.04)]),
            lambda: (p.Disk(1.3, (0, gap, 2)), (0.3, 0.4), [(1.3, 0), (0.78, 1.04)]),
            lambda: (p.Annulus(gap, 1.3), (0.3, 0.4), [(gap, 0), (0.78, 1.04)]),
            lambda: (p.Annulus(1, 1 + gap), (0, 1 + gap / 3), [(0.6, 0.8), (1 + gap, 0)]),
        ]
        unbounded = [
            lambda: (p.Annulus(0.5, math.inf), (self.size(0.4) + 0.5, 0), [(0.3, 0.4)]),
            lambda: (p.ChannelWedge(0.7, gap, 0.5), (0.3, 0.4), [(0, 0), (0.5, 0), (0.5, -0.7)]),
            *[lambda: (p.Wedge(angle), np.add(ray, (1, 0.01 * gap)) / 3, [(0, 0), (0, 0), (0.4, 0), ray])]
            * 4,
        ]
        return self.pick(*choices, *([] if bounded else unbounded))()

    def solid(self):
        gap, on_sphere = self.gap(), np.array([0.48, -0.64, 0.6])
        base, inside, wall = self.flat(bounded=True)
        height = self.either(0.7, gap, 1 / gap)
        rim = [(*wall[-1], 0), (*inside, height), (*wall[0], height / 3)]
        return self.pick(
            *[lambda: (p.Prism(base, height), (*inside, height / 3), rim)] * 3,
            lambda: (p.Ball(1.3), on_sphere / 2, [(0, 0, 0), 1.3 * on_sphere]),
            lambda: (p.Ball(1.3, (gap, math.pi / 2)), on_sphere / 2, [(0, 0, 1.3), (1.3, 0, 0)]),
            lambda: (p.Shell(gap, 1.3), on_sphere / 2, [gap * on_sphere, 1.3 * on_sphere]),
            lambda: (p.Shell(1, 1 + gap), on_sphere * (1 + gap / 3), [on_sphere]),
            lambda: (p.Shell(1, math.inf), on_sphere * (1 + self.size(0.4)), [on_sphere]),
        )()

    def _problem(self):
        domain, inside, wall = self.pick(self.flat, self.flat, self.solid)()
        scale = self.either(1.0, 1.0, 1e-6, 1e9, 10 ** self.rng.uniform(-48, 48))
        nudge = self.either(0, 1e-16, 1e-13, 3e-12, 1e-9) * self.rng.normal(size=len(inside))
        start = scale * (self.pick(inside, *[self.pick(*wall)] * 2) + nudge)
        diffusivity = self.either(0.7, 0.7, self.size(1.0))
        time = self.size(0.1 * scale**2 / diffusivity)
        level, reactivity = self.size(0.3 * scale), self.reactivity(scale)
        kind = self.pick(*(kind for kind in typing.get_args(p.Problem) if kind.introduced != "0.3.0"))
        bin_size = level if kind is p.LocalTimeDensity else time
        given = {
            "domain": domain.scaled(scale),
            "start": self.pick(start, start, start, p.Uniform()),
            "reactivity": self.pick(reactivity, [self.reactivity(scale) for _ in range(domain.edge_count)]),
            "diffusivity": diffusivity,
            "time": time,
            "times": [time, self.either(3 * time, 0, self.size(time))],
            "level": self.either(level, 0),
            "levels": [0, level],
            "bin_edges": [0, bin_size, bin_size * (1 + 5 * self.gap())],
            "probabilities": [self.either(0.4, 1e-3, 1e-200, 1e-13, 1 - 1e-13)],
            "order": self.pick(1, 1, 2, 4),
            "count": self.pick(1, 4),
            "p": self.pick(0, self.size(2 * diffusivity / scale**2)),
            "wavevectors": [self.size(2 / scale) * self.rng.normal(size=len(inside))],
            "angle": getattr(domain, "angle", 2.2),
            "radius": scale * self.pick(1, 1.3),
        }
        if kind is p.RobinSpectrum and self.pick(True, False):
            given["reactivity"] = -reactivity
        return kind(**{name: given[name] for name in inspect.signature(kind).parameters})


class _GiveUpLongWork(logging.Handler):
    """A solver that announces long work has not hung, and need not be waited for."""

    def emit(self, record):
        raise p.Unsupported(record.getMessage())


@contextmanager
def watched():
    def hung(*_):
        pytest.fail("two minutes of CPU time have passed with no answer, refusal or announcement")

    handler, logger, timer = (
        _GiveUpLongWork(),
        logging.getLogger("trivet"),
        getattr(signal, "setitimer", None),
    )
    logger.addHandler(handler)
    if timer:
        previous = signal.signal(signal.SIGPROF, hung)
        timer(signal.ITIMER_PROF, 120)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", fem.ToleranceWarning)
            yield
    finally:
        logger.removeHandler(handler)
        if timer:
            timer(signal.ITIMER_PROF, 0)
            signal.signal(signal.SIGPROF, previous)


def answers(problem, names):
    found = {}
    for name in names:
        with suppress(p.Unsupported), watched():
            found[name] = with_heavy_walker(problem, with_walkers(problem, SOLVERS[name](problem)))
            assert not found[name].defect() and found[name].value.shape == (problem.size,), (name, problem)
    return found


def assert_agree(problem, first, second):
    """By the gate's own rule, with a false alarm in ten million."""
    result = compare(
        except_where_certain(first, second), second, resolution=math.inf, level=1e-7, ceiling=problem.ceiling
    )
    assert result.verdict != "fail", (problem, result.reason)


HARD = [254, 394, 401, 422, 429, 475, 489, 572, 617]
"""Quantiles and eigenvalues below round-off, slivers of wedges, and the most extreme reactivities."""


@pytest.mark.parametrize("number", sorted({*numbers("0:40"), *HARD}))
def test_the_solvers_agree_or_decline(number):
    problem = Draw(number, wild=0.3).problem
    for reference, other in itertools.combinations(answers(problem, SOLVERS).values(), 2):
        assert_agree(problem, other, reference)


@pytest.mark.parametrize("number", numbers("0:200"))
def test_the_formulas_do_not_depend_on_the_units(number):
    """Powers of two round nothing, but they move the place where a float underflows."""
    draw = Draw(number, wild=0.5)
    found = answers(draw.problem, ["analytic"])
    try:
        with np.errstate(all="raise"):
            scaled, gain = draw.problem.scaled(
                2.0 ** draw.pick(-100, -7, 100), 2.0 ** draw.pick(-300, 5, 300)
            )
    except (ValueError, FloatingPointError):
        return
    for first, second in itertools.product(found.values(), answers(scaled, ["analytic"]).values()):
        bound = first.error_bound * gain + second.error_bound
        assert np.all(abs(first.value * gain - second.value) <= bound), (draw.problem, first, second)
