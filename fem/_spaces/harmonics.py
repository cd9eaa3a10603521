"""Harmonics of an angle that the mesh leaves out. Order m has the factor cos(m phi), or P_m(cos theta).

A field is a series of these, each times a function on the mesh. The direction at the angle 0 is the pole.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import eval_chebyt, eval_legendre, jv, poch, spherical_jn

from fem._meshing.mesh import Array


@dataclass(frozen=True)
class Harmonics:
    """On the circle if the `dimension` is 2, and on the sphere if it is 3."""

    dimension: int

    def eigenvalue(self, order: int) -> int:
        """Of minus the Laplacian on the unit circle or sphere."""
        return order * (order + self.dimension - 2)

    def multiplicity(self, order: int) -> int:
        """The dimension of that eigenspace, which is also 1 over the harmonic's mean square."""
        return 2 * order + 1 if self.dimension == 3 else 2 if order else 1

    def plane_wave(self, order: int, kr: Array) -> Array:
        """The mean of the harmonic times exp(i k r cos(angle)), over i^order."""
        return jv(order, kr) if self.dimension == 2 else spherical_jn(order, kr)

    def value(self, order: int, cosine: Array) -> Array:
        return (eval_chebyt if self.dimension == 2 else eval_legendre)(order, cosine)

    def coupling(self, order: int) -> float:
        """The mean of cos(angle) times this harmonic and the next, if both have the mean square 1."""
        if self.dimension == 2:
            return 0.5 if order else math.sqrt(0.5)
        return (order + 1) / math.sqrt((2 * order + 1) * (2 * order + 3))

    def cap(self, order: int, cosine: Array) -> Array:
        """The mean of the harmonic, counted only where cos(angle) exceeds this one."""
        if self.dimension == 2:
            angle = np.arccos(cosine) / math.pi
            return angle * np.sinc(order * angle)
        return (eval_legendre(max(order - 1, 0), cosine) - eval_legendre(order + 1, cosine)) / (4 * order + 2)

    def up_to_azimuths(self, order: int, pole: Array, azimuths: Array) -> Array:
        """The same times the multiplicity, counted up to each value of atan2(y, x), but for a constant."""
        angles = azimuths - math.atan2(pole[1], pole[0])
        if self.dimension == 2 or not order:
            terms = np.eye(1, order + 1, order)[0]
        else:
            terms = _azimuthal_series(order, math.hypot(*pole[:2]))
        integrals = angles[:, None] * np.sinc(np.outer(angles, np.arange(order + 1)) / math.pi)
        return self.multiplicity(order) / (2 * math.pi) * (integrals @ terms)


def _azimuthal_series(order: int, sine: float) -> Array:
    """The terms in cos(m phi) of P_order, averaged over the polar angle, if the pole's has this sine.

    By the addition theorem each is its term on the equator, times the mean of the associated Legendre
    function over its value there. That ratio is a quotient of gamma functions.
    """
    m, phi = np.arange(order + 1), np.linspace(0, 2 * math.pi, 2 * order + 2, endpoint=False)
    on_equator = 2 * np.fft.rfft(eval_legendre(order, sine * np.cos(phi))).real[:-1] / len(phi)
    ratio = math.sqrt(math.pi) * poch((order + 1) / 2, 0.5) / (order * (order + 1))
    return on_equator * (-1) ** ((order - m) // 2) * m * ratio
