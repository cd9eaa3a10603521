"""Mistakes that would give a solver's answers: each is fitted to all of them, or to those of one kind."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from problems import Problem
from validation.checks import mistakes
from validation.checks.diagnosis.evidence import Answer, Evidence, NoPrediction
from validation.checks.diagnosis.fit import Factor, fit_factor, fit_numbering, fit_pair, is_changed
from validation.checks.diagnosis.where import Where, covers, in_words, narrowest
from validation.checks.mistakes import Family, Mistake, Solved
from validation.stats.rule import z_score

_FACTORS: list[tuple[str, Family, str]] = [
    ("reactivity", mistakes.reactivity, "the reactivity were {}"),
    ("diffusivity", mistakes.diffusivity, "the diffusivity were {}"),
    ("local-time", mistakes.local_time, "its local time were {}"),
    (
        "local-time",
        partial(mistakes.local_time, reacts_by_it=False),
        "the local time that it reports were {}",
    ),
    (
        "diffusivity",
        partial(mistakes.diffusivity, wall_power=-1),
        "the diffusivity were {}, with the walls' velocity qD as it should be",
    ),
    (
        "diffusivity",
        partial(mistakes.diffusivity, wall_power=-0.5),
        "the diffusivity were {} in its steps, but right in its chance of reacting",
    ),
    ("membrane", mistakes.permeability, "the permeability of its membranes were {}"),
    ("phase", mistakes.gradient, "the wavevector or the gradient were {}"),
    ("phase", mistakes.pulse_length, "the duration of each pulse were {}"),
]
_FIXED: list[tuple[str, Mistake, str]] = [
    (
        "velocity",
        partial(mistakes.velocity, power=-1),
        "q were the reaction velocity, which is qD: its reactivity is q/D",
    ),
    (
        "velocity",
        partial(mistakes.velocity, power=1),
        "the reaction velocity qD were given where q is wanted: its reactivity is qD",
    ),
    ("reactivity", mistakes.no_reaction, "every finite reactivity were 0: its walls only reflect"),
    (
        "phase",
        partial(mistakes.gradient, factor=2 * math.pi),
        "the wavevector were in cycles, not radians, per length",
    ),
    ("phase", partial(mistakes.gradient, factor=0.5 / math.pi), "the wavevector had been divided by 2 pi"),
    (
        "phase",
        mistakes.late_second_pulse,
        "the separation ran from the end of the first pulse, not from its onset",
    ),
]
_NUMBERINGS = {
    (True, True): "",
    (True, False): " in the reactivities that it reads",
    (False, True): " in its answers",
}
_ANSWERS_A_STRAY = 6
"""A cause may leave one answer unexplained if it explains at least so many wrong ones."""


class Finding(NamedTuple):
    """`sentence` goes on from the solver's name. `shown_by` is the answer that shows it best."""

    cause: str
    sentence: str
    misfit: float = 0.0
    factor: Factor | None = None
    where: Where | None = None
    shown_by: Answer | None = None
    mistake: Mistake = Solved


def explanations(evidence: Evidence) -> list[Finding]:
    """The simplest account that fits: one mistake, one in some problems, two, or one and a stray answer."""
    wrong = evidence.wrong()
    found = _mistakes(evidence) or _local_mistakes(evidence, wrong) or list(_pair(evidence))
    if found or len(wrong) <= _ANSWERS_A_STRAY:
        return found
    for stray in _strays(evidence, wrong):
        if found := _mistakes(evidence.having(a for a in evidence.answers if a is not stray)):
            but = f". That leaves one answer unexplained, in {stray.case.id}"
            return [one._replace(sentence=one.sentence + but) for one in found]
    return []


def _mistakes(evidence: Evidence, where: Where | None = None) -> list[Finding]:
    """The causes that fit, without those that fit far worse than the best. A cause without a factor leads."""
    found = [*_fixed(evidence, where), *(() if where else _edges(evidence))]
    fitted: dict[str, Finding] = {}
    for cause, family, words in _FACTORS:
        if cause not in fitted and (factor := fit_factor(evidence, _only(family, where), cause)):
            sentence, mistake = "behaves as if " + words.format(_times(factor)), _with(family, factor.best)
            fitted[cause] = Finding(cause, sentence, factor.misfit, factor, mistake=mistake)
    # A fitted factor takes about 1 off the misfit, and pays that and Schwarz's penalty.
    price = math.log(len(evidence.answers) + 3) + 1
    found = sorted(
        [*found, *fitted.values()], key=lambda one: round(one.misfit + price * bool(one.factor), 2)
    )
    clear, before = z_score(evidence.answers[0].level) ** 2, evidence.residuals().misfit
    return [
        one
        for one in found
        if one.misfit < found[0].misfit + clear and (one.factor or one.misfit < before - clear)
        if _removes_the_error(evidence, _only(one.mistake, where))
        if not any(_stays_wrong(answer, _only(one.mistake, where)) for answer in evidence.answers)
    ]


def _stays_wrong(answer: Answer, mistake: Mistake) -> bool:
    """Whether the mistake leaves this answer alone, though it is plainly off and refining does not mend it.

    A limit has wide errors, and may agree with a reference that every rung is far from.
    """
    if not (ladder := answer.row.get("ladder")) or is_changed(answer, mistake):
        return False
    errors = np.array(ladder["values"]) - answer.row["estimates"][1]["value"]
    beyond = (
        z_score(answer.level) * np.array(ladder["noise"])[-1]
        + ladder["error_bound"]
        + answer.row["allowance"]
    )
    return bool(np.any(abs(errors[-1]) > beyond + 1e-9 + 2 * abs(errors[-1] - errors[-2])))


