"""The echo of two short pulses: a plane wave, followed under the heat equation."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fem import _limits
from fem._domains.geometry import Geometry
from fem._domains.table import geometries
from fem._linalg.lanczos import decay
from fem._linalg.resolvent import Resolvent
from fem._meshing.boundary import Reactivity, on_segments
from fem._meshing.mesh import Array, Mesh
from fem._setup.factors import Factor, Setup, set_up
from fem._setup.task import Approximation, Options, Task, product
from fem._setup.times import diffusion_times, windows
from fem._spaces.space import Space
from problems import EchoSignal

WAVE = 6.0
"""The phase by which a wave may advance across one cell."""


class Vectors(NamedTuple):
    """Vectors of one factor: the part `along` its mesh, and the length of the part `across` its axis."""

    along: Array
    """As complex numbers."""
    across: Array

    @classmethod
    def of(cls, vectors: Array, geometry: Geometry, space: Space) -> "Vectors":
        own = vectors[:, geometry.axes]
        if not space.harmonics:
            return cls(own @ np.array([1, 1j][: own.shape[1]]), np.zeros(len(own)))
        if space.dimension == 1:  # the pole is turned to each vector
            return cls(np.zeros(len(own)), np.hypot.reduce(own, axis=1))
        return cls(1j * own[:, 2], np.hypot(own[:, 0], own[:, 1]))


def longest(vectors: Array, geometry: Geometry) -> float:
    """The greatest length of a factor's part of the vectors, but not 0."""
    return max(float(np.hypot.reduce(np.abs(vectors[:, geometry.axes]), axis=1).max()), 1e-300)


def with_waves(setup: Setup, wavenumbers: list[float], tolerance: float) -> Setup:
    """The setup with cells that resolve each factor's wavenumber, unless they would be too many.

    No low degree can stand in for a high one here. A solid's section counts again for every ten orders.
    """
    mesh, k = setup.parts[0].region.mesh, wavenumbers[0]
    if isinstance(mesh, Mesh):
        sections = max(1, k * mesh.points.real.max() / 10) if mesh.revolved else 1
        triangles = 4 * min(k * math.sqrt(mesh.measure) / WAVE, 1e100) ** 2
        _limits.require_fit(
            triangles * sections, int(np.clip(1 - math.log10(tolerance), 4, 7)), mesh.is_affine
        )
    elif mesh.dimension > 1:
        _limits.require_orders(k * mesh.limits[-1])
    return Setup([part.with_scales(bulk=WAVE / k) for part, k in zip(setup.parts, wavenumbers, strict=True)])


def echo_signal(problem: EchoSignal, options: Options) -> Task:
    reactivity, k = problem.reactivity, np.array(problem.wavevectors)
    time = diffusion_times(problem.diffusivity, [problem.time])
    separated = [geometry.separated(reactivity) for geometry in geometries(problem)]
    setup = set_up(separated, None, reactivity, time, options.tolerance, mirrored=False)
    setup = with_waves(setup, [longest(k, geometry) for geometry in separated], options.tolerance)

    def answer(factors: list[Factor]) -> Approximation:
        return product(
            _echo(
                factor.space, reactivity, Vectors.of(k, geometry, factor.space), time, options.tolerance / 100
            )
            for factor, geometry in zip(factors, separated, strict=True)
        )

    return setup.task(answer)


def _echo(space: Space, reactivity: Reactivity, k: Vectors, time: Array, accuracy: float) -> Approximation:
    """The mean of conj(f) exp(-tL) f for each plane wave f.

    Across an axis, f is a series of harmonics with Bessel functions of k r, and each order evolves by itself.
    Beyond the order k r the terms fall ever faster.
    """
    total, unfinished = np.zeros((2, len(k.along))), np.ones(len(k.along), dtype=bool)
    q, ((_, shift),) = on_segments(space, reactivity), windows(time)
    phases = k.across * space.radius(space.quadrature()[0]).max()
    for m in itertools.count():
        resolvent = Resolvent(space.of_order(m), shift, q)
        for i in np.flatnonzero(unfinished):
            term = np.zeros(2)
            for wave in (np.cos, np.sin)[: 2 if k.along[i] else 1]:
                load = space.load(_profile(space, wave, k.along[i], k.across[i], m))
                found, error = decay(
                    resolvent, load / space.volume, time, accuracy, load, accuracy * total[0, i]
                )
                term += found(time)[0, 0], error[0, 0]
            term *= space.harmonics.multiplicity(m) if space.harmonics else 1
            total[:, i] += term
            if not phases[i]:
                unfinished[i] = False
            elif m > phases[i] + 1 and term[0] <= accuracy * total[0, i] + 1e-300:
                unfinished[i], total[1, i] = False, total[1, i] + abs(term[0]) * (1 + np.cbrt(phases[i]))
        if not unfinished.any():
            break
    return Approximation(*total)


def _profile(
    space: Space, wave: Callable[[Array], Array], along: complex, across: float, order: int
) -> Callable[[Array], Array]:
    def profile(z: Array) -> Array:
        bessel = space.harmonics.plane_wave(order, across * space.radius(z)) if space.harmonics else 1
        return wave((np.conj(along) * z).real) * bessel

    return profile
