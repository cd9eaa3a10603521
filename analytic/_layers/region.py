"""Regions that are made of stacks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analytic._layers import occupancy, signal
from analytic._layers.occupancy import Component
from analytic._layers.stack import Stack
from analytic._numerics.bounded import EPS, Array, Bounded
from problems import Layered, Uniform, Unsupported
from problems.observables.fields import Start


class Separable:
    """What follows from a domain's being a product of stacks, in which the motions are independent."""

    @property
    def components(self) -> Sequence[Component]:
        raise NotImplementedError

    def cumulative_occupancy(self, along: str, edges: Array, tau: float) -> Bounded:
        return occupancy.cumulative(self.components, along, edges, tau)

    def signal(self, pieces: Array, gradients: Array) -> Bounded:
        return signal.signal(self.components, pieces, gradients)


def centred(stack: Stack, start: Start) -> Component:
    """A stack in the domain's own coordinates."""
    d = stack.layers.dimension
    point = np.zeros(d) if isinstance(start, Uniform) else np.array(start)
    return Component(stack, np.zeros(d), np.eye(d), point / (math.hypot(*point) or 1.0))


@dataclass(frozen=True)
class LayeredRegion(Separable):
    law: Stack
    start: Start

    @property
    def components(self) -> list[Component]:
        return [centred(self.law, self.start)]

    def mean_time(self) -> Bounded:
        return self.law.mean_time()

    def spread(self) -> Bounded:
        return self.law.spread()

    def rate(self, tau: Array) -> Bounded:
        return self.law.rate(tau)

    def echo(self, wavevector: Array, tau: float) -> Bounded:
        return self.law.echo(wavevector, tau)

    def robin_spectrum(self, count: int) -> Bounded:
        raise Unsupported("no formula is known for the spectra of layers")

    def steklov_spectrum(self, count: int, shift: float) -> Bounded:
        return self.robin_spectrum(count)


def layered(domain: Layered, start: Start, reactivity: Array) -> list[LayeredRegion]:
    """If the start's radius is rounded, a copy follows in which it is moved by that much."""
    limits = domain.limits
    filled = domain.dimension > 1 and limits[0] == 0
    q = 0.0 if filled else reactivity[0], reactivity[-1] if domain.bounded else 0.0
    radii: list[float | None]
    if isinstance(start, Uniform):
        radii = [None]
    elif domain.edges_at(start):
        radii = [min(limits[0], limits[-1], key=lambda wall: abs(wall - math.hypot(*start)))]
    else:
        radii = [math.hypot(*start) * f for f in (1, 1 + 2 * EPS)[: 1 + (np.count_nonzero(start) > 1)]]
    stacks = (
        Stack.of(domain.dimension, limits, q, r, domain.permeability, domain.relative_diffusivity)
        for r in radii
    )
    return [LayeredRegion(stack, start) for stack in stacks]
