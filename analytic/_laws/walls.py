"""The Dirichlet-to-Neumann map M of a domain in which one coordinate matters, and so one number per wall.

M takes the values on the walls of a solution of (p - Laplacian) u = 0 to its outward slopes there. Vectors
are lists with an item for each wall.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analytic._numerics.bounded import Array, Bounded, exact, rounded, total

Vector = Sequence[Bounded]


class Robin(NamedTuple):
    """The condition beta du/dn + alpha u = 0, in a form that holds for q = alpha / beta = inf too."""

    alpha: float
    beta: float

    @classmethod
    def of(cls, q: float) -> "Robin":
        return cls(1.0, 0.0) if q == math.inf else cls(q / (1 + abs(q)), 1 / (1 + abs(q)))


REFLECTING = [Robin(0.0, 1.0)] * 2


class Wave(NamedTuple):
    """The solution that is 1 on one wall and fades away from it, as if there were no other."""

    steklov: Bounded  # its outward slope on that wall
    arrival: Bounded  # its value on the other wall
    fading: Bounded  # its logarithmic rate of decay there


class OneWall:
    def __init__(self, steklov: Bounded) -> None:
        self.ones = [exact(1.0)]
        self._steklov = steklov

    def flux(self, values: Vector) -> Vector:
        """M times `values`."""
        return [self._steklov * values[0]]

    def solve(self, robin: Sequence[Robin], data: Vector) -> Vector:
        """The values u for which beta M u + alpha u = `data`."""
        return [data[0] / (self._steklov * robin[0].beta + robin[0].alpha)]

    def eigenvalues(self) -> Vector:
        return [self._steklov]

    def exponential(self, level: Array) -> tuple[Vector, Bounded]:
        """exp(-level M) times `ones`, as (v, mu) for v exp(-level mu)."""
        return self.ones, self._steklov


class TwoWalls:
    """The same for a 2 by 2 matrix. Its determinant is formed apart, as it vanishes with p."""

    def __init__(self, first: Wave, second: Wave) -> None:
        self.ones = [exact(1.0)] * 2
        self._waves = first, second
        round_trip = first.arrival * second.arrival
        self._escape = 1 - round_trip
        pairs = (first, second), (second, first)
        self._own = [(own.steklov + round_trip * other.fading) / self._escape for own, other in pairs]
        self.cross = [other.arrival * (own.steklov + other.fading) / self._escape for own, other in pairs]
        self._determinant = (
            first.steklov * second.steklov - round_trip * first.fading * second.fading
        ) / self._escape

    def hits(self, waves: Vector) -> Vector:
        """From the two waves at a point, the solutions there that are 1 on one wall and 0 on the other."""
        return [(waves[j] - self._waves[j].arrival * waves[1 - j]) / self._escape for j in (0, 1)]

    def flux(self, values: Vector) -> Vector:
        return [self._own[j] * values[j] - self.cross[j] * values[1 - j] for j in (0, 1)]

    def solve(self, robin: Sequence[Robin], data: Vector) -> Vector:
        (alpha0, beta0), (alpha1, beta1) = robin
        diagonal = [own * beta + alpha for own, (alpha, beta) in zip(self._own, robin, strict=True)]
        determinant = (
            self._determinant * beta0 * beta1
            + self._own[0] * beta0 * alpha1
            + self._own[1] * beta1 * alpha0
            + alpha0 * alpha1
        )
        return [
            (diagonal[1 - j] * data[j] + self.cross[j] * robin[j].beta * data[1 - j]) / determinant
            for j in (0, 1)
        ]

    def eigenvalues(self) -> Vector:
        skew = (self._own[0] - self._own[1]) * 0.5
        high = total(self._own) * 0.5 + (skew * skew + self.cross[0] * self.cross[1]).sqrt()
        return [self._determinant / high, high]

    def exponential(self, level: Array) -> tuple[Vector, Bounded]:
        """By Newton's form of the line through the two eigenvalues."""
        low, high = self.eigenvalues()
        gap = high - low
        slope = np.where(gap.value == 0, -level, np.expm1(-level * gap.value) / gap.value)
        rounding = abs(slope) * gap.error * np.fmin(level, 2 / abs(gap.value))
        return [rounded(slope).widened(rounding) * (flux - low) + 1 for flux in self.flux(self.ones)], low


Map = OneWall | TwoWalls


def dot(first: Vector, second: Vector) -> Bounded:
    return total(a * b for a, b in zip(first, second, strict=True))
