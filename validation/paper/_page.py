"""The Markdown page, made from the content of results.json alone."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from validation.files import markdown_text
from validation.paper._claims import VERDICTS, WRONG_VERDICT
from validation.paper._item import shown, table

Record = dict[str, Any]

_INTRODUCTION = """\
# Ye and Grebenkov, recomputed

Y. Ye and D. S. Grebenkov, *Boundary local time on wedges and prefractal curves*
([arXiv 2505.19748](https://arxiv.org/abs/2505.19748)), recomputed with independent solvers.
`trivet paper` wrote this page and computed every verdict on it."""

_LEADS = {
    ("contradicted", False): "Our results differ from these claims:",
    ("contradicted", True): "These miss our range so narrowly that another reader might accept them:",
    ("not resolved", False): "These are not resolved:",
}

_READING = f"""\
## How to read a verdict

Each claim names a quantity, and the range that counts as agreement. The ranges are ours: the paper gives few
error bars. A claim is *confirmed* if the whole interval that we measure lies in the range, *contradicted* if
none of it does, and otherwise *not resolved* at this budget. The intervals hold the solvers' error bounds,
and sampling noise at {1 - WRONG_VERDICT:.1%} confidence. Where a claim covers many values, the deciding
one is shown. Other tables and the figures show two standard errors plus the error bound.

We worked from the paper's text and captions, without its data or code, so a difference may come from our
reading. "The paper's scheme" is our implementation of its escape-from-a-sector method. Throughout, D = 1 and
the snowflake's side is L = 2."""


def page(results: Record, item_count: int) -> str:
    items = results["items"]
    blocks = [_INTRODUCTION, *_findings(items, item_count), _READING]
    for item in items:
        blocks += _section(item)
    return "\n\n".join([*blocks, *_provenance(items)]) + "\n"


def tally(items: Sequence[Record]) -> str:
    counts = Counter(claim["verdict"] for item in items for claim in item["claims"])
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])


def summary(items: Sequence[Record], emphasis: str = "") -> str:
    """The paper's claims and our own are counted apart."""
    groups = {
        "The paper's claims": [item for item in items if not item.get("beyond")],
        "Our own, beyond the paper": [item for item in items if item.get("beyond")],
    }
    return " ".join(f"{name}: {emphasis}{tally(group)}{emphasis}." for name, group in groups.items() if group)


def evidence(claim: Record) -> str:
    return f"Measured, {claim['measure']}: {_measured(claim)}. Agreement: {_accepted(claim)}"


def _findings(items: Sequence[Record], item_count: int) -> list[str]:
    blocks = ["## Findings"]
    if len(items) < item_count:
        blocks.append(f"**This is a partial result: {len(items)} of the {item_count} items.**")
    faults = [f"- {_link(item)}: {markdown_text(fault)}" for item in items for fault in item["faults"]]
    if faults:
        blocks += ["**Our own solvers failed, so these items give no verdict:**", "\n".join(faults)]
    compared = sum(row["values"] for item in items for row in item["cross_checks"])
    agreement = "" if faults else f" Our solvers agree with each other in all {compared:,} comparisons."
    blocks.append(summary(items, "**") + agreement)
    for kind, lead in _LEADS.items():
        lines = [
            f"- *{claim['statement']}* ({_link(item, 'item ' + str(item['number']))})  \n  {evidence(claim)}."
            for item in items
            for claim in item["claims"]
            if (claim["verdict"], claim["narrowly"]) == kind and not item["faults"]
        ]
        blocks += [lead, "\n".join(lines)] if lines else []
    rows = ([_link(item), item["where"], tally([item])] for item in items)
    return [*blocks, table(["item", "in the paper", "claims"], rows)]


def _section(item: Record) -> list[str]:
    blocks = [f"## {_heading(item)}"]
    if item["files"]:
        blocks.append(f"![{item['title']}]({item['id']}.png)")
    rows = (
        [c["statement"], c["measure"], _accepted(c), _measured(c), f"**{c['verdict']}**"]
        for c in item["claims"]
    )
    blocks.append(table([f"claim ({item['where']})", "quantity", "agreement", "measured", "verdict"], rows))
    blocks += item["remarks"]
    lines = [f"- **Failed:** {markdown_text(fault)}" for fault in item["faults"]]
    lines += [
        f"- Cross-check: {' and '.join(row['methods'])} agree on {row['values']} values. "
        f"A bias of {_percent(row['detectable_bias'])} of a typical problem's largest value would show."
        for row in item["cross_checks"]
        if not row["disagreements"]
    ]
    if item["files"]:
        lines.append(f"- [Data]({item['id']}.csv). Computed with {item['settings']}.")
    return [*blocks, "\n".join(lines)]


def _provenance(items: Sequence[Record]) -> list[str]:
    runs: dict[tuple[str, ...], list[Record]] = {}
    for item in items:
        made = item["provenance"]
        code = f"{made['versions'].get('trivet', '')} {made['commit'] or ''}".strip()
        key = f"`{item['command']}`", made["date"][:10], code, markdown_text(made["machine"]["processor"])
        runs.setdefault(key, []).append(item)
    rows = (
        [
            ", ".join(str(item["number"]) for item in run),
            *key,
            f"{sum(item['cpu_seconds'] for item in run):.0f}",
        ]
        for key, run in runs.items()
    )
    return [
        "## Provenance",
        table(["items", "command", "date", "Trivet", "processor", "solver CPU seconds"], rows),
        "[results.json](results.json) holds the verdicts and the library versions.",
    ]


def _heading(item: Record) -> str:
    return f"{item['number']}. {item['title']}"


def _link(item: Record, text: str = "") -> str:
    anchor = "".join(c for c in _heading(item).lower().replace(" ", "-") if c.isalnum() or c == "-")
    return f"[{text or _heading(item)}](#{anchor})"


def _percent(share: float) -> str:
    return np.format_float_positional(100 * float(share), 2, fractional=False, trim="-") + "%"


def _measured(claim: Record) -> str:
    if claim["value"] is None or claim["margin"] is None:
        return "not measured"
    return shown(float(claim["value"]), float(claim["margin"]))


def _accepted(claim: Record) -> str:
    low, high = map(float, claim["accepted"])
    if low == -high:
        return f"within ±{high:g}"
    if math.isinf(low) or math.isinf(high):
        return f"at most {high:g}" if math.isinf(low) else f"at least {low:g}"
    digits = 4 if f"{low:.3g}" != f"{high:.3g}" else 6
    return f"{low:.{digits}g} to {high:.{digits}g}"
