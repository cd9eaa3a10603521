"""The mean squared displacement: a function of the place, followed under the heat equation."""

from collections.abc import Callable

import numpy as np

from fem._domains.table import geometries
from fem._linalg.chebyshev import evolve
from fem._linalg.lanczos import decay
from fem._linalg.resolvent import Resolvent
from fem._meshing.mesh import Array
from fem._setup.factors import Factor, set_up
from fem._setup.task import Approximation, Options, Task
from fem._setup.times import diffusion_times, windows
from fem._spaces.line import LineSpace
from fem._spaces.space import Space
from problems import MeanSquaredDisplacement

HORIZON = 1600.0
"""The squared distance from the start, over D t, beyond which no walker is counted."""


def mean_squared_displacement(problem: MeanSquaredDisplacement, options: Options) -> Task | Approximation:
    times = diffusion_times(problem.diffusivity, problem.times)
    if not times.any():
        return Approximation(np.zeros(len(times)))
    separated = [geometry.separated(0.0) for geometry in geometries(problem)]
    setup = set_up(separated, problem.start, 0.0, times, options.tolerance / 100, mirrored=False)
    accuracy = options.tolerance / 30

    def answer(factors: list[Factor]) -> Approximation:
        total = np.zeros((2, len(times)))
        for factor, geometry in zip(factors, separated, strict=True):
            space, dimension = factor.space, geometry.domain.dimension
            if factor.region.start is not None:
                total += _from_a_point(factor, dimension, times, accuracy)
            elif space.harmonics:  # each coordinate is the radius times a harmonic of order 1
                total += _along(space.radius, space.of_order(1), times, accuracy)
            else:
                total += sum(_along(axis, space, times, accuracy) for axis in (np.real, np.imag)[:dimension])
        return Approximation(total[0], total[1] + 200 * setup.escape * np.maximum(times, total[0]))

    return setup.task(answer)


def _from_a_point(factor: Factor, dimension: int, times: Array, accuracy: float) -> Array:
    """The value and its error: the squared distance from the start, evolved, and read at the start."""
    space, region = factor.space, factor.region
    value = 2 * dimension * region.diffusivity * times
    error = 4 * region.diffusivity * region.clearance**2 * factor.unfelt(times)
    for inside, shift in windows(factor.felt(times)):
        resolvent, t = Resolvent(space, shift, np.zeros(len(space.tags))), times[inside]
        if isinstance(space, LineSpace):
            value[inside], error[inside] = _on_a_line(space, resolvent, factor.probe, t, accuracy)
            continue

        def squared(z: Array, horizon: float = HORIZON * t.max()) -> Array:
            return np.abs(z - region.start) ** 2 * (np.abs(z - region.start) ** 2 < horizon)

        found, errors = decay(resolvent, factor.probe, t, accuracy, space.load(squared))
        value[inside], error[inside] = found(t)[0], errors[0]
    return np.array([value, error])


def _on_a_line(space: LineSpace, resolvent: Resolvent, probe: Array, times: Array, accuracy: float) -> Array:
    """The same along x, or along the radius from r0, where |X - X0|^2 = (r - r0)^2 + 2 r0 r (1 - cos).

    The mean of r cos is a field v of order 1. The whole obeys the radial heat equation, with 2 r0 times the
    angular part of K v as a source. So no two large terms cancel at early times.
    """
    shift, r0 = resolvent.shift.real, space.mesh.origin[0] if space.harmonics else 0.0
    first = space.of_order(1)
    of_first = Resolvent(first, shift, resolvent.robin) if r0 else None

    def step(old: Array) -> Array:
        v = of_first(shift * space.mass(old[1])) if of_first else old[1]
        return np.array([resolvent(shift * space.mass(old[0]) + 2 * r0 * first.angular_stiffness(v)), v])

    state = np.array([space.interpolated(np.square), space.interpolated(space.radius)])
    value, error = evolve(step, state, lambda rows: rows[:1] @ probe, shift * times, accuracy)
    noise = resolvent.round_off() * (np.abs(value[:, 0]) * (1 + shift * times) + probe @ state[0])
    return np.array([value[:, 0], error[:, 0] + np.abs(noise)])


def _along(axis: Callable[[Array], Array], space: Space, times: Array, accuracy: float) -> Array:
    """The same for one coordinate x from a uniform start: twice its variance less its autocovariance."""
    centre = 0.0 if space.order else space.load(axis) @ space.one / space.volume
    variance = space.load(lambda z: (axis(z) - centre) ** 2) @ space.one / space.volume
    load = space.load(lambda z: axis(z) - centre)
    value, error = np.zeros((2, len(times)))
    for inside, shift in windows(times):
        resolvent, t = Resolvent(space, shift, np.zeros(len(space.tags))), times[inside]
        floor = accuracy * min(t.min(), variance)
        found, errors = decay(resolvent, load / space.volume, t, 0.0, load, floor)
        value[inside], error[inside] = 2 * (variance - found(t)[0]), 2 * errors[0] + 1e-14 * variance
    return np.array([value, error])
