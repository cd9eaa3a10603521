"""`trivet cases` and `trivet judge`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from validation.cli import console
from validation.cli import options as shared
from validation.exchange import meshes
from validation.exchange.selection import (
    answerable,
    declared,
    item_of,
    left_out,
    offered,
    selected,
    write_cases,
)
from validation.report.pages import write_report
from validation.running import judge as tables
from validation.running.request import Request
from validation.study.load import load_study

_name = click.option(
    "--name", default="yours", show_default=True, help="Your program's name in the study and the report."
)


@click.command()
@click.argument("study", default="gate")
@shared.select
@shared.out("reports/cases", "cases.csv, cases.json and the meshes")
@_name
@shared.solves
@shared.refine
@click.option(
    "--mesh-format",
    "formats",
    multiple=True,
    type=click.Choice(list(meshes.FORMATS), case_sensitive=False),
    default=("stl", "obj", "ply"),
    show_default=True,
    help="For domains in space. Repeatable.",
)
@click.option(
    "--fineness",
    type=click.IntRange(8, meshes.MAX_FINENESS),
    default=meshes.FINENESS,
    show_default=True,
    help="The sides of a circle in a mesh.",
)
def cases(
    study: str,
    patterns: Sequence[str],
    out: Path,
    name: str,
    formats: Sequence[str],
    fineness: int,
    **options: Any,
) -> None:
    """Write STUDY's problems as CSV and JSON, for a program in any language."""
    request = Request(study, **options)
    loaded = request.adjust(load_study(study, [name]))
    abilities = declared(loaded, name, request.abilities)
    chosen, notices = offered(selected(answerable(loaded, name), patterns), name, abilities)
    notices += left_out(loaded, name, patterns)
    if not chosen:
        wanted = " and ".join(filter(None, [", ".join(patterns), str(abilities or "")])) or "a table"
        raise ValueError("\n".join([f"no problem of {study} matches {wanted}", *notices]))
    items = list(map(item_of, chosen))
    edition = abilities.edition if abilities else "0.1"
    written = write_cases(items, loaded.name, out, edition=edition, formats=formats, fineness=fineness)
    for line in (*written, *notices):
        console.say(line)


@click.command()
@click.argument("results", nargs=-1, required=True, type=shared.FILE)
@click.option("--study", default="gate", show_default=True, help="The study that the cases came from.")
@_name
@shared.solves
@shared.select
@shared.out("reports/latest")
@shared.question
@shared.resolution
@shared.baseline
@shared.jobs
def judge(
    results: Sequence[Path], patterns: Sequence[str], out: Path, name: str, jobs: int | None, **options: Any
) -> int:
    """Judge RESULTS: tables of id, value and standard_error, or of id and sample."""
    report = tables.judge(results, name, Request(**options), patterns, jobs)
    write_report(report, out)
    console.verdict(report, out)
    return int(report["verdict"] != "pass")
