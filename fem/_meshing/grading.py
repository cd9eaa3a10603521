"""Where a mesh must be fine: round the start, along the walls, and in geometric layers at the corners."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fem import _limits
from fem._meshing.boundary import Reactivity, on_segments
from fem._meshing.mesh import Array, Mesh
from fem._meshing.refine import LAYER_DEPTH, bisected, layered

WIDEST_FAN = math.radians(75)
"""The widest angle of a triangle at a singular corner."""


@dataclass(frozen=True)
class Scales:
    """What is known in advance of the fields that a mesh has to carry."""

    reactivity: Reactivity = 0.0
    start: complex | None = None
    """The one point at which the field is wanted, unless it is wanted everywhere or on average."""
    shortest: float = math.inf
    """The diffusion length sqrt(D t) at the first time."""
    longest: float = math.inf
    """The diffusion length at the last time."""
    bulk: float = math.inf
    """The largest triangle allowed anywhere."""
    wall: float = math.inf
    """The largest triangle allowed on a wall."""
    decay: float = math.inf
    """The distance from the origin over which the field fades along the walls, which relaxes `wall`."""
    spread: float = math.inf
    """The largest cell near the start, if the field from there has to be right everywhere."""
    by_edge: bool = False
    """Whether the wall's data jump from each edge to the next."""
    skipped_degrees: int = 0
    """How many degrees to skip, because the triangles are too large for them."""

    def for_a_gaussian(self, distances: Array) -> Array:
        """The size of cells that `spread` allows at these distances. They grow as the Gaussian fades."""
        return self.spread * (1 + np.minimum(distances / (4 * self.spread), 1e100) ** 2)


class Corners(NamedTuple):
    """Boundary vertices, with the interior angle and the reactivities on their two sides."""

    vertex: Array
    angle: Array
    low: Array
    high: Array

    @property
    def finite(self) -> Array:
        """The larger of the reactivities that are finite, or 0."""
        return np.where(np.isfinite(self.high), self.high, np.where(np.isinf(self.low), 0, self.low))


def sized(mesh: Mesh, scales: Scales) -> Mesh:
    """The mesh bisected until the smooth part of the field is analytic well beyond each triangle."""
    corners = _corners(mesh, scales)
    near_start = _size_at_start(mesh, scales, corners)
    singular = corners.vertex[_layers(mesh, scales, corners, degree=4) > 0]
    _limits.require_resolved(near_start, _limits.DEEPEST * mesh.diameters.min())
    sweep = 0
    while True:
        _limits.require_fit(len(mesh.triangles), 3, mesh.is_affine)
        centres = mesh.points[mesh.triangles].mean(axis=1)
        marked = mesh.diameters > scales.bulk
        if scales.start is not None:
            distances = np.abs(centres - scales.start)
            marked |= mesh.diameters > np.maximum(near_start, 1.25 * distances)
            marked |= mesh.diameters > scales.for_a_gaussian(distances)
        if scales.wall < math.inf:
            on_wall = np.isin(mesh.triangles, mesh.segments[mesh.walls]).any(axis=1)
            marked |= on_wall & (mesh.diameters > scales.wall * (1 + (np.abs(centres) / scales.decay) ** 2))
        if (sweep := sweep + 1) <= 2:
            marked |= (np.isin(mesh.triangles, singular) & (mesh.angles > WIDEST_FAN)).any(axis=1)
        if not marked.any():
            return mesh
        _limits.require_resolved(mesh.diameters[marked], mesh.round_off[marked])
        mesh = bisected(mesh, marked)


def graded(mesh: Mesh, scales: Scales, degree: int, error: float | None = None) -> Mesh:
    """The mesh with enough layers at each corner to leave a relative `error`, by default 10^-degree / 3."""
    corners = _corners(mesh, scales)
    layers = np.zeros(len(mesh.anchor), dtype=int)
    layers[corners.vertex] = _layers(mesh, scales, corners, degree, error)
    _limits.require_fit(len(mesh.triangles) + 2 * layers[mesh.triangles].sum(), degree, mesh.is_affine)
    return layered(mesh, layers)


