"""Fits a mistake that has a factor, and finds the numbering of edges that a solver uses."""

import math
from collections import defaultdict
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from problems import Domain
from validation.checks import mistakes
from validation.checks.diagnosis.evidence import Answer, Evidence, NoPrediction, Residuals
from validation.checks.mistakes import Family, Mistake
from validation.stats.rule import Array, z_score

INTERVAL_LEVEL = 1e-3
"""The chance that a factor's interval misses it."""

_Z = z_score(INTERVAL_LEVEL)
_SCOUTS = 6
_NUDGE = 3e-3
"""The step in the factor's logarithm for a slope. A smaller one would magnify the references' own errors."""


class Factor(NamedTuple):
    best: float
    low: float
    high: float
    misfit: float = 0.0


def fit_factor(evidence: Evidence, family: Family, cause: str) -> Factor | None:
    """The factor with which all answers agree, if there is one, and it is not 1.

    A wrong family is nearly always refuted by a few cheap problems, so those are fitted first. Where the
    answers one by one leave room for 1, the failed pooled test of that cause may not.
    """
    moved = [answer for answer in evidence.answers if is_changed(answer, lambda p: family(p, 1.5))]
    still = [answer for answer in evidence.answers if answer not in moved]
    with suppress(NoPrediction):
        if not moved or (still and not evidence.having(still).residuals().agree):
            return None
        moved.sort(key=lambda answer: (not answer.failed, evidence.reference(answer).details["cpu_seconds"]))
        found = _descend(evidence.having(moved[:_SCOUTS]), family, 0.0)
        found = found and _descend(evidence, family, math.log(found.best))
        if found and found.low <= 1 <= found.high and (test := evidence.pooled.get(cause)):
            best, low, high = np.exp(test["shift"] + test["uncertainty"] * np.array([0, -1, 1]))
            fitted = evidence.residuals(lambda problem: family(problem, best))
            is_whole = all(
                is_changed(a, lambda p: family(p, 1.5))
                for a in evidence.answers
                if a.row["id"] in test["weights"]
            )
            if is_whole and evidence.explained_by(fitted):
                found = Factor(best, max(low, found.low), min(high, found.high), fitted.misfit)
        return found if found and not found.low <= 1 <= found.high else None
    return None


def is_changed(answer: Answer, mistake: Mistake) -> bool:
    try:
        problem, gain, order = mistake(answer.problem)
    except ValueError:
        return True
    return problem != answer.problem or bool(np.any(gain != 1)) or order is not None


def _descend(evidence: Evidence, family: Family, x: float) -> Factor | None:
    """Gauss and Newton's method in x, the factor's logarithm, until a step is lost in the errors."""

    def at(x: float) -> Residuals:
        return evidence.residuals(lambda problem: family(problem, math.exp(x)))

    stride, step, slope = 1.0, math.inf, np.empty(0)
    for _ in range(30):
        found = at(x)
        if abs(step) > 3 * _NUDGE:
            slope = (found.difference - at(x + _NUDGE).difference) / _NUDGE
        weight = slope / _error(found)
        if not weight.any():
            return None
        last, step = step, float(weight @ (found.difference / _error(found)) / (weight @ weight))
        if abs(step) < min(max(0.3 / abs(weight).max(), 1e-14), 0.03) or stride < 1e-3:
            return _settle(evidence, found, slope, x)
        stride *= 0.5 if step * last < 0 and abs(step) > abs(last) / 2 else 1
        step = min(max(step, -stride), stride)
        x += step
    return None


def _error(found: Residuals) -> Array:
    return found.noise + found.bound / _Z + 1e-150


