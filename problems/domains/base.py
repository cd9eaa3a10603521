"""What every domain can say of itself."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from problems import checks
from problems.checks import Point, Position
from problems.domains.geometry import Ring
from problems.domains.rectangles import Frame
from problems.editions import edition_of


class Mirror(NamedTuple):
    """A domain's image under a rigid motion, which takes the point x to `turn(x) + shift`.

    `edges` takes an array of edge numbers to those of their images, and back.
    """

    domain: Any
    turn: Callable[[Position], Position]
    shift: Position
    edges: Callable[[NDArray[np.int64]], NDArray[np.int64]]

    def point(self, point: Position) -> Position:
        return tuple(x + dx for x, dx in zip(self.turn(point), self.shift, strict=True))


class Shape(ABC):
    """A region with numbered edges. In space an edge is a patch of the wall."""

    dimensions: ClassVar[tuple[int, ...]] = (2,)
    """The dimensions that a domain of this kind can have."""
    since: ClassVar[str]
    """The release that brought this kind of domain."""

    def __init_subclass__(cls) -> None:
        cls.since = f"{edition_of('domains', cls.__name__)}.0"

    if TYPE_CHECKING:  # Constants of some classes, and properties of others.

        @property
        def bounded(self) -> bool: ...

        @property
        def edge_count(self) -> int: ...

        @property
        def dimension(self) -> int: ...

    @property
    @abstractmethod
    def description(self) -> str:
        """A few words, such as "disk of radius 1.3"."""

    @property
    @abstractmethod
    def measure(self) -> float:
        """The area, or in space the volume. It is infinite if the domain is unbounded."""

    @property
    @abstractmethod
    def edge_measures(self) -> NDArray[np.float64]:
        """The length of each edge, or in space its area. A ray's is infinite."""

    @property
    def wall_measure(self) -> float:
        """The length of the whole wall, or in space its area."""
        return float(self.edge_measures.sum())

    @property
    def wall_diffusivity(self) -> float | NDArray[np.float64]:
        """The diffusivity beside each edge over the problem's own, or one number for all edges."""
        return 1.0

    @property
    @abstractmethod
    def bounds(self) -> NDArray[np.float64]:
        """Two rows: the least and the greatest value of each coordinate. They may be infinite."""

    def contains(self, point: ArrayLike) -> Any:
        """Whether the point is inside or on the wall.

        An array of points, with the coordinates along its last axis, gives an array of answers.
        A point with a coordinate that is not finite is in no domain.
        """
        points = checks.positions("point", point, self.dimension)
        inside = np.array(np.isfinite(points).all(axis=-1))
        with np.errstate(over="ignore", invalid="ignore"):  # Only points far outside can overflow.
            inside[inside] = self._contains(points[inside])
        return inside if inside.ndim else bool(inside)

    @abstractmethod
    def _contains(self, points: NDArray[np.float64]) -> NDArray[np.bool_]:
        """The same for finite points, one to a row."""

    @abstractmethod
    def edges_at(self, point: Position) -> tuple[int, ...]:
        """The edges that the point lies on, up to round-off, in increasing order."""

    def placed(self, point: Position) -> Position | None:
        """The start that a solver gets for this point, or None if it lies outside."""
        return point if self.contains(point) else None

    def check_reactivity(self, reactivity: Sequence[float]) -> None:  # noqa: B027
        """Refuses reactivities, one for each edge, that the domain cannot carry."""

    @abstractmethod
    def scaled(self, factor: float) -> Self:
        """The domain with every length, measured from the origin, multiplied by `factor`."""

    def sped_up(self, factor: float) -> Self:
        """The domain in which the same motion takes place if the diffusivity is multiplied by `factor`."""
        return self

    @abstractmethod
    def mirrored(self) -> Mirror:
        """An image of the domain that is of the same kind, and in which as much as possible has moved."""

    @abstractmethod
    def outline(self, reach: float = 0.0) -> list[Ring]:
        """Closed rings for a picture, the outer one first, with the edge that each segment belongs to.

        An unbounded domain is cut off beyond the distance `reach`, by segments numbered -1.
        """

    @property
    def view(self) -> str:
        """What `outline` shows of a domain in space."""
        return ""

    def in_outline(self, point: Position) -> Point:
        """Where the point stands in that picture."""
        return point[0], point[1]

    def box_frame(self) -> Frame | None:
        """Where the sides lie, if the domain is a slab, a rectangle or a prism over a rectangle."""
        return None


class Flat(Shape):
    """A domain in the plane, with the plane's names for its measures."""

    dimension: ClassVar[int] = 2

    @property
    def area(self) -> float:
        return self.measure

    @property
    def perimeter(self) -> float:
        return self.wall_measure


class Solid(Shape):
    """A domain in space, with the names that its measures have there."""

    dimension: ClassVar[int] = 3
    dimensions = (3,)

    @property
    def volume(self) -> float:
        return self.measure

    @property
    def surface_area(self) -> float:
        return self.wall_measure
