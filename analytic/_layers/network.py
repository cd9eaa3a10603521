"""A stack of layers in the Laplace domain: a ladder of conductances.

Each layer has a node at either end. The nodes are joined in a row, by the layers and the membranes in turn,
and each leaks to the ground: through its layer's capacity, and at a wall by reaction. Eliminating along the
row is the method of transfer matrices, in a form that subtracts nothing, however unlike the layers are.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analytic._layers import conductances
from analytic._numerics.bounded import EPS, Array, Bounded, exact, rounded, stack, where

OPEN = 1e150
"""The conductance that stands for an infinite permeability or reactivity."""


@dataclass(frozen=True, eq=False)
class Layers:
    """The layers between successive `limits` of x or of the radius, for a problem's diffusivity of 1.

    `reactivity` is that of the inner and of the outer wall. It is 0 at the centre and at infinity.
    """

    dimension: int
    limits: Array
    permeability: Array
    diffusivity: Array
    reactivity: Array

    @property
    def count(self) -> int:
        return len(self.diffusivity)

    @property
    def filled(self) -> bool:
        """Whether the first layer is a disk or a ball."""
        return self.dimension > 1 and self.limits[0] == 0

    @property
    def bounded(self) -> bool:
        return bool(self.limits[-1] < np.inf)

    @property
    def walls(self) -> list[int]:
        """The node on each wall."""
        return [0] * (not self.filled) + [2 * self.count - 1] * self.bounded

    @cached_property
    def radii(self) -> Array:
        """Of the nodes. One at infinity takes no part, and is given the radius of its neighbour."""
        radii = np.repeat(self.limits, 2)[1:-1]
        return np.where(radii < np.inf, radii, self.limits[-2])

    @cached_property
    def transport(self) -> Array:
        """D times the area at each node, with the sign of the normal that points out of its layer."""
        signed = np.outer(self.diffusivity, [-1, 1]).ravel() * self.radii ** (self.dimension - 1)
        return np.append(signed[:-1], signed[-1] * self.bounded)

    @cached_property
    def volumes(self) -> Array:
        """The integral of r^(dimension - 1) over each layer."""
        a, b, d = self.limits[:-1], self.limits[1:], self.dimension
        return (b - a) * sum(a**k * b ** (d - 1 - k) for k in range(d)) / d

    def cut_at(self, r: float) -> tuple["Layers", int]:
        """The same stack with a node at r, and the number of that node."""
        i = min(int(np.searchsorted(self.limits, r, side="right")) - 1, self.count - 1)
        if r in self.limits[i : i + 2]:
            return self, 2 * i + int(r > self.limits[i])
        limits, permeability = np.insert(self.limits, i + 1, r), np.insert(self.permeability, i, np.inf)
        diffusivity = np.insert(self.diffusivity, i, self.diffusivity[i])
        return Layers(self.dimension, limits, permeability, diffusivity, self.reactivity), 2 * i + 1


class Network:
    """The equation (s^2 - div D grad) u = source. Arrays have the axes (node, angular order, *s.shape).

    `to_ground` holds the layers' own conductances at the nodes. At the order 0, the integral of u over the
    stack is that of `to_ground` u / s^2 over the nodes. `to_wall` holds those of the reaction.
    """

    def __init__(self, layers: Layers, s: Array, top: int = 0) -> None:
        self.layers, self.s = layers, s
        d, count, shape = layers.dimension, layers.count, (top + 1, *s.shape)
        parts = Bounded(np.zeros((count, 3, *shape), s.dtype), np.zeros((count, 3, *shape)))

        def put(index: tuple[int | slice, int], part: Bounded) -> None:
            parts.value[index], parts.error[index] = part.value, part.error

        local = s / np.sqrt(layers.diffusivity).reshape(-1, *[1] * s.ndim)
        limits = layers.limits.reshape(-1, *[1] * s.ndim)
        if layers.filled:
            put((0, 2), conductances.of_core(d, local[0], limits[1], top))
        if not layers.bounded:
            put((-1, 0), conductances.of_outside(d, local[-1], limits[-2], top))
        if range(count)[between := slice(int(layers.filled), count - (not layers.bounded))]:
            three = conductances.of_layer(d, local[between], limits[:-1][between], limits[1:][between], top)
            for j, part in enumerate(three):
                put((between, j), Bounded(part.value.swapaxes(0, 1), part.error.swapaxes(0, 1)))
        parts = parts * self.column(layers.diffusivity)[:, None]

        self.across = parts[:, 1]
        self.to_ground = Bounded(*(x[:, ::2].reshape(2 * count, *shape) for x in (parts.value, parts.error)))
        reaction = np.zeros(2 * count)
        reaction[[0, -1]] = np.minimum(layers.reactivity, OPEN) * abs(layers.transport[[0, -1]])
        self.to_wall = rounded(self.column(reaction))
        self._eliminate()

    def column(self, numbers: Array) -> Array:
        """One number for each node or layer, in the shape that broadcasts with the rest."""
        return numbers.reshape(-1, *[1] * (1 + self.s.ndim))

    def _eliminate(self) -> None:
        """From the inside out: each node's whole conductance, and the share of a current that passes on."""
        layers = self.layers
        membranes = np.minimum(layers.permeability, OPEN) * layers.limits[1:-1] ** (layers.dimension - 1)
        unused = np.zeros(2 * layers.count)  # A node at the centre or at infinity is simply grounded.
        unused[[0, -1]] = layers.filled, not layers.bounded
        own = self.to_ground + self.to_wall + self.column(unused)
        self._pivots, self._shares, behind = [], [], own[0]
        for j in range(2 * layers.count - 1):
            link = rounded(membranes[j // 2]) if j % 2 else self.across[j // 2]
            pivot = behind + link
            # The usual rules would count the error of each operand twice, and so double it at every node.
            passed, kept = link.value / pivot.value, behind.value / pivot.value
            least = np.maximum(abs(pivot.value) - pivot.error, 0)
            error = (link.error * abs(kept) + behind.error * abs(passed)) / least
            self._pivots.append(pivot)
            self._shares.append(Bounded(passed, error + 4 * EPS * abs(passed)))
            error = (link.error * abs(kept) ** 2 + behind.error * abs(passed) ** 2) * abs(pivot.value) / least
            behind = own[j + 1] + rounded(behind.value * passed).widened(error)
        self._pivots.append(behind)

    def solve(self, currents: Bounded) -> Bounded:
        """The value at each node, when these currents enter the nodes."""
        gathered = [currents[0]]
        for j, share in enumerate(self._shares):
            gathered.append(currents[j + 1] + gathered[-1] * share)
        values = [gathered[-1] / self._pivots[-1]]
        for j in reversed(range(len(self._shares))):
            values.append(gathered[j] / self._pivots[j] + values[-1] * self._shares[j])
        return stack(*reversed(values))

    def source(self, node: int | None) -> Bounded:
        """The currents of a walker that starts at the node, or uniformly if that is None.

        By symmetry they are also the weights that give a solution's value at the start.
        """
        if node is None:
            return self.to_ground / rounded(self.s**2 * self.layers.volumes.sum(), 2)
        return exact(self.column(np.arange(2 * self.layers.count) == node) * 1.0)

    def at_walls(self, values: Bounded) -> Bounded:
        """The currents that enter if the outward slope on each wall is the value there."""
        on_wall = np.isin(np.arange(2 * self.layers.count), self.layers.walls)
        return where(self.column(on_wall), values * self.column(abs(self.layers.transport)), exact(0.0))
