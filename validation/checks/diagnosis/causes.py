"""Which causes explain a solver's answers, best first, and in what words."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from problems import Problem
from validation.checks import mistakes
from validation.checks.budget import Budget
from validation.checks.check import Row, scale
from validation.checks.diagnosis.evidence import Evidence, NoPrediction, gather
from validation.checks.diagnosis.fit import Factor, Family, fit_factor, fit_numbering
from validation.checks.diagnosis.reruns import (
    Limits,
    Scatter,
    repeated_scatter,
    scatter_about_references,
    step_limits,
)
from validation.checks.mistakes import Solved
from validation.checks.plan import Plan
from validation.solvers.engine import Engine
from validation.stats.rule import z_score

_FACTORS: list[tuple[str, Family, str]] = [
    ("reactivity", mistakes.reactivity, "the reactivity were {}"),
    ("diffusivity", mistakes.diffusivity, "the diffusivity were {}"),
    ("local-time", mistakes.local_time, "its local time were {}"),
    (
        "local-time",
        partial(mistakes.local_time, reacts_by_it=False),
        "the local time that it reports were {}",
    ),
    (
        "diffusivity",
        partial(mistakes.diffusivity, wall_power=-1),
        "the diffusivity were {}, with the walls' velocity qD as it should be",
    ),
    (
        "diffusivity",
        partial(mistakes.diffusivity, wall_power=-0.5),
        "the diffusivity were {} in its steps, but right in its chance of reacting",
    ),
]
_VELOCITIES = {
    -1: "behaves as if q were the reaction velocity, which is qD: its reactivity is q/D",
    1: "behaves as if the reaction velocity qD were given where q is wanted: its reactivity is qD",
}
_NUMBERINGS = {
    (True, True): "",
    (True, False): " in the reactivities that it reads",
    (False, True): " in its answers",
}


class Finding(NamedTuple):
    cause: str
    sentence: str
    misfit: float = 0.0
    factor: Factor | Scatter | None = None


def diagnose(plan: Plan, engine: Engine, budget: Budget, report: Row) -> list[dict[str, Any]]:
    """The report's `diagnoses`, for each solver that a check or a pooled test has failed."""
    rows, pooled = report["checks"], report["pooled"]
    checks = {check.id: check for check in plan.checks if check.case}
    judged = [(checks[row["id"]], row) for row in rows if row["id"] in checks and "no_answer" not in row]
    biased = [solver for solver, test in pooled.items() if test["verdict"] == "fail"]
    suspects = [check.solvers[0] for check, row in judged if _is_held_against(row)]
    items: list[Row] = []
    for solver in dict.fromkeys([*suspects, *biased]):
        evidence = gather(solver, [pair for pair in judged if pair[0].solvers[0] == solver], budget, engine)
        for finding in _findings(evidence, plan, solver in biased):
            items.append(
                {"solver": solver, "cause": finding.cause, "sentence": f"{solver} {finding.sentence}."}
            )
            if factor := finding.factor:
                items[-1] |= {"factor": factor.best, "interval": [factor.low, factor.high]}
    return items


def _is_held_against(row: Row) -> bool:
    """A drift from a baseline alone says that the solver has changed, and not that it is wrong."""
    return row["verdict"] == "fail" and row["reason"] != row.get("baseline", {}).get("reason")


def _findings(evidence: Evidence, plan: Plan, biased: bool) -> list[Finding]:
    if not biased and not any(answer.failed for answer in evidence.answers):
        return [Finding("unexplained", "fails an identity or an order, with no wrong value to fit")]
    try:
        return _explanations(evidence, plan) or [_unexplained(evidence)]
    except NoPrediction:
        return [
            Finding("unexplained", "fails on problems that neither the formulas nor finite elements solve")
        ]


def _explanations(evidence: Evidence, plan: Plan) -> list[Finding]:
    """Wrong error bars are put right first, since any mistake would be fitted to them."""
    extrapolated = any(answer.estimate.details.get("extrapolated") for answer in evidence.answers)
    scatter = None if extrapolated else repeated_scatter(evidence)
    if scatter and scatter.high < 1:
        if scatter.evidence.explained_by(scatter.evidence.residuals()):
            return [_errors(scatter, "is right on average, but ")]
        return [
            *(_mistakes(scatter.evidence) or [_unexplained(evidence)]),
            _errors(scatter, "also errs in that "),
        ]
    found = _mistakes(evidence)
    if not extrapolated and (limits := step_limits(evidence, plan.study.convergence)):
        if limits.biased and limits.evidence.explained_by(limits.evidence.residuals()):
            return [_step(limits, "it is right in the limit"), *found]
        if not found and (found := _mistakes(limits.evidence)):
            return [*found, _step(limits, "the mistake above remains in the limit", "also ")]
    scatter = None if found or scatter or extrapolated else scatter_about_references(evidence)
    if scatter and scatter.high < 1 and scatter.evidence.explained_by(scatter.evidence.residuals()):
        return [_errors(scatter, "is right on average, but ")]
    return found


