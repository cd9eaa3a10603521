"""The report's charts as data. `svg` draws them for the page, and `plots` for a file of their own."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from validation.checks.check import Row
from validation.report.findings import shares
from validation.report.wording import numbers
from validation.study.problem_data import OBSERVABLES

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's palette, which survives colour blindness. Markers differ too."""

BLACK = COLOURS[6]
_OURS = {"fem": (COLOURS[0], "s"), "montecarlo": (COLOURS[1], "o")}
_OURS |= dict.fromkeys(("analytic", "published", "expected"), (BLACK, "_"))
_TRUSTED = ("analytic", "published", "expected", "fem")
_THEIRS = list(zip(COLOURS[2:6], "D^vx", strict=True))


@dataclass(frozen=True)
class Series:
    """`marker` and `line` are in matplotlib's letters. `bars` are the half-heights of error bars."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    colour: str = BLACK
    marker: str = ""
    line: str = ""
    bars: Sequence[float] | None = None


@dataclass(frozen=True)
class Chart:
    """The values within `band` of `level` are shaded. `whole_x` marks an axis of whole numbers."""

    x: str
    y: str
    series: Sequence[Series]
    log_x: bool = False
    log_y: bool = False
    whole_x: bool = False
    level: float | None = None
    band: float = 0.0


def looks(solvers: Iterable[str]) -> dict[str, tuple[str, str]]:
    """A colour and a marker for each solver. Ours always get the same."""
    names = sorted(set(solvers))
    theirs = [name for name in names if name not in _OURS]
    return {name: _OURS.get(name) or _THEIRS[theirs.index(name) % len(_THEIRS)] for name in names}


def _spans_decades(values: Iterable[float]) -> bool:
    finite = [value for value in values if math.isfinite(value)]
    return bool(finite) and 0 < 80 * min(finite) < max(finite)


def _bars(errors: Sequence[float], bounds: Sequence[float] | None = None) -> list[float]:
    return [2 * e + b for e, b in zip(numbers(errors), numbers(bounds or [0] * len(errors)), strict=True)]


def comparison(rows: Sequence[Row]) -> list[Chart]:
    """The estimates of one problem, and each pair's difference as a share of what its errors allow."""
    estimates = {entry["solver"]: entry for row in rows for entry in row["estimates"]}
    size = len(rows[0]["estimates"][0]["value"])
    axis = rows[0].get("axis") or {"name": "entry", "values": range(size)}
    x, whole, look = numbers(axis["values"]), axis["name"] in ("entry", "edge"), looks(estimates)
    answers = [
        Series(name, x, numbers(e["value"]), *look[name], bars=_bars(e["standard_error"], e["error_bound"]))
        for name, e in estimates.items()
    ]
    differences = [
        Series(
            " \u2212 ".join(entry["solver"] for entry in row["estimates"]),
            x,
            [math.copysign(1e9, share) if abs(share) > 1e9 else share for share in shares(row)],
            look[row["estimates"][0]["solver"]][0],
            "sox+D^v"[k % 7],
        )
        for k, row in enumerate(row for row in rows if "difference" in row)
    ]
    log_x, log_y = not whole and _spans_decades(x), _spans_decades(y for one in answers for y in one.y)
    problem = rows[0]["problem"]
    quantity = OBSERVABLES[problem["observable"]].quantity
    if problem["observable"] == "Occupancy" and len(problem["bin_edges"]) == size + 1:
        answers, log_x, log_y = _profile(answers, numbers(problem["bin_edges"])), False, False
    elif problem["observable"] == "GradientSignal":
        free = _free_diffusion(answers, problem)
        answers += [free] if free.x else []
    return [
        Chart(axis["name"], quantity, answers, log_x, log_y, whole),
        Chart(axis["name"], "difference / allowed", differences, log_x, False, whole, level=0.0, band=1.0),
    ]


def _profile(answers: list[Series], edges: list[float]) -> list[Series]:
    """The most trusted answer as steps over the bins, under the others' markers."""
    by_name = {one.label: one for one in answers}
    truth = next((by_name[name] for name in _TRUSTED if name in by_name), answers[-1])
    x, y = [edge for edge in edges for _ in "ab"], [0.0, *(height for height in truth.y for _ in "ab"), 0.0]
    return [Series(truth.label, x, y, truth.colour, line="-"), *(one for one in answers if one is not truth)]


def _free_diffusion(answers: list[Series], problem: Row) -> Series:
    """exp(-b D), as far as it stays among the signals. With layers, D is the fastest."""
    speed = problem["diffusivity"] * max(problem["domain"].get("relative_diffusivity", [1]))
    lowest = min((y for one in answers for y in one.y if y > 0), default=1.0)
    first = min(answers[0].x)
    last = max(min(max(answers[0].x), -math.log(min(0.8 * lowest, 1)) / speed), first)
    b = [first + (last - first) * k / 40 for k in range(41)] if last > first else []
    return Series("free diffusion", b, [math.exp(-speed * x) for x in b], "#8a949c", line=":")


def convergence(row: Row) -> Chart:
    """The error against the parameter, with the fitted and the expected order."""
    found, solver = row["convergence"], row["solvers"][0]
    sizes, errors, noise = (numbers(found[key]) for key in ("sizes", "errors", "standard_errors"))
    x = [1 / size for size in sizes] if found["increasing"] else sizes
    name = found["parameter"].replace("mesh_size", "measured mesh size")
    colour, marker = looks([solver])[solver]
    if found.get("order") is None or found.get("coefficient") is None:
        signed = Series(solver, x, errors, colour, marker, bars=_bars(noise))
        return Chart(name, "error ± 2 standard errors", [signed], log_x=True, level=0.0)
    sampling = found["parameter"] == "walkers"
    fitted = [abs(found["coefficient"]) * size ** found["order"] for size in sizes]
    fit = "fit: order {:.2f} ({:.2f} to {:.2f})".format(found["order"], *numbers(found["interval"]))
    series = [
        Series(solver, x, [*map(abs, errors)], colour, marker, bars=None if sampling else _bars(noise)),
        Series(fit, x, fitted, colour, line="-"),
    ]
    if sampling:
        series.append(Series("stated standard error", x, noise, line=":"))
    elif expected := found.get("expected_order"):
        guide = [fitted[0] / 2.5 * (size / sizes[0]) ** expected for size in sizes]
        series.append(Series(f"slope {expected:.3g}", x, guide, line="--"))
    return Chart(name, "RMS error" if sampling else "|error|", series, log_x=True, log_y=True)


def cost(curves: Sequence[Row]) -> Chart:
    """Each solver's error against its CPU time."""
    look = looks(curve["solver"] for curve in curves)
    series = [
        Series(
            curve["solver"] + (f", by {curve['parameter']}" if curve["parameter"] else ""),
            [max(seconds, 1e-5) for seconds in numbers(curve["cpu_seconds"])],
            [max(error, 1e-17) for error in numbers(curve["errors"])],
            *look[curve["solver"]],
            line="-",
        )
        for curve in curves
    ]
    return Chart("CPU seconds", "error", series, log_x=True, log_y=True)


def accuracy(report: Row) -> list[Chart]:
    """A convergence study beside each solver's error against its CPU time."""
    return [convergence(report["checks"][0]), cost(report["cost"])]
