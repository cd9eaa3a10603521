"""The part of a domain that a walker explores in a given time. Time here is D t, an area.

A domain is a product of one factor or two, in which the walker moves independently. Each has its own space,
and an observable combines what it finds in each.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fem import _limits
from fem._domains.geometry import Geometry, Region, Start
from fem._meshing.boundary import Reactivity
from fem._meshing.grading import Scales
from fem._meshing.mesh import Array
from fem._setup.task import Approximation, Task
from fem._spaces.family import family
from fem._spaces.space import Space

UNFELT = 50.0
"""A wall at the distance d is left out while d^2 / 4Dt is larger than this."""
WALL_CELL = 5.0
"""The size of the cells along the walls, in diffusion lengths, when walkers start everywhere."""
EXTRA_DEGREE = 2
"""What a prism's height has over its base. It is cheap, and then adds little to the base's error."""


class Part(NamedTuple):
    """What is meshed of one factor. `escape` bounds the chance of meeting a boundary that is not real."""

    region: Region[Any]
    scales: Scales
    escape: float = 0.0

    def with_scales(self, **changes: Any) -> "Part":
        return self._replace(scales=replace(self.scales, **changes))


@dataclass(frozen=True)
class Factor:
    """One factor's region, with a space on it."""

    space: Space
    region: Region[Any]
    escape: float

    @cached_property
    def probe(self) -> Array:
        """The vector that reads a function at the start, or takes its mean if that is uniform."""
        return self.space.average(self.region.start)

    def felt(self, times: Array) -> Array:
        """The times, with 0 in place of those by which no wall is felt."""
        return np.where(4 * UNFELT * times > self.region.clearance**2, times, 0.0)

    def unfelt(self, times: Array) -> Array:
        """At those, a bound on the chance of having met a wall, and on its slope against ln t."""
        early, square = (times > 0) & (self.felt(times) == 0), self.region.clearance**2
        x = square / np.maximum(4 * times, square / 800 or 1)
        return np.where(early, 100 * x * np.exp(-x), 0.0)


class Setup(NamedTuple):
    """The parts of all factors. The first is the one whose degree is raised, and the others follow it."""

    parts: list[Part]

    @property
    def escape(self) -> float:
        return sum(part.escape for part in self.parts)

    def factors(self, space: Space) -> list[Factor]:
        first, *others = self.parts
        factors = [Factor(space, first.region, first.escape)]
        for region, scales, escape in others:
            share = np.clip(4 * space.mesh_size / first.region.mesh.diameters.max(), 1 / 16, 1 / 2)
            spaces = family(region.mesh, replace(scales, bulk=min(scales.bulk, share * region.mesh.measure)))
            factors.append(Factor(spaces.of_degree(space.degree + EXTRA_DEGREE), region, escape))
        return factors

    def task(self, answer: Callable[[list[Factor]], Approximation]) -> Task:
        region, scales, _ = self.parts[0]
        return Task(region.mesh, scales, lambda space: answer(self.factors(space)))

    def with_scales(self, **changes: Any) -> "Setup":
        return Setup([part.with_scales(**changes) for part in self.parts])


def set_up(
    geometries: list[Geometry],
    start: Start,
    reactivity: Reactivity,
    times: Array,
    tolerance: float,
    *,
    mirrored: bool = True,
) -> Setup:
    """What a walker explores by the last of the `times`, `mirrored` if the walls allow it.

    It travels farther than R with a chance of order exp(-R^2 / 4Dt), in any domain; the factor 100 allows
    for walls that funnel it outward.
    """
    shortest, longest = math.sqrt(times[times > 0].min()), math.sqrt(times.max())
    point = isinstance(start, tuple)
    inner = shortest if point else WALL_CELL * shortest / 2.3  # the cells of a slice are up to twice as wide

    def part(geometry: Geometry) -> Part:
        exponent = min(10 - math.log(tolerance), 45) if geometry.local_detail and point else 45
        reach = 2 * longest * math.sqrt(exponent)
        symmetric = mirrored and geometry.is_symmetric(reactivity)
        region = geometry.region(start, reach=reach, inner=inner, mirrored=symmetric)
        _limits.require_length(first := max(shortest, region.clearance / math.sqrt(4 * UNFELT)))
        _limits.require_length(last := max(longest, first))
        scales = Scales(reactivity, region.start, first, last, wall=math.inf if point else WALL_CELL * first)
        return Part(region, scales, 100 * math.exp(-exponent) * geometry.is_cut_off(start, reach))

    return Setup([part(geometry) for geometry in geometries])
