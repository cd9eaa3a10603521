"""The share of a domain in which a coordinate is at or below each of the `edges`.

That is where uniform walkers are at first, and between reflecting walls at all times.
"""

import math

import numpy as np

from analytic._numerics.bounded import EPS, Array, Bounded, concatenate, rounded
from problems import Annulus, Ball, Disk, Koch, Polygon, Shell, Slab, Unsupported

_MOST_PAIRS = 2e7  # of a segment of the wall and an edge of a bin


def of_slab(slab: Slab, along: str, edges: Array) -> Bounded:
    return rounded(np.clip(edges, 0, slab.width) / slab.width)


def of_round(domain: Disk | Annulus | Ball | Shell, along: str, edges: Array) -> Bounded:
    (a, b), d = domain.radii, domain.dimension
    if along == "angle":
        return rounded((np.clip(edges, -np.pi, np.pi) + np.pi) / math.tau).widened(EPS)
    if along == "radius":
        r = np.clip(edges, a, b)
        shells = [(x - a) * sum(a**k * x ** (d - 1 - k) for k in range(d)) for x in (r, b)]
        return rounded(shells[0] / shells[1], 2)

    def from_the_middle(radius: float) -> Bounded:
        x = np.clip(edges, -radius, radius)
        if d == 3:
            return rounded(np.pi * x * (radius**2 - x * x / 3), 2)
        half_chord = np.sqrt((radius - x) * (radius + x))
        return rounded(x * half_chord + radius**2 * np.arctan2(x, half_chord), 2)

    return (from_the_middle(b) - from_the_middle(a)) / domain.measure + 0.5


def of_polygon(domain: Polygon | Koch, along: str, edges: Array) -> Bounded:
    """By Green's theorem, a sum over the segments of the wall. Points are complex numbers here."""
    if domain.edge_count * len(edges) > _MOST_PAIRS:
        raise Unsupported(f"the wall's edges times the bins are more than {_MOST_PAIRS:,.0f}")
    rings: list[Array] = [ring.points @ [1, 1j] for ring in domain.rings()]
    p, q = np.concatenate(rings), np.concatenate([np.roll(ring, -1) for ring in rings])
    if along == "y":
        p, q = p * -1j, q * -1j
    reach = float(abs(p).max())
    area = {"radius": _within_circle, "angle": _before_ray}.get(along, _left_of_line)
    if along != "angle":
        edges = np.clip(
            edges, 0 if along == "radius" else p.real.min(), reach if along == "radius" else p.real.max()
        )
    batches = np.array_split(edges, min(len(edges), len(edges) * len(p) // 100_000 + 1))
    areas = concatenate(rounded(area(p[:, None], q[:, None], batch)).sum() for batch in batches)
    # Rounding moves each point by eps times its distance from the origin.
    swept = abs(q - p).sum() + reach * math.sqrt(len(p)) * (area is not _left_of_line)
    return areas.widened(8 * EPS * reach * swept) / rounded(domain.measure, 4)


def _left_of_line(p: Array, q: Array, x: Array) -> Array:
    """The integral of min(X - x, 0) dY along each segment."""
    low, high = np.minimum(p.real, q.real) - x, np.maximum(p.real, q.real) - x
    share = np.where(high <= 0, 1, np.where(low < 0, low / (low - high), 0))
    return share * (np.minimum(low, 0) + np.minimum(high, 0)) / 2 * (q - p).imag


def _within_circle(p: Array, q: Array, radius: Array) -> Array:
    """The signed area that the triangle of the origin and each segment has inside the circle."""
    foot = -p / (q - p)  # The nearest point of the line, and its distance, in units of the segment.
    half_chord = np.sqrt(np.maximum((radius / abs(q - p)) ** 2 - foot.imag**2, 0))
    enters, leaves = (np.clip(foot.real + side * half_chord, 0, 1) for side in (-1, 1))
    twice = (p.conj() * (q - p)).imag
    before = np.arctan2(enters * twice, (p.conj() * (p + enters * (q - p))).real)
    after = np.arctan2((1 - leaves) * twice, (q.conj() * (q + (1 - leaves) * (p - q))).real)
    return ((leaves - enters) * twice + radius**2 * (before + after)) / 2


def _before_ray(p: Array, q: Array, angle: Array) -> Array:
    """The same for the sector from -pi to the angle. Each segment is cut at the lines of its two sides."""
    turn, step = np.exp(-1j * np.clip(angle, -np.pi, np.pi)), q - p
    crossings = np.broadcast_arrays(0, 1, -p.imag / step.imag, -(p * turn).imag / (step * turn).imag)
    t = np.sort(np.clip(np.nan_to_num(crossings), 0, 1), axis=0)
    inside = np.angle(p + step * (t[1:] + t[:-1]) / 2) <= angle
    return (np.diff(t, axis=0) * inside).sum(axis=0) * (p.conj() * step).imag / 2
