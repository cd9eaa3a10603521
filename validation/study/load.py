"""Studies: a file's tables, checked, swept and turned into problems."""

import itertools
import os
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from problems import Domain, Problem
from problems.editions import edition_of, order
from validation.study import protocols, schema, sweeps
from validation.study.abilities import Abilities, Traits
from validation.study.errors import Misplaced, lower_keys, unknown
from validation.study.families import family
from validation.study.problem_data import build_domain, build_problem, domain_table
from validation.study.schema import OUR_SOLVERS, CheckTable, ConvergenceTable, GridTable, Options, StudyTable
from validation.study.source import Source, read_toml

SUITES = {name: Path(__file__).parents[1] / "suites" / f"{name}.toml" for name in ("gate", "full")}
MAX_CASES = 10_000
MAX_ENTRIES = 1_000_000

Spec = TypeVar("Spec", CheckTable, ConvergenceTable)
Place = tuple[str | int, ...]


@dataclass(frozen=True)
class Case(Generic[Spec]):
    """One problem of a study, with the table that asks it and the settings of the file that it is in.

    `edition` is the one that added it to Trivet's suites. `included` says that a study took it from there.
    """

    id: str
    problem: Problem
    spec: Spec
    settings: StudyTable
    included: bool = False
    edition: str | None = None
    place: Place = ()
    family: tuple[Problem, ...] = ()
    """For a convergence study that refines the problem itself, the problem at each of its values."""

    @property
    def built_in(self) -> bool:
        return self.edition is not None

    @property
    def resolution(self) -> float:
        return self.spec.resolution or self.settings.resolution

    def options(self, solver: str) -> Options:
        """The file's options for the solver, overridden by a check's own."""
        shared = self.settings.solvers.get(solver, {})
        return shared | (self.spec.options.get(solver, {}) if isinstance(self.spec, CheckTable) else {})


@dataclass(frozen=True)
class SolverEntry:
    """What a study says of a solver besides its options. Paths are relative to `folder`."""

    folder: Path
    function: str | None = None
    command: Any = None
    abilities: Abilities | None = None
    traits: Traits | None = None


@dataclass
class Study:
    """The names of solvers, of their options and of identities are looked up by `checks.plan`, not here."""

    name: str
    settings: StudyTable
    source: Source
    entries: dict[str, SolverEntry] = field(default_factory=dict)
    domains: dict[str, Options] = field(default_factory=dict)
    checks: list[Case[CheckTable]] = field(default_factory=list)
    convergence: list[Case[ConvergenceTable]] = field(default_factory=list)
    grids: list[GridTable] = field(default_factory=list)
    option_places: dict[tuple[str, str], Place] = field(default_factory=dict)
    """Where each (solver, option) is first set, to report one that the solver turns out not to take."""
    solver_places: dict[str, Place] = field(default_factory=dict)
    """Where each solver is first named, to report one that turns out not to exist."""
    notices: list[str] = field(default_factory=list)

    @property
    def solvers(self) -> list[str]:
        """The solvers that the study itself supplies."""
        return [name for name, entry in self.entries.items() if entry.function or entry.command is not None]


def load_study(name: str | os.PathLike[str], supplied: Collection[str] = ()) -> Study:
    """A built-in suite by its name, or a study file. `supplied` are the solvers that the caller brings."""
    path = SUITES.get(str(name)) or Path(name)
    if not path.exists() and not path.suffix:
        raise ValueError(unknown("suite", str(name), [*SUITES, "STUDY.toml"]))
    data, source = read_toml(path)
    study = build_study(str(name), data, source, path.parent, supplied)
    if str(name) in SUITES:
        edition = edition_of("checks", str(name))
        study.checks = [replace(case, edition=case.edition or edition) for case in study.checks]
        files = sorted(path.with_suffix("").glob("*.toml"))
        parts = {file: edition_of("checks", f"{name}/{file.stem}") for file in files}
        for file in sorted(parts, key=lambda file: order(parts[file])):
            _append(study, load_study(file, supplied), parts[file])
        study.option_places.clear()  # To confirm them, every run would have to import all our solvers.
    return study


def _append(suite: Study, part: Study, edition: str) -> None:
    """Adds a file of the suite's folder. Its cases keep the settings of their own file."""
    suite.checks += [replace(case, edition=edition) for case in part.checks]
    suite.convergence += part.convergence
    suite.grids += part.grids


