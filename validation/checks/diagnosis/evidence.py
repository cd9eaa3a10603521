"""A failed solver's answers, and how far they are from what a given mistake would make them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from problems import Estimate, Problem
from validation.checks.check import Check, Row, scale, stored_estimate
from validation.checks.mistakes import Mistake, Solved
from validation.solvers.engine import Engine, NoAnswer
from validation.stats.rule import ROUND_OFF, Array, margins, ratio, z_score
from validation.study.load import Case
from validation.study.question import Refinement

REFERENCES = ("analytic", "fem")

Look = Callable[[Sequence[Check], int], Row]
"""Judges further checks, from at least so many calls for each answer, and gives their report."""


class NoPrediction(Exception):
    """The mistake leads to a problem that is ill posed, or that no reference can solve."""


@dataclass(frozen=True, eq=False)
class Answer:
    """One answer of the solver. `tolerated` is the difference that the study allows or accepts in it."""

    case: Case[Any]
    estimate: Estimate
    level: float
    tolerated: Array
    failed: bool
    row: Row
    weights: Array | None = None
    stage: str | None = None
    """If it answers a follow-up problem, the stage that it tests."""

    @property
    def problem(self) -> Problem:
        return self.case.problem

    @cached_property
    def margins(self) -> tuple[Array, Array]:
        return margins(self.estimate, self.level, self.problem.ceiling if self.weights is None else None)

    @property
    def seconds(self) -> float:
        """The CPU time of one call at each setting."""
        if ladder := self.row.get("ladder"):
            return float(np.sum(np.divide(ladder["cpu_seconds"], ladder["calls"])))
        details = self.estimate.details
        return float(details.get("cpu_seconds", 0.0) / details.get("calls", 1))

    @property
    def excess(self) -> float:
        """The largest difference from the reference, over its uncertainty."""
        return float(ratio(np.abs(self.row.get("difference", 0)), self.row.get("uncertainty", 1)).max())

    @property
    def relative_error(self) -> float:
        return self._of_largest("difference")

    @property
    def relative_doubt(self) -> float:
        return self._of_largest("uncertainty")

    def _of_largest(self, key: str) -> float:
        exact = self.row["estimates"][1]["value"] if "estimates" in self.row else self.estimate.value
        return float(np.max(np.abs(self.row.get(key, 0)) / scale(np.array(exact), "largest")))


class Residuals(NamedTuple):
    """For all entries of some answers, end to end. `owner` is the number of the answer that each is from.

    The solver's value may exceed the prediction by `over`, and fall short by `under`. Of that, `bound` is
    not noise, and `noise` is the rest as a standard error.
    """

    difference: Array
    over: Array
    under: Array
    noise: Array
    bound: Array
    owner: NDArray[np.int64]

    @property
    def agree(self) -> bool:
        return bool(np.all((self.difference <= self.over) & (-self.difference <= self.under)))

    @property
    def misfit(self) -> float:
        """Chi-square with one degree for each answer. The mean over its entries holds for any correlation."""
        scores = ratio(np.maximum(abs(self.difference) - self.bound, 0), self.noise + ROUND_OFF * self.bound)
        return float(np.sum(np.bincount(self.owner, scores**2) / np.bincount(self.owner)))


@dataclass(frozen=True)
class Evidence:
    """`independent` says whether the solver drew other random numbers for each problem.

    `report` is the one that the answers come from, and `look` gives that of other checks.
    """

    solver: str
    answers: Sequence[Answer]
    engine: Engine
    independent: bool
    report: Row
    look: Look

    @property
    def pooled(self) -> dict[str, Row]:
        """The solver's pooled tests that have failed, by their causes."""
        tests = self.report["pooled"].get(self.solver, {}).get("tests", ())
        return {test["cause"]: test for test in tests if test["verdict"] == "fail"}

    @property
    def is_off(self) -> bool:
        return bool(self.pooled) or any(answer.failed for answer in self.answers)

    @property
    def refinement(self) -> Refinement | None:
        """The ladder from which the answers were extrapolated."""
        refined = (answer.case.settings.question.refine for answer in self.answers if "ladder" in answer.row)
        return next(refined, None)

    def wrong(self) -> list[Answer]:
        """The answers that are off by more than is accepted, or than their errors explain."""
        found = self.residuals()
        off = (found.difference > found.over) | (-found.difference > found.under)
        return [self.answers[k] for k in np.unique(found.owner[off])]

    def strictly(self) -> Self:
        """With no error accepted."""
        allowed = (np.broadcast_to(a.row.get("allowance", 0.0), a.tolerated.shape) for a in self.answers)
        return self.having(replace(a, tolerated=most) for a, most in zip(self.answers, allowed, strict=True))

    def having(self, answers: Iterable[Answer]) -> Self:
        return replace(self, answers=list(answers))

    def residuals(self, mistake: Mistake = Solved) -> Residuals:
        try:
            solved = [mistake(answer.problem) for answer in self.answers]
        except ValueError as error:
            raise NoPrediction from error
        for answer, (problem, _, _) in zip(self.answers, solved, strict=True):  # So that all cores work.
            self.engine.submit(self._references[0], problem, **answer.case.options(self._references[0]))
        parts = map(self._compared, range(len(solved)), self.answers, solved)
        return Residuals(*map(np.concatenate, zip(*parts, strict=True)))

    def explained_by(self, residuals: Residuals) -> bool:
        """Whether every entry agrees, and all of them together."""
        most = special.chdtri(len(self.answers), self.answers[0].level) if self.independent else np.inf
        return residuals.agree and residuals.misfit <= most

    def reference(self, answer: Answer, problem: Problem | None = None) -> Estimate:
        """The most trusted solution of the answer's problem, or of another with the same options."""
        for name in self._references:
            try:
                return self.engine.submit(
                    name, problem or answer.problem, **answer.case.options(name)
                ).result()
            except NoAnswer:
                continue
        raise NoPrediction

    @property
    def _references(self) -> list[str]:
        return [name for name in REFERENCES if name != self.solver]

    def _compared(self, number: int, answer: Answer, solved: Solved) -> Residuals:
        exact = self.reference(answer, solved.problem)
        order = slice(None) if solved.order is None else solved.order
        value, bound = ((solved.gain * array)[order] for array in (exact.value, exact.error_bound))
        if answer.weights is not None:
            value, bound = answer.weights @ value, abs(answer.weights) @ bound
        found, (down, up) = answer.estimate, answer.margins
        bound = bound + found.error_bound + answer.tolerated + ROUND_OFF * (abs(value) + abs(found.value))
        noise = np.maximum(down, up) / z_score(answer.level)
        return Residuals(
            found.value - value, down + bound, up + bound, noise, bound, np.full(len(value), number)
        )


