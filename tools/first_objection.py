"""Runs the gate's checks on one core, and prints the first that objects. See seed_faults.py.

Usage: python tools/first_objection.py [TEXT]

Checks whose ids contain TEXT run first. That saves time and changes no verdict.
"""

import re
import sys
from pathlib import Path

from validation.checks.overall import summarise
from validation.running.request import Request
from validation.running.session import session
from validation.solvers.registry import HOME
from validation.study.load import load_study


def first_objection(hint: str) -> str:
    """A failure on the numbers is preferred to one of a solver that gave up, and to an inconclusive check."""
    try:
        study = load_study("gate")
    except ValueError as error:  # The fault moved a wall so far that a problem is no longer well posed.
        return "the study is refused: " + re.sub(r".*?\]\S*: | Koch\(.*| Polygon\(.*", "", str(error))
    lesser, rows = "", []
    with session(Request("gate"), study, jobs=1) as runner:
        for check in sorted(runner.plan.checks, key=lambda check: hint not in check.id):
            rows.append(row := runner.row(check))
            if "no_answer" in row:
                lesser = lesser or f"`{check.id}` (no usable answer)"
            elif row["verdict"] == "fail":
                return f"`{check.id}`"
            elif row["verdict"] != "pass":
                lesser = lesser or f"`{check.id}` ({row['verdict']})"
        pooled = summarise(rows, runner.plan.checks, runner.budget, runner.engine, {})["faults"]
    return "a pooled test" if pooled else lesser


if __name__ == "__main__":
    if Path.cwd().resolve() != HOME:
        sys.exit(f"the source in {HOME} was imported, not the copy")
    print(first_objection("".join(sys.argv[1:])))
