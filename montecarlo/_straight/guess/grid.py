"""A grid that is fine near the start, and the share of the domain and of its wall in each part of it."""

import math
from typing import NamedTuple

import numpy as np

from montecarlo._kernel.records import Array
from montecarlo._straight.walls.boundary import Outline

POINTS = 4
"""Quadrature points along each side of a cell."""


class Axis(NamedTuple):
    """Lines on both sides of 0: `per_octave` cells out to `core`, as many twice as wide, and so on."""

    core: float
    per_octave: int
    low: float
    high: float

    def _count(self, x: float) -> int:
        """The cells that it takes to get a little beyond x."""
        fraction, octave = math.frexp(abs(x) / self.core + 1)
        return max(math.ceil(self.per_octave * (octave + 2 * fraction - 2) + 0.15), 3)

    @property
    def below(self) -> int:
        return self._count(self.low)

    @property
    def cells(self) -> int:
        return self.below + self._count(self.high)

    def lines(self, parts: int = 1) -> Array:
        numbers = np.arange(self.cells * parts + 1) - self.below * parts
        octave, rest = np.divmod(abs(numbers), self.per_octave * parts)
        return np.sign(numbers) * self.core * (2.0**octave * (1 + rest / (self.per_octave * parts)) - 1)


def _crossings(a: Array, b: Array, lines: Array) -> tuple[Array, Array]:
    """Which segments cross the lines, and how far along."""
    first = np.searchsorted(lines, np.minimum(a, b), "right")
    counts = np.maximum(np.searchsorted(lines, np.maximum(a, b)) - first, 0)
    segment = np.repeat(np.arange(len(a)), counts)
    line = np.arange(counts.sum()) - (np.cumsum(counts) - counts - first)[segment]
    return segment, (lines[line] - a[segment]) / (b - a)[segment]


def _shared_out(x: Array, lines: Array) -> tuple[Array, Array]:
    """The two quadrature points on either side of x, and its linear weights on them."""
    points = (lines[1:] + lines[:-1]) / 2
    place = np.clip(np.interp(x, points, np.arange(len(points))), 0, len(points) - 1.001)
    lower = place.astype(int)
    return np.array([lower, lower + 1]), np.array([lower + 1 - place, place - lower])


class Raster:
    """Weights at the quadrature points, for integrals over the domain and along its wall."""

    def __init__(self, wall: Outline, x: Axis, y: Axis) -> None:
        xs, ys, whole = x.lines(POINTS), y.lines(POINTS), np.arange(len(wall.starts))
        cuts = [(whole, 0.0 * whole), (whole, 1 + 0.0 * whole)]
        cuts += [
            _crossings(wall.starts.real, wall.ends.real, xs),
            _crossings(wall.starts.imag, wall.ends.imag, ys),
        ]
        segment, at = map(np.concatenate, zip(*cuts, strict=True))
        order = np.lexsort((at, segment))
        segment, at = segment[order], at[order]
        points = wall.starts[segment] + at * (wall.ends - wall.starts)[segment]
        same = segment[1:] == segment[:-1]
        a, b, segment = points[:-1][same], points[1:][same], segment[1:][same]

        # Each piece adds to its row, or takes from it, all that lies to its right.
        middle, self.shape = (a + b) / 2, (len(xs) - 1, len(ys) - 1)
        i = np.clip(np.searchsorted(xs, middle.real) - 1, 0, self.shape[0] - 1)
        j = np.clip(np.searchsorted(ys, middle.imag) - 1, 0, self.shape[1] - 1)
        drop = np.clip(a.imag, ys[0], ys[-1]) - np.clip(b.imag, ys[0], ys[-1])
        covered = np.cumsum(self._sum(i, j, drop), axis=0) * np.diff(xs)[:, None]
        covered -= self._sum(i, j, drop * (np.clip(middle.real, xs[0], xs[-1]) - xs[i]))
        self.everywhere = np.outer(np.diff(xs), np.diff(ys))
        self.area = np.clip(covered, 0, self.everywhere)

        inside = (
            (xs[0] < middle.real) & (middle.real < xs[-1]) & (ys[0] < middle.imag) & (middle.imag < ys[-1])
        )
        inside &= (wall.stretch[segment] > 0) & (a != b)
        middle, chord, segment = middle[inside], (b - a)[inside], segment[inside]
        self.lengths, self.edges, self.stretch = abs(chord), wall.edges[segment], wall.stretch[segment]
        self.thickness = (
            abs(chord.imag) * np.diff(xs)[i[inside]] + abs(chord.real) * np.diff(ys)[j[inside]]
        ) / abs(chord)
        self._x, self._y = _shared_out(middle.real, xs), _shared_out(middle.imag, ys)

    def _sum(self, i: Array, j: Array, weights: Array) -> Array:
        places = (i * self.shape[1] + j).ravel()
        return np.bincount(places, weights.ravel(), math.prod(self.shape)).reshape(self.shape).astype(float)

    def along_wall(self, density: Array) -> Array:
        """The weights for a density on the pieces of the wall, whose `edges` and `stretch` are given."""
        (i, x_share), (j, y_share) = self._x, self._y
        return self._sum(i[:, None], j[None], x_share[:, None] * y_share[None] * density * self.lengths)
