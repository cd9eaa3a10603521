"""The Steklov and Robin spectra: the pencils (K + p/D M, B) and (K + B_q, M).

Where the mesh leaves out an angle, there is one such pencil for each of its harmonics.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fem._domains.geometry import Geometry, Region
from fem._domains.table import geometries
from fem._linalg.eigen import lowest, mass_root, wall_root
from fem._linalg.resolvent import Resolvent
from fem._meshing.boundary import Reactivity, on_segments
from fem._meshing.grading import Scales
from fem._meshing.mesh import CUT, EPSILON, FAR, Array
from fem._setup.task import Approximation, Options, Task
from fem._spaces.space import Space
from problems import RobinSpectrum, SteklovSpectrum, Unsupported

DECAY_LENGTHS = 60
"""Where an unbounded domain is cut off, in decay lengths of the ground state."""

MANY = 40
"""So many eigenfunctions take the fewest unknowns on cells of over a wavelength, at a high degree."""

Pairs = tuple[Array, Array, Array]
"""Eigenvalues, their round-off, and the eigenfunctions side by side."""


class Eigenproblem(NamedTuple):
    region: Region[Any]
    scales: Scales
    solve: Callable[[Space], tuple[Approximation, Array]]
    """Gives the eigenvalues and the eigenfunctions."""


def spectrum(problem: SteklovSpectrum | RobinSpectrum, options: Options) -> Task:
    (geometry,) = geometries(problem)
    if len(geometry.diffusivities) > 1:
        raise Unsupported("the spectra are those of the Laplacian, which knows no layers")
    found, scales, solve = eigenproblem(problem, geometry, options.tolerance)
    if problem.count >= MANY and options.tolerance >= 1e-8:
        wall = scales.wall * (3.4 if isinstance(problem, SteklovSpectrum) else 1)
        scales = replace(scales, bulk=2.3 * scales.bulk, wall=wall, skipped_degrees=4)
    return Task(found.mesh, scales, lambda space: solve(space)[0])


def eigenproblem(
    problem: SteklovSpectrum | RobinSpectrum, geometry: Geometry, tolerance: float
) -> Eigenproblem:
    if isinstance(problem, SteklovSpectrum):
        return _steklov(problem, geometry, tolerance)
    return _robin(problem, geometry)


def _steklov(problem: SteklovSpectrum, geometry: Geometry, tolerance: float) -> Eigenproblem:
    domain, kappa = geometry.domain, math.sqrt(problem.p / problem.diffusivity)
    decay, cut_off = math.inf, 0.0
    if geometry.rays:
        found, decay = _region(geometry, kappa, "p > 0")
        wavenumber, shift = kappa, 0.0
    else:
        reach = math.inf
        if not domain.bounded:
            # With p = 0 the far circle is exact for the lowest mode. The next feels reach^-dimension.
            cut_off, radius = tolerance / 100, domain.inner if domain.dimension > 1 else 0.0
            reach = (
                math.log(10 / cut_off) / kappa if kappa else radius * (10 / cut_off) ** (1 / domain.dimension)
            )
        found, share = geometry.region(reach=reach), problem.count / domain.wall_measure
        wavenumber = math.pi * share if domain.dimension == 2 else math.sqrt(4 * math.pi * share)
        if domain.dimension == 1:
            if problem.count > domain.edge_count:
                raise Unsupported(
                    f"a {domain.description} has only {domain.edge_count} Steklov eigenvalue(s)"
                )
            wavenumber = 1 / found.mesh.measure
        shift = wavenumber / 4
    scales = Scales(wavenumber, wall=3 / math.hypot(wavenumber, kappa), decay=decay)

    def pairs(space: Space, count: int) -> Pairs:
        beyond = np.where(space.tags == CUT, np.inf, space.leaks)
        resolvent, root = Resolvent(space, kappa**2, shift * space.walls + beyond), wall_root(space)
        _, modes = lowest(resolvent, root, min(count, root.size) if space.dimension == 1 else count)
        potential = kappa**2 * space.mass(modes) + space.boundary(space.leaks, modes)
        return _padded(_quotients(space, modes, potential, space.boundary(space.walls, modes)), count)

    def solve(space: Space) -> tuple[Approximation, Array]:
        mu, error, modes = all_orders(space, problem.count, pairs)
        if kappa == 0 and not space.leaks.any():
            mu[0] = error[0] = 0  # the constant
        uncertainty = _cut_off(geometry, kappa**2 - mu**2, decay) if decay < math.inf else cut_off
        return Approximation(mu, error + np.abs(mu) * uncertainty), modes

    return Eigenproblem(found, scales, solve)


def _robin(problem: RobinSpectrum, geometry: Geometry) -> Eigenproblem:
    domain, reactivity, count = problem.domain, problem.reactivity, problem.count
    ray_gain, decay = 0.0, math.inf
    if rays := geometry.rays:
        ray_gain = max(0.0, -problem.edge_reactivity()[rays.edges].min())
    if domain.bounded:
        found, scales = geometry.region(), robin_scales(reactivity, count, domain.measure, domain.dimension)
    else:
        gain = max(0.0, -float(np.min(reactivity)))
        if rays and not rays.extent:
            gain /= math.sin(rays.angle / 2)
        found, decay = _region(geometry, gain, "a negative reactivity")
        scales = Scales(reactivity, wall=2 / gain, decay=decay)

    def pairs(space: Space, count: int) -> Pairs:
        unit = found.mesh.measure ** (-2 / space.dimension)
        if domain.bounded:
            return robin_pairs(space, reactivity, count, unit)
        # Lanczos would labour over the continuous spectrum, so what is not isolated is given as infinite.
        isolated = min(
            count,
            Resolvent(space, ray_gain**2 + (8 * decay) ** -2, _conditions(space, reactivity)).negatives(),
        )
        if not isolated:
            return _padded((np.zeros(0), np.zeros(0), np.zeros((space.size, 0))), count)
        return _padded(robin_pairs(space, reactivity, isolated, unit), count)

    def solve(space: Space) -> tuple[Approximation, Array]:
        values, error, modes = all_orders(space, count, pairs)
        uncertainty = 0.0 if domain.bounded else _cut_off(geometry, -values - ray_gain**2, decay)
        return Approximation(values, error + np.abs(values) * uncertainty), modes

    return Eigenproblem(found, scales, solve)


def robin_scales(reactivity: Reactivity, count: int, measure: float, dimension: int = 2) -> Scales:
    """In a bounded domain. The highest wavenumber is Weyl's, and a negative q makes a layer 1/|q| wide."""
    weyl = ((math.pi, 4 * math.pi, 6 * math.pi**2)[dimension - 1] * count / measure) ** (1 / dimension)
    scales, gain = Scales(reactivity, bulk=4 / weyl), -float(np.min(reactivity))
    return replace(scales, wall=2 / gain) if gain > 0 else scales


