"""Domains with concentric walls, in the form that the kernel reads."""

import math
from typing import NamedTuple

import numpy as np

from montecarlo._kernel.records import Array, filled
from montecarlo._round.records import ARC, SURFACE
from montecarlo._walk.description import ABSORBING
from montecarlo._walk.engine import SAFETY
from problems import Annulus, Ball, Disk, Layered, Shell, Slab

_MEMBRANE_BEND = 1 / 7
"""The longest step that crosses a membrane freely, over its radius."""

_MANY_CROSSINGS = 2.0
"""A membrane is crossed freely if its side is forgotten so many times in such a step."""


class Concentric(NamedTuple):
    """Layers between increasing radii, or values of x. The last may be infinite."""

    dimension: int
    limits: tuple[float, ...]
    hollow: bool = True
    """Whether the first limit is a wall, and not the centre."""
    spans: tuple[tuple[float, float], ...] = ()
    """If the outer wall is cut, the angles between which each edge lies."""
    permeability: tuple[float, ...] = ()
    diffusivity: tuple[float, ...] = (1.0,)
    """That of each layer, over the problem's own."""

    @property
    def inner(self) -> float:
        return self.limits[0]

    @property
    def outer(self) -> float:
        return self.limits[-1]

    @property
    def radii(self) -> Array:
        """Those of the walls, from the inside out."""
        return np.array([self.inner] * self.hollow + [self.outer] * (self.outer < math.inf))

    @property
    def extent(self) -> float:
        """The largest finite limit."""
        return self.limits[-1 if self.outer < math.inf else -2]

    @property
    def volumes(self) -> Array:
        """Those of the layers, per unit of solid angle."""
        return np.diff(np.power(self.limits, self.dimension)) / self.dimension

    def layer_at(self, radius: float) -> int:
        return int(np.searchsorted(self.limits[1:-1], radius))

    def room(self, bend: float) -> Array:
        """For each limit, the variance 2Dt of the longest step that suits the layers on both its sides.

        It is clear of their other limits, and in either layer no longer than `bend` times the radius.
        """
        thickness = np.diff(self.limits) / SAFETY
        curvature = (
            bend * np.array(self.limits) if self.dimension > 1 else np.full(len(self.limits), math.inf)
        )
        below, above = (
            np.minimum(thickness, own) ** 2 / self.diffusivity for own in (curvature[1:], curvature[:-1])
        )
        return np.minimum(np.append(math.inf, below), np.append(above, math.inf))

    def sealed(self, q: Array) -> Array:
        """Whether closed membranes keep each layer from every reactive wall. `q` is by edge."""
        compartments = np.cumsum([0, *np.equal(self.permeability, 0)])
        inner, outer = self.hollow and q[0] > 0, self.outer < math.inf and q[int(self.hollow) :].any()
        return ~((compartments == 0) & inner | (compartments == compartments[-1]) & outer)

    def surfaces(self, diffusivity: float) -> Array:
        """The kernel's table of walls and membranes, if the problem has this diffusivity."""
        below, above = np.array([(0, *self.diffusivity), (*self.diffusivity, 0)])
        permeance = np.minimum(np.array([0, *self.permeability, 0]) / diffusivity, ABSORBING)
        longest = np.full(len(self.limits), math.inf)
        room, rates = (
            self.room(_MEMBRANE_BEND)[1:-1],
            permeance[1:-1] * (below[1:-1] ** -0.5 + above[1:-1] ** -0.5),
        )
        longest[1:-1] = np.where(rates * np.sqrt(room) > _MANY_CROSSINGS, room, math.inf)
        radii = [self.inner if self.hollow else -math.inf, *self.limits[1:]]
        return filled(
            SURFACE, radius=radii, below=below, above=above, permeance=permeance, longest_step=longest
        )

    def resistances(self, diffusivity: float) -> Array:
        """Roughly, D over the conductance between the middles of each two layers, per unit of solid angle."""
        radii, depths = (
            np.array(self.limits[1:-1]),
            np.minimum(np.diff(self.limits), self.extent) / self.diffusivity,
        )
        with np.errstate(divide="ignore", over="ignore"):
            barriers = diffusivity / np.array(self.permeability)
        return (barriers + (depths[1:] + depths[:-1]) / 4) / radii ** (self.dimension - 1)

    @property
    def shortest_arc(self) -> float:
        return self.outer * float(np.diff(self.spans).min()) if self.spans else math.inf

    def arcs(self, q: Array, named: bool) -> Array:
        """The outer wall's arcs. Unless their edges must be `named`, neighbours that react alike are one."""
        if not self.spans:
            return filled(ARC, arc_edge=len(q) - 1, arc_reactivity=q[-1])
        differs = (q != np.roll(q, 1)) | named
        differs[0] |= self.dimension == 3 or not differs.any()
        edges = np.flatnonzero(differs)
        begin = np.array(self.spans)[edges, 0]
        end = np.append(begin[1:], begin[0] + 2 * math.pi)
        arcs = filled(ARC, arc_edge=edges, arc_reactivity=q[edges], begin=begin)
        if self.dimension == 3:  # A pole is no cut: its cap goes on to the mirror image of its rim.
            begin[0], end[-1] = -end[0], 2 * math.pi - begin[-1]
        arcs["begin_u"], arcs["begin_v"] = np.cos(begin), np.sin(begin)
        arcs["end_u"], arcs["end_v"] = np.cos(end), np.sin(end)
        arcs["wide"] = end - begin > math.pi
        return arcs


def filled_in(domain: Disk | Ball) -> Concentric:
    return Concentric(domain.dimension, domain.radii, False, domain.spans if domain.edge_count > 1 else ())


def hollow(domain: Annulus | Shell) -> Concentric:
    return Concentric(domain.dimension, domain.radii)


def slab(domain: Slab) -> Concentric:
    return Concentric(1, (0.0, domain.width))


def layered(domain: Layered) -> Concentric:
    has_inner_wall = domain.dimension == 1 or domain.limits[0] > 0
    return Concentric(
        domain.dimension, domain.limits, has_inner_wall, (), domain.permeability, domain.relative_diffusivity
    )
