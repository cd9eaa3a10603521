"""The estimate from the totals of walkers, and from two independent samples together."""

from collections import Counter
from typing import Any

import numpy as np

from montecarlo._estimators.base import Estimator
from montecarlo._job import Job, Totals
from problems import Estimate, Unsupported

_COUNTS = ("walkers", "steps", "lost_walkers", "alive")


def merged(estimator: Estimator, totals: Totals, part: Totals) -> Totals:
    total = estimator.merge(totals.total, part.total)
    return Totals(total, totals.counts + part.counts, totals.corners + part.corners)


def estimate_from(estimator: Estimator, job: Job, totals: Totals, walkers: int) -> Estimate:
    """Raises `Unsupported` if the walkers in the totals are too few for this observable."""
    if walkers < 2:
        raise Unsupported("one walker gives no standard error")
    statistic, scheme = estimator.conclude(totals.total, walkers), job.settings.scheme
    steps, lost, alive = totals.counts.tolist()
    details: dict[str, Any] = {"walkers": walkers, "steps": steps, "lost_walkers": lost, "scheme": scheme}
    details["epsilon"] = float(job.engine.epsilons[-1])
    if estimator.walk.reactivity is not None:
        details["alive"] = alive
    if statistic.skewness is not None:
        details["skewness"] = statistic.skewness.tolist()
    if estimator.controls:
        details["control_variates"] = True
    bound = 0.0 if scheme == "efs" else job.engine.error_bound(statistic, totals.corners / walkers, walkers)
    return Estimate(statistic.value, statistic.standard_error, bound, details)


def pooled(earlier: Estimate, later: Estimate) -> Estimate:
    """The mean of two independent estimates, weighted by their walkers.

    The weights owe nothing to the results, so they add no bias, and probabilities keep their sum.
    """
    a, b = earlier.details, later.details
    weight = a["walkers"] / (a["walkers"] + b["walkers"])
    errors = weight * earlier.standard_error, (1 - weight) * later.standard_error
    error = np.hypot(*errors)
    details = a | b | {name: a.get(name, 0) + b[name] for name in _COUNTS if name in b}
    details["releases"] = dict(Counter(a["releases"]) + Counter(b["releases"]))
    if "skewness" in details:  # Third cumulants add, as variances do.
        shares = [part / np.where(error > 0, error, 1.0) for part in errors]
        details["skewness"] = (
            shares[0] ** 3 * a.get("skewness", 0.0) + shares[1] ** 3 * b.get("skewness", 0.0)
        ).tolist()
    value = later.value + weight * (earlier.value - later.value)
    return Estimate(value, error, weight * earlier.error_bound + (1 - weight) * later.error_bound, details)
