"""What every kind of check has in common, and its row of the report."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from problems import Domain, Estimate, Problem
from validation.solvers.engine import Engine, NoAnswer
from validation.stats.rule import Array, Comparison, Verdict, ratio
from validation.stats.shared_orders import SolverOrders
from validation.study.problem_data import describe, fingerprint

if TYPE_CHECKING:
    from validation.study.load import Case

Row = dict[str, Any]
Outcome = tuple[Verdict, str]

UNITS = {"largest": "its largest value", "each": "each value", "one": "1"}
"""For each `relative_to`, what a problem's percentages are a share of."""

_MOST_VERTICES_SHOWN = 200


@dataclass(frozen=True)
class Check:
    """`judge(engine, level, row)` gives the outcome, and adds its evidence to the row as it goes.

    It may raise a false alarm in each of `comparisons` places, each with the chance `level`.
    """

    id: str
    kind: str
    solvers: tuple[str, ...]
    comparisons: int
    judge: Callable[[Engine, float, Row], Outcome]
    case: "Case[Any] | None" = None
    required: tuple[str, ...] = ()
    is_newer: bool = False
    """Whether a later edition than its solver's added it."""

    def evaluate(self, engine: Engine, level: float, orders: SolverOrders | None = None) -> Row:
        """`orders` are those that all of a refined solver's answers share, once they are known."""
        row: Row = {
            "id": self.id,
            "verdict": None,
            "reason": None,
            "kind": self.kind,
            "solvers": self.solvers,
        }
        if orders:
            row["orders"] = orders
        if case := self.case:
            row |= {"case": case.id, "note": case.spec.note, "problem": _summary(case.problem)}
            row["fingerprint"] = fingerprint(case.problem, digits=9)
        try:
            row["verdict"], row["reason"] = self.judge(engine, level, row)
        except NoAnswer as gap:
            excused = gap.unsupported and gap.solver not in self.required
            row["verdict"] = "unsupported" if excused else "inconclusive" if gap.late else "fail"
            row["reason"] = str(gap)
            row["no_answer"] = {"solver": gap.solver, **gap.reply}
            if gap.unsupported and not excused:
                row["reason"] += " (the study requires this solver)"
        row.pop("orders", None)
        return row


def _summary(problem: Problem) -> Row:
    table = describe(problem)
    domain = table.get("domain", {})
    if "vertices" in domain and (count := vars(problem)["domain"].edge_count) > _MOST_VERTICES_SHOWN:
        table["domain"] = {
            "type": domain["type"],
            "edges": count,
            "outline": _outline(vars(problem)["domain"]),
        }
    return table


def _outline(domain: Domain) -> list[Array]:
    """Enough of a long polygon to draw it: for each ring, rows of x, y and the edge that starts there."""
    stride = -(-domain.edge_count // _MOST_VERTICES_SHOWN)
    rings = domain.outline()[:_MOST_VERTICES_SHOWN]
    return [np.column_stack(ring).astype(float)[:: min(stride, 1 + len(ring.edges) // 12)] for ring in rings]


def scale(reference: Array, relative_to: str) -> Array:
    """What a resolution or an allowance is a fraction of. Where the reference is 0, that is 1."""
    largest = float(abs(reference).max()) or 1.0
    if relative_to == "each":
        return np.where(reference != 0, abs(reference), largest)
    return np.full(reference.shape, largest if relative_to == "largest" else 1.0)


def percent(fraction: float) -> str:
    return f"{float(f'{100 * fraction:.2g}'):,.10g}%"


def estimate_entry(solver: str, estimate: Estimate) -> Row:
    return {"solver": solver, **vars(estimate)}


def stored_estimate(entry: Row) -> Estimate:
    return Estimate(entry["value"], entry["standard_error"], entry["error_bound"], entry.get("details"))


def evidence(comparison: Comparison, unit: Array, resolution: float, allowance: float = 0.0) -> Row:
    """A comparison's figures. The lists are in the answer's units; the single numbers are fractions."""
    more = comparison.more_walkers
    return ({"more_walkers": more} if 1 < more < np.inf else {}) | {
        "difference": comparison.difference,
        "uncertainty": comparison.uncertainty,
        "allowance": allowance * unit,
        "detectable": comparison.detectable,
        "resolution": resolution,
        "detectable_bias": float(ratio(comparison.detectable, unit).max()),
    }
