"""The questions. Each is frozen, checks its arguments, and has an answer of `size` numbers.

The walker obeys dX = sqrt(2D) dW + n dl. Its local time l is a length, and it reacts on an edge of
reactivity q at the rate q per unit of local time.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from problems import checks
from problems._geometry import slack
from problems._koch import Koch
from problems._polygon import Polygon
from problems._wedges import ChannelWedge, Wedge
from problems.checks import MAX_VALUES, Point

Domain = Wedge | ChannelWedge | Polygon | Koch
Numbers = tuple[float, ...]
Check = Callable[[str, Any], Any]

MAX_EIGENVALUES = 1000


def _domain(name: str, value: Any) -> Domain:
    if not isinstance(value, Domain):
        checks.refuse(name, value, "a Wedge, ChannelWedge, Polygon or Koch")
    return value


def _reactivity(name: str, value: Any, lowest: float = 0.0) -> float | Numbers:
    expected = "from 0 (reflecting) to inf (absorbing)" if lowest == 0 else "finite or inf (absorbing)"
    one = partial(checks.within, accept=lambda q: q >= lowest and q > -math.inf, expected=expected)
    return checks.each(name, value, one) if checks.is_list(value) else one(name, value)


_FIELD_CHECKS: dict[str, Check] = {
    "domain": _domain,
    "start": checks.point,
    "reactivity": _reactivity,
    "diffusivity": checks.positive,
    "time": checks.positive,
    "times": partial(checks.each, check=checks.non_negative),
    "level": checks.non_negative,
    "levels": partial(checks.each, check=checks.non_negative),
    "bin_edges": checks.bin_edges,
    "probabilities": partial(checks.each, check=checks.probability),
    "order": partial(checks.integer, low=1, high=4),
    "count": partial(checks.integer, low=1, high=MAX_EIGENVALUES),
    "p": checks.non_negative,
    "angle": checks.opening,
    "radius": checks.positive,
}


@dataclass(frozen=True)
class _Observable:
    """Checks each field by its name, which means the same in every observable."""

    _own_checks: ClassVar[dict[str, Check]] = {}

    def __post_init__(self) -> None:
        for field in fields(self):
            check = self._own_checks.get(field.name) or _FIELD_CHECKS[field.name]
            object.__setattr__(self, field.name, check(field.name, getattr(self, field.name)))
        given = vars(self)
        if "domain" in given and "start" in given and not given["domain"].contains(given["start"]):
            raise ValueError(f"start {given['start']} is outside the domain {given['domain']}")

    @property
    def size(self) -> int:
        """The number of entries in the answer."""
        given = vars(self)
        for name in ("times", "levels", "probabilities"):
            if name in given:
                return len(given[name])
        return len(given["bin_edges"]) - 1 if "bin_edges" in given else given.get("count", 1)


class _Reactive(_Observable):
    """An observable with one reactivity, or one per edge."""

    domain: Domain
    reactivity: float | Numbers

    _needs_reaction: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        q, edges = self.reactivity, self.domain.edge_count
        if isinstance(q, tuple) and len(q) != edges:
            raise ValueError(f"reactivity must be one number or one per edge ({edges}), got {len(q)} numbers")
        if isinstance(q, tuple) and isinstance(self.domain, Polygon):
            q = tuple(q[k] for ring in self.domain.rings() for k in ring.edges)
        if self._needs_reaction and not np.any(q):
            checks.refuse("reactivity", self.reactivity, "positive on some edge, or no walker ever reacts")

    def edge_reactivity(self) -> NDArray[np.float64]:
        """The reactivity of each edge, as a read-only array."""
        return np.broadcast_to(np.asarray(self.reactivity, dtype=float), (self.domain.edge_count,))


@dataclass(frozen=True)
class LocalTimeMoment(_Observable):
    """E[l_t^order] at each time, for order 1 to 4, with every wall reflecting."""

    domain: Domain
    start: Point
    times: Numbers
    order: int = 1
    diffusivity: float = 1.0


@dataclass(frozen=True)
class LocalTimeVariance(_Observable):
    """Var[l_t] at each time."""

    domain: Domain
    start: Point
    times: Numbers
    diffusivity: float = 1.0


@dataclass(frozen=True)
class LocalTimeCDF(_Observable):
    """P(l_t <= level) for each level. Level 0 gives the atom: the chance of not having met the wall."""

    domain: Domain
    start: Point
    time: float
    levels: Numbers
    diffusivity: float = 1.0


@dataclass(frozen=True)
class LocalTimeDensity(_Observable):
    """The density of l_t averaged over each bin (a, b], without the atom at 0."""

    domain: Domain
    start: Point
    time: float
    bin_edges: Numbers
    diffusivity: float = 1.0


@dataclass(frozen=True)
class CrossingTimeDensity(_Observable):
    """The density of the first time at which l_t exceeds `level`, averaged over each bin (a, b] of time."""

    domain: Domain
    start: Point
    level: float
    bin_edges: Numbers
    diffusivity: float = 1.0


@dataclass(frozen=True)
class Survival(_Reactive):
    """The chance S(t) of not having reacted, at each time. With one reactivity it is E[exp(-q l_t)]."""

    domain: Domain
    start: Point
    reactivity: float | Numbers
    times: Numbers
    diffusivity: float = 1.0


@dataclass(frozen=True)
class PersistenceExponent(_Reactive):
    """The local slope -d ln S / d ln t of the survival probability, at each time."""

    domain: Domain
    start: Point
    reactivity: float | Numbers
    times: Numbers
    diffusivity: float = 1.0

    _own_checks: ClassVar[dict[str, Check]] = {"times": partial(checks.each, check=checks.positive)}

    def __post_init__(self) -> None:
        super().__post_init__()
        if any(self.edge_reactivity()[k] == math.inf for k in self.domain.edges_at(self.start)):
            raise ValueError(f"start {self.start} is on an absorbing edge, where S = 0 has no exponent")


@dataclass(frozen=True)
class ReactionTimeQuantile(_Reactive):
    """The time by which the walker has reacted with each of the given probabilities."""

    domain: Domain
    start: Point
    reactivity: float | Numbers
    probabilities: Numbers
    diffusivity: float = 1.0

    _needs_reaction = True


@dataclass(frozen=True)
class MeanReactionTime(_Reactive):
    """The mean time to reaction. Where it is infinite, as in a wide wedge, solvers raise Unsupported."""

    domain: Domain
    start: Point
    reactivity: float | Numbers
    diffusivity: float = 1.0

    _needs_reaction = True


@dataclass(frozen=True)
class SpreadHarmonicMeasure(_Reactive):
    """The chance of reacting on each edge. A start where two absorbing edges meet gives half to each."""

    domain: Domain
    start: Point
    reactivity: float | Numbers

    _needs_reaction = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.size > MAX_VALUES:
            raise ValueError(f"domain must have at most {MAX_VALUES:,} edges for one probability each")

    @property
    def size(self) -> int:
        return self.domain.edge_count


@dataclass(frozen=True)
class SteklovSpectrum(_Observable):
    """The lowest mu with (p - D Laplacian) V = 0 and dV/dn = mu V, ascending and with multiplicity."""

    domain: Domain
    count: int
    p: float = 0.0
    diffusivity: float = 1.0


@dataclass(frozen=True)
class RobinSpectrum(_Reactive):
    """The lowest eigenvalues of -Laplacian with du/dn + q u = 0. Here q may be negative."""

    domain: Domain
    reactivity: float | Numbers
    count: int

    _own_checks: ClassVar[dict[str, Check]] = {"reactivity": partial(_reactivity, lowest=-math.inf)}


@dataclass(frozen=True)
class SectorEscape(_Observable):
    """The mean time, polar angle and local time on reaching the arc of a sector with reflecting sides."""

    angle: float
    radius: float
    start: Point
    diffusivity: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not Wedge(self.angle).contains(self.start) or math.hypot(*self.start) > self.radius * (
            1 + slack(1)
        ):
            raise ValueError(
                f"start {self.start} is outside the sector of angle {self.angle} and radius {self.radius}"
            )

    @property
    def size(self) -> int:
        return 3


Problem = (
    LocalTimeMoment
    | LocalTimeVariance
    | LocalTimeCDF
    | LocalTimeDensity
    | CrossingTimeDensity
    | Survival
    | PersistenceExponent
    | ReactionTimeQuantile
    | MeanReactionTime
    | SpreadHarmonicMeasure
    | SteklovSpectrum
    | RobinSpectrum
    | SectorEscape
)
