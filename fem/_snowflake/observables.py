"""Each observable as a function of the degree, and of the accuracy of the Laplace inversion."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import problems
from fem._meshing.mesh import Array
from fem._snowflake.contour import ROUND_OFF, hyperbola, windows
from fem._snowflake.reaction import Reactions, better, quantile
from fem._snowflake.sixth import Sixth
from problems import Unsupported

ByDegree = Callable[[int, float], Array]
"""Gives a row of values, and a row of the errors that comparing degrees would not show.

No value is clipped to its range, since that would hide the changes from one degree to the next.
"""


def time_unit(problem: Any) -> float:
    return problem.domain.side / problem.diffusivity * problem.domain.side


def scaled_times(problem: Any, times: ArrayLike) -> Array:
    """D t / side^2, which stays positive and finite where t is."""
    with np.errstate(over="ignore"):
        return np.where(np.greater(times, 0), np.clip(np.divide(times, time_unit(problem)), 1e-200, 1e200), 0)


def mean_reaction_time(problem: problems.MeanReactionTime, sixth: Sixth) -> ByDegree:
    def answer(degree: int, accuracy: float) -> Array:
        time = np.array([sixth.system(degree).mean_time()]) * time_unit(problem)
        return np.array([time, (ROUND_OFF + sixth.misplacement()) * np.abs(time)])

    return answer


def survival(problem: problems.Survival, sixth: Sixth) -> ByDegree:
    times = scaled_times(problem, problem.times)
    return lambda degree, accuracy: Reactions(sixth, degree, accuracy).law(times).alive


def persistence_exponent(problem: problems.PersistenceExponent, sixth: Sixth) -> ByDegree:
    def answer(degree: int, accuracy: float) -> Array:
        alive, _, slope = Reactions(sixth, degree, accuracy).law(scaled_times(problem, problem.times))
        if np.abs(alive[0]).min() < 1e-290:
            raise Unsupported("the survival probability underflows at these times")
        exponent = slope[0] / alive[0]
        return np.array([exponent, (slope[1] + np.abs(exponent) * alive[1]) / np.abs(alive[0])])

    return answer


def reaction_time_density(problem: problems.ReactionTimeDensity, sixth: Sixth) -> ByDegree:
    def masses(cumulative: Array, error: Array) -> Array:
        return np.array([np.diff(cumulative), error[1:] + error[:-1]])

    def answer(degree: int, accuracy: float) -> Array:
        alive, reacted, _ = Reactions(sixth, degree, accuracy).law(scaled_times(problem, problem.bin_edges))
        return better(masses(-alive[0], alive[1]), masses(*reacted)) / np.diff(problem.bin_edges)

    return answer


def reaction_time_quantile(problem: problems.ReactionTimeQuantile, sixth: Sixth) -> ByDegree:
    """The first guesses are those of an exponential law. Each degree starts from the roots of the last."""
    mean = sixth.system(2).mean_time()
    guesses = [(-math.log1p(-probability) * mean / 3, 10.0) for probability in problem.probabilities]

    def answer(degree: int, accuracy: float) -> Array:
        reactions = Reactions(sixth, degree, accuracy)
        found = [
            quantile(reactions, p, *guess) for p, guess in zip(problem.probabilities, guesses, strict=True)
        ]
        guesses[:] = [(time, 1.1) for time, _ in found]
        return np.transpose(found) * time_unit(problem)

    return answer


def reaction_rate(problem: problems.ReactionRate, sixth: Sixth) -> ByDegree:
    """It is the area times the density of the reaction time from a uniform start."""
    koch, times = problem.domain, np.array(problem.times)

    def answer(degree: int, accuracy: float) -> Array:
        rate = koch.measure * Reactions(sixth, degree, accuracy).law(scaled_times(problem, times)).slope
        rate[:, times > 0] /= times[times > 0]
        if not times.all():
            at_first = problem.diffusivity * np.max(problem.reactivity) * koch.wall_measure
            rate[:, times == 0] = [[at_first], [ROUND_OFF * at_first]]
        return rate

    return answer


def moment(problem: problems.LocalTimeMoment, sixth: Sixth) -> ByDegree:
    return lambda degree, accuracy: _moments(problem, sixth, problem.order, degree, accuracy)[-1]


def variance(problem: problems.LocalTimeVariance, sixth: Sixth) -> ByDegree:
    def answer(degree: int, accuracy: float) -> Array:
        (mean, doubt), (square, error) = _moments(problem, sixth, 2, degree, accuracy)
        return np.array([square - mean**2, error + (2 * np.abs(mean) + doubt) * doubt])

    return answer


def _moments(problem: Any, sixth: Sixth, order: int, degree: int, accuracy: float) -> Array:
    """The moments from 1 to `order`, as (moment, value or error, time).

    1 - E[exp(-q l)] has the transform q W / s, where W is the integral of the Green function over the wall.
    So the k-th moment comes from the term of W in q^(k - 1). An error in a window is in proportion to its
    last and largest value, which is why the windows are narrower for higher moments.
    """
    times = scaled_times(problem, problem.times)
    found = np.zeros((order, 2, len(times)))
    for inside in windows(times, 1e4 ** (1 / order) * 1.01):
        first = times[inside].min()
        contour, system = hyperbola(first, times[inside].max(), accuracy, order), sixth.system(degree, first)
        series = system.from_start(contour.nodes, order, accuracy / 10)[1] / contour.nodes
        for k, term in enumerate(series):
            value, error = contour.invert((-1) ** k * math.factorial(k + 1) * term, times[inside], k + 1)
            error += sixth.misplacement(first) * np.abs(value)
            found[k][:, inside] = np.array([value, error]) * problem.domain.side ** (k + 1)
    return found


METHODS: dict[type, Callable[[Any, Sixth], ByDegree]] = {
    problems.MeanReactionTime: mean_reaction_time,
    problems.Survival: survival,
    problems.PersistenceExponent: persistence_exponent,
    problems.ReactionTimeDensity: reaction_time_density,
    problems.ReactionTimeQuantile: reaction_time_quantile,
    problems.ReactionRate: reaction_rate,
    problems.LocalTimeMoment: moment,
    problems.LocalTimeVariance: variance,
}
