"""The mean reaction time and the spread harmonic measure in a prism.

The space is the base's times the interval's. The interval's eigenfunctions u_j part the problem into one in
the base for each, with the eigenvalue as a shift: the Green function is the sum of G_j(x, y) u_j(z0) u_j(z).
"""

import math
from collections.abc import Iterator

import numpy as np

from fem._domains.table import geometries
from fem._linalg.eigen import all_modes, mass_root
from fem._linalg.resolvent import Resolvent
from fem._linalg.shifted import ACCURACY, shifted
from fem._meshing.boundary import on_segments
from fem._meshing.grading import Scales
from fem._meshing.mesh import Array
from fem._observables.steady import by_edge, green_function, immediate_reaction
from fem._setup.factors import Factor, Part, Setup
from fem._setup.task import Approximation, Options, Task
from fem._setup.times import groups
from problems import MeanReactionTime, SpreadHarmonicMeasure, Unsupported

Steady = MeanReactionTime | SpreadHarmonicMeasure

BAND = 40.0
"""The largest ratio of eigenvalues that one factorisation serves."""


def mean_reaction_time(problem: MeanReactionTime, options: Options) -> Task | Approximation:
    def answer(factors: list[Factor]) -> Approximation:
        base, height = factors
        terms = np.array(
            [
                (height.space.volumes @ mode) * (base.space.volumes @ green) * np.array([1, noise])
                for mode, green, _, noise in _terms(problem, factors)
            ]
        )
        return Approximation(
            terms[:, :1].sum(axis=0) / problem.diffusivity, np.abs(terms[:, 1]).sum() / problem.diffusivity
        )

    return immediate_reaction(problem) or _set_up(problem).task(answer)


def spread_measure(problem: SpreadHarmonicMeasure, options: Options) -> Task | Approximation:
    """A lid's share is its share with no sides, less the same from where the sides take the walker."""
    side_count = geometries(problem)[0].domain.edge_count
    if options.route == "steklov":
        raise Unsupported("there is no Steklov route to the spread harmonic measure in a prism")

    def answer(factors: list[Factor]) -> Approximation:
        base, height = factors
        sides, lids = (on_segments(factor.space, problem.reactivity) for factor in factors)
        alone = np.zeros((2, height.space.size))
        if lids.any():
            alone[:] = [Resolvent(height.space, 0.0, lids).chance(np.arange(2) == k) for k in range(2)]
        value, error = np.append(np.zeros(side_count), alone @ height.probe), 0.0
        for mode, green, flux, noise in _terms(problem, factors):
            through = by_edge(base.space, sides, green, flux, side_count)
            term = np.append(
                (height.space.volumes @ mode) * through, -alone @ height.space.mass(mode) * through.sum()
            )
            value, error = value + term, error + noise * np.abs(term).max()
        return Approximation(value.clip(min=0), (error + 1e-15) * (problem.edge_reactivity() > 0))

    return immediate_reaction(problem) or _set_up(problem).task(answer)


def _terms(problem: Steady, factors: list[Factor]) -> Iterator[tuple[Array, Array, Array, float]]:
    """For each mode: u_j(z0) u_j, then G_j, its flux through absorbing sides, and the relative round-off."""
    base, height = factors
    sides, lids = (on_segments(factor.space, problem.reactivity) for factor in factors)
    rates, modes, noise = all_modes(height.space, lids)
    if not lids.any():  # then only the constant has an integral
        rates, modes = np.zeros(1), height.space.one[:, None] / math.sqrt(height.space.volume)
    modes = modes * (height.probe @ modes)
    green, flux, own = green_function(base.space, sides, base.probe, rates[0])  # whose shift may be 0
    yield modes[:, 0], green, flux, noise + own
    for inside in groups(rates * (np.arange(len(rates)) > 0), BAND):
        resolvent = Resolvent(
            base.space, math.sqrt(rates[inside].min()) * math.sqrt(rates[inside].max()), sides
        )
        excesses = rates[inside] - resolvent.shift
        greens = shifted(resolvent, mass_root(base.space), base.probe, excesses)
        fluxes = resolvent.residual(greens, base.probe[:, None] - excesses * base.space.mass(greens))
        for mode, green, flux in zip(modes.T[inside], greens.T, fluxes.T, strict=True):
            yield mode, green, flux, noise + resolvent.round_off() + BAND * ACCURACY


def _set_up(problem: Steady) -> Setup:
    """Each factor is exact on its own, so the mesh need resolve only the times at which both feel a wall."""
    base, upright = geometries(problem)
    by_edge = isinstance(problem, SpreadHarmonicMeasure)
    size = min(upright.domain.measure, 4 * base.domain.measure / base.domain.wall_measure)
    mirrored = base.is_radial if by_edge else base.is_symmetric(problem.reactivity)
    found, height = (
        base.region(problem.start, inner=size / 64, mirrored=mirrored),
        upright.region(problem.start),
    )
    if found.start is None:
        scales = Scales(problem.reactivity, wall=size / 4, by_edge=by_edge)
        return Setup([Part(found, scales), Part(height, Scales(wall=size / 8))])
    to_rim, q = math.hypot(found.clearance, height.clearance), problem.edge_reactivity()
    strongest = float(q.max() if to_rim else q[np.isfinite(q)].max())
    finest = min(max(to_rim, 1e-3 / max(1 / size, strongest)), size)
    scales = Scales(problem.reactivity, found.start, finest / 2, by_edge=by_edge)
    along = Scales(start=height.start, shortest=finest / (16 if by_edge else 2))
    return Setup([Part(found, scales), Part(height, along)])
