"""A run as a whole: its opening sentences, and what it covered. An older report may lack some keys."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from validation.checks.baseline import INCOMPARABLE
from validation.checks.check import Row
from validation.report.wording import counted, entry_label, number, numbers, percent
from validation.solvers.registry import BUILT_IN
from validation.stats.rule import Verdict, worst


@dataclass(frozen=True)
class Cell:
    """One solver's checks of one observable.

    `catches` is the smallest bias that would fail one of them, and `typical` that of the median problem.
    """

    verdict: str
    passed: int
    of: int
    catches: float | None
    typical: float | None = None

    @property
    def sharpness(report: Row) -> list[str]:
    """For the user's solvers, or else for the least sharp of ours: what a pass rules out."""
    if report["verdict"] != "pass":
        return []
    found = report.get("typical_sharpness", {})
    judged = [name for name in subjects(report) if name in found]
    bluntest = sorted(judged, key=lambda name: -number(found[name]["median"]))[:1]
    sentences = []
    for name in [name for name in judged if name not in BUILT_IN] or bluntest:
        median, worst_ = percent(found[name]["median"]), percent(found[name]["worst"])
        rest = f", and the bluntest {worst_}" * (worst_ != median)
        sentences.append(f"The median check would catch answers of {name} that are off by {median} of themselves{rest}.")
        sentences += _rules_out(name, report.get("rules_out", {}).get(name, {}))
    return sentences


def _rules_out(solver: str, least: Row) -> Iterator[str]:
    names = {"reactivity": "q", "diffusivity": "D", "local-time": "the local time"}
    if known := [(word, percent(least[cause])) for cause, word in names.items() if cause in least]:
        parts = ["{} is right to {}".format(*known[0]), *(f"{word} to {bias}" for word, bias in known[1:])]
        parts[-1] = "and " * (len(parts) > 1) + parts[-1]
        yield f"In {solver}, {', '.join(parts)}."


def more_needed(report: Row) -> list[str]:
    """What would settle an inconclusive run."""
    rows = [row for row in report["checks"] if row["verdict"] == "inconclusive" and "no_answer" not in row]
    factors = [row["more_walkers"] for row in rows if "more_walkers" in row]
    if report["verdict"] != "inconclusive" or not factors:
        return []
    more, which = max(factors), "it" if len(factors) == len(rows) else counted(len(factors), "check")
    if spend := report.get("spend"):
        seconds = float(f"{more * spend['spent']:.2g}")
        return [f"To settle {which}, try --spend {seconds:.0f} --resume, which keeps the answers that are in."]
    return [f"To settle {which}, use about {float(f'{more:.2g}'):g} times the walkers, or --spend."]


def pooled_tests(pooled: Row) -> list[list[str]]:
    return [
        [
            test["cause"],
            f"{number(test['shift']):+.3%}",
            f"{number(test['uncertainty']):.3%}",
            test["verdict"],
        ]
        for test in pooled["tests"]
    ]


def declined(report: Row) -> dict[str, list[str]]:
    """Each reason for declining, with the problems that it was given for."""
    problems: dict[str, dict[str, None]] = defaultdict(dict)
    for row in report["checks"]:
        if row["verdict"] == "unsupported":
            problems[row["reason"]][row.get("case", row["id"])] = None
    return {reason: list(names) for reason, names in sorted(problems.items(), key=lambda item: -len(item[1]))}


def answers(report: Row) -> dict[str, Row]:
    """Each solver's estimate, in a report on one problem."""
    return {entry["solver"]: entry for row in report["checks"] for entry in row.get("estimates", ())}
