"""Runs the gate in this process, on one core, and records which probes each answer passes. See probes.py."""

import os

# As in a worker, and before numpy is imported.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import sys
import tempfile
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np
from probes import COUNTS, ROOT, Site, install

from validation.checks.check import Check, Row
from validation.checks.overall import summarise
from validation.running.request import Request
from validation.running.session import session
from validation.solvers.calls import Job, Reply, perform
from validation.solvers.engine import Engine, done
from validation.solvers.inheritance import Ask
from validation.solvers.sources import digest


class Answer(NamedTuple):
    reply: Reply
    counts: np.ndarray
    seconds: float


class _Here:
    """Stands in for the engine's pool of processes."""

    def submit(self, job: Job) -> Future[Reply]:
        return done(perform(job))

    def close(self) -> None: ...


class _Recorder(Engine):
    """Takes the `known` answers as they are, and adds the others. `asked` gathers the questions' keys."""

    def __init__(self, known: dict[str, Answer], size: int, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._pool: Any = _Here()
        self.known, self.size, self.asked = known, size, set[str]()

    def _once(self, what: str, ask: Ask, make: Callable[[Ask], Future[Any]]) -> Future[Any]:
        self.asked.add(ask.key)
        return make(ask)

    def obtain(self, ask: Ask) -> Future[Reply]:
        if ask.key not in self.known:
            before, began = COUNTS[: self.size].copy(), time.process_time()
            reply = super().obtain(ask).result()
            self.known[ask.key] = Answer(reply, COUNTS[: self.size] - before, time.process_time() - began)
        return done(self.known[ask.key].reply)


@dataclass
class Survey:
    """A run of the gate with no mutant on. `keys` are those of the answers that each check rests on."""

    probes: dict[Site, int]
    runner: Any
    checks: list[Check]
    answers: dict[str, Answer]
    rows: dict[str, Row] = field(default_factory=dict)
    keys: dict[str, set[str]] = field(default_factory=dict)

    def run(self, check: Check) -> Row:
        self.runner.engine.asked.clear()
        self.rows[check.id] = self.runner.row(check)
        self.keys[check.id] = set(self.runner.engine.asked)
        return self.rows[check.id]

    def pooled_faults(self) -> list[str]:
        runner, rows = self.runner, list(self.rows.values())
        return summarise(rows, runner.plan.checks, runner.budget, runner.engine, {})["faults"]


@contextmanager
def surveyed(sites: Collection[Site], patterns: Sequence[str] = ()) -> Iterator[Survey]:
    """The kernels with these probes are cached among the temporary files, for the next such run."""
    probes, answers = install(sites), dict[str, Answer]()
    compiled = [site for site in probes.items() if site[0].file.startswith("montecarlo")]
    source = [file.read_text(encoding="utf-8") for file in sorted(ROOT.glob("montecarlo/**/*.py"))]
    os.environ["NUMBA_CACHE_DIR"] = f"{tempfile.gettempdir()}/trivet-probes/{digest([compiled, source])}"
    numba.core.config.reload_config()
    engine: Any = partial(_Recorder, answers, len(probes) + 1)
    with session(Request("gate"), jobs=1, engine_class=engine) as runner:
        selects = runner.plan.selector(patterns)
        survey = Survey(probes, runner, [check for check in runner.plan.checks if selects(check.id)], answers)
        for check in survey.checks:
            if (row := survey.run(check))["verdict"] not in ("pass", "unsupported"):
                sys.exit(f"With no mutant on, {check.id} does not pass: {row['reason']}")
        yield survey
