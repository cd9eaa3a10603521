"""Laplace inversion by the trapezoidal rule on a hyperbola round the negative real axis.

The contour is s(u) = scale (1 + sin(i u - angle)), as in Weideman and Trefethen (Math. Comp. 76, 2007).
One set of nodes serves a whole window of times, and their number grows as the logarithm of its width.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fem._meshing.mesh import Array

ROUND_OFF = 1e-13
"""The relative error that is allowed for in a transform."""
GAP = 30.0
"""Across a larger ratio between neighbouring times, two contours have fewer nodes than one."""


class Contour(NamedTuple):
    """The nodes in the upper half-plane. The transform of a real function is known below from above."""

    nodes: Array
    weights: Array
    exponent: float
    """The rule's error is about exp(-exponent)."""

    def invert(self, transform: Array, times: Array, growth: int = 0) -> Array:
        """A function that grows at most as t^growth, from its transform at the nodes, and its error."""
        terms = np.exp(np.outer(times, self.nodes)) * (self.weights * transform)
        share = _magnification(self.exponent, growth) * math.exp(-self.exponent) + ROUND_OFF
        return np.array([terms.sum(axis=1).imag, share * np.abs(terms).sum(axis=1)])


def _magnification(exponent: float, growth: int) -> float:
    """The rule's error over exp(-exponent), as a share of the sum of its terms' sizes.

    A power of t is a multiple pole at s = 0, on the edge of the strip in which the rule needs none.
    """
    return 6 * exponent ** (2 * growth) / math.factorial(2 * growth) * math.factorial(growth)


def hyperbola(first: float, last: float, accuracy: float, growth: int = 0) -> Contour:
    """The contour with the fewest nodes for the times from first to last, for functions up to t^growth.

    Three errors are made equal: those of the rule's step, from the singularities on the left and from the
    growth of exp(s t) on the right, and that of ending the contour.
    """
    exponent = math.log(_magnification(-math.log(accuracy) + 5 * growth, growth) / accuracy)
    angles = np.linspace(0.8, 1.15, 36)
    steps = 2 * math.pi * (math.pi / 2 - angles) / exponent
    scales = (2 * math.pi * angles / steps - exponent) / last
    counts = np.arccosh((1 + (exponent + 2) / (scales * first)) / np.sin(angles)) / steps
    best = counts.argmin()
    phases = 1j * steps[best] * (np.arange(math.ceil(counts[best])) + 0.5) - angles[best]
    weights = 1j * scales[best] * np.cos(phases) * steps[best] / math.pi
    return Contour(scales[best] * (1 + np.sin(phases)), weights, exponent)


def windows(times: Array, widest: float = math.inf) -> Iterator[Array]:
    """Masks of the positive times that share a contour. None spans a ratio above `widest`."""
    left = np.unique(times[times > 0])
    while left.size:
        apart = (left[1:] > GAP * left[:-1]) | (left[1:] > widest * left[0])
        window, left = np.split(left, [np.append(apart, True).argmax() + 1])
        yield (times >= window[0]) & (times <= window[-1])
