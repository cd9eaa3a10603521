"""The law of the reaction time T, from two Laplace transforms: that of the survival, and E[exp(-s T)].

Either gives the other. But each keeps its digits where it is small, so the more accurate one is taken.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fem._meshing.mesh import EPSILON, Array
from fem._snowflake.contour import ROUND_OFF, Contour, hyperbola, windows
from fem._snowflake.sixth import Sixth, System
from problems import Unsupported

LATE = 5.0
"""After so many mean lifetimes, the slowest exponential is divided out before the inversion."""
EXTINCT = 800.0
"""exp(-x) underflows before x is this large."""


class Law(NamedTuple):
    """Each member has a row of values at some times, and a row of their errors."""

    alive: Array
    reacted: Array
    slope: Array
    """-dS / d ln t."""


class Window(NamedTuple):
    """The two transforms on a contour that has been moved left by `decay`."""

    contour: Contour
    decay: float
    survival: Array
    reaction: Array
    misplacement: float

    def __call__(self, times: Array) -> Law:
        if self.decay:
            times = np.minimum(times, EXTINCT / self.decay)
        s = self.contour.nodes - self.decay

        def inverse(transform: Array, growth: int = 0) -> Array:
            found = self.contour.invert(transform, times, growth)
            found[1] += (self.misplacement + ROUND_OFF * self.decay * times) * np.abs(found[0])
            return found * np.exp(-self.decay * times)

        alive = inverse(self.survival)
        reacted = _complement(alive) if self.decay else inverse(self.reaction / s, 1)
        slope = times * better(inverse(self.reaction), inverse(-s * self.survival))
        return Law(better(alive, _complement(reacted)), better(reacted, _complement(alive)), slope)


class Reactions:
    """The law at one degree, and one accuracy of the inversion."""

    def __init__(self, sixth: Sixth, degree: int, accuracy: float) -> None:
        self.sixth, self.degree, self.accuracy = sixth, degree, accuracy

    def law(self, times: Array) -> Law:
        found = np.zeros((3, 2, len(times)))
        found[0, 0] = 1
        late = times > LATE * self.lifetime
        for part in (~late, late):
            for inside in windows(times * part):
                found[:, :, inside] = self.window(times[inside].min(), times[inside].max())(times[inside])
        return Law(*found)

    def window(self, first: float, last: float) -> Window:
        decay = self._slowest_rate if first > LATE * self.lifetime else 0.0
        if decay:
            first, last = min(first, EXTINCT / decay), min(last, EXTINCT / decay)
        contour = hyperbola(first, last, self.accuracy)
        system = self._steady if decay else self.sixth.system(self.degree, first)
        survival, wall = system.from_start(contour.nodes - decay, accuracy=math.exp(-contour.exponent))[:, 0]
        return Window(contour, decay, survival, system.reactivity * wall, self.sixth.misplacement(first))

    @cached_property
    def lifetime(self) -> float:
        """The mean reaction time from a uniform start. It is a little below 1 / the slowest rate."""
        return self._mean_survival(0.0)

    def _mean_survival(self, s: float) -> float:
        """The transform of the survival probability from a uniform start."""
        return float(self._steady._replace(uniform=True).from_start(np.array([s]))[0, 0, 0])

    @cached_property
    def _steady(self) -> System:
        return self.sixth.system(self.degree)

    @cached_property
    def _slowest_rate(self) -> float:
        """The first pole of the mean survival's transform: a zero of its reciprocal, by secants."""
        old, reciprocal, new = 0.0, 1 / self.lifetime, 0.5 / self.lifetime
        for _ in range(30):
            before, reciprocal = reciprocal, 1 / self._mean_survival(-new)
            old, new = new, new + (new - old) * reciprocal / (before - reciprocal)
            if abs(new - old) < 1e-5 * new:
                return new
        raise Unsupported("the slowest rate of decay was not found")


def better(one: Array, other: Array) -> Array:
    """Of two rows of values with their errors, the entries with the smaller error."""
    return np.where(one[1] <= other[1], one, other)


def _complement(chance: Array) -> Array:
    return np.array([1 - chance[0], chance[1] + EPSILON])


def quantile(reactions: Reactions, probability: float, guess: float, spread: float) -> tuple[float, float]:
    """The time and its error. It is looked for within the factor `spread` of the guess, and then farther."""

    def excess(law: Law) -> Array:
        """How much more has reacted than should have, and the error in that."""
        if probability < 0.5:
            return law.reacted - [[probability], [0]]
        return np.array([1 - probability - law.alive[0], law.alive[1]])

    for _ in range(60):
        times = guess * np.geomspace(1 / spread, spread, 33)
        window = reactions.window(times[0], times[-1])
        over = excess(window(times))[0] > 0
        if over[0] or not over[-1]:
            guess, spread = (times[0] / 9 if over[0] else times[-1] * 9), 10.0
            continue
        for _ in range(11):  # each round gains five bits
            k = np.clip(np.argmax(excess(window(times))[0] > 0), 1, 32)
            times = np.linspace(times[k - 1], times[k], 33)
        law = window(times[:1])
        doubt = np.abs(excess(law)).sum()
        return times[0], times[0] * doubt / max(law.slope[0, 0] - law.slope[1, 0], doubt, math.ulp(0))
    raise Unsupported(f"the quantile at {probability:g} is lost in round-off")
