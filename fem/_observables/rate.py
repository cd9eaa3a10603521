"""The reaction rate: the loss, per unit time, of a concentration that starts at 1 everywhere."""

from functools import reduce

import numpy as np

from fem._domains.table import geometries
from fem._linalg.lanczos import decay
from fem._linalg.resolvent import Resolvent
from fem._meshing.boundary import Reactivity, on_segments
from fem._meshing.mesh import Array
from fem._observables.survival import Curve, curve
from fem._setup.factors import Factor, set_up
from fem._setup.task import Approximation, Options, Task
from fem._setup.times import diffusion_times, windows
from problems import ReactionRate


def reaction_rate(problem: ReactionRate, options: Options) -> Task | Approximation:
    domain, reactivity, D = problem.domain, problem.reactivity, problem.diffusivity
    times, value = diffusion_times(D, problem.times), np.zeros(problem.size)
    if not times.all() and np.any(reactivity):
        q, measures = problem.edge_reactivity(), domain.edge_measures * domain.wall_diffusivity
        reactive = (q > 0) & (measures > 0)
        value[times == 0] = D * q[reactive] @ measures[reactive]
    if not times.any() or not np.any(reactivity):
        return Approximation(value, 1e-15 * value)
    setup = set_up(geometries(problem), None, reactivity, times, options.tolerance)
    late = times[times > 0]

    def answer(factors: list[Factor]) -> Approximation:
        curves = [_loss(factor, reactivity, late, options.tolerance, len(factors) > 1) for factor in factors]
        total = reduce(Curve.times, curves)
        volume = domain.measure if domain.bounded else factors[0].region.copies * factors[0].space.volume
        rate, error = value.copy(), 1e-15 * value
        rate[times > 0], error[times > 0] = D * volume / late * [total.value[1], total.error[1]]
        return Approximation(rate.clip(min=0), error + setup.escape * np.abs(rate))

    return setup.task(answer)


def _loss(
    factor: Factor, reactivity: Reactivity, times: Array, tolerance: float, with_survival: bool
) -> Curve:
    """The mean of -dS / d ln t over the region, and if asked that of S.

    The slope of the mean would be lost in the round-off of a mean near 1. But with c = L / (s + L) 1, the
    chance of reacting before a clock of rate s rings, it is t (s - d/dt) (c, S), and c lives near the walls.
    """
    space, q = factor.space, on_segments(factor.space, reactivity)
    value, error = curve([factor] * with_survival, reactivity, times, tolerance)[0]
    for inside, shift in windows(times * q.any()):
        resolvent, t = Resolvent(space, shift, q), times[inside]
        probe = space.mass(resolvent.chance(space.walls)) / space.volume
        found, uncertainty = decay(resolvent, probe, t, tolerance / 30)
        overlap, slope = found(t)
        value[1, inside], error[1, inside] = (
            shift * t * overlap + slope,
            shift * t * uncertainty[0] + uncertainty[1],
        )
    return Curve(value, error)
