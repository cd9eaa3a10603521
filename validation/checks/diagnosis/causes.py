"""Examines a solver that has failed, and names the causes that its answers support, best first."""

from collections.abc import Iterator, Sequence

import numpy as np

from validation.checks.check import Row, percent
from validation.checks.diagnosis import reruns, stages
from validation.checks.diagnosis.evidence import Answer, Evidence, Look, NoPrediction, gather
from validation.checks.diagnosis.explanations import Finding, explanations
from validation.checks.diagnosis.fit import Factor
from validation.checks.diagnosis.where import Where, contrast, covers, in_words, kinds
from validation.checks.plan import Plan
from validation.solvers.engine import Engine
from validation.study.question import Refinement

_BY_KIND = {
    "start": "is wrong only from uniform starts, so it does not draw them uniformly",
    "membrane": "is wrong only where there is a membrane",
    "phase": "moves its walkers rightly, but gets their phase wrong",
    "reactivity": "moves and reflects its walkers rightly, but they react wrongly, and not by any one factor",
}
_BLUNTEST_PROBE = 0.15
_RIGHT = {
    "start": "uniform starts",
    "free-step": "free steps",
    "leak": "count of walkers",
    "reflection": "reflections",
}


def diagnose(plan: Plan, engine: Engine, look: Look, level: float, report: Row) -> list[Row]:
    """The report's `diagnoses`, for each solver that a check, a pooled test or its scatter has failed."""
    repeated = report.get("spend", {}).get("solvers", {})
    suspects = [row["solvers"][0] for row in report["checks"] if _is_held_against(row)]
    suspects += [solver for solver, test in report["pooled"].items() if test["verdict"] == "fail"]
    suspects += [
        solver for solver, found in repeated.items() if found.keys() & {"understated", "ignores_seed"}
    ]
    items: list[Row] = []
    for solver in dict.fromkeys(suspects):
        evidence = gather(solver, plan.checks, report, engine, look, level)
        try:
            findings = _findings(evidence, plan, repeated.get(solver))
        except NoPrediction:
            findings = [
                Finding(
                    "unexplained", "fails on problems that neither the formulas nor finite elements solve"
                )
            ]
        items += [_item(evidence, finding) for finding in findings]
    return items


def _is_held_against(row: Row) -> bool:
    """A drift from a baseline alone says that the solver has changed, and not that it is wrong."""
    is_judged = "problem" in row and "no_answer" not in row
    return is_judged and row["verdict"] == "fail" and row["reason"] != row.get("baseline", {}).get("reason")


