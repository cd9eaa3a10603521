"""Pooled tests: a bias that many of a solver's answers share fails the run, though no one check sees it."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from problems import Estimate
from validation.checks.budget import Budget
from validation.checks.check import Row, scale, stored_estimate
from validation.checks.ladder import unusual_words
from validation.checks.overall.answers import Answer
from validation.checks.overall.slopes import CAUSES, rough_slopes
from validation.stats.limit import common_limit
from validation.stats.pooling import entry_weights, problem_weights, skew_shift
from validation.stats.rule import Array, compare, safe_error, student_factor, worst, z_score
from validation.stats.shared_orders import SolverOrders

_MOST_SKEWED = 1.3
"""An entry whose interval is wider than this many times a normal one is too far from normal to be summed."""


class _Term(NamedTuple):
    """One problem's usable entries. `errors` and `noise` have a row for each rung, or just one."""

    check: str
    errors: Array
    noise: Array
    excused: Array
    slopes: dict[str, Array]
    is_exact: bool


def pooled_tests(
    answers: Mapping[str, Sequence[Answer]],
    budget: Budget,
    is_seeded: Callable[[str], bool],
    exact: Mapping[str, dict[str, Array]],
    orders: Mapping[str, SolverOrders],
) -> dict[str, Row]:
    """For each solver that samples two problems or more, a test of each common mistake.

    `exact` has the exact slopes of some checks' answers, and `orders` those of refined checks, by their ids.
    """
    sampled = {name: kept for name, found in answers.items() if len(kept := _poolable(found)) > 1}
    level = budget.pooled_level(len(CAUSES) * len(sampled))
    results = {}
    for name, found in sampled.items():
        # A solver that does not take our seeds may use the same random numbers for every problem.
        independent = is_seeded(name) and not any("seed" in answer.case.options(name) for answer in found)
        terms = [term for answer in found if (term := _term(answer, level, exact)).excused.size]
        if sum(term.is_exact for term in terms) >= max(len(terms) / 2, 2):
            terms = [term for term in terms if term.is_exact]  # Then the shifts are true factors.
        ladder = found[0].row.get("ladder")
        if not (tests := [t for cause in CAUSES if (t := _test(cause, terms, ladder, independent, level))]):
            continue
        verdict, reason = worst(test["verdict"] for test in tests), _reason(name, tests)
        shared = orders.get(found[0].row["id"])
        if verdict == "fail" and ladder and not ladder["expected_order"] and shared and shared.unusual:
            verdict = "inconclusive"
            reason = f"for {name}, {unusual_words(shared.unusual)}; add a finer setting or state the order"
            tests = [test | {"verdict": verdict} if test["verdict"] == "fail" else test for test in tests]
        results[name] = {"verdict": verdict, "reason": reason, "problems": len(terms), "tests": tests}
        results[name] |= {"independent": independent, "exact_slopes": all(term.is_exact for term in terms)}
    return results


def _poolable(answers: Sequence[Answer]) -> list[Answer]:
    """Sampled answers with an exact reference. If they are refined, those that have the commonest ladder."""

    def settings(answer: Answer) -> tuple[float, ...]:
        return tuple(answer.row.get("ladder", {}).get("settings", ()))

    def is_sampled(answer: Answer) -> list[bool]:
        return [any(entry["standard_error"]) for entry in answer.row["estimates"]]

    kept = [answer for answer in answers if "axis" in answer.row and is_sampled(answer) == [True, False]]
    counts = Counter(map(settings, kept))
    return [answer for answer in kept if settings(answer) == counts.most_common(1)[0][0]]


def _term(answer: Answer, level: float, exact: Mapping[str, dict[str, Array]]) -> _Term:
    row = answer.row
    estimate, reference = map(stored_estimate, row["estimates"])
    if ladder := row.get("ladder"):
        values, noise, stated, bound, student = (
            np.array(ladder[key]) for key in ("values", "noise", "standard_errors", "error_bound", "student")
        )
        stated = stated * student[:, None]
    else:
        values, bound = estimate.value[None], estimate.error_bound
        stated = estimate.standard_error[None] * student_factor(estimate, level)
        noise = safe_error(estimate, level, answer.problem.ceiling)[None]
    accepted = row.get("accept", 0) * scale(reference.value, row["relative_to"])
    excused = bound + reference.error_bound + row["allowance"] + accepted + skew_shift(noise, stated)[-1]
    usable = ((stated > 0) & (noise <= _MOST_SKEWED * stated)).all(axis=0)
    found = rough_slopes(answer.problem, reference.value) | exact.get(row["id"], {})
    found = {cause: slope[usable] for cause, slope in found.items()}
    errors = (values - reference.value)[:, usable]
    return _Term(row["id"], errors, noise[:, usable], excused[usable], found, row["id"] in exact)


def _test(cause: str, terms: Sequence[_Term], ladder: Any, independent: bool, level: float) -> Row | None:
    """The shift in the cause's logarithm that the errors suggest, held against 0.

    Each problem gives an estimate of it at each rung, and these series have that shift as their common limit.
    """
    terms = [term for term in terms if term.slopes[cause].any()]
    if len(terms) < 2:
        return None
    own = [(entry_weights(term.slopes[cause], term.noise[-1] + term.excused), term) for term in terms]
    shifts = np.column_stack([term.errors @ weights for weights, term in own])
    # The entries of one problem may be correlated in any way, so their standard errors add in full.
    noise = np.column_stack([term.noise @ abs(weights) for weights, term in own])
    bounds = np.array([term.excused @ abs(weights) for weights, term in own])
    if ladder:
        sizes, order = np.array(ladder["sizes"]), ladder["expected_order"]
        limit, shares = common_limit(sizes, shifts, noise, bounds, level, order, independent)
        shift, error, bound = limit.value, limit.standard_error, limit.error_bound
    else:
        shares = problem_weights(noise + bounds, 0.0, z_score(level), independent)[0]
        shift, bound = shares @ shifts[0], shares @ bounds
        error = float(np.linalg.norm(shares * noise[0], 2 if independent else 1))
    found = compare(
        Estimate(shift, error, bound, {"skewness": 0}), Estimate(0.0), resolution=np.inf, level=level
    )
    figures = {"shift": shift, "uncertainty": found.uncertainty[0], "detectable": found.detectable[0]}
    weights = {term.check: round(float(share), 3) for term, share in zip(terms, shares, strict=True)}
    test: Row = {"cause": cause, "verdict": found.verdict, "problems": len(terms)}
    test["weights"] = {check: weight for check, weight in weights.items() if weight}
    return test | {name: float(figure) for name, figure in figures.items()}


def _reason(solver: str, tests: Sequence[Row]) -> str:
    test = max(tests, key=lambda test: abs(test["shift"]) / test["uncertainty"])
    if test["verdict"] != "fail":
        return f"the answers of {solver} share no bias"
    leaning = CAUSES[test["cause"]].format("high" if test["shift"] > 0 else "low")
    return (
        f"the answers of {solver} to {test['problems']} problems share a bias, as if {leaning}: "
        f"pooled, it is {abs(test['shift']) / test['uncertainty']:.1f} times what their errors explain"
    )
