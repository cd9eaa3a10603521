"""What the Dirichlet-to-Neumann map M, or a list of modes, says about the walker.

Stop the walker at an exponential time of rate p = s^2, which turns any mean into p times its Laplace
transform. It first meets the walls with the chances `hits`, and its local time then exceeds a level with the
chance hits . exp(-level M) 1. Lengths are in a unit of the domain's own size.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from analytic._laws.protocols import DecayByWall
from analytic._laws.walls import Map, Robin, Vector, dot
from analytic._numerics.bounded import (
    TINY,
    Array,
    Bounded,
    Numbers,
    exact,
    exp,
    merge,
    more_accurate,
    stack,
    total,
    where,
)
from analytic._numerics.inversion import Parabola, invert_on_ray
from analytic._numerics.quadrature import bisect
from analytic._numerics.special import UNDERFLOW
from problems import Unsupported

EARLY = 0.05
"""Before this D t a series of modes would cancel by more than exp(1 / (4 D t)) = 150."""

MODES = 11
"""After it, all modes but these have fallen by exp(-0.05 (11 pi)^2) = 1e-26."""

MIXED = 4.0
"""After this D t between reflecting walls, the start is forgotten to exp(-4 pi^2) = 7e-18."""


class Response(NamedTuple):
    """`hits` is divided by exp(-s d), where d is the distance to the nearest wall, lest it underflow."""

    map: Map
    hits: Vector


class WallData(NamedTuple):
    """One wall's part in an echo. The arrays have a row for each term of the plane wave."""

    share: float  # the wall's measure over the domain's
    values: Bounded
    slopes: Bounded  # outward


def in_unit(tau: Numbers, length: float) -> Array:
    """D t in units of a length. It is not a number if it would lose digits by underflow, or overflow."""
    scaled = np.asarray(tau) / length**2
    return np.where((scaled > TINY) & (scaled < np.inf), scaled, np.nan)


def early_or_late(
    early: Callable[[Array], DecayByWall], late: Callable[[Array], DecayByWall], tau: Array
) -> DecayByWall:
    """Each time by the route that keeps its digits."""

    def rows(part: DecayByWall) -> Bounded:
        return stack(part.survival, part.reacted, *part.shares)

    def by_modes(tau: Array) -> Bounded:
        """The modes of a thin shell lose digits as the square of its radius over its width."""
        table = rows(late(tau))
        if np.all(table.error[0] <= 1e-13):
            return table
        inverted = rows(early(tau))
        return where(np.isnan(table.error), inverted, more_accurate(inverted, table))

    table = merge(tau < EARLY, lambda k: rows(early(tau[k])), lambda k: by_modes(tau[k]))
    return DecayByWall(table[0], table[1], [table[j] for j in range(2, len(table.value))])


def decay_by_modes(rates: Bounded, fluxes: Vector, tau: Array) -> DecayByWall:
    """From a column of decay rates, and one for each wall of the modes' fluxes into it at time 0.

    The slowest decay is factored out, so that the slope outlives the underflow of the survival.
    """
    if rates.value[0, 0] < 1e-305:
        raise Unsupported("the reactivity is too small for double precision")
    faster = np.arange(len(rates.value))[:, None] > 0
    decays = exp(-(rates.value - rates.value[0] * faster) * tau)
    decays = decays.widened(decays.value * tau * rates.error)
    relative = where(faster, decays, exact(1.0))
    weight = (total(fluxes) / rates * relative).sum()
    survival = weight * decays[0]
    return DecayByWall(survival, 1 - survival, [(flux * relative).sum() / weight * tau for flux in fluxes])


def decay_by_inversion(
    response: Callable[[Array], Response], walls: list[tuple[float, float]], tau: Array
) -> DecayByWall:
    """What each wall has taken, on a contour through its own saddle; and the survival too, if it is small."""
    robin, (nearest, near) = [Robin.of(q) for _, q in walls], min((d, j) for j, (d, _) in enumerate(walls))

    @cache
    def on_contour(distance: float) -> tuple[Parabola, Response]:
        # The way to a farther wall is inside the factor, which would underflow at a deeper saddle.
        contour = Parabola(tau, distance if distance == nearest else np.minimum(distance, 36 * np.sqrt(tau)))
        return contour, response(contour.s)

    reacted = exact(np.zeros_like(tau))
    fluxes = [reacted] * len(walls)
    for j, (distance, q) in enumerate(walls):
        if q > 0:
            contour, (walls_map, hits) = on_contour(distance)
            source = [exact(alpha * (i == j)) for i, (alpha, _) in enumerate(robin)]
            taken = dot(hits, walls_map.solve(robin, source)).widened(TINY)
            reacted += contour.invert(taken, -contour.s * nearest)
            fluxes[j] = contour.slope(taken, -contour.s * nearest)

    survival = 1 - reacted
    if np.any(reacted.value > 0.9):
        contour, (walls_map, hits) = on_contour(0.0)
        source = [flux * beta for flux, (_, beta) in zip(walls_map.flux(walls_map.ones), robin, strict=True)]
        surviving = dot(hits, walls_map.solve(robin, source))
        if nearest > 0 or np.any(total(hits).value != 1):  # It may meet no wall at all.
            surviving = 1 + (surviving - total(hits)) * exp(-contour.s * nearest)
        survival = more_accurate(contour.invert(surviving), survival)
        others = fluxes[:near] + fluxes[near + 1 :]
        fluxes[near] = more_accurate(-total([contour.slope(surviving), *others]), fluxes[near])
    return DecayByWall(survival, reacted, [flux / survival for flux in fluxes])


def tail(transform: Callable[[Array], tuple[Bounded, Array]], tau: Array) -> Bounded:
    """P(l > level), or its density, from its value at an exponential time."""

    def slope(log_z: Array) -> Array:
        """Of ln[exp(z + exponent) / z], where z = p tau, by a complex step."""
        z = np.exp(log_z + 1e-6j)
        return (z + transform(z / tau)[1]).imag - 1e-6

    highest = 2 * np.maximum(UNDERFLOW**2, np.sqrt(tau) * UNDERFLOW)
    return invert_on_ray(transform, tau, np.exp(bisect(slope, np.zeros_like(tau), np.log(highest), 0.04)))


def echo(
    map_at: Callable[[Array], Map],
    robin: Sequence[Robin],
    walls: Sequence[WallData],
    weights: Array,
    wavenumber: float,
    tau: Array,
) -> Bounded:
    """E[exp(i k . (X_t - X_0)); not reacted] from a uniform start.

    Each term f of the plane wave evolves into (f - v) / (p + k^2), where v solves the homogeneous equation
    and cancels f in the boundary condition. Green's identity turns its overlap with f into a sum over walls.
    """
    contour = Parabola(tau)
    walls_map, p = map_at(contour.s), contour.s**2
    data = [
        wall.slopes * beta + wall.values * alpha for wall, (alpha, beta) in zip(walls, robin, strict=True)
    ]
    fluxes = walls_map.flux([wall.values for wall in walls])
    excess = [(flux - wall.slopes) * wall.share for flux, wall in zip(fluxes, walls, strict=True)]
    rate = exact(wavenumber * wavenumber) + p
    overlap = (dot(walls_map.solve(robin, data), excess) * weights).sum() / rate
    return contour.invert((1 - overlap) * p / rate).clipped(0, 1)
