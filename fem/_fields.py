"""`field`: eigenfunctions, and observables as functions of the start."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

import problems
from fem import _limits
from fem._domains.geometry import Geometry, Region
from fem._domains.table import geometries
from fem._field import Field
from fem._linalg.chebyshev import evolve
from fem._linalg.resolvent import Resolvent
from fem._meshing.boundary import on_segments
from fem._meshing.grading import Scales
from fem._meshing.mesh import Array, Mesh
from fem._meshing.refine import quartered
from fem._observables import spectra, steady
from fem._observables.moments import hierarchy
from fem._setup.times import diffusion_times, windows
from fem._spaces.family import TriangleFamily
from fem._spaces.triangles import TriangleSpace
from problems import Problem, Unsupported, checks
from problems.observables.base import Observable

Timed = (
    problems.Survival
    | problems.ReactionTimeDensity
    | problems.LocalTimeMoment
    | problems.LocalTimeVariance
    | problems.MeanSquaredDisplacement
)
Steady = problems.MeanReactionTime | problems.SpreadHarmonicMeasure
Spectrum = problems.SteklovSpectrum | problems.RobinSpectrum

Evolution = tuple[Callable[[Array], Array], Array]
"""One backward Euler step for some rows of coefficients, and their state at time 0."""


class Picture(NamedTuple):
    """A region, the radius round its origin that is shown, and how to find the functions and their labels."""

    region: Region[Mesh]
    scales: Scales
    view: float
    solve: Callable[[TriangleSpace], tuple[Array, list[str]]]
    finish: Callable[[Array, Array], Array] = lambda values, points: values
    """From the values of those functions at some points to the entries of the answer."""


def field(problem: Problem, degree: int = 4) -> Field:
    """The eigenfunctions of a spectrum, or another observable as a function of its start.

    The mesh is graded for polynomials of the given `degree`, and each degree gains about a digit. There is
    no error bound. Of an unbounded domain, the part round the vertex or the wall and the problem's own start
    is given, and of a ball or a shell the half-plane y = 0, x >= 0, as (x, z).
    """
    if not isinstance(problem, Observable):
        checks.refuse("problem", problem, "one of the observables in `problems`")
    degree = checks.integer("degree", degree, 2, _limits.MAX_DEGREE)
    if not isinstance(problem, Spectrum | Timed | Steady):
        raise Unsupported(f"there is no field of {type(problem).__name__}")
    base, *others = geometries(problem)
    if others:
        raise Unsupported("a field is a picture in a plane, which cannot show a prism")
    geometry = base.triangulated()
    if problem.domain.dimension == 3 and isinstance(problem, Spectrum | problems.MeanSquaredDisplacement):
        raise Unsupported(f"there is no field of {type(problem).__name__} in space")
    if isinstance(problem, Spectrum):
        picture = _eigenfunctions(problem, geometry, 10.0**-degree)
    elif isinstance(problem, Timed):
        picture = _in_time(problem, geometry)
    else:
        picture = _steady(problem, geometry, 10.0**-degree)
    space = TriangleFamily(picture.region.mesh, picture.scales).of_degree(degree)
    _limits.require_vectors(problem.size, max(space.size, 8 * len(space.mesh.triangles)))
    functions, labels = picture.solve(space)

    points, triangles, values = _sampled(space, functions, picture.view)
    values, points = picture.finish(values, points), points + picture.region.origin
    return Field(np.column_stack([points.real, points.imag]), triangles, values, tuple(labels))


def _eigenfunctions(problem: Spectrum, geometry: Geometry, tolerance: float) -> Picture:
    found, scales, eigenpairs = spectra.eigenproblem(problem, geometry, tolerance)

    def solve(space: TriangleSpace) -> tuple[Array, list[str]]:
        answer, modes = eigenpairs(space)
        return modes.T, [f"eigenfunction {k}, eigenvalue {value:.6g}" for k, value in enumerate(answer.value)]

    def upright(values: Array, points: Array) -> Array:
        return values * np.sign(np.take_along_axis(values, np.abs(values).argmax(axis=1)[:, None], axis=1))

    outside = geometry.is_radial and not problem.domain.bounded
    view = 4 * geometry.domain.inner if outside else 3 * scales.decay
    return Picture(found, scales, view, solve, upright)


def _in_time(problem: Timed, geometry: Geometry) -> Picture:
    domain, binned = problem.domain, isinstance(problem, problems.ReactionTimeDensity)
    given = vars(problem)["bin_edges" if binned else "times"]
    times = diffusion_times(problem.diffusivity, given)
    if not times.any():
        checks.refuse("times", given, "positive in one entry at least, to set the scale of a field")
    shortest, longest = math.sqrt(times[times > 0].min()), math.sqrt(times.max())
    view = math.inf if domain.bounded else 1.5 * _distance(problem) + 4 * longest
    found = geometry.region(reach=2 * view + 12 * longest, inner=shortest)
    reactivity = getattr(problem, "reactivity", 0.0)
    name, evolution, finish = _recipe(problem)

    def solve(space: TriangleSpace) -> tuple[Array, list[str]]:
        rows = []
        for inside, shift in windows(times):
            step, state = evolution(Resolvent(space, shift, on_segments(space, reactivity)))
            rows.append((inside, evolve(step, state, np.ravel, shift * times[inside], 1e-10)[0]))
        values = np.tile(state.ravel(), (len(times), 1))
        for inside, later in rows:
            values[inside] = later
        labels = [f"{name} from t = {a:.6g} to {b:.6g}" for a, b in pairwise(given)]
        return values.reshape(-1, space.size), labels if binned else [f"{name} at t = {t:.6g}" for t in given]

    def by_row(values: Array, points: Array) -> Array:
        return finish(values.reshape(len(times), -1, len(points)).swapaxes(0, 1), points)

    scales = replace(_everywhere(geometry, found), reactivity=reactivity, wall=2 * shortest)
    return Picture(found, scales, view, solve, by_row)


def _recipe(problem: Timed) -> tuple[str, Callable[[Resolvent], Evolution], Callable[[Array, Array], Array]]:
    """A name, what evolves, and the answer from its values (row, time, point) at the points z."""
    match problem:
        case problems.Survival():
            return "survival", _decay, lambda u, z: u[0]
        case problems.ReactionTimeDensity():
            widths = np.diff(problem.bin_edges)[:, None]
            return "density of the reaction time", _decay, lambda u, z: -np.diff(u[0], axis=0) / widths
        case problems.LocalTimeMoment():
            order = problem.order
            return f"moment {order} of the local time", lambda r: hierarchy(r, order), lambda u, z: u[order]
        case problems.LocalTimeVariance():
            return "variance of the local time", lambda r: hierarchy(r, 2), lambda u, z: u[2] - u[1] ** 2
    return (
        "mean squared displacement",
        _coordinates,
        lambda u, z: u[2] - 2 * (z.real * u[0] + z.imag * u[1]) + abs(z) ** 2,
    )


def _decay(resolvent: Resolvent) -> Evolution:
    """Of the survival probability, as a single row."""
    space = resolvent.space
    return lambda rows: resolvent(resolvent.shift * space.mass(rows.T)).T, space.one[None]


def _coordinates(resolvent: Resolvent) -> Evolution:
    """Of the means of x, y and x^2 + y^2. A very short step projects them on the space."""
    space = resolvent.space
    loads = np.column_stack([space.load(f) for f in (np.real, np.imag, lambda z: np.abs(z) ** 2)])
    rate = 1e12 * resolvent.shift
    return _decay(resolvent)[0], rate * Resolvent(space, rate, resolvent.robin)(loads).T


def _steady(problem: Steady, geometry: Geometry, tolerance: float) -> Picture:
    domain, is_time = problem.domain, isinstance(problem, problems.MeanReactionTime)
    if geometry.rays:
        found, _ = steady.truncated(problem, geometry, 2 * is_time, tolerance / 100, mirrored=False)
        view = 2 * steady.own_lengths(problem, geometry.rays).max()
    elif domain.bounded:
        found, view = geometry.region(), math.inf
    elif is_time:
        raise Unsupported("the mean reaction time outside a disk or a ball is infinite")
    else:
        found, view = geometry.region(reach=2 * _distance(problem)), math.inf

    def solve(space: TriangleSpace) -> tuple[Array, list[str]]:
        resolvent = Resolvent(space, 0.0, on_segments(space, problem.reactivity) + space.leaks)
        if isinstance(problem, problems.MeanReactionTime):
            return resolvent(space.volumes)[None] / problem.diffusivity, ["mean reaction time"]
        edges = range(problem.size)
        chances = [resolvent.chance(space.tags == k) for k in edges]
        return np.array(chances), [f"chance of reacting on edge {k}" for k in edges]

    scales = replace(_everywhere(geometry, found), reactivity=problem.reactivity, by_edge=not is_time)
    return Picture(found, scales, view, solve)


def _distance(problem: Timed | Steady) -> float:
    """Of the start from the origin, in an unbounded domain."""
    assert isinstance(problem.start, tuple)
    return math.hypot(*problem.start)


def _everywhere(geometry: Geometry, found: Region[Mesh]) -> Scales:
    """Scales for a bounded domain as a whole, or round the vertex of a wedge. A polar grid needs none."""
    if geometry.rays:
        return Scales(start=0j)
    return Scales(bulk=math.sqrt(found.mesh.measure) / 3) if geometry.domain.bounded else Scales()


def _sampled(space: TriangleSpace, functions: Array, view: float) -> tuple[Array, Array, Array]:
    """The points, triangles and values of a finer mesh, on which straight interpolation looks smooth."""
    fine = space.mesh
    for _ in range(4):
        fine = quartered(fine)
        shown = np.flatnonzero(np.abs(fine.points[fine.triangles]).min(axis=1) < view)
        if len(shown) > 10_000 or len(fine.triangles) > 80_000:
            break
    used, first, triangles = np.unique(fine.triangles[shown], return_index=True, return_inverse=True)
    parents = shown[first // 3] % len(space.mesh.triangles)
    shapes, dofs = space.values_in(parents, fine.points[used, None])[..., 0].T, space.dofs[parents]
    return fine.points[used], triangles, np.array([(u[dofs] * shapes).sum(axis=1) for u in functions])
