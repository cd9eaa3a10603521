"""Runs a solver again: with other seeds, at other settings of its step, and on follow-up problems."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from problems import Estimate
from validation.checks.check import Check, Row, scale
from validation.checks.crosschecks import checks_of
from validation.checks.diagnosis.evidence import Answer, Evidence, gather
from validation.checks.diagnosis.fit import INTERVAL_LEVEL, Factor
from validation.checks.diagnosis.stages import Probe
from validation.solvers.engine import NoAnswer
from validation.stats.rule import per_entry, ratio, z_score
from validation.stats.scatter import Scatter
from validation.study.load import Case
from validation.study.question import Refinement
from validation.study.schema import ConvergenceTable

_STEP_NAME = re.compile(r"d[tx]|h|tau|eps(ilon)?|(time_?|space_?)?step(_?size)?|delta_?[tx]|mesh_?size", re.I)
_COUNT_NAME = re.compile(r"(n|num)?_?(time_?)?(steps|cells)|n_?[tx]", re.I)
_LENGTH_NAME = re.compile(r"x$|^h$|^eps|space|mesh|cells", re.I)
_FEWEST_PROBLEMS = 8
_FEWEST_LADDERS = 8
_MOST_CALLS = 12


def _cpu_left(evidence: Evidence) -> float:
    return min(evidence.engine.seconds_left, 1e6) * evidence.engine.jobs


def scatter(evidence: Evidence, repeated: Row | None) -> tuple[Factor | None, Evidence]:
    """If the stated standard errors are too small, their share of the true ones, and the evidence put right.

    `repeated` is what time that was spent has shown of them. Otherwise up to three problems are run again.
    """
    if repeated is not None:
        if not repeated.get("understated"):
            return None, evidence
        low, high = repeated["interval"]
        return Factor(1 / repeated["scatter"], 1 / high, 1 / low), evidence
    sampled = [a for a in evidence.answers if a.weights is None and a.estimate.standard_error.any()]
    chosen = sorted(sampled, key=lambda answer: (not answer.failed, answer.seconds))[:3]
    step = evidence.refinement
    coarsest = {step.parameter: step.settings[0]} if step else {}
    most = int(min(max(_cpu_left(evidence) / 4 / (sum(a.seconds for a in chosen) + 1e-3), 2), 20))

    def calls(answer: Answer, count: int) -> list[Any]:
        options = answer.case.options(evidence.solver) | coarsest
        return [
            evidence.engine.submit(evidence.solver, answer.problem, ["rerun", k], **options)
            for k in range(count)
        ]

    for count in (min(4, most), most):  # A few reruns are enough to see that the errors are about right.
        try:
            runs = [[call.result() for call in row] for row in [calls(answer, count) for answer in chosen]]
        except NoAnswer:
            return None, evidence
        found = Scatter.of(zip(runs, (answer.problem.ceiling for answer in chosen), strict=True))
        if found.ratio < 1.1:
            return None, evidence
    return _widened(evidence, found, {} if step else dict(zip(chosen, runs, strict=True)))


def scatter_about_references(evidence: Evidence) -> tuple[Factor | None, Evidence]:
    """For answers that cannot be had again: whether their differences from the references look like noise.

    They must be many, of both signs, of one size in standard errors, and within the checks' resolutions.
    """
    if evidence.refinement or (evidence.independent and evidence.engine.seconds_left):
        return None, evidence
    found = evidence.residuals()
    errors = np.concatenate([answer.estimate.standard_error for answer in evidence.answers])
    first = [np.argmax(np.where(found.owner == k, errors, -1)) for k in range(len(evidence.answers))]
    scores = np.array([found.difference[k] / errors[k] for k in first if errors[k] > 0])
    if len(scores) < _FEWEST_PROBLEMS or not scores.any():
        return None, evidence
    size = math.sqrt(np.mean(scores**2))
    balanced = abs(scores.sum()) < z_score(0.01) * np.linalg.norm(scores)
    wanted = [a.case.resolution * scale(a.estimate.value, a.case.spec.relative_to) for a in evidence.answers]
    if balanced and np.median(abs(scores)) > size / 4 and np.all(size * errors < np.concatenate(wanted)):
        return _widened(evidence, Scatter(scores**2, np.ones(len(scores))), {})
    return None, evidence


def _widened(
    evidence: Evidence, found: Scatter, runs: dict[Answer, list[Estimate]]
) -> tuple[Factor | None, Evidence]:
    low, high = found.interval(INTERVAL_LEVEL)
    if low <= 1:
        return None, evidence

    def widened(answer: Answer) -> Answer:
        """With reruns, their mean: a bias that hides in one run's true scatter shows there."""
        old, values = answer.estimate, [run.value for run in runs.get(answer, [answer.estimate])]
        factor = math.sqrt(found.ratio * high / len(values))
        details = old.details | {"walkers": per_entry(old, "walkers").min() / factor**2}
        estimate = Estimate(np.mean(values, 0), factor * old.standard_error, old.error_bound, details)
        return replace(answer, estimate=estimate)

    # The pooled tests rested on the same errors.
    right = replace(evidence.having(map(widened, evidence.answers)), report=evidence.report | {"pooled": {}})
    return Factor(1 / found.ratio, 1 / high, 1 / low), right


