"""Checks that compare: two solvers, a solver and a published value, or the two sides of an identity."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from problems import Estimate, Problem
from validation.checks.check import Check, Outcome, Row, estimate_entry, evidence, scale
from validation.checks.identities import IDENTITIES
from validation.checks.ladder import Ladder, climb
from validation.checks.question import question_for
from validation.checks.sampling import answer_of, combined, except_where_certain
from validation.solvers.engine import Engine, NoAnswer
from validation.solvers.registry import BUILT_IN, DETERMINISTIC, PUBLISHED
from validation.stats.distributions import goodness_of_fit
from validation.stats.rule import Array, Comparison, compare, safe_error
from validation.study.load import Case
from validation.study.schema import CheckTable, Options


def checks_of(case: Case[CheckTable], own: Sequence[str], joining: Sequence[str]) -> Iterator[Check]:
    """The case's checks. `own` are the study's solvers. Those `joining` are added to any that it lists."""
    spec = case.spec
    if case.included:  # A suite cannot list the solvers of a study that includes it.
        own, joining = (), [*own, *joining]
    listed = list(dict.fromkeys(spec.solvers or [*BUILT_IN, *own]))
    joining = [name for name in joining if name not in listed and spec.judges != "ours"]
    required = tuple(case.settings.require if spec.require is None else spec.require)

    def check(name: str, kind: str, solvers: tuple[str, ...], judge: partial[Outcome]) -> Check:
        sampled = any(solver not in DETERMINISTIC for solver in solvers)
        is_fitted = kind != "identity" and case.problem.ceiling is not None
        comparisons = sampled * (case.problem.size + is_fitted)  # Each entry, and the goodness of fit.
        return Check(f"{case.id}/{name}", kind, solvers, comparisons, judge, case, required)

    if spec.identity:
        for solver in listed + joining:
            yield check(solver, "identity", (solver,), partial(_judge_identity, case, solver))
        return
    if spec.reference:
        pairs = [(PUBLISHED, solver) for solver in listed + joining]
    else:
        listed.sort(key=lambda name: (name not in DETERMINISTIC, name not in BUILT_IN, name))
        references = [name for name in listed if name in DETERMINISTIC] or listed
        pairs = [*itertools.combinations(listed, 2), *((b, a) for a in joining for b in references)]
    if spec.judges == "yours":
        pairs = [(b, a) for b, a in pairs if a not in BUILT_IN]
    for b, a in pairs:
        kind = "published" if spec.reference else "cross-check"
        yield check(f"{a}-vs-{b}", kind, (a, b), partial(_judge_pair, case, a, b))


def _judge_pair(case: Case[CheckTable], a: str, b: str, engine: Engine, level: float, row: Row) -> Outcome:
    problem, reference = case.problem, case.spec.reference
    row |= _options(case, a, engine)
    most = problem.ceiling
    row["axis"] = _axis(problem)
    if reference is None:
        first, second = _both(case, a, b, engine, level, row)
    else:
        first = _answer(case, a, engine)
        second = Estimate(reference.value, error_bound=reference.error_bound)
        row["source"] = reference.source
        if reference.weights:
            first, most = _weighted(first, np.array(reference.weights), most)
            del row["axis"]
    second = _judged(second, level)
    accept = None if a in BUILT_IN else case.settings.question.accept
    verdict, reason = _weigh(case, (a, first), (b, second), most, accept, level, row)
    if verdict == "fail" or "axis" not in row or most is None or isinstance(first, Ladder):
        return verdict, reason
    excused = row["allowance"] + row.get("accept", 0) * scale(second.value, case.spec.relative_to)
    if fit := goodness_of_fit(problem.intervals, most, first, second, excused):
        row["goodness_of_fit"] = asdict(fit)
        if not fit.p_value >= level:
            return "fail", (
                f"no single entry is off, but the distribution is: chi-square {fit.statistic:.1f} with "
                f"{fit.degrees_of_freedom} degrees of freedom, p = {fit.p_value:.2g}"
            )
    return verdict, reason


def _options(case: Case[CheckTable], solver: str, engine: Engine) -> Row:
    """A user's solver's options and defaults, by which a baseline tells whether it is set as it was."""
    if engine.solvers[solver].ours:
        return {}
    return {"options": case.options(solver), "defaults": engine.inspect([solver])[solver].get("defaults", {})}


def _axis(problem: Problem) -> Row:
    return {"name": problem.axis.name, "values": problem.axis.points}


def _answer(case: Case[CheckTable], solver: str, engine: Engine) -> Estimate | Ladder:
    """The solver's estimate or, if it is being refined, its rungs."""
    problem, options = case.problem, case.options(solver)
    if not (refinement := question_for(solver, case, engine).refine):
        return answer_of(engine, solver, problem, options)
    for setting in refinement.settings:  # All at once, so that they share the cores.
        engine.submit(solver, problem, **options | {refinement.parameter: setting})
    return climb(
        lambda **rung: answer_of(engine, solver, problem, options | rung), refinement, problem.ceiling
    )


def _judged(answer: Estimate | Ladder, level: float) -> Estimate:
    return answer.limit(level) if isinstance(answer, Ladder) else answer


def _both(
    case: Case[CheckTable], a: str, b: str, engine: Engine, level: float, row: Row
) -> list[Estimate | Ladder]:
    """The two answers. If only one comes, it stays in the row; a failure outranks a plain "unsupported"."""
    if a not in BUILT_IN:  # A user's solver may decline most problems: spare their references.
        _answer(case, a, engine)
    if b in BUILT_IN:
        engine.submit(b, case.problem, **case.options(b))
    answers, gaps = {}, []
    for name in (a, b):
        try:
            answers[name] = _answer(case, name, engine)
        except NoAnswer as gap:
            gaps.append(gap)
    if gaps:
        row["estimates"] = [estimate_entry(name, _judged(answer, level)) for name, answer in answers.items()]
        required = case.settings.require if case.spec.require is None else case.spec.require
        raise min(gaps, key=lambda gap: (gap.unsupported, gap.solver not in required))
    return list(answers.values())


