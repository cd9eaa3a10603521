"""Relations between the answers to different questions."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import problems
from problems import Estimate, Layered, Polygon, Uniform
from validation.checks.identities.base import Identity, Sides, Solve, is_connected
from validation.checks.sampling import carried, combined
from validation.stats.rule import Array

_MOST_EDGES = 12


def _two_rules(fine: int, rough: int) -> tuple[Array, Array]:
    """The nodes in (0, 1) of two Gauss rules, and a row of weights for each rule."""
    (x, w), (y, v) = (np.polynomial.legendre.leggauss(count) for count in (fine, rough))
    return (np.r_[x, y] + 1) / 2, np.array([np.r_[w, 0 * v], np.r_[0 * w, v]]) / 2


def _integral(weights: Array, integrand: Estimate) -> Estimate:
    """The sum by the first of two rules. What the second differs by counts as error."""
    fine, rough = combined(weights[:1], integrand), weights[1] @ integrand.value
    return Estimate(fine.value, fine.standard_error, fine.error_bound + abs(fine.value - rough), fine.details)


def _unit_sum(problem: Any, solve: Solve) -> Sides:
    answer = solve(problem)
    if problem.by_edge:
        # Edges compete for walkers, so their errors add no faster than independent ones.
        summed = np.linalg.norm(answer.standard_error)
        return Estimate(answer.value.sum(), summed, answer.error_bound.sum()), Estimate(1 - _escape(problem))
    edges = problem.bin_edges
    ends = problems.LocalTimeCDF(
        problem.domain, problem.start, problem.time, (edges[0], edges[-1]), problem.diffusivity
    )
    inside, outside = combined(np.diff(edges), answer), combined([1, -1], solve(ends))
    noise = np.hypot(inside.standard_error, outside.standard_error)
    total = Estimate(inside.value + outside.value + 1, noise, inside.error_bound + outside.error_bound)
    return total, Estimate(1.0)


def _escape(problem: Any) -> float:
    """The chance of never reacting. Outside a ball of radius a it is 1 - (a / r) qa / (1 + qa)."""
    if problem.domain.bounded or problem.domain.dimension < 3:
        return 0.0
    radius, reactivity = problem.domain.inner, problem.edge_reactivity()[0]
    return float(1 - radius / math.hypot(*problem.start) / (1 + 1 / (reactivity * radius)))


def _has_known_sum(problem: Any) -> bool:
    if not isinstance(problem, problems.SpreadHarmonicMeasure):
        return isinstance(problem, problems.LocalTimeDensity)
    domain = problem.domain
    return is_connected(domain) and not (
        isinstance(domain, Layered) and domain.dimension == 3 and not domain.bounded
    )


def _bins_sum(problem: problems.Occupancy, solve: Solve) -> Sides:
    whole = combined(np.ones((1, problem.size)), solve(problem))
    return whole, _survival(problem, problem.start, problem.time, solve)


def _bins_cover(problem: problems.Occupancy) -> bool:
    low, high = problem.domain.bounds
    if problem.along == "angle":
        return problem.bin_edges[0] <= -math.pi and problem.bin_edges[-1] >= math.pi
    if problem.along == "radius":
        round_base = getattr(getattr(problem.domain, "base", problem.domain), "radii", None)
        least, most = round_base or (0.0, math.hypot(*np.maximum(abs(low), abs(high))))
    else:
        least, most = (bound["xyz".index(problem.along)] for bound in (low, high))
    return bool(problem.bin_edges[0] <= least and problem.bin_edges[-1] >= most)


def _duality(problem: problems.SteklovSpectrum, solve: Solve) -> Sides:
    steklov = solve(problem)
    mu, step = steklov.value[-1], 1e-3 * abs(steklov.value[-1]) or 1.0
    at, near = (solve(problems.RobinSpectrum(problem.domain, -q, problem.count)) for q in (mu, mu + step))
    slope = 2 * abs(near.value[-1] - at.value[-1]) / step  # Doubled, since a secant only estimates it.
    noise = at.standard_error[-1] + slope * steklov.standard_error[-1]
    bound = at.error_bound[-1] + slope * steklov.error_bound[-1]
    return Estimate(at.value[-1], noise, bound), Estimate(-problem.p / problem.diffusivity)


def _local_time_at_reaction(problem: Any, solve: Solve) -> Sides:
    """The local time gathered before min(t, reaction) has the mean Int exp(-q l) P(l_t > l) dl.

    The integral is taken in sqrt(l), up to l = 25/q.
    """
    q, reach = problem.reactivity, 25 / problem.reactivity
    roots, weights = _two_rules(40, 32)
    levels, where = reach * roots**2, (problem.domain, problem.start, problem.times[0])
    cdf = solve(problems.LocalTimeCDF(*where, tuple(levels), problem.diffusivity))
    tail = Estimate(1 - cdf.value, cdf.standard_error, cdf.error_bound)
    gathered, survival = _integral(weights * 2 * reach * roots * np.exp(-q * levels), tail), solve(problem)
    reacted = np.maximum(1 - survival.value, 1e-300)
    mean = gathered.value / reacted
    noise = np.hypot(gathered.standard_error, mean * survival.standard_error)
    bound = gathered.error_bound + math.exp(-25) / q + abs(mean) * survival.error_bound
    return Estimate(mean, noise / reacted, bound / reacted), Estimate(1 / q)


def _survival(problem: Any, start: Any, times: Any, solve: Solve) -> Estimate:
    return solve(problems.Survival(problem.domain, start, problem.reactivity, times, problem.diffusivity))


def _density_is_loss(problem: problems.ReactionTimeDensity, solve: Solve) -> Sides:
    edges = np.array(problem.bin_edges)
    loss = -np.diff(np.eye(len(edges)), axis=0) / np.diff(edges)[:, None]
    survival = combined(loss, _survival(problem, problem.start, edges, solve))
    return solve(problem), Estimate(survival.value, survival.standard_error, survival.error_bound)


def _rate_is_loss(problem: problems.ReactionRate, solve: Solve) -> Sides:
    """In its integral form, between the two times and in ln t, so that no derivative of noise is taken."""
    first, last = sorted(problem.times)
    nodes, weights = _two_rules(12, 9)
    times = first * (last / first) ** nodes
    rate = solve(problems.ReactionRate(problem.domain, problem.reactivity, tuple(times), problem.diffusivity))
    lost = combined([[1, -1]], _survival(problem, Uniform(), (first, last), solve))
    return _integral(weights * times * math.log(last / first), rate), carried(lost, problem.domain.measure)


def _rate_from_wall(problem: problems.ReactionRate, solve: Solve) -> Sides:
    rate, reactivity = solve(problem), problem.edge_reactivity()
    nodes = [node for node in _wall_nodes(problem.domain) if reactivity[node[0]]]
    weights = problem.diffusivity * np.array([reactivity[edge] * shares for edge, _, shares in nodes]).T
    answers = [_survival(problem, point, problem.times, solve) for _, point, _ in nodes]
    fine, rough = weights @ [answer.value for answer in answers]
    noise = np.sqrt(weights[0] ** 2 @ [answer.standard_error**2 for answer in answers])
    bound = weights[0] @ [answer.error_bound for answer in answers] + abs(fine - rough)
    return rate, Estimate(fine, noise, bound)


def _wall_nodes(domain: Any) -> Iterator[tuple[int, tuple[float, ...], Array]]:
    """An edge, a point on it, and its weight in each of two rules. One serves for a circle or a sphere."""
    if not isinstance(domain, Polygon):
        direction = (0.6, 0.8) if domain.dimension == 2 else (0.36, 0.48, 0.8)
        for edge, radius in enumerate(radius for radius in domain.radii if 0 < radius < math.inf):
            yield edge, tuple(radius * x for x in direction), np.full(2, domain.edge_measures[edge])
        return
    nodes, weights = _two_rules(8, 6)
    for ring in domain.rings():
        for edge, start, end in zip(ring.edges, ring.points, np.roll(ring.points, -1, axis=0), strict=True):
            for node, shares in zip(nodes, weights.T, strict=True):
                yield int(edge), tuple(start + node * (end - start)), shares * domain.edge_measures[edge]


def _has_simple_wall(problem: Any) -> bool:
    domain, reactivity = problem.domain, problem.edge_reactivity()
    whole = hasattr(domain, "radii") and len(getattr(domain, "cuts", ())) + (domain.dimension == 3) < 2
    simple = whole or (isinstance(domain, Polygon) and domain.edge_count <= _MOST_EDGES)
    return bool(simple and reactivity.any() and np.isfinite(reactivity).all())


IDENTITIES = {
    "unit-sum": Identity(
        "the probabilities sum to 1, with the chance of escaping for good",
        _unit_sum,
        "SpreadHarmonicMeasure or LocalTimeDensity, with no closed membrane and no layers outside a ball",
        _has_known_sum,
    ),
    "bins-sum": Identity(
        "the occupancies of bins that cover the domain sum to the survival",
        _bins_sum,
        "Occupancy at a positive time, with bins that cover the domain",
        lambda p: isinstance(p, problems.Occupancy) and p.time > 0 and _bins_cover(p),
    ),
    "duality": Identity(
        "with q = -mu, where mu is the k-th Steklov eigenvalue at p, the k-th Robin eigenvalue is -p/D",
        _duality,
        "SteklovSpectrum with p > 0",
        lambda p: getattr(p, "p", 0) > 0,
    ),
    "local-time-at-reaction": Identity(
        "the local time gathered per reaction is 1/q",
        _local_time_at_reaction,
        "Survival at one positive time, with one finite, positive reactivity",
        lambda p: (
            isinstance(p, problems.Survival)
            and p.size == 1
            and p.times[0] > 0
            and isinstance(p.reactivity, float)
            and 0 < p.reactivity < math.inf
        ),
    ),
    "density-is-loss": Identity(
        "the density of the reaction time is the fall of the survival over each bin",
        _density_is_loss,
        "ReactionTimeDensity with positive bin edges, 1,000 at most",
        lambda p: isinstance(p, problems.ReactionTimeDensity) and p.bin_edges[0] > 0 and p.size < 1000,
    ),
    "rate-is-loss": Identity(
        "the reactions between two times are what the survival from a uniform start loses, times the area",
        _rate_is_loss,
        "ReactionRate at two different positive times, in a bounded domain",
        lambda p: (
            isinstance(p, problems.ReactionRate)
            and len(set(p.times)) == p.size == 2
            and min(p.times) > 0
            and p.domain.bounded
        ),
    ),
    "rate-from-wall": Identity(
        "the reaction rate is D times the integral over the wall of q times the survival from there",
        _rate_from_wall,
        f"ReactionRate with finite reactivities, in a round domain without cuts or a polygon of up to "
        f"{_MOST_EDGES} edges",
        lambda p: isinstance(p, problems.ReactionRate) and _has_simple_wall(p),
    ),
}