def _removes_the_error(evidence: Evidence, mistake: Mistake) -> bool:
    """Where an error is accepted, a cause must not fit merely by bringing the answers within it."""
    if not any(answer.tolerated.any() for answer in evidence.answers):
        return True
    strict = evidence.strictly()
    before, after = (
        np.sum((np.maximum(abs(found.difference) - found.over, 0) / np.maximum(found.over, allowed)) ** 2)
        for allowed in [evidence.residuals().over]
        for found in (strict.residuals(), strict.residuals(mistake))
    )
    return bool(after <= before / 16)


def _with(family: Family, factor: float) -> Mistake:
    return lambda problem: family(problem, factor)


def _only(mistake: Callable[..., Solved], where: Where | None) -> Any:
    """The mistake, or the family, made in these problems alone."""
    return lambda problem, *factor: (
        mistake(problem, *factor) if covers(where or {}, problem) else Solved(problem)
    )


def _local_mistakes(evidence: Evidence, wrong: Sequence[Answer]) -> list[Finding]:
    """Mistakes made only in a kind of problem that holds all the wrong answers. A wider kind comes first."""
    problems = [answer.problem for answer in evidence.answers]
    if len(wrong) < 2 or not (where := narrowest([answer.problem for answer in wrong], problems)):
        return []
    # A mistake in one observable or at one kind of wall alone is another mistake, which these do not
    # describe.
    where = {key: where[key] for key in ("starts", "domains", "dimensions") if key in where}
    wider = [{key: where[key]} for key in reversed(where)] + [where] * (len(where) > 1)
    for kind in wider:
        if found := _mistakes(evidence, kind):
            only = f", but only {in_words(kind)}"
            return [one._replace(sentence=one.sentence + only, where=kind) for one in found]
    return []


def _pair(evidence: Evidence) -> Iterator[Finding]:
    if factors := fit_pair(evidence, (mistakes.reactivity, mistakes.diffusivity)):
        for also, (cause, _, words), factor in zip(("", "also "), _FACTORS, factors, strict=False):
            yield Finding(cause, f"{also}behaves as if {words.format(_times(factor))}", factor.misfit, factor)


def _strays(evidence: Evidence, wrong: Sequence[Answer]) -> Iterator[Answer]:
    """The answer that lies furthest out, and one that no change of q or D would move. Never a probe."""
    candidates = sorted(
        (a for a in wrong if not a.stage), key=lambda a: -evidence.having([a]).residuals().misfit
    )
    yield from candidates[:1]
    yield from [a for a in candidates[1:] if mistakes.reactivity(a.problem, 2).problem == a.problem][:1]


def _fixed(evidence: Evidence, where: Where | None) -> Iterator[Finding]:
    scout = evidence.having([min(evidence.answers, key=lambda answer: not answer.failed)])
    for cause, mistake, words in _FIXED:
        with suppress(NoPrediction):
            made = _only(mistake, where)
            if scout.residuals(made).agree and evidence.explained_by(found := evidence.residuals(made)):
                yield Finding(cause, f"behaves as if {words}", found.misfit, mistake=mistake)


def _edges(evidence: Evidence) -> Iterator[Finding]:
    for (reads, writes), where in _NUMBERINGS.items():
        if not (numberings := fit_numbering(evidence, reads, writes)):
            continue

        def mistake(problem: Problem, known: Any = numberings, how: Any = (reads, writes)) -> Solved:
            numbering = known.get(vars(problem).get("domain"))
            return mistakes.edges(problem, numbering, *how) if numbering else Solved(problem)

        if evidence.explained_by(found := evidence.residuals(mistake)):
            domain, numbering = next(iter(numberings.items()))
            ours, theirs = (
                ", ".join(map(str, numbers[:6])) for numbers in (range(len(numbering)), numbering)
            )
            example = f"in the {domain.description}, it takes the edges {ours} for {theirs}"
            yield Finding(
                "edges",
                f"behaves as if the edges were numbered otherwise{where}: {example}",
                found.misfit,
                mistake=mistake,
            )
            return


def _times(factor: Factor) -> str:
    """Such as "1.070 ± 0.004 times too large", or with the ends of an interval that is wide or lopsided."""
    half = max((factor.high - factor.low) / 2, 1e-6 * factor.best, min(1e-3 * abs(factor.best - 1), 1e-4))
    places = max(-math.floor(math.log10(half)), 0)
    reach = max(
        half, abs(round(factor.best, places) - factor.low), abs(round(factor.best, places) - factor.high)
    )
    times = "times too large" if factor.best > 1 else "times what it should be"
    if (reach := math.ceil(reach * 10**places - 1e-9) / 10**places) < min(
        2 * half + 1e-4, abs(factor.best - 1), 0.05
    ):
        return f"{factor.best:.{places}f} ± {reach:.{places}f} {times}"
    best, low, high = (f"{figure:.{places + 1}f}" for figure in factor[:3])
    return f"{best} {times} (between {low} and {high})"
