"""Self-similarity: one generation fewer and nine times the time give the same law, three times as wide."""

import math

from problems import Koch, LocalTimeMoment
from validation.paper._claims import SAME, Claim, at_most, within
from validation.paper._figure import LOG_LOG, Panel, Series, ticks
from validation.paper._item import Item
from validation.paper._lab import Lab, gathered
from validation.paper._quantity import Quantity, joined
from validation.paper.items._common import (
    CENTRES,
    LAW_TOLERANCE,
    LEVEL,
    LEVELS,
    TIME,
    density,
    gap,
    law_from_tip,
)

LAW = Claim(
    "The densities for g = 10, 9, 8, 7 at t = 10⁻⁷ times 1, 9, 9², 9³ collapse onto one curve",
    "gap between the finite element CDFs of l/√(Dt) for g = 10 and the others",
    at_most(SAME),
)
MEAN = Claim(
    "The local time itself triples at each of these steps",
    "relative departure of the finite element mean from that",
    within(SAME),
)

TIMES = {10 - k: TIME * 9**k for k in range(4)}


class Collapse(Item):
    name, title, where = "collapse", "The self-similar collapse", "Fig. 10"
    claims = (LAW, MEAN)
    paper_walkers = 10**8

    def __init__(self, lab: Lab) -> None:
        self.fem, *self.others = (lab.fem(law_from_tip(g, time), LAW_TOLERANCE) for g, time in TIMES.items())
        self.walks = {g: lab.adaptive(law_from_tip(g, time), 10_000) for g, time in TIMES.items()}
        self.means = [
            lab.fem(LocalTimeMoment(Koch(g), Koch(g).tip, (time,)), 1e-3) for g, time in TIMES.items()
        ]

    def measure(self) -> dict[Claim, Quantity]:
        means = gathered(self.means)
        return {
            LAW: joined(gap(answer(), self.fem()) for answer in self.others),
            MEAN: means[1:] / means[:-1] / 3 - 1,
        }

    def panels(self) -> list[Panel]:
        means = [
            answer().value[0] / math.sqrt(time)
            for answer, time in zip(self.means, TIMES.values(), strict=True)
        ]
        curves = [
            Series("finite elements, g = 10", CENTRES / means[0], density(self.fem()) * means[0], kind="line")
        ]
        gaps = []
        for k, (g, answer) in enumerate(self.walks.items()):
            label = f"Monte Carlo, g = {g}, t = {TIMES[g]:.3g}"
            curves.append(Series(label, CENTRES / means[k], density(answer()) * means[k], k))
            gaps.append(Series(label, LEVELS[k::4], (answer() - self.fem())[k::4], k))
        view = LOG_LOG | ticks(0.1, 0.2, 0.5, 1, 2, 4) | {"xlim": (0.1, 4), "ylim": (1e-3, 1.5)}
        return [
            Panel("Rescaled by the mean", r"$\ell/\langle\ell_t\rangle$", "density", curves, view),
            Panel(
                "What is left, at every fourth level",
                LEVEL,
                "CDF less that of finite elements, g = 10",
                gaps,
                {"xlim": (0, 14)},
                None,
            ),
        ]

    def remarks(self) -> list[str]:
        return [
            "The simulations use independent random streams, so their scatter is their own. The verdicts "
            "rest on a finite element solve for each generation."
        ]
