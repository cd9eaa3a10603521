"""A small diffusion MRI simulator, and its adapter. docs/mri.md is the guide. It is right in the limit:

    trivet run --solver mri=examples/mri.py:solve -k mri --refine steps=25,100,400

Like the public simulators, it takes the gradient in tesla per metre on a grid of times.
"""

import numpy as np

from problems import Ball, Disk, Estimate, GradientSignal
from validation import solves

GAMMA = 2.6752218708e8  # radians per second per tesla


def simulate(gradient, dt, diffusivity, radius, walkers, seed, gamma=GAMMA):
    """Each walker's cos(phase) in a disk or a ball, for a gradient of shape (measurements, steps, axes)."""
    random, dimension = np.random.default_rng(seed), gradient.shape[2]
    x = random.standard_normal((dimension, walkers))
    x *= radius * random.random(walkers) ** (1 / dimension) / np.linalg.norm(x, axis=0)
    phase = np.zeros((len(gradient), walkers))
    for g in gradient.swapaxes(0, 1):
        y = x + np.sqrt(2 * diffusivity * dt) * random.standard_normal(x.shape)
        y *= np.minimum(2 * radius / np.linalg.norm(y, axis=0) - 1, 1)  # Folds a step back at the wall.
        phase += gamma * dt * g @ (x + y) / 2
        x = y
    return np.cos(phase)


@solves(observables=GradientSignal, domains=[Disk, Ball], starts="uniform", walls="reflecting", edition="0.3")
def solve(problem, seed=1, steps=200, walkers=100_000, gamma=GAMMA):
    gradient, dt = problem.to_samples(steps) / GAMMA, problem.waveform.end / steps
    samples = simulate(gradient, dt, problem.diffusivity, problem.domain.radius, walkers, seed, gamma)
    error = samples.std(axis=1, ddof=1) / np.sqrt(walkers)
    return Estimate(samples.mean(axis=1), error, details={"walkers": walkers})
