"""Disks and balls, and what lies between or outside them. All are centred at the origin."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from problems import checks
from problems.checks import Point, Position
from problems.domains.base import Flat, Mirror, Shape, Solid
from problems.domains.geometry import NARROWEST, Ring, arc, joined, length, reflection, slack

_TURN = 0.83
"""Mirror images are turned by this angle, which has nothing special about it."""


class _Round(Shape):
    """The points whose distance from the origin lies between two radii."""

    @property
    @abstractmethod
    def radii(self) -> tuple[float, float]:
        """The inner and the outer radius: 0 if there is no hole, inf if there is no outer wall."""

    @property
    def measure(self) -> float:
        a, b = self.radii
        return (b - a) * (
            math.pi * (a + b) if self.dimension == 2 else 4 * math.pi / 3 * (a * a + a * b + b * b)
        )

    @property
    def bounds(self) -> NDArray[np.float64]:
        return np.outer([-1, 1], np.full(self.dimension, self.radii[1]))

    def _contains(self, points: NDArray[np.float64]) -> NDArray[np.bool_]:
        (inner, outer), distances = self.radii, np.hypot.reduce(points, axis=1)
        return np.asarray((inner - distances <= slack(inner)) & (distances - outer <= slack(outer)))

    def in_outline(self, point: Position) -> Point:
        return (point[0], point[1]) if self.dimension == 2 else (math.hypot(*point[:2]), point[2])


@dataclass(frozen=True)
class _Filled(_Round):
    """A disk or a ball, whose wall is cut into edges at given angles."""

    radius: float
    cuts: tuple[float, ...] = ()

    bounded: ClassVar[bool] = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "radius", length("radius", self.radius))
        none = checks.is_list(self.cuts) and len(self.cuts) == 0
        object.__setattr__(self, "cuts", () if none else checks.each("cuts", self.cuts, checks.finite))

    @property
    def radii(self) -> tuple[float, float]:
        return 0.0, self.radius

    @property
    @abstractmethod
    def spans(self) -> tuple[tuple[float, float], ...]:
        """The angles from which and to which each edge runs."""

    @property
    def edge_count(self) -> int:
        return len(self.spans)

    @property
    def description(self) -> str:
        edges = f" with {self.edge_count} edges" * (self.edge_count > 1)
        return f"{type(self).__name__.lower()} of radius {self.radius:g}{edges}"

    def scaled(self, factor: float) -> Self:
        return replace(self, radius=self.radius * factor)

    def _on_wall(self, point: Position) -> bool:
        return abs(math.hypot(*point) - self.radius) <= slack(self.radius)

    def _check_spans(self, expected: str) -> None:
        narrowest = min(end - begin for begin, end in self.spans)
        if narrowest <= 0:
            checks.refuse("cuts", self.cuts, expected)
        if narrowest < NARROWEST:
            checks.refuse("cuts", self.cuts, f"far enough apart for every edge to span {NARROWEST:g} radians")


@dataclass(frozen=True)
class Disk(_Filled, Flat):
    """A disk. Edge k runs anticlockwise from the angle `cuts[k]` to the next, and the last back to the first.

    With no cut, or one, the whole circle is edge 0.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if any(abs(cut) > 4 * math.pi for cut in self.cuts):
            checks.refuse("cuts", self.cuts, "in radians, between -4 pi and 4 pi")
        self._check_spans("increasing angles in radians, the last less than 2 pi beyond the first")

    @property
    def spans(self) -> tuple[tuple[float, float], ...]:
        cuts = self.cuts or (0.0,)
        return tuple(pairwise([*cuts, cuts[0] + 2 * math.pi]))

    @property
    def edge_measures(self) -> NDArray[np.float64]:
        return self.radius * np.diff(self.spans).ravel()

    def edges_at(self, point: Position) -> tuple[int, ...]:
        if not self._on_wall(point):
            return ()
        begin, end = np.transpose(self.spans)
        beyond = (math.atan2(point[1], point[0]) - begin + slack(1)) % (2 * math.pi)
        return tuple(np.flatnonzero(beyond <= end - begin + 2 * slack(1)).tolist())

    def mirrored(self) -> Mirror:
        cuts = _TURN - np.array(self.cuts[::-1])
        cuts -= 2 * math.pi * np.round(cuts[:1] / (2 * math.pi)).sum()
        image = replace(self, cuts=tuple(cuts))
        return Mirror(image, reflection(_TURN), (0.0, 0.0), lambda k: (-2 - k) % self.edge_count)

    def outline(self, reach: float = 0.0) -> list[Ring]:
        return [joined(arc(self.radius, *span, k) for k, span in enumerate(self.spans))]


