"""A failed solver's answers, and how far they are from what a given mistake would make them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import special

from problems import Estimate, Problem
from validation.checks.budget import Budget
from validation.checks.check import Check, Row, scale, stored_estimate
from validation.checks.mistakes import Mistake, Solved
from validation.solvers.engine import Engine, NoAnswer
from validation.stats.rule import ROUND_OFF, Array, margins, ratio, z_score
from validation.study.load import Case

REFERENCES = ("analytic", "fem")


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
    weights: Array | None = None

    @property
    def problem(self) -> Problem:
        return self.case.problem

    @cached_property
    def margins(self) -> tuple[Array, Array]:
        return margins(self.estimate, self.level, self.problem.ceiling if self.weights is None else None)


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
    owner: Array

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
    """`independent` says whether the solver drew other random numbers for each problem."""

    solver: str
    answers: Sequence[Answer]
    engine: Engine
    independent: bool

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


def gather(solver: str, judged: Sequence[tuple[Check, Row]], budget: Budget, engine: Engine) -> Evidence:
    """The solver's answers in these rows, each once. If it has none, the limits of its convergence checks."""
    answers: dict[tuple[str, bool], Answer] = {}
    for check, row in judged:
        if check.case and check.kind in ("cross-check", "published"):
            answer = _compared_answer(check.case, row, budget.level(check))
            key = row["fingerprint"], answer.weights is not None
            if key not in answers or answer.failed:
                answers[key] = answer
    whole = [answer for (name, part), answer in answers.items() if not part or (name, False) not in answers]
    limits = (
        _limit_answer(check.case, row, budget.level(check))
        for check, row in judged
        if check.case and "limit" in row.get("convergence", {}) and not check.case.family
    )
    return Evidence(solver, whole or list(limits), engine, engine.is_seeded(solver))


def _compared_answer(case: Case[Any], row: Row, level: float) -> Answer:
    estimate, exact = map(stored_estimate, row["estimates"])
    weights = case.spec.reference and case.spec.reference.weights
    tolerated = (case.spec.allowance + row.get("accept", 0)) * scale(exact.value, case.spec.relative_to)
    failed = row["verdict"] == "fail"
    return Answer(case, estimate, level, tolerated, failed, np.array(weights) if weights else None)


def _limit_answer(case: Case[Any], row: Row, level: float) -> Answer:
    found = row["convergence"]
    limit = Estimate(found["limit"], error_bound=found["limit_uncertainty"], details={"extrapolated": True})
    missed = abs(found["limit"] - found["reference"]["value"][0]) > found["limit_uncertainty"]
    return Answer(case, limit, level, np.zeros(1), missed, np.eye(case.problem.size)[[found["entry"]]])
