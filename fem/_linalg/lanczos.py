"""The heat equation at one point, as a short sum of exponentials, by shift-and-invert Lanczos.

The method is van den Eshof and Hochbruck's: its convergence does not depend on the mesh. Only the value at
the start is kept of each Lanczos vector, so memory does not grow with the number of steps.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from fem._linalg.resolvent import Resolvent
from fem._meshing.mesh import EPSILON, Array

MAX_STEPS = 150


class Decay(NamedTuple):
    """S(t) = sum of weights * exp(-rates t). Each row of weights, if there are several, is one S."""

    rates: Array
    weights: Array

    def __call__(self, times: Array) -> Array:
        """The two rows S and -dS / d ln t."""
        exponents = np.minimum(np.outer(times, self.rates), 800)
        return self.weights @ np.array([np.exp(-exponents), exponents * np.exp(-exponents)]).mT


def decay(
    resolvent: Resolvent,
    probe: Array,
    times: Array,
    accuracy: float,
    load: Array | None = None,
    floor: float = 0.0,
) -> tuple[Decay, Array]:
    """The solution of M u' = -(K + B_q) u at the probe, and the error of its two rows.

    It starts from u = 1, or from M u = `load`. The `accuracy` is relative, and the `floor` an absolute one.
    Several probes are given as rows, and the accuracy is then relative to the largest of their values.
    """
    space, shift = resolvent.space, resolvent.shift.real
    v = resolvent(space.volumes if load is None else load)
    if not (largest := np.abs(v).max()):
        return Decay(np.zeros(1), 0 * probe[..., :1]), np.zeros((2, *probe.shape[:-1], len(times)))
    v /= largest
    Mv = space.mass(v)
    beta = math.sqrt(v @ Mv)
    norm = beta * largest
    previous: Array | float = 0.0
    diagonal, seen = [], []
    beside: list[float] = []
    last: Array | float = np.inf
    for step in range(1, MAX_STEPS + 1):
        v, Mv = v / beta, Mv / beta
        seen.append(probe @ v)
        w = resolvent(Mv) - beta * previous
        diagonal.append(w @ Mv)
        previous, v = v, w - diagonal[-1] * v
        Mv = space.mass(v)
        beta = math.sqrt(max(float(v @ Mv), 0))
        exhausted = beta * shift < 1e-14
        if (step % 3 == 0 and step > 3) or exhausted:
            theta, ritz = eigh_tridiagonal(np.array(diagonal), np.array(beside), lapack_driver="stev")
            theta = np.clip(theta, 1e-100 / shift, 1 / shift)
            found = Decay(1 / theta - shift, norm * ritz[0] * (np.array(seen).T @ ritz) / theta)
            now = found(times)
            gross = Decay(found.rates, np.abs(found.weights))(times).sum(axis=0)
            excited = norm * np.abs(seen).max(axis=0)[..., None] * shift * (now[0] != 0) * _slow(found, times)
            noise = 20 * EPSILON * (gross + excited)
            change = 0 * now if exhausted else np.abs(now - last)
            if np.all(change <= accuracy * np.abs(np.atleast_2d(now[0])).max(axis=0) + floor + noise):
                break
            last = now
        beside.append(beta)
    return found, change + noise + resolvent.round_off() * (1 + shift * times) * np.abs(now).sum(axis=0)


def _slow(found: Decay, times: Array) -> Array:
    """The decay of the slowest mode, which round-off excites as it does any other."""
    return np.exp(-found.rates.min() * times)
