"""The time that the formulas take for an MRI protocol. Run with `pytest benchmarks/test_analytic.py`."""

import time

import numpy as np
import pytest

import analytic
from problems import Ball, GradientSignal, Waveform


@pytest.mark.parametrize("largest_b", [3e9, 3e10, 3e11])
@pytest.mark.benchmark(timer=time.process_time)
def test_a_hundred_gradients_in_a_ball(benchmark, largest_b):
    b_values, directions = np.linspace(0, largest_b, 100), np.random.default_rng(1).normal(size=(100, 3))
    pulses = Waveform.pgse(0.01, 0.04)
    problem = GradientSignal.from_b_values(Ball(5e-6), pulses, b_values, directions, diffusivity=2e-9)
    assert benchmark(analytic.solve, problem).error_bound.max() < 1e-8
