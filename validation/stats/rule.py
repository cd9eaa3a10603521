"""The rule that turns two estimates into a verdict."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from problems import Estimate

Array = NDArray[np.float64]
Verdict = Literal["pass", "fail", "inconclusive", "unsupported"]

SEVERITY: tuple[Verdict, ...] = ("fail", "inconclusive", "pass", "unsupported")
POWER = 0.95
"""A bias counts as detectable if it fails the check at least this often."""

FEW_CARRIERS = 1000
"""A mean is carried by about (value / standard error)^2 walkers. With fewer, its tail may be unexplored."""

_MOST_ADVISED = 1e6

ROUND_OFF = 8 * float(np.finfo(float).eps)
"""Two correct programs differ by a few units in the last place, whatever bounds they state."""


@dataclass(frozen=True)
class Comparison:
    """A verdict, with the figures for each entry behind it.

    If it is inconclusive, `more_walkers` is the factor on them that would settle it, and infinite if none
    would.
    """

    verdict: Verdict
    reason: str
    difference: Array
    uncertainty: Array
    detectable: Array
    more_walkers: float = 1.0


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return min(verdicts, key=SEVERITY.index)


def z_score(level: float) -> float:
    """The z that a standard normal exceeds in size with probability `level`."""
    return float(-special.ndtri(level / 2))


def compare(
    a: Estimate,
    b: Estimate,
    *,
    resolution: Array | float,
    level: float,
    allowance: Array | float = 0.0,
    accept: Array | float | None = None,
    ceiling: Array | None = None,
    labels: Sequence[str] | None = None,
    remedy: str = "refine the mesh or the step until its error bound is smaller",
) -> Comparison:
    """Compares `a` with `b` entry by entry, each with the chance `level` of a false alarm.

    With d = a - b and u = z (combined standard error) + (error bounds), an entry fails if
    |d| > allowance + u, and is otherwise inconclusive if u > resolution. An error of `accept` takes the place
    of the resolution: it fails if |d| - u is beyond that and the allowance, and passes if |d| + u is within.
    `ceiling` is the most that one walker can contribute to a probability or a density; see `margins` for the
    intervals that replace z there. `labels` name the entries in the reason, and `remedy` ends an inconclusive
    one that more walkers would not settle.
    """
    difference = a.value - b.value
    if problem := a.defect() or b.defect():
        unknown = np.full_like(difference, np.nan)
        return Comparison("fail", problem, difference, unknown, unknown)
    (a_down, a_up), (b_down, b_up) = margins(a, level, ceiling), margins(b, level, ceiling)
    bounds = a.error_bound + b.error_bound + ROUND_OFF * np.maximum(abs(a.value), abs(b.value))
    above, below = np.hypot(a_down, b_up) + bounds, np.hypot(a_up, b_down) + bounds
    uncertainty, widest = np.where(difference > 0, above, below), np.maximum(above, below)
    tolerated = np.broadcast_to(allowance + (0.0 if accept is None else accept), difference.shape)
    limit = tolerated + uncertainty
    # The solvers' own errors may hide a bias as well as excuse one, so the bounds count twice.
    noise = np.hypot(a.standard_error, b.standard_error)
    detectable = tolerated + widest + bounds + special.ndtri(POWER) * noise
    unseen = np.where(difference > 0, rare_walkers(b, level), rare_walkers(a, level))
    largest = np.maximum(difference + below, above - difference)

    def outcome(verdict: Verdict, k: int | np.intp | None, reason: str, more: float = 1.0) -> Comparison:
        label = "" if k is None else f"{labels[int(k)]}: " if labels else f"entry {k}: "
        return Comparison(verdict, label + reason, difference, uncertainty, detectable, more)

    def unsettled(k: np.intp, reason: str, room: Array, short: NDArray[np.bool_]) -> Comparison:
        """The entries that are `short` need their noise to fit in `room`. A fifth more allows for chance."""
        with np.errstate(divide="ignore"):
            more = 1.2 * float(np.max(ratio(widest - bounds, np.maximum(room, 0))[short])) ** 2
        more = max(more, 1.5) if 0 < more < _MOST_ADVISED else math.inf
        advice = f"use about {float(f'{more:.2g}'):g} times the walkers" if more < math.inf else remedy
        return outcome("inconclusive", k, f"{reason}; {advice}", more)

    def both(k: np.intp) -> str:
        return f"{digits(a.value[k], uncertainty[k])} against {digits(b.value[k], uncertainty[k])}"

    excess = ratio(abs(difference), np.maximum(limit, tolerated + unseen + bounds))
    if excess[k := np.argmax(excess)] > 1:
        excuse = "their errors explain" if accept is None else "is accepted or that their errors explain"
        words = f"the difference {difference[k]:.3g} exceeds the {limit[k]:.3g} that {excuse}"
        return outcome("fail", k, f"{both(k)}; {words}")
    excess = ratio(abs(difference), limit)
    if excess[k := np.argmax(excess)] > 1:
        words = "a few rare walkers, too rare to be in this sample, could make up the difference"
        more = max(math.ceil(1.2 * (unseen[k] / (abs(difference[k]) - tolerated[k] - bounds[k]))), 2)
        return outcome("inconclusive", k, f"{both(k)}; {words}; use about {more} times the walkers", more)
    if accept is not None:
        used = ratio(largest, tolerated)
        if used[k := np.argmax(used)] > 1:
            words = f"the error may be as large as {largest[k]:.3g}, and {tolerated[k]:.3g} is accepted"
            # An error that is too near what is accepted is taken to lie a tenth of that from it.
            room = np.maximum(abs(tolerated - abs(difference)), tolerated / 10) - bounds
            return unsettled(k, f"{both(k)}; {words}", room, used > 1)
        return outcome("pass", None, f"the error is at most {used[k]:.0%} of what is accepted")
    if np.any(widest > resolution):
        k, wanted = np.argmax(ratio(widest, resolution)), np.broadcast_to(resolution, widest.shape)
        words = f"the uncertainty {widest[k]:.3g} is wider than the resolution {wanted[k]:.3g}"
        return unsettled(k, words, wanted - bounds, widest > wanted)
    return outcome("pass", None, f"the largest difference is {excess[k]:.0%} of what the errors allow")


def digits(value: float, uncertainty: float) -> str:
    """The value down to the second digit of its uncertainty."""
    known = abs(float(value)) / float(uncertainty) if uncertainty > 0 else math.inf
    return f"{value:.{int(math.log10(known)) + 3 if 1 < known < 1e13 else 3 if known <= 1 else 16}g}"


def ratio(top: ArrayLike, bottom: ArrayLike) -> Array:
    """The quotient, with 0/0 = 0."""
    with np.errstate(all="ignore"):
        return np.where(np.equal(top, 0), 0.0, np.divide(top, bottom))


def margins(estimate: Estimate, level: float, ceiling: Array | None = None) -> tuple[Array, Array]:
    """How far below and above each value its true mean may lie, but for a chance `level`.

    That is z standard errors (Student's t if the walkers are known), and more on the side where a skewed
    estimator falls short: twice the first Cornish-Fisher term of the studentised mean, because a sample that
    missed the tail understates its skewness too. An estimate that does not state its skewness is given that
    of a gamma law. A mean of numbers between 0 and `ceiling` gets the interval of `_upper_limit`, which for
    counts is the exact binomial one. Any other mean that few walkers carry leaves room for `rare_walkers`.
    """
    value, error = estimate.value, estimate.standard_error
    walkers = walker_count(estimate)
    z = z_score(level) if walkers is None else -special.stdtrit(walkers - 1, level / 2)
    gamma = np.clip(2 * ratio(error, value), -1, 1)
    extra = (2 * z**2 + 1) / 3 * per_entry(estimate, "skewness", gamma)
    is_bounded = ceiling is not None and walkers is not None
    is_sparse = is_bounded | (error == 0) | (abs(value) < FEW_CARRIERS**0.5 * error)
    least = is_sparse * rare_walkers(estimate, level, ceiling)
    down, up = (np.maximum(error * (z + np.maximum(side * extra, 0)), least) for side in (-1, 1))
    if ceiling is not None and walkers is not None:
        down, up = _bounded_margins(estimate, level, ceiling, walkers, down, up)
    widening = np.where(error > 0, student_factor(estimate, level), 1)
    return down * widening, up * widening


def student_factor(estimate: Estimate, level: float) -> float:
    """Student's t over z, for a standard error that is the scatter of a few calls."""
    freedom = estimate.details.get("degrees_of_freedom")
    is_known = isinstance(freedom, int) and freedom > 0
    return float(-special.stdtrit(freedom, level / 2) / z_score(level)) if is_known else 1.0


def _bounded_margins(
    estimate: Estimate, level: float, ceiling: Array, walkers: int, down: Array, up: Array
) -> tuple[Array, Array]:
    """The margins of a mean of numbers between 0 and `ceiling`, or `down` and `up` where it cannot be one."""
    value, error = estimate.value, estimate.standard_error
    mean, variance = value / ceiling, walkers * (error / ceiling) ** 2
    mean = np.where(abs(mean - 1) < ROUND_OFF, 1.0, mean)
    # No numbers in [0, 1] vary more than a count does. The margin is for n - 1 and for printed digits.
    bounded = (mean >= 0) & (mean <= 1) & (variance <= 1.1 * mean * (1 - mean) + ROUND_OFF)
    bounded &= per_entry(estimate, "control_variates") == 0  # Control variates take a walker out of [0, 1].
    mean = np.clip(mean, 0, 1)
    variance = np.minimum(variance, mean * (1 - mean))
    exact_up = _upper_limit(mean, variance, walkers, level / 2) - mean
    exact_down = _upper_limit(1 - mean, variance, walkers, level / 2) - (1 - mean)
    # If the walkers are only implied by the errors, the noise need not be theirs, and may be plainly normal.
    normal = z_score(level) * error * bool(estimate.details.get("walkers_implied"))
    exact_down, exact_up = np.maximum(exact_down * ceiling, normal), np.maximum(exact_up * ceiling, normal)
    return np.where(bounded, exact_down, down), np.where(bounded, exact_up, up)


def safe_error(estimate: Estimate, level: float, ceiling: Array | None = None) -> Array:
    """The standard error of a normal estimate whose interval holds this one's, for use in sums and fits."""
    return np.maximum(*margins(estimate, level, ceiling)) / z_score(level)


def rare_walkers(estimate: Estimate, level: float, ceiling: Array | None = None) -> Array:
    """What rare walkers may add to the mean though none is in the sample.

    If k are expected, none comes with the chance exp(-k). Each would add its share of the `ceiling`, or else
    the detail `heavy_walker`.
    """
    walkers = walker_count(estimate)
    each = per_entry(estimate, "heavy_walker") if ceiling is None or walkers is None else ceiling / walkers
    return np.array(np.log(2 / level) * each)


def walker_count(estimate: Estimate) -> int | None:
    walkers = estimate.details.get("walkers")
    return int(walkers) if isinstance(walkers, int | float) and 2 <= walkers < np.inf else None


def per_entry(estimate: Estimate, detail: str, default: ArrayLike = 0.0) -> Array:
    """A detail that has a number for each entry, or the default if it is missing or is something else."""
    try:
        stated = np.broadcast_to(np.asarray(estimate.details[detail], float), estimate.value.shape)
        return np.nan_to_num(stated, posinf=0.0, neginf=0.0)
    except (KeyError, TypeError, ValueError):
        return np.broadcast_to(np.asarray(default, float), estimate.value.shape)


def _upper_limit(mean: Array, variance: Array, count: int, tail: float) -> Array:
    """An upper confidence limit for the mean of `count` numbers in [0, 1].

    Add one more sample, equal to 1, and weight all at random, uniformly on the simplex. The limit is a
    quantile of the beta law with that weighted mean's two moments. If all samples are 0 or 1, it is Clopper
    and Pearson's. If they are weights, the extra sample stands for a heavy one not yet seen.
    """
    centre = (count * mean + 1) / (count + 1)
    gap = count * (1 - mean) / (count + 1)
    spread = (count * variance + gap * (1 - mean)) / (count + 1)
    with np.errstate(all="ignore"):
        size = centre * gap * (count + 2) / spread - 1
        limit = special.betainccinv(centre * size, gap * size, tail)
    return np.where(gap > 0, np.maximum(limit, mean), 1.0)
