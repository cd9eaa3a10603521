"""Our walkers against dmipy-sim's, on a protocol of 100 gradients in a ball, to an error of 1e-3.

Usage: python benchmarks/mri_walkers.py     (after `pip install dmipy-sim==2.1.0`)

The error is the root mean square over the protocol. CPU times, without compilation, are scaled to the number
of walkers that it needs. dmipy-sim is given several numbers of steps, and its bias is not counted.
"""

import time
from collections.abc import Callable

import dmipy_sim
import numpy as np

import analytic
import montecarlo
from problems import Ball, GradientSignal, Waveform

RADIUS, D, TARGET = 5e-6, 2e-9, 1e-3
B_VALUES = np.repeat([0.5e9, 1e9, 2e9, 3e9], 25)
DIRECTIONS = np.random.default_rng(1).normal(size=(100, 3))
PROBLEM = GradientSignal.from_b_values(Ball(RADIUS), Waveform.pgse(0.01, 0.03), B_VALUES, DIRECTIONS, 0, D)


def ours(walkers: int, controls: bool) -> tuple[np.ndarray, np.ndarray]:
    estimate = montecarlo.solve(PROBLEM, walkers, workers=1, progress=False, controls=controls)
    return estimate.value, estimate.standard_error


def theirs(walkers: int, steps: int) -> tuple[np.ndarray, np.ndarray]:
    gradient = (PROBLEM.to_samples(steps) / dmipy_sim.GAMMA).astype(np.float32)
    waveform = dmipy_sim.Waveform(gradient, PROBLEM.waveform.end / steps, echo_idx=steps - 1)
    # It returns each walker's phase only if the wall has a relaxivity, so it gets one that takes nothing.
    sphere = dmipy_sim.Sphere(RADIUS, surface_relaxivity_t2=1e-30)
    _, _, phase = dmipy_sim.simulate(
        walkers, D, waveform, sphere, 1, return_walker_signals=True, require_gpu=False
    )
    samples = np.cos(np.asarray(phase, dtype=float))
    return samples.mean(axis=0), samples.std(axis=0, ddof=1) / np.sqrt(walkers)


def row(name: str, run: Callable[..., tuple[np.ndarray, np.ndarray]], walkers: int, option: int) -> None:
    """dmipy-sim compiles in each call, so only the time for the extra walkers of a larger run counts."""
    seconds = []
    for count in (walkers // 10, walkers, 2 * walkers):
        started = time.process_time()
        value, error = run(count, option)
        seconds.append(time.process_time() - started)
    noise, miss = np.sqrt(np.mean(error**2)), np.sqrt(np.mean((value - analytic.solve(PROBLEM).value) ** 2))
    needed = 2 * walkers * (noise / TARGET) ** 2
    each = (seconds[2] - seconds[1]) / walkers if run is theirs else seconds[2] / (2 * walkers)
    print(f"| {name} | {noise:.1e} | {miss:.1e} | {needed:,.0f} | {needed * each:.2f} |", flush=True)


if __name__ == "__main__":
    print("| solver | standard error | error | walkers for 1e-3 | seconds |\n" + "|---" * 5 + "|")
    row("montecarlo", ours, 2000, True)
    row("montecarlo, `controls=False`", ours, 20_000, False)
    for steps in (100, 400):
        row(f"dmipy-sim, {steps} steps", theirs, 5000, steps)
