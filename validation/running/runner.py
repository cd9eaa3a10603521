"""Evaluates the checks of a plan, and assembles their report."""

import math
import sys
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from validation.checks.baseline import FORMAT_VERSION, Baseline
from validation.checks.budget import Budget
from validation.checks.check import Check, Row
from validation.checks.diagnosis import diagnose
from validation.checks.editions import counted, set_aside, set_aside_notices
from validation.checks.overall import summarise
from validation.checks.overall.orders import shared_orders
from validation.checks.plan import Plan
from validation.files import plain
from validation.running.progress import progress_bar
from validation.running.spending import Spend, Spending
from validation.solvers.engine import Engine
from validation.solvers.provenance import provenance
from validation.solvers.registry import BUILT_IN, PUBLISHED
from validation.solvers.repeats import Repeats
from validation.stats.rule import SEVERITY
from validation.stats.shared_orders import SolverOrders

Report = dict[str, Any]

_SCATTER_SHARE = 0.1
_MOST_CALLS = 16


@dataclass(frozen=True)
class Runner:
    """`command` gives the command line that reruns the check with a given id."""

    plan: Plan
    engine: Engine
    command: Callable[[str], str]
    baseline: Baseline | None = None
    rerun_seconds: float = 0.0
    spend: Spend | None = None
    share: float = 1.0
    """Of the false-alarm budget, for one of several looks."""

    @cached_property
    def budget(self) -> Budget:
        return self.plan.budget(self.engine, with_baseline=self.baseline is not None).part(self.share)

    def row(self, check: Check, orders: SolverOrders | None = None) -> Row:
        engine = self.engine.asking_for(check.id)
        row = self._judged(check, engine, orders)
        if engine.inheritance and row["verdict"] in ("fail", "inconclusive"):
            # An earlier release's answers were sized for its own resolutions, and may have had its faults.
            # Only this second look can count against a solver, so the chance of a false alarm is no larger.
            engine = engine.renewing("replace" if check.kind == "convergence" else "pool")
            row = self._judged(check, engine, orders)
        if calls := _top_up(check, row):
            row = self._judged(check, engine.repeating(Repeats(["montecarlo"], calls)), orders)
        if check.is_newer and check.case:
            row = set_aside(row, check.case)
        return dict(plain(row | {"command": self.command(check.id)}))

    def _judged(self, check: Check, engine: Engine, orders: SolverOrders | None) -> Row:
        row = check.evaluate(engine, self.budget.level(check), orders)
        if self.baseline:
            self.baseline.judge(row, self.budget.level(check))
        row.pop("defaults", None)
        return row

    def report(self, patterns: Sequence[str] = (), among: Sequence[Check] | None = None) -> Report:
        """The verdicts, as yet with no diagnosis."""
        began = time.perf_counter()
        selects = self.plan.selector(patterns)
        selected = [check for check in (self.plan.checks if among is None else among) if selects(check.id)]

        def look(engine: Engine, share: float) -> Report:
            return replace(self, engine=engine, share=share)._look(selected, patterns)

        if self.spend:
            # The test of the stated errors takes its chance of a false alarm from that of the checks.
            level = self.budget.false_alarm * _SCATTER_SHARE / len(self.spend.repeats.solvers)
            spending = Spending(self.spend, self.engine, level)
            report = spending.run(lambda engine, share: look(engine, share * (1 - _SCATTER_SHARE)))
        else:
            report = self._look(selected, patterns)
        return report | {"seconds": time.perf_counter() - began}

    def _look(self, selected: Sequence[Check], patterns: Sequence[str]) -> Report:
        # These threads only wait for the engine. There are enough to keep its queue full.
        waiters = ThreadPoolExecutor(self.engine.width)
        try:
            futures = [waiters.submit(self.row, check) for check in selected]
            with progress_bar("checks", len(futures)) as advance:
                for _ in as_completed(futures):
                    advance()
        finally:
            waiters.shutdown(wait=False, cancel_futures=True)
        rows = [future.result() for future in futures]
        # A ladder is read once more, now that the orders of all its solver's answers are known.
        orders = shared_orders(rows, self.budget.theirs)
        pairs = zip(selected, rows, strict=True)
        rows = counted(
            [self.row(check, orders[check.id]) if check.id in orders else row for check, row in pairs]
        )
        if self.baseline:
            lost = self.baseline.vanished({c.id for c in self.plan.checks}, self.plan.selector(patterns))
            rows += [row | {"command": self.command(row["id"])} for row in lost]
        return self._assemble(rows, patterns, orders) | {"checks": rows}

    def explained(self, report: Report, announce: Callable[[Report], None] | None = None) -> Report:
        """The report with its diagnoses. `announce` gets it first, before any solver is run again."""
        if announce:
            announce(report)
        if report["verdict"] != "fail":
            return report
        if announce and self.rerun_seconds and _has_wrong_answers(report):
            print(
                f"Looking for the cause, with reruns for up to {self.rerun_seconds:g} s "
                "(--no-reruns turns them off).",
                file=sys.stderr,
                flush=True,
            )
        engine = self.engine.within(self.rerun_seconds)

        def look(checks: Sequence[Check], calls: int) -> Report:
            repeats = self.spend.repeats.afresh(calls) if self.spend else None
            plan = replace(self.plan, checks=list(checks), named=())
            return Runner(plan, engine.repeating(repeats), self.command)._look(checks, ())

        found = diagnose(self.plan, engine, look, self.budget.theirs, report)
        late = [notice for notice in self.engine.notices if notice not in report["notices"]]
        return report | {"diagnoses": plain(found), "notices": [*report["notices"], *late]}

    def _assemble(
        self, rows: list[Row], patterns: Sequence[str], orders: Mapping[str, SolverOrders]
    ) -> Report:
        study = self.plan.study
        counts = Counter(row["verdict"] for row in rows)
        answered = {s for row in rows if row["verdict"] != "unsupported" for s in row["solvers"]}
        asked = [name for name in study.solvers if any(name in row["solvers"] for row in rows)]
        idle = [name for name in dict.fromkeys([*self.plan.named, *asked]) if name not in answered]
        faults = [f"the solver {name} answered nothing" for name in idle]
        if self.baseline and all(row.get("baseline", {}).get("status", "new") == "new" for row in rows):
            faults.append("none of these checks is in the baseline, so nothing was compared with it")
        if not rows:
            faults = [f"no check matches {', '.join(patterns)}" if patterns else "the study has no checks"]
            declaring = [name for name, solver in self.engine.solvers.items() if solver.abilities]
            if patterns and declaring and any(case.built_in for case in study.checks):
                faults[0] += f"; a suite asks {' and '.join(declaring)} only what is declared"
        elif counts["unsupported"] == len(rows):
            faults = faults or ["nothing was checked: every check is unsupported"]
        overall = plain(summarise(rows, self.plan.checks, self.budget, self.engine, orders))
        faults += overall.pop("faults")
        in_doubt = counts["inconclusive"] or overall["doubts"]
        verdict = "fail" if faults or counts["fail"] else "inconclusive" if in_doubt else "pass"
        return {
            "format_version": FORMAT_VERSION,
            "verdict": verdict,
            "diagnoses": [],
            "faults": faults,
            "notices": [*self.plan.notices, *set_aside_notices(rows), *self.engine.notices],
            "study": study.name,
            "title": study.settings.title or study.name,
            "selection": list(patterns),
            "counts": {verdict: counts[verdict] for verdict in SEVERITY},
            "question": study.settings.question.describe(),
            **overall,
            "baseline": self.baseline and str(self.baseline.path),
            "provenance": provenance(self.engine.seed),
        }


def _top_up(check: Check, row: Row) -> int:
    """The calls that our walkers get for a check of the suites that chance has left inconclusive, or 0."""
    is_ours = "montecarlo" in check.solvers and all(s in (*BUILT_IN, PUBLISHED) for s in check.solvers)
    if row["verdict"] != "inconclusive" or not is_ours or not check.case or not check.case.built_in:
        return 0
    more = row.get("more_walkers", 0)
    return max(math.ceil(more), 4) if 0 < more <= _MOST_CALLS else 0


def _has_wrong_answers(report: Report) -> bool:
    tests = [*report["checks"], *report["pooled"].values()]
    return any(test["verdict"] == "fail" and "no_answer" not in test for test in tests)
