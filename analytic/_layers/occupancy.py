"""Where the walker is, in a domain that is a product of stacks.

Each function gives the chance of having survived with the binned coordinate at or below each of the `edges`.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_legendre

from analytic._layers.profile import REACH, Panel, Profile
from analytic._layers.stack import Stack
from analytic._numerics.bounded import EPS, Array, Bounded, concatenate, exact, rounded
from analytic._numerics.quadrature import over_interval
from analytic._numerics.special import erfc
from problems import Unsupported

MOST_EDGES = 2001
"""Where each edge of a bin takes an integral of its own."""


class Component(NamedTuple):
    """A stack whose own coordinates are `axes @ (x - origin)`. `direction` points to its start."""

    stack: Stack
    origin: Array
    axes: Array
    direction: Array


def cumulative(components: Sequence[Component], along: str, edges: Array, tau: float) -> Bounded:
    binned = slice(2) if along in ("radius", "angle") else "xyz".index(along)
    moving = [part for part in components if part.axes[:, binned].any()]
    if len(moving) == 2:
        chance = _in_rectangle(moving, along, _few(edges), tau)
    elif moving[0].stack.layers.dimension == 1:
        chance = _in_slab(moving[0], "xyz".index(along), edges, tau)
    else:
        chance = _in_round(moving[0], along, edges, tau)
    for part in components:
        if not part.axes[:, binned].any():
            chance = chance * part.stack.decay(np.array([tau])).survival
    return chance


def _few(edges: Array) -> Array:
    if len(edges) > MOST_EDGES:
        raise Unsupported(f"in this direction the formula takes at most {MOST_EDGES - 1:,} bins")
    return edges


def _with_error(value: Array, *profiles: Profile) -> Bounded:
    return rounded(value).widened(sum(profile.error for profile in profiles) + 32 * EPS)


def _in_slab(part: Component, axis: int, edges: Array, tau: float) -> Bounded:
    profile, sign = Profile.of(part.stack, tau), part.axes[0, axis]
    x = sign * (edges - part.origin[axis])
    below = (
        profile.cumulative(x) if sign > 0 else profile.cumulative(np.array(np.inf)) - profile.cumulative(x)
    )
    return _with_error(below, profile).widened(2 * EPS * abs(part.origin[axis] * profile.density(x)))


def _in_round(part: Component, along: str, edges: Array, tau: float) -> Bounded:
    stack, direction = part.stack, part.direction
    if along == "radius":
        profile = Profile.of(stack, tau)
        return _with_error(profile.cumulative(edges), profile)
    if along == "angle":
        return _by_angle(Profile.of(stack, tau, angular=True), direction, edges)

    cosine, layers = direction["xyz".index(along)], stack.layers
    if stack.start is not None:
        i = np.searchsorted(layers.limits[1:-1], stack.start)
        clearance = abs(layers.limits[int(layers.filled) :] - stack.start).min() * stack.unit
        if clearance > REACH * (length := math.sqrt(tau * layers.diffusivity[i])):  # No wall is in reach.
            start = stack.start * stack.unit * cosine
            return (erfc(np.clip((start - edges) / (2 * length), -30, 30)) * 0.5).widened(
                EPS * (1 + 4 * abs(start) / length)
            )
    profile = Profile.of(stack, tau, angular=True)
    below = concatenate(
        sum(
            (_behind_plane(panel, layers.dimension, cosine, batch) for panel in profile.panels),
            exact(0 * batch),
        )
        for batch in np.array_split(_few(edges), len(edges) // 16 + 1)
    )
    return _with_error(below.value, profile).widened(below.error)


def _behind_plane(panel: Panel, dimension: int, cosine: float, edges: Array) -> Bounded:
    """The walkers of one panel. `cosine` is that of the angle between the start and the planes' normal."""
    n = np.arange(1, panel.series.shape[1])
    low = np.clip(abs(edges), panel.low, panel.high)
    if dimension == 2:
        weights = -2 * np.cos(n * math.acos(cosine)) / (np.pi * n)
    else:
        weights = legendre.legvander(cosine, len(n))[0, 1:] / 2

    def on_cut_spheres(beyond: Array, _: Array) -> Bounded:
        r = low + beyond
        density, mu = panel.at(r), np.clip(edges / r, -1, 1)
        if dimension == 2:
            mean, harmonics = 1 - np.arccos(mu) / np.pi, np.sin(np.arccos(mu)[..., None] * n)
        else:
            table = legendre.legvander(mu, len(n) + 1)
            mean, harmonics = (1 + mu) / 2, table[..., 2:] - table[..., :-2]
        value = density[..., 0] * mean + (density[..., 1:] * harmonics) @ weights
        return Bounded(value, np.full(value.shape, 16 * EPS * abs(panel.series[:, 0]).sum()))

    return over_interval(on_cut_spheres, panel.high - low) + panel.up_to(low)[0] * (edges > 0)


