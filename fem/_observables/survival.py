"""The survival probability, its local exponent, and the density of the reaction time."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fem import _limits
from fem._domains.table import geometries
from fem._linalg.lanczos import Decay, decay
from fem._linalg.resolvent import Resolvent
from fem._meshing.boundary import Reactivity, on_segments
from fem._meshing.mesh import Array
from fem._setup.absorbed import escape_bound, touched
from fem._setup.factors import Factor, set_up
from fem._setup.task import Approximation, Options, Task
from fem._setup.times import diffusion_times, windows
from problems import PersistenceExponent, ReactionTimeDensity, Survival, Unsupported

NO_DECAY = Decay(np.zeros(1), np.ones(1))


class Curve(NamedTuple):
    """The rows S and -dS / d ln t at some times, and their errors."""

    value: Array
    error: Array

    def times(self, other: "Curve") -> "Curve":
        """The curve of two independent walkers that both have to survive."""
        error = product_rule(self.error, np.abs(other.value) + other.error) + product_rule(
            np.abs(self.value), other.error
        )
        return Curve(product_rule(self.value, other.value), error)


def product_rule(one: Array, other: Array) -> Array:
    """The product rule, for rows of a function and its slope."""
    return np.array([one[0] * other[0], one[0] * other[1] + one[1] * other[0]])


def survival(problem: Survival, options: Options) -> Task | Approximation:
    times = diffusion_times(problem.diffusivity, problem.times)
    return _task(problem, times, options.tolerance, Approximation, (times == 0).astype(float))


def reaction_time_density(problem: ReactionTimeDensity, options: Options) -> Task | Approximation:
    def finish(alive: Array, error: Array) -> Approximation:
        return bin_averages(-alive, error, problem.bin_edges)

    times = diffusion_times(problem.diffusivity, problem.bin_edges)
    # From an absorbing wall T is 0, which is in no bin. From any other, however reactive, it is in the first.
    finite = math.inf not in touched(problem.domain, problem.start, problem.reactivity).values()
    return _task(problem, times, options.tolerance / (3 * problem.size), finish, (times == 0) * float(finite))


def bin_averages(cumulative: Array, error: Array, edges: tuple[float, ...]) -> Approximation:
    widths = np.diff(edges)
    return Approximation(np.maximum(np.diff(cumulative), 0) / widths, (error[1:] + error[:-1]) / widths)


def _task(
    problem: Survival | ReactionTimeDensity,
    times: Array,
    tolerance: float,
    finish: Callable[[Array, Array], Approximation],
    if_absorbed: Array,
) -> Task | Approximation:
    """The task of finding S at the times, which `finish` turns into the answer."""
    domain, start, reactivity = problem.domain, problem.start, problem.reactivity
    if not times.any() or not np.any(reactivity):
        return finish(np.ones(len(times)), np.zeros(len(times)))
    if (chance := escape_bound(domain, start, reactivity, math.sqrt(times[times > 0].min()))) is not None:
        return finish(if_absorbed, chance * (if_absorbed == 0))
    # Past the longest time that can be solved for, S lies between 0 and its value then.
    solved = np.minimum(times, _limits.LENGTHS[1] ** 2 / 2) if domain.bounded else times
    setup = set_up(geometries(problem), start, reactivity, solved, tolerance)

    def answer(factors: list[Factor]) -> Approximation:
        (alive, _), (error, _) = curve(factors, reactivity, solved, tolerance)[0]
        return finish(alive.clip(0, 1), error + setup.escape * (times > 0) + np.abs(alive) * (solved < times))

    return setup.task(answer)


def persistence_exponent(problem: PersistenceExponent, options: Options) -> Task | Approximation:
    times = diffusion_times(problem.diffusivity, problem.times)
    if not np.any(problem.reactivity):
        return Approximation(np.zeros(len(times)))
    # Survivors may be rare, so the chance of leaving the region has to be rarer still.
    setup = set_up(geometries(problem), problem.start, problem.reactivity, times, 1e-8 * options.tolerance)

    def answer(factors: list[Factor]) -> Approximation:
        total, uncertainty = np.zeros((2, len(times)))
        for factor in factors:
            (alive, slope), error = curve([factor], problem.reactivity, times, options.tolerance)[0]
            if not np.all(alive):
                raise Unsupported("the survival probability underflows at these times")
            error = error + factor.escape
            total += slope / alive
            uncertainty += (error[1] + np.abs(slope / alive) * error[0]) / np.abs(alive)
        return Approximation(total, uncertainty)

    return setup.task(answer)


def curve(
    factors: list[Factor], reactivity: Reactivity, times: Array, tolerance: float
) -> tuple[Curve, list[list[Decay]]]:
    """The curve of the walker, and for each time the factors' sums of exponentials that hold round it."""
    total = Curve(NO_DECAY(times), np.zeros((2, len(times))))
    decays = [[NO_DECAY] * len(factors) for _ in times]
    for i, factor in enumerate(factors):
        q = on_segments(factor.space, reactivity)
        value, error = NO_DECAY(times), np.tile(factor.unfelt(times), (2, 1))
        for inside, shift in windows(factor.felt(times) * q.any()):
            resolvent = Resolvent(factor.space, shift, q)
            found, error[:, inside] = decay(resolvent, factor.probe, times[inside], tolerance / 30)
            value[:, inside] = found(times[inside])
            for k in np.flatnonzero(inside):
                decays[k][i] = found
        total = total.times(Curve(value, error))
    return total, decays
