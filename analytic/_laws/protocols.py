"""What a geometry has to know for `solve` to answer questions about it.

Throughout the package `tau` is the product D t, a squared length, given as a 1-D array of positive numbers.
"""

from typing import NamedTuple, Protocol

from analytic._numerics.bounded import Array, Bounded, total

Label = tuple[int, ...]
"""The quantum numbers of a mode. Its eigenvalue rises with each of them."""


class Distribution(NamedTuple):
    """P(l <= level) and P(l > level). Both are kept because 1 - p loses the digits of a small tail."""

    below: Bounded
    above: Bounded


class Decay(NamedTuple):
    """The survival probability S, its complement, and its local slope -d ln S / d ln t."""

    survival: Bounded
    reacted: Bounded
    exponent: Bounded


class DecayByWall(NamedTuple):
    """The same, with each wall's share of the slope."""

    survival: Bounded
    reacted: Bounded
    shares: list[Bounded]

    def decay(self) -> Decay:
        return Decay(self.survival, self.reacted, total(self.shares))


class LocalTime(Protocol):
    """The local time and the mean squared displacement from one start, with every wall reflecting."""

    def moment(self, order: int, tau: Array) -> Bounded: ...

    def variance(self, tau: Array) -> Bounded: ...

    def distribution(self, level: Array, tau: Array) -> Distribution: ...

    def displacement(self, tau: Array) -> Bounded: ...


class Reaction(Protocol):
    """The law of the reaction time from one start that is not on an absorbing edge."""

    def decay(self, tau: Array) -> Decay: ...


class Law(LocalTime, Reaction, Protocol):
    """Both laws."""


class Factor(Protocol):
    """Some of the walker's coordinates, which move independently of the others."""

    @property
    def walls(self) -> list[tuple[float, float]]:
        """The distance from the start and the reactivity of each wall."""

    @property
    def onset(self) -> float:
        """A length, of which sqrt(D t) must be a fair part for the survival to change its course."""

    def decay_by_wall(self, tau: Array) -> DecayByWall: ...

    def moment(self, order: int, tau: Array) -> Bounded: ...

    def variance(self, tau: Array) -> Bounded: ...

    def displacement(self, tau: Array) -> Bounded: ...


class BoundedFactor(Factor, Protocol):
    """A bounded factor. Its modes have as many quantum numbers as `lowest_label` has zeros."""

    @property
    def slowest_rate(self) -> float: ...

    @property
    def lowest_label(self) -> Label: ...

    def tail(self, level: Array, tau: float) -> Bounded:
        """P(l > level)."""

    def support(self, tau: float) -> tuple[float, float]:
        """Levels outside which the local time has a negligible chance to lie."""

    def echo(self, wavevector: Array, tau: float) -> Bounded: ...

    def eigenvalue(self, label: Label, reactivity: float | None = None) -> Bounded:
        """Of minus the Laplacian, with the walls' own reactivities or with the given one on all."""

    def multiplicity(self, label: Label) -> int: ...

    def is_surface_mode(self, label: Label) -> bool:
        """Whether the eigenvalue falls without bound as the reactivity tends to minus infinity."""


class Region(Protocol):
    """A domain with its start and reactivities. Times and rates are for D = 1."""

    @property
    def law(self) -> Law: ...

    def mean_time(self) -> Bounded: ...

    def spread(self) -> Bounded: ...

    def rate(self, tau: Array) -> Bounded: ...

    def echo(self, wavevector: Array, tau: float) -> Bounded: ...

    def cumulative_occupancy(self, along: str, edges: Array, tau: float) -> Bounded:
        """The chance of having survived, with the binned coordinate at or below each edge."""

    def signal(self, pieces: Array, gradients: Array) -> Bounded:
        """`pieces` has a row (duration, first, last) for each straight piece of the waveform."""

    def robin_spectrum(self, count: int) -> Bounded: ...

    def steklov_spectrum(self, count: int, shift: float) -> Bounded: ...
