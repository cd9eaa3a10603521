"""`--spend`: calls the user's solvers again and again, with new seeds, until the verdict is settled.

The time is spent in rounds that double it, and the checks are judged after each. The false-alarm budget is
spent over these looks: the one at which the time is up gets half, and the earlier ones share the other half.
"""

import itertools
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from validation.checks.check import Row, percent
from validation.running.allocation import ENOUGH_FREEDOM, allocate, cost
from validation.solvers.engine import Engine
from validation.solvers.repeats import Repeats, Sample
from validation.stats.scatter import Scatter

SHARP_ENOUGH = 0.005
"""If no resolution was asked for, a pass goes on until it has q and D to this, or the time is up."""

Look = Callable[[Engine, float], Row]
"""Gives the report from an engine's answers, with this share of the false-alarm budget."""


def spenders(engine: Engine, options: Mapping[str, object]) -> list[str]:
    """The user's solvers that can be repeated. Refuses to go on if there is none."""
    theirs = [name for name, solver in engine.solvers.items() if not solver.ours]
    if not theirs:
        raise ValueError("`spend` repeats a solver of yours, and none is named")
    if any(str(key).rpartition(".")[2] == "seed" for key in options):
        raise ValueError("`spend` gives each call a new seed, so the option `seed` cannot be set")
    able = [
        name for name in theirs if engine.is_seeded(name) and not engine.solvers[name].traits.deterministic
    ]
    if not able:
        raise ValueError(
            f"`spend` calls a solver again with new seeds, but {' and '.join(theirs)} takes no seed or is "
            "declared deterministic; give a function the argument `seed`, or a program {seed}"
        )
    return able


@dataclass(frozen=True)
class Spend:
    """`until_sharp` says that no resolution was asked for, so that a pass alone does not settle it."""

    seconds: float
    repeats: Repeats
    until_sharp: bool


