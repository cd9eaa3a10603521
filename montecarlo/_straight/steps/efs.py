"""The scheme of Ye and Grebenkov (arXiv 2505.19748): spheres, and a layer and sectors of size epsilon."""

import math

from montecarlo._kernel.jit import inlined, outlined
from montecarlo._kernel.random import direction, disk_exit_time, exponential, normal, uniform
from montecarlo._kernel.records import Array, Record
from montecarlo._straight.steps.notes import note_gains, note_step, reactivity_of
from montecarlo._straight.steps.sector import mean_escape
from montecarlo._straight.walls.geometry import height, margin, nearer_corner
from montecarlo._straight.walls.search import Nearest
from montecarlo._walk.description import ABSORBING

_BELOW = 1 - 1e-6
"""A walker that has just left a layer or a sector must not be found inside it by round-off."""


@outlined
def _bounce(walker: Record, near: Array, dx: float, dy: float) -> tuple[float, float]:
    """Where a billiard ball ends that moves by (dx, dy)."""
    x, y = walker.x, walker.y
    for _ in range(100):
        hit, soonest = -1, 1.0
        for k in range(walker.near_count):
            before, after = height(near[k], x, y), height(near[k], x + dx, y + dy)
            if before >= 0 > after:
                at = before / (before - after)
                if at < soonest and margin(near[k], x + at * dx, y + at * dy) >= 0:
                    hit, soonest = k, at
        if hit < 0:
            return x + dx, y + dy
        x, y = x + _BELOW * soonest * dx, y + _BELOW * soonest * dy
        tx, ty = near[hit].tx, near[hit].ty
        sideways = 2 * (dx * tx + dy * ty)
        dx, dy = (1 - soonest) * (sideways * tx - dx), (1 - soonest) * (sideways * ty - dy)
    return walker.x, walker.y


@inlined
def _leave_layer(walker: Record, near: Array, nearest: Nearest, y: float, width: float) -> None:
    """From height y to the top of a flat layer, in the mean time.

    The wall is met with the chance 1 - y / width, and then gives an exponential local time of mean `width`.
    """
    edge = near[nearest.first]
    duration, rise = width * width - y * y, width - y
    local_time = width * exponential(walker) if uniform(walker) * width > y else 0.0
    shift = math.sqrt(duration) * normal(walker)
    dx, dy = shift * edge.tx - rise * edge.ty, shift * edge.ty + rise * edge.tx
    length2 = shift * shift + rise * rise
    if length2 < min(nearest.second2, nearest.slack**2):
        x, y = walker.x + dx, walker.y + dy
    else:
        known = min(_BELOW * nearest.slack / math.sqrt(length2), 1.0)
        x, y = _bounce(walker, near, known * dx, known * dy)
    note_step(walker, x, y, duration)
    note_gains(walker, edge.number, local_time, 0, 0.0)


@inlined
def _disk_step(walker: Record, radius: float) -> None:
    (ex, ey), radius = direction(walker), radius * (1 - 1e-9)  # It must not end exactly on the wall.
    note_step(
        walker, walker.x + radius * ex, walker.y + radius * ey, radius * radius * disk_exit_time(walker)
    )
    note_gains(walker, 0, 0.0, 0, 0.0)


@inlined
def note_efs_step(walker: Record, near: Array, nearest: Nearest, q: Array) -> None:
    y, epsilon = math.sqrt(nearest.first2), walker.epsilon
    if y >= min(_BELOW * epsilon, nearest.slack):
        return _disk_step(walker, min(y, nearest.slack))
    edge = near[nearest.first]
    corner = nearer_corner(edge, walker.x, walker.y)
    radius = min(epsilon, corner.clearance)
    if (walker.x - corner.x) ** 2 + (walker.y - corner.y) ** 2 < (_BELOW * radius) ** 2:
        return mean_escape(walker, corner, radius)
    if reactivity_of(q, edge.number) >= ABSORBING:
        note_step(walker, walker.x, walker.y, 0.0)
        return note_gains(walker, edge.number, 1e-12 * epsilon, 0, 0.0)
    width = min(epsilon, nearest.slack)
    if nearest.second2 < 4 * epsilon**2:  # In a sharp corner the layer stops halfway across.
        width = min(width, (y + math.sqrt(nearest.second2)) / 2)
    if width < epsilon and y > width / 2:  # A width that varies would let the walker creep along its top.
        return _disk_step(walker, y)
    return _leave_layer(walker, near, nearest, y, width)
