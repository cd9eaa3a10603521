"""Triangle meshes with a tagged boundary of lines and arcs. Points of the plane are complex numbers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

EPSILON = float(np.finfo(float).eps)

CUT = -1
"""The tag of a boundary that is no wall: a mirror line, or the far end of a truncated wedge."""
AXIS = -2
"""The tag of the axis about which a mesh is revolved, or of the centre from which a line of radii runs."""
FAR = -3
"""The tag of the far end of a half-line, or of the outside of a disk or a ball."""


def cross(u: Array, v: Array) -> Array:
    return u.real * v.imag - u.imag * v.real


def edge_keys(a: Array, b: Array) -> Array:
    """One integer for each undirected edge, in the lexicographic order of its sorted ends."""
    return np.minimum(a, b).astype(np.int64) << 32 | np.maximum(a, b)


@dataclass(frozen=True, eq=False)
class Mesh:
    """Anticlockwise `triangles`, and boundary `segments` with the domain on their left.

    A vertex lies at `anchor + offset`: near a corner the offset is measured from that corner, so that
    triangles of any smallness keep their shape.
    """

    anchor: Array
    offset: Array
    triangles: Array
    segments: Array
    tags: Array
    """The user's edge number of each segment, or one of the negative tags above."""
    curvatures: Array
    """Of each segment: 0 on a line, and positive on an arc that turns left. The triangle follows the arc."""
    revolved: bool = False
    """Whether the mesh is the meridian section of a solid, which it sweeps out about the axis x = 0."""

    def vector(self, tail: Array, head: Array) -> Array:
        return (self.anchor[head] - self.anchor[tail]) + (self.offset[head] - self.offset[tail])

    def turn(self, tail: Array, head: Array) -> Array:
        """The angle through which each edge turns on its way from tail to head."""
        ahead, turns = np.full(len(self.anchor), -1), np.zeros(len(self.anchor))
        ahead[self.segments[:, 0]], turns[self.segments[:, 0]] = self.segments[:, 1], self.turns
        return turns[tail] * (ahead[tail] == head) - turns[head] * (ahead[head] == tail)

    def towards(self, tail: Array, head: Array, fraction: Array | float) -> Array:
        """The vector from the tail to the point that lies a fraction of the way along each edge."""
        chord = self.vector(tail, head)
        if not self.curvatures.any():
            return chord * fraction
        turn = self.turn(tail, head)
        shrink = np.sinc(fraction * turn / (2 * np.pi)) / np.sinc(turn / (2 * np.pi))
        return chord * fraction * shrink * np.exp(0.5j * (fraction - 1) * turn)

    def weight(self, x: Array) -> Array:
        """What a unit of area or length at the abscissa x stands for: 2 pi r in a revolved mesh."""
        return 2 * np.pi * x if self.revolved else np.ones_like(x)

    @cached_property
    def points(self) -> Array:
        return self.anchor + self.offset

    @cached_property
    def sides(self) -> Array:
        """Side i of a triangle runs from its vertex i to the next."""
        return self.vector(self.triangles, self.triangles[:, [1, 2, 0]])

    @cached_property
    def diameters(self) -> Array:
        return np.abs(self.sides).max(axis=1)

    @property
    def round_off(self) -> Array:
        """The round-off in the place of each triangle."""
        return EPSILON * (np.abs(self.anchor) + np.abs(self.offset))[self.triangles].max(axis=1)

    @cached_property
    def areas(self) -> Array:
        """Of the straight triangles through the vertices."""
        return cross(self.sides[:, 0], self.sides[:, 1]) / 2

    @cached_property
    def angles(self) -> Array:
        return np.angle(-self.sides[:, [2, 0, 1]] / self.sides)

    @cached_property
    def vertex_angles(self) -> Array:
        """The angle that the mesh fills round each vertex."""
        straight = np.bincount(self.triangles.ravel(), self.angles.ravel())
        return straight + np.bincount(self.segments.ravel(), np.repeat(self.turns / 2, 2), len(straight))

    @cached_property
    def turns(self) -> Array:
        """The angle through which each boundary segment turns."""
        return 2 * np.arcsin(self.curvatures * np.abs(self.vector(*self.segments.T)) / 2)

    @cached_property
    def lengths(self) -> Array:
        """The length of each boundary segment."""
        return np.abs(self.vector(*self.segments.T)) / np.sinc(self.turns / (2 * np.pi))

    @property
    def walls(self) -> Array:
        """Which segments belong to the domain's own boundary."""
        return self.tags >= 0

    @property
    def is_affine(self) -> bool:
        """Whether the triangles are straight and carry no weight."""
        return not (self.revolved or self.curvatures.any())

    @property
    def measure(self) -> float:
        return float(self.areas.sum())

    def nearest_vertex(self, point: complex) -> complex:
        return complex(self.points[np.abs(self.points - point).argmin()])

    def distances(self, point: complex) -> Array:
        """From the point to the chord of each boundary segment."""
        return np.abs(self.ways(point))

    def ways(self, point: complex) -> Array:
        """The shortest vector from the point to the chord of each boundary segment."""
        tail, head = self.segments.T
        along, to_point = self.vector(tail, head), point - self.points[tail]
        local = to_point / along
        return (local.real.clip(0, 1) - local) * along

    def barycentric(self, point: complex, triangles: Array) -> Array:
        """The barycentric coordinates of a point in each of the given vertex triples."""
        to_point = (point - self.anchor[triangles]) - self.offset[triangles]
        sides = self.vector(triangles, triangles[:, [1, 2, 0]])
        return (cross(sides, to_point) / cross(sides[:, :1], sides[:, 1:2]))[:, [1, 2, 0]]

    def nearest(self, point: complex, count: int = 1) -> Array:
        """The straight triangles that come nearest to holding the point, the best first."""
        near = np.flatnonzero(np.abs(self.points[self.triangles[:, 0]] - point) <= 2 * self.diameters)
        depth = self.barycentric(point, self.triangles[near]).min(axis=1)
        return near[np.argsort(-depth, kind="stable")[:count]]
