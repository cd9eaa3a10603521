"""The rough guess behind the control variates of the displacement and the MRI signals.

Galerkin's method with the monomials of `_walk/polynomials.py` gives a few modes of the domain. A function of
the walker's end is a sum of modes, each of which decays at its own rate, and so its martingale is a mixture
of the walker's polynomial sums. The mean of a polynomial over a uniform start is known exactly, which takes
out the noise of the start as well.
"""

import math

import numpy as np
from numpy.random import Generator, Philox

from montecarlo._domains.table import concentric_walls, kind_of, sampler_for
from montecarlo._kernel.records import Array
from montecarlo._walk.description import Walk
from montecarlo._walk.log import Log
from montecarlo._walk.polynomials import RATES, basis_for
from problems import Domain

_MOST_TIMES = 16
_WALL_POINTS = 2000

_STIFFEST = 30.0
"""The largest reactivity that polynomials can follow, times half the domain's extent."""


class Modes:
    """Those of a domain, or of one factor of a prism. Functions are given by their values at the `points`."""

    def __init__(self, walk: Walk, axes: slice, first_sum: int) -> None:
        self.basis = basis = basis_for(walk.domain, walk.start, walk.variances)
        self.axes, self.intervals, self.exponents = axes, np.diff(walk.variances, prepend=0), basis.exponents
        self.sums = slice(first_sum, first_sum + RATES * (len(self.exponents) - 1))
        self.uniform = False
        if walk.domain.bounded:
            sampler = sampler_for(walk.domain)
            points, weights, exact = sampler.cubature()
            self.points, weights = points + sampler.origin[:, None], weights / weights.sum()
            self.uniform = exact and not isinstance(walk.start, tuple)
        else:
            self.points = (
                basis.centre[:, None]
                + (np.indices([3] * walk.domain.dimension) - 1).reshape(len(basis.centre), -1)
                / basis.scales[:, None]
            )
            weights = np.full(self.points.shape[1], 1 / self.points.shape[1])
        values = self.monomials(self.points)
        norms, mixtures = np.linalg.eigh(values * weights @ values.T)
        orthonormal = mixtures[:, norms > 1e-9] / np.sqrt(norms[norms > 1e-9])
        stiffness = self._stiffness(walk, values, weights) if walk.domain.bounded else 0 * mixtures
        rates, modes = np.linalg.eigh(orthonormal.T @ stiffness @ orthonormal)
        self.rates, self.coefficients = np.maximum(rates, 0), orthonormal @ modes
        self.values = self.coefficients.T @ values
        self.projector, self.means = (self.values * weights).T, self.values @ weights
        self.monomial_means = values @ weights
        self.mixers = [self._mixer(interval) for interval in self.intervals]

    def monomials(self, points: Array) -> Array:
        """By monomial and point."""
        scaled = (points - self.basis.centre[:, None]) * self.basis.scales[:, None]
        powers = np.ones((self.basis.degree + 1, *scaled.shape))
        for k in range(self.basis.degree):
            np.multiply(powers[k], scaled, out=powers[k + 1])
        return math.prod(powers[column, axis] for axis, column in enumerate(self.exponents.T))

    def _stiffness(self, walk: Walk, values: Array, weights: Array) -> Array:
        """Of half the Laplacian, per unit of volume. The wall's part comes from random points."""
        rows = {tuple(exponents): row for row, exponents in enumerate(self.exponents)}
        stiffness = np.zeros((len(rows), len(rows)))
        for axis, unit in enumerate(np.eye(len(self.points), dtype=int)):
            lower = [rows.get(tuple(exponents - unit), 0) for exponents in self.exponents]
            slopes = values[lower] * self.exponents[:, axis, None] * self.basis.scales[axis]
            stiffness += slopes * weights @ slopes.T
        domain, q = walk.domain, np.minimum(walk.q, _STIFFEST * self.basis.scales.min())
        if q.any():
            sampler = sampler_for(domain)
            points = (
                sampler.on_wall(np.asarray(q), Generator(Philox(0)), _WALL_POINTS) + sampler.origin[:, None]
            )
            on_wall, total = (
                self.monomials(points),
                np.sum(q * (domain.edge_measures if q.ndim else domain.wall_measure)),
            )
            stiffness += on_wall @ on_wall.T * (total / domain.measure / _WALL_POINTS)
        return stiffness / 2

    def _mixer(self, interval: float) -> Array:
        """By mode and sum, the mixture that fades as the mode does over an interval between outputs."""
        span = min(interval, 5 / self.basis.lowest_rate) if self.basis.lowest_rate else interval
        left = span * (np.arange(64) + 0.5)[:, None] / 64
        amounts = np.linalg.lstsq(np.exp(-left * self.basis.rates), np.exp(-left * self.rates), rcond=1e-4)[0]
        return np.einsum("jn,rn->njr", self.coefficients[1:], amounts).reshape(len(self.rates), -1)

    def expand(self, functions: Array) -> Array:
        """By function, the amount of each mode."""
        return functions @ self.projector

    def earlier(self, amounts: Array, output: int) -> Array:
        """The expected value at this output, as a function of the position at the one before."""
        return amounts * np.exp(-self.rates * self.intervals[output])

    def martingale(self, amounts: Array, output: int, log: Log) -> Array:
        """By function and walker, its value at this output less what was expected at the one before."""
        return _product(amounts @ self.mixers[output], log.controls[output, self.sums])

    def start_noise(self, amounts: Array, log: Log) -> Array:
        """By function and walker, its value at the start less its mean. It is 0 unless that mean is exact."""
        if not self.uniform:
            return _product(amounts[:, :1], np.zeros((1, len(log.finals))))
        values = self.monomials(log.starts[self.axes] + log.origin[self.axes, None])
        return _product(amounts @ self.coefficients[1:].T, values[1:] - self.monomial_means[1:, None])


def _product(amounts: Array, sums: Array) -> Array:
    """`amounts @ sums`. For waves single precision is faster, and the sums keep their mean of 0 in it."""
    if not np.iscomplexobj(amounts):
        return amounts @ sums
    parts = np.stack([amounts.real.T, amounts.imag.T], axis=-1).reshape(len(sums), -1).astype(np.float32)
    return (sums.T.astype(np.float32) @ parts).view(np.complex64).T


def control_target(domain: Domain, times: Array) -> str | None:
    """That of a walk, if such controls can serve it. Polynomials cannot follow the jumps at membranes."""
    walls = concentric_walls(domain)
    smooth = not (walls and walls.permeability)
    return "positions" if smooth and np.any(times) and len(times) <= _MOST_TIMES else None


def modes_of(walk: Walk) -> list[Modes]:
    """One for each of the domain's independent factors."""
    factors: list[Modes] = []
    for own, axes in kind_of(walk.domain).factors(walk):
        factors.append(Modes(own, axes, factors[-1].sums.stop if factors else 0))
    return factors
