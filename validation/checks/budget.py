"""How the run's chance of a false alarm is shared out."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from validation.checks.check import Check
from validation.solvers.registry import BUILT_IN, DETERMINISTIC, PUBLISHED

POOLED_SHARE = 0.1

_USERS_SHARE = 0.75
"""The least that users' solvers get of the rest, so that their z does not grow with our own checks."""


@dataclass(frozen=True)
class Budget:
    """The chance of a false alarm that one comparison gets, for our solvers and for the user's.

    It is split over the whole study, whatever is selected, so that a check run alone has the verdict that it
    has in the full run. Bonferroni's bound holds for any correlation.
    """

    false_alarm: float
    comparisons: int
    ours: float
    theirs: float

    @classmethod
    def split(
        cls,
        checks: Iterable[Check],
        false_alarm: float,
        with_baseline: bool = False,
        exact: Collection[str] = (),
    ) -> "Budget":
        """`exact` are the user's solvers that do not sample. A baseline compares both sides once more."""
        risks: dict[bool, dict[tuple[str, ...], int]] = {False: {}, True: {}}
        for check in checks:
            sampled = [name for name in check.solvers if name not in (*DETERMINISTIC, *exact)]
            if check.case and check.kind in ("cross-check", "published"):
                # An estimate that is near the truth agrees with all its references: that is one risk.
                risks[_is_theirs(check)][check.case.id, *sampled] = check.comparisons * bool(sampled)
            else:
                risks[_is_theirs(check)][check.id,] = check.comparisons
        ours, theirs = (sum(risks[side].values()) * (3 if with_baseline else 1) for side in (False, True))
        share = max(theirs / (ours + theirs), _USERS_SHARE) if theirs else 0.0
        single = false_alarm * (1 - POOLED_SHARE)
        own_level = single * (1 - share) / ours if ours else single / max(theirs, 1)
        return cls(
            false_alarm, max(ours + theirs, 1), own_level, single * share / theirs if theirs else own_level
        )

    def part(self, share: float) -> "Budget":
        return Budget(self.false_alarm * share, self.comparisons, self.ours * share, self.theirs * share)

    def level(self, check: Check) -> float:
        return self.theirs if _is_theirs(check) else self.ours

    def pooled_level(self, tests: int) -> float:
        return self.false_alarm * POOLED_SHARE / max(tests, 1)


def _is_theirs(check: Check) -> bool:
    return any(name not in (*BUILT_IN, PUBLISHED) for name in check.solvers)
