"""A disk or a ball of radius 1 whose wall is cut into edges."""

import cmath
import math

import numpy as np

from analytic._numerics.bounded import EPS, Array, Bounded, concatenate, exact, rounded
from analytic._numerics.quadrature import NEGLIGIBLE, over_half_line, over_interval
from problems import Ball, Disk, Uniform, Unsupported
from problems.checks import Position
from problems.observables.fields import Start


def spread(domain: Disk | Ball, start: Position, depth: float, q: float) -> Bounded:
    """The chance of reacting on each edge, when all have the reactivity q, from `depth` behind the wall.

    The wall passes the share q / (q + n) of the angular order n, which is the mean of exp(-n u / q) over an
    exponential u. So it acts as an absorbing wall seen from a start that is nearer the centre by exp(-u / q).
    """
    if isinstance(domain, Disk):
        angle, excess = math.atan2(start[1], start[0]), _arc_excess
    else:
        angle, excess = math.atan2(math.hypot(*start[:2]), start[2]), _cap_excess

    def up_to(cut: float) -> Bounded:
        def seen_from(u: Array) -> Bounded:
            gap = depth - (1 - depth) * np.expm1(-u.ravel() / q)
            return excess(cut, angle, gap)[:, None] * rounded(np.exp(-u), u)

        apart = 2 * abs(math.sin((cut - angle) / 2)) + depth
        if q == math.inf:
            mean = excess(cut, angle, np.array([depth]))
        else:
            mean = over_half_line(seen_from, min(1, q * max(apart, EPS)), NEGLIGIBLE * min(q, 1))
        # Rounding moves the start against the cut, which it feels from as far as the reaction length.
        rounding = 4 * EPS * (1 + abs(cut))
        return mean.widened(rounding / (apart + 1 / q) * (1 + math.log1p(1 / (q * (apart + rounding)))))

    excesses = [up_to(cut) for cut in domain.cuts]
    ends = [*excesses, excesses[0]] if isinstance(domain, Disk) else [exact(0.0), *excesses, exact(0.0)]
    cumulative = concatenate(ends)
    return cumulative[1:] - cumulative[:-1] + by_size(domain)


def by_size(domain: Disk | Ball) -> Bounded:
    """Each edge's share of the wall."""
    return rounded(domain.edge_measures / domain.wall_measure, 4).widened(4 * EPS)


def _arc_excess(cut: float, angle: float, gap: Array) -> Bounded:
    """The integral up to the cut of Poisson's kernel less its mean, from the radius 1 - gap."""
    r, turn = 1 - gap, cut - angle
    value = np.arctan2(r * math.sin(turn), gap + 2 * r * math.sin(turn / 2) ** 2) / np.pi
    return rounded(value).widened(EPS)


def _cap_excess(cut: float, angle: float, gap: Array) -> Bounded:
    """The same for a cap, turned by Stokes's theorem into an integral along its rim.

    Within the angle gamma of the start's direction lies the harmonic measure 2 (1 + r) h / (c (c + 1 - r)),
    where h = sin(gamma / 2)^2 and c is the chord from the start. The mean kernel puts h there.
    """
    r = 1 - gap

    def along_rim(azimuth: Array, _: Array) -> Bounded:
        away = math.sin(angle) * np.sin(azimuth / 2) ** 2
        chord = np.hypot(gap, 2 * np.sqrt(r * (math.sin((cut - angle) / 2) ** 2 + math.sin(cut) * away)))
        turning = rounded(math.sin(cut - angle) / chord) + rounded(2 * math.cos(cut) * away / chord)
        return turning * rounded(r * (chord + 2) / ((1 + r + chord) * (chord + gap)), 4).widened(EPS)

    return over_interval(along_rim, math.pi) * (math.sin(cut) / math.pi)


def escape_time(disk: Disk, start: Start, reactivity: Array) -> Bounded:
    """D times the mean time to one absorbing arc, of half-angle e, in a wall that otherwise reflects.

    With the arc about z = 1 it is (1 - |z|^2) / 4 + ln|1 - z + sqrt((1 - z e^(-ie)) (1 - z e^(ie)))|
    - ln(2 sin(e / 2)). The logarithm is harmonic, vanishes on the arc, and has the slope 1/2 on the rest.
    """
    absorbing = reactivity == math.inf
    firsts = np.flatnonzero(absorbing & ~np.roll(absorbing, 1))
    if len(firsts) != 1 or reactivity[~absorbing].any():
        raise Unsupported("with unequal edges, only one absorbing arc in a reflecting wall has a formula")
    half = float(disk.edge_measures[absorbing].sum()) / disk.radius / 2
    rounding = 4 * EPS * (math.pi + max(map(abs, disk.cuts)))
    opening = rounded(math.log(math.sin(half / 2))).widened(EPS + rounding / math.tan(half / 2))
    if isinstance(start, Uniform):
        return 1 / 8 - opening
    z = np.array(complex(*start) / disk.radius * cmath.exp(-1j * (disk.cuts[firsts[0]] + half)))
    left, right = (
        rounded(1 - z * cmath.exp(1j * e)).widened(rounding * abs(z)).sqrt() for e in (-half, half)
    )
    inside = (left * right + (1 - z)).widened(rounding * abs(z)) * 0.5
    logarithm = rounded(np.log(abs(inside.value))).widened(inside.error / abs(inside.value))
    return (logarithm - opening + (1 - abs(z) ** 2) / 4).clipped(0, np.inf)
