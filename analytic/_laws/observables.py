"""From the laws that a domain knows to the numbers that a problem asks for."""

from collections.abc import Callable
from typing import Any

import numpy as np

from analytic._laws.protocols import LocalTime, Reaction, Region
from analytic._laws.quantiles import quantile
from analytic._numerics.bounded import (
    TINY,
    Array,
    Bounded,
    Numbers,
    concatenate,
    more_accurate,
    rounded,
    where,
)
from problems import (
    CrossingTimeDensity,
    EchoSignal,
    GradientSignal,
    LocalTimeCDF,
    LocalTimeDensity,
    LocalTimeMoment,
    LocalTimeVariance,
    MeanReactionTime,
    MeanSquaredDisplacement,
    Occupancy,
    PersistenceExponent,
    Problem,
    ReactionRate,
    ReactionTimeDensity,
    ReactionTimeQuantile,
    RobinSpectrum,
    SpreadHarmonicMeasure,
    SteklovSpectrum,
    Survival,
    Uniform,
    Unsupported,
)

OfLocalTime = LocalTimeMoment | LocalTimeVariance | LocalTimeCDF | LocalTimeDensity | CrossingTimeDensity
OfReaction = Survival | PersistenceExponent | ReactionTimeQuantile | ReactionTimeDensity

BATCH = 256
"""Entries done at once. It keeps the tables of quadrature nodes small."""


def of_region(problem: Problem, region: Region) -> Bounded:
    if isinstance(problem, OfLocalTime):
        return _of_local_time(problem, region.law)
    if (
        isinstance(problem, ReactionTimeQuantile)
        and problem.domain.dimension == 3
        and not problem.domain.bounded
    ):
        _require_reached(max(problem.probabilities), float(region.spread().value[0]))
    if isinstance(problem, OfReaction):
        return _of_reaction(problem, region.law)
    match problem:
        case MeanSquaredDisplacement():
            return resolved(_in_time(region.law.displacement, _tau(problem, problem.times), 0.0), 1e-300)
        case MeanReactionTime():
            return resolved(region.mean_time().widened(TINY)) / problem.diffusivity
        case SpreadHarmonicMeasure():
            return resolved(region.spread(), 1e-6).clipped(0, 1)
        case ReactionRate():
            if not problem.edge_reactivity().any():
                return rounded(np.zeros(problem.size))
            measures = problem.domain.edge_measures
            speeds = problem.edge_reactivity() * problem.domain.wall_diffusivity
            at_first = rounded(speeds[measures > 0] * measures[measures > 0], 4).sum()
            rate = _in_time(region.rate, _tau(problem, problem.times), at_first)
            return rate.widened(TINY).clipped(0, np.inf) * problem.diffusivity
        case EchoSignal():
            tau = float(_tau(problem, problem.time))
            return resolved(concatenate(region.echo(k, tau) for k in np.array(problem.wavevectors)), 1e-6)
        case Occupancy(along=along):
            tau = float(_tau(problem, problem.time))
            return resolved(
                in_bins(region.cumulative_occupancy(along, np.array(problem.bin_edges), tau)), 1e-6
            )
        case GradientSignal(diffusivity=diffusivity):
            _, durations, *ends = np.transpose(problem.waveform.pieces)
            pieces = np.column_stack([_tau(problem, durations), *ends])
            return resolved(region.signal(pieces, np.array(problem.gradients) / diffusivity), 1e-6)
        case SteklovSpectrum():
            return region.steklov_spectrum(problem.count, problem.p / problem.diffusivity)
        case RobinSpectrum():
            return region.robin_spectrum(problem.count)
    raise Unsupported(f"no formula is known for {type(problem).__name__}")


def _of_local_time(problem: OfLocalTime, law: LocalTime) -> Bounded:
    match problem:
        case LocalTimeMoment(order=order):
            tau = _tau(problem, problem.times)
            return _in_time(lambda tau: law.moment(order, tau), tau, 0.0).clipped(0, np.inf)
        case LocalTimeVariance():
            return _in_time(law.variance, _tau(problem, problem.times), 0.0).clipped(0, np.inf)
        case LocalTimeCDF():
            levels = np.array(problem.levels)
            return _distribution(law, levels, np.full_like(levels, float(_tau(problem, problem.time))))[
                0
            ].clipped(0, 1)
        case LocalTimeDensity():
            edges = np.array(problem.bin_edges)
            below, above = _distribution(law, edges, np.full_like(edges, float(_tau(problem, problem.time))))
            return _bin_average(below, above, edges)
        case CrossingTimeDensity():  # The level has been crossed by the time t exactly when l_t > level.
            edges, start = np.array(problem.bin_edges), problem.start
            below, above = _distribution(law, np.full_like(edges, problem.level), _tau(problem, edges))
            if problem.level == 0 and not isinstance(start, Uniform) and problem.domain.edges_at(start):
                return rounded(np.zeros(problem.size))  # It is crossed at time 0, which no bin (a, b] holds.
            return _bin_average(above, below, edges)


