"""Which formula applies in a wedge, given its angle, the start and the two reactivities."""

import math
from dataclasses import dataclass

import numpy as np

from analytic._laws.half_line import HalfLine, distribution_of_sum
from analytic._laws.product import Product
from analytic._laws.protocols import Decay, Distribution, LocalTime, Reaction
from analytic._numerics.bounded import EPS, Array, Bounded, concatenate, rounded
from analytic._numerics.quadrature import NEGLIGIBLE, over_half_line
from analytic._wedges.absorbing import AbsorbingWedge
from analytic._wedges.reflecting import ReflectingWedge
from analytic._wedges.vertex import Vertex
from problems import Unsupported, Wedge
from problems.checks import Position


@dataclass(frozen=True, eq=False)
class WedgeRegion:
    """It is its own law. An unbounded domain has no signals, and a reactive ray has no finite rate."""

    wedge: Wedge
    start: Position
    reactivity: Array

    @property
    def law(self) -> "WedgeRegion":
        return self

    def moment(self, order: int, tau: Array) -> Bounded:
        return local_time(self.wedge, self.start).moment(order, tau)

    def variance(self, tau: Array) -> Bounded:
        return local_time(self.wedge, self.start).variance(tau)

    def distribution(self, level: Array, tau: Array) -> Distribution:
        return local_time(self.wedge, self.start).distribution(level, tau)

    def displacement(self, tau: Array) -> Bounded:
        """The half-plane's law is that of the height alone, and the other coordinate is free."""
        across = local_time(self.wedge, self.start).displacement(tau)
        return across + 2 * tau if is_close(self.wedge.angle, math.pi) else across

    def decay(self, tau: Array) -> Decay:
        return reaction(self.wedge, self.start, *self.reactivity.tolist()).decay(tau)

    def mean_time(self) -> Bounded:
        return _mean_time(self.wedge, self.start, *self.reactivity.tolist())

    def spread(self) -> Bounded:
        return _spread(self.wedge, self.start, *self.reactivity.tolist())

    def cumulative_occupancy(self, along: str, edges: Array, tau: float) -> Bounded:
        if any(self.start) or self.reactivity.any():
            raise Unsupported(
                "in a wedge the occupancy has a formula from the vertex only, between reflecting rays"
            )
        return Vertex(self.wedge.angle).cumulative_occupancy(along, edges, tau)

    def steklov_spectrum(self, count: int, shift: float) -> Bounded:
        if shift == 0:
            raise Unsupported("at p = 0 the Steklov spectrum of a wedge is continuous")
        return rounded(bound_states(self.wedge.angle, count) * math.sqrt(shift))

    def robin_spectrum(self, count: int) -> Bounded:
        """Dual to the Steklov spectrum. Every bound state is even, so a reflecting ray may be a mirror."""
        angle, _, _, q = _unfolded(self.wedge, (0.0, 0.0), *self.reactivity.tolist())
        if q >= 0:
            raise Unsupported("the Robin spectrum of a wedge is continuous unless the reactivity is negative")
        return rounded(-((q / bound_states(angle, count)) ** 2), 2)


def local_time(wedge: Wedge, start: Position) -> LocalTime:
    if is_close(wedge.angle, math.pi):
        return HalfLine(_height(wedge, start))
    if is_close(wedge.angle, math.pi / 2):
        return _quadrant(wedge, start, 0.0, 0.0)
    return ReflectingWedge(wedge.angle, *_polar(wedge, start)) if any(start) else Vertex(wedge.angle)


def reaction(wedge: Wedge, start: Position, first: float, second: float) -> Reaction:
    """The law of the reaction time, with the reactivities `first` on edge 0 and `second` on edge 1."""
    if first == second and (first == 0 or is_close(wedge.angle, math.pi)):
        return HalfLine(_height(wedge, start), first)
    if is_close(wedge.angle, math.pi / 2):
        return _quadrant(wedge, start, first, second)
    angle, r, theta, q = _unfolded(wedge, start, first, second)
    if q == math.inf:
        return AbsorbingWedge(angle, r, theta)
    if r > 0:
        raise Unsupported(
            "partially reactive rays have a formula from the vertex only, except at pi/2 and pi"
        )
    return Vertex(angle, q)