def build_study(
    name: str, data: dict[str, Any], source: Source, folder: Path, supplied: Collection[str] = ()
) -> Study:
    with source.at():
        version = lower_keys(data).get("format_version", schema.FORMAT_VERSION)
        if version != schema.FORMAT_VERSION:
            raise Misplaced("format_version", f"this Trivet reads study format 1, got {version!r}")
        study = Study(name, StudyTable.model_validate(data), source)
    reader = _Reader(study, folder, supplied)
    reader.read_solvers()
    settings = study.settings
    for suite in dict.fromkeys(settings.include):
        other = load_study(suite)
        study.domains |= other.domains
        # The suite keeps its own resolutions and options for our solvers, which were chosen together.
        yours = {name: table for name, table in settings.solvers.items() if name not in OUR_SOLVERS}
        for case in other.checks:
            merged = {
                "solvers": case.settings.solvers | yours,
                "require": case.settings.require + settings.require,
            }
            study.checks.append(
                replace(case, settings=case.settings.model_copy(update=merged), included=True)
            )
        study.convergence += other.convergence
        study.grids += other.grids
    study.domains |= settings.domains
    study.grids += settings.grids
    reader.read_cases()
    return study


class _Reader:
    def __init__(self, study: Study, folder: Path, supplied: Collection[str]) -> None:
        self.study, self.folder, self.at = study, folder, study.source.at
        self.known = [*OUR_SOLVERS, *supplied]
        self.built: dict[str, Domain] = {}
        self.entries = 0

    def read_solvers(self) -> None:
        """Takes what is no option out of each solver's table."""
        study, options = self.study, {}
        for name, table in study.settings.solvers.items():
            options[name] = rest = dict(table)
            with self.at("solvers", name):
                study.entries[name] = self._entry(name, rest)
            study.solver_places[name] = ("solvers", name)
            self._note_options(name, rest, ("solvers", name))
        study.settings = study.settings.model_copy(update={"solvers": options})
        self._note_solvers(study.settings.require, ("require",))

    def _entry(self, name: str, table: Options) -> SolverEntry:
        """A function may have options named `command`, `solves` or `traits`, and then keeps them."""
        found: dict[str, Any] = {}
        if "function" in table:
            found["function"] = str(table.pop("function")) or '""'
        elif "command" in table and name not in self.known:
            found["command"] = table.pop("command")
        if name not in OUR_SOLVERS:
            solves = table.get("solves")
            if isinstance(solves, dict) or solves == "all" or "edition=" in str(solves).replace(" ", ""):
                with self.at("solvers", name, "solves"):
                    found["abilities"] = Abilities.read(table.pop("solves"))
            if isinstance(table.get("traits"), dict):
                with self.at("solvers", name, "traits"):
                    found["traits"] = Traits.read(table.pop("traits"))
        return SolverEntry(self.folder, **found)

    def read_cases(self) -> None:
        study, settings = self.study, self.study.settings
        with self.at():
            count = sum(sweeps.size(table) for table in settings.checks + settings.convergence)
            if count > MAX_CASES:
                raise Misplaced("sweep", f"the study has {count:,} problems; the limit is {MAX_CASES:,}")
        for name, table in settings.domains.items():
            with self.at("domains", name):
                self._domain(table)
        for k, table in enumerate(settings.checks):
            with self.at("checks", k):
                study.checks += map(self._check, self._cases(table, CheckTable, ("checks", k)))
        for k, table in enumerate(settings.convergence):
            with self.at("convergence", k):
                study.convergence += map(
                    self._ladder, self._cases(table, ConvergenceTable, ("convergence", k))
                )
        seen: set[str] = set()
        for id_ in (item.id for items in (study.checks, study.convergence, study.grids) for item in items):
            if id_ in seen:
                raise study.source.error((), f"the id {id_!r} is used twice")
            seen.add(id_)

    def _cases(self, table: Options, model: type[Spec], place: Place) -> Iterator[Case[Spec]]:
        for suffix, swept in self._with_protocols(self._sweep(lower_keys(table))):
            try:
                spec = model.model_validate(swept)
            except ValueError:
                for key in swept.keys() - model.model_fields.keys():
                    self._refuse_near_miss(key, swept, model)
                raise
            members = family(spec) if isinstance(spec, ConvergenceTable) else []
            built = [self._problem(spec, given) for given in members or [spec.model_extra or {}]]
            problem, rungs = built[-1], built[: len(members) - bool(getattr(spec, "limit", None))]
            if len({each.size for each in built}) > 1:
                raise Misplaced("parameter", "the number of entries in the answer must not change with it")
            self.entries += problem.size
            if self.entries > MAX_ENTRIES:
                raise ValueError(f"the study asks for more numbers than the limit of {MAX_ENTRIES:,}")
            if spec.reference and not spec.reference.fits(problem.size):
                raise Misplaced("reference", f"it does not fit an answer of {problem.size} entries")
            yield Case(spec.id + suffix, problem, spec, self.study.settings, place=place, family=tuple(rungs))

    def _problem(self, spec: Spec, given: Options) -> Problem:
        domain = {"domain": self._domain(given["domain"])} if "domain" in given else {}
        return build_problem(spec.observable, given | domain, type(spec).model_fields)

    @staticmethod
    def _refuse_near_miss(key: str, table: Options, model: type[Spec]) -> None:
        """Reports `key` if it looks like a required key that is missing."""
        missing = [
            name for name, info in model.model_fields.items() if info.is_required() and name not in table
        ]
        if "did you mean" in (message := unknown("key", key, missing)):
            raise Misplaced(key, message)

    def _sweep(self, table: Options) -> Iterator[tuple[str, Options]]:
        """The table once for each combination of the swept values, and what that adds to its id."""
        axes = sweeps.axes(table.get("sweep", {}))
        for values in itertools.product(*axes.values()):
            swept, suffix = table, ""
            for path, value in zip(axes, values, strict=True):
                if path[0] == "domain" and len(path) > 1:
                    swept = swept | {"domain": lower_keys(self._domain_table(swept.get("domain")))}
                swept = sweeps.replaced(swept, path, value)
                suffix += f"/{path[-1]}={sweeps.label(value)}"
            yield suffix, swept

    def _with_protocols(self, tables: Iterable[tuple[str, Options]]) -> Iterator[tuple[str, Options]]:
        """A table with a protocol stands for a problem for each of its waveforms."""
        for suffix, table in tables:
            if "protocol" not in table or "domain" not in table:
                yield suffix, table
                continue
            if str(table.get("observable")).casefold() != "gradientsignal":
                raise Misplaced("protocol", "a protocol is for the observable GradientSignal")
            found = protocols.measurements(table, self._domain(table["domain"]), self.folder)
            yield from ((suffix + timing, arguments) for timing, arguments in found.items())

    def _domain_table(self, given: Any) -> Options:
        return domain_table(given, self.folder, self.study.domains)

    def _domain(self, given: Any) -> Domain:
        table = self._domain_table(given)
        if (key := repr(table)) not in self.built:
            self.built[key] = build_domain(table, self.folder, self.study.domains)
        return self.built[key]

    def _check(self, case: Case[CheckTable]) -> Case[CheckTable]:
        spec = case.spec
        for key in ("solvers", "require", "options"):
            self._note_solvers(getattr(spec, key) or (), (*case.place, key))
        for name, options in spec.options.items():
            self._note_options(name, options, (*case.place, "options", name))
        is_alone = spec.solvers and len(set(spec.solvers)) < 2
        if is_alone and not (spec.identity or spec.reference or spec.judges == "yours"):
            raise Misplaced("solvers", "a check needs two solvers, or a reference, or an identity")
        return case

    def _ladder(self, case: Case[ConvergenceTable]) -> Case[ConvergenceTable]:
        spec = case.spec
        self._note_solvers([spec.solver], (*case.place, "solver"))
        self._note_solvers([spec.against] if spec.against else [], (*case.place, "against"))
        if spec.against == spec.solver and spec.solver not in OUR_SOLVERS:
            raise Misplaced(
                "against", "a solver cannot vouch for its own limit; name another, or a reference"
            )
        self._note_options(spec.solver, spec.options, (*case.place, "options"))
        if not case.family:
            self.study.option_places.setdefault((spec.solver, spec.parameter), (*case.place, "parameter"))
        if spec.entry is not None and spec.entry >= case.problem.size:
            raise Misplaced("entry", f"entry must be below {case.problem.size}, got {spec.entry}")
        return case

    def _note_solvers(self, names: Iterable[str], place: Place) -> None:
        for name in names:
            self.study.solver_places.setdefault(name, place)

    def _note_options(self, solver: str, options: Iterable[str], place: Place) -> None:
        for option in options:
            self.study.option_places.setdefault((solver, option), (*place, option))
