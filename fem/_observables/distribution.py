"""The distribution of the local time, and of the time at which it crosses a level.

All follow from the tail P(l_t > l). One of its variables is Laplace transformed, and inverted numerically.
In the other the transform is a semigroup, which is expanded in eigenfunctions:

- route "steklov": transformed in D t, the tail is exp(-l DtN(p)) 1 / p, with DtN(p) the Dirichlet-to-Neumann
  operator. This is the default.
- route "direct": transformed in l, it is (1 - S_q(t)) / q, with S_q the survival probability at a complex
  reactivity. This is slower, and serves as a check. It is the one route in a prism, where S_q is a product.
"""

import math
from collections.abc import Callable

import numpy as np

from fem import _limits
from fem._domains.table import geometries
from fem._linalg.arnoldi import semigroup
from fem._linalg.bromwich import Transform, invert
from fem._linalg.eigen import mass_root, wall_root
from fem._linalg.resolvent import Resolvent
from fem._meshing.mesh import Array
from fem._observables.survival import bin_averages, curve
from fem._setup.absorbed import touched
from fem._setup.factors import Factor, set_up
from fem._setup.task import Approximation, Options, Task
from fem._setup.times import diffusion_times, windows
from problems import CrossingTimeDensity, LocalTimeCDF, LocalTimeDensity, Unsupported

Distribution = LocalTimeCDF | LocalTimeDensity | CrossingTimeDensity


def cdf(problem: LocalTimeCDF, options: Options) -> Task | Approximation:
    def finish(tail: Array, error: Array) -> Approximation:
        return Approximation(1 - tail[0], error[0])

    return _task(problem, [problem.time], problem.levels, options.route, options.tolerance, finish)


def density(problem: LocalTimeDensity, options: Options) -> Task | Approximation:
    def finish(tail: Array, error: Array) -> Approximation:
        return bin_averages(-tail[0], error[0], problem.bin_edges)

    tolerance = options.tolerance / problem.size
    return _task(problem, [problem.time], problem.bin_edges, options.route, tolerance, finish)


def crossing_time_density(problem: CrossingTimeDensity, options: Options) -> Task | Approximation:
    def finish(tail: Array, error: Array) -> Approximation:
        return bin_averages(tail[:, 0], error[:, 0], problem.bin_edges)

    tolerance = options.tolerance / problem.size
    return _task(problem, problem.bin_edges, [problem.level], options.route, tolerance, finish)


def _task(
    problem: Distribution,
    user_times: tuple[float, ...] | list[float],
    user_levels: tuple[float, ...] | list[float],
    route: str | None,
    tolerance: float,
    finish: Callable[[Array, Array], Approximation],
) -> Task | Approximation:
    """The task of tabulating the tail by (time, level), which `finish` turns into the answer."""
    factors = geometries(problem)
    if len(factors) > 1:
        if route == "steklov":
            raise Unsupported("there is no Steklov route to a distribution in a prism")
        route = "direct"
    times, levels = diffusion_times(problem.diffusivity, user_times), np.array(user_levels)
    high, on_wall = levels > 0, bool(touched(problem.domain, problem.start, 0.0))
    known = np.outer((times > 0) | on_wall, ~high).astype(float)  # from the wall, level 0 is crossed at once
    if on_wall and not high.any():
        return finish(known, 0 * known)
    for level in levels[high]:
        _limits.require_length(level)
    atom = not on_wall and not high.all()
    setup = set_up(factors, problem.start, 0.0, times, tolerance)
    accuracy = max(tolerance / 10, 1e-10)

    def answer(factors: list[Factor]) -> Approximation:
        tail, error = known.copy(), np.outer(setup.escape * (times > 0), np.ones(len(levels)))
        if atom:
            untouched, uncertainty = curve(factors, math.inf, times, tolerance)[0]
            tail[:, ~high] = 1 - untouched[0, :, None]
            error[:, ~high] += uncertainty[0, :, None]
        error[:, high] += sum(factor.unfelt(times)[:, None] for factor in factors)
        late = np.any([factor.felt(times) for factor in factors], axis=0)
        if high.any() and late.any():
            if route == "direct":
                found = invert(_by_robin(factors, times[late]), levels[high], accuracy).mT
            else:
                found = invert(_by_steklov(factors[0], levels[high]), times[late], accuracy)
            tail[np.ix_(late, high)] = found[0]
            error[np.ix_(late, high)] += found[1]
        return finish(tail.clip(0, 1), error)

    reactivity = math.inf if atom else 4 / levels[high].min()
    return setup.with_scales(reactivity=reactivity).task(answer)


def _by_steklov(factor: Factor, levels: Array) -> Transform:
    space = factor.space
    root = wall_root(space, complex)
    one = root.trace(space.one)

    def transform(p: complex, accuracy: float) -> tuple[Array, Array]:
        value, error = np.empty(len(levels), dtype=complex), np.empty(len(levels))
        for inside, shift in windows(levels):
            shift *= 2  # which measures best for this operator
            resolvent = Resolvent(space, p, shift * space.walls)
            green = root.trace(resolvent(factor.probe))
            value[inside], error[inside] = semigroup(
                root.sandwich(resolvent), shift, one, green, levels[inside], accuracy
            )
        return value, error

    return transform


def _by_robin(factors: list[Factor], times: Array) -> Transform:
    def transform(q: complex, accuracy: float) -> tuple[Array, Array]:
        alive, error = np.ones(len(times), dtype=complex), np.zeros(len(times))
        for factor in factors:
            space, root = factor.space, mass_root(factor.space)
            for inside, shift in windows(factor.felt(times)):
                resolvent = Resolvent(space, shift, q * space.walls)
                green = root.trace(resolvent(factor.probe))
                own, uncertainty = semigroup(
                    root.sandwich(resolvent), shift, root.trace(space.one), green, times[inside], accuracy
                )
                alive[inside] *= own
                error[inside] += uncertainty
        return 1 - alive, error

    return transform