class Spending:
    """`level` is the chance of wrongly calling a solver's errors too small, over all looks."""

    def __init__(self, spend: Spend, engine: Engine, level: float) -> None:
        self.seconds, self.repeats, self.until_sharp = spend.seconds, spend.repeats, spend.until_sharp
        self.engine, self.level = engine, level

    def run(self, look: Look) -> Row:
        began, engine = time.monotonic(), self.engine.within(self.seconds)
        report = look(engine.repeating(self.repeats), share := 1 / 8)
        for round_ in itertools.count(1):
            report = self._with_errors(report, share)
            if share == 1 / 2 or self._is_settled(report):
                break
            spent, used = time.monotonic() - began, self._cpu_seconds()
            self._tell(report, spent)
            wall = spent if 2.5 * spent < engine.seconds_left + spent else engine.seconds_left
            # The first round waited for imports and references, so it understates what the cores can do.
            rate = max(used / spent, engine.jobs * (round_ == 1))
            freedom = {name: self._scatter(name).freedom for name in self.repeats.solvers}
            seconds = (
                wall * rate * (1 + 0.2 * (wall != spent))
            )  # The last round should run into the deadline.
            fills = report["verdict"] != "fail" and (self.until_sharp or bool(report["doubts"]))
            more = allocate(report, self.repeats, freedom, seconds, fills)
            engine.call_again({key: count for key, count in more.items() if count}, self.repeats)
            is_over = engine.seconds_left < 0.05 * self.seconds or not any(more.values())
            share = 1 / 2 if is_over else 1 / 8 if round_ < 3 else 1 / (8 * (round_ - 1) * (round_ - 2))
            self._adjust_errors()
            report = look(engine.repeating(self.repeats), share)
        return self._closed(report, time.monotonic() - began)

    def _samples(self, name: str) -> list[Sample]:
        return [s for s in self.repeats.samples.values() if s.ask.solver.name == name and s.calls]

    def _cpu_seconds(self) -> float:
        return sum(cost(s) * len(s.calls) for s in self.repeats.samples.values() if s.calls)

    def _scatter(self, name: str) -> Scatter:
        return Scatter.of((sample.calls, sample.ask.problem.ceiling) for sample in self._samples(name))

    def _ignores_seed(self, name: str) -> bool:
        """Two calls may agree by chance, but not all the calls of several questions."""
        samples = self._samples(name)
        noisy = [s for s in samples if s.calls[0].standard_error.any() or not s.states_errors]
        return sum(len(s.calls) - 1 for s in noisy) >= 3 and not any(s.varies for s in samples)

    def _adjust_errors(self) -> None:
        """Stated errors are scaled up to the scatter if too small, and replaced by it if too large."""
        for name in self.repeats.solvers:
            scatter = self._scatter(name)
            unusable = scatter.overstated(self.level) and not self._ignores_seed(name)
            self.repeats.factors[name] = None if unusable else max(scatter.ratio, 1.0)

    def _with_errors(self, report: Row, share: float) -> Row:
        """The report with what the repeats say of each solver's seed and standard errors."""
        faults, found = [], dict[str, Row]()
        for name in self.repeats.solvers:
            scatter, samples = self._scatter(name), self._samples(name)
            found[name] = {"calls": sum(len(s.calls) for s in samples), "degrees_of_freedom": scatter.freedom}
            if self._ignores_seed(name) and not self._is_certain(report, name):
                found[name]["ignores_seed"] = True
                faults.append(
                    f"{name} gives the same answer with every seed, so its noise cannot be measured"
                )
            elif wrong := scatter.understated(self.level * share):
                found[name] |= {"understated": True, "scatter": wrong.ratio, "interval": wrong.interval(1e-3)}
                faults.append(f"the standard errors of {name} are {wrong}")
            elif scatter.freedom:
                found[name] |= {"scatter": scatter.ratio, "interval": scatter.interval(1e-3)}
        verdict = "fail" if faults else report["verdict"]
        return report | {"verdict": verdict, "faults": report["faults"] + faults, "spend": {"solvers": found}}

    @staticmethod
    def _is_certain(report: Row, name: str) -> bool:
        """Whether its problems leave nothing to chance, as the survival within reflecting walls does not."""
        compared = [row for row in report["checks"] if name in row["solvers"] and "estimates" in row]
        return all(round(x, 12) in (0, 1) for row in compared for x in row["estimates"][-1]["value"])

    def _is_settled(self, report: Row) -> bool:
        solvers = report["spend"]["solvers"]
        if any(found.keys() & {"ignores_seed", "understated"} for found in solvers.values()):
            return True
        if any(row.get("no_answer", {}).get("status") in ("failed", "refused") for row in report["checks"]):
            return report["verdict"] == "fail"
        if any(self._lacks_freedom(name) for name in solvers) or report["verdict"] == "inconclusive":
            return False
        if report["verdict"] == "fail" or not self.until_sharp:
            return True
        figures = [bias for name in solvers for bias in report["rules_out"].get(name, {}).values()]
        return bool(figures) and max(figures) <= SHARP_ENOUGH

    def _lacks_freedom(self, name: str) -> bool:
        """Whether it states errors, and their test wants more degrees of freedom."""
        states = any(sample.calls[0].standard_error.any() for sample in self._samples(name))
        return states and self._scatter(name).freedom < ENOUGH_FREEDOM

    def _tell(self, report: Row, spent: float) -> None:
        calls = sum(found["calls"] for found in report["spend"]["solvers"].values())
        state = f"{report['counts']['inconclusive']} inconclusive, {report['counts']['fail']} failed"
        if known := [found["reactivity"] for found in report["rules_out"].values() if "reactivity" in found]:
            state += f", q to {percent(max(known))}"
        print(f"{spent:.0f} of {self.seconds:g} s: {calls} calls, {state}", file=sys.stderr, flush=True)

    def _closed(self, report: Row, spent: float) -> Row:
        doubts = [*report["doubts"], *self._doubts(report, spent)]
        verdict = "inconclusive" if doubts and report["verdict"] == "pass" else report["verdict"]
        spend = report["spend"] | {"seconds": self.seconds, "spent": spent}
        notices = [*report["notices"], *self._notices()]
        return report | {"verdict": verdict, "doubts": doubts, "spend": spend, "notices": notices}

    def _doubts(self, report: Row, spent: float) -> Iterator[str]:
        late = [row for row in report["checks"] if row.get("no_answer", {}).get("status") == "late"]
        untested = [
            name
            for name in self.repeats.solvers
            if self._lacks_freedom(name) and all(len(s.calls) < 2 for s in self._samples(name))
        ]
        if report["verdict"] != "fail" and (late or untested):
            samples = self.repeats.samples.values()
            done = sum(len(sample.calls) for sample in samples)
            wanted = len(samples) * max(2, *map(self.repeats.wanted, samples))
            longer = f"about {2 * spent * wanted / done:.0f} s" if done else "longer"
            yield (
                f"{self.seconds:g} s is too short to repeat each call ({done} finished). Spend {longer} "
                "(--resume keeps the answers that are in), use fewer walkers a call, or select with -k"
            )

    def _notices(self) -> Iterator[str]:
        for name in self.repeats.solvers:
            scatter = self._scatter(name)
            if self.repeats.factors[name] is None:
                yield (
                    f"The standard errors of {name} are {1 / scatter.ratio:.2g} times too large, so it was "
                    "judged by its scatter instead."
                )
            elif scatter.freedom and self._lacks_freedom(name):
                most = scatter.interval(0.1)[1]
                yield f"Time ran out with the errors of {name} tested only to a factor of {most:.2g}."
