"""Control sums for any smooth function of where a walker ends, in any geometry.

For each monomial p of low degree, a step adds the change of p that its random draws explain, to second order.
That has the mean 0 however wrong the walk may be. Each monomial has one sum for each of a few rates, whose
terms fade as exp(-rate x the time left to the next output), and all sums start afresh after each reading. An
estimator mixes them into the martingale of the function that it wants: see `_estimators/modes.py`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from montecarlo._kernel.draws import decay_chances
from montecarlo._kernel.jit import inlined
from montecarlo._kernel.records import Array, Lanes, Record
from montecarlo._kernel.vectors import Vector, double, single
from montecarlo._walk.tallies import add_to_sum

_DEGREES = {1: 6, 2: 5, 3: 4}
"""By dimension. More monomials follow shorter waves, but cost as much as they gain on the others."""

_RATE_RATIO, RATES = 3.5, 3
"""Each rate is so many times the last."""

_STRIDE = 0.12
"""The longest step, over half the domain's extent. What the sums miss falls as its fourth power."""


class Basis(NamedTuple):
    """The monomials in (x - centre) * scales, up to the total `degree`, and the lowest of their rates."""

    centre: Array
    scales: Array
    degree: int
    lowest_rate: float
    longest_step: float
    """The largest variance of a step."""

    @property
    def exponents(self) -> Array:
        """A row for each monomial, in the order of their sums. The first is the constant, which has none."""
        return np.array(
            [e for e in np.ndindex(*[self.degree + 1] * len(self.centre)) if sum(e) <= self.degree]
        )

    @property
    def rates(self) -> Array:
        return self.lowest_rate * _RATE_RATIO ** np.arange(RATES)

    def rules(self, origin: Array) -> dict[str, Any]:
        """The fields of a kernel's rules, if it measures positions from this origin."""
        fields = {"lowest_rate": self.lowest_rate}
        for axis, centre, scale in zip("xyz", self.centre - origin, self.scales, strict=False):
            fields |= {f"centre_{axis}": centre, f"scale_{axis}": scale, f"degree_{axis}": self.degree}
        return fields


def basis_for(domain: Any, start: Any, variances: Array) -> Basis:
    """In an unbounded domain the monomials are those of a free walker's squared displacement."""
    longest = np.diff(variances, prepend=0).max()
    if not domain.bounded:
        return Basis(np.array(start), np.full(domain.dimension, variances[-1] ** -0.5), 2, 0.0, math.inf)
    low, high = domain.bounds
    size = (high - low).max() / 2
    slowest = max(math.pi**2 / (8 * size**2), 0.3 / longest)
    return Basis(
        (low + high) / 2, 2 / (high - low), _DEGREES[domain.dimension], slowest / 2, (_STRIDE * size) ** 2
    )


class Noise(NamedTuple):
    """Where a step began, and its driving noise w, each coordinate of which has the mean square of `span`.

    The terms of the first and second order in w count `first` and `second` times, and keep their mean of 0.
    """

    start: tuple[Vector, Vector, Vector]
    w: tuple[Vector, Vector, Vector]
    span: Vector
    first: Vector
    second: Vector


Jet = tuple[Vector, Vector, Vector]


@inlined
def _next_power(jet: Jet, x: Vector) -> Jet:
    """The value and two derivatives of x times a function, from those of the function."""
    return x * jet[0], x * jet[1] + jet[0], x * jet[2] + 2 * jet[1]


@inlined
def add_polynomial_sums(walkers: Lanes, noise: Noise, sums: Array, rules: Record) -> None:
    x = single((noise.start[0] - rules.centre_x) * rules.scale_x)
    y = single((noise.start[1] - rules.centre_y) * rules.scale_y)
    z = single((noise.start[2] - rules.centre_z) * rules.scale_z)
    u, v, w = noise.w[0] * rules.scale_x, noise.w[1] * rules.scale_y, noise.w[2] * rules.scale_z
    first, second, half = noise.first, noise.second, 0.5 * noise.second
    dx, dy, dz = single(first * u), single(first * v), single(first * w)
    dxy, dxz, dyz = single(second * u * v), single(second * u * w), single(second * v * w)
    dxx = single(half * (u * u - noise.span * rules.scale_x**2))
    dyy = single(half * (v * v - noise.span * rules.scale_y**2))
    dzz = single(half * (w * w - noise.span * rules.scale_z**2))

    exposure = single(min(walkers.from_exposure, rules.exposure_cap))
    decay = single(max(walkers.output_time - walkers.from_clock, 0.0) * rules.lowest_rate)
    slow = double(decay_chances(exposure + decay)[1])
    middle = double(decay_chances(exposure + decay * _RATE_RATIO)[1])
    fast = double(decay_chances(exposure + decay * _RATE_RATIO**2)[1])

    one, number = (0 * x + 1, 0 * x, 0 * x), -RATES
    p = one
    for i in range(rules.degree_x + 1):
        q, change_of_p = one, dx * p[1] + dxx * p[2]
        for j in range(min(rules.degree_y, rules.degree_x - i) + 1):
            a = change_of_p * q[0] + (dy * p[0] + dxy * p[1]) * q[1] + dyy * p[0] * q[2]
            b, c = (dz * p[0] + dxz * p[1]) * q[0] + dyz * p[0] * q[1], dzz * p[0] * q[0]
            r = one
            for _ in range(min(rules.degree_z, rules.degree_x - i - j) + 1):
                if number >= 0:
                    change = double(a * r[0] + b * r[1] + c * r[2])
                    add_to_sum(sums, number, slow * change)
                    add_to_sum(sums, number + 1, middle * change)
                    add_to_sum(sums, number + 2, fast * change)
                r, number = _next_power(r, z), number + RATES
            q = _next_power(q, y)
        p = _next_power(p, x)
