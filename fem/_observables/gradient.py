"""The signal under a gradient of any course in time. Time here is D t, and the gradient g / D."""

import math
from functools import partial
from itertools import pairwise

import numpy as np

from fem import _limits
from fem._domains.geometry import Geometry
from fem._domains.table import geometries
from fem._linalg.bloch_torrey import Coordinate, Operators, projected, signals
from fem._linalg.collocation import Step
from fem._meshing.boundary import Reactivity, on_segments
from fem._meshing.mesh import Array, Mesh
from fem._observables.echo import Vectors, longest, with_waves
from fem._setup.factors import Factor, set_up
from fem._setup.task import Approximation, Options, Task, product
from problems import GradientSignal, Unsupported

PHASE = 3.0
"""The most by which the phase of any point, less that of the centre, advances in one time step."""
MAX_PHASE = 3000.0
"""The same over the whole waveform, with every pulse counted as positive."""
MAX_PIECES = 20_000
SMALL = 200
"""The most unknowns on a line that is diagonalised whole, unless the gradient is too strong to project."""
MAX_WAVES = 30.0
"""The largest product of wavenumber and radius for which the equation is projected."""
MAX_COUPLINGS = 5_000_000
"""The most entries in the matrix of a coordinate."""
MAX_WORK = 1e9
"""The largest product of those entries, the time steps and the gradients: about a minute for each degree."""


class Pulses:
    """A waveform with the peak 1, and its scales."""

    def __init__(self, problem: GradientSignal) -> None:
        waveform, D = problem.waveform, problem.diffusivity
        if len(waveform.times) > 2 * MAX_PIECES:
            raise Unsupported(f"the waveform has more than {MAX_PIECES:,} pieces")
        _limits.require_length(math.sqrt(D) * math.sqrt(waveform.end))
        self.end, peak = D * waveform.end, float(np.abs(waveform.amplitudes).max()) or 1.0
        self.gradients = np.array(problem.gradients) * (peak / D)
        starts, durations, first, last = np.transpose(waveform.pieces)
        self.pieces = list(map(Step, D * durations, first / peak, last / peak))
        self.gross = sum(piece.duration * max(abs(piece.first), abs(piece.last)) for piece in self.pieces)
        """A bound on the integral of |f|."""
        integrals = D / peak * waveform.integral(np.append(starts + durations / 2, starts + durations))
        self.net, self.largest = float(integrals[-1]), float(np.abs(integrals).max())
        """The integral of f at the end, and the largest on the way. Times g, that is a wavevector."""
        self.time = self.end
        """The time over which the magnetisation changes. Very short pulses barely let a walker move."""
        if self.largest:
            mean_square = np.mean(np.reshape(integrals / self.largest, (2, -1)) ** 2, axis=0) @ durations * D
            self.time = max(math.sqrt(mean_square * self.largest**2 / self.gross), mean_square / 400)

    def wavenumber(self, gradient: float, diffusivity: float) -> float:
        """The largest that counts: on the way to the wavenumber k, a wave fades by exp(-D k^3 / 3g)."""
        return max(min(gradient * self.largest, 3.5 * math.cbrt(gradient / diffusivity)), 1e-300)

    def shifts(self, wavenumber: float) -> Array:
        """Up to four, from the slowest rate of change to the fastest."""
        slowest, fastest = 2 / self.end, max(10 / self.time, wavenumber**2)
        return np.geomspace(slowest, fastest, min(1 + math.ceil(math.log(fastest / slowest, 40)), 4))

    def steps(self, rate: float, shortest: float, level: int) -> list[Step]:
        """Steps over which `rate` times f turns by at most PHASE. After a jump they grow from a short one."""
        steps, before = [], Step(0.0, math.nan, math.nan)
        for piece in self.pieces:
            duration, first, last = piece
            count = math.ceil(rate * duration * max(abs(first), abs(last)) / PHASE) or 1
            finest = max(shortest / 16 ** (level + 1), before.duration / 4**level * (before.last == first))
            splits = math.ceil(math.log(max(duration / count / finest, 1), 4) - 0.5)
            ends = np.concatenate([[0], 0.25 ** np.arange(splits, 0, -1), np.arange(1, count + 1)])
            for a, b in pairwise(ends.tolist()):
                steps.append(
                    Step(duration * ((b - a) / count), *(first + (last - first) * x / count for x in (a, b)))
                )
            before = piece
        return steps


