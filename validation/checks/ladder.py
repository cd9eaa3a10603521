"""A solver's answers at settings from coarse to fine, and what they say of its limit."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from problems import Estimate
from validation.checks.check import UNITS, Outcome, Row, percent
from validation.solvers.engine import NoAnswer
from validation.stats.limit import extrapolate, sizes_for_bias
from validation.stats.order import fit_order
from validation.stats.rule import (
    ROUND_OFF,
    Array,
    Comparison,
    safe_error,
    student_factor,
    walker_count,
    z_score,
)
from validation.stats.shared_orders import SolverOrders
from validation.study.question import Refinement

ADVISED_BIASES = (0.01, 0.001)

_HIDDEN = 0.12
"""A third term as large as a ladder's range moves the limit of three quartered steps by this share of it."""


@dataclass(frozen=True)
class Ladder:
    """`rungs` are independent answers, one for each setting. `ceiling` is as for `margins`.

    `shared` are the orders of all the solver's answers. Without them, each entry has its own.
    """

    refinement: Refinement
    rungs: list[Estimate]
    ceiling: Array | None = None
    shared: SolverOrders | None = None

    @property
    def values(self) -> Array:
        """A row for each rung, and a column for each entry."""
        return np.array([rung.value for rung in self.rungs])

    def noise(self, level: float) -> Array:
        return np.array([safe_error(rung, level, self.ceiling) for rung in self.rungs])

    def limit(self, level: float) -> Estimate:
        """The extrapolated answer. It keeps the finest rung's error bound, which may have other causes."""
        sizes, order = self.refinement.sizes, self.refinement.order
        entries = zip(self.values.T, self.noise(level).T, strict=True)
        shared = self.shared.free if self.shared else None
        limits = [extrapolate(sizes, values, noise, level, order, shared=shared) for values, noise in entries]
        return Estimate(
            [limit.value for limit in limits],
            [limit.standard_error for limit in limits],
            [limit.error_bound for limit in limits] + self.rungs[-1].error_bound,
            {"skewness": 0, "extrapolated": True},
        )

    def readings(self, level: float) -> Iterator[Estimate]:
        """The limit, the most cautious first.

        A later one is for a check that an earlier one leaves unsettled.

        If the solver's errors have no one shape, a ladder that looks flat may hide terms that cancel, and
        gets the doubt of a typical one. On a grid, an error also depends on where a start or a bin's edge
        falls in its cell, so without noise each entry may be off by as much as any has lately changed.
        """
        limit, values = self.limit(level), self.values
        if self.shared and not self.shared.free.fits:
            doubt = limit.error_bound + _HIDDEN * self.shared.typical_range * abs(values).max()
            if not self.noise(level).any():
                changes = abs(np.diff(values, axis=0)).max(axis=1)
                doubt = np.maximum(doubt, abs(limit.value - values[-1]) + max(changes[-1], changes[-2] / 2))
            yield Estimate(limit.value, limit.standard_error, doubt, limit.details)
        yield limit

    def setting_for(self, reference: Estimate, unit: Array, level: float) -> dict[str, float | None]:
        """The settings at which no entry is off by more than 1%, and 0.1%, of its unit.

        Each is None if the rungs show no such bias. It is left out if they do not say how that bias falls.
        """
        sizes, order = self.refinement.sizes, self.refinement.order
        shared = self.shared.known if self.shared else None
        noise, biases = self.noise(level), np.array(ADVISED_BIASES)
        bound = reference.error_bound + z_score(level) * reference.standard_error + self.rungs[-1].error_bound
        entries = zip((self.values - reference.value).T, noise.T, bound, unit, strict=True)
        found = [
            sizes_for_bias(sizes, errors, scatter, near, biases * scale, level, order, shared)
            for errors, scatter, near, scale in entries
        ]
        return {
            f"{bias:g}": self.refinement.setting_at(size)
            for bias, size in zip(biases, np.min(found, axis=0), strict=True)
            if not np.isnan(size)
        }

    def diverges(self, reference: Estimate, level: float) -> bool:
        """Whether some entry moves away from the reference at every rung, with no sign of slowing down."""
        noise, errors = self.noise(level), self.values - reference.value
        slack = (
            z_score(level) * np.hypot(noise[1:], noise[:-1])
            + 2 * self.rungs[-1].error_bound
            + 1e-12 * abs(errors[1:])
        )
        gains = np.diff(errors * np.sign(errors[-1]), axis=0)
        rates = gains / -np.diff(np.log(self.refinement.sizes))[:, None]
        same_side = (errors * errors[-1] > 0).all(axis=0)
        return bool((same_side & (gains > slack).all(axis=0) & (rates[-1] >= 0.999 * rates[0])).any())

    @property
    def remedy(self) -> str:
        """What would make the limit sharper, where more walkers would not."""
        *_, coarser, finest = self.refinement.settings
        finer = self.refinement.setting_at(
            self.refinement.sizes[-1] / max(finest / coarser, coarser / finest)
        )
        return f"add {self.refinement.parameter} = {finer:g}" + " or state the order" * (
            not self.refinement.order
        )

    def conclude(
        self, result: Comparison, reference: Estimate, unit: Array, level: float, row: Row
    ) -> Outcome:
        """The outcome of comparing the limit with the reference. The rungs go into the row."""
        name, found = self.refinement.parameter, self.describe(level)
        row["ladder"] = found
        is_right = np.all(abs(result.difference) <= result.uncertainty)
        found |= self.order(level, reference if is_right else None)
        if result.verdict != "pass" and self.diverges(reference, level):
            return "fail", f"the error grows at every setting of {name}; do they run from coarse to fine?"
        if result.verdict == "fail" and not np.ptp(self.values, axis=0).any():
            return "fail", f"its answer is the same at every setting of {name}: {result.reason}"
        if result.verdict == "fail" and self.shared and self.shared.unusual and not self.refinement.order:
            found["unusual_order"] = self.shared.unusual
            return "inconclusive", f"{unusual_words(self.shared.unusual)}; {self.remedy}"
        if result.verdict == "fail":
            stated = f", if its order is {order:.3g}" if (order := self.refinement.order) else ""
            return "fail", f"as {name} is refined it converges to the wrong limit{stated}: {result.reason}"
        if result.verdict == "pass" and self.shared:
            found["setting_for"] = self.setting_for(reference, unit, level) if is_right else {}
        if result.verdict == "pass" and "accept" not in row:
            resolved = percent((result.uncertainty / unit).max())
            return (
                "pass",
                f"the limit is resolved to {resolved} of {UNITS[row['relative_to']]}, and {result.reason}",
            )
        return result.verdict, f"in the limit, {result.reason}"

    def order(self, level: float, truth: Estimate | None) -> Row:
        """The order of the entry that moves most clearly. Knowing the `truth` makes it far sharper."""
        values, noise, sizes = self.values, self.noise(level), self.refinement.sizes
        k = np.argmax(np.ptp(values, axis=0) / np.maximum(noise.max(axis=0), 1e-9 * np.ptp(values) + 1e-300))
        if truth is None:
            order = extrapolate(sizes, values[:, k], noise[:, k], level).order
            return {"order": order} if np.isfinite(order) else {}
        floor = truth.error_bound[k] + ROUND_OFF * abs(values[:, k])
        spread = np.hypot(noise[:, k], truth.standard_error[k])
        fit = fit_order(sizes, values[:, k] - truth.value[k], spread, floor, level)
        return {"order": fit.order, "interval": fit.interval(0.05)} if fit.behaviour == "converging" else {}

    def describe(self, level: float) -> Row:
        """The rungs as a report holds them. `noise` is the standard error, widened for skewness."""
        return {
            "parameter": self.refinement.parameter,
            "settings": self.refinement.settings,
            "sizes": self.refinement.sizes,
            "values": self.values,
            "standard_errors": [rung.standard_error for rung in self.rungs],
            "noise": self.noise(level),
            "student": [student_factor(rung, level) for rung in self.rungs],
            "error_bound": self.rungs[-1].error_bound,
            "cpu_seconds": [rung.details.get("cpu_seconds", 0.0) for rung in self.rungs],
            "counted": [bool(walker_count(r)) and not r.details.get("walkers_implied") for r in self.rungs],
            "calls": [rung.details.get("calls", 1) for rung in self.rungs],
            "expected_order": self.refinement.order,
        }


def unusual_words(order: float) -> str:
    return (
        "the rungs head for a wrong limit by the usual orders, but for the right one if the error has "
        f"the order {order:.2g} and a large second term"
    )


def climb(ask: Callable[..., Estimate], refinement: Refinement, ceiling: Array | None = None) -> Ladder:
    """Calls `ask` with each setting as a keyword. The solver may decline any but three."""
    rungs, declined = {}, []
    for setting in refinement.settings:
        try:
            rungs[setting] = ask(**{refinement.parameter: setting})
        except NoAnswer as gap:
            declined.append(gap)
            if not gap.unsupported or len(refinement.settings) - len(declined) < 3:
                if gap.unsupported and not rungs:
                    raise
                where = f"{gap.reply['reason']} (at {refinement.parameter} = {setting:g})"
                raise NoAnswer(gap.solver, gap.reply | {"reason": where}) from None
    return Ladder(replace(refinement, settings=tuple(rungs)), list(rungs.values()), ceiling)
