"""Beyond the paper: how the reactivity q and the generation g together set the reaction time.

From the tip, a walker reacts once its local time reaches 1/q. While it explores a length r its local time
grows to h (r/h)^d, on a wall of dimension d with edges of length h. That gives each regime its exponent.
"""

import math
from dataclasses import replace

import numpy as np

from problems import Koch, MeanReactionTime, ReactionTimeQuantile
from problems.checks import Point
from validation.paper._claims import CLOSE, SAME, Claim, near, within
from validation.paper._figure import LOG_LOG, LOG_X, LOG_Y, Kind, Panel, Series
from validation.paper._item import Item, cells, table
from validation.paper._lab import Answer, Lab, gathered
from validation.paper._quantity import Quantity, joined, quantity

DIMENSION = math.log(4) / math.log(3)
DEEPEST = 20
CENTRE = (0.0, 0.0)
LINES: dict[str, Kind] = {"mean": "line", "median": "dashed"}

WEAK = Claim(
    "While Q is small the reaction limits the rate: the mean is the area over D q times the perimeter",
    "relative departure from that at Q = 4⁻⁵, from the tip and the centre",
    within(SAME),
)
EXPONENTIAL = Claim(
    "The law is then exponential", "median over mean at Q = 4⁻⁵, to be ln 2", near(math.log(2), SAME)
)
FRACTAL = Claim(
    "From the tip, for Q ≫ 1 and q h ≪ 1, both times fall as q^(-2/d), with d = ln 4 / ln 3",
    "their exponents in generation 20, from Q = 4⁹ to 4¹⁵",
    near(2 / DIMENSION, SAME),
)
WEDGE = Claim(
    "From the tip, for q h ≫ 1, both fall as q⁻², as in a wedge",
    "their exponents in generation 20, from q h = 4³ to 4⁵",
    near(2, SAME),
)
DIFFUSIVE = Claim(
    "From the centre, for Q ≫ 1, diffusion limits the rate, and q no longer matters",
    "both times at Q = 4⁷ against those of absorbing walls, in generation 20",
    within(SAME),
)
COLLAPSE = Claim(
    "While q h ≪ 1 the times depend on q and g through Q alone",
    "relative difference between generations 12 and 20 from the tip, up to Q = 4⁵",
    within(SAME),
)
CONVERGENCE = Claim(
    "At a fixed Q the mean has a limit, and its distance from it shrinks as the missing area does, by 4/9",
    "ratio of successive changes at Q = 4, from generation 9 to 12",
    near(4 / 9, CLOSE),
)

POWERS = {6: range(-5, 12, 2), 12: range(-5, 18, 2), DEEPEST: range(-5, 26, 2)}
"""The powers of 4 that Q takes from the tip. In the fractal regime a factor of 4 is one period."""
FROM_CENTRE = range(-5, 8, 2)
SETTLED = range(-5, 6, 2)
"""The powers at which generation 12 is near the limit."""
SEQUENCE = range(2, 13)
WALKED = {6: (5, 7), 12: (11, 13), DEEPEST: (19, 21)}
"""Walkers pay for each edge that they pass, so they need q h to be not too small."""


def _reactivity(generation: int, power: float) -> float:
    """The q at which Q = q L (4/3)^g, or q times a third of the perimeter, is 4^power."""
    return 3 * 4.0**power / Koch(generation).wall_measure


def _mean(generation: int, power: float, start: Point | None = None) -> MeanReactionTime:
    koch = Koch(generation)
    return MeanReactionTime(koch, start or koch.tip, _reactivity(generation, power))


def _median(generation: int, power: float, start: Point | None = None) -> ReactionTimeQuantile:
    koch = Koch(generation)
    return ReactionTimeQuantile(koch, start or koch.tip, _reactivity(generation, power), (0.5,))


class Times:
    """The mean and the median from one start in one generation, at Q = 4^power."""

    def __init__(self, lab: Lab, generation: int, powers: list[float], start: Point | None = None) -> None:
        self.generation, self.powers = generation, np.array(powers)
        self.answers: dict[str, list[Answer]] = {
            "mean": [lab.fem(_mean(generation, power, start), 1e-5) for power in powers],
            "median": [lab.fem(_median(generation, power, start), 1e-3) for power in powers],
        }

    def __call__(self, name: str, *powers: float) -> Quantity:
        found = gathered(self.answers[name])
        return found[np.isin(self.powers, powers)] if powers else found

    def both(self, *powers: float) -> Quantity:
        return joined(self(name, *powers) for name in self.answers)

    def exponents(self, name: str, *powers: float) -> Quantity:
        """-d ln T / d ln q between neighbouring powers."""
        return self(name, *powers).log().steps() / (-math.log(4) * np.diff(powers or self.powers))


