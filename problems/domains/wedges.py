"""Wedges, plain and with channels."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from problems import checks
from problems.checks import Position
from problems.domains.base import Flat, Mirror
from problems.domains.geometry import (
    NARROWEST,
    Chain,
    Ring,
    arc,
    joined,
    reflection,
    segment_distances,
    slack,
)


class _Open(Flat):
    """A domain whose wall comes in from infinity along `angle`, and leaves along +x. It is symmetric."""

    bounded: ClassVar[bool] = False
    measure: ClassVar[float] = math.inf

    if TYPE_CHECKING:

        @property
        def angle(self) -> float: ...

    @abstractmethod
    def chain(self) -> Chain: ...

    def mirrored(self) -> Mirror:
        return Mirror(self, reflection(self.angle), (0.0, 0.0), lambda k: self.edge_count - 1 - k)

    def outline(self, reach: float = 0.0) -> list[Ring]:
        points, edges = self.chain()
        reach = max(reach, 1.5 * float(np.abs(points).max())) or 1.0
        far_end = reach * np.array([(math.cos(self.angle), math.sin(self.angle))])
        return [joined([Ring(np.vstack([far_end, points]), edges), arc(reach, 0, self.angle)])]


@dataclass(frozen=True)
class Wedge(_Open):
    """The wedge 0 < theta < `angle` with its vertex at the origin. Edge 0 is the ray theta = 0.

    The angle 2 pi is the plane with a two-sided slit; a point of the slit counts as on edge 0.
    """

    angle: float

    edge_count: ClassVar[int] = 2

    def __post_init__(self) -> None:
        object.__setattr__(self, "angle", checks.opening("angle", self.angle))

    @property
    def edge_measures(self) -> NDArray[np.float64]:
        return np.full(2, math.inf)

    def chain(self) -> Chain:
        return Chain(np.zeros((1, 2)), np.array([1, 0]))

    def polar(self, point: Position) -> tuple[float, float]:
        """The coordinates (r, theta) of a point of the wedge, with theta in [0, angle]."""
        return math.hypot(*point), min(max(self._theta(point), 0.0), self.angle)

    @property
    def bounds(self) -> NDArray[np.float64]:
        beyond = self.angle > np.array([math.pi / 2, math.pi]) + slack(1)
        return np.array([np.where(beyond, -math.inf, 0.0), (math.inf, math.inf)])

    def _contains(self, points: NDArray[np.float64]) -> NDArray[np.bool_]:
        theta = np.where(points.any(axis=1), np.arctan2(points[:, 1], points[:, 0]), 0.0)
        return np.asarray((theta + slack(1)) % (2 * math.pi) <= self.angle + 2 * slack(1))

    def edges_at(self, point: Position) -> tuple[int, ...]:
        if not any(point):
            return (0, 1)
        theta = self._theta(point)
        return tuple(k for k, wall in enumerate((0, self.angle)) if abs(theta - wall) <= slack(1))

    @property
    def description(self) -> str:
        return f"wedge of {math.degrees(self.angle):.4g} deg"

    def scaled(self, factor: float) -> Self:
        return self

    def _theta(self, point: Position) -> float:
        """The polar angle, with its cut in the middle of the excluded sector."""
        theta = math.atan2(point[1], point[0]) if any(point) else 0.0
        return theta + 2 * math.pi if theta < self.angle / 2 - math.pi else theta


@dataclass(frozen=True)
class ChannelWedge(_Open):
    """The quadrant with a rectangular channel in each wall, `offset` from the vertex.

    Edges 0 to 4 run out along the x axis (wall, side, floor, side, ray). Edges 5 to 9 come back along the
    y axis, so that edge 9 - k mirrors edge k.
    """

    depth: float
    width: float
    offset: float

    angle: ClassVar[float] = math.pi / 2
    edge_count: ClassVar[int] = 10

    def __post_init__(self) -> None:
        for name in ("depth", "width", "offset"):
            object.__setattr__(self, name, checks.positive(name, getattr(self, name)))
        size = max(self.depth, self.width, self.offset)
        for name in ("depth", "width", "offset"):
            if getattr(self, name) < NARROWEST * size:
                checks.refuse(
                    name, getattr(self, name), f"at least {NARROWEST:g} of the largest length ({size})"
                )

    @property
    def edge_measures(self) -> NDArray[np.float64]:
        along_x = [self.offset, self.depth, self.width, self.depth, math.inf]
        return np.array(along_x + along_x[::-1])

    def chain(self) -> Chain:
        near, far = self.offset, self.offset + self.width
        channel = np.array([(near, 0), (near, -self.depth), (far, -self.depth), (far, 0)])
        return Chain(np.vstack([channel[::-1, ::-1], [(0, 0)], channel]), np.roll(np.arange(10), 5))

    @property
    def bounds(self) -> NDArray[np.float64]:
        return np.array([(-self.depth, -self.depth), (math.inf, math.inf)])

    def _contains(self, points: NDArray[np.float64]) -> NDArray[np.bool_]:
        """By symmetry, the distance from the quadrant and from the channel in the x axis decide."""
        low, high = np.sort(points, axis=1).T
        near, far = self.offset, self.offset + self.width
        to_quadrant = np.hypot(np.minimum(low, 0), np.minimum(high, 0))
        to_channel = np.hypot(low - np.clip(low, -self.depth, 0), high - np.clip(high, near, far))
        reach = 2 * np.maximum(far, np.hypot(low, high))
        return np.asarray(np.minimum(to_quadrant, to_channel) <= slack(1) * reach)

    def edges_at(self, point: Position) -> tuple[int, ...]:
        points, edges = self.chain()
        reach = 2 * max(self.offset + self.width, math.hypot(*point))
        wall = np.vstack([[(0, reach)], points, [(reach, 0)]])
        touched = segment_distances(point, wall[:-1], wall[1:]) <= slack(reach)
        return tuple(sorted(edges[touched].tolist()))

    @property
    def description(self) -> str:
        return f"quadrant with channels {self.depth:g} deep and {self.width:g} wide, at {self.offset:g}"

    def scaled(self, factor: float) -> Self:
        return type(self)(self.depth * factor, self.width * factor, self.offset * factor)
