"""Moments of the local time, from the hierarchy of Ye and Grebenkov (arXiv 2505.19748).

The k-th moment m_k obeys the heat equation with dm_k/dn = k m_(k-1) on the wall and m_0 = 1. In a prism the
local time is the sum of two independent ones.
"""

from collections.abc import Callable
from functools import reduce
from math import comb

import numpy as np

from fem._domains.table import geometries
from fem._linalg.chebyshev import evolve
from fem._linalg.resolvent import Resolvent
from fem._meshing.mesh import Array
from fem._setup.factors import Factor, set_up
from fem._setup.task import Approximation, Options, Task
from fem._setup.times import diffusion_times, windows
from problems import LocalTimeMoment, LocalTimeVariance


def moment(problem: LocalTimeMoment | LocalTimeVariance, options: Options) -> Task | Approximation:
    times = diffusion_times(problem.diffusivity, problem.times)
    if not times.any():
        return Approximation(np.zeros(len(times)))
    setup = set_up(geometries(problem), problem.start, 0.0, times, options.tolerance / 10)
    variance = isinstance(problem, LocalTimeVariance)
    order = problem.order if isinstance(problem, LocalTimeMoment) else 2
    accuracy = options.tolerance / (3000 if variance else 30)  # a variance may be far below its two terms

    def answer(factors: list[Factor]) -> Approximation:
        found = [_moments(factor, order, times, accuracy) for factor in factors]
        if variance:
            parts = [(m[2] - m[1] ** 2, e[2] + 2 * np.abs(m[1]) * e[1]) for m, e in found]
            return Approximation(*np.sum(parts, axis=0))
        value, error = reduce(_of_a_sum, found)
        return Approximation(value[order], error[order])

    return setup.task(answer)


def _moments(factor: Factor, order: int, times: Array, accuracy: float) -> Array:
    """The moments from 0 to `order` and their errors, as (2, order, time)."""
    space = factor.space
    value, error = np.zeros((2, len(times), order))
    for inside, shift in windows(factor.felt(times) * space.walls.any()):
        resolvent = Resolvent(space, shift, np.zeros(len(space.tags)))
        step, state = hierarchy(resolvent, order)
        st = shift * times[inside]
        value[inside], error[inside] = evolve(step, state, lambda m: m[1:] @ factor.probe, st, accuracy)
        error[inside] += order * resolvent.round_off() * (1 + st[:, None]) * np.abs(value[inside])
    typical = np.abs(value) + np.sqrt(times[:, None]) ** np.arange(1, order + 1)
    error += (factor.escape + factor.unfelt(times)[:, None]) * typical
    return np.array([np.insert(value.T, 0, 1, axis=0), np.insert(error.T, 0, 0, axis=0)])


def _of_a_sum(one: Array, other: Array) -> Array:
    """The moments of a sum of independent variables, and their errors, by the binomial theorem."""

    def convolved(a: Array, b: Array) -> Array:
        return np.array([sum(comb(n, k) * a[k] * b[n - k] for k in range(n + 1)) for n in range(len(a))])

    (a, da), (b, db) = one, other
    return np.array([convolved(a, b), convolved(da, np.abs(b) + db) + convolved(np.abs(a), db)])


def hierarchy(resolvent: Resolvent, order: int) -> tuple[Callable[[Array], Array], Array]:
    """One backward Euler step of length 1/s for the rows m_0 ... m_order, and their state at time 0."""
    space = resolvent.space
    source = space.boundary(space.walls, space.one)

    def step(old: Array) -> Array:
        new = old.copy()
        for k in range(1, order + 1):
            flux = k * space.boundary(space.walls, new[k - 1]) if k > 1 else new[0, 0] * source
            new[k] = resolvent(resolvent.shift * space.mass(old[k]) + flux)
        return new

    return step, np.vstack([space.one, np.zeros((order, space.size))])
