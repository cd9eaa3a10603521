"""Escape from a circular sector, solved on the strip that w = ln(z / radius) maps it to.

The map is conformal, so the Green function carries over and no curved boundary is approximated. Areas gain
the weight exp(2 Re w) and lengths exp(Re w).
"""

import math

import numpy as np

from fem._meshing.boundary import on_segments
from fem._meshing.grading import Scales
from fem._meshing.mesh import CUT, Array
from fem._meshing.triangulate import grid
from fem._observables.steady import green_function
from fem._setup.task import Approximation, Options, Task
from fem._spaces.element import edge_shapes, line_rule
from fem._spaces.triangles import TriangleSpace
from problems import SectorEscape, Wedge

SIDE, ARC = 0, 1
REACTIVITY = (0.0, math.inf)
DIGITS = 32
"""The strip ends where the slowest of exp(Re w) and exp(pi Re w / angle) has fallen to exp(-DIGITS)."""


def sector_escape(problem: SectorEscape, options: Options) -> Task | Approximation:
    angle, radius = problem.angle, problem.radius
    length, first = DIGITS * max(1, angle / math.pi), min(angle / 2, 1)
    scales = Scales(REACTIVITY)
    if isinstance(problem.start, tuple):
        r, theta = Wedge(angle).polar(problem.start)
        if r >= radius:
            return Approximation(np.array([0.0, theta, 0.0]))
        start = complex(max(math.log(r / radius), -length) if r / radius else -length, theta)
        scales = Scales(REACTIVITY, start, shortest=max(1, -start.real / 2))
    along = np.append(-np.geomspace(length, first, 2 + int(math.log2(length / first))), 0)
    across = np.linspace(0, angle, 1 + max(2, math.ceil(angle / 1.6)))
    mesh = grid(along[:, None] + 1j * across, (SIDE, ARC, SIDE, CUT))
    units = np.array([radius**2 / problem.diffusivity, 1, radius])

    def answer(space: TriangleSpace) -> Approximation:
        areas = space.load(lambda w: np.exp(2 * w.real))
        probe = areas / (angle / 2) if scales.start is None else space.probe(scales.start)
        green, flux, noise = green_function(space, on_segments(space, REACTIVITY), probe)
        arc = np.unique(space.mesh.segments[space.mesh.tags == ARC])
        mean_angle = flux[arc] @ space.mesh.points[arc].imag
        value = units * [areas @ green, mean_angle, _over_sides(space, green)]
        noise *= 30  # the far cells are long and thin
        return Approximation(
            value, noise * np.abs(value) + 10 * math.exp(-DIGITS) * units * [1, angle, 1 / angle]
        )

    return Task(mesh, scales, answer)


def _over_sides(space: TriangleSpace, u: Array) -> float:
    s, w = line_rule(2 * space.degree + 8)
    sides = space.mesh.tags == SIDE
    dofs = space.segment_dofs[sides]
    xi = space.mesh.points[dofs[:, :2]].real @ edge_shapes(1, s)
    return float(space.mesh.lengths[sides] @ (np.exp(xi) * (u[dofs] @ edge_shapes(space.degree, s))) @ w)
