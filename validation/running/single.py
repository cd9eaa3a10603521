"""One problem from the command line: every solver's answer, or one accuracy study."""

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from problems import Problem
from validation.checks.check import stored_estimate
from validation.files import to_csv
from validation.running.request import Request, heard
from validation.running.runner import Report
from validation.running.session import session
from validation.solvers.engine import Engine, NoAnswer
from validation.solvers.registry import BUILT_IN
from validation.study.load import Study, build_study
from validation.study.source import Source

Show = Callable[[Report, Problem], None]
"""Is given the report and its problem before any solver is run again for a diagnosis."""

_COST_LADDERS: dict[str, tuple[str, Sequence[Any]]] = {
    "analytic": ("", [None]),
    "fem": ("tolerance", [1e-2, 1e-4, 1e-6]),
    "montecarlo": ("walkers", [10**3, 10**4, 10**5]),
}


def _report(
    data: dict[str, Any],
    request: Request,
    command: str,
    jobs: int | None,
    show: Show,
    with_cost: bool = False,
) -> Report:
    with heard() as notices:
        study = build_study(data["title"], data, Source(data["title"]), Path.cwd(), tuple(request.solvers))
    study.notices += notices
    with session(request, study, jobs=jobs, command=lambda _: command) as runner:
        engine = runner.engine
        if with_cost:
            _warm_up(study, engine)
        among = [check for check in runner.plan.checks if not check.id.startswith("declared/")]
        report = runner.report(among=among)
        for row in report["checks"]:
            gap = row.get("no_answer", {})
            if gap.get("status") == "refused" and gap["solver"] in BUILT_IN:
                raise ValueError(f"{gap['solver']}: {gap['message']}")
        if with_cost and "convergence" in report["checks"][0]:
            report["cost"] = _cost(study.convergence[0].problem, report["checks"][0], engine)
        problem = (study.checks or study.convergence)[0].problem
        return runner.explained(report, lambda report: show(report, problem))


def solve(
    table: dict[str, Any],
    options: dict[str, Any],
    request: Request,
    command: str,
    jobs: int | None,
    show: Show,
) -> Report:
    data: dict[str, Any] = {
        "title": f"{table['observable']} from every solver",
        "solvers": options,
        "checks": [table],
    }
    # Nobody has said what must be resolved, so the pairs only have to agree.
    data |= {"resolution": 1e300, "deterministic_resolution": 1e300}
    return _report(data, request, command, jobs, show)


def converge(table: dict[str, Any], request: Request, command: str, show: Show) -> Report:
    """Runs on one core, so that the times compare."""
    data: dict[str, Any] = {
        "title": f"Convergence of {table['solver']} in {table['parameter']}",
        "convergence": [table],
    }
    data |= {"solvers": {"fem": {"tolerance": 1e-8}}, "resolution": 0.05}
    return _report(data, request, command, 1, show, with_cost=True)


def _warm_up(study: Study, engine: Engine) -> None:
    """Keeps the loading of compiled code out of the times."""
    for solver, (parameter, values) in _COST_LADDERS.items():
        options = {parameter: values[0]} if parameter else {}
        engine.submit(solver, study.convergence[0].problem, "warm-up", **options).exception()


def _cost(problem: Problem, row: Mapping[str, Any], engine: Engine) -> list[dict[str, Any]]:
    """Error against CPU time: the study's own rungs, and each of our other solvers at a few settings.

    The error of one sampled run is taken with its standard error in quadrature, so that luck does not flatter
    it. The reference has no error against itself, and shows its error bound.
    """
    found = row["convergence"]
    k, exact = found["entry"], stored_estimate(found["reference"])
    noise = 0 if found["parameter"] == "walkers" else found["standard_errors"]
    own = {"solver": row["solvers"][0], "errors": np.hypot(found["errors"], noise).tolist()}
    curves = [own | {key: found[key] for key in ("parameter", "settings", "cpu_seconds")}]
    for solver, (parameter, values) in _COST_LADDERS.items():
        if solver == own["solver"]:
            continue
        try:
            runs = [
                engine.submit(solver, problem, **{parameter: v} if parameter else {}).result() for v in values
            ]
        except NoAnswer:
            continue
        errors = [math.hypot(run.value[k] - exact.value[0], run.standard_error[k]) for run in runs]
        errors = [max(error, float(exact.error_bound[0])) for error in errors]
        seconds = [run.details["cpu_seconds"] for run in runs]
        curves.append(
            {
                "solver": solver,
                "errors": errors,
                "parameter": parameter,
                "settings": values,
                "cpu_seconds": seconds,
            }
        )
    return curves


def answers(report: Report) -> dict[str, Any]:
    """Each solver's estimate in a report on one problem."""
    return {entry["solver"]: entry for row in report["checks"] for entry in row.get("estimates", ())}


def answers_csv(report: Report, problem: Problem) -> str:
    name, points = problem.axis
    fields = ("value", "standard_error", "error_bound")
    rows = (
        [solver, point, *(entry[field][k] for field in fields)]
        for solver, entry in answers(report).items()
        for k, point in enumerate(points)
    )
    return to_csv(["solver", name.replace(" ", "_"), *fields], rows)


def cost_csv(report: Report) -> str:
    rows = (
        [curve["solver"], curve["parameter"], *rung]
        for curve in report.get("cost", ())
        for rung in zip(curve["settings"], curve["errors"], curve["cpu_seconds"], strict=True)
    )
    return to_csv(["solver", "parameter", "setting", "error", "cpu_seconds"], rows)
