"""The cuts in the wall of a disk or a ball, as walkers see them."""

import math

from montecarlo._kernel.jit import inlined
from montecarlo._kernel.records import Array, Lanes, Record
from montecarlo._kernel.vectors import Mask, Vector, sqrt


@inlined
def _bearing(walkers: Lanes, rules: Record) -> tuple[Vector, Vector]:
    """The walkers' directions in the plane of the arcs."""
    if rules.dimension == 3:
        return walkers.nz, sqrt(walkers.nx**2 + walkers.ny**2)
    return walkers.nx, walkers.ny


@inlined
def distance2_to_cut(walkers: Lanes, rules: Record) -> Vector:
    u, v = _bearing(walkers, rules)
    to_begin = (u - walkers.begin_u) ** 2 + (v - walkers.begin_v) ** 2
    to_end = (u - walkers.end_u) ** 2 + (v - walkers.end_v) ** 2
    return (rules.outer - walkers.r) ** 2 + rules.outer * walkers.r * min(to_begin, to_end)


@inlined
def has_left_arc(walkers: Lanes, rules: Record) -> Mask:
    u, v = _bearing(walkers, rules)
    early, late = walkers.begin_u * v < walkers.begin_v * u, u * walkers.end_v < v * walkers.end_u
    return (early & late) | ((early | late) & (walkers.wide == 0))


@inlined
def find_arc(walker: Record, rules: Record, arcs: Array) -> None:
    """Give one walker a copy of the arc that it is under, by bisection."""
    low, high = 0, len(arcs)
    if high > 1:
        solid, first = rules.dimension == 3, arcs[0].begin
        u, v = (walker.nz, math.hypot(walker.nx, walker.ny)) if solid else (walker.nx, walker.ny)
        angle = first + (math.atan2(v, u) - first) % (2 * math.pi)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if arcs[middle].begin <= angle else (low, middle)
    arc = arcs[low]
    walker.begin_u, walker.begin_v = arc.begin_u, arc.begin_v
    walker.end_u, walker.end_v = arc.end_u, arc.end_v
    walker.wide, walker.arc_reactivity, walker.arc_edge = arc.wide, arc.arc_reactivity, arc.arc_edge
