"""The spread harmonic measure and the mean reaction time, from the Green function of the start.

One solve gives it. Its flux through each edge is the measure, and its integral over D is the mean time.
"""

import math
from typing import Any

import numpy as np

from fem import _limits
from fem._domains.geometry import Geometry, Rays, Region, Start
from fem._domains.table import geometries
from fem._linalg.resolvent import Resolvent
from fem._meshing.boundary import Reactivity, is_uniform, on_segments
from fem._meshing.grading import Scales
from fem._meshing.mesh import EPSILON, Array
from fem._observables.steklov_series import expanded_green
from fem._setup.absorbed import escape_bound, first_reaction
from fem._setup.task import Approximation, Options, Task
from fem._spaces.family import family
from fem._spaces.space import Space
from problems import MeanReactionTime, SpreadHarmonicMeasure, Unsupported

FARTHEST = 1e50
"""The largest ratio of the truncation radius to the problem's own lengths."""


def spread_measure(problem: SpreadHarmonicMeasure, options: Options) -> Task | Approximation:
    if known := immediate_reaction(problem):
        return known
    if options.route == "steklov" and not (
        problem.domain.bounded and is_uniform(problem.reactivity) and np.max(problem.reactivity) < 1e100
    ):
        raise Unsupported("the Steklov expansion needs a bounded domain with one finite reactivity")
    (geometry,) = geometries(problem)
    if options.route == "steklov":
        geometry = geometry.triangulated()
    mirrored = geometry.is_radial and not options.terms
    if options.terms and problem.domain.dimension == 3:
        raise Unsupported("a Steklov series is cut short only in the plane")
    found, cut_off = truncated(problem, geometry, 0, options.tolerance, mirrored)

    def answer(space: Space) -> Approximation:
        q, probe = on_segments(space, problem.reactivity), space.average(found.start)
        green, flux, noise = green_function(space, q + space.leaks, probe)
        value = by_edge(space, q, green, flux, problem.size)
        error = cut_off + noise * np.abs(value) + EPSILON * (value != 0)
        if options.route != "steklov":
            return Approximation(value, error)
        expanded = expanded_green(space, float(q.max()), probe, options.terms)
        series = by_edge(space, q, expanded, flux, problem.size)
        gap = np.abs(series - value)
        return Approximation(series, error, gap) if options.terms else Approximation(series, error + gap)

    return Task(found.mesh, Scales(problem.reactivity, found.start, by_edge=True), answer)


def mean_reaction_time(problem: MeanReactionTime, options: Options) -> Task | Approximation:
    if known := immediate_reaction(problem):
        return known
    (geometry,) = geometries(problem)
    found, cut_off = truncated(
        problem, geometry, 2, options.tolerance, geometry.is_symmetric(problem.reactivity)
    )

    def answer(space: Space) -> Approximation:
        q = on_segments(space, problem.reactivity)
        green, _, noise = green_function(space, q, space.average(found.start))
        time = np.array([green @ space.volumes / problem.diffusivity])
        return Approximation(time, (cut_off + noise) * np.abs(time))

    return Task(found.mesh, Scales(problem.reactivity, found.start), answer)


def immediate_reaction(problem: SpreadHarmonicMeasure | MeanReactionTime) -> Approximation | None:
    """The answer, if the walker reacts where it starts."""
    domain, start, reactivity = problem.domain, problem.start, problem.reactivity
    if isinstance(problem, SpreadHarmonicMeasure):
        if not (edges := first_reaction(domain, start, reactivity)):
            return None
        shares = np.bincount(edges, minlength=problem.size) / len(edges)
        return Approximation(shares, escape_bound(domain, start, reactivity, _limits.LENGTHS[0]) or 0.0)
    chance = escape_bound(domain, start, reactivity, math.inf if domain.bounded else _limits.LENGTHS[0])
    if chance == 0:
        return Approximation(np.zeros(1))
    if chance is None or not domain.bounded:
        return None
    # Those that get away come back within about this time, even to the shortest edge that there can be.
    longest = 1e3**domain.dimension * domain.measure ** (2 / domain.dimension) / problem.diffusivity
    return Approximation(np.zeros(1), chance * longest)


