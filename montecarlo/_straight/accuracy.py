"""The choice of epsilon, and the adaptive scheme's estimate of its own bias."""

import math

import numpy as np

from montecarlo._kernel.records import Array
from montecarlo._straight.walls.boundary import Boundary
from montecarlo._walk.description import Statistic, Walk
from montecarlo._walk.engine import RESOLUTION, STEP_ERROR, check_epsilon, require_resolved

_SECTOR_FRACTION = 0.02
"""The default sector radius, over the length on which the answer varies. Acute corners err far less."""

_LINEAR_SECTOR_FRACTION = 0.075
_LAYER_FRACTION = 0.01

_VOLUME_ERROR = 0.03
"""A sector's duration puts at most this times (radius / sqrt(2Dt))^3 into the relative error."""


def epsilons(walk: Walk, boundary: Boundary, scheme: str, epsilon: float | None) -> Array:
    """The epsilon to use up to each output time, or a single one if there are no output times."""
    times = np.asarray(walk.times, dtype=float)
    longest = times.max(initial=0) or math.inf
    diffusion = np.sqrt(walk.diffusivity * np.where(times > 0, times, longest) if times.size else [longest])
    extent = max(boundary.extent, math.hypot(*walk.start) if not walk.domain.bounded else 0)
    require_resolved(diffusion.min(), extent)
    if epsilon is not None:
        check_epsilon(epsilon, walk, _limits(walk, boundary, scheme), extent)
        return np.full(len(diffusion), epsilon)

    q = np.asarray(0.0 if walk.reactivity is None else walk.reactivity)
    strongest = q[np.isfinite(q) & (q > 1e-100)].max(initial=0)
    scale = np.minimum(diffusion, min(1 / strongest if strongest else math.inf, walk.arc, boundary.size))
    scale[np.isinf(scale)] = boundary.extent or math.hypot(*walk.start) or 1.0
    fraction = _SECTOR_FRACTION * (2 if boundary.acute else 1)
    if scheme == "efs":
        chosen = np.full(len(scale), _LAYER_FRACTION * min(scale.min(), boundary.finest))
    elif walk.linear:
        chosen = _LINEAR_SECTOR_FRACTION * scale
    elif walk.deposits and strongest:
        # Durations do not matter, so a sector need only be small beside 1 / q.
        chosen = np.array([min(fraction / strongest, boundary.longest, boundary.size / 2)])
    else:
        # Each escape errs by epsilon^2, and a wall of short edges makes about scale / edge of them.
        scale = np.minimum(scale, 3 * walk.finest_level)
        chosen = fraction * np.sqrt(scale * np.minimum(scale, boundary.typical))
    return np.maximum(chosen, RESOLUTION * extent)


def reactive_cap(walk: Walk, epsilon: float | None) -> float:
    """The largest product of a sector's radius and the reactivity of its sides."""
    return _SECTOR_FRACTION * min(2 * walk.finest_chance, 1) if epsilon is None else 1.0


def _limits(walk: Walk, boundary: Boundary, scheme: str) -> dict[str, float]:
    limits = {"half the sector's radius": walk.arc / 2}
    if scheme == "efs":
        limits["half the shortest edge or narrowest gap of the domain"] = boundary.finest / 2
    else:
        limits["the longest edge of the domain"] = boundary.longest
        limits["half the square root of the domain's area"] = boundary.size / 2
    return limits


def error_bound(walk: Walk, statistic: Statistic, corners: Array, walkers: int) -> Array:
    """A relative error of the walk, measured on these walkers, times the sensitivity of each entry.

    The rows of `corners` are, by output time, the means of `corner_error`, `corner_volume`, the reading
    and its square.
    """
    times = np.broadcast_to(np.asarray(statistic.times, dtype=float), statistic.value.shape)
    output = np.minimum(np.searchsorted(np.asarray(walk.times), times), corners.shape[1] - 1)
    error, volume, mean, square = corners[:, output]
    relative = STEP_ERROR + _VOLUME_ERROR * _ratio(volume, (2 * walk.diffusivity * times) ** 1.5)
    scatter, sensitivity = statistic.plain_scatter(walkers), statistic.response(walkers)
    bound = relative * sensitivity + statistic.truncation
    if walk.reactivity is not None:
        return bound + error * sensitivity
    return bound if walk.linear else bound + _ratio(error, square - mean**2) * scatter


def unseen_narrows(boundary: Boundary, start: complex, variance: float, order: int, walkers: int) -> float:
    """What a long, thin gap between walls may add to a moment, if hardly a walker gets into it.

    Its walls give the mean as much as any others of their length, but through walkers as rare as the gap is
    thin, each of which gains the time that it stays over the width.
    """
    points, lengths, widths = boundary.widths
    near, deviation = abs(points - start) < 4 * math.sqrt(variance) + lengths, math.sqrt(variance)
    length, widths = np.minimum(np.cumsum(lengths[near]) / 2, 8 * deviation), widths[near]
    thin = np.minimum(length, deviation) > 30 * widths
    distance = np.minimum.accumulate(np.maximum(abs(points - start) - lengths, 0)[near])[thin]
    length, widths, area = length[thin], widths[thin], min(boundary.size**2, math.pi * variance)
    inside, gain = walkers * length * widths / area, np.minimum(variance, length**2 / 4) / widths
    crowding = 1 + 4 * np.exp(-(distance**2) / (2 * variance))  # Walkers are denser near their start.
    mean = crowding * length * variance / area
    return float(np.max(mean * gain ** (order - 1) / (1 + (inside / 2) ** 2), initial=0))


def _ratio(top: Array, bottom: Array) -> Array:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)
