"""Domains with straight walls in the plane."""

import cmath
import math

import numpy as np

from fem import _limits
from fem._domains.geometry import Geometry, Rays, Region, Start
from fem._meshing import koch
from fem._meshing.mesh import CUT, Array, Mesh
from fem._meshing.triangulate import polar_grid, triangulate
from problems import Unsupported
from problems.checks import Position


class PolygonGeometry(Geometry):
    """Meshed whole, about the start."""

    def _region(
        self, point: Position | None, touched: tuple[int, ...], reach: float, inner: float, mirrored: bool
    ) -> Region[Mesh]:
        rings = [(ring.points @ [1, 1j], ring.edges) for ring in self.domain.rings()]
        origin = complex(*point) if point else complex(rings[0][0][0])
        mesh = triangulate([(points - origin, tags) for points, tags in rings])
        return _placed(mesh, 0j, touched)._replace(origin=origin)


class SnowflakeGeometry(Geometry):
    """Beyond the reach, pieces of the curve are left as their chords."""

    local_detail = True

    def _region(
        self, point: Position | None, touched: tuple[int, ...], reach: float, inner: float, mirrored: bool
    ) -> Region[Mesh]:
        z = complex(*point) if point else 0j
        z = _reflected(z, -math.pi / 2, -koch.slice_angle(self.domain)) if mirrored else z
        outline = koch.slice_outline if mirrored else koch.outline
        mesh = triangulate([outline(self.domain, z, reach if point else math.inf)])
        return _placed(mesh, 0j, touched)._replace(origin=z)

    def is_cut_off(self, start: Start, reach: float) -> bool:
        return bool(self.own(start)) and bool(reach < 2 * self.domain.side)


class _Open(Geometry):
    @property
    def rays(self) -> Rays:
        points, edges = self.domain.chain()
        return Rays(self.domain.angle, edges[[0, -1]].tolist(), float(np.abs(points).max()))


class WedgeGeometry(_Open):
    """A polar grid."""

    def _region(
        self, point: Position | None, touched: tuple[int, ...], reach: float, inner: float, mirrored: bool
    ) -> Region[Mesh]:
        angle = self.domain.angle
        if angle < 1e-9:
            raise Unsupported("a wedge narrower than 1e-9 radians is lost in round-off")
        r, theta = self.domain.polar(point or (0, 0))
        theta = touched[0] * angle if touched else theta
        if mirrored:
            angle, theta = angle / 2, min(theta, angle - theta)
        inner, outer = max(min(inner, reach), r), 1.1 * (r + reach)
        _limits.require_length(inner)
        _limits.require_length(outer)
        # Round-off moves the start off the walls, so that it lies on one side of a slit only.
        z = cmath.rect(r, min(max(theta, 1e-15 * angle), (1 - 1e-15) * angle))
        mesh = polar_grid(angle, inner, outer, CUT if mirrored else 1)
        return _placed(mesh, z, touched)._replace(start=z)


class ChannelGeometry(_Open):
    """The quadrant with channels, cut off by a square."""

    def _region(
        self, point: Position | None, touched: tuple[int, ...], reach: float, inner: float, mirrored: bool
    ) -> Region[Mesh]:
        z = complex(*point) if point else 0j
        z = complex(max(z.real, z.imag), min(z.real, z.imag)) if mirrored else z
        radius = reach + (abs(z) if point else self.domain.offset + self.domain.width)
        return _placed(triangulate([self._outline(radius, mirrored)]), z, touched)

    def _outline(self, radius: float, mirrored: bool) -> tuple[Array, Array]:
        points, edges = self.domain.chain()
        wall = points @ [1, 1j]
        _limits.require_length(radius)
        far = max(1.1 * radius, 2 * np.abs(wall).max())
        if mirrored:
            half = len(wall) // 2
            return np.append(wall[half:], [far, far + far * 1j]), np.append(edges[half + 1 :], [CUT, CUT])
        return np.append(wall, [far, far + far * 1j, far * 1j]), np.append(edges[1:], [CUT, CUT, edges[0]])


def _placed(mesh: Mesh, z: complex, touched: tuple[int, ...]) -> Region[Mesh]:
    """The region with its start, which is put exactly on the wall or the vertex that it touches."""
    ways = mesh.ways(z)[mesh.walls]
    way = complex(ways[np.abs(ways).argmin()])
    if not touched:
        return Region(mesh, z, abs(way))
    return Region(mesh, mesh.nearest_vertex(z) if len(touched) > 1 else z + way)


def _reflected(z: complex, mirror: float, width: float) -> complex:
    """The image of z between the directions `mirror` and `mirror + width`, by reflections in both."""
    turn = abs(math.remainder(cmath.phase(z) - mirror, 2 * width))
    return cmath.rect(abs(z), mirror + math.copysign(turn, width))
