"""What a sample may have missed: the details that let the rule allow for rare events."""

import math
from typing import Any

import numpy as np

from problems import Estimate, Problem
from validation.solvers.engine import Engine
from validation.stats.distributions import implied_walkers, is_count
from validation.stats.rule import Array, per_entry, ratio, walker_count
from validation.study.schema import Options

_PRESUMED_WALKERS = 1000
"""For a sample that neither states its size nor shows it."""

_SLOPE = 10.0
"""A slope in time is measured over a window of about a tenth of that time, so each event weighs this much."""


def answer_of(
    engine: Engine, solver: str, problem: Problem, options: Options, stream: object = 0
) -> Estimate:
    """The solver's estimate, with room for rare walkers unless the solver is known not to sample."""
    estimate = engine.submit(solver, problem, stream, **options).result()
    return estimate if engine.solvers[solver].traits.deterministic else with_heavy_walker(problem, estimate)


def with_details(estimate: Estimate, **details: Any) -> Estimate:
    return Estimate(estimate.value, estimate.standard_error, estimate.error_bound, estimate.details | details)


def with_walkers(problem: Problem, estimate: Estimate) -> Estimate:
    """Sampled probabilities that do not state their walkers get the number that their errors imply.

    Otherwise an event that was too rare to be seen, 0 with a standard error of 0, would pass for a certainty.
    """
    if walker_count(estimate) or problem.ceiling is None:
        return estimate
    if not (walkers := implied_walkers(estimate, problem.ceiling)):
        return estimate
    is_presumed = not is_count(estimate, problem.ceiling, walkers)
    return with_details(estimate, walkers=walkers, walkers_implied=is_presumed)


def with_heavy_walker(problem: Problem, estimate: Estimate) -> Estimate:
    """A sampled mean, variance or slope gets the detail `heavy_walker`: what one rare walker would add.

    If it does not state its walkers, the entries that many of them carry show what one is worth.
    """
    value, error, walkers = estimate.value, estimate.standard_error, walker_count(estimate)
    all_zero = not (value.any() or estimate.error_bound.any())
    is_quantile = problem.sample and problem.sample.statistic == "quantile"
    is_average = problem.ceiling is None and problem.kind != "spectrum" and not is_quantile
    if not is_average or not (walkers or error.any() or all_zero):
        return estimate
    heavy = _heavy_sample(problem)
    if walkers:
        return with_details(estimate, heavy_walker=heavy / walkers)
    telling = (error > 0) & (abs(value) > 5 * error) & (heavy > 0)
    # A typical carrier adds error^2 / value, and a heavy one about three times as much.
    shares = 3 * ratio(error**2, abs(value) * heavy)[telling]
    return with_details(
        estimate, heavy_walker=heavy * (shares.max() if shares.size else 1 / _PRESUMED_WALKERS)
    )


def _heavy_sample(problem: Problem) -> Array:
    """About the most that one walker gives for each entry, from the problem's own length and time.

    A rare walker that meets the wall by the time t gathers less than 2 sqrt(Dt) there. With no time given, a
    rare walker is one that crosses the domain.
    """
    given, extent = vars(problem), _extent(problem)
    diffusivity = given.get("diffusivity", 1.0)
    time = np.asarray(given.get("times", given.get("time", extent**2 / (2 * diffusivity))))
    reach = 2 * np.sqrt(diffusivity * time)
    length = np.minimum(reach, extent) if hasattr(problem, "start") else extent
    with np.errstate(all="ignore"):
        heavy = np.nan_to_num(problem.units.factor(length, time, reach), posinf=0.0)
    is_slope = problem.sample is None
    return np.broadcast_to(heavy * (_SLOPE if is_slope else 1.0), problem.size)


def _extent(problem: Problem) -> float:
    """The length of the domain, long and thin ones too. If it has none, the lengths that the problem has."""
    given = vars(problem)
    if (domain := given.get("domain")) is None:
        return float(given["radius"])
    d = domain.dimension
    across = domain.measure if d == 1 else (domain.wall_measure / (2 * d)) ** (1 / (d - 1))
    if math.isfinite(across):
        return float(across)
    reactivities = np.ravel(given.get("reactivity", 0))
    spread = 2 * math.sqrt(given.get("diffusivity", 1.0) * np.max(given.get("times", given.get("time", 0))))
    return (
        math.hypot(*given.get("start", ())) + spread + np.max(1 / reactivities[reactivities > 0], initial=0)
    )


def except_where_certain(estimate: Estimate, reference: Estimate) -> Estimate:
    """No rare walker is allowed for where the reference is exactly 0, as from an absorbing wall."""
    if "heavy_walker" not in estimate.details or walker_count(reference) or reference.standard_error.any():
        return estimate
    return with_details(estimate, heavy_walker=per_entry(estimate, "heavy_walker") * (reference.value != 0))


def carried(estimate: Estimate, gain: Any = 1.0, order: Any = slice(None)) -> Estimate:
    """The entries in another order and multiplied by `gain`, with the details that go with each."""
    details = dict(estimate.details)
    for name, factor in (("skewness", 1), ("control_variates", 1), ("heavy_walker", gain)):
        if name in details:
            details[name] = (per_entry(estimate, name) * factor)[order]
    value, error, bound = (
        (array * gain)[order] for array in (estimate.value, estimate.standard_error, estimate.error_bound)
    )
    return Estimate(value, error, bound, details)


def combined(weights: Any, estimate: Estimate) -> Estimate:
    """Weighted sums of the entries. Their standard errors add in full, which holds for any correlation."""
    sizes = np.abs(weights)
    details: dict[str, Any] = {"walkers": walkers} if (walkers := walker_count(estimate)) else {}
    details |= {k: v for k, v in estimate.details.items() if k in ("walkers_implied", "degrees_of_freedom")}
    if "heavy_walker" in estimate.details:
        details["heavy_walker"] = sizes @ per_entry(estimate, "heavy_walker")
    if (controlled := per_entry(estimate, "control_variates")).any():
        details["control_variates"] = sizes @ controlled > 0
    errors = sizes @ estimate.standard_error, sizes @ estimate.error_bound
    return Estimate(np.dot(weights, estimate.value), *errors, details)
