"""Gaussian steps. One that passes a wall is folded back, and reacts with the chance of Erban and Chapman.

The bias is of order 1/2 in the time step, which is the time over `steps`.
"""

import numba
import numpy as np
from scene import BOXES_AND_BALLS, simulate
from seeding import with_bug

from problems import Survival
from validation import solves


@numba.njit(cache=True)
def walk(random, scene, walkers, time, steps):
    size, radius, d = scene.size, scene.radius, len(scene.size)
    dt = time / steps
    sigma = np.sqrt(2 * scene.diffusivity * dt)
    chance = scene.reactivity * np.sqrt(np.pi * dt * scene.diffusivity)
    weight = np.ones(len(walkers))
    for i, x in enumerate(walkers):
        for _ in range(steps):
            lives, square = True, 0.0
            for k in range(d):
                x[k] += sigma * random.standard_normal()
                square += x[k] ** 2
            if not radius:
                for k in range(d):
                    while x[k] < 0 or x[k] > size[k]:
                        side = int(x[k] > 0)
                        x[k] = 2 * side * size[k] - x[k]
                        lives &= random.random() >= chance[k, side]
            elif square > radius**2:
                r = np.sqrt(square)
                while r > radius:
                    for k in range(d):
                        x[k] *= (2 * radius - r) / r
                    r = abs(2 * radius - r)
                    lives &= random.random() >= chance[0, 1]
            if not lives:
                weight[i] = 0
                break
    return weight


@solves(**BOXES_AND_BALLS)
def solve(problem, seed=1, steps=100, walkers=20_000, q=1.0, threads=1, bug=""):
    if bug:
        return with_bug(bug, "folded").solve(problem, seed, steps, walkers, q, threads)
    return simulate(problem, walk, steps, seed, walkers, q, threads)


@solves(observables=Survival, domains="box", walls="finite")
def tutorial(problem, seed=1, steps=100, walkers=100_000, q=1.0, threads=1, bug=""):
    """The tutorial's mended walker: the same steps, asked only for survivals from a point in a rectangle."""
    return solve(problem, seed, steps, walkers, q, threads, bug)
