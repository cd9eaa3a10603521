"""From a request to its report: the solvers are started, the plan is made, and the files are written."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from validation.checks.baseline import Baseline
from validation.checks.plan import make_plan
from validation.checks.sampling import with_walkers
from validation.report.pages import write_report
from validation.running.request import Named, PathLike, Refine, Request
from validation.running.runner import Report, Runner
from validation.running.spending import Spend, spenders
from validation.solvers.engine import Engine
from validation.solvers.repeats import Repeats
from validation.solvers.sources import digest
from validation.study.abilities import Abilities
from validation.study.load import SUITES, Study


def run(
    study: PathLike = "gate",
    *,
    solvers: Named | None = None,
    select: str | Sequence[str] = (),
    seed: int = 1,
    out: PathLike | None = None,
    jobs: int | None = None,
    baseline: PathLike | None = None,
    resolution: float | str | None = None,
    time_limit: float | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    options: Mapping[str, Any] | None = None,
    solves: Abilities | Mapping[str, Any] | str | None = None,
    accept: float | str | None = None,
    refine: Refine | None = None,
    expected_order: float | None = None,
    reruns: float | str | bool = True,
    spend: float | str | None = None,
    relative_to: str | None = None,
    on_verdict: Callable[[Report], None] | None = None,
) -> Report:
    """Runs "gate", "full" or a study file, as `trivet run` does, and returns the content of report.json.

    Args:
        solvers: By name, a "module:function", a "file.py:function" or a `Program`, each run in a process of
            its own; or a function, which runs in this process with no time limit.
        out: The folder for the report's files, and for a checkpoint on the way. Without it none is written.
        options: Settings for your solvers, by name. "SOLVER.NAME" is for that solver alone.
        solves: What your solvers can do: `Abilities`, a table of its arguments, or "all".
        accept: The error that is good enough for your solvers, as 0.01 or "1%".
        refine: An option and its settings from coarse to fine, as {"dt": [4e-3, 1e-3, 2.5e-4]}. Your solvers
            are then judged in the limit, with the `expected_order` or else a fitted one.
        reruns: The wall time for which a solver that has failed may be run again for its diagnosis, as 30 or
            "2m". True is a minute, and False turns the reruns off.
        spend: The wall time for which your solvers are called again and again with new seeds, as 60 or "2m".
            They may then return plain numbers, and any standard errors that they state are tested.
        relative_to: What `accept` and `resolution` are a share of: each problem's "largest" value, or "each".
        on_verdict: Is given the report as soon as it is written, before the diagnosis is looked for.
    """
    request = Request(
        study,
        dict(solvers or {}),
        seed,
        baseline=baseline,
        resolution=resolution,
        time_limit=time_limit,
        options=dict(options or {}),
        solves=solves,
        accept=accept,
        refine=refine,
        expected_order=expected_order,
        reruns=reruns,
        spend=spend,
        relative_to=relative_to,
    )
    patterns = [select] if isinstance(select, str) else list(select)
    if resume and out is None:
        raise ValueError("resume needs the folder `out` of the run to go on with")
    with session(request, jobs=jobs, scheduler=scheduler) as runner:
        if out is None:
            return runner.explained(runner.report(patterns), on_verdict)
        includes = bool(runner.plan.study.settings.include)
        identity = _identity(request, runner)
        checkpoint = runner.engine.keep_checkpoint(
            Path(out), identity, resume, str(study) in SUITES, includes
        )
        report = runner.report(patterns)
        write_report(report, Path(out))
        explained = runner.explained(report, on_verdict)
    if explained["diagnoses"] or explained["notices"] != report["notices"]:
        write_report(explained, Path(out))
    if not (runner.spend and _is_unfinished(report)):
        checkpoint.discard()
    return explained


def _is_unfinished(report: Report) -> bool:
    """Whether more time, or a call that does not crash, could still settle it."""
    crashed = any(row.get("no_answer", {}).get("status") in ("failed", "refused") for row in report["checks"])
    return crashed or report["verdict"] == "inconclusive"


@contextmanager
def session(
    request: Request,
    study: Study | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    command: Callable[[str], str] | None = None,
    engine_class: type[Engine] = Engine,
) -> Iterator[Runner]:
    """The runner of the request, on its own study unless one is given. Leaving it stops the solvers."""
    study = request.adjust(study or request.load())
    rerun_seconds, seconds = request.rerun_seconds, request.spend_seconds(study)
    baseline = None if request.baseline is None else Baseline(Path(request.baseline))
    with engine_class(
        request.all_solvers(study),
        seed=request.seed,
        jobs=jobs,
        scheduler=scheduler,
        time_limit=study.settings.time_limit if request.time_limit is None else request.time_limit,
        complete=with_walkers,
    ) as engine:
        plan = make_plan(study, engine, list(request.solvers), request.options)
        spend = None
        if seconds:
            is_asked = (
                request.resolution or study.settings.question.accept or str(request.study) not in SUITES
            )
            spend = Spend(seconds, Repeats(spenders(engine, request.options)), until_sharp=not is_asked)
        yield Runner(plan, engine, command or request.rerun(), baseline, rerun_seconds, spend)


def _identity(request: Request, runner: Runner) -> dict[str, Any]:
    """What a checkpoint must share with the run that resumes it, besides the code."""
    study = runner.plan.study
    return {
        "study": str(request.study),
        "content": digest([study.source.lines, study.settings.include]),
        "seed": request.seed,
        "solvers": sorted(runner.engine.solvers),
        **({"options": request.options} if request.options else {}),
    }
