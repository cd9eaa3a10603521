"""A point against one edge, and against the corner at either end of it.

The measures of a point serve a vector of points too.
"""

import math
from typing import NamedTuple

from montecarlo._kernel.angles import cos_sin
from montecarlo._kernel.jit import inlined
from montecarlo._kernel.records import Record
from montecarlo._kernel.vectors import where

ROUND_OFF = 4e-15
"""How far behind an edge a point may seem to be through round-off alone, relative to its coordinates."""


OPENING2 = 0.8**2
"""A search opens a part of the wall if its size exceeds 0.8 of its distance."""


class Corner(NamedTuple):
    """A vertex seen from `edge`, which leaves it along (ux, uy) and has the inward normal (nx, ny)."""

    x: float
    y: float
    ux: float
    uy: float
    nx: float
    ny: float
    angle: float
    clearance: float
    edge: int
    other: int


@inlined
def along(edge: Record, x: float, y: float) -> float:
    return (x - edge.x) * edge.tx + (y - edge.y) * edge.ty


@inlined
def height(edge: Record, x: float, y: float) -> float:
    """The signed distance from the edge's line, positive on the side of the domain."""
    return (y - edge.y) * edge.tx - (x - edge.x) * edge.ty


@inlined
def margin(edge: Record, x: float, y: float) -> float:
    """How far the point's foot is from the nearer end of the edge: negative if it is off the edge."""
    u = along(edge, x, y)
    return min(u - edge.low, edge.high - u)


@inlined
def distance2(edge: Record, x: float, y: float) -> float:
    return height(edge, x, y) ** 2 + min(margin(edge, x, y), 0.0) ** 2


@inlined
def round_off(x: float, y: float, extent: float) -> float:
    return ROUND_OFF * (extent + abs(x) + abs(y))


@inlined
def facing_distance2(edge: Record, x: float, y: float, behind: float) -> float:
    """The squared distance, or infinity if the point is more than `behind` on the outer side of the edge.

    Such edges can be ignored: to get to one, a path must first pass the end of an edge that does face it.
    That is what tells the two sides of a slit apart.
    """
    rise = height(edge, x, y)
    return where(rise >= -behind, rise**2 + min(margin(edge, x, y), 0.0) ** 2, math.inf)


@inlined
def nearer_corner(edge: Record, x: float, y: float) -> Corner:
    u = along(edge, x, y)
    if u - edge.low < edge.high - u:
        end, sign, other = edge.low, 1.0, edge.low_other
        angle, clearance = edge.low_angle, edge.low_clearance
    else:
        end, sign, other = edge.high, -1.0, edge.high_other
        angle, clearance = edge.high_angle, edge.high_clearance
    x, y, ux, uy = edge.x + end * edge.tx, edge.y + end * edge.ty, sign * edge.tx, sign * edge.ty
    return Corner(x, y, ux, uy, -edge.ty, edge.tx, angle, clearance, edge.number, other)


@inlined
def seen_from(corner: Corner, x: float, y: float) -> tuple[float, float]:
    """Coordinates in which the corner is the origin and its edge the first axis."""
    dx, dy = x - corner.x, y - corner.y
    return dx * corner.ux + dy * corner.uy, abs(dx * corner.nx + dy * corner.ny)


@inlined
def bearing(corner: Corner, theta: float) -> tuple[float, float]:
    """The unit vector at the angle theta from the corner's edge."""
    u, v = cos_sin(theta)
    return u * corner.ux + v * corner.nx, u * corner.uy + v * corner.ny


@inlined
def mirrored(edge: Record, x: float, y: float) -> tuple[float, float]:
    """The point, reflected in the edge's line if it is behind it."""
    depth = 2 * min(height(edge, x, y), 0.0)
    return x + depth * edge.ty, y - depth * edge.tx
