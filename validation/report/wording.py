"""Numbers and problems in words, the same on the page, in the summary and on the console."""

import functools
import json
import math
from collections.abc import Sequence
from typing import Any

from problems import Domain
from validation.checks import check
from validation.checks.check import Row
from validation.study.problem_data import build_domain

_SYMBOLS = {"reactivity": "q", "diffusivity": "D", "time": "t", "times": "t"}
_AXES = ("times", "levels", "probabilities", "bin_edges", "wavevectors", "gradients")
_LONGEST_LIST = 8


def number(stored: Any) -> float:
    """A number of report.json, where NaN is null and an infinity is a string."""
    return math.nan if stored is None else float(stored)


def numbers(stored: Sequence[Any]) -> list[float]:
    return [number(item) for item in stored]


def percent(fraction: float | None) -> str:
    if not isinstance(fraction, float | int):
        return ""
    return f"{fraction:.1e}" if fraction < 1e-5 else check.percent(fraction)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def rounded(value: float, uncertainty: float) -> str:
    """The value down to the place of the uncertainty's second digit."""
    if not (0 < abs(value) < math.inf and 0 < uncertainty < math.inf):
        return f"{value:.12g}"
    places = math.floor(math.log10(abs(value))) - math.floor(math.log10(uncertainty)) + 2
    return f"{value:.{min(max(places, 2), 17)}g}"


def measured(estimate: Row, k: int, ceiling: Sequence[float] | None = None, within: float = 0.0) -> str:
    """Entry k with its standard error, or to the digits that tell a difference of `within`.

    A probability that no walker met has no standard error to show, so it gets its 95% limit. `ceiling` is
    the most that one walker adds to it.
    """
    value, error, bound = (number(estimate[key][k]) for key in ("value", "standard_error", "error_bound"))
    walkers = estimate.get("details", {}).get("walkers")
    if error:
        return f"{rounded(value, error)} ± {error:.2g}"
    if ceiling and isinstance(walkers, int | float) and walkers >= 1 and value in (0, ceiling[k]):
        unseen = max(-ceiling[k] * math.expm1(math.log(0.05) / walkers), bound)
        limit = f"above {rounded(value - unseen, unseen)}" if value else f"below {unseen:.2g}"
        return f"{value:g} ({limit})"
    return rounded(value, within) if within > 0 else f"{value:.12g}"


def parameters(problem: Row) -> str:
    """All that sets a problem but its axis: q and D, then the geometry and the start."""
    told = ("observable", "domain", "start", *_AXES)
    keys = sorted((key for key in problem if key not in told), key=lambda key: key not in _SYMBOLS)
    parts = [f"{_SYMBOLS.get(key, key)} = {_value(problem[key])}" for key in keys]
    if "domain" in problem:
        parts.append(f"in the {_geometry(json.dumps(problem['domain']))}")
    if "start" in problem:
        start = problem["start"]
        parts.append(f"from {_value(start)}" if isinstance(start, list) else "uniform start")
    return ", ".join(parts)


def points(problem: Row) -> str:
    """What the entries of the answer are taken at, if the problem lists it."""
    listed = (key for key in _AXES if key in problem)
    return ", ".join(f"{_SYMBOLS.get(k, k.replace('_', ' '))} = {_value(problem[k])}" for k in listed)


def entry_label(row: Row, k: int) -> str:
    axis = row.get("axis") or {"name": "entry"}
    if axis["name"] == "entry":
        return f"entry {k}" if len(row["estimates"][0]["value"]) > 1 else ""
    return f"{'t =' if axis['name'] == 'time' else axis['name']} {_value(axis['values'][k])}"


@functools.lru_cache(256)
def _geometry(stored: str) -> str:
    if domain := _built(stored):
        return domain.description
    table = json.loads(stored)
    edges = table.get("edges") or len(table.get("vertices", ()))
    return table["type"].lower() + (f" with {edges:,} edges" if edges else "")


def domain_of(table: Row) -> Domain | None:
    """None for a polygon too long for the report to list, or one that an earlier release was laxer with."""
    return _built(json.dumps(table))


@functools.lru_cache(256)
def _built(stored: str) -> Domain | None:
    try:
        return build_domain(json.loads(stored))
    except ValueError:
        return None


def _value(value: Any) -> str:
    if isinstance(value, dict):  # A waveform.
        return f"{len(value['times'])} points up to t = {value['times'][-1]:.4g}"
    if isinstance(value, list):
        items = value if len(value) <= _LONGEST_LIST else [*value[:3], "...", value[-1]]
        text = ", ".join(_value(item) for item in items)
        return f"({text})" if len(value) > 1 else text
    return f"{value:.4g}" if isinstance(value, float) else str(value)
