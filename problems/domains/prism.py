"""A plane domain drawn out along z."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from problems import checks
from problems.checks import Position
from problems.domains.base import Flat, Mirror, Solid
from problems.domains.geometry import Ring, length
from problems.domains.koch import Koch
from problems.domains.polygon import Polygon
from problems.domains.rectangles import Frame
from problems.domains.round import Annulus, Disk
from problems.domains.slab import Slab


@dataclass(frozen=True)
class Prism(Solid):
    """The points over a bounded plane `base` with 0 <= z <= `height`.

    Its edges are the base's, with their numbers, then the floor, then the ceiling.
    """

    base: Polygon | Koch | Disk | Annulus
    height: float

    bounded: ClassVar[bool] = True
    view = "base"

    def __post_init__(self) -> None:
        if not isinstance(self.base, Flat):
            checks.refuse("base", self.base, "a domain in the plane: a Polygon, Koch, Disk or Annulus")
        if not self.base.bounded:
            raise ValueError(f"base must be bounded, but {self.base} is not")
        object.__setattr__(self, "height", length("height", self.height))

    @property
    def upright(self) -> Slab:
        """The range of z. The prism is its product with the base, and the two motions are independent."""
        return Slab(self.height)

    @property
    def floor(self) -> int:
        """The number of the edge z = 0."""
        return self.base.edge_count

    @property
    def ceiling(self) -> int:
        """The number of the edge z = height."""
        return self.floor + 1

    @property
    def edge_count(self) -> int:
        return self.base.edge_count + 2

    @property
    def measure(self) -> float:
        return self.base.area * self.height

    @property
    def edge_measures(self) -> NDArray[np.float64]:
        return np.append(self.base.edge_measures * self.height, [self.base.area] * 2)

    @property
    def wall_measure(self) -> float:
        return self.base.perimeter * self.height + 2 * self.base.area

    @property
    def bounds(self) -> NDArray[np.float64]:
        return np.column_stack([self.base.bounds, (0, self.height)])

    def _contains(self, points: NDArray[np.float64]) -> NDArray[np.bool_]:
        return self.base._contains(points[:, :2]) & self.upright._contains(points[:, 2:])

    def placed(self, point: Position) -> Position | None:
        foot, z = self.base.placed(point[:2]), self.upright.placed(point[2:])
        return None if foot is None or z is None else (*foot, *z)

    def check_reactivity(self, reactivity: Sequence[float]) -> None:
        self.base.check_reactivity(reactivity[: self.floor])

    def edges_at(self, point: Position) -> tuple[int, ...]:
        if self.placed(point) is None:
            return ()
        return (*self.base.edges_at(point[:2]), *(self.floor + k for k in self.upright.edges_at(point[2:])))

    @property
    def description(self) -> str:
        if frame := self.box_frame():
            return "{:g} by {:g} by {:g} box".format(*frame.size)
        return f"prism of height {self.height:g} over the {self.base.description}"

    def scaled(self, factor: float) -> Self:
        return type(self)(self.base.scaled(factor), self.height * factor)

    def mirrored(self) -> Mirror:
        """The base is mirrored, and floor and ceiling change places."""
        base = self.base.mirrored()
        return Mirror(
            replace(self, base=base.domain),
            lambda vector: (*base.turn(vector[:2]), -vector[2]),
            (*base.shift, self.height),
            lambda k: np.where(k < self.floor, base.edges(k), self.floor + self.ceiling - k),
        )

    def outline(self, reach: float = 0.0) -> list[Ring]:
        return self.base.outline()

    def box_frame(self) -> Frame | None:
        if (base := self.base.box_frame()) is None:
            return None
        axes = np.eye(3)
        axes[:2, :2] = base.axes
        walls = [*base.walls, [[self.floor], [self.ceiling]]]
        return Frame(np.append(base.origin, 0), axes, np.append(base.size, self.height), walls)