def _mean_time(wedge: Wedge, start: Position, first: float, second: float) -> Bounded:
    """D T = [d0 d1 + (d0 + d1) / q + (1 - cos angle) / q^2] / (2 cos angle), at wall distances d0, d1."""
    opening = wedge.angle if first and second else 2 * wedge.angle
    if opening > math.pi / 2 or is_close(opening, math.pi / 2):
        raise Unsupported(
            "the mean reaction time is infinite from the angle pi/2 on (pi/4 if one ray reflects)"
        )
    angle, r, theta, q = _unfolded(wedge, start, first, second)
    d0 = rounded(r * math.sin(theta))
    d1 = rounded(r * math.sin(angle - theta)).widened(4 * EPS * r * angle)
    corner = rounded(2 * (math.sin(angle / 2) / q) ** 2)
    return (d0 * d1 + (d0 + d1) * (1 / q) + corner) / rounded(2 * math.cos(angle), angle * math.tan(angle))


def _spread(wedge: Wedge, start: Position, first: float, second: float) -> Bounded:
    """The chance of reacting on each ray. The walk is recurrent, so the two add up to 1."""
    r, theta = _polar(wedge, start)
    if not (first and second):
        return rounded(np.array([first > 0, second > 0], dtype=float))
    if first == second and r == 0:
        return rounded(np.array([0.5, 0.5]))
    if first == second == math.inf:
        share = rounded(theta / wedge.angle)
        return concatenate([1 - share, share])
    if is_close(wedge.angle, math.pi / 2):
        farthest = r + 1 / min(first, second)
        return _quadrant(wedge, start, first, second).spread(farthest**2 * math.exp(2 * NEGLIGIBLE))
    if first == second and is_close(wedge.angle, math.pi):
        # A Robin wall acts as an absorbing one, further away by an exponential distance of mean 1 / q.
        x, y = np.array([-start[0], start[0]]), _height(wedge, start)
        return over_half_line(
            lambda s: rounded(np.exp(-s) * np.arctan2(y + s / first, x) / np.pi, s),
            min(first * r, 1),
            NEGLIGIBLE,
        )
    raise Unsupported(
        "the spread measure on partially reactive rays has a formula at the angles pi/2 and pi only"
    )


def bound_states(angle: float, count: int) -> Array:
    """sin((2n - 1) angle / 2) while (2n - 1) angle < pi: the isolated Steklov eigenvalues at p = D."""
    halves = (2 * np.arange(count) + 1) * angle / 2
    available = int(np.sum(halves < np.pi / 2 * (1 - 4 * EPS)))
    if available < count:
        raise Unsupported(
            f"this wedge has {available} eigenvalue(s) below its continuous spectrum, not {count}"
        )
    return np.sin(halves)


def is_close(angle: float, special: float) -> bool:
    return abs(angle - special) <= EPS * special


def _polar(wedge: Wedge, start: Position) -> tuple[float, float]:
    """A start that counts as on a ray is put exactly on it, here and below."""
    (r, theta), touched = wedge.polar((start[0], start[1])), wedge.edges_at(start)
    return r, touched[0] * wedge.angle if touched else theta


def _height(wedge: Wedge, start: Position) -> float:
    return 0.0 if wedge.edges_at(start) else start[1]


def _quadrant(wedge: Wedge, start: Position, first: float, second: float) -> Product:
    y, x = (0.0 if edge in wedge.edges_at(start) else start[1 - edge] for edge in (0, 1))
    return Product(HalfLine(y, first), HalfLine(x, second), distribution_of_sum)


def _unfolded(
    wedge: Wedge, start: Position, first: float, second: float
) -> tuple[float, float, float, float]:
    """(angle, r, theta, q) of the same walk with two like rays: a reflecting ray is a mirror."""
    r, theta = _polar(wedge, start)
    if first == second:
        return wedge.angle, r, theta, first
    if second == 0:
        return 2 * wedge.angle, r, theta, first
    if first == 0:
        return 2 * wedge.angle, r, wedge.angle + theta, second
    raise Unsupported(
        "rays of different reactivities have a formula only if one reflects, or at the angle pi/2"
    )