def _by_angle(profile: Profile, direction: Array, edges: Array) -> Bounded:
    """From the Fourier series of the angle's density. In space that is summed over the latitudes first."""
    moments = sum((panel.up_to(np.array(panel.high)) for panel in profile.panels), np.zeros(1))
    n = np.arange(len(moments))
    if len(direction) == 3:
        x, weights = roots_legendre(len(n) + 24)
        polar, turn = np.pi * (1 + x[:, None]) / 2, np.pi * np.arange(len(n) + 1) / len(n)
        cosine = np.cos(polar) * direction[2] + np.sin(polar) * np.cos(turn) * math.hypot(*direction[:2])
        density = weights @ (legendre.legval(cosine, moments * (2 * n + 1)) * np.sin(polar)) * np.pi / 4
        moments = np.fft.irfft(density)[: len(n)]
    angles, start = np.clip(edges, -np.pi, np.pi), math.atan2(direction[1], direction[0])
    below = moments[0] * (angles + np.pi) / (2 * np.pi)
    for m in n[1:]:
        below += moments[m] * (np.sin(m * (angles - start)) + np.sin(m * (np.pi + start))) / (np.pi * m)
    return _with_error(below, profile).widened(profile.error + 16 * EPS * len(n))


def _in_rectangle(parts: Sequence[Component], along: str, edges: Array, tau: float) -> Bounded:
    """By Green's theorem, the integral of F_1 dF_2 round the region, where F_i are the marginals.

    Points of the plane are complex numbers here. A circle beyond the rectangle closes the regions.
    """
    profiles = first, second = [Profile.of(part.stack, tau) for part in parts]
    axes = [complex(*part.axes[0, :2]) for part in parts]
    offsets = [float(part.axes[0] @ part.origin) for part in parts]
    far = 2 * math.hypot(
        *(abs(p.breaks + offset).max(initial=0) for p, offset in zip(profiles, offsets, strict=True))
    )
    lines = [(axis, p.breaks + offset) for axis, p, offset in zip(axes, profiles, offsets, strict=True)]
    nodes, weights = roots_legendre(
        16 + max((len(panel.series) for p in profiles for panel in p.panels), default=0)
    )

    def pieces(cuts: list[Array], low: float, high: float) -> tuple[Array, Array]:
        inside = np.concatenate(cuts)
        ends = np.unique([low, high, *inside[(low < inside) & (inside < high)]])
        half = np.diff(ends)[:, None] / 2
        return ends[:-1, None] + half * (1 + nodes), half * weights

    def integral(z: Array, dz: Array) -> float:
        u, v = ((z / axis).real - offset for axis, offset in zip(axes, offsets, strict=True))
        return float(np.sum(first.cumulative(u) * second.density(v) * (dz / axes[1]).real))

    def segment(point: complex, step: complex) -> float:
        t, dt = pieces([(x - (point / axis).real) / (step / axis).real for axis, x in lines], 0, 1)
        return integral(point + step * t, step * dt)

    def arc(radius: float, low: float, high: float) -> float:
        crossings = [np.angle(axis) + side * np.arccos(x / radius) for axis, x in lines for side in (-1, 1)]
        turn, dturn = pieces(
            [(x + np.pi) % math.tau - np.pi for x in crossings] + [np.arange(-3.0, 4)], low, high
        )
        return integral(radius * np.exp(1j * turn), 1j * radius * np.exp(1j * turn) * dturn)

    def below(edge: float) -> float:
        if along == "radius":
            return arc(min(edge, far), -np.pi, np.pi) if edge > 0 else 0.0
        if along == "angle":
            angle = min(max(edge, -np.pi), np.pi)
            return segment(0, -far) + arc(far, -np.pi, angle) - segment(0, far * np.exp(1j * angle))
        square = np.array([-1 - 1j, -1j, 1j, -1 + 1j, -1 - 1j]) * far
        square[1:3] += min(max(edge, -far), far)
        return sum(segment(a, b - a) for a, b in pairwise(square * (1 if along == "x" else 1j)))

    value = np.array([below(edge) for edge in edges.tolist()]) * np.sign((axes[1] / axes[0]).imag)
    # Every point is rounded on the scale of `far`, which counts where the density is high.
    peak = sum(max((abs(panel.series).sum() for panel in p.panels), default=0) for p in profiles)
    return _with_error(value, *profiles, *profiles).widened(16 * EPS * far * peak)
