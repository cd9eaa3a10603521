"""Harmonics of an angle that the mesh leaves out. Order m has the factor cos(m phi), or P_m(cos theta).

A field is a series of these, each times a function on the mesh. The direction at the angle 0 is the pole.
"""

from dataclasses import dataclass

from scipy.special import jv, spherical_jn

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
