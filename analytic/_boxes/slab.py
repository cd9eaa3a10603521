"""The slab and the half-line. The slab is also the height of a prism."""

import math
from dataclasses import dataclass

import numpy as np

from analytic._boxes.interval import Interval, UniformInterval
from analytic._laws import spectra
from analytic._laws.half_line import HalfLine
from analytic._laws.observables import reaction_density
from analytic._layers.occupancy import Component
from analytic._layers.region import Separable, centred
from analytic._layers.stack import Stack
from analytic._numerics.bounded import Array, Bounded, exact, rounded
from problems import Slab, Uniform, Unsupported
from problems.observables.fields import Start


@dataclass(frozen=True)
class _Line(Separable):
    stack: Stack

    @property
    def components(self) -> list[Component]:
        return [centred(self.stack, Uniform())]

    def mean_time(self) -> Bounded:
        return self.stack.mean_time()

    def echo(self, wavevector: Array, tau: float) -> Bounded:
        return self.stack.echo(wavevector, tau)


@dataclass(frozen=True)
class SlabRegion(_Line):
    law: Interval
    edges: list[list[int]]  # the nearer wall, then the farther

    def spread(self) -> Bounded:
        return self.stack.spread()

    def rate(self, tau: Array) -> Bounded:
        return reaction_density(self.law, tau) * self.law.length

    def robin_spectrum(self, count: int) -> Bounded:
        return spectra.robin_spectrum(self.law, count)

    def steklov_spectrum(self, count: int, shift: float) -> Bounded:
        if count > 2:
            raise Unsupported(f"a slab has 2 Steklov eigenvalues, not {count}")
        return spectra.steklov_spectrum(self.law, count, shift)


@dataclass(frozen=True)
class HalfLineRegion(_Line):
    law: HalfLine

    def spread(self) -> Bounded:
        return exact(np.ones(1))

    def rate(self, tau: Array) -> Bounded:
        q = float(self.law.reactivity)
        return rounded(1 / np.sqrt(np.pi * tau)) if q == math.inf else HalfLine(0.0, q).survival(tau) * q

    def robin_spectrum(self, count: int) -> Bounded:
        if count > (available := int(self.law.reactivity < 0)):
            raise Unsupported(
                f"there are {available} eigenvalue(s) below the continuous spectrum, not {count}"
            )
        return rounded(-(self.law.reactivity**2))

    def steklov_spectrum(self, count: int, shift: float) -> Bounded:
        if count > 1:
            raise Unsupported(f"a half-line has 1 Steklov eigenvalue, not {count}")
        return rounded(math.sqrt(shift))


def regions(slab: Slab, start: Start, reactivity: Array) -> list[SlabRegion] | list[HalfLineRegion]:
    if slab.bounded:
        return [between_walls(slab, start, reactivity)]
    x, q = _position(slab, start) or 0.0, float(reactivity[0])
    return [HalfLineRegion(Stack.of(1, (0.0, math.inf), (q, 0.0), x), HalfLine(x, q))]


def between_walls(slab: Slab, start: Start, reactivity: Array) -> SlabRegion:
    x, q = _position(slab, start), reactivity.tolist()
    kind, middle = (UniformInterval, slab.width / 2) if x is None else (Interval, x)
    (near, first), (_, second) = sorted([(middle, 0), (slab.width - middle, 1)])
    law = kind(near, slab.width - near, q[first], q[second])
    return SlabRegion(Stack.of(1, (0.0, slab.width), (q[0], q[1]), x), law, [[first], [second]])


def _position(slab: Slab, start: Start) -> float | None:
    """A start that counts as on a wall is put exactly on it."""
    if isinstance(start, Uniform):
        return None
    return next(((0.0, slab.width)[edge] for edge in slab.edges_at(start)), start[0])
