"""The conjecture that S falls as (q sqrt(D t))^-beta from a wedge's vertex, with beta = pi / alpha."""

# ruff: noqa: RUF001  (the page has the paper's Greek letters)

import math

import numpy as np

from problems import PersistenceExponent, Wedge
from validation.paper._claims import SAME, Claim, near
from validation.paper._figure import LOG_LOG, LOG_X, Panel, Series
from validation.paper._item import Item
from validation.paper._lab import Lab, gathered
from validation.paper._quantity import Quantity, quantity
from validation.paper.items._common import ANGLE, VERTEX
from validation.stats.rule import Array

EXPONENT = Claim(
    "Conjecture: the survival probability falls as (q√(Dt))^-β with β = π/α",
    "the exact local exponent at q√(Dt) = 10⁴ over π/α, for α from π/20 to 2π",
    near(1, SAME),
)

ANGLES = math.pi * np.array([1 / 20, 1 / 10, 1 / 6, 1 / math.pi, 1 / 2, 3 / 4, 1, 4 / 3, 2])
DRAWN = {3: "1", 5: "3π/4", 7: "4π/3", 8: "2π"}
"""The angles, by their place, at which numerical solvers can resolve so small a survival probability."""
REACH = 10 ** (np.arange(-6, 25) / 6)
"""The values of q sqrt(D t)."""
MESHED, WALKED = REACH[:19:3], REACH[:10:3]


class Conjecture(Item):
    name, title, where = "conjecture", "The conjecture on the survival exponent", "Sec. 2.4"
    claims = (EXPONENT,)
    fewest_walkers = 1_000  # An exponent needs many reactions in a short span of time.

    def __init__(self, lab: Lab) -> None:
        self.exact = [lab.analytic(_problem(angle, REACH)) for angle in ANGLES]
        self.fem = [lab.fem(_problem(ANGLES[k], MESHED), 1e-3) for k in DRAWN]
        self.walks = [lab.adaptive(_problem(ANGLES[k], WALKED), 50_000) for k in DRAWN]

    def measure(self) -> dict[Claim, Quantity]:
        return {EXPONENT: gathered(self.exact, -1) * (2 * ANGLES / math.pi)}

    def panels(self) -> list[Panel]:
        approach = []
        for look, (k, name) in enumerate(DRAWN.items()):
            approach += [
                Series(rf"$\alpha$ = {name}", REACH, self.exact[k]() * 2, look, "line"),
                Series(rf"$\alpha$ = {name}", MESHED, self.fem[look]() * 2, look),
                Series("Monte Carlo", WALKED, self.walks[look]() * 2),
                Series(r"$\pi/\alpha$", REACH[[0, -1]], quantity([math.pi / ANGLES[k]] * 2), kind="dotted"),
            ]
        x = ANGLES / math.pi
        limits = [
            Series(r"$\pi/\alpha$", x, quantity(1 / x), kind="dotted"),
            Series(r"exact, at $q\sqrt{Dt} = 10^4$", x, gathered(self.exact, -1) * 2, 0),
            Series(r"finite elements, at $10^2$", x[list(DRAWN)], gathered(self.fem, -1) * 2, 1),
        ]
        slope, gap = (
            r"$-d\ln S / d\ln(q\sqrt{Dt})$",
            {"loc": "center right", "bbox_to_anchor": (1, 0.67), "ncols": 2},
        )
        return [
            Panel(
                "Lines: exact. Coloured markers: finite elements",
                r"$q\sqrt{Dt}$",
                slope,
                approach,
                LOG_X,
                gap,
            ),
            Panel("The limit", ANGLE, r"$\beta$", limits, LOG_LOG),
        ]

    def remarks(self) -> list[str]:
        return [
            "The paper leaves this open, since no formula for a partially reactive wedge was known to it. "
            "The lines are Trivet's formula for any angle. "
            "Its derivation, in `docs/methods/robin-wedge.md`, also "
            "yields this limit."
        ]


def _problem(angle: float, reach: Array) -> PersistenceExponent:
    return PersistenceExponent(Wedge(angle), VERTEX, 1.0, tuple(reach**2))
