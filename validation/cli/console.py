"""What the command prints. Like the page, it is made from the report alone."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click
from rich import box
from rich.console import Console
from rich.table import Table

from problems import Problem
from validation.checks.check import Row
from validation.files import printable
from validation.report import ladders, overview
from validation.report.findings import Finding, findings
from validation.report.wording import counted, measured, number, percent

_COLOURS = {"pass": "green", "fail": "red", "inconclusive": "yellow", "diagnosis": "magenta"}
_MOST_PRINTED = 12


def say(text: str, verdict: str | None = None) -> None:
    badge = click.style(verdict.upper(), fg=_COLOURS.get(verdict), bold=True) + " " if verdict else ""
    click.echo(badge + printable(text))


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Prints a table at its natural width, so that no digit is cut off."""
    grid = Table(*map(printable, header), box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        grid.add_row(*map(printable, row))
    Console(markup=False, highlight=False, emoji=False, width=400).print(grid)


def verdict(report: Row, folder: Path) -> None:
    """The diagnosis, then the failures, then the verdict."""
    diagnoses(report)
    _failures(findings(report))
    for fault in report["faults"]:
        say(fault, "fail")
    for doubt in report.get("doubts", ()):
        say(doubt, "inconclusive")
    for sentence in (*ladders.advice(report), *overview.notices(report)):
        say(sentence)
    say(
        f"{overview.question(report)} {overview.tally(report)} in {report['seconds']:.0f} s.",
        report["verdict"],
    )
    closing = *overview.sharpness(report), overview.blind_spots(report), *overview.more_needed(report)
    for sentence in filter(None, closing):
        say(f"  {sentence}")
    say(f"  See {folder / 'index.html'}")


def diagnoses(report: Row) -> None:
    if sentences := overview.diagnoses(report):
        for sentence in sentences:
            say(sentence, "diagnosis")
        for item in overview.illustrated(report):
            if "command" in item:
                say(f"  To see a failure again: {item['command']}")
        say("")


def _failures(found: Sequence[Finding]) -> None:
    """A line for each problem. A remark that holds for several, such as a crash, is made once."""
    repeats = Counter(each.remark for each in found)
    firsts = {each.remark: each for each in reversed(found)}
    lines = [each for each in found if each.gap or firsts[each.remark] is each]
    width = max((len(each.values) for each in lines[:_MOST_PRINTED]), default=0)
    for each in lines[:_MOST_PRINTED]:
        where, others = f"{each.problem} [{each.name}]".lstrip(), repeats[each.remark] - 1
        remark = each.remark + f" (likewise in {counted(others, 'more problem')})" * bool(others)
        if each.gap:
            say(f"ratio {each.gap.ratio_text:<7} {each.values:<{width}}  {where}", each.verdict)
            if each.remark and firsts[each.remark] is each:
                say(f"     {remark}")
        else:
            say(f"{f'{each.solver}: ' * (each.solver not in remark)}{remark}  {where}", each.verdict)
    if len(lines) > _MOST_PRINTED:
        say(f"... and {len(lines) - _MOST_PRINTED} more")
    if (checks := sum(len(each.rows) for each in found)) > len(found):
        say(f"These are {counted(checks, 'check')}, since a problem may be held to several references.")
    if found:
        say("")


def side_by_side(report: Row, problem: Problem) -> None:
    diagnoses(report)
    found = overview.answers(report)
    ceiling = None if problem.ceiling is None else problem.ceiling.tolist()

    def shown(entry: Row, k: int) -> str:
        text, bound = measured(entry, k, ceiling), number(entry["error_bound"][k])
        return text if " " in text else f"{text} [{bound:.1g}]"

    name = problem.axis.name
    labels = [label.removeprefix(f"{name} ") for label in problem.entry_labels]
    if found:
        table([name, *found], ([x, *(shown(e, k) for e in found.values())] for k, x in enumerate(labels)))
        say("\nvalue ± standard error, value [error bound], or value (95% limit)")
    for solver, entry in found.items():
        if entry["details"].get("tolerance_met") is False:
            say(f"{solver} did not meet its tolerance; its error bound says how near it came")
    for sentence in overview.notices(report):
        say(sentence)
    for reason in overview.declined(report):
        say(reason, "unsupported")
    for row in report["checks"]:
        if row["verdict"] != "unsupported":
            bias = percent(row.get("detectable_bias"))
            catches = f"; it would catch {bias}" if bias else ""
            say(f"{' against '.join(row['solvers'])}: {row['reason']}{catches}", row["verdict"])


def accuracy(report: Row) -> None:
    row = report["checks"][0]
    if rungs := ladders.rungs(row):
        table(*rungs)
        if (grid := row["convergence"].get("grid")) and isinstance(grid["limit"], float):
            index = percent(grid["fine_index"])
            say(f"\nRichardson limit {grid['limit']:.12g}, grid convergence index {index}")
        say("")
        others = (
            [curve["solver"], f"{curve['parameter']} {at:g}" if at else "", f"{error:.2g}", f"{cpu:.2g}"]
            for curve in report["cost"][1:]
            for at, error, cpu in zip(curve["settings"], curve["errors"], curve["cpu_seconds"], strict=True)
        )
        table(["other solvers", "setting", "error", "CPU s"], others)
        say("")
    for sentence in overview.notices(report):
        say(sentence)
    say(row["reason"], row["verdict"])
