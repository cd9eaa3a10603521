"""Judges tables of results, by treating them as a solver that looks its answers up."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from validation.checks.check import Check
from validation.checks.plan import Plan
from validation.exchange.results import Results
from validation.exchange.selection import answerable, declared, expected, item_of, left_out, selected
from validation.running.request import Request, heard, rerun_with
from validation.running.runner import Report
from validation.running.session import session
from validation.solvers.registry import DETERMINISTIC
from validation.study.abilities import Abilities
from validation.study.load import Case, Study, load_study
from validation.study.schema import CheckTable


def judge(
    files: Sequence[Path], name: str, request: Request, patterns: Sequence[str], jobs: int | None
) -> Report:
    """The report on the tables in `files`, taken as the answers of a solver called `name`."""
    with heard() as remarks:
        study = request.adjust(load_study(request.study, [name]))
        cases = answerable(study, name)
        results = Results(map(item_of, cases))
        for path in files:
            results.read(path)
    abilities = declared(study, name, request.abilities)
    cases, notices = expected(cases, name, abilities, results.mentioned, patterns)
    answers = results.answers({case.id for case in selected(cases, patterns)})

    study = _narrowed(study, cases, name, [*remarks, *notices, *left_out(study, name, patterns)])
    command = [
        "trivet",
        "judge",
        *map(str, files),
        "--study",
        str(request.study),
        "--name",
        name,
        *request.flags(),
    ]
    as_solver = replace(request, solvers={name: answers}, solves=abilities or Abilities.of_any_kind("0.1"))
    with session(as_solver, study, jobs=jobs, command=rerun_with(command)) as runner:
        plan = replace(runner.plan, checks=[check for check in runner.plan.checks if name in check.solvers])
        runner = replace(runner, plan=plan)
        return runner.explained(runner.report(patterns, _chosen(plan, cases, patterns)))


def _narrowed(study: Study, cases: Sequence[Case[Any]], name: str, notices: list[str]) -> Study:
    """The study with these cases alone, and with no solver that the tables are not compared with."""
    checks = [_addressed(case, name) for case in cases if isinstance(case.spec, CheckTable)]
    ladders = [_addressed(case, name) for case in cases if not isinstance(case.spec, CheckTable)]
    references = {case.spec.against for case in ladders}
    for spec in (case.spec for case in checks if case.spec.solvers and not case.spec.reference):
        if name in spec.solvers or not set(spec.solvers) & set(DETERMINISTIC):
            references |= set(spec.solvers)
    return replace(
        study,
        checks=checks,
        convergence=ladders,
        grids=[],
        entries={other: entry for other, entry in study.entries.items() if other in references - {name}},
        solver_places={other: place for other, place in study.solver_places.items() if other in references},
        option_places={},
        notices=[*study.notices, *notices],
    )


def _addressed(case: Case[Any], name: str) -> Case[Any]:
    """Two cases may ask the same problem, so the solver `name` is given each one's id as an option."""
    own = {"case": case.id}
    options = case.spec.options | ({name: own} if isinstance(case.spec, CheckTable) else own)
    return replace(case, spec=case.spec.model_copy(update={"options": options}))


def _chosen(plan: Plan, cases: Sequence[Case[Any]], patterns: Sequence[str]) -> list[Check]:
    """A pattern that picks cases picks the same ones as in `trivet cases`. Any other picks checks."""
    ids = {case.id for pattern in patterns or ["*"] for case in selected(cases, [pattern]) or cases}
    selects = plan.selector(patterns)
    return [check for check in plan.checks if check.case and check.case.id in ids and selects(check.id)]
