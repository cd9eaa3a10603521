"""Which formula applies in a round domain, given its start and its reactivities."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from analytic._laws import spectra
from analytic._laws.observables import reaction_density
from analytic._laws.transforms import in_unit
from analytic._laws.walls import Robin
from analytic._layers.occupancy import Component
from analytic._layers.region import Separable, centred
from analytic._layers.stack import Stack
from analytic._layers.waves import multiplicity
from analytic._numerics.bounded import EPS, Array, Bounded, concatenate, exact, rounded
from analytic._numerics.inversion import Parabola
from analytic._round import patches, steady
from analytic._round.layer import Layer
from analytic._round.radial import Radial
from problems import Annulus, Ball, Disk, Shell, Uniform, Unsupported
from problems.observables.fields import Start


@dataclass(frozen=True, eq=False)
class Round(Separable):
    domain: Disk | Annulus | Ball | Shell
    start: Start
    reactivity: Array

    @cached_property
    def law(self) -> Radial:
        inner, outer = self.domain.radii
        unit = outer - inner if self.domain.bounded else inner
        layer = Layer(self.domain.dimension, inner / unit, self.domain.bounded)
        q, r = tuple(unit * q for _, q in self._walls), self._radius
        return Radial(layer, unit, None if r is None else tuple(abs(r - x) / unit for x, _ in self._walls), q)

    @property
    def components(self) -> list[Component]:
        inner, outer = (dict(self._walls).get(r, 0.0) for r in self.domain.radii)
        stack = Stack.of(self.domain.dimension, self.domain.radii, (inner, outer), self._radius)
        return [centred(stack, self.start)]

    @property
    def edges(self) -> list[list[int]]:
        """The numbers of the edges that make up each wall."""
        numbers = list(range(self.domain.edge_count))
        return [[k] for k in numbers] if self.domain.radii[0] else [numbers]

    @property
    def frame(self) -> Array:
        return np.eye(self.domain.dimension)

    @property
    def _walls(self) -> list[tuple[float, float]]:
        """The radius and the reactivity of each."""
        if self._unequal_edges:
            raise Unsupported("variables do not separate when the reactivity changes along the wall")
        radii = [r for r in self.domain.radii if 0 < r < math.inf]
        return list(zip(radii, self.reactivity.tolist(), strict=False))

    @property
    def _radius(self) -> float | None:
        """Of the start. One that counts as on a wall is put exactly on it."""
        if isinstance(self.start, Uniform):
            return None
        r = math.hypot(*self.start)
        return min(self.domain.radii, key=lambda x: abs(x - r)) if self.domain.edges_at(self.start) else r

    @property
    def _unequal_edges(self) -> bool:
        return isinstance(self.domain, Disk | Ball) and len(set(self.reactivity)) > 1

    def mean_time(self) -> Bounded:
        if self._unequal_edges and isinstance(self.domain, Disk):
            return patches.escape_time(self.domain, self.start, self.reactivity) * self.domain.radius**2
        return steady.mean_time(self.law) * self.law.unit**2

    def spread(self) -> Bounded:
        law = self.law
        if not isinstance(self.domain, Disk | Ball) or self.domain.edge_count == 1:
            return steady.spread(law)
        if isinstance(self.start, Uniform) or law.start is None:
            return patches.by_size(self.domain)
        return patches.spread(self.domain, self.start, law.start[0], law.reactivity[0])

    def rate(self, tau: Array) -> Bounded:
        """Outside, the flux is q mu / (q + mu) over p. In space mu = s + 1: Collins and Kimball's rate."""
        law = self.law
        if self.domain.bounded:
            return reaction_density(law, tau) * self.domain.measure
        contour, robin = Parabola(in_unit(tau, law.unit)), Robin.of(law.reactivity[0])
        wall = law.layer.map(contour.s)
        [flux] = wall.flux(wall.solve([robin], [exact(robin.alpha)]))
        return contour.invert(flux) * (self.domain.wall_measure / law.unit)

    def echo(self, wavevector: Array, tau: float) -> Bounded:
        return self.law.echo(wavevector, tau)

    def steklov_spectrum(self, count: int, shift: float) -> Bounded:
        """The eigenvalues of the map, which rise with the angular order."""
        layer, unit = self.law.layer, self.law.unit
        top = count // 2 if layer.dimension == 2 else math.isqrt(count)
        s = np.array(math.sqrt(shift) * unit)
        walls = layer.map(s, slice(top + 1)) if shift else layer.harmonic_map(top)
        orders = np.repeat(np.arange(top + 1), [multiplicity(layer.dimension, n) for n in range(top + 1)])
        values = concatenate(branch[orders] for branch in walls.eigenvalues())
        return values[np.argsort(values.value)[:count]] / unit

    def robin_spectrum(self, count: int) -> Bounded:
        if self.domain.bounded:
            return spectra.robin_spectrum(self.law, count)
        layer, attraction = self.law.layer, -self.law.reactivity[0]
        orders = [n for n in range(count) if n + layer.dimension - 2 < attraction]
        labels = [n for n in orders for _ in range(multiplicity(layer.dimension, n))][:count]
        if len(labels) < count:
            raise Unsupported(
                f"there are {len(labels)} eigenvalue(s) below the continuous spectrum, not {count}"
            )
        states = {n: _bound_state(layer, n, attraction) for n in set(labels)}
        return concatenate(states[n] for n in labels) / self.law.unit**2


def _bound_state(layer: Layer, order: int, attraction: float) -> Bounded:
    """Outside one wall: -s^2, for the s at which an order's Steklov eigenvalue is minus the reactivity."""

    def excess(log_s: float) -> Bounded:
        return layer.map(np.exp(log_s), order).eigenvalues()[0] - attraction

    low, high = -340.0, math.log(attraction) + 1
    if not excess(low).value < 0 < excess(high).value:
        raise Unsupported("double precision does not tell this eigenvalue from the continuous spectrum")
    log_s = brentq(lambda x: excess(x).value, low, high, xtol=EPS, rtol=4 * EPS, maxiter=500)
    slope = (excess(log_s) - excess(log_s - 0.1)).value / 0.1
    value = rounded(-np.exp(2 * log_s), 4 * abs(log_s))
    return value.widened(abs(value.value * 2 * excess(log_s).error / slope))
