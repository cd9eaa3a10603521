"""Domains with concentric walls, in the form that the kernel reads."""

import math
from typing import NamedTuple

import numpy as np

from montecarlo._kernel.records import Array, filled
from montecarlo._round.records import ARC
from problems import Annulus, Ball, Disk, Shell, Slab, Unsupported


class Concentric(NamedTuple):
    """The space between two radii, of which the inner may be 0 and the outer infinite."""

    dimension: int
    inner: float
    outer: float
    spans: tuple[tuple[float, float], ...] = ()
    """If the outer wall is cut, the angles between which each edge lies."""
    shift: float = 0.0
    """A slab lies at the radii x + shift, clear of the centre."""

    @property
    def origin(self) -> Array:
        return np.full(self.dimension, -self.shift)

    @property
    def radii(self) -> Array:
        """Those of the walls, from the inside out."""
        return np.array([radius for radius in (self.inner, self.outer) if 0 < radius < math.inf])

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
    return Concentric(domain.dimension, 0.0, domain.radius, domain.spans if domain.edge_count > 1 else ())


def hollow(domain: Annulus | Shell) -> Concentric:
    return Concentric(domain.dimension, *domain.radii)


def slab(domain: Slab) -> Concentric:
    if not domain.bounded:
        raise Unsupported("there are no steps for the half-line")
    return Concentric(1, domain.width, 2 * domain.width, shift=domain.width)
