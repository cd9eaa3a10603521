"""The report for a CI system: a JUnit file, and a summary in Markdown."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from xml.etree import ElementTree

from validation.checks.check import Row
from validation.files import markdown_text, printable
from validation.report import ladders, overview
from validation.report.findings import findings
from validation.report.wording import parameters

_MOST_LISTED = 50


def junit(report: Row) -> str:
    """By Jenkins' junit-10 schema, which counts skipped tests on a suite but not on the root."""
    faults = [{"id": fault, "kind": "run", "verdict": "fail", "reason": fault} for fault in report["faults"]]
    doubts = [
        {"id": d, "kind": "run", "verdict": "inconclusive", "reason": d} for d in report.get("doubts", ())
    ]
    rows = [*report["checks"], *faults, *doubts]
    counts = Counter(row["verdict"] for row in rows)
    totals = {
        "name": report["title"],
        "tests": str(len(rows)),
        "failures": str(counts["fail"] + counts["inconclusive"]),
        "errors": "0",
        "time": f"{report['seconds']:.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", totals, skipped=str(counts["unsupported"]))
    for row in rows:
        case = ElementTree.SubElement(suite, "testcase", classname=f"trivet.{row['kind']}", name=row["id"])
        if row["verdict"] == "unsupported":
            ElementTree.SubElement(case, "skipped", message=row["reason"])
        elif row["verdict"] != "pass":
            failure = ElementTree.SubElement(case, "failure", type=row["verdict"], message=row["reason"])
            lines = row["reason"], parameters(row.get("problem", {})), row.get("command")
            failure.text = "\n".join(filter(None, lines))
    sentences = *overview.diagnoses(report), overview.blind_spots(report), *overview.notices(report)
    if told := "\n".join(filter(None, sentences)):
        ElementTree.SubElement(suite, "system-out").text = told
    ElementTree.indent(root)
    return printable(f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}\n')


def summary(report: Row) -> str:
    return "\n\n".join(filter(None, _paragraphs(report))) + "\n"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Nothing, if there are no rows."""
    top, *lines = (f"| {' | '.join(map(markdown_text, row))} |" for row in (header, *rows))
    return "\n".join([top, "|---" * len(header) + "|", *lines]) if lines else ""


def _paragraphs(report: Row) -> Iterator[str]:
    yield f"# {report['verdict'].upper()}: {markdown_text(report['title'])}"
    yield from (f"**Diagnosis:** {markdown_text(sentence)}" for sentence in overview.diagnoses(report))
    effort = f"in {report['seconds']:.0f} s with seed {report['provenance']['seed']}"
    opening = (
        f"{overview.question(report)} {overview.tally(report)}, {effort}. {overview.blind_spots(report)}"
    )
    faults = (f"The run fails: {fault}." for fault in report["faults"])
    doubts = (f"The run is inconclusive: {doubt}." for doubt in report.get("doubts", ()))
    closing = *overview.sharpness(report), *overview.more_needed(report)
    yield from map(
        markdown_text,
        [opening, *faults, *doubts, *closing, *overview.notices(report), *ladders.advice(report)],
    )

    found = findings(report)
    lines = (
        [
            *(each.name, each.verdict, each.gap.ratio_text if each.gap else ""),
            *("; ".join(filter(None, [each.values, each.remark])), each.problem, each.rows[0]["command"]),
        ]
        for each in found[:_MOST_LISTED]
    )
    yield markdown_table(["problem", "verdict", "ratio", "why", "parameters", "rerun"], lines)
    if len(found) > _MOST_LISTED:
        yield f"{len(found) - _MOST_LISTED} more are in index.html."
    if new := overview.new_checks(report):
        yield f"New since the baseline: {markdown_text(', '.join(new[:_MOST_LISTED]))}."

    solvers, cells = overview.coverage(report)
    rows = ([name, *(_cell(row.get(solver)) for solver in solvers)] for name, row in cells.items())
    yield markdown_table(["passed, and the smallest bias caught (in the median problem)", *solvers], rows)


def _cell(cell: overview.Cell | None) -> str:
    if cell is None:
        return ""
    return f"{cell.passed} of {cell.of}" + (f", {cell.sharpness}" if cell.catches else "")
