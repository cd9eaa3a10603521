"""The `Boundary` of each kind of domain with straight walls."""

import math
from functools import lru_cache

import numpy as np

from montecarlo._kernel.records import Array, filled
from montecarlo._straight.records import BOX, EDGE, NEAR_CAPACITY, SHAPE, Walls
from montecarlo._straight.walls.boundary import Boundary, Snowflake, gaps_at
from montecarlo._walk.engine import RESOLUTION
from problems import ChannelWedge, Koch, Polygon, Unsupported, Wedge


def _shape(extent: float, bounded: bool, **snowflake: float) -> Array:
    limit = 1.01 * extent if bounded else math.inf
    return filled(SHAPE, extent=extent, limit=limit, **{"generation": -1} | snowflake)


def snowflake(koch: Koch) -> Boundary:
    half, foot_clearance = koch.angle / 2, math.sin(min(koch.angle, math.pi / 2))
    shape = _shape(
        koch.side,
        True,
        generation=koch.generation,
        side=koch.side,
        ratio=koch.ratio,
        apex=koch.angle,
        bump=koch.ratio * math.cos(half),
        turn_cos=math.sin(half),
        turn_sin=math.cos(half),
        foot_clearance=foot_clearance,
    )
    walls = Walls(shape, np.zeros(0, EDGE), np.zeros(0, BOX))
    finest = koch.edge_length * min(foot_clearance, math.sqrt(3) / 2)
    return Snowflake(koch, walls, 0j, finest, koch.edge_length, koch.edge_length, math.sqrt(koch.area))


def _loop(bases: Array, tangents: Array, lengths: Array, numbers: Array) -> Array:
    """The records of edges that follow one another in a closed loop, without their clearances."""
    edges = np.zeros(len(bases), EDGE)
    edges["x"], edges["y"], edges["tx"], edges["ty"] = bases.real, bases.imag, tangents.real, tangents.imag
    edges["high"], edges["number"] = lengths, numbers
    edges["low_other"], edges["high_other"] = np.roll(numbers, 1), np.roll(numbers, -1)
    edges["low_angle"] = np.angle(-np.roll(tangents, 1) / tangents) % (2 * math.pi)
    edges["high_angle"] = np.roll(edges["low_angle"], -1)
    return edges


@lru_cache(maxsize=4)
def polygon(domain: Polygon) -> Boundary:
    rings = domain.rings()
    low, high = rings[0].points.min(axis=0), rings[0].points.max(axis=0)
    origin, extent = complex(*(low + high) / 2), float((high - low).max() / 2)
    loops = []
    for points, numbers in rings:
        z = points[:, 0] + 1j * points[:, 1] - origin
        kept = abs(np.roll(z, -1) - z) > RESOLUTION * extent / 10
        if kept.sum() >= 3:
            z, numbers = z[kept], numbers[kept]
        chords = np.roll(z, -1) - z
        loops.append(_loop(z, chords / abs(chords), abs(chords), numbers))
    walls = Walls(_shape(extent, True), *_index(np.concatenate(loops)))
    lengths = np.sort(walls.edges["high"])
    typical = lengths[np.searchsorted(np.cumsum(lengths), lengths.sum() / 2)]
    finest = _fill_clearances(walls)
    return Boundary(domain, walls, origin, finest, float(typical), float(lengths[-1]), math.sqrt(domain.area))


@lru_cache(maxsize=4)
def open_wall(domain: Wedge | ChannelWedge) -> Boundary:
    if domain.angle < 100 * RESOLUTION:
        raise Unsupported(f"a wedge narrower than {100 * RESOLUTION:g} radians is lost in round-off")
    points, numbers = domain.chain()
    z = points[:, 0] + 1j * points[:, 1]
    chords = np.diff(z)
    tangents = np.concatenate([[-np.exp(1j * domain.angle)], chords / abs(chords), [1]])
    edges = _loop(
        np.concatenate([z[:1], z]), tangents, np.concatenate([[0], abs(chords), [math.inf]]), numbers
    )
    edges["low"][0], edges["low_other"][0], edges["high_other"][-1] = -math.inf, -1, -1
    if len(z) == 1:  # A plain wedge. Tangents cannot tell a slit from no opening at all.
        edges["high_angle"][0] = edges["low_angle"][1] = domain.angle
    walls = Walls(_shape(float(abs(z).max()), False), edges, np.zeros(0, BOX))
    longest = float(abs(chords).max(initial=0)) or math.inf
    return Boundary(domain, walls, 0j, _fill_clearances(walls), longest, longest, math.inf)


def _fill_clearances(walls: Walls) -> float:
    """Give each vertex its clearance, and return the smallest."""
    edges = walls.edges
    clearances = gaps_at(walls, edges, 2.0) if len(edges) > 2 else np.full(len(edges), math.inf)
    position = np.zeros(edges["number"].max() + 1, int)
    position[edges["number"]] = np.arange(len(edges))
    lengths = edges["high"] - edges["low"]
    clearances = np.minimum(clearances, np.minimum(lengths, lengths[position[edges["low_other"]]]))
    edges["low_clearance"], edges["high_clearance"] = clearances, clearances[position[edges["high_other"]]]
    return float(clearances[edges["low_other"] >= 0].min())


def _index(edges: Array) -> tuple[Array, Array]:
    """The edges in the order of a balanced tree of boxes, each cut across its longer side, and the tree."""
    count = len(edges)
    if count <= NEAR_CAPACITY:
        return edges, np.zeros(0, BOX)
    starts = np.column_stack([edges["x"], edges["y"]])
    ends = starts + edges["high"][:, None] * np.column_stack([edges["tx"], edges["ty"]])
    low, high, order = np.minimum(starts, ends), np.maximum(starts, ends), np.arange(count)
    depth = (count - 1).bit_length() - 1
    boxes = np.zeros(2 << depth, BOX)
    for level in range(depth + 1):
        cuts = np.arange((1 << level) + 1) * count >> level
        least, most = np.minimum.reduceat(low[order], cuts[:-1]), np.maximum.reduceat(high[order], cuts[:-1])
        row = boxes[1 << level : 2 << level]
        (row["left"], row["bottom"]), (row["right"], row["top"]) = least.T, most.T
        node = np.repeat(np.arange(1 << level), np.diff(cuts))
        axis = np.argmax(most - least, axis=1)[node]
        if level < depth:
            order = order[np.lexsort((low[order, axis] + high[order, axis], node))]
    return edges[order], boxes