def _of_reaction(problem: OfReaction, law: Reaction) -> Bounded:
    match problem:
        case Survival():
            tau = _tau(problem, problem.times)
            return resolved(_in_time(lambda tau: law.decay(tau).survival, tau, 1.0), 1e-6).clipped(0, 1)
        case PersistenceExponent():
            tau = _tau(problem, problem.times)
            return resolved(_in_time(lambda tau: law.decay(tau).exponent, tau, 0.0), 1e-9).clipped(0, np.inf)
        case ReactionTimeQuantile():
            return (
                _in_batches(lambda p: quantile(law, p), np.array(problem.probabilities)) / problem.diffusivity
            )
        case ReactionTimeDensity():
            edges = np.array(problem.bin_edges)
            survival, reacted = _complements(lambda tau: law.decay(tau)[:2], _tau(problem, edges))
            return _bin_average(reacted, survival, edges)


def in_bins(cumulative: Bounded) -> Bounded:
    """The chance of each bin, from that of being at or below each edge."""
    return (cumulative[1:] - cumulative[:-1]).clipped(0, 1)


def reaction_density(law: Reaction, tau: Array) -> Bounded:
    """-dS / d(D t)."""
    survival, _, exponent = law.decay(tau)
    return survival.widened(TINY) * (resolved(exponent.widened(TINY)) / tau)


def resolved(answer: Bounded, negligible: float = 0.0) -> Bounded:
    """The answer, unless round-off has left it fewer than two digits and an error that is not negligible."""
    if np.any(answer.error > 1e-2 * abs(answer.value) + negligible):
        raise Unsupported("at these scales double precision does not resolve the formula")
    return answer


def _require_reached(probability: float, ever: float) -> None:
    if probability >= ever:
        raise Unsupported(
            f"the quantile {probability:g} is infinite: the walker reacts with the chance {ever:.6g}, "
            "and otherwise escapes for good"
        )


def _tau(problem: Any, times: Numbers | tuple[float, ...]) -> Array:
    """D t, which must not pass for time 0 by underflow."""
    tau = problem.diffusivity * np.array(times)
    if np.any(np.greater(times, 0) & ((tau < TINY) | np.isinf(tau))):
        raise OverflowError
    return tau


def _in_batches(f: Callable[[Array], Bounded], column: Array) -> Bounded:
    return concatenate(f(column[k : k + BATCH]) for k in range(0, len(column), BATCH))


def _positive(tau: Array) -> Array:
    # With time 0 alone the law is still asked, so that what it refuses does not depend on the times.
    return np.where(tau > 0, tau, tau.max() or 1.0)


def _in_time(f: Callable[[Array], Bounded], tau: Array, initially: Bounded | float) -> Bounded:
    return where(tau > 0, _in_batches(f, _positive(tau)), initially)


def _distribution(law: LocalTime, level: Array, tau: Array) -> tuple[Bounded, Bounded]:
    return _complements(lambda tau, level: law.distribution(level, tau), tau, level)


def _complements(
    f: Callable[..., tuple[Bounded, Bounded]], tau: Array, *more: Array
) -> tuple[Bounded, Bounded]:
    """A probability that is 1 at time 0, and its complement."""
    columns = _positive(tau), *more
    parts = [f(*(column[k : k + BATCH] for column in columns)) for k in range(0, len(tau), BATCH)]
    falling, rising = (resolved(concatenate(side), 1e-6) for side in zip(*parts, strict=True))
    return where(tau > 0, falling, 1.0), where(tau > 0, rising, 0.0)


def _bin_average(rising: Bounded, falling: Bounded, edges: Array) -> Bounded:
    """The mass of each bin over its width, from whichever of a CDF and its complement keeps more digits."""
    mass = more_accurate(rising[1:] - rising[:-1], falling[:-1] - falling[1:])
    return (mass.widened(TINY) / np.diff(edges)).clipped(0, np.inf)
