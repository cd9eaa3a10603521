"""Slabs, round domains and their layers, whose walls lie at given values of x or of the radius."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fem import _limits
from fem._domains.geometry import Geometry, Region, Start
from fem._meshing import round
from fem._meshing.boundary import Reactivity
from fem._meshing.line import Line, two_cells_a_layer
from fem._meshing.mesh import AXIS, FAR, Mesh
from problems import Unsupported
from problems.checks import Position


class RoundGeometry(Geometry):
    """A disk or an annulus, or the meridian section of a ball or a shell, in curved triangles."""

    def _region(
        self, point: Position | None, touched: tuple[int, ...], reach: float, inner: float, mirrored: bool
    ) -> Region[Mesh]:
        domain, z = self.domain, 0j
        if point:
            z = complex(*point) if domain.dimension == 2 else complex(math.hypot(*point[:2]), point[2])
        wall = min((radius for radius in domain.radii if radius), key=lambda radius: abs(radius - abs(z)))
        r = wall if touched else abs(z)
        far, clearance = 1.1 * (max(r, domain.radii[0]) + reach), abs(r - wall) if point else 0.0
        if mirrored:
            mesh, copies = round.thin_slice(domain, far, math.inf if point else inner)
            return Region(mesh, complex(r), clearance, copies=copies)
        mesh = round.whole(domain, far)
        if touched:
            z = mesh.nearest_vertex(z) if len(touched) > 1 else z * (r / abs(z))
        return Region(mesh, z, clearance)

    @property
    def is_radial(self) -> bool:
        return bool(self.domain.radii[0] or self.domain.edge_count == 1)

    def separated(self, reactivity: Reactivity) -> Geometry:
        if not self.is_symmetric(reactivity):
            return self
        return LineGeometry(self.domain, limits=self.domain.radii, in_triangles=self)


@dataclass(frozen=True, kw_only=True)
class LineGeometry(Geometry):
    """Layers along x or along the radius. A field that varies with the angle is a series of harmonics."""

    limits: tuple[float, ...]
    permeabilities: tuple[float, ...] = ()
    relative_diffusivity: tuple[float, ...] = (1.0,)
    in_triangles: Geometry | None = None

    def _region(
        self, point: Position | None, touched: tuple[int, ...], reach: float, inner: float, mirrored: bool
    ) -> Region[Line]:
        limits, bounded = np.array(self.limits), self.domain.bounded
        filled = self.domain.dimension > 1 and not limits[0]
        tags = [
            AXIS if filled else self.first_edge,
            self.first_edge + (not filled) if bounded else FAR,
        ]
        barriers = limits[int(filled) : None if bounded else -1]
        r, rest = _radius(point or ())
        if touched:
            r, rest = float(barriers[np.abs(barriers - r).argmin()]), 0.0

        beyond = math.inf
        if not bounded:
            spread = reach * math.sqrt(max(self.diffusivities))
            beyond = 1.1 * (max(r - limits[-2], 0) + (spread or limits[-2])) or 1.0
            _limits.require_length(beyond)
        layers = limits, np.array(self.diffusivities), np.array(self.permeabilities)
        line = Line(
            *two_cells_a_layer(limits, beyond), *layers, np.array(tags), self.domain.dimension, (r, rest)
        )
        D = self.diffusivities[np.searchsorted(limits[1:-1], r)]
        clearance = float(np.abs(barriers - r - rest).min()) / math.sqrt(D) if point else 0.0
        return Region(line, 0j, clearance, origin=r, diffusivity=D)

    def is_cut_off(self, start: Start, reach: float) -> bool:
        spread = reach * math.sqrt(max(self.diffusivities))
        return not self.domain.bounded or (
            bool(self.own(start)) and spread < self.limits[-1] - self.limits[0]
        )

    @property
    def is_radial(self) -> bool:
        return True

    @property
    def diffusivities(self) -> tuple[float, ...]:
        return self.relative_diffusivity

    def triangulated(self) -> Geometry:
        if self.in_triangles is None:
            raise Unsupported("slabs and layers have neither fields nor Steklov series")
        return self.in_triangles


def _radius(point: Position) -> tuple[float, float]:
    """The distance from the origin, and what rounding took from it: that matters in a thin shell."""
    r = math.hypot(*point)
    return r, float((sum(Fraction(x) ** 2 for x in point) / Fraction(r) - Fraction(r)) / 2) if r else 0.0
