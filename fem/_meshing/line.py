"""Meshes in one dimension: across a slab, up a prism, or along the radius of a round domain."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fem import _limits
from fem._meshing.grading import Scales
from fem._meshing.mesh import CUT, EPSILON, Array

REACH = 14.0
"""Cells farther from the start than so many diffusion lengths are left out. The chance is about 1e-21."""


@dataclass(frozen=True, eq=False)
class Line:
    """Cells in ascending order, each within one layer.

    A cell runs from `anchor + low` to `anchor + high`. Its anchor is the nearer limit of its layer, so that
    thin layers and small cells keep their exact widths.
    """

    anchor: Array
    low: Array
    high: Array
    layer: Array
    limits: Array
    """Where each layer begins, and where the last one ends."""
    diffusivities: Array
    """Of each layer."""
    permeabilities: Array
    """Of each interface."""
    tags: Array
    """Of the two ends, as for the boundary of a triangle mesh."""
    dimension: int
    """That of the domain. Above 1 the coordinate is a radius."""
    origin: tuple[float, float] = (0.0, 0.0)
    """Points are measured from the sum of these two, which is the start if there is one."""

    @property
    def widths(self) -> Array:
        return self.high - self.low

    diameters = widths

    @property
    def measure(self) -> float:
        return float(self.widths.sum())

    def points(self, offsets: Array) -> Array:
        """The points at these offsets from each cell's anchor, measured from the origin."""
        return ((self.anchor - self.origin[0]) + (offsets.T - self.origin[1])).T

    def distances(self, point: complex) -> Array:
        """From the point to the two ends."""
        return np.abs(np.array([self.points(self.low)[0], self.points(self.high)[-1]]) - point)

    def weight(self, r: Array) -> Array:
        """What a unit of length at the radius r stands for: the circle or the sphere through it."""
        return np.ones_like(r) if self.dimension == 1 else 2 * math.pi * r * (2 * r) ** (self.dimension - 2)

    def bisected(self, marked: Array) -> Self:
        """The line with each marked cell cut in two."""
        cells = np.repeat(np.arange(len(marked)), 1 + marked)
        second = np.append(False, cells[1:] == cells[:-1])
        halves, middle = self._of(cells), ((self.low + self.high) / 2)[marked]
        halves.low[second], halves.high[np.roll(second, -1)] = middle, middle
        return halves

    def within(self, reach: float) -> Self:
        """The cells that come within this distance of the origin."""
        near = (self.points(self.high) >= -reach) & (self.points(self.low) <= reach)
        return replace(self._of(np.flatnonzero(near)), tags=np.where(near[[0, -1]], self.tags, CUT))

    def _of(self, cells: Array) -> Self:
        anchor, low, high, layer = (part[cells] for part in (self.anchor, self.low, self.high, self.layer))
        return replace(self, anchor=anchor, low=low, high=high, layer=layer)


def two_cells_a_layer(limits: Array, beyond: float) -> tuple[Array, Array, Array, Array]:
    """The first four members of a coarse line. A last layer without end is cut off at the width `beyond`."""
    layer = np.repeat(np.arange(len(limits) - 1), 2)
    second, half = np.arange(len(layer)) % 2, np.diff(limits)[layer] / 2
    if math.isinf(limits[-1]):
        half[-2:], second[-1] = beyond / 2, 0
    low, high = np.where(second, -half, 0.0), np.where(second, 0.0, half)
    if math.isinf(limits[-1]):
        low[-1], high[-1] = beyond / 2, beyond
    return limits[layer + second], low, high, layer


def sized_line(line: Line, scales: Scales) -> Line:
    """The line bisected toward the start and the interfaces, or without a start toward the walls too.

    Lengths of diffusion grow as the root of a layer's diffusivity. Along a radius, no cell is wider than its
    distance from the centre, unless it begins there.
    """
    foci = line.limits.copy()
    unwatched = (line.tags < 0) | (scales.start is not None)
    foci[[0, -1]] = np.where(unwatched, [-math.inf, math.inf], foci[[0, -1]])
    roots = np.sqrt(line.diffusivities)
    reach = math.inf if scales.start is None else REACH * scales.longest * roots.max()
    while True:
        line = line.within(reach)
        inside = line.anchor + line.low
        to_focus = np.minimum(
            (line.anchor - foci[line.layer]) + line.low, (foci[line.layer + 1] - line.anchor) - line.high
        )
        if scales.start is not None:
            to_focus = np.minimum(to_focus, np.maximum(line.points(line.low), -line.points(line.high)))
        finest = min(2 * scales.shortest, scales.wall) * roots[line.layer]
        widest = np.minimum(np.maximum(finest, 2 * to_focus), scales.bulk)
        widest = np.minimum(widest, roots[line.layer] * scales.for_a_gaussian(to_focus / roots[line.layer]))
        if line.dimension > 1:
            widest = np.where(inside > 0, np.minimum(widest, inside), widest)
        if not (marked := line.widths > widest * (1 + 1e-9)).any():
            return line
        _limits.require_line(len(marked) + marked.sum())
        _limits.require_resolved(line.widths[marked], EPSILON * np.abs(line.low[marked]))
        line = line.bisected(marked)
