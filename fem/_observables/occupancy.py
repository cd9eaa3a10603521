"""The occupancy: the start's density, followed under the heat equation and integrated over each bin."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from fem import _limits
from fem._domains.geometry import Geometry
from fem._domains.table import geometries
from fem._linalg.lanczos import decay
from fem._linalg.resolvent import Resolvent
from fem._meshing.boundary import on_segments
from fem._meshing.grading import Scales
from fem._meshing.mesh import EPSILON, Array
from fem._observables.survival import curve
from fem._setup.absorbed import escape_bound
from fem._setup.factors import Factor, Part, Setup, set_up
from fem._setup.task import Approximation, Options, Task, product
from fem._setup.times import diffusion_times, windows
from fem._spaces.bins import Weighted, below, beyond
from problems import Occupancy

CELL = 2.0
"""The size of the cells where the density varies, in diffusion lengths."""
ORDERS = 4.5
"""About how many harmonics a density needs, for each diffusion length from the axis to the start."""

Cumulative = Callable[[int], Array]
"""From an order to a row for each edge, which integrates a function of that order up to the edge."""


def occupancy(problem: Occupancy, options: Options) -> Task | Approximation:
    start, time = problem.start, diffusion_times(problem.diffusivity, [problem.time])
    reactivity, point = problem.reactivity if time.any() else 0.0, isinstance(start, tuple)
    low, high = problem.intervals
    factors = geometries(problem)
    if isinstance(start, tuple) and not time.any():
        place = problem.coordinate(start)
        return Approximation(((low < place) & (place <= high)).astype(float))
    if (chance := escape_bound(problem.domain, start, reactivity, math.sqrt(time[0]))) is not None:
        return Approximation(np.zeros(problem.size), chance)

    least, greatest = _extent(problem)
    if not (possible := (least < high) & (low < greatest)).any():
        return Approximation(np.zeros(problem.size))

    binned = len(factors) - 1 if problem.along == "z" else 0
    # Triangles suit a point start in the plane, whose density may take many harmonics.
    if not (point and factors[0].domain.dimension == 2 and binned == 0 and problem.along != "radius"):
        factors[0] = factors[0].separated(reactivity)
    if not point and not np.any(reactivity):  # uniform stays uniform
        setup, time = Setup([Part(geometry.region(), Scales()) for geometry in factors]), 0 * time
    else:
        setup = set_up(factors, start, reactivity, time, options.tolerance / 100, mirrored=False)
        setup.parts[binned] = _resolving_the_density(setup.parts[binned], math.sqrt(time[0]))

    def in_factor(k: int, factor: Factor) -> Approximation:
        if k == binned:
            return _in_bins(problem, factors[k], factor, time, options.tolerance / 100)
        value, error = curve([factor], reactivity, time, options.tolerance)[0]
        return Approximation(value[0], error[0])

    def answer(spaces: list[Factor]) -> Approximation:
        value, error, _ = product(itertools.starmap(in_factor, enumerate(spaces)))
        return Approximation(value.clip(0, 1) * possible, (error + setup.escape) * possible)

    return setup.task(answer)


def _extent(problem: Occupancy) -> tuple[float, float]:
    """Bounds on the binned coordinate."""
    if problem.along in ("radius", "angle"):
        return (0.0, math.inf) if problem.along == "radius" else (-math.pi, math.pi)
    return tuple(problem.domain.bounds[:, "xyz".index(problem.along)])


def _resolving_the_density(part: Part, length: float) -> Part:
    """A bin's edge may lie anywhere, so the density itself must be right wherever it is not negligible."""
    _limits.require_length(length)
    if part.region.start is None:
        return part.with_scales(wall=CELL * length)
    return part.with_scales(shortest=length, spread=CELL * length)


def _in_bins(
    problem: Occupancy, geometry: Geometry, factor: Factor, time: Array, accuracy: float
) -> Approximation:
    """The sum over the orders. Each is a positive function, whose integral bounds its part of any bin."""
    space = factor.space
    _limits.require_vectors(len(problem.bin_edges), space.size)
    cumulative, has_orders = _cumulative(problem, geometry, factor, time)
    q, previous, alive = on_segments(space, problem.reactivity), math.inf, 0.0
    value, error = np.zeros((2, problem.size))
    for order in itertools.count():
        _limits.require_orders(order)
        probes = np.vstack([np.diff(cumulative(order), axis=0), space.volumes])
        found, errors = probes @ space.one / space.volume, np.zeros(len(probes))
        for _, shift in windows(time):
            resolvent = Resolvent(space.of_order(order), shift, q)
            series, bounds = decay(
                resolvent, probes, time, accuracy, factor.probe, accuracy * value.max() / 10
            )
            found, errors = series(time)[0, :, 0], bounds[0, :, 0]
        size = abs(found[-1]) * (space.harmonics.multiplicity(order) if space.harmonics else 1)
        value += found[:-1]
        error += (errors[:-1] + 10 * EPSILON * space.roughness * size) * probes[:-1].any(axis=1)
        if not has_orders:
            break
        # Past their peak the sizes fall ever faster, so a geometric series bounds the rest.
        rest = size / (1 - size / previous) if size < 0.999 * previous else math.inf
        alive = alive or size
        if rest <= accuracy * value.max() + EPSILON * alive:
            return Approximation(value, error + rest)
        previous = size
    return Approximation(value, error)


def _cumulative(
    problem: Occupancy, geometry: Geometry, factor: Factor, time: Array
) -> tuple[Cumulative, bool]:
    """How to integrate up to each edge, and whether any order but 0 counts."""
    space, region, along, edges = factor.space, factor.region, problem.along, problem.bin_edges
    harmonics = space.harmonics
    if not harmonics or along == "radius" or (along == "z" and harmonics.dimension == 2):
        along = "y" if along == "z" else along  # the axis of a meridian section
        return lambda _: np.array([below(space, along, edge, region.origin) for edge in edges]), False

    start = np.array(geometry.own(problem.start) or [0.0] * 3)[: harmonics.dimension]
    radius = float(np.hypot.reduce(start))
    pole = start / radius if radius else np.eye(len(start))[0]
    orders = ORDERS * radius / math.sqrt(region.diffusivity) / math.sqrt(time[0]) if radius else 0
    _limits.require_orders(orders * (1 if space.dimension == 1 else 10))
    if along == "angle":
        angles = np.clip(edges, -math.pi, math.pi)

        def by_angle(order: int) -> Array:
            return np.outer(harmonics.up_to_azimuths(order, pole, angles), space.volumes)

        return by_angle, radius > 0
    outside = [beyond(space, abs(edge), orders) for edge in edges]

    def up_to(order: int, edge: float, integral: Weighted) -> Array:
        """By the cap of each circle or sphere that lies beyond the edge."""
        cap = integral(lambda r: harmonics.cap(order, abs(edge) / np.maximum(r, abs(edge) or 1e-300)))
        cap *= harmonics.multiplicity(order) * harmonics.value(order, pole["xyz".index(along)])
        return (-1) ** order * cap if edge < 0 else space.volumes * (order == 0) - cap

    def across(order: int) -> Array:
        return np.array([up_to(order, *pair) for pair in zip(edges, outside, strict=True)])

    return across, radius > 0
