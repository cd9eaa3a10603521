"""Trivet's checks as test items in a user's own pytest suite."""

import atexit
import contextlib
import functools
import json
import os
import sqlite3
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from problems.machine import cores
from validation.checks.check import Check
from validation.running.request import Named, PathLike, Refine, Request
from validation.running.runner import Report, Runner
from validation.running.session import session
from validation.solvers.calls import INTERRUPTED, LATE, Reply
from validation.solvers.engine import Engine, done
from validation.solvers.imports import own_module
from validation.solvers.inheritance import Ask
from validation.solvers.sources import digest
from validation.study.abilities import Abilities
from validation.study.load import SUITES


class TrivetNotice(UserWarning):
    """One of a report's notices or diagnoses, in pytest's summary."""


def pytest_checks(
    study: PathLike = "gate",
    *,
    solvers: Named | None = None,
    select: str | Sequence[str] = (),
    seed: int = 1,
    baseline: PathLike | None = None,
    resolution: float | str | None = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    solves: Abilities | Mapping[str, Any] | str | None = None,
    accept: float | str | None = None,
    refine: Refine | None = None,
    expected_order: float | None = None,
    reruns: float | str | bool = True,
    spend: float | str | None = None,
    relative_to: str | None = None,
) -> Callable[..., None]:
    """A test function with one item for each check: `test_mine = pytest_checks(solvers={"mine": solve})`.

    The arguments are those of `run`, and files are looked for beside the test's file first. With `solvers`,
    only their checks are taken. A check that fails or is inconclusive fails its item, and an unsupported one
    is skipped. One last item fails if nothing was checked, or on whatever only the checks together show.
    """
    import pytest

    home = Path(sys._getframe(1).f_globals.get("__file__", "")).parent
    request = Request(
        study if str(study) in SUITES else _beside(home, study),
        {name: _target_beside(home, target) for name, target in (solvers or {}).items()},
        seed,
        baseline=None if baseline is None else _beside(home, baseline),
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
    sharers = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1))
    stack = contextlib.ExitStack()
    atexit.register(stack.close)
    runner = stack.enter_context(session(request, jobs=max(cores() // sharers, 1), engine_class=_Sharing))
    patterns, named = [select] if isinstance(select, str) else list(select), set(request.solvers)
    selects = runner.plan.selector(patterns)
    chosen = [c for c in runner.plan.checks if selects(c.id) and (not named or named & set(c.solvers))]

    whole = functools.cache(lambda: runner.report(patterns, chosen))

    @pytest.mark.parametrize("check", [*chosen, None], ids=[*(check.id for check in chosen), "the-run"])
    def test(check: Check | None, request: Any, tmp_path_factory: Any) -> None:
        if hasattr(request.config, "workerinput") and isinstance(runner.engine, _Sharing):
            whose = digest(request.node.nodeid.partition("[")[0])
            runner.engine.folder = tmp_path_factory.getbasetemp().parent / f"trivet-{whose}"
        try:
            verdict, reason = _one(runner, check, whole) if check else _all(runner, whole(), chosen)
        except KeyboardInterrupt:
            stack.close()
            raise
        if verdict == "unsupported":
            pytest.skip(reason)
        if verdict != "pass":
            pytest.fail(reason, pytrace=False)

    return test


def _one(runner: Runner, check: Check, whole: Callable[[], Report]) -> tuple[str, str]:
    """Time is spent on all checks together. A ladder that fails alone may pass with the shared orders."""
    row = {} if runner.spend else runner.row(check)
    if not row or ("ladder" in row and row["verdict"] != "pass"):
        row = next(row for row in whole()["checks"] if row["id"] == check.id)
    if row["verdict"] == "unsupported":
        return "unsupported", row["reason"]
    return row["verdict"], f"{row['verdict']}: {row['reason']}\nrerun: {row['command']}"


def _all(runner: Runner, verdicts: Report, chosen: Sequence[Check]) -> tuple[str, str]:
    report, items = runner.explained(verdicts), {check.id for check in chosen}
    causes = [f"Diagnosis of {found['solver']}: {found['sentence']}" for found in report.get("diagnoses", ())]
    for notice in (*causes, *report["notices"]):
        warnings.simplefilter("always", TrivetNotice)  # Never an error. pytest restores the filters.
        warnings.warn(notice, TrivetNotice, stacklevel=1)
    faults = (
        report["faults"]
        + report["doubts"]
        + [
            f"{row['id']} has vanished" if row["kind"] == "baseline" else f"{row['id']}: {row['reason']}"
            for row in report["checks"]
            if row["id"] not in items and row["verdict"] in ("fail", "inconclusive")
        ]
    )
    return "fail" if faults else "pass", "\n".join(faults)


def _beside(home: Path, path: PathLike) -> PathLike:
    """The file beside the test if there is one, and otherwise the path as it is."""
    there = home / path
    return there if there.exists() and there.resolve() != Path(path).resolve() else path


def _target_beside(home: Path, target: Any) -> Any:
    if not isinstance(target, str):
        return target.beside(home) if hasattr(target, "beside") else target
    location, _, function = target.rpartition(":")
    if location.endswith(".py"):
        return f"{_beside(home, location)}:{function}"
    found = own_module(location, [home]) if location.isidentifier() else None
    is_elsewhere = found and not found.submodule_search_locations and home.resolve() != Path.cwd()
    return f"{home / location}.py:{function}" if is_elsewhere else target


class _Sharing(Engine):
    """Under pytest-xdist, the first process to need an answer computes it, and the others wait and read it.

    Each answer has a database in `folder`, for its lock: it works on every system, and ends with its holder.
    """

    folder: Path | None = None

    def obtain(self, ask: Ask) -> Future[Reply]:
        if self.folder is None:
            return super().obtain(ask)
        self.folder.mkdir(exist_ok=True)
        with contextlib.closing(sqlite3.connect(self.folder / ask.key, 0.5, isolation_level=None)) as shared:
            while not _locked(shared):
                pass
            shared.execute("CREATE TABLE IF NOT EXISTS answers (reply TEXT)")
            if found := shared.execute("SELECT reply FROM answers").fetchone():
                return done(json.loads(found[0]))
            reply = super().obtain(ask).result()
            if reply not in (INTERRUPTED, LATE):
                shared.execute("INSERT INTO answers VALUES (?)", [json.dumps(reply)])
                shared.execute("COMMIT")
        return done(reply)


def _locked(shared: sqlite3.Connection) -> bool:
    """Waits a moment for the lock. A longer wait could not be interrupted."""
    try:
        shared.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        return False
    return True
