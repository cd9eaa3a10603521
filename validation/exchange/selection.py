"""Which of a study's problems a table answers, and the files that put them to a program."""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

from problems.editions import is_later
from validation.checks.editions import asked, is_newer, unasked_notice
from validation.checks.plan import selector
from validation.exchange.cases import Item, listing
from validation.exchange.meshes import faceting, surface_mesh
from validation.files import write_whole
from validation.solvers.registry import BUILT_IN
from validation.study.abilities import Abilities
from validation.study.load import SUITES, Case, Study
from validation.study.schema import ConvergenceTable


def answerable(study: Study, name: str) -> list[Case[Any]]:
    """The checks that compare one answer, and the convergence studies of the program called `name`.

    An identity asks further questions, and a study of the number of walkers asks for many runs of each.
    """
    checks = [case for case in study.checks if not case.spec.identity and case.spec.judges != "ours"]
    ladders = [
        c
        for c in study.convergence
        if c.spec.solver == name and c.spec.parameter != "walkers" and not c.family
    ]
    return [*checks, *ladders]


def selected(cases: Sequence[Case[Any]], patterns: Sequence[str]) -> list[Case[Any]]:
    selects = selector(patterns, [case.id for case in cases])
    return [case for case in cases if selects(case.id)]


def declared(study: Study, name: str, abilities: Abilities | None) -> Abilities | None:
    """What the program can do, as the caller says or else as the study does."""
    return abilities or (study.entries[name].abilities if name in study.entries else None)


def offered(
    cases: Sequence[Case[Any]], name: str, abilities: Abilities | None
) -> tuple[list[Case[Any]], list[str]]:
    """The cases that are written for a program with these abilities, or with none declared, and notices."""
    notice = unasked_notice(name, abilities, [case for case in cases if case.built_in])
    chosen = [case for case in cases if (abilities.covers(case.problem) if abilities else asked(case, None))]
    return chosen, [notice] if notice else []


def expected(
    cases: Sequence[Case[Any]],
    name: str,
    abilities: Abilities | None,
    answered: Collection[str],
    patterns: Sequence[str],
) -> tuple[list[Case[Any]], list[str]]:
    """The cases that tables with rows for the ids `answered` are held to, and notices.

    Without a declaration, these are the offered ones and any other that has rows. Tables with no row for the
    cases that a later edition added were made before it, and are not held to them.
    """
    seen = {case.edition for case in cases if case.id in answered and case.edition}
    unseen = {
        case.id
        for case in cases
        if asked(case, abilities) and is_newer(case, abilities)
        if all(is_later(str(case.edition), edition) for edition in seen)
    }
    notices = []
    if count := sum(case.id in unseen for case in selected(cases, patterns)):
        notices.append(
            f"These results answer only the cases of an earlier edition, and are judged on those. There are "
            f"{count} newer ones, which catch more mistakes: run `trivet cases` again to get them."
        )
    cases = [case for case in cases if case.id not in unseen]
    if abilities:
        beyond = [case.id for case in cases if case.id in answered and not abilities.covers(case.problem)]
        ignored = "The rows of {} are ignored: {} does not declare that it solves it."
        return cases, notices + [ignored.format(id_, name) for id_ in beyond[:5]]
    unanswered = [case for case in selected(cases, patterns) if case.id not in answered]
    notices = notices or offered(unanswered, name, None)[1]
    return [case for case in cases if asked(case, None) or case.id in answered], notices


def left_out(study: Study, name: str, patterns: Sequence[str]) -> Iterator[str]:
    """A notice for each convergence study of a user's solver that the tables of `name` cannot answer."""
    for case in selected(study.convergence, patterns):
        solver, opening = case.spec.solver, f"The convergence study {case.id} is left out"
        if solver == name and case.spec.parameter == "walkers":
            yield f"{opening}: it needs many runs at each number of walkers."
        elif case.family and solver not in BUILT_IN:
            yield f"{opening}: its problem changes from one value to the next."
        elif solver != name and solver not in BUILT_IN:
            yield f"{opening}: to answer it, give --name {solver}."
        elif solver != name and study.name not in SUITES and not study.settings.include:
            yield f"{opening}: it is of {solver}, which needs no table."


def item_of(case: Case[Any]) -> Item:
    spec = case.spec
    if isinstance(spec, ConvergenceTable):
        whole = all(value.is_integer() for value in spec.values)
        settings = tuple(int(value) if whole else value for value in spec.values)
        return Item(case.id, case.problem, case.resolution, spec.parameter, settings, spec.options)
    if ladder := case.settings.question.refine:
        return Item(case.id, case.problem, case.resolution, ladder.parameter, ladder.settings)
    return Item(case.id, case.problem, case.resolution)


def write_cases(
    items: Sequence[Item], study: str, folder: Path, *, edition: str, formats: Sequence[str], fineness: int
) -> Iterator[str]:
    """Writes cases.json, cases.csv and a mesh of each bounded domain in space, and says what it wrote."""
    domains = {item.id: getattr(item.problem, "domain", None) for item in items}
    solids = dict.fromkeys(d for d in domains.values() if d and d.dimension == 3 and d.bounded)
    files: dict[str, str | bytes] = {}
    meshes, stems, refusals = [], {}, []
    for k, domain in enumerate(solids, 1):
        try:
            meshes.append(surface_mesh(domain, fineness))
        except ValueError as error:
            refusals.append(f"No mesh is written for one domain: {error}")
            continue
        stems[domain] = f"meshes/{type(domain).__name__.lower()}-{k}"
        files |= meshes[-1].files(stems[domain], formats)
    files |= listing(items, study, edition, {id_: stems[d] for id_, d in domains.items() if d in stems})
    write_whole({folder / name: content for name, content in files.items()})
    yield f"Problems: {len(items)}, in {folder / 'cases.json'}"
    yield f"Numbers asked for: {sum(item.rows for item in items)}, one to a row of {folder / 'cases.csv'}"
    if meshes:
        yield f"Domains in space: {len(meshes)}, as {', '.join(formats)} in {folder / 'meshes'}"
        yield from filter(None, [faceting(meshes, fineness)])
    yield from refusals
