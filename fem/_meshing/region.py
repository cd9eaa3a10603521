"""From a domain to the bounded region that is meshed: halved by its mirrors, cut off far from the start."""

import cmath
import math
from typing import NamedTuple, Protocol

import numpy as np

from fem import _limits
from fem._meshing import koch, round
from fem._meshing.mesh import CUT, Array, Mesh
from fem._meshing.round import Round
from fem._meshing.triangulate import polar_grid, triangulate
from problems import Annulus, ChannelWedge, Domain, Koch, Polygon, Prism, Shell, Uniform, Unsupported, Wedge
from problems.checks import Position

Reactivity = float | tuple[float, ...]
Start = Position | Uniform | None


class Tagged(Protocol):
    @property
    def tags(self) -> Array: ...


class Region(NamedTuple):
    """A coarse mesh whose coordinates are the user's less `origin`, and the start in those coordinates."""

    mesh: Mesh
    start: complex | None
    """None if there is none, or if it is uniform."""
    clearance: float = 0.0
    """The start's distance from the nearest wall."""
    origin: complex = 0j
    copies: float = 1.0
    """How many such slices make up a round domain."""


def region(
    domain: Domain,
    start: Start = None,
    *,
    reach: float = math.inf,
    inner: float = math.inf,
    mirrored: bool = False,
    axial: bool = False,
) -> Region:
    """The region that agrees with the domain, or with a prism's base, up to `reach` from the start.

    Without a point to start from, the reach counts from the corners or the round wall of an unbounded domain.
    `inner` is the smallest length of interest at the vertex of a wedge, or along a round wall. A field that
    has the domain's symmetry may be `mirrored`: then one slice is meshed, and the start is reflected into it.
    An `axial` field in a round domain is symmetric about the imaginary axis, onto which the start is turned.
    """
    point = None if isinstance(start, Uniform) else start
    if isinstance(domain, Prism):
        domain, point = domain.base, point and point[:2]
    touched = domain.edges_at(point) if point else ()
    if isinstance(domain, Round):
        found = _round(domain, point, touched, reach, inner, mirrored, axial)
    elif isinstance(domain, Wedge):
        found = _wedge(domain, point, touched, reach, inner, mirrored)
    else:
        assert isinstance(domain, Polygon | Koch | ChannelWedge)
        found = _polygonal(domain, point, reach, mirrored)
    if not point or found.start is None:
        return found._replace(start=None)
    mesh, z = found.mesh, found.start
    if isinstance(domain, Round):
        found = found._replace(clearance=min(abs(abs(z) - r) for r in domain.radii if r))
    else:
        way = min(mesh.ways(z)[mesh.walls], key=abs)
        found = found._replace(clearance=abs(way))
        if touched and not isinstance(domain, Wedge):
            found = found._replace(start=z + way)
    if len(touched) > 1 and not (isinstance(domain, Round) and (axial or mirrored)):
        # A vertex, up to round-off that a singularity would magnify.
        found = found._replace(start=complex(mesh.points[np.abs(mesh.points - z).argmin()]))
    return found._replace(clearance=0.0) if touched else found


def _polygonal(
    domain: Polygon | Koch | ChannelWedge, start: Position | None, reach: float, mirrored: bool
) -> Region:
    z = complex(*start) if start else 0j
    if isinstance(domain, Polygon):
        rings = [(ring.points @ [1, 1j], ring.edges) for ring in domain.rings()]
        origin = z if start else complex(rings[0][0][0])
        return Region(triangulate([(points - origin, tags) for points, tags in rings]), 0j, origin=origin)
    if isinstance(domain, Koch):
        z = _reflected(z, -math.pi / 2, -koch.slice_angle(domain)) if mirrored else z
        outline = koch.slice_outline if mirrored else koch.outline
        return Region(triangulate([outline(domain, z, reach if start else math.inf)]), 0j, origin=z)
    z = complex(max(z.real, z.imag), min(z.real, z.imag)) if mirrored else z
    radius = reach + (abs(z) if start else domain.offset + domain.width)
    return Region(triangulate([_channel_outline(domain, radius, mirrored)]), z)


