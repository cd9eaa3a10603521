"""The weak forms of the heat equation with Robin walls.

    (du/dt, v) + (grad u, grad v) + <q u, v> = 0

`w.weight` is 1 in the plane. In the meridian section of a solid it is 2 pi r, with r = w.x[0] the distance
from the axis; a field u cos(m phi) then adds m^2 times `azimuthal` to the stiffness.
"""

from collections.abc import Callable
from typing import Any

from skfem.helpers import dot, grad

Form = Callable[[Any, Any, Any], Any]
"""The integrand, as scikit-fem's `BilinearForm` takes it."""


def stiffness(u: Any, v: Any, w: Any) -> Any:
    return dot(grad(u), grad(v)) * w.weight


def mass(u: Any, v: Any, w: Any) -> Any:
    return u * v * w.weight


def azimuthal(u: Any, v: Any, w: Any) -> Any:
    return u * v / w.x[0] ** 2 * w.weight


def wall(u: Any, v: Any, w: Any) -> Any:
    """Integrated along the boundary. Each segment's part is multiplied by its reactivity later."""
    return u * v * w.weight