def refinement_of(evidence: Evidence, ladders: Iterable[Case[ConvergenceTable]]) -> Refinement | None:
    """Settings around the present one, of an option that a convergence study refines or that names a step."""
    solver = evidence.solver
    if "convergence" in evidence.answers[0].row:
        return None
    defaults = evidence.engine.inspect([solver])[solver].get("defaults", {})
    present = defaults | evidence.answers[0].case.options(solver)
    claims = [
        case.spec for case in ladders if case.spec.solver == solver and case.spec.parameter != "walkers"
    ]
    known = [(spec.parameter, spec.increasing, spec.expected_order) for spec in claims]
    known += [(name, False, None) for name in present if _STEP_NAME.fullmatch(name)]
    known += [(name, True, None) for name in present if _COUNT_NAME.fullmatch(name)]
    for name, counts, order in known if not evidence.engine.solvers[solver].ours else ():
        if isinstance(setting := present.get(name), int | float) and setting > 0:
            # Halving a length costs as much as quartering a time, or more.
            sizes = (2, 1, 1 / 2) if _LENGTH_NAME.search(name) else (4, 1, 1 / 4)
            if 5 * sum(answer.seconds for answer in evidence.answers) > 4 * _cpu_left(evidence) > 0:
                sizes = (sizes[0] ** 2, sizes[0], 1)
            settings = tuple(
                dict.fromkeys(max(round(setting / h), 1) if counts else setting * h for h in sizes)
            )
            return Refinement(name, settings, order) if len(settings) > 2 else None
    return None


def _check(
    evidence: Evidence, case: Case[Any], step: Refinement | None, probe: Probe | None = None, name: str = ""
) -> Check:
    """The case's problem or a probe's, against the formulas or finite elements, with no error accepted."""
    known = any(a.case is case and a.row["solvers"][-1] == "fem" for a in evidence.answers) and probe is None
    changes = {
        "solvers": ["fem" if known else "analytic"],
        "judges": "yours",
        "reference": None,
        "resolution": 1e9,
    }
    own = {"allowance": probe.allowance, "note": "", "relative_to": "largest"} if probe else {}
    refine = step and {step.parameter: list(step.settings)}
    question: Row = {"accept": None, "refine": refine, "expected_order": step and step.order, "require": []}
    spec, settings = (
        case.spec.model_copy(update=changes | own | {"require": []}),
        case.settings.model_copy(update=question),
    )
    case = replace(
        case,
        id=name or case.id,
        problem=probe.problem if probe else case.problem,
        spec=spec,
        settings=settings,
    )
    return next(checks_of(replace(case, included=False), (), [evidence.solver]))


def _judged(evidence: Evidence, checks: Sequence[Check], calls: int) -> Evidence:
    report = evidence.look(checks, calls)
    return gather(evidence.solver, checks, report, evidence.engine, evidence.look, evidence.answers[0].level)


def probed(evidence: Evidence, probes: Sequence[Probe], step: Refinement | None) -> list[Answer]:
    """The answers that come in time.

    If time is being spent, each is pooled from as many calls as a third affords.
    """
    first = evidence.answers[0]
    if not probes or not evidence.engine.seconds_left or "convergence" in first.row:
        return []
    if evidence.engine.solvers[evidence.solver].ours:
        return []
    names = [f"follow-up/{probe.stage}/{k}" for k, probe in enumerate(probes)]
    checks = [
        _check(evidence, first.case, step, probe, name) for name, probe in zip(names, probes, strict=True)
    ]
    each = (
        np.median([a.seconds for a in evidence.answers]) * (1 if evidence.refinement or not step else 5)
        + 0.01
    )
    calls = int(np.clip(_cpu_left(evidence) / 3 / (each * len(checks)), 1, _MOST_CALLS))
    stages = dict(zip(names, (probe.stage for probe in probes), strict=True))
    return [
        replace(answer, stage=stages[answer.case.id]) for answer in _judged(evidence, checks, calls).answers
    ]


def in_the_limit(evidence: Evidence, step: Refinement) -> Evidence | None:
    """The answers as the step goes to 0: as many as the time allows, and those that failed first."""
    whole = [answer for answer in evidence.answers if answer.weights is None]
    whole.sort(key=lambda answer: (not answer.failed, answer.seconds))
    affordable = np.cumsum([6 * answer.seconds for answer in whole]) < _cpu_left(evidence)
    chosen = whole[: max(int(affordable.sum()), _FEWEST_LADDERS)]
    if not chosen or not evidence.engine.seconds_left:
        return None
    limits = _judged(evidence, [_check(evidence, answer.case, step) for answer in chosen], 1)
    return limits if len(limits.answers) >= min(len(chosen), _FEWEST_LADDERS) / 2 else None


def moves(limits: Evidence) -> bool:
    """Whether the setting has any effect on the answers, beyond their noise."""
    scores = []
    for ladder in (answer.row["ladder"] for answer in limits.answers):
        values, noise = (
            np.array(ladder["values"]),
            np.array(ladder["noise"]) + 1e-9 * np.max(np.abs(ladder["values"])),
        )
        scores.append(np.mean(ratio(values[0] - values[-1], np.hypot(noise[0], noise[-1])) ** 2))
    return bool(np.sum(scores) > special.chdtri(len(scores), 1e-4))