def _wedge(
    domain: Wedge,
    start: Position | None,
    touched: tuple[int, ...],
    reach: float,
    inner: float,
    mirrored: bool,
) -> Region:
    if domain.angle < 1e-9:
        raise Unsupported("a wedge narrower than 1e-9 radians is lost in round-off")
    r, theta = domain.polar(start or (0, 0))
    theta = touched[0] * domain.angle if touched else theta
    angle = domain.angle / 2 if mirrored else domain.angle
    theta = min(theta, domain.angle - theta) if mirrored else theta
    inner, outer = max(min(inner, reach), r), 1.1 * (r + reach)
    _limits.require_length(inner)
    _limits.require_length(outer)
    return Region(polar_grid(angle, inner, outer, CUT if mirrored else 1), on_its_side(r, theta, angle))


def _round(
    domain: Round,
    start: Position | None,
    touched: tuple[int, ...],
    reach: float,
    inner: float,
    mirrored: bool,
    axial: bool,
) -> Region:
    z = 0j
    if start:
        z = complex(*start) if domain.dimension == 2 else complex(math.hypot(*start[:2]), start[2])
    r = min(domain.radii, key=lambda radius: abs(radius - abs(z))) if touched else abs(z)
    far = 1.1 * (max(r, domain.radii[0]) + reach)
    if axial:
        return Region(round.half(domain, far), 1j * r)
    if mirrored:
        mesh, copies = round.thin_slice(domain, far, math.inf if start else inner)
        return Region(mesh, complex(r), copies=copies)
    return Region(round.whole(domain, far), z * (r / abs(z)) if touched else z)


def on_its_side(r: float, theta: float, angle: float) -> complex:
    """A point of a wedge, moved by round-off so that it lies on one side of a slit only."""
    return cmath.rect(r, min(max(theta, 1e-15 * angle), (1 - 1e-15) * angle))


def is_uniform(reactivity: Reactivity) -> bool:
    return bool(np.min(reactivity) == np.max(reactivity))


def is_symmetric(domain: Domain, reactivity: Reactivity) -> bool:
    """Whether the walls of the domain, or of a prism's base, react alike in every slice of it."""
    if isinstance(domain, Prism):
        return is_symmetric(domain.base, reactivity[:-2] if isinstance(reactivity, tuple) else reactivity)
    return isinstance(domain, Annulus | Shell) or is_uniform(reactivity)


def on_segments(boundary: Tagged, reactivity: Reactivity) -> Array:
    """The reactivity of each boundary segment. Those that are no wall reflect."""
    values, tags = np.asarray(reactivity), boundary.tags
    q = np.where(tags >= 0, values[tags.clip(min=0)] if values.ndim else values, 0.0)
    return np.where(q >= _limits.ABSORBING, math.inf, q)


def _reflected(z: complex, mirror: float, width: float) -> complex:
    """The image of z between the directions `mirror` and `mirror + width`, by reflections in both."""
    turn = abs(math.remainder(cmath.phase(z) - mirror, 2 * width))
    return cmath.rect(abs(z), mirror + math.copysign(turn, width))


def _channel_outline(domain: ChannelWedge, radius: float, mirrored: bool) -> tuple[Array, Array]:
    points, edges = domain.chain()
    wall = points @ [1, 1j]
    _limits.require_length(radius)
    far = max(1.1 * radius, 2 * np.abs(wall).max())
    if mirrored:
        half = len(wall) // 2
        return np.append(wall[half:], [far, far + far * 1j]), np.append(edges[half + 1 :], [CUT, CUT])
    return np.append(wall, [far, far + far * 1j, far * 1j]), np.append(edges[1:], [CUT, CUT, edges[0]])
