"""The tutorial's walker without the walking: its count of survivors, drawn from that count's exact law.

In a box the axes are independent, and along each one step is an integral operator. So the chance of surviving
so many steps, bias and all, is a product of powers of matrices, and the count is binomial. A run then takes a
second, and thousands of verdicts on a real step bias can be counted.
"""

from functools import cache

import numpy as np

from problems import Box, Estimate, Survival
from validation import solves

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(160)


@cache
def along_axis(size, start, chances, sigma, steps):
    """The chance of surviving the two walls of one axis."""
    x, weights = size * (_NODES + 1) / 2, size * _WEIGHTS / 2
    sources, kernel = np.r_[start, x][:, None], 0
    for cell in range(-6, 7):  # The image of x that lies `cell` walls away, and the walls on the way there.
        image = cell * size + (size - x if cell % 2 else x)
        first, second = (1 - np.minimum(chances, 1))[:: -1 if cell > 0 else 1]
        lives = first ** ((abs(cell) + 1) // 2) * second ** (abs(cell) // 2)
        kernel = kernel + lives * np.exp(-(((image - sources) / sigma) ** 2) / 2) * weights
    kernel = kernel / (sigma * np.sqrt(2 * np.pi))
    return float(np.sum(kernel[0] @ np.linalg.matrix_power(kernel[1:], steps - 1)))


def chances(problem, steps, q=1.0):
    box = Box.of(problem)
    for sigma in np.sqrt(2 * problem.diffusivity * np.array(problem.times) / steps):
        walls = q * box.reactivity * sigma * np.sqrt(np.pi / 2)
        axes = zip(box.size, box.start, map(tuple, walls), strict=True)
        yield round(float(np.prod([along_axis(*axis, sigma, steps) for axis in axes])), 9)


@solves(observables=Survival, domains="box", walls="finite")
def solve(problem, seed=1, steps=100, walkers=100_000, q=1.0):
    s = (
        np.random.default_rng(seed).binomial(walkers, np.minimum(list(chances(problem, steps, q)), 1))
        / walkers
    )
    return Estimate(s, standard_error=np.sqrt(s * (1 - s) / walkers))
