"""What the solver needs to know of a domain, or of one factor of a product of domains."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from fem._meshing.boundary import Reactivity, is_uniform
from fem._meshing.line import Line
from fem._meshing.mesh import Mesh
from problems import Uniform
from problems.checks import Position

Start = Position | Uniform | None
M = TypeVar("M", Mesh, Line)


class Region(NamedTuple, Generic[M]):
    """A coarse mesh whose coordinates are the user's less `origin`, and the start in those coordinates."""

    mesh: M
    start: complex | None = None
    """None if there is none, or if it is uniform."""
    clearance: float = 0.0
    """The start's distance from the nearest wall or interface, over the root of the diffusivity there."""
    origin: complex = 0j
    copies: float = 1.0
    """How many such slices make up a round domain."""
    diffusivity: float = 1.0
    """At the start, over the problem's own."""


class Rays(NamedTuple):
    """The two straight walls along which a domain opens to infinity."""

    angle: float
    edges: list[int]
    extent: float
    """How far from the vertex the wall leaves them. It is 0 in a plain wedge."""


@dataclass(frozen=True)
class Geometry(ABC):
    """A domain in which the diffusivity is 1. As a factor, its axes and edges follow those of the others."""

    domain: Any
    first_axis: int = 0
    first_edge: int = 0

    local_detail: ClassVar[bool] = False
    """Whether a bounded domain is built in detail only within the walker's reach."""

    @property
    def axes(self) -> slice:
        return slice(self.first_axis, self.first_axis + self.domain.dimension)

    def own(self, start: Start) -> Position | None:
        """This factor's coordinates of a point, or None if the start is no point."""
        return start[self.axes] if isinstance(start, tuple) else None

    def region(
        self, start: Start = None, *, reach: float = math.inf, inner: float = math.inf, mirrored: bool = False
    ) -> Region[Any]:
        """The region that agrees with the domain up to `reach` from the start.

        Without a point to start from, the reach counts from the corners or the wall of an unbounded domain.
        `inner` is the smallest length of interest at the vertex of a wedge, or along a round wall. A field
        with the domain's symmetry may be `mirrored`: one slice is meshed, and the start reflected into it.
        """
        point = self.own(start)
        found = self._region(point, self.domain.edges_at(point) if point else (), reach, inner, mirrored)
        return found if point else found._replace(start=None, clearance=0.0)

    @abstractmethod
    def _region(
        self, point: Position | None, touched: tuple[int, ...], reach: float, inner: float, mirrored: bool
    ) -> Region[Any]:
        """The same from this factor's part of the start, which lies on the `touched` edges."""

    def is_cut_off(self, start: Start, reach: float) -> bool:
        """Whether the mesh for this reach may lack a part of the domain."""
        return not self.domain.bounded

    def is_symmetric(self, reactivity: Reactivity) -> bool:
        """Whether the walls react alike in every slice of the domain."""
        if self.is_radial or not isinstance(reactivity, tuple):
            return True
        return is_uniform(reactivity[self.first_edge : self.first_edge + self.domain.edge_count])

    @property
    def is_radial(self) -> bool:
        """Whether each edge is all the points at one radius, or at one x of a slab."""
        return False

    @property
    def diffusivities(self) -> tuple[float, ...]:
        """That of each layer."""
        return (1.0,)

    @property
    def rays(self) -> Rays | None:
        return None

    def separated(self, reactivity: Reactivity) -> "Geometry":
        """The same domain as a line of radii times harmonics of the angle, if its walls allow that."""
        return self

    def triangulated(self) -> "Geometry":
        """The same domain as one whose regions are triangle meshes."""
        return self
