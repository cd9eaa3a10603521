"""One call of a solver, made in this process, and its outcome as plain data."""

import inspect
import os
import time
import traceback
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from problems import Estimate, Problem, Unsupported
from validation.files import plain
from validation.solvers import imports, sources
from validation.solvers.declarations import declared
from validation.solvers.registry import Function, Solver

Reply = dict[str, Any]
"""Its `status` is "answered", "unsupported", "refused" (a ValueError), "failed", "late" if a deadline
stopped it, or "unfit" if the machine lacks the code that was meant."""

INTERRUPTED: Reply = {"status": "failed", "reason": "was interrupted"}
LATE: Reply = {"status": "late", "reason": "was stopped when its time ran out"}


class Failure(Exception):
    """Raised by what stands between us and a solver. Its message goes on from the solver's name."""


@dataclass(frozen=True)
class Job:
    """A call to make. A job without a problem asks what the solver takes and declares.

    `offers` are passed only if the function names them. `code` is given to another machine: the hashes that
    the solver's files and Trivet's must have there. At `deadline`, on this machine's `time.monotonic`, the
    call is stopped or never made.
    """

    solver: Solver
    problem: Problem | None = None
    options: dict[str, Any] = field(default_factory=dict)
    offers: dict[str, Any] = field(default_factory=dict)
    time_limit: float | None = None
    code: dict[str, str] | None = None
    deadline: float | None = None


def perform(job: Job) -> Reply:
    solver, target = job.solver, job.solver.target
    try:
        function = (
            target if callable(target) else imports.import_function(target, solver.folders, solver.ours)
        )
    except (Exception, SystemExit) as error:
        reason = "; ".join([_raised(error), *_clashes(solver)])
        return {"status": "unfit" if job.code else "failed", "reason": reason}
    # The code is compared afterwards too, for what the solver imports only as it runs.
    return _unfit(job) or _unfit(job, _call(function, job))


def _unfit(job: Job, otherwise: Reply | None = None) -> Reply:
    if job.code and (difference := sources.difference(job.solver, job.code)):
        return {"status": "unfit", "reason": f"found {difference}"}
    return otherwise or {}


def _call(function: Function, job: Job) -> Reply:
    try:
        if job.problem is None:
            return _description(function, job.solver)
        parameters = inspect.signature(function).parameters
        offers = {name: value for name, value in job.offers.items() if name in parameters}
        began = _cpu_seconds()
        estimate = function(job.problem, **offers | job.options)
        return _reply(estimate, job.problem.size, _cpu_seconds() - began)
    except Unsupported as error:
        return {"status": "unsupported", "reason": str(error)}
    except Failure as error:
        return {"status": "failed", "reason": str(error)}
    except (Exception, SystemExit) as error:
        if type(error) is ValueError:
            return {"status": "refused", "reason": _raised(error), "message": str(error)}
        return {"status": "failed", "reason": _raised(error)}


def _description(function: Function, solver: Solver) -> Reply:
    parameters = list(inspect.signature(function).parameters.values())
    named = [p for p in parameters[1:] if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    origin = sources.origin(solver)
    if solver.in_process and origin and origin.is_file() and (mistake := imports.mistaken_import(origin)):
        raise Failure(f"would not be the code that is judged: {mistake}")
    return {
        "status": "answered",
        "parameters": [p.name for p in named],
        "required": [p.name for p in named if p.default is p.empty],
        "defaults": {p.name: plain(p.default) for p in named if p.default is not p.empty},
        "takes_any": any(p.kind is p.VAR_KEYWORD for p in parameters),
        "origin": origin,
        "sources": sources.sources(solver),
        "clashes": _clashes(solver),
        **declared(function),
    }


def _clashes(solver: Solver) -> list[str]:
    origin = sources.origin(solver)
    if origin is None or solver.in_process:  # In the caller's process, the caller chose what is imported.
        return imports.clashes(solver.folders)
    return imports.clashes([origin.parents[origin.name == "__init__.py"]])


def _cpu_seconds() -> float:
    """Of this process, and of the programs that it has waited for."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _raised(error: BaseException) -> str:
    """The error, with the last line that ran in the solver's own folder, not one deep in a library."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = ("<", str(Path(__file__).parents[1]), str(Path(inspect.__file__).parent / "importlib"))
    theirs = [frame for frame in frames if not frame.filename.startswith(ours)]
    own = [frame for frame in theirs if Path(frame.filename).parent == Path(theirs[0].filename).parent]
    where = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"raised {type(error).__name__}: {error!s:.1000}{where}"


def _reply(estimate: object, size: int, cpu_seconds: float) -> Reply:
    if not isinstance(estimate, Estimate):
        kind = type(estimate).__name__
        try:
            estimate = Estimate(estimate, details={"plain": kind})  # type: ignore[arg-type]
        except ValueError:
            estimate = None
        if estimate is None or kind in ("NoneType", "str"):
            return {"status": "failed", "reason": f"returned {kind}, not a problems.Estimate"}
    if estimate.value.shape != (size,):
        return {"status": "failed", "reason": f"returned shape {estimate.value.shape}, expected ({size},)"}
    arrays = {name: getattr(estimate, name).tolist() for name in ("value", "standard_error", "error_bound")}
    return {"status": "answered", **arrays, "details": plain(estimate.details) | {"cpu_seconds": cpu_seconds}}


def as_estimate(reply: Reply) -> Estimate:
    return Estimate(reply["value"], reply["standard_error"], reply["error_bound"], reply["details"])