def gather(
    solver: str, checks: Sequence[Check], report: Row, engine: Engine, look: Look, level: float
) -> Evidence:
    """The solver's answers in the report, each once. If it has none, the limits of its convergence checks."""
    by_id = {check.id: check for check in checks if check.solvers[:1] == (solver,)}
    judged = [
        (by_id[row["id"]], row) for row in report["checks"] if row["id"] in by_id and "no_answer" not in row
    ]
    answers: dict[tuple[str, bool], Answer] = {}
    for check, row in judged:
        if check.case and check.kind in ("cross-check", "published") and "difference" in row:
            answer = _compared_answer(check.case, row, level)
            key = row["fingerprint"], answer.weights is not None
            if key not in answers or answer.failed:
                answers[key] = answer
    whole = [answer for (name, part), answer in answers.items() if not part or (name, False) not in answers]
    limits = (
        _limit_answer(check.case, row, level)
        for check, row in judged
        if check.case and "limit" in row.get("convergence", {}) and not check.case.family
    )
    return Evidence(solver, whole or list(limits), engine, engine.is_seeded(solver), report, look)


def _compared_answer(case: Case[Any], row: Row, level: float) -> Answer:
    estimate, exact = map(stored_estimate, row["estimates"])
    weights = case.spec.reference and case.spec.reference.weights
    tolerated = (case.spec.allowance + row.get("accept", 0)) * scale(exact.value, case.spec.relative_to)
    failed = row["verdict"] == "fail"
    return Answer(case, estimate, level, tolerated, failed, row, np.array(weights) if weights else None)


def _limit_answer(case: Case[Any], row: Row, level: float) -> Answer:
    found = row["convergence"]
    limit = Estimate(found["limit"], error_bound=found["limit_uncertainty"], details={"extrapolated": True})
    missed = abs(found["limit"] - found["reference"]["value"][0]) > found["limit_uncertainty"]
    return Answer(case, limit, level, np.zeros(1), missed, row, np.eye(case.problem.size)[[found["entry"]]])