def _mistakes(evidence: Evidence) -> list[Finding]:
    """The causes that fit, without those that fit far worse than the best. A cause without a factor leads."""
    found = [*_velocity(evidence), *_edges(evidence)]
    fitted: dict[str, Finding] = {}
    for cause, family, words in _FACTORS:
        if cause not in fitted and (factor := fit_factor(evidence, family)):
            fitted[cause] = Finding(
                cause, "behaves as if " + words.format(_times(factor)), factor.misfit, factor
            )
    # A fitted factor takes about 1 off the misfit, and pays that and Schwarz's penalty.
    price = math.log(len(evidence.answers) + 3) + 1
    found = sorted(
        [*found, *fitted.values()], key=lambda one: round(one.misfit + price * bool(one.factor), 2)
    )
    clear = z_score(evidence.answers[0].level) ** 2
    worth = evidence.residuals().misfit - 1
    return [one for one in found if one.misfit < min(found[0].misfit + clear, worth)]


def _velocity(evidence: Evidence) -> Iterator[Finding]:
    for power, sentence in _VELOCITIES.items():
        mistake = partial(mistakes.velocity, power=power)
        with suppress(NoPrediction):
            scout = evidence.having([min(evidence.answers, key=lambda answer: not answer.failed)])
            if scout.residuals(mistake).agree and evidence.explained_by(found := evidence.residuals(mistake)):
                yield Finding("velocity", sentence, found.misfit)
                return


def _edges(evidence: Evidence) -> Iterator[Finding]:
    for (reads, writes), where in _NUMBERINGS.items():
        if not (numberings := fit_numbering(evidence, reads, writes)):
            continue

        def mistake(problem: Problem, known: Any = numberings, how: Any = (reads, writes)) -> Solved:
            numbering = known.get(vars(problem).get("domain"))
            return mistakes.edges(problem, numbering, *how) if numbering else Solved(problem)

        if evidence.explained_by(found := evidence.residuals(mistake)):
            domain, numbering = next(iter(numberings.items()))
            ours, theirs = (
                ", ".join(map(str, numbers[:6])) for numbers in (range(len(numbering)), numbering)
            )
            example = f"in the {domain.description}, it takes the edges {ours} for {theirs}"
            yield Finding(
                "edges", f"behaves as if the edges were numbered otherwise{where}: {example}", found.misfit
            )
            return


def _times(factor: Factor) -> str:
    """Such as "1.070 ± 0.004 times too large"."""
    half = max((factor.high - factor.low) / 2, 1e-6 * factor.best, min(1e-3 * abs(factor.best - 1), 1e-4))
    places = max(-math.floor(math.log10(half)), 0)
    number = f"{factor.best:.{places}f} ± {math.ceil(half * 10**places) / 10**places:.{places}f}"
    return f"{number} times too large" if factor.best > 1 else f"{number} times what it should be"


def _errors(scatter: Scatter, opening: str) -> Finding:
    ratios = (
        f"{1 / scatter.best:.2g} times too small (between {1 / scatter.high:.2g} and {1 / scatter.low:.2g})"
    )
    return Finding("errors", f"{opening}its standard errors are {ratios}", factor=scatter)


def _step(limits: Limits, outcome: str, also: str = "") -> Finding:
    words = f"{also}has a bias that vanishes as {limits.refinement.parameter} is refined, and {outcome}"
    return Finding("step", f"{words}. To judge the limit, add --refine {limits.refinement}")


def _unexplained(evidence: Evidence) -> Finding:
    found, answers = evidence.residuals(), evidence.answers
    unit = np.concatenate(
        [scale(evidence.reference(answer).value, "largest")[: len(answer.tolerated)] for answer in answers]
    )
    off = (found.difference > found.over) | (-found.difference > found.under)
    words = "is off in a way that no one mistake of a known kind explains"
    if off.any():
        count, worst = len(np.unique(found.owner[off])), np.max((abs(found.difference) / unit)[off])
        words += f": on {count} of its {len(answers)} problems, by up to {100 * worst:.2g}%"
        shared = _shared_by([answers[k].problem for k in np.unique(found.owner[off])], evidence)
        words += f". All of those {shared}" if shared else ""
    if not any(answer.estimate.details.get("extrapolated") for answer in answers):
        words += (
            ". If it has a step or a mesh, --refine judges its limit, and --accept whether it is near enough"
        )
    return Finding("unexplained", words)


_TRAITS: dict[str, Callable[[Any], bool]] = {
    "have walls of unequal reactivity": lambda p: len(set(np.ravel(vars(p).get("reactivity", 0)))) > 1,
    "have an absorbing wall": lambda p: math.inf in np.ravel(vars(p).get("reactivity", 0)),
    "have a partly reactive wall": lambda p: any(
        0 < q < math.inf for q in np.ravel(vars(p).get("reactivity", 0))
    ),
    "have a diffusivity other than 1": lambda p: vars(p).get("diffusivity", 1) != 1,
}


def _shared_by(wrong: Sequence[Problem], evidence: Evidence) -> str:
    """What sets the problems that it gets wrong apart from most of the others, as a lead for the author."""
    right = [answer.problem for answer in evidence.answers if answer.problem not in wrong]
    name = type(wrong[0]).__name__
    traits = {f"ask for {name}": lambda p: type(p).__name__ == name, **_TRAITS}
    telling = [
        words
        for words, has in traits.items()
        if all(map(has, wrong)) and sum(map(has, right)) < len(right) / 2
    ]
    return " and ".join(telling[:2]) if len(wrong) > 1 else ""
