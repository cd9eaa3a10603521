"""Which questions get the next round of calls, when time is spent on a solver."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from validation.checks.check import Row
from validation.solvers.repeats import Repeats, Sample

ENOUGH_FREEDOM = 80
"""With so many degrees of freedom, standard errors that are half of what they should be do not escape."""

_FOR_DOUBTS = 0.75
"""The most of a round that goes to the test of the errors and to the inconclusive checks."""

_EVEN_SHARE = 0.2
"""Of the time that is left after the inconclusive checks. It goes to all checks alike, for mistakes that are
neither in q nor in D."""

_MOST_CALLS = 4000
_MOST_GROWTH = 4.0
_OVERHEAD_SECONDS = 0.004


def allocate(
    report: Row, repeats: Repeats, freedom: Mapping[str, int], seconds: float, fills: bool
) -> dict[str, int]:
    """For about `seconds` of CPU time, the further calls for each sample, by its key.

    Testing the stated errors comes first, then the checks that are inconclusive. Most of the rest goes to the
    problems that weigh most in the pooled tests of q and D. `freedom` is what each solver's test has so far.
    Unless it `fills` the time, a round is no longer than those two need.
    """
    samples = [s for s in repeats.samples.values() if s.calls and not s.failure]
    of_check: dict[str, list[Sample]] = defaultdict(list)
    for sample in samples:
        for check in sample.checks:
            of_check[check].append(sample)
    rows = [row for row in report["checks"] if of_check[row["id"]] and "no_answer" not in row]
    calls: dict[str, float] = defaultdict(float)
    for sample, count in _for_scatter(samples, repeats, freedom):
        calls[sample.ask.key] = count
    for row in rows if report["verdict"] != "fail" else ():
        if row["verdict"] == "inconclusive" or "set_aside" in row:
            growth = min(row.get("more_walkers", 2.0), _MOST_GROWTH) - 1
            for sample in of_check[row["id"]]:
                calls[sample.ask.key] = max(calls[sample.ask.key], growth * len(sample.calls), 1)
    needed = sum(count * cost(repeats.samples[key]) for key, count in calls.items())
    seconds = seconds if fills else min(seconds, needed / _FOR_DOUBTS)
    allowed = min(needed, _FOR_DOUBTS * seconds)
    calls = defaultdict(float, {key: count * allowed / needed for key, count in calls.items()})
    for row, share in _shares(report, rows, of_check):
        for sample, part in _among_rungs(row, of_check[row["id"]]):
            calls[sample.ask.key] += (seconds - allowed) * share * part / cost(sample)
    most = {key: _MOST_GROWTH**2 * len(repeats.samples[key].calls) for key in calls}
    return _whole({key: min(count, most[key]) for key, count in calls.items()}, repeats)


def cost(sample: Sample) -> float:
    return sample.seconds + _OVERHEAD_SECONDS


def _whole(calls: Mapping[str, float], repeats: Repeats) -> dict[str, int]:
    """Rounds each number of calls, the dearest first, and hands the time gained or lost to the next."""
    shrink, spare, counts = min(_MOST_CALLS / max(sum(calls.values()), 1), 1), 0.0, {}
    for key in sorted(calls, key=lambda key: -cost(repeats.samples[key])):
        each, wanted = cost(repeats.samples[key]), calls[key] * shrink
        counts[key] = min(max(round(wanted + spare / each), math.floor(wanted)), math.ceil(wanted))
        spare += (wanted - counts[key]) * each
    return counts


def _for_scatter(
    samples: Sequence[Sample], repeats: Repeats, freedom: Mapping[str, int]
) -> Iterator[tuple[Sample, float]]:
    """The cheapest third of a solver's questions make up the degrees of freedom that its test lacks."""
    for name, has in freedom.items():
        own = [s for s in samples if s.ask.solver.name == name and s.calls[0].standard_error.any()]
        cheap = sorted(own, key=cost)[: math.ceil(len(own) / 3)]
        if has < ENOUGH_FREEDOM and repeats.factors[name] is not None:
            yield from ((sample, math.ceil(1.2 * (ENOUGH_FREEDOM - has) / len(cheap))) for sample in cheap)


def _shares(
    report: Row, rows: Sequence[Row], of_check: Mapping[str, list[Sample]]
) -> list[tuple[Row, float]]:
    weights: dict[str, float] = defaultdict(float)
    for pooled in report["pooled"].values():
        for test in pooled["tests"]:
            for check, weight in test["weights"].items() if test["cause"] != "answer" else ():
                weights[check] += weight
    varied = [
        row for row in rows if any(s.varies or s.calls[0].standard_error.any() for s in of_check[row["id"]])
    ]
    total = sum(weights[row["id"]] for row in varied)
    even = _EVEN_SHARE if total else 1.0
    return [(row, even / len(varied) + (1 - even) * weights[row["id"]] / (total or 1)) for row in varied]


def _among_rungs(row: Row, samples: Sequence[Sample]) -> Iterator[tuple[Sample, float]]:
    """Neyman's allocation: time in proportion to a rung's weight in the limit, times the root of its cost."""
    weights = np.ones(len(samples))
    if ladder := row.get("ladder"):
        roots = np.sqrt(np.divide(ladder["sizes"], max(ladder["sizes"])))
        in_limit = dict(zip(ladder["settings"], abs(np.linalg.pinv(np.vander(roots, 3))[-1]), strict=True))
        weights = np.array([in_limit.get(s.ask.options.get(ladder["parameter"]), 0) + 0.5 for s in samples])
    parts = weights * np.sqrt([cost(sample) for sample in samples])
    return zip(samples, parts / parts.sum(), strict=True)