def robin_pairs(space: Space, reactivity: Reactivity, count: int, unit: float) -> Pairs:
    """`unit` is a typical size of the lowest eigenvalues."""
    q = _conditions(space, reactivity)
    shift = unit + 1.1 * min(q.min(), 0) ** 2
    resolvent = Resolvent(space, shift, q)
    while q.min() < 0 and resolvent.negatives():
        resolvent = Resolvent(space, 2 * resolvent.shift, q)  # until nothing can hide below the shift
    _, modes = lowest(resolvent, mass_root(space), count)
    values, error, modes = _quotients(space, modes, space.boundary(resolvent.robin, modes), space.mass(modes))
    if not q.any() and not space.order:
        values[0] = error[0] = 0  # the constant
    return values, error, modes


def _conditions(space: Space, reactivity: Reactivity) -> Array:
    """The reactivity of each segment. Where the domain is cut off, the modes vanish."""
    return np.where(np.isin(space.tags, (CUT, FAR)), np.inf, on_segments(space, reactivity))


def all_orders(space: Space, count: int, pairs: Callable[[Space, int], Pairs]) -> Pairs:
    """The lowest pairs of the whole domain, from those of each order if the mesh leaves out an angle.

    Each eigenvalue grows with the order. So the search ends with the first order that has none to give, and
    it is complete if every order has shown one eigenvalue too large to count.
    """
    if not space.harmonics:
        return pairs(space, count)
    first = min(count, 2 if space.dimension == 1 else 1 + math.ceil(count ** (2 / 3)))
    while True:
        found: list[Pairs] = []
        wanted = first
        for order in itertools.count():
            found += [pairs(space.of_order(order), wanted)] * min(space.harmonics.multiplicity(order), count)
            values = np.concatenate([values for values, _, _ in found])
            highest = np.sort(values)[count - 1] if len(values) >= count else math.inf
            if not (useful := int(np.count_nonzero(found[-1][0] < highest))):
                break
            wanted = min(wanted, useful + 1)
        if all(own[-1] >= highest for own, _, _ in found):
            kept = np.argsort(values, kind="stable")[:count]
            values, error, modes = (
                np.concatenate(part, axis=-1)[..., kept] for part in zip(*found, strict=True)
            )
            return values, error, modes
        first = min(2 * first, count)


def _quotients(space: Space, modes: Array, potential: Array, weighted: Array) -> Pairs:
    """The Rayleigh quotients, which are free of the shift's round-off."""
    energy, extra, norm = (
        np.einsum("ij,ij->j", modes, part) for part in (space.stiffness(modes), potential, weighted)
    )
    noise = 10 * EPSILON * space.roughness * (np.abs(energy) + np.abs(extra)) / norm
    values = np.sort((energy + extra) / norm)
    return values, noise + (10 * EPSILON * space.roughness) ** 2 * np.abs(values).max(), modes


def _padded(pairs: Pairs, count: int) -> Pairs:
    """So many pairs, with infinite eigenvalues in place of those that do not exist."""
    values, error, modes = pairs
    missing = (0, count - len(values))
    return (
        np.pad(values, missing, constant_values=np.inf),
        np.pad(error, missing),
        np.pad(modes, ((0, 0), missing)),
    )


def _region(geometry: Geometry, rate: float, condition: str) -> tuple[Region[Any], float]:
    """The region for modes that decay into an unbounded domain at this rate, and their decay length."""
    if not (rays := geometry.rays):
        if rate == 0:
            raise Unsupported(f"the spectrum of an unbounded domain is continuous without {condition}")
        return geometry.region(reach=2 * DECAY_LENGTHS / rate), 2 / rate
    if rate == 0 or rays.angle >= math.pi:
        raise Unsupported(
            f"the spectrum of an unbounded domain is continuous: isolated eigenvalues need {condition} "
            "and an opening below pi"
        )
    decay = 1 / (rate * math.cos(rays.angle / 2)) + rays.extent
    reach = DECAY_LENGTHS * decay / min(rays.angle, 1)
    return geometry.region(reach=reach, inner=1 / rate), 2 * decay


def _cut_off(geometry: Geometry, gap: Array, decay: float) -> Array:
    """The relative error from the absorbing far end, for modes that fade as exp(-sqrt(gap) r)."""
    if gap.min() <= 0:
        raise Unsupported(
            f"only {np.count_nonzero(gap > 0)} isolated eigenvalue(s) found below the continuous spectrum"
        )
    narrowness = min(geometry.rays.angle, 1) if geometry.rays else 1
    return 10 * np.exp(-np.sqrt(gap) * (DECAY_LENGTHS - 1) * decay / narrowness)
