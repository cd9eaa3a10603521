"""The space between two concentric walls, of which one may be missing, and its Dirichlet-to-Neumann map."""

import math
from dataclasses import dataclass

import numpy as np

from analytic._laws.transforms import Response
from analytic._laws.walls import Map, OneWall, TwoWalls, Wave
from analytic._layers.waves import Family, decaying, regular
from analytic._numerics.bounded import EPS, Array, exact, exp, rounded


@dataclass(frozen=True)
class Layer:
    """inner < r < outer, in units of the gap between them; or of the one wall's radius, if `outer` is inf.

    A start is given by its distances from the walls, the inner first, and is None if it is uniform.
    """

    dimension: int
    inner: float
    bounded: bool

    @property
    def outer(self) -> float:
        return self.inner + 1 if self.bounded else math.inf

    @property
    def radii(self) -> list[float]:
        return [r for r in (self.inner, self.outer) if 0 < r < math.inf]

    @property
    def outward(self) -> list[int]:
        """For each wall, the sign of dr/dn."""
        return [-1 if r == self.inner else 1 for r in self.radii]

    @property
    def volume(self) -> float:
        """The integral of r^(dimension - 1)."""
        a, b = self.inner, self.outer
        return (a + b) / 2 if self.dimension == 2 else (a * a + a * b + b * b) / 3

    @property
    def shares(self) -> list[float]:
        """Each wall's measure over the layer's."""
        return [r ** (self.dimension - 1) / self.volume for r in self.radii]

    def radius(self, start: tuple[float, ...]) -> float:
        return self.inner + start[0] if self.inner else 1 - start[0]

    def map(self, s: Array, orders: int | slice = 0) -> Map:
        """For one angular order, or for a range of them along a new first axis."""
        return self._map(s, orders)[0]

    def response(self, s: Array, start: tuple[float, ...] | None, order: int = 0) -> Response:
        walls, families = self._map(s, order)
        if start is None:  # By Green's identity, the mean of a solution is its flux over p.
            fluxes = zip(walls.flux(walls.ones), self.shares, strict=True)
            return Response(walls, [flux / s / s * share for flux, share in fluxes])
        if min(start) == 0:
            return Response(walls, [exact(np.full(s.shape, float(d == 0))) for d in start])
        r, waves = self.radius(start), []
        for j, (distance, own) in enumerate(zip(start, families, strict=True)):
            wave = self._family(j, s, r, order).over(own)[order] * exp(-s * (distance - min(start)))
            waves.append(wave.widened(2 * EPS * abs(wave.value * s) * r))  # The start's radius is rounded.
        return Response(walls, walls.hits(waves) if isinstance(walls, TwoWalls) else waves)

    def harmonic_map(self, top: int) -> Map:
        """The map at s = 0 for the orders up to `top`, whose waves are powers of r."""
        n, a, b = np.arange(top + 1.0), self.inner, self.outer
        inward = n + self.dimension - 2
        if len(self.radii) == 1:
            return OneWall(rounded(n if self.bounded else inward))
        depth = math.log1p(1 / a)
        # At the order 0 in the plane both powers are constant, and 1 - ln(r / a) / (2 depth) takes over.
        first = Wave(
            rounded(np.where(inward > 0, inward, 0.5 / depth) / a),
            exp(np.where(inward > 0, -inward * depth, -math.log(2))),
            rounded(np.where(inward > 0, inward, 1 / depth) / b),
        )
        return TwoWalls(first, Wave(rounded(n / b), exp(-n * depth), rounded(n / a)))

    def _map(self, s: Array, orders: int | slice) -> tuple[Map, list[Family]]:
        top = orders.stop - 1 if isinstance(orders, slice) else orders
        own = [self._family(j, s, r, top) for j, r in enumerate(self.radii)]
        if len(own) == 1:
            return OneWall(own[0].slope[orders]), own
        across = exp(-s)
        other = [self._family(j, s, r, top) for j, r in enumerate(reversed(self.radii))]
        first, second = (
            Wave(here.slope[orders], there.over(here)[orders] * across, there.slope[orders])
            for here, there in zip(own, other, strict=True)
        )
        return TwoWalls(first, second), own

    def _family(self, wall: int, s: Array, r: float, top: int) -> Family:
        """At the radius r, the solutions that fade away from a wall."""
        return (regular if self.outward[wall] > 0 else decaying)(self.dimension, s, r, top)
