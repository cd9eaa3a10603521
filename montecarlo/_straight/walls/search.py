"""The search for the edges near a walker.

A walker keeps a short list of edges, and the distance `reach` within which there are no others. Steps read
only that list. It is gathered anew once the walker has used up half the reach. A part of the wall that is
small for its distance is never opened: it just bounds the reach, which is all that a step in the bulk needs.
"""

import math
from typing import Any, NamedTuple

from montecarlo._kernel.jit import entry, inlined, outlined
from montecarlo._kernel.records import Array, Lanes, Record, pick
from montecarlo._kernel.vectors import flags, sqrt, where
from montecarlo._straight.records import NEAR_CAPACITY, Search, Walls
from montecarlo._straight.walls import koch
from montecarlo._straight.walls.geometry import OPENING2, distance2, facing_distance2, round_off

_KEPT = 8
"""The most edges that a search returns."""


class Nearest(NamedTuple):
    """The two nearest edges that face a walker, and the squared distances to them and to the third.

    `first` and `second` index the near list, or are -1. Nothing outside the list is closer than `slack`.
    Each is a vector, or one lane's number.
    """

    first: Any
    second: Any
    first2: Any
    second2: Any
    third2: Any
    slack: Any


@inlined
def _slot_for(walker: Record, gaps: Array, gap2: float) -> int:
    """Where in the near list an edge at this squared distance goes, or -1. A full list loses its farthest."""
    slot = walker.near_count
    if slot < _KEPT:
        walker.near_count += 1
    else:
        slot, farthest = -1, gap2
        for k in range(_KEPT):
            if gaps[k] > farthest:
                slot, farthest = k, gaps[k]
        walker.reach2 = min(walker.reach2, farthest)
    if slot >= 0:
        gaps[slot] = gap2
    return slot


@inlined
def _box_gap2(box: Record, x: float, y: float) -> float:
    return max(box.left - x, x - box.right, 0.0) ** 2 + max(box.bottom - y, y - box.top, 0.0) ** 2


