"""What the built-in suites ask of a solver that was written for an earlier release, and what counts."""

from collections.abc import Iterable, Sequence
from typing import Any

from problems.editions import edition_of, first_edition, is_later, latest, order
from validation.checks.check import Row
from validation.study.abilities import UNDECLARED, Abilities
from validation.study.load import Case
from validation.study.schema import CheckTable

_NAMING = ("id", "kind", "solvers", "case", "note", "problem", "fingerprint", "command")


def asked(case: Case[CheckTable], abilities: Abilities | None) -> bool:
    """Whether the case is put to a user's solver. A user's own study asks whatever it says."""
    if not case.built_in:
        return True
    return case.spec.judges != "ours" and (abilities or UNDECLARED).covers(case.problem)


def is_newer(case: Case[Any], abilities: Abilities | None) -> bool:
    """Whether a command that passed in the solver's edition would now meet this case for the first time.

    A command is at least as recent as the question that it asks, and as each kind that it names.
    """
    question = edition_of("questions", case.settings.question.describe()["kind"])
    edition = max((abilities or UNDECLARED).edition, question, key=order)
    is_named = is_later(first_edition(case.problem), edition)
    return case.edition is not None and is_later(case.edition, edition) and not is_named


def set_aside(row: Row, case: Case[Any]) -> Row:
    """The row of a newer check, which counts only if it passes or shows that the solver is wrong.

    An error beyond `accept` does not show that, and nor does a slow answer.
    """
    is_slow = "time limit" in row.get("no_answer", {}).get("reason", "")
    is_wrong = row["verdict"] == "fail" and not is_slow and "accept" not in row
    is_in_baseline = row.get("baseline", {}).get("status", "new") != "new"
    if row["verdict"] in ("pass", "unsupported") or is_wrong or is_in_baseline:
        return row
    reason = f"not counted, since the check is new in edition {case.edition}: {row['reason']}"
    naming = {key: value for key, value in row.items() if key in _NAMING}
    return naming | {"verdict": "unsupported", "reason": reason, "set_aside": row["verdict"]}


def counted(rows: Sequence[Row]) -> list[Row]:
    """The rows, with those that were set aside counted after all if their solver has no others."""
    judged = {row["solvers"][0] for row in rows if row["verdict"] != "unsupported" and row["solvers"]}
    return [
        {key: value for key, value in row.items() if key != "set_aside"}
        | {"verdict": row["set_aside"], "reason": row["reason"].partition(": ")[2]}
        if "set_aside" in row and row["solvers"][0] not in judged
        else row
        for row in rows
    ]


def set_aside_notices(rows: Sequence[Row]) -> Iterable[str]:
    for name in dict.fromkeys(row["solvers"][0] for row in rows if "set_aside" in row):
        verdicts = [row["set_aside"] for row in rows if "set_aside" in row and row["solvers"][0] == name]
        counts = [f"{verdicts.count(v)} {words}" for v, words in _WOULD.items() if v in verdicts]
        yield (
            f"Of the checks that are newer than the edition of {name}, {' and '.join(counts)}. "
            f"They count only with edition={latest()} in `solves` or --solves."
        )


_WOULD = {"fail": "would fail", "inconclusive": "would be inconclusive"}


def unasked_notice(name: str, abilities: Abilities | None, cases: Iterable[Case[CheckTable]]) -> str | None:
    """One line on what the latest edition would ask as well."""
    wider = abilities.in_edition(latest()) if abilities else Abilities.of_any_kind(latest())
    others = [case for case in cases if asked(case, wider) and not asked(case, abilities)]
    if not others:
        return None
    kinds = sorted({kind for case in others for kind in (abilities or UNDECLARED).lacks(case.problem)})
    problems = f"{len(others)} problem{'s' * (len(others) > 1)} with {', '.join(kinds)}"
    if abilities:
        return (
            f"{name} is of edition {abilities.edition}. With edition={latest()} it would also get {problems}."
        )
    return (
        f"{name} declares no abilities, so it was not asked {problems}. "
        f"To get them, say what it can do with `solves` or --solves, and add edition={latest()}."
    )