def _settle(evidence: Evidence, found: Residuals, slope: Array, x: float) -> Factor | None:
    """The factor near exp(x), with the predictions taken as linear in x.

    The entries of one answer are correlated in an unknown way, so its most telling one stands for it. The
    interval is then cut to the factors with which every entry agrees.
    """
    telling = abs(slope) / _error(found)
    groups = found.owner if evidence.independent else np.zeros_like(found.owner)
    best = np.array([np.argmax(np.where(groups == k, telling, -1)) for k in np.unique(groups)])
    best = best[telling[best] > 0]
    share = telling[best] ** 2 / np.sum(telling[best] ** 2) / slope[best]
    shift = float(share @ found.difference[best])
    reach = float(_Z * np.linalg.norm(share * found.noise[best]) + abs(share) @ found.bound[best])
    moving = slope != 0
    ends = (
        np.array([found.difference - found.over, found.difference + found.under])[:, moving] / slope[moving]
    )
    low, high = max(shift - reach, ends.min(axis=0).max()), min(shift + reach, ends.max(axis=0).min())
    if low > high or high - low > 10:
        return None
    inside = (high - low) / 100
    shift = min(max(shift, low + inside), high - inside)
    shifted = found._replace(difference=found.difference - shift * slope)
    if not evidence.explained_by(shifted):
        return None
    return Factor(math.exp(x + shift), math.exp(x + low), math.exp(x + high), shifted.misfit)


def fit_pair(evidence: Evidence, families: tuple[Family, Family]) -> tuple[Factor, Factor] | None:
    """Two factors with which all answers agree, neither of them 1, by Gauss and Newton's method."""

    def at(x: Array) -> Residuals:
        (first, second), factors = families, np.exp(x)
        return evidence.residuals(lambda problem: second(first(problem, factors[0]).problem, factors[1]))

    x = np.zeros(2)
    with suppress(NoPrediction, np.linalg.LinAlgError):
        for _ in range(8):
            found = at(x)
            slopes = (
                np.array([found.difference - at(x + _NUDGE * unit).difference for unit in np.eye(2)]) / _NUDGE
            )
            weights = slopes / (_error(found) ** 2 * np.bincount(found.owner)[found.owner])
            shares = np.linalg.solve(weights @ slopes.T, weights)
            step = shares @ found.difference
            x += np.clip(step, -0.7, 0.7)
            if abs(step).max() < 1e-3:
                break
        noise = np.array([np.bincount(found.owner, abs(share) * found.noise) for share in shares])
        reach = (
            _Z * np.linalg.norm(noise, 2 if evidence.independent else 1, axis=1) + abs(shares) @ found.bound
        )
        if np.all((abs(x) > reach) & (reach < 0.5)) and evidence.explained_by(found := at(x)):
            first, second = (
                Factor(math.exp(c), math.exp(c - r), math.exp(c + r), found.misfit)
                for c, r in zip(x, reach, strict=True)
            )
            return first, second
    return None


def fit_numbering(evidence: Evidence, reads: bool, writes: bool) -> dict[Domain, tuple[int, ...]] | None:
    """For each domain on which the solver is off, the numbering of edges with which it agrees best."""
    groups: dict[Domain | None, list[Answer]] = defaultdict(list)
    for answer in evidence.answers:
        by_edge = answer.problem.by_edge or isinstance(vars(answer.problem).get("reactivity"), tuple)
        groups[vars(answer.problem)["domain"] if by_edge else None].append(answer)
    found = {}
    for domain in sorted(groups, key=lambda domain: domain.edge_count if domain else 0):
        part = evidence.having(groups[domain])
        if part.residuals().agree:
            continue
        if domain is None:
            return None
        scout = part.having([min(part.answers, key=lambda answer: not answer.failed)])
        misfits = {}
        for numbering in mistakes.numberings(domain.edge_count):
            mistake = partial(mistakes.edges, numbering=numbering, reads=reads, writes=writes)
            with suppress(NoPrediction):
                if scout.residuals(mistake).agree and (residuals := part.residuals(mistake)).agree:
                    misfits[numbering] = residuals.misfit
        if not misfits:
            return None
        found[domain] = min(misfits, key=misfits.__getitem__)
    return found or None
