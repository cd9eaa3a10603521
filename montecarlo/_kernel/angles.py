"""Sines, cosines and arctangents from small tables. They are good to round-off, and call no library."""

import math

import numpy as np

from montecarlo._kernel.jit import inlined
from montecarlo._kernel.vectors import where

TURN = 2 * math.pi / 256
_COSINES, _SINES = np.cos(TURN * np.arange(256)), np.sin(TURN * np.arange(256))
_ARCTANGENTS = np.arctan(np.arange(33) / 32)


@inlined
def turned(k: int | np.uint64, a: float) -> tuple[float, float]:
    """The cosine and sine of k TURN + a, where a is at most half of TURN."""
    k, a2 = np.uint64(k) & np.uint64(255), a * a
    c, s = 1 - a2 * (1 / 2 - a2 * (1 / 24 - a2 * (1 / 720))), a * (1 - a2 * (1 / 6 - a2 * (1 / 120)))
    return _COSINES[k] * c - _SINES[k] * s, _SINES[k] * c + _COSINES[k] * s


@inlined
def cos_sin(angle: float) -> tuple[float, float]:
    """Of an angle from 0 to a few turns."""
    k = int(angle * (1 / TURN) + 0.5)
    return turned(k, angle - k * TURN)


@inlined
def upper_angle(y: float, x: float) -> float:
    """atan2(|y|, x)."""
    low, high = min(abs(x), abs(y)), max(abs(x), abs(y), 1e-300)
    k = min(np.uint64(32 * low / high + 0.5), np.uint64(32))
    z = (low - high * (k / 32)) / (high + low * (k / 32))
    z2 = z * z
    angle = _ARCTANGENTS[k] + z * (1 - z2 * (1 / 3 - z2 * (1 / 5 - z2 * (1 / 7))))
    angle = where(abs(y) > abs(x), math.pi / 2 - angle, angle)
    return where(x < 0, math.pi - angle, angle)
