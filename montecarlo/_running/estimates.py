"""The estimate from a tally of walkers, and from two independent samples together."""

from collections import Counter
from typing import Any

import numpy as np

from montecarlo._estimators.base import Estimator
from montecarlo._job import Job, Tally
from problems import Estimate, Unsupported

_COUNTS = ("walkers", "steps", "lost_walkers", "alive")


def merged(estimator: Estimator, tally: Tally, part: Tally) -> Tally:
    total = estimator.merge(tally.total, part.total)
    return Tally(total, tally.counts + part.counts, tally.corners + part.corners)


def estimate_from(estimator: Estimator, job: Job, tally: Tally, walkers: int) -> Estimate:
    """Raises `Unsupported` if the walkers in the tally are too few for this observable."""
    if walkers < 2:
        raise Unsupported("one walker gives no standard error")
    answer, scheme = estimator.conclude(tally.total, walkers), job.settings.scheme
    steps, lost, alive = tally.counts.tolist()
    details: dict[str, Any] = {"walkers": walkers, "steps": steps, "lost_walkers": lost, "scheme": scheme}
    details["epsilon"] = float(job.engine.epsilons[-1])
    if estimator.walk.reactivity is not None:
        details["alive"] = alive
    if answer.skewness is not None:
        details["skewness"] = answer.skewness.tolist()
    if estimator.controls:
        details["control_variates"] = True
    bound = 0.0 if scheme == "efs" else job.engine.error_bound(answer, tally.corners / walkers, walkers)
    return Estimate(answer.value, answer.standard_error, bound, details)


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
