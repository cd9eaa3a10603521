"""The walker in a stack of layers.

Each quantity is solved for in the Laplace domain, with p = s^2, and inverted on one contour. That needs no
eigenvalues, and leaves an error that is absolute: an exponentially small answer has no correct digits.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analytic._laws.protocols import Decay, Distribution
from analytic._layers.network import OPEN, Layers, Network
from analytic._layers.waves import plane_wave
from analytic._numerics.bounded import TINY, Array, Bounded, exact, more_accurate, rounded, stack, where
from analytic._numerics.inversion import Parabola
from analytic._numerics.quadrature import over_interval
from problems import Unsupported

_STEADY = np.array([1e-90])
"""An s so small that a transform has reached its limit, unless a conductance is below `_WEAKEST`."""
_WEAKEST = 1e-60
_CLOSED = 1e-140  # what taking OPEN for infinity may change in a steady answer

_CENTRE = 1e-20
"""A start at the centre, which has no area to take a current, is moved out by this share of its layer."""

_AT_ONCE = 4096  # layers times entries, which keeps the arrays to a few megabytes
_MOST_WAVES = 20_000  # layers times angular orders in an echo


@dataclass(frozen=True, eq=False)
class Stack:
    """`layers` and `start` (None if uniform) are in the `unit` of length, and the methods in the user's."""

    layers: Layers
    unit: float
    start: float | None

    @classmethod
    def of(
        cls,
        dimension: int,
        limits: tuple[float, ...],
        reactivity: tuple[float, float],
        start: float | None,
        permeability: tuple[float, ...] = (),
        diffusivity: tuple[float, ...] = (1.0,),
    ) -> "Stack":
        """From lengths in the user's units. The new unit is a power of two, so nothing is rounded."""
        unit = 2.0 ** math.frexp(max(x for x in limits if x < math.inf) or start or 1.0)[1]
        layers = Layers(
            dimension,
            np.array(limits) / unit,
            np.array(permeability) * unit,
            np.array(diffusivity),
            np.array(reactivity) * unit,
        )
        return cls(layers, unit, None if start is None else start / unit)

    @cached_property
    def with_start(self) -> tuple[Layers, int | None]:
        """The layers with a node at the start, and that node."""
        if self.start is None:
            return self.layers, None
        return self.layers.cut_at(
            max(self.start, _CENTRE * self.layers.limits[1] if self.layers.filled else 0)
        )

    def in_unit(self, tau: Array) -> Array:
        """It is not a number at times so extreme that OPEN is no longer infinite beside the rest."""
        scaled = tau / self.unit**2
        return np.where((scaled > 1e-180) & (scaled < 1e180), scaled, np.nan)

    def _inverted(self, f: Callable[[Parabola], Bounded], tau: Array, poles: int = 0) -> Bounded:
        step, tau = max(_AT_ONCE // self.layers.count, 1), self.in_unit(tau)
        parts = [f(Parabola(tau[k : k + step], poles=poles)) for k in range(0, len(tau), step)]
        return Bounded(np.hstack([part.value for part in parts]), np.hstack([part.error for part in parts]))

    def decay(self, tau: Array) -> Decay:
        layers, node = self.with_start

        def rows(contour: Parabola) -> Bounded:
            network = Network(layers, contour.s)
            density = network.solve(network.source(node))
            surviving, taken = ((part * density).sum()[0] for part in (network.to_ground, network.to_wall))
            if node is None:  # Some walkers have not yet reached a node.
                surviving += 1 - network.source(None).sum()[0]
            slope = more_accurate(contour.slope(taken), -contour.slope(surviving))
            return stack(contour.invert(surviving), contour.invert(taken), slope).widened(TINY)

        table = self._inverted(rows, tau)
        survival = more_accurate(table[0].widened(1e50 / OPEN), 1 - table[1]).clipped(TINY, 1)
        lost = Bounded(np.zeros(1), np.full(1, np.inf))
        exponent = where(survival.value > survival.error, table[2] / survival, lost)
        return Decay(survival, more_accurate(table[1], 1 - survival).clipped(0, 1), exponent)

    def rate(self, tau: Array) -> Bounded:
        """By symmetry, the integral over the stack of the chance of reacting."""

        def inverted(contour: Parabola) -> Bounded:
            network = Network(self.layers, contour.s)
            return contour.invert((network.to_ground * network.solve(network.to_wall)).sum()[0])

        d = self.layers.dimension
        return self._inverted(inverted, tau) * ((1, 2 * math.pi, 4 * math.pi)[d - 1] * self.unit ** (d - 2))

    def mean_time(self) -> Bounded:
        """D times the mean reaction time."""
        network, density = self._steady()
        mean = (network.to_ground * density).sum()[0] / _STEADY**2
        if self.start is None:
            mean += self._time_to_a_node(network.to_ground[::2, 0, 0] / _STEADY**2)
        return mean.widened(_CLOSED) * self.unit**2

    def _time_to_a_node(self, drained: Bounded) -> Bounded:
        """From a uniform start: the power that a unit source dissipates when all nodes are grounded.

        `drained` is the volume of each layer that drains to its inner end.
        """
        layers, d = self.layers, self.layers.dimension
        a = layers.limits[:-1]

        def power(x: Array, _: Array) -> Bounded:
            current = rounded(x * sum(a**k * (a + x) ** (d - 1 - k) for k in range(d)) / d) - drained
            return current * current / rounded((a + x) ** (d - 1) * layers.diffusivity)

        return over_interval(power, np.diff(layers.limits)).sum() / layers.volumes.sum()

    def spread(self) -> Bounded:
        """The chance of ever reacting on each wall."""
        network, density = self._steady()
        chances = (network.to_wall * density)[network.layers.walls, 0, 0].widened(1e-20)
        if self.layers.dimension == 2 and not self.layers.bounded:  # The limit is reached only as 1 / ln s.
            return exact(np.sign(chances.value))
        return chances

    def _steady(self) -> tuple[Network, Bounded]:
        layers, node = self.with_start
        given = np.append(layers.permeability, layers.reactivity)
        if np.any((given > 0) & (given < _WEAKEST)) or (self.start or 0) > 1 / _WEAKEST:
            raise OverflowError
        network = Network(layers, _STEADY)
        return network, network.solve(network.source(node))

    @cached_property
    def _reflecting(self) -> tuple[Layers, int | None]:
        layers, node = self.with_start
        return replace(layers, reactivity=np.zeros(2)), node

    def moment(self, order: int, tau: Array) -> Bounded:
        """The outward slope of the n-th moment on a wall is n times the moment before it."""
        layers, node = self._reflecting

        def inverted(contour: Parabola) -> Bounded:
            network, moment = Network(layers, contour.s), exact(1.0)
            for n in range(1, order + 1):
                moment = network.solve(network.at_walls(moment * (n * self.unit)))
            return contour.invert((network.source(node) * moment).sum()[0])

        return self._inverted(inverted, tau, poles=order).widened(TINY)

    def variance(self, tau: Array) -> Bounded:
        mean = self.moment(1, tau)
        return self.moment(2, tau) - mean * mean

    def distribution(self, level: Array, tau: Array) -> Distribution:
        raise Unsupported("among layers only the moments of the local time have a formula")

    def displacement(self, tau: Array) -> Bounded:
        """By Ito's formula: 2 dimension D in each layer, and the drift at the walls and interfaces.

        In round layers, |X - X_0|^2 = r^2 + r_0^2 - 2 r r_0 cos(gamma) has the angular orders 0 and 1 only.
        """
        layers, node = self._reflecting
        d, start = layers.dimension, self.start or 0.0

        def inverted(contour: Parabola) -> Bounded:
            network = Network(layers, contour.s, top=int(d > 1))
            drift = rounded(network.column(layers.transport))
            if node is None:  # Uniform walkers stay so, and only the correlation of X and X_0 changes.
                free = rounded(d * layers.diffusivity * layers.volumes).sum()
                hindered = (drift * network.solve(drift)).sum()[-1]
                return contour.invert((free - hindered) * 2 / rounded(contour.s**2 * layers.volumes.sum()))
            radii = network.column(layers.radii)
            speed = network.column(np.repeat(2 * d * layers.diffusivity, 2))
            even = network.to_ground * speed / contour.s**2 - drift * 2 * (radii - start * (d == 1))
            mean_square = network.solve(even)[node, 0]
            if d > 1:
                mean_square += network.solve(drift)[node, 1] * (2 * start)
            return contour.invert(mean_square)

        return self._inverted(inverted, tau, poles=1) * self.unit**2

    def echo(self, wavevector: Array, tau: float) -> Bounded:
        """In each layer a term f of the plane wave evolves into f / (p + D k^2), plus a homogeneous solution.

        Green's identity turns the overlap of the two into the currents that f feeds into the nodes.
        """
        layers, k = self.layers, math.hypot(*wavevector) * self.unit
        weights, values, slopes = plane_wave(layers.dimension, k, layers.radii)
        if len(weights) * layers.count > _MOST_WAVES:
            raise Unsupported(f"the echo would take more than {_MOST_WAVES:,} angular orders times layers")
        contour = Parabola(self.in_unit(np.array([tau])))
        network, p = Network(layers, contour.s, len(weights) - 1 if layers.dimension > 1 else 0), contour.s**2
        f, slopes = (Bounded(x.value.T, x.error.T)[:, :, None, None] for x in (values, slopes))

        # f less its value at the layer's other end. In a thin layer the trapezoidal rule is better.
        nodes = np.arange(2 * layers.count)
        step = network.column(layers.radii - layers.radii[nodes ^ 1])
        rise = more_accurate(
            f - f[nodes ^ 1], ((slopes + slopes[nodes ^ 1]) * (step / 2)).widened(abs(k * step) ** 3)
        )
        rates = rounded(network.column(layers.diffusivity) * k * k) + p
        currents = network.to_ground * f + network.across[nodes // 2] * rise
        currents = (currents - slopes * network.column(layers.transport)) / rates[nodes // 2]
        overlap = ((network.solve(currents) - f / rates[nodes // 2]) * currents).sum()
        free = (rounded(network.column(layers.volumes)) / rates).sum()[0]
        whole = free + (overlap * weights[:, None, None]).sum()
        return contour.invert(whole * p / layers.volumes.sum()).clipped(0, 1)
