"""Regression against a stored run: by statistics and error bounds, never by bits, so that it travels."""

import math
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import Any

from validation.checks.check import Row, scale, stored_estimate
from validation.files import plain, read_json, to_json, write_whole
from validation.solvers.registry import BUILT_IN, PUBLISHED
from validation.stats.rule import compare

FORMAT_VERSION = 1
"""Of reports too: a baseline is a report with less in it, and either can serve as one."""

INCOMPARABLE = "not comparable"

_NO_BIAS = ("walkers", "seed", "case")
"""Options that do not change what a solver's answers tend to."""

_DETAILS = (
    *("walkers", "walkers_implied", "degrees_of_freedom"),
    *("skewness", "control_variates", "heavy_walker", "extrapolated"),
)
"""Those that a comparison reads."""


def read_run(path: Path) -> dict[str, Any]:
    """A stored report or baseline, with everything that a comparison reads checked."""
    run = read_json(path, "report or baseline", FORMAT_VERSION)
    try:
        for row in run["checks"]:
            if not isinstance(row["id"], str) or not isinstance(row["verdict"], str):
                raise TypeError("an id or a verdict is not text")
            if row["verdict"] != "pass":
                continue
            for entry in row.get("estimates", ()):
                if not isinstance(entry["solver"], str) or stored_estimate(entry).defect():
                    raise ValueError(f"{row['id']} has an unusable estimate")
            _ = float(row.get("accept", 0))
            if "strict_interval" in (found := row.get("convergence", {})):
                _, _, _ = map(float, (*found["strict_interval"], found["order"]))
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise ValueError(
            f"{path} is not a sound report or baseline ({type(error).__name__}: {error})"
        ) from None
    return run


def write_baseline(report_path: Path, path: Path) -> int:
    """Makes a baseline of a passing run, and returns its number of checks."""
    report = read_run(report_path)
    bad = [row["id"] for row in report["checks"] if row["verdict"] not in ("pass", "unsupported")]
    if report.get("verdict") != "pass" or bad:
        named = f" ({', '.join(bad[:3])}{', ...' * (len(bad) > 3)})" if bad else ""
        raise ValueError(f"{report_path} is not a passing run{named}; {path} is left as it was")
    if path.resolve() == report_path.resolve():
        raise ValueError(f"the baseline would replace the report {report_path}; give it another path")
    rows = [_slim(row) for row in report["checks"] if row["verdict"] == "pass"]
    kept = {key: report.get(key) for key in ("format_version", "verdict", "study", "provenance")}
    write_whole({path: to_json({**kept, "checks": rows})})
    return len(rows)


def _slim(row: Row) -> Row:
    slim: Row = {key: row[key] for key in ("id", "verdict", "fingerprint", "accept", "options") if key in row}
    if _has_answers(row):
        slim["estimates"] = [
            entry | {"details": {k: v for k, v in entry.get("details", {}).items() if k in _DETAILS}}
            for entry in row["estimates"]
        ]
    if "strict_interval" in (found := row.get("convergence", {})):
        slim["convergence"] = {key: found[key] for key in ("order", "strict_interval")}
    return slim


def _has_answers(row: Row) -> bool:
    """A refined identity has only the gap between its sides, which the check itself holds to 0."""
    return "estimates" in row and not ("ladder" in row and "identity" in row)


class Baseline:
    """The checks that passed in a stored run."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._rows = {row["id"]: row for row in read_run(path)["checks"] if row["verdict"] == "pass"}
        if not self._rows:
            raise ValueError(f"{path} has no passing check to compare with")

    def judge(self, row: Row, level: float) -> None:
        """Adds to the row how it stands against the baseline, and fails it if it has regressed."""
        if (then := self._rows.get(row["id"])) is None:
            if row["verdict"] != "unsupported":
                row["baseline"] = {"status": "new"}
            return
        status, reason = _regression(row, then, level) or ("steady", "")
        row["baseline"] = {"status": status, "reason": reason}
        if status not in ("steady", INCOMPARABLE):
            row["reason"] = f"{row['reason']}; {reason}" if row["verdict"] == "fail" else reason
            row["verdict"] = "fail"

    def vanished(self, planned: Collection[str], selects: Callable[[str], bool]) -> list[Row]:
        """A failing row for each selected check of the baseline that the study no longer has."""
        reason = "this check is in the baseline but no longer in the study"
        lost = {"verdict": "fail", "reason": reason, "kind": "baseline", "solvers": []}
        status = {"baseline": {"status": "vanished", "reason": reason}}
        return [{"id": id_, **lost, **status} for id_ in self._rows if id_ not in planned and selects(id_)]


def _regression(now: Row, then: Row, level: float) -> tuple[str, str] | None:
    if now["verdict"] == "unsupported":
        return "vanished", f"this check passed in the baseline, but now {now['reason']}"
    if now.get("fingerprint") != then.get("fingerprint"):
        return "changed", "the problem is not the one in the baseline; make a new baseline if that is meant"
    stored = {entry["solver"]: stored_estimate(entry) for entry in then.get("estimates", ())}
    for entry in now["estimates"] if _has_answers(now) and _has_answers(then) else ():
        new, old = stored_estimate(entry), stored.get(entry["solver"])
        if old is not None and old.value.shape == new.value.shape:
            # The check has its own resolution, and the baseline met it too.
            between = partial(compare, new, old, resolution=math.inf, level=level, ceiling=now.get("ceiling"))
            if (result := between()).verdict != "fail":
                continue
            change = None if entry["solver"] in (*BUILT_IN, PUBLISHED) else _change_of_bias(now, then)
            # Each may then have all that was accepted of it: a share of the reference, which may be the
            # larger.
            accepted = now.get("accept", 0) + then.get("accept", 0)
            allowance = accepted * (1 + accepted) * scale(old.value, now.get("relative_to", "largest"))
            if change and between(allowance=allowance).verdict != "fail":
                return INCOMPARABLE, f"{change}, so the bias that is accepted of {entry['solver']} may differ"
            return "drift", f"{entry['solver']} drifted from the baseline at {result.reason}"
    fit, old_fit = now.get("convergence", {}), then.get("convergence", {})
    if "strict_interval" in old_fit and "strict_interval" in fit:
        gap = old_fit["strict_interval"][0] - fit["strict_interval"][1]
        if gap > fit["order_tolerance"]:
            return (
                "lost order",
                f"the order fell from {old_fit['order']:.2f} in the baseline to {fit['order']:.2f}",
            )
    return None


def _change_of_bias(now: Row, then: Row) -> str | None:
    """Why the solver's bias need not be what it was in the baseline.

    If there is no reason, any drift counts.
    """
    limits = ["extrapolated" in row["estimates"][0].get("details", {}) for row in (now, then)]
    if limits[0] != limits[1]:
        return "one run was judged in the limit and the other was not"
    if not isinstance(then.get("options"), dict):
        return "the baseline is too old to record its options"
    new, old = (plain(now.get("defaults", {}) | row.get("options", {})) for row in (now, then))
    changes = [
        f"{name} was {old.get(name, 'not set')} and is {new.get(name, 'not set')}"
        for name in sorted(new.keys() | old.keys())
        if name not in _NO_BIAS and new.get(name) != old.get(name)
    ]
    return ", ".join(changes) or None