def _item(evidence: Evidence, finding: Finding) -> Row:
    item: Row = {"solver": evidence.solver, "cause": finding.cause}
    item["sentence"] = f"{evidence.solver} {finding.sentence}."
    if factor := finding.factor:
        item |= {"factor": factor.best, "interval": [factor.low, factor.high]}
    if finding.where:
        item["where"] = finding.where
    failed = [a for a in evidence.answers if a.failed and covers(finding.where or {}, a.problem)]
    if failed:  # The smallest problem that fails plainly.
        plain = sorted(failed, key=lambda answer: -answer.excess)[: (len(failed) + 1) // 2]
        smallest = min(plain, key=lambda answer: (round(np.log2(answer.seconds + 0.1)), answer.problem.size))
        item["command"] = smallest.row["command"]
    if shown := finding.shown_by or (smallest if failed else None):
        item["shown_by"] = {key: value for key, value in shown.row.items() if key != "command"}
    return item


def _findings(evidence: Evidence, plan: Plan, repeated: Row | None) -> list[Finding]:
    """Wrong error bars are put right first, since any mistake would be fitted to them."""
    if repeated and repeated.get("ignores_seed"):
        return [Finding("errors", "ignores its seed: its calls are copies, and say nothing of its noise")]
    if not evidence.is_off and not (repeated and repeated.get("understated")):
        return [
            Finding(
                "unexplained", "fails only an identity or a convergence study, to which no mistake is fitted"
            )
        ]
    errors, evidence = reruns.scatter(evidence, repeated)
    if errors and (not evidence.is_off or evidence.explained_by(evidence.residuals())):
        return [_errors(errors, "shows no bias, but ")]
    found = _examine(evidence, plan)
    if found[0].cause == "unexplained" and not errors and not repeated:
        errors, widened = reruns.scatter_about_references(evidence)
        if errors and widened.explained_by(widened.residuals()):
            return [_errors(errors, "shows no bias, but ")]
        errors = None
    return [*found, *([_errors(errors, "also errs in that ")] if errors else [])]


def _errors(factor: Factor, opening: str) -> Finding:
    ratios = f"{1 / factor.best:.2g} times too small (between {1 / factor.high:.2g} and {1 / factor.low:.2g})"
    return Finding("errors", f"{opening}its standard errors are {ratios}", factor=factor)


def _examine(first: Evidence, plan: Plan) -> list[Finding]:
    """A solver with a step is examined in the limit, so that the step's bias is not taken for a mistake."""
    step = None if first.refinement else reruns.refinement_of(first, plan.study.convergence)
    probes = reruns.probed(first, stages.probes(first), first.refinement or step)
    limits = step and reruns.in_the_limit(first, step)
    has_bias = bool(limits and reruns.moves(limits))
    # An accepted error stands for a step's bias, so where the step has no effect it excuses nothing.
    evidence = first if not limits else limits if has_bias else first.strictly()
    evidence = evidence.having([*evidence.answers, *probes])
    found = _causes(evidence, probes)
    if step and limits and has_bias:
        if not found and not evidence.is_off and evidence.explained_by(evidence.residuals()):
            return [_step(step, limits)]
        words = f"also has a bias that shrinks with {step.parameter}. To judge the limit, add --refine {step}"
        return [*(found or [_unexplained(evidence, probes)]), Finding("step", words)]
    if step and not limits:
        words = (
            f"may only have a bias from its setting of {step.parameter}, which was not varied. "
            f"To tell, add --refine {step}"
        )
        return [*found, Finding("step", words)] if found else [_unexplained(evidence, probes, step)]
    return found or [_unexplained(evidence, probes)]


def _causes(evidence: Evidence, probes: Sequence[Answer]) -> list[Finding]:
    """A mistake that gives every answer, the probes' too. Failing that, the first stage that is at fault."""
    stage = list(_stage(evidence, probes))
    found = explanations(evidence)
    if not stage or not found:
        return found or stage or list(_by_kind(evidence, probes))
    also = [stage[0]._replace(sentence=f"also {stage[0].sentence}")]
    if stage[0].shown_by and stage[0].shown_by.failed:  # The mistake accounts for the stage's fault too.
        return [one._replace(shown_by=stage[0].shown_by) for one in found] + also
    # A fault that vanishes in the limit bends the ladders. Only a mistake far beyond that is named beside it.
    is_gross = not (factor := found[0].factor) or abs(np.log(factor.best)) > 2 * np.log(
        factor.high / factor.low
    )
    return found + also if is_gross else stage


def _stage(evidence: Evidence, probes: Sequence[Answer]) -> Iterator[Finding]:
    if not (first := stages.first_failing(probes)):
        return
    stage, failed = first
    # A shape is cleared if it was asked a probe of the kind that failed worst, and showed no fault.
    shapes, worst = (
        {stages.shape_of(a.problem) for a in failed},
        max(failed, key=lambda answer: answer.excess),
    )
    others = [a for a in probes if a.stage == stage and stages.shape_of(a.problem) not in shapes]
    cleared = [a.problem for a in others if type(a.problem) is type(worst.problem)]
    wrong = [answer.problem for answer in (*failed, *evidence.wrong())]
    where = contrast([answer.problem for answer in failed], cleared, chance=1)
    where = {k: words for k, words in where.items() if k in ("dimensions", "domains")}
    where = {k: words for k, words in where.items() if all(covers({k: words}, problem) for problem in wrong)}
    sentence = stages.STAGES[stage] + f", but only {in_words(where)}" * bool(where)
    if stage == "start":
        where = {"starts": ["uniform"]} | where
    if stage == "leak" and not any(answer.failed for answer in failed):
        sentence += ". Fewer are lost as it is refined"
    if stage == "reflection" and any(map(stages.tilts, failed)):
        words = "drifts: walkers that start uniformly pile up toward one side"
        yield Finding("free-step", words, where=where, shown_by=next(filter(stages.tilts, failed)))
    yield Finding(stage, sentence, where=where, shown_by=worst)


def _by_kind(evidence: Evidence, probes: Sequence[Answer]) -> Iterator[Finding]:
    """A stage that has no probe of its own is at fault if exactly the problems that reach it are wrong."""
    wrong, where = evidence.wrong(), _where(evidence)
    sound = set(_sound_stages(evidence, probes))
    survivals = [a for a in wrong if a.problem.kind in ("probability", "weight")]
    above = [a for a in survivals if np.any(a.estimate.value - a.margins[0] - a.estimate.error_bound > 1.001)]
    if above and all(kinds(a.problem)["walls"] == "finite" for a in wrong):
        words = "gains walkers at reactive walls, as if the reactivity had the wrong sign"
        yield Finding("reactivity", words, where={"walls": ["finite"]}, shown_by=above[0])
        return
    signals = {*where.get("observables", [""])} <= {"EchoSignal", "GradientSignal"}
    reacts = bool(wrong) and all(kinds(answer.problem)["walls"] != "reflecting" for answer in wrong)
    tests = {
        "membrane": where.get("domains") == ["Layered"],
        "start": where.get("starts") == ["uniform"] and "start" not in sound and not signals,
        "phase": signals and {"start", "free-step", "reflection"} <= sound,
        "reactivity": reacts and len(wrong) > 1 and {"free-step", "leak", "reflection"} <= sound,
    }
    for cause in [cause for cause, holds in tests.items() if holds][:1]:
        rest = {
            key: words
            for key, words in where.items()
            if key in ("dimensions", "domains") and cause != "membrane"
        }
        yield Finding(cause, _BY_KIND[cause] + f", and only {in_words(rest)}" * bool(rest), where=where)


def _sound_stages(evidence: Evidence, probes: Sequence[Answer]) -> Iterator[str]:
    """Those whose probes passed in each simple shape in which an answer is wrong."""
    shapes = {stages.shape_of(a.problem) for a in evidence.wrong()} & {
        stages.shape_of(a.problem) for a in probes
    }
    for stage in _RIGHT:
        own = [answer for answer in probes if answer.stage == stage]
        if shapes and shapes <= {stages.shape_of(a.problem) for a in own} and _are_clear(own):
            yield stage


def _are_clear(probes: Sequence[Answer]) -> bool:
    """Whether they passed, and sharply enough for that to mean something."""
    return not any(answer.failed or answer.relative_doubt > _BLUNTEST_PROBE for answer in probes)


def _where(evidence: Evidence) -> Where:
    """An answer counts as right only if it could have shown an error as large as the wrong ones have."""
    if not (wrong := [answer for answer in evidence.wrong() if not answer.stage]):
        return {}
    typical = np.median([answer.relative_error for answer in wrong])
    others = [a for a in evidence.answers if a not in wrong and not a.stage and a.relative_doubt < typical]
    return contrast([answer.problem for answer in wrong], [answer.problem for answer in others])


def _step(step: Refinement, limits: Evidence) -> Finding:
    least = limits.report["rules_out"].get(limits.solver, {})
    names = {"reactivity": "q", "diffusivity": "D"}
    known = [f"{percent(least[cause])} in {name}" for cause, name in names.items() if cause in least]
    blur = percent(float(np.median([answer.relative_doubt for answer in limits.answers])))
    resolved = " and ".join(known) or f"{blur} of the median problem's largest value"
    words = f"has a bias that shrinks with {step.parameter}. No other mistake shows in the limit,"
    return Finding("step", f"{words} which is resolved to {resolved}. To judge that, add --refine {step}")


def _unexplained(evidence: Evidence, probes: Sequence[Answer], step: Refinement | None = None) -> Finding:
    asked, where = [a for a in evidence.answers if not a.stage], _where(evidence)
    words = "is off in a way that no known mistake explains"
    if wrong := [answer for answer in evidence.wrong() if not answer.stage]:
        worst = percent(max(answer.relative_error for answer in wrong))
        words += (
            f": on {len(wrong)} of its {len(asked)} problems, by up to {worst} of the problem's largest value"
        )
        words += f". That is only {in_words(where)}" * bool(where)
    elif evidence.pooled:
        words += ": no one answer is, but they share a bias"
    if sound := [_RIGHT[stage] for stage in _sound_stages(evidence, probes)]:
        words += f". Follow-up problems showed no fault in its {', '.join(sound)}"
    if step:
        words += f". Its {step.parameter} was not varied: --refine {step} judges its limit"
    elif not evidence.refinement:
        accept = (
            ""
            if any("accept" in answer.row for answer in asked)
            else ", and --accept whether it is near enough"
        )
        words += f". If it has a step or a mesh, --refine judges its limit{accept}"
    return Finding("unexplained", words, where=where)