def _weighted(
    answer: Estimate | Ladder, weights: Array, most: Array | None
) -> tuple[Estimate | Ladder, Array | None]:
    """Combinations of the entries, and their ceiling if they still have one."""
    most = weights @ most if most is not None and (weights >= 0).all() and weights.any(axis=1).all() else None
    if isinstance(answer, Ladder):
        return Ladder(answer.refinement, [combined(weights, rung) for rung in answer.rungs], most), most
    return combined(weights, answer), most


def _judge_identity(case: Case[CheckTable], solver: str, engine: Engine, level: float, row: Row) -> Outcome:
    identity = IDENTITIES[str(case.spec.identity)]
    row |= {"identity": identity.statement} | _options(case, solver, engine)
    most = case.problem.ceiling if identity.entrywise else None
    if identity.entrywise:
        row["axis"] = _axis(case.problem)

    def sides(rung: Options, off_by: float = 0.0) -> tuple[Estimate, Estimate]:
        def solve(problem: Problem, stream: int = 0) -> Estimate:
            found = answer_of(engine, solver, problem, case.options(solver) | rung, stream)
            bound = found.error_bound + off_by * abs(found.value).max()
            return Estimate(found.value, found.standard_error, bound, found.details)

        return identity.sides(case.problem, solve)

    def accepted(rung: Options) -> float | None:
        """How far apart the sides may be, if each answer that goes into them has the accepted error."""
        if not question.accept:
            return None
        plain, off = sides(rung), sides(rung, question.accept)
        room = sum(wide.error_bound - narrow.error_bound for narrow, wide in zip(plain, off, strict=True))
        return max(question.accept, float(np.max(room / scale(plain[1].value, case.spec.relative_to))))

    question = question_for(solver, case, engine)
    if not (refinement := question.refine):
        left, right = sides({})
        return _weigh(case, (solver, left), ("expected", right), most, accepted({}), level, row)
    # Both sides may have a bias, so it is their gap that is extrapolated, added to the finest right side.
    rights = []

    def gap(**rung: Any) -> Estimate:
        left, right = sides(rung)
        rights.append(right.value)
        noise = np.hypot(safe_error(left, level, most), safe_error(right, level, most))
        details = {"skewness": 0, "cpu_seconds": left.details.get("cpu_seconds", 0.0)}
        return Estimate(left.value - right.value, noise, left.error_bound + right.error_bound, details)

    gaps = climb(gap, refinement)
    rungs = [Estimate(g.value + rights[-1], g.standard_error, g.error_bound, g.details) for g in gaps.rungs]
    ladder, right = Ladder(gaps.refinement, rungs), Estimate(rights[-1])
    accept = accepted({refinement.parameter: gaps.refinement.settings[-1]})
    return _weigh(case, (solver, ladder), ("expected", right), None, accept, level, row)


def _weigh(
    case: Case[CheckTable],
    judged: tuple[str, Estimate | Ladder],
    expected: tuple[str, Estimate],
    most: Array | None,
    accept: float | None,
    level: float,
    row: Row,
) -> Outcome:
    spec, (solver, answer), second = case.spec, judged, expected[1]
    if isinstance(answer, Ladder):
        answer = replace(answer, shared=row.get("orders"))
    resolution, unit = accept or _resolution(case, row["solvers"]), scale(second.value, spec.relative_to)

    def weighed(reading: Estimate) -> tuple[Estimate, Comparison]:
        first = except_where_certain(reading, second)
        return first, compare(
            first,
            second,
            resolution=resolution * unit,
            allowance=spec.allowance * unit,
            accept=None if accept is None else accept * unit,
            level=level,
            ceiling=most,
            labels=case.problem.entry_labels if "axis" in row else None,
            **{"remedy": answer.remedy} if isinstance(answer, Ladder) else {},
        )

    (first, result), *sharper = map(
        weighed, answer.readings(level) if isinstance(answer, Ladder) else [answer]
    )
    if result.verdict == "inconclusive":  # A sharper reading may pass a solver, and never fails one.
        first, result = next((pair for pair in sharper if pair[1].verdict == "pass"), (first, result))
    row |= {"estimates": [estimate_entry(solver, first), estimate_entry(*expected)], "ceiling": most}
    row |= evidence(result, unit, resolution, spec.allowance) | {"relative_to": spec.relative_to}
    if spec.allowance:
        row["allowance_reason"] = spec.allowance_reason
    if accept:
        row["accept"] = accept
    if isinstance(answer, Ladder):
        return answer.conclude(result, second, unit, level, row)
    is_exact = solver not in BUILT_IN and not (first.standard_error + first.error_bound).any()
    if result.verdict == "fail" and is_exact and not accept:
        return "fail", f"{result.reason}; with no standard_error or error_bound, {solver} is taken as exact"
    return result.verdict, result.reason


def _resolution(case: Case[CheckTable], solvers: Sequence[str]) -> float:
    if all(solver in DETERMINISTIC for solver in solvers):
        return case.spec.deterministic_resolution or case.settings.deterministic_resolution
    if all(solver in (PUBLISHED, *BUILT_IN) for solver in solvers):
        return case.spec.own_resolution or case.resolution
    return case.resolution
