"""Mistakes, each as the problem that a solver with that mistake really solves."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from problems import GradientSignal, Layered, Problem, Waveform


class Solved(NamedTuple):
    """The mistaken answer is `gain` times the right answer to `problem`, with its entries in this `order`."""

    problem: Problem
    gain: Any = 1.0
    order: Sequence[int] | None = None


Mistake = Callable[[Problem], Solved]
Family = Callable[[Problem, float], Solved]
"""A mistake with a factor, which is 1 for none."""


def _multiplied(problem: Problem, **factors: Any) -> Problem:
    """The problem with those of these arguments that it has multiplied."""
    given = vars(problem)
    return replace(problem, **{key: np.multiply(given[key], f) for key, f in factors.items() if key in given})


def reactivity(problem: Problem, factor: float) -> Solved:
    return Solved(_multiplied(problem, reactivity=factor))


def diffusivity(problem: Problem, factor: float, wall_power: float = 0.0) -> Solved:
    """`wall_power` is for a rule of reaction that uses the stated D while the steps do not.

    If it holds the velocity qD, the reactivity goes as 1 / factor. If it holds the chance of reacting at a
    collision, which is q times a step's length, it goes as the root of that.
    """
    return Solved(_multiplied(problem, diffusivity=factor, reactivity=factor**wall_power))


def local_time(problem: Problem, factor: float, reacts_by_it: bool = True) -> Solved:
    """A local time that is too large reaches each level too soon, and may drive the reactions too."""
    factors = {name: problem.field(name).units.factor(1, 1, 1 / factor) for name in vars(problem)}
    changed = {k: f for k, f in factors.items() if f != 1 and (reacts_by_it or k != "reactivity")}
    return Solved(_multiplied(problem, **changed), problem.units.factor(1, 1, factor))


def velocity(problem: Problem, power: int) -> Solved:
    return reactivity(problem, vars(problem).get("diffusivity", 1.0) ** power)


def no_reaction(problem: Problem) -> Solved:
    if "reactivity" not in problem.parameters:
        return Solved(problem)
    changes: dict[str, Any] = {
        "reactivity": np.where(np.isinf(q := vars(problem)["reactivity"]), q, 0.0).tolist()
    }
    return Solved(replace(problem, **changes))


def permeability(problem: Problem, factor: float) -> Solved:
    if not isinstance(domain := vars(problem).get("domain"), Layered):
        return Solved(problem)
    scaled = np.multiply(domain.permeability, factor).tolist()
    changes: dict[str, Any] = {
        "domain": Layered(domain.base, domain.interfaces, scaled, domain.relative_diffusivity)
    }
    return Solved(replace(problem, **changes))


def gradient(problem: Problem, factor: float) -> Solved:
    return Solved(_multiplied(problem, wavevectors=factor, gradients=factor))


def pulse_length(problem: Problem, factor: float) -> Solved:
    return _with_pulses(problem, lambda duration, separation: (factor * duration, separation))


def late_second_pulse(problem: Problem) -> Solved:
    return _with_pulses(problem, lambda duration, separation: (duration, separation + duration))


def _with_pulses(problem: Problem, change: Callable[[float, float], tuple[float, float]]) -> Solved:
    """A mistake in the duration or the separation of two square pulses. Other waveforms are left alone."""
    if isinstance(problem, GradientSignal):
        times = sorted(set(problem.waveform.times))
        pulses = times[1], times[-2]
        if len(times) in (3, 4) and problem.waveform == Waveform.pgse(*pulses):
            return Solved(replace(problem, waveform=Waveform.pgse(*change(*pulses))))
    return Solved(problem)


def edges(problem: Problem, numbering: Sequence[int], reads: bool = True, writes: bool = True) -> Solved:
    """The solver calls edge k by the number `numbering[k]`, in its reactivities, its answers, or both."""
    q = vars(problem).get("reactivity")
    if reads and isinstance(q, tuple):
        changes: dict[str, Any] = {"reactivity": [q[k] for k in numbering]}
        problem = replace(problem, **changes)
    return Solved(problem, order=np.argsort(numbering).tolist() if writes and problem.by_edge else None)


def numberings(count: int) -> Iterator[tuple[int, ...]]:
    """Other ways to number edges, the likeliest first: backwards, from another edge, and by a box's axes."""
    plain = tuple(range(count))
    shifts = range(count) if count <= 12 else (0, 1, -1)
    found = [
        tuple((sign * k + shift - (sign < 0)) % count for k in plain) for shift in shifts for sign in (-1, 1)
    ]
    if count <= 6:  # A rectangle, or the sides of a prism over one.
        found += [(*first, *plain[4:]) for first in itertools.permutations(plain[:4])]
        found += [(*plain[:-2], *plain[:-3:-1]), (*plain[2:], *plain[:2])]
    return (numbering for numbering in dict.fromkeys(found) if numbering != plain)
