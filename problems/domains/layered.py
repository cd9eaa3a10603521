"""A slab or a round domain, cut into layers by membranes."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from problems import checks
from problems.checks import Point, Position
from problems.domains.base import Mirror, Shape
from problems.domains.geometry import NARROWEST, Ring, length, slack
from problems.domains.round import Annulus, Ball, Disk, Shell
from problems.domains.slab import Slab

MAX_INTERFACES = 1000
MAX_CONTRAST = 1e12
"""The greatest ratio of two layers' diffusivities."""


@dataclass(frozen=True, init=False)
class Layered(Shape):
    """A `base` with membranes at the `interfaces`, which are increasing values of x or of the radius.

    `permeability` is one velocity, or one for each interface: the flux across a membrane is that times the
    jump in concentration. 0 is a wall, and inf is no barrier. `relative_diffusivity` is one number, or one
    for each layer from the inside out, and multiplies the problem's diffusivity. Both are kept as tuples.

    The edges and the local time are those of the base: dS/dn + q S = 0 there, whatever the layer's D.
    """

    base: Slab | Disk | Annulus | Ball | Shell
    interfaces: tuple[float, ...]
    permeability: tuple[float, ...]
    relative_diffusivity: tuple[float, ...] = (1.0,)

    dimensions = (1, 2, 3)

    def __init__(
        self, base: Any, interfaces: Any, permeability: Any, relative_diffusivity: Any = 1.0
    ) -> None:
        if not isinstance(base, Slab | Disk | Annulus | Ball | Shell) or vars(base).get("cuts"):
            checks.refuse("base", base, "a Slab, or a Disk, Annulus, Ball or Shell without cuts")
        if checks.is_list(interfaces) and not 0 < len(interfaces) <= MAX_INTERFACES:
            raise ValueError(
                f"interfaces must hold from 1 to {MAX_INTERFACES:,} numbers, got {len(interfaces):,}"
            )
        object.__setattr__(self, "base", base)
        object.__setattr__(self, "interfaces", checks.each("interfaces", interfaces, checks.finite))
        self._check_interfaces()

        count = len(self.interfaces)
        velocity = partial(
            checks.within, accept=lambda k: k >= 0, expected="from 0 (a wall) to inf (no barrier)"
        )
        permeabilities = _one_each("permeability", permeability, velocity, count, "interface")
        ratios = _one_each("relative_diffusivity", relative_diffusivity, length, count + 1, "layer")
        if max(ratios) > MAX_CONTRAST * min(ratios):
            checks.refuse(
                "relative_diffusivity", ratios, f"within a factor of {MAX_CONTRAST:g} of each other"
            )
        object.__setattr__(self, "permeability", permeabilities)
        object.__setattr__(self, "relative_diffusivity", ratios)

    def _check_interfaces(self) -> None:
        low, *inside, high = self.limits
        for k, place in enumerate(inside):
            if not low < place < high:
                checks.refuse(f"interfaces[{k}]", place, f"inside the base, between {low:g} and {high:g}")
            length(f"interfaces[{k}]", place)
        if any(a >= b for a, b in pairwise(inside)):
            checks.refuse("interfaces", self.interfaces, "in strictly increasing order")
        for k, (a, b) in enumerate(pairwise(self.limits)):
            if b - a < NARROWEST * self._size:
                raise ValueError(
                    f"interfaces leave layer {k} only {b - a:.2g} thick, "
                    f"less than {NARROWEST:g} of the domain's size ({self._size:g})"
                )

    @property
    def limits(self) -> tuple[float, ...]:
        """The x or the radius at which each layer begins, and that at which the last one ends."""
        low, high = (0.0, self.base.width) if isinstance(self.base, Slab) else self.base.radii
        return low, *self.interfaces, high

    @property
    def _size(self) -> float:
        return self.limits[-1 if self.bounded else -2]

    @property
    def layer_measures(self) -> NDArray[np.float64]:
        """The width, area or volume of each layer."""
        a, b = np.array(self.limits[:-1]), np.array(self.limits[1:])
        if self.dimension == 1:
            return b - a
        return (b - a) * (
            math.pi * (a + b) if self.dimension == 2 else 4 * math.pi / 3 * (a * a + a * b + b * b)
        )

    @property
    def wall_layers(self) -> list[int]:
        """The layer beside each edge."""
        ends = [0, len(self.interfaces)]
        return ends[1:] if isinstance(self.base, Disk | Ball) else ends[: self.edge_count]

    @property
    def wall_diffusivity(self) -> NDArray[np.float64]:
        return np.array(self.relative_diffusivity)[self.wall_layers]

    def layer_at(self, point: Position) -> int:
        """The number of the point's layer, from the inside out. An interface counts with the inner layer."""
        return bisect_left(self.interfaces, math.hypot(*point))

    def placed(self, point: Position) -> Position | None:
        """A start on a membrane is refused, since the answer jumps there."""
        if (placed := self.base.placed(point)) is None:
            return None
        for k, (place, permeability) in enumerate(zip(self.interfaces, self.permeability, strict=True)):
            if permeability < math.inf and abs(math.hypot(*placed) - place) <= slack(self._size):
                raise ValueError(
                    f"start {point} is on the membrane at interfaces[{k}] = {place:g}, whose permeability is "
                    "finite, so the answer depends on the side: move the start to one of them"
                )
        return placed

    @property
    def description(self) -> str:
        return f"{self.base.description}, in {len(self.interfaces) + 1} layers"

    def scaled(self, factor: float) -> Self:
        """Permeabilities are divided by `factor`, which makes the motion similar for the same diffusivity."""
        larger = replace(
            self, base=self.base.scaled(factor), interfaces=tuple(x * factor for x in self.interfaces)
        )
        return larger.sped_up(1 / factor)

    def sped_up(self, factor: float) -> Self:
        return replace(self, permeability=tuple(k * factor for k in self.permeability))

    def mirrored(self) -> Mirror:
        """In a bounded slab the layers come in the other order."""
        mirror = self.base.mirrored()
        if self.dimension > 1 or not self.bounded:
            return mirror._replace(domain=self)
        interfaces = [mirror.point((x,))[0] for x in reversed(self.interfaces)]
        image = type(self)(self.base, interfaces, self.permeability[::-1], self.relative_diffusivity[::-1])
        return mirror._replace(domain=image)

    def outline(self, reach: float = 0.0) -> list[Ring]:
        """The base's, cut off beyond the last interface if it is unbounded."""
        return self.base.outline(max(reach, 1.5 * self.interfaces[-1]))

    # All the rest is the base's.

    @property
    def dimension(self) -> int:
        return self.base.dimension

    @property
    def view(self) -> str:
        return self.base.view

    @property
    def bounded(self) -> bool:
        return self.base.bounded

    @property
    def bounds(self) -> NDArray[np.float64]:
        return self.base.bounds

    @property
    def measure(self) -> float:
        return self.base.measure

    @property
    def edge_count(self) -> int:
        return self.base.edge_count

    @property
    def edge_measures(self) -> NDArray[np.float64]:
        return self.base.edge_measures

    def _contains(self, points: NDArray[np.float64]) -> NDArray[np.bool_]:
        return self.base._contains(points)

    def edges_at(self, point: Position) -> tuple[int, ...]:
        return self.base.edges_at(point)

    def in_outline(self, point: Position) -> Point:
        return self.base.in_outline(point)


def _one_each(
    name: str, given: Any, check: Callable[[str, Any], float], count: int, part: str
) -> tuple[float, ...]:
    """`count` numbers, from a list of so many or from one number."""
    if not checks.is_list(given):
        return (check(name, given),) * count
    if len(given) != count:
        raise ValueError(
            f"{name} must be one number or one for each {part} ({count}), got a list of {len(given)}"
        )
    return checks.each(name, given, check)
