"""Polygons with holes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any, ClassVar, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from problems import checks
from problems.checks import MAX_VALUES, Point, Position
from problems.domains.base import Flat, Mirror
from problems.domains.geometry import (
    LARGEST,
    NARROWEST,
    SMALLEST,
    Ring,
    reflection,
    segment_distances,
    signed_area,
    slack,
)
from problems.domains.rectangles import Frame, rectangle
from problems.domains.touching import as_shape, check_apart, merged, narrowest, side_lengths

_NEGLIGIBLE = 1e-8
"""An edge whose reactivity times its length is below this changes no answer by more."""


@dataclass(frozen=True, repr=False)
class Polygon(Flat):
    """A simple polygon in either orientation, with optional holes.

    Edge k joins vertex k to vertex k + 1, and the numbers run on through the holes. A last point that repeats
    the first is dropped. Any other repeated vertex, or one within 1e-9 of the polygon's size of the next,
    makes an edge of zero length, which keeps its number. Solvers take their walls from `rings`.
    `edge_numbers` numbers the edges in another order, for a source that lists them its own way.
    """

    vertices: tuple[Point, ...]
    holes: tuple[tuple[Point, ...], ...] = ()
    edge_numbers: tuple[int, ...] | None = None

    bounded: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if not checks.is_list(self.holes):
            checks.refuse("holes", self.holes, "a list of rings, each a list of points")
        count = sum(len(ring) for ring in (self.vertices, *self.holes) if checks.is_list(ring))
        if count > MAX_VALUES:
            raise ValueError(f"a polygon may have at most {MAX_VALUES:,} vertices, got {count:,}")
        object.__setattr__(self, "vertices", _points("vertices", self.vertices))
        object.__setattr__(self, "holes", tuple(_points(f"holes[{k}]", h) for k, h in enumerate(self.holes)))
        if (numbers := self.edge_numbers) is not None:
            plain = tuple(range(self.edge_count))
            if not checks.is_list(numbers) or len(numbers) != len(plain) or set(numbers) != set(plain):
                checks.refuse("edge_numbers", numbers, f"each number from 0 to {plain[-1]}, once")
            numbers = tuple(map(int, numbers))
            object.__setattr__(self, "edge_numbers", None if numbers == plain else numbers)
        check_apart(self.rings(), narrowest(np.array(self.vertices)))

    def __repr__(self) -> str:
        if self.edge_count > 12 or self.edge_numbers:
            return f"Polygon(<{len(self.vertices)} vertices>, holes=<{len(self.holes)}>)"
        return f"Polygon({self.vertices}" + (f", holes={self.holes})" if self.holes else ")")

    @property
    def edge_count(self) -> int:
        return len(self.vertices) + sum(map(len, self.holes))

    @property
    def measure(self) -> float:
        return sum(signed_area(ring.points) for ring in self.rings())

    @property
    def edge_measures(self) -> NDArray[np.float64]:
        lengths = np.zeros(self.edge_count)
        for points, edges in self.rings():
            lengths[edges] = side_lengths(points)
        return lengths

    @property
    def wall_measure(self) -> float:
        return sum(float(side_lengths(p).sum()) for p, _ in self.rings())

    def rings(self) -> list[Ring]:
        """The outer wall, then the holes, without the edges whose ends are the same point."""
        given = self._as_given()
        least = narrowest(given[0].points)
        rings: list[Ring] = []
        for points, edges in (merged(ring, least) for ring in given):
            if (signed_area(points) > 0) != (not rings):
                points, edges = np.roll(points[::-1], 1, axis=0), edges[::-1].copy()
            rings.append(Ring(points, edges))
        return rings

    @property
    def bounds(self) -> NDArray[np.float64]:
        outer = self.rings()[0].points
        return np.array([outer.min(axis=0), outer.max(axis=0)])

    def _contains(self, points: NDArray[np.float64]) -> NDArray[np.bool_]:
        rings = self.rings()
        shape = as_shape(rings)
        shapely.prepare(shape)
        inside: NDArray[np.bool_] = shapely.intersects_xy(shape, points)
        inside[~inside] = shapely.dwithin(shape, shapely.points(points[~inside]), _wall_slack(rings))
        return inside

    def placed(self, point: Position) -> Position | None:
        """A point that only the merging of vertices has left outside goes onto the wall."""
        if self.contains(point):
            return point
        drawn, spot = as_shape(self._as_given()), shapely.Point(point)
        if drawn.distance(spot) > slack(narrowest(np.array(self.vertices)) / NARROWEST):
            return None
        return tuple(shapely.shortest_line(as_shape(self.rings()), spot).coords[0])

    def check_reactivity(self, reactivity: Sequence[float]) -> None:
        """A merged edge takes its reactions with it, which matters if it is a window in a duller wall."""
        given, q = self._as_given(), np.array(reactivity)
        round_off = slack(narrowest(given[0].points) / NARROWEST)
        is_real = self.edge_measures > 0
        for points, edges in given:
            lengths, real = side_lengths(points), np.flatnonzero(is_real[edges])
            for k in np.flatnonzero(~is_real[edges] & (lengths > round_off)):
                beside = real[(np.searchsorted(real, k) - np.array([0, 1])) % len(real)]
                if q[edges[k]] > max(*q[edges[beside]], _NEGLIGIBLE / lengths[k]):
                    raise ValueError(
                        f"reactivity on edge {edges[k]} would be lost: it is only {lengths[k]:.2g} long, "
                        f"less than {NARROWEST:g} of the polygon's size, so its ends count as one point"
                    )

    def edges_at(self, point: Position) -> tuple[int, ...]:
        rings = self.rings()
        margin = _wall_slack(rings)
        touched = [edges[segment_distances(point, p, np.roll(p, -1, axis=0)) <= margin] for p, edges in rings]
        return tuple(sorted(np.concatenate(touched).tolist()))

    @property
    def description(self) -> str:
        if frame := self.box_frame():
            return "{:g} by {:g} rectangle".format(*frame.size)
        holes = f" and {len(self.holes)} hole{'s' * (len(self.holes) > 1)}" if self.holes else ""
        return f"polygon with {len(self.vertices)} vertices{holes}"

    def scaled(self, factor: float) -> Self:
        return self._mapped(lambda point: (point[0] * factor, point[1] * factor))

    def mirrored(self) -> Mirror:
        """It is reflected, turned and shifted as a whole, and keeps its numbering."""
        size = math.sqrt(self.area)
        motion = Mirror(None, reflection(0.83), (1.7 * size, -0.6 * size), lambda k: k)
        return motion._replace(domain=self._mapped(motion.point))

    def outline(self, reach: float = 0.0) -> list[Ring]:
        return self.rings()

    def box_frame(self) -> Frame | None:
        return None if self.holes else rectangle(self.rings()[0])

    def _mapped(self, move: Callable[[Position], Any]) -> Self:
        outer, *holes = (tuple(map(move, ring)) for ring in (self.vertices, *self.holes))
        return replace(self, vertices=outer, holes=tuple(holes))

    def _as_given(self) -> list[Ring]:
        numbers = np.array(self.edge_numbers) if self.edge_numbers else np.arange(self.edge_count)
        rings = [np.array(ring) for ring in (self.vertices, *self.holes)]
        return list(map(Ring, rings, np.split(numbers, list(accumulate(map(len, rings))))))


def from_rings(rings: Sequence[Any], numbers: Sequence[Sequence[int]] | None = None) -> Polygon:
    """The polygon whose outer wall is the widest ring. Edges count in the order given, or by `numbers`."""
    if not rings:
        raise ValueError("found no vertices")
    if sum(map(len, rings)) > MAX_VALUES + len(rings):
        raise ValueError(f"more vertices than the limit of {MAX_VALUES:,}")
    rings = [_points(f"ring {k}", ring) for k, ring in enumerate(rings)]
    numbers = numbers or [range(a, b) for a, b in pairwise([0, *accumulate(map(len, rings))])]
    outer = int(np.argmax([np.ptp(ring, axis=0).sum() for ring in rings]))
    order = [outer, *(k for k in range(len(rings)) if k != outer)]
    holes = tuple(rings[k] for k in order[1:])
    return Polygon(rings[outer], holes, tuple(number for k in order for number in numbers[k]))


def _wall_slack(rings: Sequence[Ring]) -> float:
    outer = rings[0].points
    return slack(float(np.ptp(outer, axis=0).max()), float(np.abs(outer).max()))


def _points(name: str, given: Any) -> tuple[Point, ...]:
    if not checks.is_list(given):
        checks.refuse(name, given, "a list of points (x, y)")
    try:
        array = np.asarray(given)
        regular = array.dtype.kind in "fiu" and array.shape[1:] == (2,) and np.isfinite(array).all()
    except ValueError:
        regular = False
    if not regular:  # The slow way, which names the first bad point.
        array = np.array([checks.point(f"{name}[{k}]", point) for k, point in enumerate(given)])
    points = [(x, y) for x, y in array.astype(float).tolist()]
    while len(points) > 1 and points[-1] == points[0]:
        points.pop()
    if len(set(points)) < 3:
        checks.refuse(name, given, "at least three distinct points")
    if np.abs(points).max() > LARGEST or np.ptp(points, axis=0).max() < SMALLEST:
        checks.refuse(name, given, f"at least {SMALLEST} across, with coordinates below {LARGEST}")
    return tuple(points)
