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
    def sharpness(self) -> str:
        best, typical = percent(self.catches), percent(self.typical)
        return f"{best} ({typical})" if typical not in ("", best) else best


def tally(report: Row) -> str:
    words = {"pass": "passed", "fail": "failed", "inconclusive": "inconclusive", "unsupported": "unsupported"}
    aside = sum("set_aside" in row for row in report["checks"])
    counts = report["counts"] | {"unsupported": report["counts"]["unsupported"] - aside}
    listed = [f"{counts[v]} {word}" for v, word in words.items() if counts[v] or v in ("pass", "fail")]
    return ", ".join(listed + [f"{aside} not counted"] * bool(aside))


def subjects(report: Row) -> list[str]:
    """The solvers that were judged, the user's first. One that only served as a reference is left out."""
    judged = {row["solvers"][0] for row in report["checks"] if row["solvers"]}
    return sorted(judged, key=lambda name: (name in BUILT_IN, name))


def diagnoses(report: Row) -> list[str]:
    """Each diagnosis as a sentence. A solver's further ones add to its first, or fit as well as it."""
    sentences, named = [], set()
    for item in report.get("diagnoses", ()):
        solver, sentence = item["solver"], item["sentence"].rstrip(".")
        sentence = sentence if sentence.startswith(solver) else f"{solver} {sentence}"
        is_other = solver in named and not sentence.startswith(f"{solver} also ")
        sentences.append(f"{'Or, fitting as well: ' * is_other}{sentence}.")
        named.add(solver)
    return sentences


def illustrated(report: Row) -> list[Row]:
    """Each solver's first diagnosis, if a problem shows it."""
    firsts = {item["solver"]: item for item in reversed(report.get("diagnoses", ()))}
    return [item for item in firsts.values() if "difference" in item.get("shown_by", {})]


def question(report: Row) -> str:
    """Which of the three questions the verdict answers."""
    asked = report.get("question", {})
    refine, accept = asked.get("refine"), asked.get("accept")
    quality = f"within {percent(accept)} of {unit_of(report['checks'])}" if accept else "right"
    if refine:
        settings = ", ".join(f"{setting:g}" for setting in refine["settings"])
        return f"Is it {quality} in the limit of {refine['parameter']} = {settings}, ...?"
    return f"Is it {quality}?" if accept else "Is it exact?"


def unit_of(rows: Sequence[Row]) -> str:
    """What the percentages of these checks are a share of."""
    words = {"largest": "each problem's largest value", "each": "each value", "one": "1"}
    used = Counter(row["relative_to"] for row in rows if "relative_to" in row) or Counter(["largest"])
    usual, *others = (words[unit] for unit, _ in used.most_common())
    return usual + f" (in some checks, of {' or '.join(others)})" * bool(others)


def _far_entries(report: Row) -> Iterator[str]:
    """Small values that pass as a share of their problem's largest, but are surely further off than that."""
    far: dict[str, float] = {}
    for row in report["checks"]:
        if row["verdict"] == "pass" and "accept" in row and "axis" in row and "identity" not in row:
            figures = (numbers(row[key]) for key in ("difference", "uncertainty", "allowance"))
            for k, (exact, d, u, allowed) in enumerate(
                zip(numbers(row["estimates"][1]["value"]), *figures, strict=True)
            ):
                if exact and (least := (abs(d) - u - allowed) / abs(exact)) > row["accept"]:
                    far[" at ".join(filter(None, [row["case"], entry_label(row, k)]))] = least
    if far:
        named = [f"{at}, by at least {percent(far[at])}" for at in sorted(far, key=lambda at: -far[at])]
        yield (
            f"As a share of itself, the error is not acceptable in {counted(len(far), 'small value')}: "
            f"{'; '.join(named[:3])}{'; ...' * (len(far) > 3)}. --relative-to each asks that question."
        )


def blind_spots(report: Row) -> str:
    spots = report.get("blind_spots", {})
    return " ".join(f"{name} was only ever asked: {'; '.join(spots[name])}." for name in spots if spots[name])


def notices(report: Row) -> list[str]:
    return [
        *report.get("notices", ()),
        *_far_entries(report),
        *_kept_answers(report),
        *_against_baseline(report),
    ]


def _kept_answers(report: Row) -> Iterator[str]:
    kept = {
        (row.get("case"), estimate["solver"]): releases
        for row in report["checks"]
        for estimate in row.get("estimates", ())
        if (releases := earlier_releases(report, estimate))
    }
    if kept:
        versions = ", ".join(sorted({version for releases in kept.values() for version in releases}))
        yield f"Work from a checkpoint of release {versions} is kept in {counted(len(kept), 'answer')}."


def earlier_releases(report: Row, estimate: Row) -> list[str]:
    """The other releases whose work is in an answer."""
    releases = estimate.get("details", {}).get("releases")
    listed = releases if isinstance(releases, list | dict) else ()
    return [str(version) for version in listed if version != report["provenance"]["versions"].get("trivet")]


def _against_baseline(report: Row) -> Iterator[str]:
    if report["baseline"]:
        statuses = Counter(row["baseline"]["status"] for row in report["checks"] if "baseline" in row)
        listed = ", ".join(f"{count} {status}" for status, count in statuses.items())
        yield f"Against the baseline {report['baseline']}: {listed or 'nothing compared'}."
        standings = [row["baseline"] for row in report["checks"] if "baseline" in row]
        for reason in list(dict.fromkeys(s["reason"] for s in standings if s["status"] == INCOMPARABLE))[:3]:
            yield f"The runs cannot be compared where their answers differ: {reason}."


def new_checks(report: Row) -> list[str]:
    return [row["id"] for row in report["checks"] if row.get("baseline", {}).get("status") == "new"]


def coverage(report: Row) -> tuple[list[str], dict[str, dict[str, Cell]]]:
    """The solvers, and their cells by observable. No row or column is empty."""
    judged = subjects(report)
    verdicts: dict[str, dict[str, list[Verdict]]] = defaultdict(lambda: defaultdict(list))
    for row in report["checks"]:
        if "problem" in row and row["verdict"] != "unsupported":
            for solver in row["solvers"]:
                # If one side gave no answer, the other is not to blame.
                if solver in judged and row.get("no_answer", {}).get("solver", solver) == solver:
                    verdicts[row["problem"]["observable"]][solver].append(row["verdict"])
    cells = {
        observable: {
            solver: Cell(worst(seen), seen.count("pass"), len(seen), *_catches(report, solver, observable))
            for solver, seen in row.items()
        }
        for observable, row in sorted(verdicts.items())
    }
    return [solver for solver in judged if any(solver in row for row in cells.values())], cells


def _catches(report: Row, solver: str, observable: str) -> list[float | None]:
    if "sharpness" not in report:
        return [report["detectable_mean_bias"].get(solver) if observable == "LocalTimeMoment" else None]
    return [report["sharpness"].get(solver, {}).get(observable, {}).get(key) for key in ("best", "median")]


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
        sentences.append(
            f"The median check would catch answers of {name} that are off by {median} of themselves{rest}."
        )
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
        return [
            f"To settle {which}, try --spend {seconds:.0f} --resume, which keeps the answers that are in."
        ]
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
