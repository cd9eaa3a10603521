"""What a user asks of a run, whether on the command line, from Python or through pytest."""

import logging
import os
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from validation.checks.plan import with_resolution
from validation.checks.question import with_question
from validation.exchange.program import Program
from validation.running.durations import read_seconds
from validation.solvers.registry import BUILT_IN, Function, Solver, installed_solvers, solver_from_spec
from validation.study.abilities import Abilities
from validation.study.errors import unknown
from validation.study.load import SolverEntry, Study, load_study
from validation.study.question import read_refinement

PathLike = str | os.PathLike[str]
Named = Mapping[str, str | Function | None]
"""The solvers that the caller names. One without a target is ours, installed, or the study's."""
Refine = str | Mapping[str, Sequence[float]]

RERUN_SECONDS = 60.0


@dataclass(frozen=True)
class Request:
    """All that can change a verdict, and so belongs in the command that repeats a check. See `run`."""

    study: PathLike = "gate"
    solvers: Named = field(default_factory=dict)
    seed: int = 1
    baseline: PathLike | None = None
    resolution: float | str | None = None
    time_limit: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    solves: Abilities | Mapping[str, Any] | str | None = None
    accept: float | str | None = None
    refine: Refine | None = None
    expected_order: float | str | None = None
    reruns: float | str | bool = True
    spend: float | str | None = None
    relative_to: str | None = None

    def spend_seconds(self, study: Study) -> float:
        """The wall time for calling the user's solvers again and again. 0 if each is called once."""
        if self.spend is not None:
            return read_seconds("spend", self.spend, 1.0)
        with study.source.at("spend"):
            return 0.0 if study.settings.spend is None else read_seconds("spend", study.settings.spend, 1.0)

    @property
    def rerun_seconds(self) -> float:
        """The wall time for which a solver may be run again to explain its failure."""
        if isinstance(self.reruns, bool):
            return RERUN_SECONDS * self.reruns
        return read_seconds("reruns", self.reruns)

    @property
    def abilities(self) -> Abilities | None:
        return None if self.solves is None else Abilities.read(self.solves)

    def load(self) -> Study:
        """The study as it is written."""
        with heard() as notices:
            study = load_study(self.study, [*installed_solvers(), *self.solvers])
        study.notices += notices
        return study

    def adjust(self, study: Study) -> Study:
        """The study with what this request overrides."""
        study = with_resolution(study, self.resolution, self.relative_to)
        return with_question(study, self.accept, self.refine, self.expected_order)

    def all_solvers(self, study: Study) -> dict[str, Solver]:
        """Ours, the installed ones, the study's and the caller's, with what each of these says of them."""
        solvers = {**BUILT_IN, **installed_solvers()}
        for name in study.solvers:
            with study.source.at("solvers", name):
                solvers[name] = _supplied(name, study.entries[name])
        for name, target in self.solvers.items():
            if target is not None:
                solvers[name] = solver_from_spec(name, target, Path.cwd())
            elif name not in solvers:
                hint = " (your own is given as NAME=module:function)"
                raise ValueError(unknown("solver", name, solvers) + hint)
        for name, entry in study.entries.items():
            if solver := solvers.get(name):
                solvers[name] = replace(
                    solver, abilities=entry.abilities, traits=entry.traits or solver.traits
                )
        if abilities := self.abilities:
            theirs = [name for name in (*self.solvers, *study.solvers) if not solvers[name].ours]
            if not theirs:
                raise ValueError("`solves` says what a solver of yours can do, and none is named")
            solvers |= {name: replace(solvers[name], abilities=abilities) for name in theirs}
        return solvers

    def flags(self) -> list[str]:
        """The command line's options for all but the study, the solvers and the seed."""
        words = flags(baseline=self.baseline, resolution=self.resolution, time_limit=self.time_limit)
        for name, value in self.options.items():
            words += ["--option", f"{name}={value}"]
        refine = None if self.refine is None else read_refinement(self.refine)
        asked = flags(accept=self.accept, refine=refine, expected_order=self.expected_order)
        return (
            words
            + flags(solves=self.abilities)
            + asked
            + flags(relative_to=self.relative_to, spend=self.spend)
        )

    def rerun(self) -> Callable[[str], str]:
        """Gives the command line that runs the check with a given id."""
        command = ["trivet", "run", str(self.study), "--seed", str(self.seed)]
        for name, target in self.solvers.items():
            flag = "--program" if isinstance(target, Program) else "--solver"
            command += [flag, name if target is None else f"{name}={Solver(name, target).spec}"]
        return rerun_with(command + self.flags())


def _supplied(name: str, entry: SolverEntry) -> Solver:
    return solver_from_spec(name, entry.function or Program(entry.command, entry.folder), entry.folder)


def flags(**options: object) -> list[str]:
    """The options that are set, as a command line."""
    pairs = [
        (f"--{name.replace('_', '-')}", str(value)) for name, value in options.items() if value is not None
    ]
    return [word for pair in pairs for word in pair]


def rerun_with(command: Sequence[str]) -> Callable[[str], str]:
    return lambda id_: shlex.join([*command, "-k", id_])


@contextmanager
def heard() -> Iterator[list[str]]:
    """Gathers what the readers of files have to say, such as a column that they ignored, for the report."""
    sentences: list[str] = []

    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.getMessage() not in sentences:
                sentences.append(record.getMessage())

    logger, listener = logging.getLogger("trivet"), Listener()
    logger.addHandler(listener)
    try:
        yield sentences
    finally:
        logger.removeHandler(listener)
