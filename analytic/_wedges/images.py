"""The method of images in a wedge of any angle: a finite sum, plus a wave diffracted by the vertex."""

import math
from collections.abc import Callable

import numpy as np

from analytic._numerics.bounded import EPS, Array, Bounded, Numbers, rounded
from analytic._numerics.quadrature import NEGLIGIBLE, over_half_line
from problems import Unsupported

NARROWEST = 1e-3
"""The least angle for which the pi / angle images are summed."""


def image_sum(
    angle: float,
    theta: Numbers,
    profile: Callable[[Array], Bounded],
    steepness: Array,
    absorbing: bool = False,
) -> Bounded:
    """Turn a solution for one wall into the solution in the wedge, at the polar angle `theta`.

    `profile(s)` is the one-wall solution at s times the distance from the vertex, and varies on the scale
    1 / `steepness`. With c = pi / angle, g+- = c (pi/2 +- theta) and phi_j = theta + j angle, the result is

        Sum over |phi_j| < pi/2 of sign_j profile(|sin phi_j|) + Int_0^inf kernel(x) profile(cosh x) dx,

        reflecting: kernel = -(1 / angle) Sum+- sin g cos g / (sinh(c x)^2 + sin(g)^2),    sign_j = 1,
        absorbing:  kernel = (1 / angle) Sum+- +-sin g cosh(c x) / (sinh(c x)^2 + sin(g)^2),  signs alternate.

    As an image crosses pi/2 the sum jumps, and the kernel, tending to a spike at x = 0, jumps back. Taking
    profile(1) out of every term removes both jumps; the weights that it leaves add up to c, or to 1.
    """
    if angle < NARROWEST:
        raise Unsupported(f"off the vertex, a wedge narrower than {NARROWEST} has too many images to sum")
    c = math.pi / angle
    grazing = profile(np.ones(1))

    count = math.ceil(c / 2) + 1
    j = np.arange(-count, count + 1)[:, None]
    phi = abs(theta + j * angle)
    signs = np.where(j < 0, -1.0, 1.0) * (-1.0) ** j if absorbing else 1.0
    height = np.sin(np.minimum(phi, np.pi / 2))
    images = profile(height)
    rounding = abs(profile(height + 4 * EPS * (theta + abs(j) * angle)).value - images.value)
    direct = ((images.widened(rounding) - grazing) * (signs * (phi < np.pi / 2))).sum()

    def diffracted(u: Array) -> Bounded:
        x = np.arcsinh(u)
        kernel = rounded(0.0)
        for side in (1, -1):
            g = c * (np.pi / 2 + side * theta)
            numerator = side * np.cosh(c * x) if absorbing else -np.cos(g)
            kernel = kernel + rounded(numerator * np.sin(g) / (np.sinh(c * x) ** 2 + np.sin(g) ** 2), c)
        return kernel * (profile(np.hypot(1, u)) - grazing) / (angle * np.hypot(1, u))

    reach = math.sinh(NEGLIGIBLE / (c if absorbing else 2 * c))
    wave = over_half_line(diffracted, 0.25 / np.clip(steepness, max(c, 1), max(c, 30)), reach)
    return grazing * (1.0 if absorbing else c) + direct + wave
