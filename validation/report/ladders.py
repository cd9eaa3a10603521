"""A solver at several settings: the rungs, the limit, the order, and the setting that is fine enough."""

import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence

from validation.checks.check import Row
from validation.report import overview
from validation.report.charts import Chart, Series, looks
from validation.report.wording import entry_label, measured, number, numbers, percent, rounded

Table = tuple[list[str], list[list[str]]]

_TARGETS = ("0.01", "0.001")


def rungs(row: Row) -> Table | None:
    """The answer at each setting of a convergence study or a refined check."""
    if found := row.get("convergence"):
        error = f"{'RMS ' * (found['parameter'] == 'walkers')}error against {found['reference']['solver']}"
        columns = [found[key] for key in ("settings", "values", "errors", "standard_errors", "cpu_seconds")]
    elif (found := row.get("ladder")) and "difference" in row:
        k, reference = _entry(row), row["estimates"][1]
        values, noise = ([number(rung[k]) for rung in found[key]] for key in ("values", "standard_errors"))
        error = f"error against {reference['solver']}"
        errors = [value - number(reference["value"][k]) for value in values]
        columns = [found["settings"], values, errors, noise, found["cpu_seconds"]]
    else:
        return None
    forms = ("g", ".12g", ".3g", ".2g", ".2g")
    lines = [list(map(format, numbers(rung), forms)) for rung in zip(*columns, strict=True)]
    return [found["parameter"], "value", error, "standard error", "CPU s"], lines


def _entry(row: Row) -> int:
    """The entry with the largest error at the coarsest setting."""
    pairs = zip(numbers(row["ladder"]["values"][0]), numbers(row["estimates"][1]["value"]), strict=True)
    errors = [abs(value - reference) for value, reference in pairs]
    return errors.index(max(errors))


def _refined(rows: Sequence[Row]) -> list[Row]:
    """One row for each problem and solver: its ladder is the same whatever the reference."""
    firsts: dict[tuple[str, str], Row] = {}
    for row in rows:
        if "ladder" in row and "difference" in row:
            firsts.setdefault((row["case"], row["solvers"][0]), row)
    return list(firsts.values())


def charts(rows: Sequence[Row]) -> Iterator[Chart]:
    """The rungs against the power of the setting in which they lie on a line, and the limit at 0."""
    for row in _refined(rows):
        found, k, (limit, reference) = row["ladder"], _entry(row), row["estimates"]
        order = round(found.get("order") or 1, 2)
        x = [size**order for size in numbers(found["sizes"])]
        values, noise = ([number(rung[k]) for rung in found[key]] for key in ("values", "standard_errors"))
        colour, marker = looks([limit["solver"]])[limit["solver"]]
        exact, doubt = number(reference["value"][k]), number(row["uncertainty"][k])
        series = [
            Series(limit["solver"], x, values, colour, marker, bars=[2 * error for error in noise]),
            Series("its limit", [0], [number(limit["value"][k])], colour, "x", bars=[doubt]),
            Series(reference["solver"], [0, max(x)], [exact, exact], line="--"),
        ]
        power = -order if found["settings"][-1] > found["settings"][0] else order
        yield Chart(f"{found['parameter']} ^ {power:g}", entry_label(row, k) or "value", series)


def limits(report: Row) -> Table | None:
    """A line for each refined problem."""
    rows = _refined(report["checks"])
    header = ["problem", "solver", "limit", "reference", "order", "for 1%", "for 0.1%"]
    if not rows:
        return None
    shown = len(header) - 2 * (report["verdict"] != "pass")  # Only a pass gets advice.
    return header[:shown], [_limit(row)[:shown] for row in rows]


def _limit(row: Row) -> list[str]:
    found, k, (limit, reference) = row["ladder"], _entry(row), row["estimates"]
    doubt = number(row["uncertainty"][k])
    settings = (found.get("setting_for", {}).get(target) for target in _TARGETS)
    return [
        ", ".join(filter(None, [row["case"], entry_label(row, k)])),
        limit["solver"],
        f"{rounded(number(limit['value'][k]), doubt)} ± {doubt:.2g}",
        measured(reference, k, within=doubt),
        "" if found.get("order") is None else f"{found['order']:.2f}",
        *(f"{setting:g}" if isinstance(setting, int | float) else "" for setting in settings),
    ]


def advice(report: Row) -> Iterator[str]:
    """For each refined solver, its typical order, and the settings that serve in all of its problems."""
    if report["verdict"] != "pass":
        return
    orders = defaultdict(list)
    for row in _refined(report["checks"]):
        if (order := row["ladder"].get("order")) is not None and row["ladder"].get("setting_for"):
            orders[row["solvers"][0]].append(order)
    for solver, seen in orders.items():
        spread = f" ({min(seen):.2f} to {max(seen):.2f})" * (len(seen) > 1)
        yield f"{solver} converges at order {statistics.median(seen):.2f}{spread}."
    for solver, found in report.get("setting_for", {}).items():
        needs = [
            f"{percent(float(t))} with {found['parameter']} = {found[t]:g}" for t in _TARGETS if found.get(t)
        ]
        if needs:
            unit = overview.unit_of(
                [row for row in _refined(report["checks"]) if row["solvers"][0] == solver]
            )
            yield f"As a share of {unit}, the step bias of {solver} is under {', and under '.join(needs)}."
