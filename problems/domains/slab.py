"""The interval and the half-line."""

import math
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from problems import checks
from problems.checks import Point, Position
from problems.domains.base import Mirror, Shape
from problems.domains.geometry import Ring, length, slack
from problems.domains.rectangles import Frame


@dataclass(frozen=True)
class Slab(Shape):
    """0 <= x <= `width`, in one dimension. Edge 0 is x = 0, and edge 1 is x = width. A point is (x,).

    `width=inf` is the half-line, which has edge 0 alone. Measures are per unit of the walls' area.
    """

    width: float

    dimension: ClassVar[int] = 1
    dimensions = (1,)

    def __post_init__(self) -> None:
        width = checks.within("width", self.width, lambda x: x > 0, "greater than 0, or inf")
        object.__setattr__(self, "width", length("width", width) if width < math.inf else width)

    @property
    def bounded(self) -> bool:
        return self.width < math.inf

    @property
    def edge_count(self) -> int:
        return 2 if self.bounded else 1

    @property
    def measure(self) -> float:
        return self.width

    @property
    def edge_measures(self) -> NDArray[np.float64]:
        return np.ones(self.edge_count)

    @property
    def bounds(self) -> NDArray[np.float64]:
        return np.array([[0.0], [self.width]])

    @property
    def description(self) -> str:
        return f"slab of width {self.width:g}" if self.bounded else "half-line"

    @property
    def _slack(self) -> float:
        """The half-line has no size to measure round-off by."""
        return slack(self.width) if self.bounded else 0.0

    def _contains(self, points: NDArray[np.float64]) -> NDArray[np.bool_]:
        return (-points[:, 0] <= self._slack) & (points[:, 0] - self.width <= self._slack)

    def placed(self, point: Position) -> Position | None:
        return (min(max(point[0], 0.0), self.width),) if self.contains(point) else None

    def edges_at(self, point: Position) -> tuple[int, ...]:
        return tuple(k for k, wall in enumerate((0, self.width)) if abs(point[0] - wall) <= self._slack)

    def scaled(self, factor: float) -> Self:
        return type(self)(self.width * factor)

    def mirrored(self) -> Mirror:
        """The two walls change places. The half-line has no image but itself."""
        if not self.bounded:
            return Mirror(self, lambda vector: vector, (0.0,), lambda k: k)
        return Mirror(self, lambda vector: (-vector[0],), (self.width,), lambda k: 1 - k)

    def outline(self, reach: float = 0.0) -> list[Ring]:
        """A strip between the two walls, cut off above and below."""
        right, edge = (self.width, 1) if self.bounded else (reach or 1.0, -1)
        corners = right * np.array([(0, -0.3), (1, -0.3), (1, 0.3), (0, 0.3)])
        return [Ring(corners, np.array([-1, edge, -1, 0]))]

    def in_outline(self, point: Position) -> Point:
        return point[0], 0.0

    def box_frame(self) -> Frame | None:
        return Frame(np.zeros(1), np.eye(1), np.array([self.width]), [[[0], [1]]]) if self.bounded else None
