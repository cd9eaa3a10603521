"""A problem's sixth of the snowflake, scaled to a side of 1 and D = 1, and how deep its tiles have to go."""

import cmath
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fem._meshing.mesh import EPSILON, Array
from fem._snowflake.dissection import Front, Start, dissect, near_start
from fem._snowflake.elimination import START, VOLUME, WALL, responses
from fem._snowflake.tiles import CENTRE, STRAIGHT, Tiling, ratio, reentrant_cut
from problems import Koch, Unsupported
from problems.checks import Position
from problems.domains.geometry import slack

ABSORBING = 1e60
"""The reactivity that stands for any larger one. It moves the wall by 1e-20 of the smallest tile."""
SMALLEST = 1e-40
UNFELT = 14.0
"""A wall that is so many diffusion lengths away is met with a chance of exp(-49)."""


class Surroundings(NamedTuple):
    """The distances from the start to the wall and to its nearest corner, and the angle of that corner."""

    clearance: float
    corner: float
    angle: float = math.pi


class System(NamedTuple):
    """The fronts of one degree. Its methods give the Laplace transforms that the observables are made of."""

    fronts: list[Front]
    reactivity: float
    area: float
    uniform: bool

    def from_start(self, nodes: Array, terms: int = 1, accuracy: float = 0.0) -> Array:
        """The integrals of the start's Green function, as (domain or wall, term of the series in q, node)."""
        found = responses(self.fronts, nodes, self.reactivity, terms, accuracy)[..., [VOLUME, WALL]]
        return (found[:, :, VOLUME] / self.area if self.uniform else found[:, :, START]).T

    def mean_time(self) -> float:
        return float(self.from_start(np.zeros(1))[0, 0, 0])


@dataclass(frozen=True)
class Sixth:
    """The part between two mirror lines, into which the start is reflected. A start of None is uniform."""

    koch: Koch
    start: Start | None
    reactivity: float
    _fronts: dict[tuple[int, int], list[Front]] = field(default_factory=dict)
    """By their degree and their last level."""

    def system(self, degree: int, time: float = math.inf) -> System:
        """The system that resolves the times from this one on, to about 10^-degree."""
        smallest = self._smallest_tile(10.0**-degree, time)
        if smallest < SMALLEST:
            raise Unsupported(f"the answer depends on lengths below {SMALLEST:g} of the snowflake's side")
        tiling = self._tiling(math.ceil(math.log(smallest / self.edge, ratio(STRAIGHT))))
        area = self.koch.measure / self.koch.side**2 / 6
        if (key := (degree, tiling.last)) not in self._fronts:
            self._fronts[key] = dissect(tiling, self.start, degree)
        return System(self._fronts[key], self.reactivity, area, self.start is None)

    def sizes(self) -> dict[str, float]:
        """Of the largest system so far: the unknowns, with copies counted once, and the mesh size."""
        fronts = self._fronts[max(self._fronts)] if self._fronts else []
        counts = (f.size - f.shared + f.space.size - f.space.edge_size for f in fronts)
        longest = max((f.length * f.space.mesh.diameters.max() for f in fronts), default=0)
        return {"unknowns": sum(counts), "mesh_size": float(longest * self.koch.side)}

    @property
    def edge(self) -> float:
        return self.koch.ratio**self.koch.generation

    @cached_property
    def surroundings(self) -> Surroundings:
        if self.start is None:
            return Surroundings(0.0, 1.0)
        tiling = self._tiling(0)
        edges = [
            (tile, z) for _, tile, z in near_start(tiling, self.start) if tile.level == tiling.generation
        ]
        if not edges:
            return Surroundings(*[tiling.clearance(self.start.point)] * 2)
        clearance = min(abs(point - np.clip(point.real, 0, 1)) for _, point in edges)
        corner, cut = min(min((abs(z), tile.left), (abs(z - 1), tile.right)) for tile, z in edges)
        return Surroundings(self.edge * clearance, self.edge * corner, 2 * cut)

    def misplacement(self, time: float = math.inf) -> float:
        """The relative error in an answer from the round-off in the start's place."""
        clearance, corner, _ = self.surroundings
        if self.start is None or corner == 0:
            return 0.0
        depth = min(math.sqrt(time), 1 / self.reactivity if self.reactivity else 1, self.edge)
        return 20 * EPSILON / max(clearance or corner, depth)

    def _tiling(self, straight_levels: int) -> Tiling:
        generation = self.koch.generation
        return Tiling(generation, self.koch.angle, max(generation + straight_levels, 1))

    def _smallest_tile(self, error: float, time: float) -> float:
        """The size of tile at which the singularities of the wall's corners leave this relative error."""
        clearance, corner, angle = self.surroundings
        seen = min(1, max(math.sqrt(time), clearance / UNFELT))
        depth = 1 / self.reactivity if self.reactivity else math.inf

        def enough(length: float, power: float) -> float:
            """For a singularity r^power, seen from that far. Seen from beyond an edge, all of them fade."""
            length = min(length, seen)
            allowed = error * math.sqrt(max(1, length / self.edge))
            return min(length, self.edge) * min(1, allowed) ** (1 / power)

        energy = math.pi / reentrant_cut(self.koch.angle)
        if self.start is None:
            return enough(1, energy)
        nearest = max(enough(corner, energy), enough(depth, min(math.pi / angle, 2)))
        return min(nearest, enough(max(clearance, self.edge, depth), energy))


def sixth(koch: Koch, start: Position | None, reactivity: float) -> Sixth:
    scaled = min(reactivity * koch.side, ABSORBING)
    if start is None:
        return Sixth(koch, None, scaled)
    z = complex(*start) / koch.side
    turn = abs(math.remainder(cmath.phase(z) + math.pi / 2, 2 * math.pi / 3))
    point = CENTRE + cmath.rect(abs(z), -math.pi / 2 - turn)
    return Sixth(koch, Start(point, len(koch.edges_at(start)), 2 * slack(1)), scaled)