class ReactionTimes(Item):
    name, title, where = "reaction-times", "Reaction times up to generation 20", "beyond the paper"
    claims = (WEAK, EXPONENTIAL, FRACTAL, WEDGE, DIFFUSIVE, COLLAPSE, CONVERGENCE)
    beyond = True

    def __init__(self, lab: Lab) -> None:
        self.tip = {g: Times(lab, g, list(powers)) for g, powers in POWERS.items()}
        self.centre = Times(lab, DEEPEST, [*FROM_CENTRE, math.inf], CENTRE)
        self.sequences = {
            name: [lab.fem(_mean(g, 1, start), 1e-7) for g in SEQUENCE]
            for name, start in (("the tip", None), ("the centre", CENTRE))
        }
        self.walks = {
            g: [lab.adaptive(_median(g, k), 40_000) for k in powers] for g, powers in WALKED.items()
        }
        self.absorbed = lab.adaptive(_mean(DEEPEST, math.inf, CENTRE), 40_000)

    def measure(self) -> dict[Claim, Quantity]:
        curves, deepest = [*self.tip.values(), self.centre], self.tip[DEEPEST]
        changes = [gathered(answers[-4:]).steps() for answers in self.sequences.values()]
        return {
            WEAK: joined(times("mean", -5) / _well_mixed(times.generation, -5) - 1 for times in curves),
            EXPONENTIAL: joined(times("median", -5) / times("mean", -5) for times in curves),
            FRACTAL: joined(deepest.exponents(name, 9, 11, 13, 15) for name in deepest.answers),
            WEDGE: joined(deepest.exponents(name, 23, 25) for name in deepest.answers),
            DIFFUSIVE: self.centre.both(7) / self.centre.both(math.inf) - 1,
            COLLAPSE: self.tip[12].both(*SETTLED) / deepest.both(*SETTLED) - 1,
            CONVERGENCE: joined(change[1:] / change[:-1] for change in changes),
        }

    def panels(self) -> list[Panel]:
        over_q, exponents = [], []
        for look, (g, times) in enumerate(self.tip.items()):
            q, label = _reactivity(g, 0) * 4.0**times.powers, f"g = {g}"
            over_q += [Series(label, q, times(name), look, kind) for name, kind in LINES.items()]
            over_q.append(Series(label, q[np.isin(times.powers, WALKED[g])], gathered(self.walks[g]), look))
            between = 4.0 ** (times.powers[1:] - 1)
            exponents += [Series(label, between, times.exponents(n), look, kind) for n, kind in LINES.items()]
        ends = between[[0, -1]]
        exponents += [
            Series("1, 2/d, 2", ends, quantity([y, y]), kind="dotted") for y in (1, 2 / DIMENSION, 2)
        ]
        Q = 4.0 ** np.array(FROM_CENTRE)
        over_Q = [
            Series(f"from {name}", Q, times(statistic, *FROM_CENTRE), look, kind)
            for look, name, times in ((2, "the tip", self.tip[DEEPEST]), (3, "the centre", self.centre))
            for statistic, kind in LINES.items()
        ]
        later = np.array(SEQUENCE[1:])
        changes = [
            Series(f"from {name}", later, abs(gathered(answers).steps()), look)
            for look, (name, answers) in enumerate(self.sequences.items(), 2)
        ]
        changes.append(Series("$(4/9)^g$", later, quantity(0.1 * (4 / 9) ** later), kind="dotted"))
        scaled, slope = "scaled reactivity $Q = qL(4/3)^g$", r"exponent $-d\ln T/d\ln q$"
        return [
            Panel("From the tip. Solid: mean. Dashed: median", "reactivity q", "time T", over_q, LOG_LOG),
            Panel("The three regimes from the tip", scaled, slope, exponents, LOG_X, {"loc": "upper left"}),
            Panel("Generation 20, which stands for the limit", scaled, "time T", over_Q, LOG_LOG),
            Panel("The approach to the limit at Q = 4", "generation g", "change in the mean", changes, LOG_Y),
        ]

    def remarks(self) -> list[str]:
        regimes = [
            ["limited by the reaction", "Q ≪ 1", "any", "1", "3/4"],
            [
                "fractal",
                "Q ≫ 1, q h ≪ 1",
                "the tip",
                f"2/d = {2 / DIMENSION:.3f}",
                f"(3/4)^(2/d) = {0.75 ** (2 / DIMENSION):.3f}",
            ],
            ["wedge", "q h ≫ 1", "the tip", "2", "1"],
            ["limited by diffusion", "Q ≫ 1", "the centre", "0", "1"],
        ]
        limits = [[name, *cells(self._limit(name))] for name in ("mean", "median")]
        mean, median = cells(self.centre.both(math.inf))
        return [
            "The paper ends by asking how geometry and reactivity together set the reaction time. The "
            "statements above are our answer, and not the paper's. Here h = L/3^g is the length of an edge, "
            "and Q = q L (4/3)^g is q times a third of the perimeter. The markers are Monte Carlo medians. "
            "The regimes, as the scaling argument gives them:",
            table(["regime", "where", "start", "exponent of 1/q", "factor for each generation"], regimes),
            "The limit of infinite generation at a fixed Q, from the tip. It is the value in generation 20, "
            "with a margin for the changes still to come, taken to halve with each generation:",
            table(["Q", *(f"{4.0**power:.4g}" for power in SETTLED)], limits),
            "At a fixed q instead, Q grows without bound, so the limit is that of absorbing walls: 0 from "
            f"the tip, and from the centre the mean {mean} and the median {median}. Monte Carlo gives "
            f"that mean as {cells(self.absorbed())[0]}.",
        ]

    def _limit(self, name: str) -> Quantity:
        last = self.tip[DEEPEST](name, *SETTLED)
        change = last - self.tip[12](name, *SETTLED)
        return replace(
            last, bound=last.bound + (abs(change.value) + change.bound) / (2 ** (DEEPEST - 12) - 1)
        )


def _well_mixed(generation: int, power: float) -> float:
    koch = Koch(generation)
    return koch.measure / (_reactivity(generation, power) * koch.wall_measure)
