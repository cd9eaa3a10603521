"""The quadrature rule for the phase of a gradient, the integral of f(t) X_t.

Walkers land on each node, where their positions are exact, and between nodes a path is taken as straight.
Where f is 0 there are no nodes, and walkers keep their long moves. With nodes h apart, what the straight
lines miss changes the variance of the phase by at most 2 D g^2 (h / pi)^2 times the integral of f^2, and the
signal by half of that.
"""

import math
from typing import NamedTuple

import numpy as np

from montecarlo._kernel.records import Array
from problems import Unsupported, Waveform

_TOLERANCE = 1e-4
"""Of the signal, or of b D if that is less than 1."""

_MOST_NODES = 10**6


class Rule(NamedTuple):
    start_weight: float
    """The weight of the position at time 0."""
    nodes: Array
    """Rows of a later time and its weight."""
    error: Array
    """For each gradient, the bound on the signal's error."""


def quadrature(waveform: Waveform, strengths: Array, diffusivity: float) -> Rule:
    """The rule for gradients of these sizes, if no layer has more than this diffusivity."""
    start, duration, first, last = np.transpose(waveform.pieces)
    power = float(duration @ (first**2 + first * last + last**2)) / 3
    if not power or not strengths.any():
        return Rule(0.0, np.zeros((0, 2)), np.zeros(len(strengths)))
    rates = diffusivity * strengths**2
    spacing = math.pi * math.sqrt(_TOLERANCE * min(1 / rates.max(), waveform.b_factor) / power)

    edges = np.diff(np.concatenate([[0], (first != 0) | (last != 0), [0]]))
    limits = np.append(start, waveform.end)
    onsets, ends = limits[edges > 0], limits[edges < 0]
    counts = np.ceil((ends - onsets) / spacing)
    if not counts.sum() <= _MOST_NODES:
        raise Unsupported(
            f"the gradient {strengths.max():g} is too strong: its phase would take {counts.sum():.1e} steps, "
            f"and the limit is {_MOST_NODES:,}. Check the units"
        )
    pulses = (np.linspace(a, b, int(n) + 1) for a, b, n in zip(onsets, ends, counts, strict=True))
    times = np.unique(np.concatenate([[0.0], *pulses]))
    # By parts, a node's weight is the difference between the means of the integral of f on its two sides.
    weights = np.diff(_mean_integrals(waveform, limits, times), prepend=0, append=0)
    error = rates * power * (np.max((ends - onsets) / counts) / math.pi) ** 2
    return Rule(float(weights[0]), np.column_stack([times[1:], weights[1:]]), error)


def _mean_integrals(waveform: Waveform, limits: Array, times: Array) -> Array:
    """Between each two times, by Simpson's rule, which is exact between the `limits` of the pieces."""
    cuts = np.union1d(times, limits[limits < times[-1]])
    at_cuts, between = waveform.integral(cuts), waveform.integral((cuts[1:] + cuts[:-1]) / 2)
    parts = np.diff(cuts) * (at_cuts[:-1] + 4 * between + at_cuts[1:]) / 6
    return np.add.reduceat(parts, np.searchsorted(cuts, times[:-1])) / np.diff(times)