@inlined
def _gather_polygon(walker: Record, edges: Array, boxes: Array, near: Array, search: Search) -> None:
    """Box k has the children 2k and 2k + 1, and the leaves share out the edges evenly."""
    x, y, stack, leaves = walker.x, walker.y, search.stack, len(boxes) // 2
    stack[0].number, stack[0].gap2 = 1, 0.0
    top = 1
    while top:
        top -= 1
        node, gap2 = stack[top].number, stack[top].gap2
        if gap2 >= walker.reach2:
            continue
        box = boxes[node]
        if (box.right - box.left) ** 2 + (box.top - box.bottom) ** 2 < OPENING2 * gap2:
            walker.reach2 = gap2
        elif node < leaves:
            one, two = _box_gap2(boxes[2 * node], x, y), _box_gap2(boxes[2 * node + 1], x, y)
            stack[top].number, stack[top].gap2 = 2 * node + (one < two), max(one, two)
            stack[top + 1].number, stack[top + 1].gap2 = 2 * node + (one >= two), min(one, two)
            top += 2
        else:
            leaf = node - leaves
            for k in range(leaf * len(edges) // leaves, (leaf + 1) * len(edges) // leaves):
                gap2 = distance2(edges[k], x, y)
                slot = _slot_for(walker, search.gaps, gap2) if gap2 < walker.reach2 else -1
                if slot >= 0:
                    near[slot] = edges[k]


@inlined
def _gather_koch(walker: Record, shape: Record, near: Array, search: Search) -> None:
    """Descend the construction, nearest part first."""
    stack = search.stack
    top = koch.push_triangle(walker, stack, shape)
    while top:
        top -= 1
        piece = stack[top]
        if piece.gap2 >= walker.reach2:
            continue
        if piece.level < shape.generation:
            top = koch.push_children(walker, stack, top, shape)
        else:
            slot = _slot_for(walker, search.gaps, piece.gap2)
            if slot >= 0:
                koch.write_edge(near[slot], piece, shape)


@outlined
def gather(walker: Record, walls: Walls, search: Search) -> None:
    """Fill the near list for the walker's present position."""
    walker.anchor_x, walker.anchor_y, walker.reach2, walker.near_count = walker.x, walker.y, math.inf, 0
    near = search.near[walker.lane]
    if walls.shape[0].generation >= 0:
        _gather_koch(walker, walls.shape[0], near, search)
    elif len(walls.boxes):
        _gather_polygon(walker, walls.edges, walls.boxes, near, search)
    else:
        walker.near_count = len(walls.edges)
        for k in range(len(walls.edges)):
            near[k] = walls.edges[k]


@inlined
def _with_edge(nearest: Nearest, k: int, gap2: Any) -> Nearest:
    """The nearest edges once edge k of the near list, at this squared distance, has been considered too."""
    return Nearest(
        where(gap2 < nearest.first2, k, nearest.first),
        where(gap2 < nearest.first2, nearest.first, where(gap2 < nearest.second2, k, nearest.second)),
        min(nearest.first2, gap2),
        min(nearest.second2, max(nearest.first2, gap2)),
        min(nearest.third2, max(nearest.second2, gap2)),
        nearest.slack,
    )


@inlined
def is_stale(walker: Record) -> Any:
    """Whether the near list must be gathered anew."""
    return 4 * ((walker.x - walker.anchor_x) ** 2 + (walker.y - walker.anchor_y) ** 2) >= walker.reach2


@inlined
def is_outside(walker: Record, nearest: Nearest, limit: float) -> Any:
    inside = (
        (abs(walker.x) < limit) & (abs(walker.y) < limit) & (min(nearest.first2, nearest.slack) < math.inf)
    )
    return inside ^ True


@inlined
def nearest_edges(walkers: Lanes, walls: Walls, near: Array) -> Nearest:
    """In a domain of few edges all walkers have the same list."""
    x, y = walkers.x, walkers.y
    behind, far = round_off(x, y, walls.shape[0].extent), where(x < 0, math.inf, math.inf)
    none = where(x < 0, -1, -1)
    if len(walls.edges) and not len(walls.boxes):
        nearest = Nearest(none, none, far, far, far, far)
        for k in range(len(walls.edges)):
            nearest = _with_edge(nearest, k, facing_distance2(walls.edges[k], x, y, behind))
        return nearest
    slack = sqrt(walkers.reach2) - sqrt((x - walkers.anchor_x) ** 2 + (y - walkers.anchor_y) ** 2)
    nearest, k = Nearest(none, none, far, far, far, slack), 0
    while flags(k < walkers.near_count):
        gap2 = facing_distance2(pick(near, walkers.lane * NEAR_CAPACITY + k), x, y, behind)
        nearest = _with_edge(nearest, k, where(k < walkers.near_count, gap2, math.inf))
        k += 1
    return nearest


@entry
def measure_gaps(
    walls: Walls, search: Search, walkers: Array, probes: Array, cosine: float, gaps: Array
) -> None:
    """For the point (x, y) of each probe, an edge's record, a lower bound on its distance from other edges.

    Those count whose tangents have at most this `cosine` with the probe's, and which are not its `low_other`.
    """
    walker = walkers[0]
    for k in range(len(probes)):
        probe = probes[k]
        walker.x, walker.y = probe.x, probe.y
        gather(walker, walls, search)
        gap2, behind = walker.reach2, round_off(probe.x, probe.y, walls.shape[0].extent)
        for j in range(walker.near_count):
            other = search.near[0, j]
            foreign = other.number != probe.number and other.number != probe.low_other
            if foreign and other.tx * probe.tx + other.ty * probe.ty <= cosine:
                gap2 = min(gap2, facing_distance2(other, probe.x, probe.y, behind))
        gaps[k] = math.sqrt(gap2)
