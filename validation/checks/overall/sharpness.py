"""How small a bias the run would have caught, and which setting makes a solver's bias small."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from validation.checks.check import Row, scale
from validation.checks.overall.answers import COMPARISONS, Answer
from validation.solvers.registry import PUBLISHED
from validation.stats.rule import Array

_MOST_LINEAR = 0.4
"""A larger shift in a logarithm is too far for a slope to tell."""


def _caught(rows: Sequence[Row]) -> Iterator[tuple[str, Row, float]]:
    """For each solver of each passing comparison, the least relative bias that would have failed it."""
    for row in rows:
        if row["kind"] in COMPARISONS and row["verdict"] == "pass":
            size = np.abs(row["estimates"][1]["value"])
            if (telling := _telling(row, size)).any():
                least = float(np.min(np.array(row["detectable"])[telling] / size[telling]))
                yield from ((solver, row, least) for solver in row["solvers"] if solver != PUBLISHED)


def _telling(row: Row, size: Array) -> NDArray[np.bool_]:
    """Not the entries that the check need not tell from 0, nor those that a sampler has without walking."""
    telling = size >= min(row["resolution"], 1) * scale(size, row["relative_to"])
    for estimate in row["estimates"]:
        if np.any(estimate["standard_error"]):
            telling &= np.greater(estimate["standard_error"], 0)
    return np.array(telling & (size > 0))


def mean_sensitivity(rows: Sequence[Row]) -> dict[str, float]:
    """For each solver, the smallest relative bias in its mean local time that a check would have caught."""
    best: dict[str, float] = {}
    for solver, row, least in _caught(rows):
        if (row["problem"]["observable"], row["problem"].get("order")) == ("LocalTimeMoment", 1):
            best[solver] = min(least, best.get(solver, np.inf))
    return best


def sharpness(rows: Sequence[Row]) -> dict[str, dict[str, Row]]:
    """By solver and observable, the best, median and worst of that bias over the problems."""
    groups: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        groups[row.get("problem", {}).get("observable", "")].append(row)
    table: dict[str, dict[str, Row]] = defaultdict(dict)
    for observable, group in sorted(groups.items()):
        for solver, figures in typical_sharpness(group).items():
            table[solver][observable] = figures
    return dict(sorted(table.items()))


def typical_sharpness(rows: Sequence[Row]) -> dict[str, Row]:
    """By solver, the best, median and worst of that bias over the problems."""
    biases: dict[str, dict[str, float]] = defaultdict(dict)
    for solver, row, least in _caught(rows):
        biases[solver][row["fingerprint"]] = min(least, biases[solver].get(row["fingerprint"], np.inf))
    table = {}
    for solver, by_problem in biases.items():
        best, median, worst = np.quantile(list(by_problem.values()), [0, 0.5, 1]).tolist()
        table[solver] = {"best": best, "median": median, "worst": worst, "problems": len(by_problem)}
    return table


def rules_out(
    answers: Sequence[Answer], slopes: Mapping[str, dict[str, Array]], pooled: Row
) -> dict[str, float]:
    """The least mistake in q, in D and in the local time, each alone, that would have failed the run.

    It is the sharper of the best single entry and the pooled test. What is accepted of an answer counts
    twice, since an accepted bias may also hide a mistake. The local time is named only if it was asked for
    itself.
    """
    least: dict[str, float] = defaultdict(lambda: np.inf)
    for row in (answer.row for answer in answers if answer.row["id"] in slopes):
        accepted = row.get("accept", 0) * scale(np.array(row["estimates"][1]["value"]), row["relative_to"])
        for cause, slope in slopes[row["id"]].items():
            if (moves := slope != 0).any() and (cause != "local-time" or "reactivity" not in row["problem"]):
                caught = (row["detectable"] + accepted)[moves] / abs(slope[moves])
                least[cause] = min(least[cause], float(caught.min()))
    for test in pooled["tests"] if pooled.get("exact_slopes") else ():
        if test["cause"] in least:
            least[test["cause"]] = min(least[test["cause"]], test["detectable"])
    return {cause: float(np.expm1(shift)) for cause, shift in least.items() if shift < _MOST_LINEAR}


def settings_needed(rows: Sequence[Row]) -> dict[str, Row]:
    """For each refined solver, the settings that bring its bias under 1% and 0.1% in all its problems."""
    refined: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        if "ladder" in row and "identity" not in row:
            refined[row["solvers"][0]].append(row["ladder"])
    table: dict[str, Row] = {}
    for solver, ladders in refined.items():
        finest = max if ladders[0]["settings"][-1] > ladders[0]["settings"][0] else min
        each = [ladder.get("setting_for", {}) for ladder in ladders]
        if biases := [bias for bias in each[0] if all(bias in found for found in each)]:
            settings = {
                bias: finest(filter(None, (found[bias] for found in each)), default=None) for bias in biases
            }
            table[solver] = {"parameter": ladders[0]["parameter"], **settings}
    return table
