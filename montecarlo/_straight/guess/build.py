"""The guess: a few milliseconds of Galerkin's method on a coarse grid, good to a per cent or so."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from montecarlo._kernel.records import Array, filled
from montecarlo._straight.guess import sums
from montecarlo._straight.guess.grid import Axis, Raster
from montecarlo._straight.guess.splines import Splines
from montecarlo._straight.records import Guess
from montecarlo._straight.walls.boundary import Boundary, Outline
from montecarlo._walk.description import Walk

_KINDS = {
    "local_time": sums.LOCAL_TIME,
    "levels": sums.LOCAL_TIME,
    "survival": sums.SURVIVAL,
    "time": sums.TIME,
    "edges": sums.EDGES,
}

_MOST_CHANNELS = 24
"""Each channel costs a look-up in every step. Further output times share those of later ones."""

_MOST_EDGES = 16

_VECTORS = 6
"""The Krylov vectors for each shift."""

_REACH = 4.5
"""The grid ends this many standard deviations from the start."""

NO_GUESS = Guess(np.zeros(1, sums.FRAME), np.zeros(0, sums.CELL), np.zeros(0))


class _Grid(NamedTuple):
    x: Axis
    y: Axis
    wall: Outline
    unit: float


def guess_for(walk: Walk, boundary: Boundary, start: complex, cells: int) -> Guess:
    """The guess at the walk's `control_target`, on at most about so many cells, or else NO_GUESS."""
    kind, times, q = _KINDS[walk.control_target or ""], _channel_times(walk.variances), np.atleast_1d(walk.q)
    if kind <= sums.SURVIVAL and not times.size:
        return NO_GUESS
    if (kind > sums.SURVIVAL or walk.random_starts) and not walk.domain.bounded:
        return NO_GUESS
    if kind == sums.EDGES and walk.domain.edge_count > _MOST_EDGES:
        return NO_GUESS
    core, reach = (math.sqrt(times[0]), _REACH * math.sqrt(times[-1])) if times.size else (math.inf, math.inf)
    grid = _grid(
        walk, boundary, start, *((math.inf, math.inf) if walk.random_starts else (core, reach)), cells
    )
    frame = _frame(grid, start, kind)
    with np.errstate(all="ignore"):
        table = _table(grid, frame, q * grid.unit, times / grid.unit**2, walk.domain.edge_count)
    if not np.isfinite(table).all():
        return NO_GUESS
    frame["powers"] = 3 if kind == sums.LOCAL_TIME and not walk.linear else 1
    return Guess(frame, table.ravel().view(sums.CELL), times)


