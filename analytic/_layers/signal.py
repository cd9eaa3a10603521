"""The signal under a gradient waveform, by the matrix formalism (Grebenkov, Rev. Mod. Phys. 79, 2007).

In the Laplacian's modes, Bloch and Torrey's equation is dm/dt = -rates m + i f(t) g x m. The decay is taken
exactly, and the gradient's term is collocated at the Gauss points of each step, for all gradients at once. So
ramps and sampled waveforms take the same road as flat pulses. The modes and the steps are refined together
until the signal has settled.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev as polynomials
from numpy.polynomial import legendre
from scipy.special import factorial, jv

from analytic._layers.modes import Modes
from analytic._layers.network import Layers
from analytic._layers.occupancy import Component
from analytic._layers.stack import Stack
from analytic._numerics import chebyshev
from analytic._numerics.bounded import EPS, Array, Bounded, exact
from problems import Unsupported

SETTLED = 1e-9
"""Refinement ends when it changes no signal by more than this."""

MOST_WORK = 2e11
"""Floating-point operations for one level of refinement, which take some seconds."""
_MOST_RADIAL = 600  # modes of one angular order
_PHASE_A_STEP = 2.0


def signal(components: Sequence[Component], pieces: Array, gradients: Array) -> Bounded:
    """The components' phases are independent, so their complex signals multiply."""
    product = exact(1.0)
    for part in components:
        own = gradients @ part.axes.T
        product = product * _of_stack(
            part.stack, pieces, own[:, 0] if own.shape[1] == 1 else np.hypot.reduce(own, axis=1)
        )
    return product.real.clipped(-1, 1)


def _of_stack(stack: Stack, pieces: Array, gradients: Array) -> Bounded:
    """E[exp(i phase); not reacted]. It is band-limited in g, so a few gradients give all the others."""
    layers, end = stack.layers, float(stack.in_unit(pieces[:, 0].sum()))
    if math.isnan(end):
        raise OverflowError
    peak = float(abs(pieces[:, 1:]).max()) or 1.0
    pieces = pieces / [stack.unit**2, peak, peak]
    g = gradients * (peak * stack.unit**3)
    sizes, which = np.unique(abs(g), return_inverse=True)

    phase = sizes[-1] * _radius(layers) * pieces[:, 0] @ abs(pieces[:, 1:]).mean(axis=1)
    count = int(min(phase / 2 + 4.5 * phase ** (1 / 3) + 4, len(sizes)))
    if count == len(sizes):
        found = _refined(layers, pieces, sizes)[which]
    else:
        half = _refined(layers, pieces, sizes[-1] * chebyshev.nodes(2 * count)[:count])
        series = chebyshev.coefficients(np.concatenate([half.value, half.value[::-1].conj()]))
        # The coefficient of degree m is at most 2 |J_m(phase)|. The nodes' Lebesgue constant is below 6.
        error = 6 * half.error.max() + 4 * abs(jv(2 * count + np.arange(100), phase)).sum()
        found = Bounded(polynomials.chebval(abs(g) / sizes[-1], series), np.full(len(g), error))
    return Bounded(np.where(g < 0, found.value.conj(), found.value), found.error)


def _radius(layers: Layers) -> float:
    """The greatest |x|, which in a slab is measured from the middle."""
    return float(layers.limits[-1]) / (2 if layers.dimension == 1 else 1)


def _refined(layers: Layers, pieces: Array, g: Array) -> Bounded:
    for a, b in pairwise(layers.limits):
        if layers.dimension > 1 and 0 < 30 * a < b:  # Polynomials are slow to resolve a small hole.
            for r in np.geomspace(a, b, math.ceil(math.log10(b / a)) + 1)[1:-1]:
                layers, _ = layers.cut_at(r)
    before, change = None, math.inf
    for level in range(8):
        degrees, top = _resolution(layers, pieces, float(g.max()), level)
        size, points = degrees.sum() + layers.count, 7 + level
        steps = (
            pieces[:, 0] * abs(pieces[:, 1:]).max(axis=1) * (g.max() * _radius(layers) / _PHASE_A_STEP)
        ).sum()
        steps += np.count_nonzero(pieces[:, 1:].any(axis=1)) / 2 + 10
        work = 20 * steps * ((top + 1) * size * points * len(g) * (4 * size + 2 * points + 40) + 1e5)
        if not (size <= _MOST_RADIAL and work <= MOST_WORK):
            break
        time = float(pieces[:, 0].sum())
        modes = Modes.of(layers, degrees.astype(int), int(top), time)
        m = _Evolution(modes, g, _radius(layers), points).through(pieces)
        value = modes.uniform @ m[0] + (1j * modes.uniform @ m[1] if layers.dimension == 1 else 0)
        if before is not None:
            change = float(abs(value - before).max())
        before = value
        if change <= SETTLED:
            break
    if before is None or not change <= 1e-6:
        raise Unsupported(
            "the signal would take too many modes or steps: the gradient is too strong, the time too short, "
            "or the layers too many"
        )
    return Bounded(before, np.full(len(g), 2 * change + 1e4 * EPS * (1 + math.sqrt(steps))))


