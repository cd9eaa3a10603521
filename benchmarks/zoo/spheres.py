"""Walk on spheres: each jump ends on the largest sphere that fits, after a time drawn from its exit law.

No sphere is smaller than `eps` times the domain's least width. One that passes the wall is folded back, and
twice the overshoot is the local time gained, by Tanaka's formula. The bias is of order 1 in `eps`.
"""

from functools import cache

import numba
import numpy as np
from scene import BOXES_AND_BALLS, simulate
from scipy import special
from seeding import with_bug

from validation import solves

SHORT = 0.01
"""Before this time, in units of radius^2 / D, fewer than 1e-9 of the walkers have left a sphere."""


@cache
def law(d, modes=16):
    """For a walker from the centre of the unit sphere: `inside[j] @ exp(-rates t)` is its chance of not
    having left and of being within the radius j / 512, and `hazard` is -log of the whole at the `times`.
    """
    r = np.linspace(0, 1, 513)[:, None]
    if d == 2:
        k = special.jn_zeros(0, modes)
        inside = 2 * r * special.j1(k * r) / (k * special.j1(k) ** 2)
    else:
        k = np.pi * np.arange(1, modes + 1)
        inside = 2 * (np.sin(k * r) / k - r * np.cos(k * r))
    times = np.geomspace(SHORT, 8, 1024)
    return k**2, inside, times, -np.log(np.exp(-np.outer(times, k**2)) @ inside[-1])


@numba.njit(cache=True)
def last_radius(random, rates, inside, time):
    """How far from the centre of the unit sphere a walker is, if it has not left by that time."""
    decay = np.exp(-rates * time)
    wanted, low, high = random.random() * (inside[-1] @ decay), 0, len(inside) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if inside[middle] @ decay < wanted else (low, middle)
    return (low + random.random()) / (len(inside) - 1)


@numba.njit(cache=True)
def jump_all(random, scene, walkers, time, least, rates, inside, times, hazard):
    size, radius, d = scene.size, scene.radius, len(scene.size)
    weight, normal = np.ones(len(walkers)), np.empty(d)
    for i, x in enumerate(walkers):
        left, exposure = time * scene.diffusivity, 0.0
        while left > 0:
            gap, square, norm = np.inf, 0.0, 0.0
            for k in range(d):
                normal[k] = random.standard_normal()
                gap = min(gap, x[k], size[k] - x[k])
                square += x[k] ** 2
                norm += normal[k] ** 2
            reach = max(radius - np.sqrt(square) if radius else gap, least)
            drawn = random.standard_exponential()
            j = min(max(np.searchsorted(hazard, drawn), 1), len(times) - 1)
            part = (drawn - hazard[j - 1]) / (hazard[j] - hazard[j - 1])
            duration = reach**2 * (times[j - 1] + part * (times[j] - times[j - 1]))
            if left < SHORT * reach**2:
                reach = np.sqrt(2 * left * norm)
            elif left < duration:
                reach *= last_radius(random, rates, inside, left / reach**2)
            left -= duration
            square = 0.0
            for k in range(d):
                x[k] += reach * normal[k] / np.sqrt(norm)
                square += x[k] ** 2
                if not radius and not 0 <= x[k] <= size[k]:
                    side = int(x[k] > 0)
                    exposure += scene.reactivity[k, side] * 2 * abs(x[k] - side * size[k])
                    x[k] = 2 * side * size[k] - x[k]
            r = np.sqrt(square)
            if 0 < radius < r:
                exposure += scene.reactivity[0, 1] * 2 * (r - radius)
                for k in range(d):
                    x[k] *= (2 * radius - r) / r
        weight[i] = np.exp(-exposure)
    return weight


def walk(random, scene, x, time, eps):
    return jump_all(random, scene, x, time, eps * scene.size.min(), *law(len(scene.size)))


@solves(**BOXES_AND_BALLS)
def solve(problem, seed=1, eps=0.04, walkers=10_000, q=1.0, threads=1, bug=""):
    if bug:
        return with_bug(bug, "spheres").solve(problem, seed, eps, walkers, q, threads)
    return simulate(problem, walk, eps, seed, walkers, q, threads)
