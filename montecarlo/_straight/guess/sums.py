"""What each step adds to a walker's control sums. Lengths here are in the guess's unit."""

from typing import NamedTuple

import numpy as np

from montecarlo._kernel.draws import decay_chances
from montecarlo._kernel.jit import inlined
from montecarlo._kernel.records import Array, Lanes, Record, pick, record
from montecarlo._kernel.vectors import Vector, bits_of, double, flags, single, where
from montecarlo._straight.records import Geometry, Guess
from montecarlo._walk.reaction import reaction_innovation
from montecarlo._walk.tallies import add_to_sum

LOCAL_TIME, SURVIVAL, TIME, EDGES = range(4)

CELL = np.dtype([(name, "f4") for name in ("u", "x", "y", "xx", "xy", "yy")])
"""The guess within one cell of the grid: a quadratic, by its value and derivatives at the grid's origin."""

FRAME = record(
    "x y scale x_rate y_rate left right bottom top growth decay",
    "kind powers space_shift time_shift rows cells origin_cell lowest_level levels",
)
"""How to find a cell. The grid has its origin at (x, y), and `scale` is 1 over its unit.

The table leaves out a term `growth` s or a factor exp(-`decay` s) of u, where s is the time left.
"""

_ONE = int(np.float32(1).view(np.int32))


class _Noise(NamedTuple):
    """The driving noise w of a step, and (w w' - its mean) / 2."""

    x: Vector
    y: Vector
    xx: Vector
    xy: Vector
    yy: Vector
    gain: Vector


class _Value(NamedTuple):
    u: Vector
    x: Vector
    y: Vector
    change: Vector
    """The change of u that the noise explains, to second order."""


@inlined
def _cell_number(x: Vector, rate: float, shift: int) -> Vector:
    """The bits of a float are a piecewise linear logarithm: cells double in width with each octave."""
    count = (bits_of(abs(x) * rate + 1) - _ONE) >> shift
    return where(x < 0, ~count, count)


@inlined
def _noise(walkers: Lanes, scale: float) -> _Noise:
    x, y, gain = (
        single(walkers.noise_x * scale),
        single(walkers.noise_y * scale),
        single(walkers.noise_gain * scale),
    )
    half, span = single(where(walkers.bridged > 0, 0.5, 0.0)), single(walkers.noise_span * scale**2)
    return _Noise(x, y, half * (x * x - span), 2 * half * x * y, half * (y * y - span), gain)


@inlined
def _evaluate(cell: Lanes, x: Vector, y: Vector, noise: _Noise) -> _Value:
    x0, y0, xx, xy, yy = cell.x, cell.y, cell.xx, cell.xy, cell.yy
    ux, uy = x0 + xx * x + xy * y, y0 + xy * x + yy * y
    change = ux * noise.x + uy * noise.y + (xx * noise.xx + xy * noise.xy + yy * noise.yy)
    return _Value(cell.u + (x * (x0 + ux) + y * (y0 + uy)) * 0.5, ux, uy, change)


@inlined
def _follow_times(
    walkers: Lanes, busy: int, sums: Array, guess: Guess, cell: Vector, x: Vector, y: Vector, noise: _Noise
) -> None:
    """The sums for each output time to come.

    Where m is the local time now expected at the end, those of the local time are dm, m dm and m^2 dm.
    """
    frame = guess.frame[0]
    gathered, exposure = single(walkers.from_local_time * frame.scale), single(walkers.from_exposure)
    for channel in range(len(guess.times) - 1, -1, -1):
        left = guess.times[channel] - walkers.from_clock
        if not flags(left > 0) & busy:
            break
        left32 = single(max(left, 0.0) * frame.scale**2)
        level = min(max((bits_of(left32) >> frame.time_shift) - frame.lowest_level, 0), frame.levels - 1)
        value = _evaluate(pick(guess.table, level * frame.cells + cell), x, y, noise)
        if frame.kind == SURVIVAL:
            add_to_sum(
                sums, channel, double(decay_chances(exposure + left32 * frame.decay)[1] * value.change)
            )
            continue
        change = value.change + noise.gain
        add_to_sum(sums, channel * frame.powers, double(change))
        if frame.powers > 1:
            m = gathered + value.u + left32 * frame.growth
            square = value.x**2 * noise.xx + value.x * value.y * noise.xy + value.y**2 * noise.yy
            add_to_sum(sums, channel * frame.powers + 1, double(m * change + square))
            add_to_sum(sums, channel * frame.powers + 2, double(m * (m * change + 2 * square)))


@inlined
def _follow_reaction(
    walkers: Lanes, sums: Array, guess: Guess, cell: Vector, x: Vector, y: Vector, noise: _Noise
) -> None:
    """The sums for the time of the reaction, or for each edge.

    To the noise of the path they add the innovation of the draw that decides whether the step reacts,
    times what a reaction changes.
    """
    frame, innovation = guess.frame[0], reaction_innovation(walkers, walkers.exposure1 + walkers.exposure2)
    first = reaction_innovation(walkers, walkers.exposure1) if frame.kind == EDGES else innovation
    dx, dy = (
        single((walkers.x - walkers.from_x) * frame.scale),
        single((walkers.y - walkers.from_y) * frame.scale),
    )
    for channel in range(len(sums)):
        here = pick(guess.table, channel * frame.cells + cell)
        value = _evaluate(here, x, y, noise)
        curving = here.xx * (dx * dx * 0.5) + here.xy * (dx * dy) + here.yy * (dy * dy * 0.5)
        lost = innovation * (value.u + value.x * dx + value.y * dy + curving)
        if frame.kind == TIME:
            won = innovation * single(walkers.duration * (-0.5 * frame.scale**2))
        else:
            won = where(walkers.edge1 == channel, first, 0) + where(
                walkers.edge2 == channel, innovation - first, 0
            )
        add_to_sum(sums, channel, double(value.change + won - lost))


@inlined
def add_controls(walkers: Lanes, busy: int, sums: Array, rules: Record, geometry: Geometry) -> None:
    """Add the step just made. The guess is that at its start, which its draws knew nothing of."""
    guess = geometry.guess
    frame = guess.frame[0]
    x = min(max(single((walkers.from_x - frame.x) * frame.scale), frame.left), frame.right)
    y = min(max(single((walkers.from_y - frame.y) * frame.scale), frame.bottom), frame.top)
    column, row = (
        _cell_number(x, frame.x_rate, frame.space_shift),
        _cell_number(y, frame.y_rate, frame.space_shift),
    )
    cell, noise = frame.origin_cell + column * frame.rows + row, _noise(walkers, frame.scale)
    if frame.kind <= SURVIVAL:
        _follow_times(walkers, busy, sums, guess, cell, x, y, noise)
    else:
        _follow_reaction(walkers, sums, guess, cell, x, y, noise)