def chance_outside_a_ball(geometry: Geometry, start: Start, reactivity: Reactivity) -> float:
    """The chance of ever reacting, to round-off: 1/r is smooth on cells that grow with the radius."""
    found = geometry.separated(reactivity).region(start, reach=0.0)
    space = family(found.mesh, Scales()).of_degree(_limits.MAX_DEGREE)
    resolvent = Resolvent(space, 0.0, on_segments(space, reactivity) + space.leaks)
    return float(space.average(found.start) @ resolvent.chance(space.walls))


def green_function(space: Space, q: Array, probe: Array, shift: float = 0.0) -> tuple[Array, Array, float]:
    """The Green function, its flux through absorbing segments, and its relative round-off.

    Where round-off could matter, iterative refinement measures it and takes it out.
    """
    resolvent = Resolvent(space, shift, q)
    green = resolvent(probe)
    flux, change = resolvent.residual(green, probe), resolvent.round_off()
    for _ in range(8):
        if change < 1e-12:
            break
        correction = resolvent(flux)
        green += correction
        flux = resolvent.residual(green, probe)
        change = float(np.abs(correction).max() / (np.abs(green).max() or 1))
    return green, flux, change + 10 * EPSILON * space.roughness


def by_edge(space: Space, q: Array, green: Array, flux: Array, count: int) -> Array:
    """The flux through each of the user's edges."""
    absorbing = np.isinf(q)
    through = np.where(absorbing, 0, q) * (green[space.segment_dofs] * space.segment_integrals).sum(axis=1)
    through[absorbing] = space.outflow(absorbing, flux)
    return np.bincount(space.tags[space.walls], through[space.walls], minlength=count)


def truncated(
    problem: SpreadHarmonicMeasure | MeanReactionTime,
    geometry: Geometry,
    growth: int,
    tolerance: float,
    mirrored: bool,
) -> tuple[Region[Any], float]:
    """The region for a field that grows as r^growth, and the relative error of cutting it off.

    A change at the distance R is felt at r as (r/R)^a, with a = pi / angle, or half of that when just one
    of the two rays reacts. Outside a disk or a ball the field is radial, and cut off exactly.
    """
    if not (rays := geometry.rays):
        return geometry.region(
            problem.start, reach=math.inf if problem.domain.bounded else 0.0, mirrored=mirrored
        ), 0.0
    reactive_rays = np.count_nonzero(problem.edge_reactivity()[rays.edges])
    power = math.pi / rays.angle / (2 if reactive_rays == 1 else 1) - growth
    if power <= 1e-12 or (growth and not reactive_rays):
        raise Unsupported(
            "the mean reaction time is infinite unless the opening is below pi/2 with two reactive rays, "
            "or below pi/4 with one"
        )
    own = own_lengths(problem, rays)
    ratio = math.exp(min(math.log(1e3 / tolerance) / power, math.log(FARTHEST)))
    reach = 4 * own.max() * ratio / min(rays.angle, 1)
    found = geometry.region(problem.start, reach=reach, inner=own.min(), mirrored=mirrored)
    return found, 10 * ratio**-power


def own_lengths(problem: SpreadHarmonicMeasure | MeanReactionTime, rays: Rays) -> Array:
    """The start's distance from the vertex, the extent of the channels and each 1/q; failing all, 1."""
    assert isinstance(problem.start, tuple)
    q = problem.edge_reactivity()
    depths = 1 / q[(q > 0) & (q < _limits.ABSORBING)].clip(min=1e-300)
    found = np.array([math.hypot(*problem.start), rays.extent, *depths])
    return found[found > 0] if found.any() else np.ones(1)
