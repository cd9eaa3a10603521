"""dy/dt = -rates y + i f(t) (g . X) y for many vectors g at once, by exponential collocation.

The decay is exact. The other term is a polynomial over each step, which is found by Picard's iteration.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from fem._meshing.mesh import Array
from fem._spaces.element import line_rule

STIFF = 100.0
"""The product of rate and step from which the weights are summed as a series in its inverse."""


class Step(NamedTuple):
    """Over the time `duration`, f runs linearly from `first` to `last`."""

    duration: float
    first: float
    last: float


class Stages(NamedTuple):
    """y and the term i f (g . X) y at the nodes of a step, as (mode, node, gradient), and y at its end."""

    values: Array
    forces: Array
    amplitudes: Array
    """f at the nodes."""
    weights: Array
    """Of the nodes, in an integral over time."""
    end: Array


class Modes(NamedTuple):
    """The system in orthonormal eigenfunctions of the diffusion, and y at time 0."""

    rates: Array
    start: Array
    position: Callable[[Array], Array]
    """From real columns to X times them, as (axis, mode, column)."""


def integrate(
    modes: Modes, gradients: Array, steps: list[Step], nodes: int, accuracy: float
) -> Iterator[Stages]:
    """Each step in turn. `gradients` has a row for each axis."""
    rates, y, position = modes
    c, w = line_rule(2 * nodes - 2)
    y = np.outer(y, np.ones(gradients.shape[1], dtype=complex))
    shape, small = (len(rates), len(c), y.shape[1]), accuracy / len(steps)

    @cache
    def propagators(duration: float) -> tuple[Array, Array]:
        z = rates * duration
        return np.exp(-np.outer(z, np.append(c, 1)))[:, :, None], duration * _weights(z, nodes)

    for duration, first, last in steps:
        decay, weights = propagators(float(f"{duration:.14g}"))
        f = first + (last - first) * c
        found = free = decay * y[:, None]
        forces, factors = np.zeros(shape, dtype=complex), 1j * f[:, None] * gradients[:, None, None]
        for _ in range(60 if factors.any() else 0):
            moved = position(found[:, :-1].reshape(len(rates), -1).view(float)).view(complex)
            forces = (factors * moved.reshape(-1, *shape)).sum(axis=0)
            before, found = found, free + (weights @ forces.view(float)).view(complex)
            if np.abs(found - before).max() <= max(small, 1e-15) * np.abs(y).max():
                break
        y = found[:, -1]
        yield Stages(found[:, :-1], forces, f, duration * w, y)


def _weights(z: Array, nodes: int) -> Array:
    """The integral of exp(-z (c - s)) l(s) from s = 0 to c, as (z, c, Lagrange polynomial l).

    c is each node, then 1. For a large z it is p(c) - exp(-z c) p(0), with p the polynomial for which
    p' + z p = l.
    """
    ends, lags, table, derivatives = _tables(nodes)
    found, stiff = np.empty((len(z), *table.shape[::2])), z > STIFF
    found[~stiff] = (np.exp(-z[~stiff, None] * lags[:, None]) @ table).swapaxes(0, 1)
    p = np.tensordot(-((-1 / z[stiff, None]) ** np.arange(1, len(derivatives) + 1)), derivatives, 1)
    found[stiff] = p[:, 1:] - np.exp(-np.outer(z[stiff], ends))[:, :, None] * p[:, :1]
    return found


@cache
def _tables(nodes: int) -> tuple[Array, Array, Array, Array]:
    """The ends c; a Gauss rule up to each, with l in its weights; and l's derivatives at 0 and each c."""
    c, (s, w) = line_rule(2 * nodes - 2)[0], line_rule(2 * nodes + 8 * math.ceil(math.sqrt(STIFF)))
    ends, lagrange = np.append(c, 1), np.linalg.inv(legendre.legvander(2 * c - 1, len(c) - 1))
    table = (
        legendre.legvander(2 * np.outer(ends, s) - 1, len(c) - 1) @ lagrange * np.outer(ends, w)[..., None]
    )
    places = 2 * np.append(0, ends) - 1
    derivatives = [legendre.legval(places, legendre.legder(lagrange, k, 2)).T for k in range(len(c))]
    return ends, np.outer(ends, 1 - s), table, np.array(derivatives)
