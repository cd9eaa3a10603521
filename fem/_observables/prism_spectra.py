"""The spectra of a prism, in the space of the base times that of the interval."""

import math

import numpy as np

from fem import _limits
from fem._domains.table import geometries
from fem._linalg.eigen import all_modes, largest, mass_root, wall_root
from fem._linalg.resolvent import Resolvent
from fem._meshing.grading import Scales
from fem._meshing.mesh import Array
from fem._observables.spectra import all_orders, robin_pairs, robin_scales
from fem._setup.factors import Factor, Part, Setup
from fem._setup.task import Approximation, Options, Task
from fem._spaces.space import Space
from problems import RobinSpectrum, SteklovSpectrum


def robin(problem: RobinSpectrum, options: Options) -> Task:
    """Every eigenvalue is the sum of one of the base and one of the interval."""
    base, upright = geometries(problem)
    count, reactivity, area, height = (
        problem.count,
        problem.reactivity,
        base.domain.measure,
        upright.domain.measure,
    )
    gain = max(0.0, -float(np.min(reactivity)))
    setup = Setup(
        [
            Part(base.region(), robin_scales(reactivity, count, area)),
            Part(upright.region(), Scales(wall=2 / gain if gain else math.inf)),
        ]
    )

    def answer(space: Space) -> Approximation:
        across, error, _ = all_orders(space, count, lambda own, n: robin_pairs(own, reactivity, n, 1 / area))
        # Eigenvalue j of the interval is above (pi (j - 1) / height)^2, and the first below (pi / height)^2.
        layers = min(count, 3 + int(height * math.sqrt(across[-1] - across[0]) / math.pi))
        interval = setup.with_scales(bulk=2 * height / layers).factors(space)[1].space
        along, uncertainty, _ = robin_pairs(interval, reactivity, layers, 1 / height**2)
        sums, errors = np.add.outer(across, along).ravel(), np.add.outer(error, uncertainty).ravel()
        lowest = np.argsort(sums)[:count]
        return Approximation(sums[lowest], errors[lowest])

    return Task(setup.parts[0].region.mesh, setup.parts[0].scales, answer)


def steklov(problem: SteklovSpectrum, options: Options) -> Task:
    """The wall's mass does not part, but with one reactivity on all walls the operator does.

    A function is a column of the base's coefficients for each eigenfunction of the interval. Its trace is
    such a column on the sides for each, then one on the floor and one on the ceiling.
    """
    prism, kappa = problem.domain, math.sqrt(problem.p / problem.diffusivity)
    base, upright = geometries(problem)
    wavenumber = math.sqrt(4 * math.pi * problem.count / prism.wall_measure)
    wall = 4 / math.hypot(wavenumber, kappa)
    shift = min(wavenumber / 4, wavenumber**2 * prism.measure / prism.wall_measure)
    across = Part(base.triangulated().region(), Scales(wavenumber, bulk=5 / wavenumber, wall=wall))
    setup = Setup([across, Part(upright.region(), Scales(bulk=8 / wavenumber, wall=2 * wall))])

    def answer(factors: list[Factor]) -> Approximation:
        base, interval = (factor.space for factor in factors)
        _limits.require_vectors(interval.size, max(base.dofs.size * base.dofs.shape[1], interval.size))
        rates, modes, noise = all_modes(interval, np.full(2, shift))
        resolvents = [Resolvent(base, kappa**2 + rate, shift * base.walls) for rate in rates]
        sides, lid, at_lids = wall_root(base), mass_root(base), modes[interval.segment_dofs[:, 0]].T

        def sandwich(y: Array) -> Array:
            *on_sides, floor, ceiling = np.split(y, np.cumsum([sides.size] * len(rates) + [lid.size]))
            from_lids = np.array([lid.load(floor), lid.load(ceiling)])
            traces, to_lids = [], np.zeros_like(from_lids)
            for resolvent, on_side, ends in zip(resolvents, on_sides, at_lids, strict=True):
                load = ends[0] * from_lids[0] + ends[1] * from_lids[1]
                load[: base.edge_size] += sides.load(on_side)
                u = resolvent(load)
                traces.append(sides.trace(u))
                to_lids += ends[:, None, None] * u
            return np.concatenate([*traces, *map(lid.trace, to_lids)])

        theta, _ = largest(sandwich, sides.size * len(rates) + 2 * lid.size, problem.count)
        mu, error = 1 / theta - shift, (noise + resolvents[0].round_off()) / theta
        if kappa == 0:
            mu[0] = error[0] = 0  # the constant
        return Approximation(mu, error)

    return setup.task(answer)
