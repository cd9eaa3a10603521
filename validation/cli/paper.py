"""The command line of `trivet paper`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from validation.cli import options as shared
from validation.cli.console import say


@click.command()
@click.option("-k", "patterns", multiple=True, metavar="ITEM", help="A number, 1 to 14, or part of a name.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="Folder for the result.  [default: reports/paper, or reports/paper-partial with -k]",
)
@shared.seed
@shared.jobs
@click.option(
    "--walkers",
    type=shared.count,
    metavar="N",
    help="For every Monte Carlo estimate, from 100 to 1e8. An item stops at the paper's own count.",
)
@shared.scheduler
@shared.resume
def paper(patterns: Sequence[str], out: Path | None, **options: Any) -> int:
    """Recompute the results of Ye and Grebenkov, and judge each claim.

    A contradicted claim is a finding, and exits with 0. If Trivet's own solvers disagree, it exits with 1.
    """
    from validation.paper._page import evidence, summary, tally
    from validation.paper._run import run

    out = out or Path("reports", "paper-partial" if patterns else "paper")
    records = run(out, patterns, **options)
    for record in records:
        say(f"{record['id']}: {tally([record])}")
        for fault in record["faults"]:
            say(fault, "fail")
        for claim in record["claims"]:
            if claim["verdict"] != "confirmed" and not record["faults"]:
                say(f"    {claim['verdict']}: {claim['statement']}\n        {evidence(claim)}")
    say(f"{summary(records)} See {out / 'README.md'}")
    return int(any(record["faults"] for record in records))
