"""Steps of one length in uniform directions, reflected as by a mirror, as in simulators of diffusion MRI.

Each collision multiplies the walker's weight by its chance of not reacting. The bias is of order 1/2 in the
time step, which is the time over `steps`.
"""

import numba
import numpy as np
from scene import BOXES_AND_BALLS, simulate
from seeding import with_bug

from validation import solves


@numba.njit(cache=True, inline="always")
def direction(random, d):
    """Marsaglia's points on the circle and on the sphere."""
    a, b, s = 0.0, 0.0, 0.0
    while not 0 < s < 1:
        a, b = 2 * random.random() - 1, 2 * random.random() - 1
        s = a * a + b * b
    if d == 2:
        return (a * a - b * b) / s, 2 * a * b / s, 0.0
    return 2 * a * np.sqrt(1 - s), 2 * b * np.sqrt(1 - s), 1 - 2 * s


@numba.njit(cache=True, inline="always")
def fly_in_ball(x, y, z, u, v, w, length, radius):
    """Where a flight from (x, y, z) along (u, v, w) ends, and how many collisions it has."""
    hits = 0
    while (x + length * u) ** 2 + (y + length * v) ** 2 + (z + length * w) ** 2 > radius**2 and hits < 100:
        along = x * u + y * v + z * w
        reach = np.sqrt(max(along**2 + radius**2 - x * x - y * y - z * z, 0)) - along
        x, y, z = x + reach * u, y + reach * v, z + reach * w
        turn = 2 * (x * u + y * v + z * w) / radius**2
        u, v, w = u - turn * x, v - turn * y, w - turn * z
        length -= reach
        hits += 1
    return x + length * u, y + length * v, z + length * w, hits


@numba.njit(cache=True)
def walk(random, scene, walkers, time, steps):
    size, radius, d = scene.size, scene.radius, len(scene.size)
    length = np.sqrt(2 * d * scene.diffusivity * time / steps)
    chance = np.minimum(scene.reactivity * length * (np.pi / 4 if d == 2 else 2 / 3), 1)
    weight = np.ones(len(walkers))
    for i, x in enumerate(walkers):
        for _ in range(steps):
            u = direction(random, d)
            if radius:
                end = fly_in_ball(x[0], x[1], x[2] if d == 3 else 0.0, u[0], u[1], u[2], length, radius)
                x[0], x[1] = end[0], end[1]
                if d == 3:
                    x[2] = end[2]
                for _ in range(end[3]):
                    weight[i] *= 1 - chance[0, 1]
                continue
            for k in range(d):
                x[k] += length * u[k]
                while x[k] < 0 or x[k] > size[k]:
                    side = int(x[k] > 0)
                    x[k] = 2 * side * size[k] - x[k]
                    weight[i] *= 1 - chance[k, side]
    return weight


@solves(**BOXES_AND_BALLS)
def solve(problem, seed=1, steps=100, walkers=20_000, q=1.0, threads=1, bug=""):
    if bug:
        return with_bug(bug, "mirror").solve(problem, seed, steps, walkers, q, threads)
    return simulate(problem, walk, steps, seed, walkers, q, threads)