@dataclass(frozen=True)
class Ball(_Filled, Solid):
    """A ball. `cuts` are angles from the +z axis: edge 0 is the cap round +z, and the last that round -z."""

    view = "section through the z axis"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_spans("increasing angles in radians, strictly between 0 and pi")

    @property
    def spans(self) -> tuple[tuple[float, float], ...]:
        return tuple(pairwise([0.0, *self.cuts, math.pi]))

    @property
    def edge_measures(self) -> NDArray[np.float64]:
        begin, end = np.transpose(self.spans)
        # cos(begin) - cos(end), in a form that keeps a small cap's digits.
        return np.asarray(
            4 * math.pi * self.radius**2 * np.sin((end + begin) / 2) * np.sin((end - begin) / 2)
        )

    def edges_at(self, point: Position) -> tuple[int, ...]:
        if not self._on_wall(point):
            return ()
        angle = math.atan2(math.hypot(*point[:2]), point[2])
        return tuple(k for k, (a, b) in enumerate(self.spans) if a - slack(1) <= angle <= b + slack(1))

    def mirrored(self) -> Mirror:
        image = replace(self, cuts=tuple(math.pi - cut for cut in reversed(self.cuts)))
        return Mirror(image, reflection(_TURN), (0.0, 0.0, 0.0), lambda k: self.edge_count - 1 - k)

    def outline(self, reach: float = 0.0) -> list[Ring]:
        up, spans = math.pi / 2, list(enumerate(self.spans))
        left = [arc(self.radius, up + begin, up + end, k) for k, (begin, end) in spans]
        right = [arc(self.radius, up - end, up - begin, k) for k, (begin, end) in reversed(spans)]
        return [joined(left + right)]


@dataclass(frozen=True)
class _Hollow(_Round):
    """What lies between two circles or spheres, or outside one."""

    inner: float
    outer: float

    def __post_init__(self) -> None:
        inner = length("inner", self.inner)
        outer = checks.within(
            "outer", self.outer, lambda r: r > inner, f"greater than inner ({inner}), or inf"
        )
        if outer < math.inf and length("outer", outer) - inner < NARROWEST * outer:
            checks.refuse("outer", outer, f"beyond inner ({inner}) by at least {NARROWEST:g} of itself")
        if inner < NARROWEST * outer < math.inf:
            checks.refuse("inner", inner, f"at least {NARROWEST:g} of outer ({outer}), unless outer is inf")
        object.__setattr__(self, "inner", inner)
        object.__setattr__(self, "outer", outer)

    @property
    def radii(self) -> tuple[float, float]:
        return self.inner, self.outer

    @property
    def bounded(self) -> bool:
        return self.outer < math.inf

    @property
    def edge_count(self) -> int:
        return 2 if self.bounded else 1

    @property
    def edge_measures(self) -> NDArray[np.float64]:
        radii: NDArray[Any] = np.array(self.radii[: self.edge_count])
        return 2 * math.pi * radii if self.dimension == 2 else 4 * math.pi * radii**2

    def edges_at(self, point: Position) -> tuple[int, ...]:
        distance = math.hypot(*point)
        return tuple(k for k, r in enumerate(self.radii[: self.edge_count]) if abs(distance - r) <= slack(r))

    @property
    def description(self) -> str:
        if self.bounded:
            return f"{type(self).__name__.lower()} with radii {self.inner:g} and {self.outer:g}"
        return f"outside of a {'disk' if self.dimension == 2 else 'ball'} of radius {self.inner:g}"

    def scaled(self, factor: float) -> Self:
        return type(self)(self.inner * factor, self.outer * factor)

    def mirrored(self) -> Mirror:
        return Mirror(self, reflection(_TURN), (0.0,) * self.dimension, lambda k: k)

    def outline(self, reach: float = 0.0) -> list[Ring]:
        radius, edge = (self.outer, 1) if self.bounded else (max(reach, 2 * self.inner), -1)
        return [arc(radius, 0, 2 * math.pi, edge), arc(self.inner, 2 * math.pi, 0, 0)]


@dataclass(frozen=True)
class Annulus(_Hollow, Flat):
    """Between two circles: edge 0 is the inner, 1 the outer. `outer=inf` is the outside of a disk."""


@dataclass(frozen=True)
class Shell(_Hollow, Solid):
    """Between two spheres: edge 0 is the inner, 1 the outer. `outer=inf` is the outside of a ball."""

    view = Ball.view
