"""The mean local time from a wedge's vertex, and the error that the paper's scheme makes in it."""

# ruff: noqa: RUF001  (the page has the paper's Greek letters)

import math

import numpy as np

from problems import LocalTimeMoment, Wedge
from validation.paper._claims import CLOSE, EXACT, Claim, within
from validation.paper._figure import Panel, Series
from validation.paper._item import Item, power
from validation.paper._lab import Answer, Lab, gathered
from validation.paper._quantity import Quantity
from validation.paper.items._common import ANGLE, VERTEX, level_line

FORMULA = Claim(
    "The mean from the vertex is 2√(πDt)/α for every angle",
    "relative error of finite elements",
    within(EXACT),
)
SMALL = Claim(
    "With ε = 10⁻³ the scheme's error in the mean is small, for α from π/20 to 2π",
    "relative error of the paper's scheme",
    within(CLOSE),
)

ANGLES = math.pi * np.array([1 / 20, 1 / 4, 1 / 2, 3 / 4, 1, 4 / 3, 5 / 3, 2])
WIDTHS = {1e-1: 2, 1e-2: 2, 1e-3: 1}
"""Each layer width, and a factor on the walkers."""


class MeanError(Item):
    name, title, where = "mean-error", "The error of the mean in a wedge", "Fig. 5a"
    claims = (FORMULA, SMALL)

    def __init__(self, lab: Lab) -> None:
        problems = [LocalTimeMoment(Wedge(angle), VERTEX, (1.0,)) for angle in ANGLES]
        # The relative variance grows with the angle. So do the bias and the speed of a walk.
        sized = [
            (problem, 3000 + round(1600 * angle**2)) for problem, angle in zip(problems, ANGLES, strict=True)
        ]
        for problem in problems:
            lab.analytic(problem)
        self.fem = [lab.fem(problem, 1e-6) for problem in problems]
        self.adaptive = [lab.adaptive(problem, 4 * walkers) for problem, walkers in sized]
        self.efs = {
            width: [lab.efs(problem, factor * walkers, width) for problem, walkers in sized]
            for width, factor in WIDTHS.items()
        }

    def measure(self) -> dict[Claim, Quantity]:
        return {FORMULA: _error(self.fem), SMALL: _error(self.efs[1e-3])}

    def panels(self) -> list[Panel]:
        x, y = ANGLES / math.pi, "error of the mean, %"
        zero = Series("exact", [0, 2], level_line(0), kind="dotted")
        widths = [
            Series(f"the paper's scheme, ε = {power(width)}", x, _error(answers) * 100, k)
            for k, (width, answers) in enumerate(self.efs.items())
        ]
        adaptive = Series("adaptive Monte Carlo", x, _error(self.adaptive) * 100, 3)
        return [
            Panel("At the paper's width", ANGLE, y, [zero, widths[-1], adaptive]),
            Panel("With wider layers", ANGLE, y, [zero, *widths]),
        ]

    def remarks(self) -> list[str]:
        return [
            "Here Dt = 1. The paper finds a negative error at every angle but π/4. Telling the sign at ε = "
            "10⁻³ takes about its 10⁶ walkers, so wider layers are shown too."
        ]


def _error(answers: list[Answer]) -> Quantity:
    return gathered(answers) / (2 * math.sqrt(math.pi) / ANGLES) - 1
