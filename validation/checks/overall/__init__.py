"""What the checks of a run say when they are taken together."""

from collections.abc import Mapping, Sequence

from validation.checks.budget import Budget
from validation.checks.check import Check, Row
from validation.checks.overall.answers import answers_by_solver
from validation.checks.overall.blind_spots import blind_spots
from validation.checks.overall.pooled import pooled_tests
from validation.checks.overall.sharpness import (
    mean_sensitivity,
    rules_out,
    settings_needed,
    sharpness,
    typical_sharpness,
)
from validation.checks.overall.slopes import exact_slopes
from validation.solvers.engine import Engine
from validation.stats.rule import POWER, z_score
from validation.stats.shared_orders import SolverOrders


def summarise(
    rows: Sequence[Row],
    checks: Sequence[Check],
    budget: Budget,
    engine: Engine,
    orders: Mapping[str, SolverOrders],
) -> Row:
    """These parts of the report. Its `faults` are the pooled failures of solvers that no check has failed.

    Its `doubts` are likewise the pooled tests that are inconclusive.
    """
    answers = answers_by_solver(rows, checks)
    theirs = {name: found for name, found in answers.items() if not engine.solvers[name].ours}
    slopes = exact_slopes([answer for found in theirs.values() for answer in found], engine)
    pooled = pooled_tests(answers, budget, engine.is_seeded, slopes, orders)
    verdicts = {(row["solvers"][0], row["verdict"]) for row in rows if row["solvers"]}
    alone = [found for name, found in pooled.items() if (name, found["verdict"]) not in verdicts]
    verdicts |= {(name, found["verdict"]) for name, found in pooled.items()}
    passing = [name for name in theirs if not verdicts & {(name, "fail"), (name, "inconclusive")}]
    return {
        "faults": [found["reason"] for found in alone if found["verdict"] == "fail"],
        "doubts": [found["reason"] for found in alone if found["verdict"] == "inconclusive"],
        "rules_out": {name: rules_out(theirs[name], slopes, pooled.get(name, {})) for name in passing},
        "statistics": {
            "false_alarm": budget.false_alarm,
            "comparisons": budget.comparisons,
            "z": z_score(budget.theirs),
            "own_z": z_score(budget.ours),
            "power": POWER,
        },
        "pooled": pooled,
        "detectable_mean_bias": mean_sensitivity(rows),
        "sharpness": sharpness(rows),
        "typical_sharpness": typical_sharpness(rows),
        "setting_for": {name: found for name, found in settings_needed(rows).items() if name in passing},
        "blind_spots": {
            name: spots
            for name, found in theirs.items()
            if (spots := blind_spots([a.problem for a in found]))
        },
    }
