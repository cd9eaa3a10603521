"""`trivet run`, `trivet baseline` and `trivet list`."""

import dataclasses
import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from validation.checks.baseline import write_baseline
from validation.checks.plan import list_checks, selector
from validation.cli import console
from validation.cli import options as shared
from validation.running import session
from validation.running.request import Named, Request
from validation.solvers.registry import BUILT_IN, installed_solvers
from validation.study.problem_data import DOMAINS, OBSERVABLES


@click.command()
@click.argument("study", default="gate")
@shared.select
@shared.out("reports/latest")
@shared.seed
@shared.jobs
@shared.solvers
@shared.option
@shared.solves
@shared.question
@shared.resolution
@shared.spend
@shared.time_limit
@shared.reruns
@shared.baseline
@shared.scheduler
@shared.resume
def run(study: str, patterns: Sequence[str], named: Named, out: Path, **options: Any) -> int:
    """Run STUDY (gate, full or a TOML file) and write its report."""
    announce = functools.partial(console.verdict, folder=out)
    report = session.run(study, select=patterns, solvers=named, out=out, on_verdict=announce, **options)
    console.diagnoses(report)
    return int(report["verdict"] != "pass")


@click.command()
@click.argument("file", type=shared.FILE)
@click.option("--from", "report", type=shared.FILE, default="reports/latest/report.json", show_default=True)
def baseline(file: Path, report: Path) -> None:
    """Store a passing run as the baseline FILE. Nothing else writes a baseline."""
    console.say(f"{file} now holds {write_baseline(report, file)} checks from {report}")


@click.command(name="list")
@click.argument("what", required=False, type=click.Choice(["solvers", "observables", "domains", "checks"]))
@click.option("--study", default="gate", show_default=True, help="The study whose checks to list.")
@shared.select
def list_(what: str | None, study: str, patterns: Sequence[str]) -> None:
    """List the solvers, observables, domains and checks."""
    ids = [check.id for check in list_checks(Request(study).load(), list(installed_solvers()))]
    sections = {
        "solvers": [f"{s.name} = {s.target}" for s in (*BUILT_IN.values(), *installed_solvers().values())],
        "observables": list(map(_signature, OBSERVABLES.values())),
        "domains": list(map(_signature, DOMAINS.values())),
        "checks": list(filter(selector(patterns, ids), ids)),
    }
    for title, lines in sections.items():
        if what is None:
            console.say("\n  ".join([f"{title}:", *lines]) + "\n")
        elif what == title:
            console.say("\n".join(lines))


def _signature(kind: Any) -> str:
    fields = dataclasses.fields(kind)
    shown = [f.name if f.default is dataclasses.MISSING else f"[{f.name}]" for f in fields]
    return f"{kind.__name__}({', '.join(shown)})"