def _resolution(layers: Layers, pieces: Array, g: float, level: int) -> tuple[Array, float]:
    """A degree for each layer and the highest angular order, as floats, since they may be past all limits."""
    duration, first, last = pieces.T
    wavenumber = g * (abs(np.cumsum(duration * (first + last) / 2)) + duration * abs(last - first) / 8).max()
    # Diffusion wipes out a wave that is much shorter than (D / g)^(1/3).
    wavenumbers = np.minimum(wavenumber, 3 * np.cbrt(g / layers.diffusivity))
    a, widths = layers.limits[:-1], np.diff(layers.limits)
    skin = np.sqrt(layers.diffusivity * duration.sum())
    curved = np.where((a > 0) & (layers.dimension > 1), widths / a, 0)
    share = widths / layers.limits[-1]
    needed = 7 * share**0.25 + wavenumbers * widths / 2 + 3 * np.sqrt(widths / skin + curved)
    reach = float((wavenumbers * layers.limits[1:]).max())
    top = np.ceil((3 + reach + 2 * np.cbrt(reach)) * 1.15**level + level) if layers.dimension > 1 else 1.0
    return np.ceil(needed * 1.25**level + 2 + level), float(top)


class _Evolution:
    """Exponential collocation. The magnetisation has the axes (row, mode, gradient)."""

    def __init__(self, modes: Modes, g: Array, radius: float, points: int) -> None:
        self._modes, self._g, self._points = modes, g, points
        self._turning = float(g.max()) * radius  # the fastest change of phase, for f = 1
        self._times = np.append(_gauss(points)[0], 1.0)
        self._known: dict[str, tuple[Array, Array]] = {}

    def through(self, pieces: Array) -> Array:
        m = np.zeros((*self._modes.rates.shape, len(self._g)))
        m[0] = self._modes.uniform[:, None]
        for duration, first, last in pieces.tolist():
            if not (first or last) or not self._turning:
                m = m * np.exp(-self._modes.rates * duration)[..., None]
                continue
            for begin, length in self._steps(m, duration, first, last):
                f = first + (last - first) * (begin + length * self._times[:-1]) / duration
                m = self._step(m, length, f)
        return m

    def _steps(self, m: Array, duration: float, first: float, last: float) -> Iterator[tuple[float, float]]:
        """They triple, from one that resolves each transient of any weight that the piece begins with."""
        rates = self._modes.rates
        with_gradient = self._modes.times_ix(m) * self._g
        slope = (last - first) / duration / rates[..., None]
        transients = abs(m - with_gradient * (first - slope) / rates[..., None]).max(axis=-1)
        # One that is missed changes the signal by about its square, which refinement would not show.
        fastest = rates[transients > 10.0 ** (-self._points / 2 - 3)].max(initial=0)
        depth = math.ceil(math.log(max(2 * fastest * duration / self._points, 1), 3))
        ends = [0.0, *(duration / 3**k for k in range(depth, -1, -1))]
        for begin, end in pairwise(ends):
            count = math.ceil((end - begin) * max(abs(first), abs(last)) * self._turning / _PHASE_A_STEP) or 1
            yield from ((begin + (end - begin) * k / count, (end - begin) / count) for k in range(count))

    def _step(self, m: Array, length: float, f: Array) -> Array:
        """Picard's iteration, which sums Dyson's series. `f` is the waveform at the Gauss points."""
        if (key := f"{length:.12e}") not in self._known:
            if len(self._known) >= 16:
                self._known.clear()
            z = self._modes.rates * length
            self._known[key] = np.exp(-z[..., None] * self._times), _weights(z, self._points) * length
        decay, weights = self._known[key]
        free = decay[..., None] * m[:, :, None]
        strength, state = f[:, None] * self._g, free
        for _ in range(60):
            inside = state[:, :, :-1]
            forcing = self._modes.times_ix(inside.reshape(*m.shape[:2], -1)).reshape(inside.shape) * strength
            state, before = free + weights @ forcing, state
            if not abs(state[:, :, -1] - before[:, :, -1]).max() > 1e-14:
                break
        return state[:, :, -1]


@cache
def _gauss(points: int) -> tuple[Array, Array]:
    """The rule on [0, 1]."""
    x, weights = legendre.leggauss(points)
    return (1 + x) / 2, weights / 2


def _weights(z: Array, points: int) -> Array:
    """Int_0^t exp(-z (t - s)) l_j(s) ds, for t at each Gauss point and at 1, and Lagrange's polynomials l_j.

    On [0, t] each l_j is a Legendre series, integrated by Gauss's rule, or for a large z t by parts.
    """
    nodes, weights = _gauss(points)
    times, k = np.append(nodes, 1.0), np.arange(points)
    analysis = legendre.legvander(2 * nodes - 1, points - 1).T * weights * (2 * k + 1)[:, None]
    series = analysis @ legendre.legvander(2 * np.outer(times, nodes) - 1, points - 1) @ analysis

    w = z[..., None, None] * times[:, None]
    s, ds = _gauss(40)
    near = np.exp(-np.minimum(w, 40) * (1 - s)) * ds @ legendre.legvander(2 * s - 1, points - 1)
    j = k[:, None]
    derivatives = (j <= k) * (-1.0) ** j * factorial(k + j) / (factorial(j) * factorial(abs(k - j)))
    far = np.maximum(w, 40) ** -(k + 1.0) @ derivatives
    return np.einsum("...tk,tkj->...tj", np.where(w < 40, near, far), series * times[:, None, None])