def sums_of(guess: Guess, times: Array) -> tuple[int, Array]:
    """How many control sums a reading has, and the first of those for each output time."""
    powers, cells = guess.frame[["powers", "cells"]][0]
    if guess.times.size:
        return int(powers), powers * np.searchsorted(guess.times, times)
    return int(len(guess.table) // max(cells, 1)), 0


def _channel_times(times: Array) -> Array:
    times = times[times > 0]
    return times[::-1][:: -(-len(times) // _MOST_CHANNELS) or 1][::-1].copy()


def _grid(walk: Walk, boundary: Boundary, start: complex, core: float, reach: float, cells: int) -> _Grid:
    """The finest grid of at most so many cells over the part of the domain that is within reach."""
    if walk.domain.bounded:
        core, reach = min(core, boundary.extent), min(reach, 4 * boundary.extent)
    wall = boundary.outline(start, reach, core)
    sides = [
        _span(wall.starts, wall.ends, reach),
        _span(1j * wall.ends.conj(), 1j * wall.starts.conj(), reach),
    ]
    for per_octave, unit in _refinements(core):
        x, y = (
            Axis(min(unit, (high - low) / 2) / unit, per_octave, low / unit, high / unit)
            for low, high in sides
        )
        if x.cells * y.cells <= cells:
            break
    return _Grid(x, y, wall._replace(starts=wall.starts / unit, ends=wall.ends / unit), unit)


def _refinements(core: float) -> Iterator[tuple[int, float]]:
    """Cells to an octave, and the width of the first octave, from fine to coarse."""
    for per_octave in (32, 16, 8, 4):
        yield from ((per_octave, core * factor) for factor in (0.7, 1, 1.5))
    while True:
        yield 2, (core := 2 * core)


def _span(starts: Array, ends: Array, reach: float) -> tuple[float, float]:
    """The range of x that a walker can get to, if the wall does not leave the strip |y| < reach for long."""
    rise = (ends - starts).imag
    with np.errstate(all="ignore"):
        at = np.clip(np.nan_to_num((np.array([[-reach], [reach]]) - starts.imag) / rise), 0, 1)
    points = starts + at * (ends - starts)
    x = points.real[abs(points.imag) <= 1.001 * reach]
    return max(x.min(initial=0), -reach), min(x.max(initial=0), reach)


def _frame(grid: _Grid, start: complex, kind: int) -> Array:
    x, y = grid.x, grid.y
    x_margin, y_margin = (0.01 * axis.core / axis.per_octave for axis in (x, y))
    return filled(
        sums.FRAME,
        x=start.real,
        y=start.imag,
        scale=1 / grid.unit,
        x_rate=1 / x.core,
        y_rate=1 / y.core,
        left=x.low + x_margin,
        right=x.high - x_margin,
        bottom=y.low + y_margin,
        top=y.high - y_margin,
        kind=kind,
        space_shift=24 - x.per_octave.bit_length(),
        rows=y.cells,
        cells=x.cells * y.cells,
        origin_cell=x.below * y.cells + y.below,
    )


def _table(grid: _Grid, frame: Array, q: Array, times: Array, edges: int) -> Array:
    """By level, the fields of all cells. A wall is made to resist a little even if it absorbs."""
    raster = Raster(grid.wall, grid.x, grid.y)
    splines, kind = Splines(grid.x, grid.y, raster), frame["kind"][0]
    rates = 1 / (1 / (q[raster.edges if len(q) > 1 else 0] * raster.stretch) + raster.thickness / 8)
    stiffness = splines.stiffness + splines.form(raster.along_wall(rates))
    if kind > sums.SURVIVAL:
        sources = [2 * raster.area]
        if kind == sums.EDGES:
            sources = [raster.along_wall(rates * (raster.edges == edge)) for edge in range(edges)]
        solve = splines.solver(stiffness)
        return splines.quadratics(np.array([solve(splines.load(source)) for source in sources]))

    load = splines.load(splines.area if kind == sums.SURVIVAL else raster.along_wall(raster.stretch) / 2)
    rates, modes = _modes(splines, stiffness / 2, load, times)
    left = _levels(frame, times)[:, None]
    if kind == sums.SURVIVAL:
        frame["decay"] = rates[0]
        history = np.exp((rates[0] - rates) * left)
    else:
        history = np.where(rates * left > 1e-9, -np.expm1(-rates * left) / rates, left)
    history *= np.einsum("mi,i", modes, load)
    table = np.einsum("lm,mc->lc", history.astype(np.float32), splines.quadratics(modes))
    if kind == sums.LOCAL_TIME:
        frame["growth"] = growth = load.sum() / splines.area.sum()
        table[:, :: len(sums.CELL.descr)] -= growth * left
    return table


def _levels(frame: Array, times: Array) -> Array:
    """The middle of each range of the time left. They are the floats that share their leading bits."""
    frame["time_shift"] = shift = 21 if times[-1] < 100 * times[0] else 22
    low, high = (
        np.array([max(times[0], times[-1] * 1e-12) / 128, times[-1]], np.float32).view(np.int32) >> shift
    )
    frame["lowest_level"], frame["levels"] = low, high - low + 1
    return ((2 * np.arange(low, high + 1) + 1) << shift - 1).astype(np.int32).view(np.float32).astype(float)


def _modes(splines: Splines, stiffness: Array, load: Array, times: Array) -> tuple[Array, Array]:
    """Rates and modes that span the load's history, from a Krylov space with a shift for each scale."""
    mass, basis, weighted = (
        splines.operator(splines.mass),
        np.zeros((0, splines.size)),
        np.zeros((0, splines.size)),
    )
    span = min(times[-1] / times[0], 1e12)
    for shift in 10 / times[-1] * np.geomspace(1, span, 1 + math.ceil(math.log(max(span / 8, 1), 64))):
        solve, source = splines.solver(stiffness + shift * splines.mass), load
        for _ in range(_VECTORS):
            vector = solve(source)
            for _ in range(2):
                vector -= np.einsum("m,mi", np.einsum("mi,i", weighted, vector), basis)
            source = mass @ vector
            norm = math.sqrt(abs(np.einsum("i,i", source, vector))) or 1.0
            basis, weighted = (
                np.vstack([basis, vector / norm]),
                np.vstack([weighted, source := source / norm]),
            )
    projected = np.einsum("mi,in", basis, splines.operator(stiffness) @ basis.T)
    rates, mixtures = np.linalg.eigh(np.nan_to_num(projected))
    return np.maximum(rates, 0), np.einsum("mn,mi->ni", mixtures, basis)
