"""The orders that all of a refined solver's answers share, for a second reading of each of its ladders."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from validation.checks.check import Row, stored_estimate
from validation.stats.expansions import Series
from validation.stats.rule import ratio, z_score
from validation.stats.shared_orders import SolverOrders, solver_orders

_MOST_ENTRIES = 12
"""Of one problem. More of them would cost time, and add little, since they are correlated."""


def shared_orders(rows: Sequence[Row], level: float) -> dict[str, SolverOrders]:
    """By the id of each refined check, the orders of its solver on the same settings."""
    groups: dict[tuple[str, tuple[float, ...]], list[Row]] = defaultdict(list)
    for row in rows:
        if "ladder" in row and "difference" in row:
            groups[row["solvers"][0], tuple(row["ladder"]["settings"])].append(row)
    found: dict[str, SolverOrders] = {}
    for group in groups.values():
        distinct = {(row["fingerprint"], row.get("identity")): row for row in group}.values()
        errors, noise, bounds = zip(*map(_errors, distinct), strict=True)
        owners = np.repeat(np.arange(len(errors)), [each.shape[1] for each in errors])
        sizes = np.array(group[0]["ladder"]["sizes"])
        series = Series.of(sizes, np.hstack(errors), np.hstack(noise), z_score(level))
        orders = solver_orders(series, np.concatenate(bounds), level, owners)
        ladders = [np.array(row["ladder"]["values"]) for row in distinct]
        ranges = [ratio(np.ptp(values, axis=0).max(), abs(values).max()) for values in ladders]
        orders = replace(orders, typical_range=float(np.median(ranges)))
        found |= dict.fromkeys((row["id"] for row in group), orders)
    return found


def _errors(row: Row) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rungs less the reference, their noise, and how far from 0 their limit may rightly be."""
    ladder, reference = row["ladder"], stored_estimate(row["estimates"][1])
    values = np.array(ladder["values"])
    bound = reference.error_bound + 5 * reference.standard_error + ladder["error_bound"] + row["allowance"]
    noise = np.array(ladder["noise"]) + 1e-13 * abs(values).max()  # Round-off shows no order.
    kept = np.argsort(-np.ptp(values, axis=0))[:_MOST_ENTRIES]
    return (values - reference.value)[:, kept], noise[:, kept], bound[kept]