def gradient_signal(problem: GradientSignal, options: Options) -> Task:
    pulses, reactivity = Pulses(problem), problem.reactivity
    separated = [geometry.separated(reactivity) for geometry in geometries(problem)]
    wavenumbers, radii = [], []
    for geometry in separated:
        gradient, (low, high) = longest(pulses.gradients, geometry), geometry.domain.bounds
        radii.append(float((high - low).max()) / 2)
        if (phase := gradient * pulses.gross * radii[-1]) > MAX_PHASE:
            raise Unsupported(
                f"the gradient is too strong: it turns the phase at the wall by {phase:.3g} radians in all, "
                f"past the limit of {MAX_PHASE:,g}"
            )
        wavenumbers.append(pulses.wavenumber(gradient, float(np.min(geometry.diffusivities))))
    setup = set_up(
        separated, None, reactivity, np.array([pulses.time, pulses.end]), options.tolerance, mirrored=False
    )
    if isinstance(setup.parts[0].region.mesh, Mesh) and (kr := wavenumbers[0] * radii[0]) > MAX_WAVES:
        raise Unsupported(
            f"the gradient is too strong: k R is {kr:.3g}, past the limit of {MAX_WAVES:g} on triangles"
        )

    def in_factor(factor: Factor, geometry: Geometry, wavenumber: float) -> Approximation:
        g = Vectors.of(pulses.gradients, geometry, factor.space)
        return _signal(factor, pulses, g, wavenumber, reactivity, options.tolerance / 30)

    def answer(factors: list[Factor]) -> Approximation:
        value, error, _ = product(map(in_factor, factors, separated, wavenumbers))
        return Approximation(value.real, error)

    return with_waves(setup, wavenumbers, options.tolerance).task(answer)


def _signal(
    factor: Factor, pulses: Pulses, g: Vectors, wavenumber: float, reactivity: Reactivity, accuracy: float
) -> Approximation:
    """The complex signal. Coordinates count from the middle of the mesh, which keeps the phases small."""
    space, points = factor.space, factor.space.quadrature()[0]
    middle = complex(*((part.max() + part.min()) / 2 for part in (points.real, points.imag)))
    x, radii = points - middle, space.radius(points)
    components = np.array([g.along.real, g.along.imag, g.across])
    used = np.flatnonzero(components.any(axis=1))
    coordinates = [(Coordinate(x.real), Coordinate(x.imag), Coordinate(radii, across=True))[k] for k in used]
    gradients, each = np.unique(components, axis=1, return_inverse=True)
    rate = float((np.abs(x).max() * np.abs(g.along) + radii.max() * g.across).max())
    steps = partial(pulses.steps, rate, min(pulses.time, float(np.abs(x).max()) ** 2))

    # The orders fade as Bessel functions of k r do. Each degree has one more, so the error bound sees them.
    kr = wavenumber * float(radii.max() if g.across.any() else np.abs(x).max())
    orders = math.ceil(kr + math.cbrt(kr)) + max(space.degree - 1, 1) if g.across.any() else 1
    whole = space.dimension == 1 and (space.size <= SMALL or kr > MAX_WAVES)
    _require_affordable(kr, orders * space.size**2 if whole else None, len(steps(0)), gradients.shape[1])
    shifts = pulses.shifts(wavenumber)[: 1 if whole else None]
    _limits.require_vectors(orders * len(shifts), space.dofs.size * space.dofs.shape[1])

    operators = Operators(space, on_segments(space, reactivity), orders, coordinates, shifts)
    modes, of_basis = (
        (operators.all_modes(), 0.0) if whole else projected(operators, gradients[used], steps(0), accuracy)
    )
    value, error = signals(operators, modes, gradients[used], steps, accuracy)
    turn = np.exp(1j * pulses.net * (np.conj(g.along) * (middle + factor.region.origin)).real)
    return Approximation(value[each] * turn, (error + of_basis)[each])


def _require_affordable(kr: float, entries: int | None, steps: int, gradients: int) -> None:
    """`entries` are those of X if it is diagonalised whole. Else its projection grows about as k r does."""
    entries = entries or round((20 + 15 * kr) ** 2)
    if entries > MAX_COUPLINGS or (entries + 2000) * steps * gradients > MAX_WORK:
        raise Unsupported(
            f"the gradients are too strong, or too many: {gradients:,} of them, with k R up to {kr:.3g}, "
            f"over {steps:,} time steps, are past the limit"
        )
