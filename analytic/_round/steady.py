"""The steady problems in a layer: the mean reaction time, and the wall on which the walker reacts.

The walls and the layer are resistors in series. With R_in(r) and R_out(r) the resistances from a radius
through either wall, Green's function is R_in(lesser r) R_out(greater r) / (R_in + R_out). Every term is
positive, so nothing cancels however thin the layer, or however large or small the reactivities.
"""

from collections.abc import Callable

import numpy as np

from analytic._laws.walls import Robin
from analytic._numerics.bounded import Array, Bounded, Numbers, concatenate, exact, rounded
from analytic._numerics.quadrature import over_interval
from analytic._round.radial import Radial


def mean_time(law: Radial) -> Bounded:
    """D times the mean reaction time in a bounded layer, in its own unit."""
    d = law.layer.dimension
    if not law.layer.inner:
        to_wall = 1 / (d * (d + 2)) if law.start is None else law.start[0] * (2 - law.start[0]) / (2 * d)
        mean = rounded(to_wall + 1 / (d * law.reactivity[0]))
        return mean.widened(law.rounding * mean.value)

    circuit = _Circuit(law)

    def below(depth: Numbers) -> Bounded:
        return over_interval(lambda x, _: circuit.inward(x) * circuit.area(x), depth)

    if law.start is None:  # Green's function is symmetric, so the part below the start counts twice.
        return circuit.average(lambda x, y: circuit.outward(x, y) * below(x.ravel())[:, None] * 2)
    x, y = law.start
    above = over_interval(lambda more, rest: circuit.outward(x + more, rest) * circuit.area(x + more), y)
    mean = (circuit.outward(x, y) * below(x) + circuit.inward(x) * above) / circuit.whole
    return mean.widened(law.rounding * mean.value)


def spread(law: Radial) -> Bounded:
    """The chance of ever reacting on each wall. Outside a ball, the rest escape."""
    layer, start = law.layer, law.start
    if len(layer.radii) == 1:
        if layer.bounded or layer.dimension == 2 or start is None:
            return exact(np.ones(1))
        return rounded(np.array([Robin.of(law.reactivity[0]).alpha / layer.radius(start)]))

    circuit = _Circuit(law)
    currents: list[Callable[[Numbers, Numbers], Bounded]] = [
        lambda x, y: circuit.outward(x, y) * circuit.inner.alpha,
        lambda x, _: circuit.inward(x) * circuit.outer.alpha,
    ]
    chances = concatenate(
        circuit.average(f) if start is None else f(*start) / circuit.whole for f in currents
    )
    return chances.widened(law.rounding * chances.value)


class _Circuit:
    """Points are at the distances x and y from the two walls. Each resistance is times its wall's alpha."""

    def __init__(self, law: Radial) -> None:
        self._layer = law.layer
        self.inner, self.outer = (Robin.of(q) for q in law.reactivity)
        self.whole = self.inward(1.0) * self.outer.alpha + self.outward(1.0, 0.0) * self.inner.alpha

    def area(self, x: Numbers) -> Numbers:
        return (self._layer.inner + x) ** (self._layer.dimension - 1)

    def inward(self, x: Numbers) -> Bounded:
        return rounded(self.inner.beta / self.area(0.0) + self.inner.alpha * self._between(0.0, x), 2)

    def outward(self, x: Numbers, y: Numbers) -> Bounded:
        return rounded(self.outer.beta / self.area(1.0) + self.outer.alpha * self._between(x, y), 2)

    def average(self, f: Callable[[Array, Array], Bounded]) -> Bounded:
        """Of f / `whole`, over a uniform start."""
        return over_interval(lambda x, y: f(x, y) * self.area(x), 1.0) / self.whole / self._layer.volume

    def _between(self, x: Numbers, width: Numbers) -> Numbers:
        r = self._layer.inner + x
        return np.log1p(width / r) if self._layer.dimension == 2 else width / (r * (r + width))
