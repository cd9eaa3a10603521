"""The course in time of a magnetic field gradient."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from problems import checks
from problems.checks import MAX_VALUES

REFOCUSED = 1e-9
"""The integral of a waveform counts as 0 if it is below this share of the integral of |f|."""

ROUNDED_SAMPLES = 1e-4
"""Samples that were stored with few digits may be off by this share."""

_PIECES_A_PERIOD = 32


class Piece(NamedTuple):
    """A stretch of time over which f runs linearly from `first` to `last`."""

    start: float
    duration: float
    first: float
    last: float


@dataclass(frozen=True)
class Waveform:
    """A function f(t) that has the given `amplitudes` at the `times`, and is linear between them.

    A time given twice is a jump. The walk begins at t = 0, with f = 0 until the first time, and ends at the
    last. f is the effective gradient, whose sign a refocusing pulse reverses, so its integral is 0.
    """

    times: tuple[float, ...]
    amplitudes: tuple[float, ...]

    def __post_init__(self) -> None:
        times = checks.each("times", self.times, checks.non_negative)
        amplitudes = checks.each("amplitudes", self.amplitudes, checks.finite)
        if len(amplitudes) != len(times):
            raise ValueError(
                f"amplitudes must hold one number for each time ({len(times)}), got {len(amplitudes)}"
            )
        steps = np.diff(times)
        for k in np.flatnonzero(steps < 0)[:1] + 1:
            raise ValueError(
                f"times must be in order, but times[{k}] = {times[k]} comes after {times[k - 1]}"
            )
        for k in np.flatnonzero((steps[1:] == 0) & (steps[:-1] == 0))[:1]:
            raise ValueError(
                f"times may hold a number twice, for a jump, but {times[k]} is there three times"
            )
        if not steps.any():
            checks.refuse("times", self.times, "two or more different numbers")
        object.__setattr__(self, "times", times)
        object.__setattr__(self, "amplitudes", amplitudes)
        self._check_refocused()

    def _check_refocused(self) -> None:
        """Rounding a time moves the integral too, which counts if a pulse is very short."""
        t, f = np.array(self.times), np.array(self.amplitudes)
        with np.errstate(over="ignore", invalid="ignore"):
            net, gross = np.trapezoid(f, t), np.trapezoid(abs(f), t)
            rounding = np.spacing(t[1:]) @ abs(np.diff(f))
            if not math.isfinite(self.b_factor):
                checks.refuse(
                    "amplitudes", self.amplitudes, "small enough for the b-value to be a finite number"
                )
        if abs(net) > REFOCUSED * gross + rounding:
            raise ValueError(
                f"amplitudes are not refocused: their integral over time is {net:.3g} and must be 0 "
                f"(that of their size is {gross:.3g}). Reverse the sign after a refocusing pulse"
            )

    @classmethod
    def pgse(cls, duration: float, separation: float, ramp: float = 0.0) -> Self:
        """A pulse of +1, then one of -1 that begins `separation` after the first began.

        Each rises over the time `ramp`, and begins to fall `duration` after it began to rise, so its area is
        `duration`.
        """
        duration = checks.positive("duration", duration)
        ramp = checks.within(
            "ramp", ramp, lambda x: 0 <= x <= duration, f"from 0 to the duration ({duration:g})"
        )
        return cls._two_lobes(
            np.array([0, ramp, duration, duration + ramp]), np.array([0, 1, 1, 0]), separation
        )

    @classmethod
    def ogse(cls, duration: float, separation: float, periods: int) -> Self:
        """A lobe of so many whole `periods` of a cosine, then its negative, which begins `separation` later.

        The cosine is drawn with 32 straight pieces a period. Their corners lie 0.3% outside it, so that they
        have the cosine's own amplitude at its frequency, and its b-value to 1e-8.
        """
        duration, count = checks.positive("duration", duration), checks.integer("periods", periods, 1, 1000)
        k = np.arange(count * _PIECES_A_PERIOD + 1)
        cosine = (
            np.cos(2 * np.pi * (k % _PIECES_A_PERIOD) / _PIECES_A_PERIOD) / np.sinc(1 / _PIECES_A_PERIOD) ** 2
        )
        return cls._two_lobes(np.r_[0, k / k[-1], 1] * duration, np.r_[0, cosine, 0], separation)

    @classmethod
    def _two_lobes(cls, times: NDArray[Any], lobe: NDArray[Any], separation: float) -> Self:
        """A lobe that begins and ends at f = 0, and its negative. Round-off does not make them overlap."""
        separation, length = checks.positive("separation", separation), float(times[-1])
        if separation < length * (1 - 1e-14):
            raise ValueError(
                f"separation must be at least the length of a pulse ({length:g}), or the pulses overlap, "
                f"got {separation:g}. It runs from the onset of one to the onset of the other"
            )
        t, f = np.r_[times, max(separation, length) + times], np.r_[lobe, -lobe] + 0.0
        inside_a_jump = np.r_[False, t[:-2] == t[2:], False]
        return cls(tuple(t[~inside_a_jump]), tuple(f[~inside_a_jump]))

    @classmethod
    def from_samples(cls, amplitudes: ArrayLike, step: float) -> Self:
        """The waveform that holds each of the `amplitudes` for the time `step`, as a simulator does.

        If rounded samples miss refocusing by up to 1e-4, the negative ones are scaled to make it exact.
        """
        f, step = (
            np.array(checks.each("amplitudes", amplitudes, checks.finite)),
            checks.positive("step", step),
        )
        up, down = f[f > 0].sum(), -f[f < 0].sum()
        if REFOCUSED * up < abs(up - down) <= ROUNDED_SAMPLES * (up + down):
            f[f < 0] *= up / down
        changes = np.flatnonzero(np.r_[True, f[1:] != f[:-1], True])
        return cls(tuple(np.repeat(changes * step, 2)[1:-1]), tuple(np.repeat(f[changes[:-1]], 2)))

    def to_samples(self, steps: int) -> NDArray[np.float64]:
        """The mean of f over each of so many equal steps from 0 to `end`. These samples are refocused too."""
        steps = checks.integer("steps", steps, 2, 100 * MAX_VALUES)
        return np.diff(self.integral(np.linspace(0, self.end, steps + 1))) * (steps / self.end)

    @property
    def end(self) -> float:
        """The time at which the signal is read."""
        return self.times[-1]

    @property
    def pieces(self) -> list[Piece]:
        """The stretches from 0 to `end`, each of a positive duration."""
        t, f = (0.0, self.times[0], *self.times), (0.0, 0.0, *self.amplitudes)
        return [Piece(t[k], t[k + 1] - t[k], f[k], f[k + 1]) for k in range(len(t) - 1) if t[k] < t[k + 1]]

    def integral(self, times: ArrayLike) -> NDArray[np.float64]:
        """The integral of f from 0 to each time. Times a gradient, that is the wavevector then."""
        start, duration, first, last = np.transpose(self.pieces)
        before = np.r_[0, np.cumsum(duration * (first + last) / 2)]
        t = np.clip(np.asarray(times, dtype=float), 0, self.end)
        k = np.searchsorted(start, t, side="right") - 1
        elapsed = t - start[k]
        return np.asarray(before[k] + elapsed * (first[k] + (last - first)[k] * (elapsed / duration[k]) / 2))

    @property
    def b_factor(self) -> float:
        """The b-value of a gradient of size 1: the integral of the square of `integral`."""
        start, duration, _, _ = np.transpose(self.pieces)
        nodes, weights = np.polynomial.legendre.leggauss(3)  # Exact, since that square is a quartic.
        return float(weights @ self.integral(start + np.outer(1 + nodes, duration) / 2) ** 2 @ duration / 2)

    def scaled(self, factor: float) -> Self:
        """The waveform with every time multiplied by `factor`."""
        return type(self)(tuple(t * factor for t in self.times), self.amplitudes)


SHORT_FORMS: dict[str, Callable[..., Waveform]] = {"pgse": Waveform.pgse, "ogse": Waveform.ogse}
"""Waveforms as on the command line: `pgse:0.3,0.8` is `SHORT_FORMS["pgse"](0.3, 0.8)`."""
