"""Questions about when and where the walker reacts."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from problems import checks
from problems.checks import MAX_VALUES
from problems.domains import Annulus, Domain, Layered, Shell, Slab
from problems.observables.base import Array, Binned, Reactive
from problems.observables.fields import FIELDS, Field, Numbers, Start, Uniform, each
from problems.observables.traits import TIME, Sample, Units

_REACTION_TIME = "the reaction time, or inf if there was none"
_SEALED_OFF = "{:.3g} of the walkers are behind a closed membrane, where no wall reacts"
_ENDLESS_WAITS: dict[type, str] = {
    Slab: "the mean reaction time on a half-line is infinite: the survival decays only as 1 / sqrt(t)",
    Annulus: "the mean reaction time outside a disk is infinite: the survival decays only as 1 / ln t",
    Shell: "the mean reaction time outside a ball is infinite: the walker may escape for good",
}


def _sealed_off(problem: "ReactionTimeQuantile | MeanReactionTime") -> float:
    """The share of the walkers that membranes of permeability 0 keep from every reactive wall."""
    domain, start = problem.domain, problem.start
    if not isinstance(domain, Layered):
        return 0.0
    compartments = np.cumsum([0, *np.equal(domain.permeability, 0)])
    sealed = ~np.isin(compartments, compartments[domain.wall_layers][problem.edge_reactivity() > 0])
    if isinstance(start, Uniform):
        return float(domain.layer_measures[sealed].sum() / domain.measure)
    return float(sealed[domain.layer_at(start)])


@dataclass(frozen=True)
class Survival(Reactive):
    """The chance S(t) of not having reacted, at each time. With one reactivity it is E[exp(-q l_t)]."""

    domain: Domain
    start: Start
    reactivity: float | Numbers
    times: Numbers
    diffusivity: float = 1.0

    quantity = "survival"
    kind = "probability"
    _sample = Sample(_REACTION_TIME, "share")

    @property
    def intervals(self) -> tuple[Array, Array]:
        """S(0) is 1 even from an absorbing edge, where the reaction time is 0."""
        return np.array([t or -math.inf for t in self.times]), np.full(self.size, math.inf)


@dataclass(frozen=True)
class PersistenceExponent(Reactive):
    """The local slope -d ln S / d ln t of the survival probability, at each time."""

    domain: Domain
    start: Start
    reactivity: float | Numbers
    times: Numbers
    diffusivity: float = 1.0

    quantity = "persistence exponent"
    kind = "derived"
    _own_fields: ClassVar[dict[str, Field]] = {"times": FIELDS["times"]._replace(check=each(checks.positive))}

    def __post_init__(self) -> None:
        super().__post_init__()
        touched = () if isinstance(self.start, Uniform) else self.domain.edges_at(self.start)
        if any(self.edge_reactivity()[k] == math.inf for k in touched):
            raise ValueError(f"start {self.start} is on an absorbing edge, where S = 0 has no exponent")


@dataclass(frozen=True)
class ReactionTimeQuantile(Reactive):
    """The time by which the walker has reacted with each of the given probabilities."""

    domain: Domain
    start: Start
    reactivity: float | Numbers
    probabilities: Numbers
    diffusivity: float = 1.0

    quantity = "quantile of the reaction time"
    kind = "derived"
    _units = TIME
    _sample = Sample(_REACTION_TIME, "quantile")
    _needs_reaction = True

    def _why_infinite(self) -> str | None:
        if (share := _sealed_off(self)) and max(self.probabilities) >= 1 - share:
            return f"the quantile {max(self.probabilities):g} is infinite: {_SEALED_OFF.format(share)}"
        return None


@dataclass(frozen=True)
class MeanReactionTime(Reactive):
    """The mean time to reaction. Where it is infinite, as in a wide wedge, solvers raise Unsupported."""

    domain: Domain
    start: Start
    reactivity: float | Numbers
    diffusivity: float = 1.0

    quantity = "mean reaction time"
    kind = "mean"
    _units = TIME
    _sample = Sample("the reaction time", "mean")
    _needs_reaction = True

    def _why_infinite(self) -> str | None:
        if share := _sealed_off(self):
            return f"the mean reaction time is infinite: {_SEALED_OFF.format(share)}"
        domain, start = self.domain, self.start
        if domain.bounded or isinstance(start, Uniform):
            return None
        if self.edge_reactivity()[0] == math.inf and domain.edges_at(start):
            return None
        if isinstance(domain, Layered):
            if 0 in domain.permeability:  # A closed membrane keeps the walker near the wall.
                return None
            domain = domain.base
        return _ENDLESS_WAITS.get(type(domain))


@dataclass(frozen=True)
class SpreadHarmonicMeasure(Reactive):
    """The chance of reacting on each edge. A start where absorbing edges meet gives equal shares to them.

    Outside a ball the walker may escape for good, and the chances sum to less than 1. So they do behind
    a closed membrane. This question has no diffusivity, so those of layers are their `relative_diffusivity`.
    """

    domain: Domain
    start: Start
    reactivity: float | Numbers

    quantity = "chance of reacting on the edge"
    kind = "probability"
    by_edge = True
    _sample = Sample("the number of the edge, or inf if it never reacted", "share")
    _needs_reaction = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.size > MAX_VALUES:
            raise ValueError(f"domain must have at most {MAX_VALUES:,} edges for one probability each")

    @property
    def size(self) -> int:
        return self.domain.edge_count

    @property
    def intervals(self) -> tuple[Array, Array]:
        numbers = np.arange(self.size, dtype=np.float64)
        return numbers - 0.5, numbers + 0.5


@dataclass(frozen=True)
class ReactionTimeDensity(Reactive, Binned):
    """The density of the reaction time averaged over each bin (a, b]: (S(a) - S(b)) / (b - a).

    A walker that starts on an absorbing edge reacts at time 0, which is in no bin.
    """

    domain: Domain
    start: Start
    reactivity: float | Numbers
    bin_edges: Numbers
    diffusivity: float = 1.0

    quantity = "density of the reaction time"
    _units = Units(time=-1)
    _sample = Sample(_REACTION_TIME, "share")


@dataclass(frozen=True)
class ReactionRate(Reactive):
    """Reactions per unit time at each time, from a concentration of 1 everywhere at t = 0.

    It starts from the integral of D q over the wall. Where it is infinite, at t = 0 on an absorbing
    edge and at all times on a reactive ray, solvers raise Unsupported.
    """

    domain: Domain
    reactivity: float | Numbers
    times: Numbers
    diffusivity: float = 1.0

    quantity = "reaction rate"
    kind = "mean"

    def _why_infinite(self) -> str | None:
        if not self.domain.bounded and self.edge_reactivity()[np.isinf(self.domain.edge_measures)].any():
            return "the reaction rate is infinite: a reactive edge is infinitely long"
        if min(self.times) == 0 and np.isinf(self._on_real_edges()).any():
            return "the reaction rate on an absorbing edge is infinite at time 0"
        return None

    @property
    def units(self) -> Units:
        return Units(length=self.domain.dimension, time=-1)