def _corners(mesh: Mesh, scales: Scales) -> Corners:
    """The vertices at which the boundary turns or its condition changes."""
    vertex = mesh.segments[:, 0]
    arriving = np.empty(len(mesh.anchor), dtype=int)
    arriving[mesh.segments[:, 1]] = np.arange(len(vertex))
    before = arriving[vertex]
    angle = mesh.vertex_angles[vertex]
    q = np.abs(on_segments(mesh, scales.reactivity))
    kind = mesh.tags if scales.by_edge else np.where(mesh.walls, on_segments(mesh, scales.reactivity), np.nan)
    changes = kind != kind[before]
    # A wall runs on smoothly through a mirror or an axis that it meets at a right angle.
    walls = mesh.walls.astype(int) + mesh.walls[before]
    keep = (walls > 0) & ((np.abs(angle - walls * math.pi / 2) > 1e-7) | (changes & (walls == 2)))
    angle = np.where(changes & (np.abs(angle - math.pi) <= 1e-7), math.pi, angle)
    return Corners(vertex[keep], angle[keep], np.minimum(q, q[before])[keep], np.maximum(q, q[before])[keep])


def _size_at_start(mesh: Mesh, scales: Scales, corners: Corners) -> float:
    """A fraction of the distance over which the field is smooth.

    At a corner the layers see to that, once the triangles are small enough for its sides to seem reflecting.
    """
    if scales.start is None:
        return math.inf
    size = min(scales.shortest, float(mesh.diameters[mesh.nearest(scales.start)[0]]))
    if not len(corners.vertex):
        return size
    distances = np.abs(mesh.points[corners.vertex] - scales.start)
    nearest = distances.argmin()
    if distances[nearest] > 1e-12 * size:
        return float(min(size, 0.6 * distances[nearest]))
    q = corners.finite[nearest]
    return float(min(size, 2 / q) if q else size)


def _layers(mesh: Mesh, scales: Scales, corners: Corners, degree: int, error: float | None = None) -> Array:
    """The number of layers at each corner.

    A field r^a whose innermost triangles are s times the size of the corner's patch leaves a relative
    error of about (s / degree^2)^(2a) in a smooth functional, and (s / degree^2)^a in the value at the
    corner. Here a = pi / angle, or half of that between an absorbing and a reflecting side. A side of
    reactivity q absorbs at distances beyond 1/q, and reflects within.
    """
    size = np.zeros(len(mesh.anchor))
    np.maximum.at(size, mesh.triangles, mesh.diameters[:, None])
    size = size[corners.vertex]
    digits = np.full(len(size), -math.log(error or 10.0**-degree / 3))
    closeness = np.zeros(len(size))
    # A corner counts for less in a larger domain, unless it bounds the little that reacts there.
    q = np.abs(on_segments(mesh, scales.reactivity))
    window = np.where(corners.low < corners.high, mesh.lengths[q == q.max()].sum(), math.inf)
    if scales.start is not None:
        distance = np.abs(mesh.points[corners.vertex] - scales.start) + 1e-300
        closeness = np.maximum(np.log(size) - np.log(distance), 0)
        digits -= ((distance - size) / (2 * scales.longest)).clip(0, 100) ** 2
        if not scales.by_edge:
            digits -= np.log(np.maximum(np.minimum(distance, window) / size, 1))
    else:
        digits -= np.log(np.minimum(math.sqrt(mesh.measure), window) / size).clip(min=0)

    jumps = scales.by_edge & (corners.low * size > 1)

    def depth(mixed: Array) -> Array:
        """ln(1/s) for a corner that is `mixed`, or not, at every scale."""
        a = np.minimum(math.pi / corners.angle / np.where(mixed, 2, 1), 6)
        # At a = 1 the term r^a is a polynomial, unless a straight wall changes its condition.
        weak = np.where(corners.angle == math.pi, 0, np.log(np.clip(3 * np.abs(a - 1), 1e-30, 1)))
        leading = np.where(jumps, digits / a, reached((digits + 2 * weak) / a))
        return np.maximum(leading, reached(digits / np.maximum(a, 2)))

    def reached(at_corner: Array) -> Array:
        return np.minimum(at_corner, (at_corner + closeness) / 2)

    outer = depth((corners.low * size < 1) & (corners.high * size >= 1))
    inner = depth(np.isinf(corners.high) & np.isfinite(corners.low))
    crossover = np.log(np.maximum(corners.finite * size, 1))
    # Between the two crossovers the corner may be mixed, whatever it is outside and inside.
    between = np.where(corners.high > 10 * corners.low, depth(np.ones(len(size), dtype=bool)), outer)
    outer = np.where(crossover > 0, np.maximum(outer, between), outer)
    total = np.where(outer < crossover, outer, crossover + inner * (1 - crossover / np.maximum(outer, 1e-9)))
    total -= np.where(jumps, 0, math.log(max(degree**2 / 4, 1)))  # no degree helps to split a vertex's flux
    return np.where(digits > 0, np.ceil(total / LAYER_DEPTH).clip(min=0), 0).astype(int)
