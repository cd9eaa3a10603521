"""Hops between the cells of a box, with `cells` of them along its shortest side.

A hop into a wall is refused, and may react. The bias is of order 2 in the cells' width, and the cost grows
as the square of `cells`.
"""

import numba
import numpy as np
from scene import BOXES, simulate
from seeding import with_bug

from problems import Unsupported
from validation import solves

MOST_HOPS = 100_000


@numba.njit(cache=True)
def hop(random, cell, counts, shares, chance, steps):
    """Each step is along axis k with the chance `shares[k]`, or else a rest. Whether the walker survives."""
    for _ in range(steps):
        u, k = random.random(), 0
        while k < len(cell) and u >= shares[k]:
            u -= shares[k]
            k += 1
        if k < len(cell):
            side = int(2 * u >= shares[k])
            if 0 <= cell[k] + 2 * side - 1 < counts[k]:
                cell[k] += 2 * side - 1
            elif random.random() < chance[k, side]:
                return False
    return True


@numba.njit(cache=True)
def hop_all(random, cells, counts, shares, chance, steps):
    weight = np.empty(len(cells))
    for i, cell in enumerate(cells):
        weight[i] = hop(random, cell, counts, shares, chance, steps)
    return weight


def walk(random, scene, x, time, cells):
    counts = cells * np.round(scene.size / scene.size.min()).astype(int)
    h = scene.size / counts
    rates = 2 * scene.diffusivity / h**2
    steps = int(np.ceil(time * rates.sum()))
    if steps > MOST_HOPS:
        raise Unsupported(f"that would take more than {MOST_HOPS} hops")
    qh = scene.reactivity * h[:, None]
    # A start is shared among the nearest cells so that its mean is kept, wherever it lies in its own.
    blurred = abs(x / h + random.random(x.shape) - random.random(x.shape))
    cell = np.minimum(blurred, 2 * counts - blurred).astype(int)
    weight = hop_all(random, cell, counts, rates * time / steps, qh / (1 + qh / 2), steps)
    x[:] = (cell + random.random(x.shape)) * h
    return weight


@solves(**BOXES)
def solve(problem, seed=1, cells=16, walkers=20_000, q=1.0, threads=1, bug=""):
    if bug:
        return with_bug(bug, "lattice").solve(problem, seed, cells, walkers, q, threads)
    return simulate(problem, walk, cells, seed, walkers, q, threads)
