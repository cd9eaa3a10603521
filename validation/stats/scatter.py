"""Whether repeated calls scatter as their standard errors say: a chi-square test, pooled over questions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from problems import Estimate
from validation.stats.rule import Array

_TOLERATED = 1.1
"""A standard error is itself an estimate, and often an asymptotic one. A tenth more scatter is no mistake."""

_FEWEST_ERRORS = 6
"""An entry nearer than this many standard errors to 0, or to its ceiling, rests on too few walkers to
test."""


@dataclass(frozen=True)
class Scatter:
    """For each question, the sum of its calls' squared standard scores, and its degrees of freedom."""

    squares: Array
    degrees: Array

    @classmethod
    def of(cls, samples: Iterable[tuple[Sequence[Estimate], Array | None]]) -> "Scatter":
        """From the calls for each question, and its ceiling.

        Entries may be correlated, so their mean counts.
        """
        found = []
        for calls, ceiling in samples:
            values = np.array([call.value for call in calls])
            mean, stated = (
                values.mean(0),
                np.sqrt(np.mean([call.standard_error**2 for call in calls], axis=0)),
            )
            room = abs(mean) if ceiling is None else np.minimum(mean, ceiling - mean)
            telling = (stated > 1e-13 * abs(mean)) & (room > _FEWEST_ERRORS * stated)
            if len(calls) > 1 and telling.any():
                scores = (values - mean)[:, telling] / stated[telling]
                found.append((np.mean(np.sum(scores**2, axis=0)), len(calls) - 1))
        return cls(*np.reshape(found, (-1, 2)).T)

    @property
    def freedom(self) -> int:
        return int(self.degrees.sum())

    @property
    def ratio(self) -> float:
        """The true standard error over the stated one."""
        return float(np.sqrt(self.squares.sum() / self.freedom)) if self.freedom else 1.0

    def __str__(self) -> str:
        low, high = self.interval(1e-3)
        return f"{self.ratio:.2g} times too small (between {low:.2g} and {high:.2g})"

    def interval(self, level: float) -> tuple[float, float]:
        low, high = np.sqrt(self.squares.sum() / special.chdtri(self.freedom, [level / 2, 1 - level / 2]))
        return float(low), float(high)

    def understated(self, level: float) -> "Scatter | None":
        """The evidence that the errors are too small: in all questions together, or else in the worst one."""
        if not self.freedom:
            return None
        if special.chdtrc(self.freedom, self.squares.sum() / _TOLERATED**2) < level / 2:
            return self
        chances = special.chdtrc(self.degrees, self.squares / _TOLERATED**2) * len(self.squares)
        k = [np.argmin(chances)]
        return Scatter(self.squares[k], self.degrees[k]) if chances.min() < level / 2 else None

    def overstated(self, level: float) -> bool:
        return bool(self.freedom) and self.interval(level)[1] < 1 / _TOLERATED**3
