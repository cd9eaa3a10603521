"""Cutting a cell, whose sides are lines or arcs, by a line or a circle, and integrating over what is left.

An arc from `tail` to `head` is tail + (head - tail) u / (u + (1 - u) exp(i turn / 2)) for u from 0 to 1. With
that parameter, meeting a line or a circle is a quadratic equation.
"""

import cmath
import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fem._meshing.mesh import Array

WIDEST_ARC = math.pi / 5


class Arc(NamedTuple):
    """It turns left through the angle `turn`, which is 0 on a line. The members may be arrays."""

    tail: Any
    head: Any
    turn: Any = 0.0

    def at(self, u: Any) -> tuple[Any, Any]:
        """The point and its derivative."""
        bend = np.exp(0.5j * self.turn)
        chord, denominator = self.head - self.tail, u + (1 - u) * bend
        return self.tail + chord * u / denominator, chord * bend / denominator**2

    def between(self, u: float, v: float) -> "Arc":
        if (u, v) == (0, 1):
            return self
        (tail, before), (head, after) = self.at(u), self.at(v)
        return Arc(tail, head, cmath.phase(after / before) if self.turn else 0.0)


class Side(NamedTuple):
    """Where `curvature` |z - point|^2 / 2 + `normal` . (z - point) <= 0: a half-plane or a disk.

    The `point` is on its boundary, where the outward `normal` has the length 1.
    """

    point: complex
    normal: complex
    curvature: float = 0.0

    @property
    def centre(self) -> complex:
        return self.point - self.normal / self.curvature

    def distance(self, z: Any) -> Any:
        """From the boundary, and negative inside."""
        if self.curvature:
            return abs(z - self.centre) - 1 / self.curvature
        return ((z - self.point) * self.normal.conjugate()).real

    def split(self, arc: Arc) -> list[Arc]:
        """The arc in pieces, none of which crosses the boundary."""
        bend, start = cmath.exp(0.5j * arc.turn), arc.tail - self.point
        denominator = bend, 1 - bend
        numerator = start * bend, start * (1 - bend) + (arc.head - arc.tail)
        other = [
            self.curvature / 2 * n + self.normal * d for n, d in zip(numerator, denominator, strict=True)
        ]
        (c, b), (also_b, a) = ([(n * o.conjugate()).real for o in other] for n in numerator)
        b += also_b
        roots = []
        if (discriminant := b * b - 4 * a * c) > 0:
            half = -(b + math.copysign(math.sqrt(discriminant), b)) / 2
            roots = sorted(u for u in (c / half, half / a if a else 0) if 1e-14 < u < 1 - 1e-14)
        return [arc.between(u, v) for u, v in pairwise([0, *roots, 1])]

    def clip(self, loop: list[Arc]) -> list[Arc]:
        """The part of an anticlockwise loop's inside that is on this side, as a loop.

        As in the algorithm of Sutherland and Hodgman, each run of pieces outside gives way to the boundary.
        """
        pieces = [piece for arc in loop for piece in self.split(arc)]
        inside = [self.distance(piece.at(0.5)[0]) <= 0 for piece in pieces]
        if all(inside):
            return loop
        if not any(inside):
            encloses = self.curvature and sum(map(self._angle, pieces)) > math.pi
            return self._along(self.point, self.point, 2 * math.pi) if encloses else []
        first = inside.index(True)
        found, outside = [], []
        for k in range(first + 1, first + 1 + len(pieces)):
            piece = pieces[k % len(pieces)]
            if not inside[k % len(pieces)]:
                outside.append(piece)
                continue
            if outside:
                found += self._along(outside[0].tail, piece.tail, sum(map(self._angle, outside)))
            found, outside = [*found, piece], []
        return found

    def _angle(self, arc: Arc) -> float:
        """That which the arc spans, seen from the centre."""
        return cmath.phase((arc.head - self.centre) / (arc.tail - self.centre)) if self.curvature else 0.0

    def _along(self, tail: complex, head: complex, turn: float) -> list[Arc]:
        count = math.ceil(abs(turn) / WIDEST_ARC) or 1
        stops = [
            self.centre + (tail - self.centre) * cmath.rect(1, turn * k / count) for k in range(1, count)
        ]
        return [Arc(a, b, turn / count) for a, b in pairwise([tail, *stops, head])]


def strips(loop: list[Arc]) -> list[tuple[complex, ...]]:
    """The inside of a loop as signed strips, each between one arc and the chord across the whole loop.

    A strip is the members of its arc, then the chord's left and right ends. It lies within the convex hull.
    """
    arcs = []
    for arc in loop:
        if abs(arc.turn) < 1e-9:
            arcs.append(arc)
        else:  # cut where its tangent is vertical
            centre = (arc.tail + arc.head) / 2 + 0.5j * (arc.head - arc.tail) / math.tan(arc.turn / 2)
            arcs += Side(centre, 1j).split(arc)
    ends = sorted((arc.tail for arc in arcs), key=lambda z: z.real)
    left, right = ends[0], ends[-1]
    wide = (arc for arc in arcs if arc.tail.real != arc.head.real and left.real < right.real)
    return [(*arc, left, right) for arc in wide if arc.turn or {arc.tail, arc.head} != {left, right}]


def strip_rule(strips: Array, along: tuple[Array, Array], up: tuple[Array, Array]) -> tuple[Array, Array]:
    """Points and weights (strip, along, up), from a rule on [0, 1] for each direction. x is constant up."""
    tail, head, turn, left, right = strips.T[:, :, None]
    z, slope = Arc(tail, head, turn.real).at(along[0])
    height = (z - left - (right - left) * ((z - left).real / (right - left).real)).imag
    return z[..., None] - 1j * height[..., None] * up[0], (-slope.real * height * along[1])[..., None] * up[1]
