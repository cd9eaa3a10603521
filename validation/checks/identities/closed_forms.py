"""Answers that the geometry gives at once, with no series."""

import math
from typing import Any

import numpy as np
from scipy import special

import problems
from problems import Estimate, Uniform
from validation.checks.identities.base import Identity, Sides, Solve, is_connected
from validation.checks.sampling import combined
from validation.stats.rule import ROUND_OFF, Array

_MOST_EDGES = 100_000


def _growth_rate(problem: Any) -> float:
    domain = problem.domain
    is_layered = isinstance(domain, problems.Layered)
    wall = domain.wall_diffusivity @ domain.edge_measures if is_layered else domain.wall_measure
    return float(problem.diffusivity * wall / domain.measure)


def _long_time_slope(problem: Any, solve: Solve) -> Sides:
    weights = np.array([-1, 1]) / (problem.times[1] - problem.times[0])
    return combined(weights, solve(problem)), Estimate(_growth_rate(problem))


def _uniform_mean(problem: Any, solve: Solve) -> Sides:
    return solve(problem), Estimate(_growth_rate(problem) * np.array(problem.times))


def _collins_kimball(problem: Any, solve: Solve) -> Sides:
    """The steady rate is 4 pi D R, where R = a qa / (1 + qa). It is approached as 1 + R / sqrt(pi D t).

    The terms of that expansion alternate, so the next one bounds the rest.
    """
    radius, reactivity = problem.domain.inner, problem.edge_reactivity()[0]
    capture, spread = (
        radius / (1 + 1 / (reactivity * radius)),
        np.sqrt(problem.diffusivity * np.array(problem.times)),
    )
    steady, transient = 4 * math.pi * problem.diffusivity * capture, capture / (math.sqrt(math.pi) * spread)
    rest = transient / (2 * ((1 / radius + reactivity) * spread) ** 2)
    return solve(problem), Estimate(steady * (1 + transient), error_bound=steady * rest)


def _long_time_echo(problem: Any, solve: Solve) -> Sides:
    amplitudes = np.array([_transform(problem.domain, np.array(k)) for k in problem.wavevectors])
    round_off = ROUND_OFF * problem.domain.edge_count
    return solve(problem), Estimate(abs(amplitudes) ** 2, error_bound=round_off)


def _transform(domain: Any, k: Array) -> complex:
    """The mean of exp(i k . x) over the domain, but for a phase."""
    if not k.any():
        return 1.0
    if isinstance(domain, problems.Layered):
        return _transform(domain.base, k)
    if isinstance(domain, problems.Slab):
        return complex(np.sinc(k[0] * domain.width / (2 * math.pi)))
    if isinstance(domain, problems.Prism):
        return _transform(domain.base, k[:2]) * _transform(domain.upright, k[2:])
    if hasattr(domain, "radii"):  # A ball's is 0F1(; 1 + d/2; -(kr)^2 / 4), in any dimension d.
        radii, dimension = np.array(domain.radii), domain.dimension
        balls = radii**dimension * special.hyp0f1(1 + dimension / 2, -(k @ k) * radii**2 / 4)
        return complex(np.diff(balls)[0] / np.diff(radii**dimension)[0])
    # By the divergence theorem, with the field (exp(i k . x) - 1) k / (i |k|^2), which is small where k is.
    rings, total = domain.rings(), 0j
    for points in (ring.points - rings[0].points[0] for ring in rings):
        sides = np.roll(points, -1, axis=0) - points
        phases = np.exp(1j * ((points + sides / 2) @ k)) * np.sinc(sides @ k / (2 * math.pi))
        total += (sides @ [-k[1], k[0]]) @ (phases - 1)
    return complex(total / (k @ k) / domain.measure)


def _narrow_escape(problem: Any, solve: Solve) -> Sides:
    disk = problem.domain
    half_angle = disk.edge_measures[np.isinf(problem.edge_reactivity())][0] / (2 * disk.radius)
    time = disk.radius**2 / problem.diffusivity * (0.25 - math.log(math.sin(half_angle / 2)))
    return solve(problem), Estimate(time)


def _is_mean(problem: Any) -> bool:
    return getattr(problem, "order", 0) == 1 and problem.domain.bounded


IDENTITIES = {
    "long-time-slope": Identity(
        "the mean local time ends up growing at the rate D x perimeter / area, or D x surface / volume",
        _long_time_slope,
        "LocalTimeMoment of order 1 at two different late times, in a bounded domain with no closed membrane",
        lambda p: _is_mean(p) and is_connected(p.domain) and len(set(p.times)) == p.size == 2,
    ),
    "uniform-mean": Identity(
        "from a uniform start, the mean local time is D t x perimeter / area, or D t x surface / volume",
        _uniform_mean,
        "LocalTimeMoment of order 1 from a uniform start",
        lambda p: _is_mean(p) and isinstance(p.start, Uniform),
        entrywise=True,
    ),
    "collins-kimball": Identity(
        "outside a ball of radius a, the reaction rate tends to 4 pi D a qa / (1 + qa)",
        _collins_kimball,
        "ReactionRate at late times, outside a ball that reacts",
        lambda p: (
            isinstance(p, problems.ReactionRate)
            and isinstance(p.domain, problems.Shell)
            and not p.domain.bounded
            and min(p.times) > 0
            and bool(np.any(p.reactivity))
        ),
        entrywise=True,
    ),
    "long-time-echo": Identity(
        "between reflecting walls, the echo tends to the squared Fourier transform of the domain",
        _long_time_echo,
        f"EchoSignal at a late time, with up to {_MOST_EDGES:,} reflecting edges and no closed membrane",
        lambda p: (
            isinstance(p, problems.EchoSignal)
            and not np.any(p.reactivity)
            and is_connected(p.domain)
            and p.domain.edge_count <= _MOST_EDGES
        ),
        entrywise=True,
    ),
    "narrow-escape": Identity(
        "from a disk's centre, the mean time to an arc of half-angle e is (1/4 - ln sin(e/2)) R^2/D",
        _narrow_escape,
        "MeanReactionTime from the centre of a Disk whose one arc absorbs, and whose other, if any, reflects",
        lambda p: (
            isinstance(p, problems.MeanReactionTime)
            and isinstance(p.domain, problems.Disk)
            and p.start == (0, 0)
            and sorted(p.edge_reactivity()) in ([math.inf], [0, math.inf])
        ),
        entrywise=True,
    ),
}
