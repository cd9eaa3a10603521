"""Quadratic splines on a grid that ignores the wall: only the weights of their integrals know of it."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from montecarlo._kernel.records import Array
from montecarlo._straight.guess import banded
from montecarlo._straight.guess.grid import POINTS, Axis, Raster

_OUTSIDE = 1e-6
"""The weight of what is not in the domain. It keeps the matrices definite."""

_SMOOTHING = 0.1
"""The cost of a jump in curvature. A cell with a sliver of domain then follows its neighbours."""


_ACROSS, _ALONG = np.vstack([np.array(list(np.ndindex(5, 5))) - 2, [(-3, 0), (0, -3), (0, 3), (3, 0)]]).T
"""The offsets between the splines that meet in an integral."""


class _Line:
    """The splines along one axis. Three are non-zero in each cell."""

    def __init__(self, axis: Axis) -> None:
        lines = axis.lines()
        self.widths, self.centres, self.size = np.diff(lines), (lines[1:] + lines[:-1]) / 2, axis.cells + 2
        self.at_points = self._derivatives((np.arange(POINTS) + 0.5) / POINTS)
        self.at_centres = self._derivatives(np.array([0.5]))[..., 0, :]
        self._cell, self._point = np.arange(axis.cells)[:, None, None], np.arange(POINTS)[:, None]

    def _derivatives(self, fractions: Array) -> Array:
        """By order from 0 to 2, cell, point and spline."""
        padded, h = np.pad(self.widths, 1, "edge")[:, None], self.widths[:, None]
        t = h * fractions
        falling = np.array([(h - t) ** 2, 2 * (t - h), 2 + 0 * t]) / (h * (h + padded[:-2]))
        rising = np.array([t**2, 2 * t, 2 + 0 * t]) / (h * (h + padded[2:]))
        return np.stack([falling, np.array([1, 0, 0])[:, None, None] - falling - rising, rising], axis=-1)

    def _matrix(self, values: Array, rows: Array, height: int) -> sparse.csc_array:
        """One column for each quadrature point."""
        each, columns = values[0, 0].size, POINTS * len(self.widths)
        parts = values.ravel(), np.broadcast_to(rows, values.shape).ravel(), each * np.arange(columns + 1)
        return sparse.csc_array(parts, shape=(height, columns))

    def values(self) -> sparse.csc_array:
        return self._matrix(self.at_points[0], self._cell + np.arange(3), self.size)

    def products(self, order: int) -> sparse.csc_array:
        """Row 7 i + 3 + d has the derivative of spline i times that of spline i + d."""
        d, a = self.at_points[order], np.arange(3)[:, None]
        rows = 7 * (self._cell[..., None] + a) + 3 + a.T - a
        return self._matrix(d[..., :, None] * d[..., None, :], rows, 7 * self.size)

    def roughness(self) -> Array:
        """By offset and spline, the sum over the lines of the products of jumps in curvature."""
        curvatures, bands = self.at_centres[2], np.zeros((7, self.size))
        jumps = np.zeros((len(curvatures) - 1, 4))
        jumps[:, 1:] += curvatures[1:]
        jumps[:, :3] -= curvatures[:-1]
        jumps *= self.widths[1:, None] ** 1.5
        for a, b in np.ndindex(4, 4):
            bands[3 + b - a, a : a + len(jumps)] += jumps[:, a] * jumps[:, b]
        return bands

    def taylor(self, coefficients: Array) -> Array:
        """Along the first axis, the value and two derivatives at each cell's centre."""
        windows = np.lib.stride_tricks.sliding_window_view(coefficients, 3, axis=0)
        return sum(self.at_centres[..., k, None, None] * windows[..., k] for k in range(3))


class Splines:
    def __init__(self, x: Axis, y: Axis, raster: Raster) -> None:
        self.x, self.y = _Line(x), _Line(y)
        self.size = self.x.size * self.y.size
        self._products = [[line.products(order) for order in range(2)] for line in (self.x, self.y)]
        self._values = self.x.values(), self.y.values()
        self._offsets = _ACROSS * self.y.size + _ALONG
        self.area = area = raster.area + _OUTSIDE * raster.everywhere
        self.mass = self.form(area)
        self.stiffness = self.form(area, 1, 0) + self.form(area, 0, 1) + _SMOOTHING * self._roughness()

    def _roughness(self) -> Array:
        x, y = (line.widths[np.clip(np.arange(line.size) - 1, 0, line.size - 3)] for line in (self.x, self.y))
        bands = np.zeros((7, 7, self.x.size, self.y.size))
        bands[:, 3] += self.x.roughness()[:, :, None] * y
        bands[3] += self.y.roughness()[:, None] * x[:, None]
        return bands[3 + _ACROSS, 3 + _ALONG].reshape(-1, self.size)

    def form(self, weights: Array, x_order: int = 0, y_order: int = 0) -> Array:
        """The integrals of products of derivatives of two splines, as the diagonals of their matrix."""
        table = self._products[1][y_order] @ (self._products[0][x_order] @ weights).T
        bands = table.reshape(self.y.size, 7, self.x.size, 7).transpose(3, 1, 2, 0)
        return bands[3 + _ACROSS, 3 + _ALONG].reshape(-1, self.size)

    def load(self, weights: Array) -> Array:
        """The integral of each spline."""
        return (self._values[1] @ (self._values[0] @ weights).T).T.ravel()

    def operator(self, diagonals: Array) -> sparse.dia_array:
        return sparse.dia_array((diagonals, -self._offsets), shape=(self.size, self.size))

    def solver(self, diagonals: Array) -> Callable[[Array], Array]:
        band = np.zeros((self.size, self._offsets[-1] + 1))
        band[:, self._offsets[self._offsets >= 0]] = diagonals[self._offsets >= 0].T
        banded.factorise(band)

        def solve(load: Array) -> Array:
            x = load.copy()
            banded.substitute(band, x)
            return x

        return solve

    def quadratics(self, functions: Array) -> Array:
        """For each function and cell, the fields of a `CELL`."""
        across = self.x.taylor(functions.T.reshape(self.x.size, self.y.size, -1))
        (u, y, yy), (x, xy, _), (xx, _, _) = (self.y.taylor(part.transpose(1, 0, 2)) for part in across)
        cx, cy = self.x.centres[:, None], self.y.centres[:, None, None]
        x0, y0 = x - xx * cx - xy * cy, y - xy * cx - yy * cy
        fields = np.array([u - (cx * (x + x0) + cy * (y + y0)) / 2, x0, y0, xx, xy, yy], np.float32)
        return np.ascontiguousarray(fields.transpose(3, 2, 1, 0)).reshape(len(functions), -1)
