"""Finite differences on `cells` equal cells along each side of a box, or along the radius. Exact in time.

It solves the backward equation: u(x, t) is the mean of f(X_t) over the walkers from x that have not reacted.
A box is a product of intervals, and a disk or a ball a sum over angular orders. The bias is of order 2.
"""

import numpy as np
from binning import ROUGHNESS, bins_in_ball, bins_in_box
from scene import BOXES_AND_BALLS, samples, scene_of, times_of
from scipy import interpolate, linalg, special
from seeding import with_bug

from problems import Estimate, MeanSquaredDisplacement, Occupancy, Survival
from validation import solves


class Line:
    """Cells from 0 to `length` whose faces grow as x to the `power`, with reactivities `q` at the ends."""

    def __init__(self, length, power, q, diffusivity, cells, start):
        self.faces, h = np.linspace(0, length, cells + 1), length / cells
        self.x, self.start = self.faces[:-1] + h / 2, start
        self.volumes = np.diff(self.faces ** (power + 1)) / (power + 1)
        conductance = diffusivity * self.faces**power / h
        conductance[[0, -1]] *= q * h / (1 + q * h / 2)
        between = np.diag(conductance[1:-1], 1)
        flow = between + between.T - np.diag(conductance[:-1] + conductance[1:])
        self.generator = flow / self.volumes[:, None]
        self.turning = np.diag(diffusivity / self.x**2)

    def mean(self, time, f, g=np.ones_like, angular=0):
        """E[g(X_0) f(X_t); not reacted], given f in the cells. `angular` is the sphere's eigenvalue."""
        u = linalg.expm(time * (self.generator - angular * self.turning)) @ f
        if self.start is None:
            return np.average(g(self.x) * u.T, axis=-1, weights=self.volumes)
        return g(self.start) * interpolate.CubicSpline(self.x, u)(self.start)

    def survival(self, time):
        return self.mean(time, np.ones_like(self.x))

    def masses(self, time, angular=0):
        """The chance of being in each cell, or the share of one angular order in it."""
        return self.mean(time, np.eye(len(self.x)), angular=angular)

    def spread(self, time, angular=0):
        """E|X_t - X_0|^2, with reflecting ends."""
        one, x = np.ones_like(self.x), self.x
        return self.mean(time, x**2) + self.mean(time, one, np.square) - 2 * self.mean(time, x, abs, angular)


def in_box(problem, lines, origin, axes, time):
    if isinstance(problem, Occupancy):
        faces, masses = [line.faces for line in lines], [line.masses(time) for line in lines]
        return bins_in_box(problem, faces, masses, origin, axes)
    if isinstance(problem, Survival):
        return [np.prod([line.survival(time) for line in lines])]
    if isinstance(problem, MeanSquaredDisplacement):
        return [sum(line.spread(time) for line in lines)]

    def echo(line, k):
        return line.mean(time, np.exp(1j * k * line.x), lambda x: np.exp(-1j * k * x))

    return [np.prod(list(map(echo, lines, axes @ vector))).real for vector in problem.wavevectors]


def in_ball(problem, line, d, time):
    if isinstance(problem, Occupancy):
        orders = 1
        if line.start and problem.along != "radius":
            # Order n has decayed by exp(-n^2 D t / R^2), and no arc need be much finer than the cells.
            orders += min(int(5 * line.faces[-1] / np.sqrt(problem.diffusivity * time)), 4 * len(line.x))
        return bins_in_ball(problem, line.faces, [line.masses(time, n * (n + d - 2)) for n in range(orders)])
    if isinstance(problem, Survival):
        return [line.survival(time)]
    if isinstance(problem, MeanSquaredDisplacement):
        return [line.spread(time, d - 1)]

    def echo(k, n):
        """The share of the angular order n in a plane wave."""
        wave = (special.jv if d == 2 else special.spherical_jn)(n, k * line.x)
        copies = 1 + (n > 0) if d == 2 else 2 * n + 1
        return copies * line.mean(time, wave, lambda x: wave, n * (n + d - 2))

    wavenumbers = np.linalg.norm(problem.wavevectors, axis=1)
    return [sum(echo(k, n) for n in range(int(1.2 * k * line.faces[-1]) + 8)) for k in wavenumbers]


@solves(**BOXES_AND_BALLS)
def solve(problem, cells=32, q=1.0, bug=""):
    if bug:
        return with_bug(bug, "differences").solve(problem, cells, q)
    (size, radius, reactivity, D), origin, axes = scene_of(problem, q)
    d = len(size)
    start = axes @ (problem.start - origin) if isinstance(problem.start, tuple) else None
    if isinstance(problem, Occupancy) and not problem.time and start is not None:
        point = np.array([origin + start @ axes])
        values = samples(problem, point, point, 1.0)
    elif radius:
        line = Line(radius, d - 1, reactivity[0], D, cells, None if start is None else np.linalg.norm(start))
        values = [in_ball(problem, line, d, time) for time in times_of(problem)]
    else:
        lines = [
            Line(size[k], 0, reactivity[k], D, cells, start if start is None else start[k]) for k in range(d)
        ]
        values = [in_box(problem, lines, origin, axes, time) for time in times_of(problem)]
    round_off = 1e-10  # Of a matrix exponential.
    bound = ROUGHNESS if isinstance(problem, Occupancy) else round_off
    return Estimate(np.concatenate(values), error_bound=bound)
