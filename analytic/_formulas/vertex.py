"""Any wedge up to 2 pi, from its vertex. All but sigma_m are derived in docs/methods/robin-wedge.md.

In the formulas c = pi / angle, mu = -i sinh x and L = level / sqrt(D t). The contour C runs from
-inf + i pi/2 to inf + i pi/2, and dips to pass between 0 and the first singularity above it.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from analytic._formulas.arguments import NOT_NEGATIVE, WHOLE, evaluate
from analytic._numerics.bounded import Array, Bounded, where
from analytic._wedges.vertex import Vertex
from problems import checks


def vertex_survival(
    angle: ArrayLike, reactivity: ArrayLike, time: ArrayLike, *, diffusivity: ArrayLike = 1.0
) -> Array:
    """S = (2 / angle) Int_0^inf exp(-q^2 D t / sinh(x)^2) sech(c x) dx, for a reactivity q from 0 to inf."""

    def formula(angle: float, q: Array, t: Array, d: Array) -> Bounded:
        finite = q < math.inf
        return where(finite, Vertex(angle, np.where(finite, q, 0.0)).decay(d * t).survival.clipped(0, 1), 0.0)

    return evaluate(formula, angle=angle, reactivity=reactivity, time=time, diffusivity=diffusivity)


def vertex_density(
    angle: ArrayLike, level: ArrayLike, time: ArrayLike, *, diffusivity: ArrayLike = 1.0
) -> Array:
    """The density of l_t: Int_C mu exp(-mu^2 L^2 / 4) sech(c x) dx / (angle sqrt(pi D t)).

    It keeps its relative accuracy in both tails. At level 0 it is 0 below the angle pi and inf above it.
    """

    def formula(angle: float, l: Array, t: Array, d: Array) -> Bounded:
        return Vertex(angle).density(l, d * t)

    return evaluate(formula, angle=angle, level=level, time=time, diffusivity=diffusivity)


def vertex_cdf(angle: ArrayLike, level: ArrayLike, time: ArrayLike, *, diffusivity: ArrayLike = 1.0) -> Array:
    """P(l_t <= level) = (1 / angle) Int_C erf(mu L / 2) sech(c x) dx."""

    def formula(angle: float, l: Array, t: Array, d: Array) -> Bounded:
        return Vertex(angle).distribution(l, d * t).below.clipped(0, 1)

    return evaluate(formula, angle=angle, level=level, time=time, diffusivity=diffusivity)


def vertex_crossing_density(
    angle: ArrayLike, level: ArrayLike, time: ArrayLike, *, diffusivity: ArrayLike = 1.0
) -> Array:
    """The density in time of the first crossing of `level`: level / (2 t) times `vertex_density`."""

    def formula(angle: float, l: Array, t: Array, d: Array) -> Bounded:
        return where(l > 0, Vertex(angle).density(l, d * t) * (l / (2 * t)), 0.0)

    return evaluate(formula, angle=angle, level=level, time=time, diffusivity=diffusivity)


def vertex_moment(
    angle: ArrayLike, time: ArrayLike, *, order: int = 1, diffusivity: ArrayLike = 1.0
) -> Array:
    """E[l_t^n] = n! (D t)^(n/2) / (angle Gamma(1 + n/2)) * Int_C mu^(-n) sech(c x) dx, for n from 1 to 20."""
    order = checks.integer("order", order, 1, 20)

    def formula(angle: float, t: Array, d: Array) -> Bounded:
        return Vertex(angle).moment(order, d * t)

    return evaluate(formula, {"time": NOT_NEGATIVE}, angle=angle, time=time, diffusivity=diffusivity)


def variance_prefactor(angle: ArrayLike) -> Array:
    """v_alpha in Var[l_t] = v_alpha (2 pi D t / angle) (1 - 2 / pi). It is 1 at pi/2 and at pi."""
    return evaluate(
        lambda angle: Vertex(angle).variance(np.ones(1)) * (angle / (2 * math.pi - 4)), angle=angle
    )


def second_moment_coefficient(divisions: ArrayLike) -> Array:
    """sigma_m in E[l_t^2] = 4 D t sigma_m, at the angle pi / m for m = `divisions` (appendix C.3):

        sigma_m = (m / pi) Sum_(j=0)^(m-1) (pi/2 - j pi/m) / cos(j pi/m),   with 0/0 read as 1.

    This one sum is the paper's two, for even and for odd m.
    """

    def formula(divisions: Array) -> Array:
        return np.array([m / np.pi * np.sum(1 / np.sinc(0.5 - np.arange(m) / m)) for m in divisions])

    return evaluate(formula, {"divisions": WHOLE}, divisions=divisions)
