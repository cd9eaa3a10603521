"""From a study and its solvers to the list of checks, and each one's share of the false-alarm budget."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from problems import checks
from validation.checks.budget import Budget
from validation.checks.check import Check
from validation.checks.convergence import convergence_check, grid_check
from validation.checks.crosschecks import checks_of
from validation.checks.editions import asked, is_newer, unasked_notice
from validation.checks.identities import check_applies
from validation.checks.options import check_options, require_values, with_options
from validation.checks.question import check_question
from validation.solvers.calls import Reply
from validation.solvers.engine import Engine
from validation.solvers.registry import BUILT_IN, PUBLISHED
from validation.study.abilities import UNDECLARED, Abilities
from validation.study.errors import unknown
from validation.study.load import Case, Study
from validation.study.question import read_share
from validation.study.schema import CheckTable, ConvergenceTable
from validation.study.source import Source

Declared = Mapping[str, Abilities | None]
"""What each of the user's solvers declares that it can do."""


@dataclass(frozen=True)
class Plan:
    """`named` are the solvers that the user asked for, each of which has to answer something."""

    study: Study
    checks: list[Check]
    named: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()

    def budget(self, engine: Engine, with_baseline: bool = False) -> Budget:
        exact = [name for name, solver in engine.solvers.items() if solver.traits.deterministic]
        return Budget.split(self.checks, self.study.settings.false_alarm, with_baseline, exact)

    def selector(self, patterns: Sequence[str]) -> Callable[[str], bool]:
        return selector(patterns, [check.id for check in self.checks])


def selector(patterns: Sequence[str], ids: Iterable[str]) -> Callable[[str], bool]:
    """A pattern is one whole id, or else any part of an id, in any case, with * for any text."""
    exact = set(patterns) & set(ids)
    loose = [re.escape(re.sub(r"\*+", "*", p)).replace(r"\*", ".*") for p in patterns if p not in exact]
    return lambda id_: not patterns or id_ in exact or any(re.search(p, id_, re.IGNORECASE) for p in loose)


def with_resolution(study: Study, resolution: float | str | None, relative_to: str | None = None) -> Study:
    """The study with one resolution for every check that involves sampling or a user's solver.

    `relative_to` says what that, or an accepted error, is a share of.
    """
    update: dict[str, Any] = {}
    if resolution is not None:
        update = {"resolution": read_share("resolution", resolution), "own_resolution": None}
    if relative_to is not None:
        if relative_to not in ("largest", "each"):
            checks.refuse("relative_to", relative_to, "largest or each")
        update["relative_to"] = relative_to
    if not update:
        return study
    return replace(
        study,
        checks=[replace(case, spec=case.spec.model_copy(update=update)) for case in study.checks],
        convergence=[replace(case, spec=case.spec.model_copy(update=update)) for case in study.convergence],
    )


def list_checks(study: Study, joining: Sequence[str] = (), declared: Declared | None = None) -> list[Check]:
    """The solvers `joining` are added to the study's own."""
    return [
        *(check for case in study.checks for check in _checks_on(case, study, joining, declared or {})),
        *map(convergence_check, study.convergence),
        *map(grid_check, study.grids),
    ]


def _checks_on(
    case: Case[CheckTable], study: Study, joining: Sequence[str], declared: Declared
) -> Iterator[Check]:
    if case.spec.identity:
        with study.source.at(*case.place):
            check_applies(case.spec.identity, case.problem)
    for check in checks_of(case, study.solvers, joining):
        theirs = [declared.get(name) for name in check.solvers if name not in (*BUILT_IN, PUBLISHED)]
        if not theirs or not case.built_in:
            yield check
        elif all(asked(case, abilities) for abilities in theirs):
            yield replace(_within_declared(check), is_newer=any(is_newer(case, each) for each in theirs))


def _within_declared(check: Check) -> Check:
    """An identity derives further problems, and these too must be of kinds that the solver has met."""
    return replace(check, judge=lambda engine, *rest: check.judge(engine.assuming(UNDECLARED), *rest))


def make_plan(
    study: Study, engine: Engine, named: Sequence[str] = (), options: Mapping[str, Any] | None = None
) -> Plan:
    """Imports the solvers, gives them `options`, refuses those that they lack, and adds what they declare."""
    for name, place in study.solver_places.items():
        if name not in engine.solvers:
            hint = " (your own needs a `function` or a `command`)" if place[0] == "solvers" else ""
            raise study.source.error(place, unknown("solver", name, engine.solvers) + hint)
    theirs = [name for name in engine.solvers if name not in BUILT_IN]
    wanted = [*named, *study.solvers]
    notices = list(study.notices)
    claims: list[Case[ConvergenceTable]] = []
    for name, found in engine.inspect(theirs).items():
        if found["status"] == "answered":
            notices += [f"In {name}, {clash}." for clash in found["clashes"]]
            claims += _claims(name, found, study)
        elif name in wanted:  # The checks of any other will fail with this reason, and the rest still run.
            raise ValueError(f"cannot load solver {name}: it {found['reason']}")
    study = replace(study, convergence=study.convergence + claims)
    study = with_options(study, engine, wanted, options or {})
    check_options(study, engine, wanted)
    notices += check_question(study, engine, options or {})
    require_values(study, engine, wanted)
    declared = {name: engine.solvers[name].abilities for name in theirs}
    notices += filter(
        None, (unasked_notice(name, declared[name], study.checks) for name in theirs if name in wanted)
    )
    joining = [name for name in theirs if name not in study.solvers]
    return Plan(study, list_checks(study, joining, declared), tuple(named), tuple(notices))


def _claims(name: str, found: Reply, study: Study) -> Iterator[Case[ConvergenceTable]]:
    for k, (problem, claim) in enumerate(found["convergence"]):
        table = {"id": f"declared/{name}/{k}-{claim['parameter']}", "observable": type(problem).__name__}
        with Source(name).at(f"the convergence study that {name} declares"):
            spec = ConvergenceTable.model_validate({**table, **claim, "solver": name})
            if spec.model_extra:
                raise ValueError(unknown("key", next(iter(spec.model_extra)), ConvergenceTable.model_fields))
        yield Case(spec.id, problem, spec, study.settings)
