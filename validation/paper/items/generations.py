"""The density at t = 1e-7 in generations 6 to 12."""

import math

from problems import Koch, LocalTimeVariance, Wedge
from validation.paper._claims import POSITIVE, SAME, Claim, at_most
from validation.paper._figure import LOG_Y, Panel, Series
from validation.paper._item import Item, cells, table
from validation.paper._lab import Lab, gathered
from validation.paper._quantity import Quantity, joined
from validation.paper.items import _common
from validation.paper.items._common import (
    CENTRES,
    DENSITY,
    LAW_TOLERANCE,
    LEVEL,
    TIME,
    density,
    gap,
    law_from_tip,
)

WEDGE = Claim(
    "Generations 6 and 7 have the density of the wedge of angle π/3",
    "gap to the wedge's exact CDF",
    at_most(SAME),
)
BROADER = Claim(
    "Beyond those, higher generations give broader distributions",
    "growth of the standard deviation over √(Dt) with each generation, from 8 to 12",
    POSITIVE,
)

WALKERS = {6: 20_000, 7: 20_000, 8: 20_000, 9: 20_000, 10: 10_000, 11: 10_000, 12: 6_000}


class Generations(Item):
    name, title, where = "generations", "The density in generations 6 to 12", "Fig. 9"
    claims = (WEDGE, BROADER)
    paper_walkers = 10**8

    def __init__(self, lab: Lab) -> None:
        self.wedge = lab.analytic(_common.law(Wedge(math.pi / 3), _common.VERTEX))
        self.fem = {g: lab.fem(law_from_tip(g), LAW_TOLERANCE) for g in WALKERS}
        self.walks, self.variances = {}, []
        for g, walkers in WALKERS.items():
            variance = LocalTimeVariance(Koch(g), Koch(g).tip, (TIME,))
            self.variances.append(lab.fem(variance, 1e-2))
            # Sectors as large as an edge are quicker, and the error bound still counts what they cost.
            epsilon = Koch(g).edge_length if g > 10 else None
            self.walks[g] = lab.adaptive(law_from_tip(g), walkers, epsilon)

    def measure(self) -> dict[Claim, Quantity]:
        return {
            WEDGE: joined(gap(self.fem[g](), self.wedge()) for g in (6, 7)),
            BROADER: self._deviations()[2:].steps(),
        }

    def _deviations(self) -> Quantity:
        return (gathered(self.variances) / TIME).sqrt()

    def panels(self) -> list[Panel]:
        series = [Series("wedge, exact", CENTRES, density(self.wedge()), kind="dashed")]
        for g, answer in self.walks.items():
            look = (g - 7) % 7
            series.append(Series(f"g = {g}", CENTRES, density(self.fem[g]()), look, "line"))
            series.append(Series(f"g = {g}", CENTRES, density(answer()), look))
        return [
            Panel("Lines: finite elements. Markers: Monte Carlo", LEVEL, DENSITY, series),
            Panel("The tails", LEVEL, DENSITY, series, LOG_Y | {"ylim": (2e-3, 0.4)}, None),
        ]

    def remarks(self) -> list[str]:
        rows = [
            [
                "t over the edge's time scale h²/D",
                *(f"{TIME / Koch(g).edge_length ** 2:.3g}" for g in WALKERS),
            ],
            ["standard deviation over √(Dt)", *cells(self._deviations())],
        ]
        return ["At t = 10⁻⁷, by finite elements:", table(["generation", *map(str, WALKERS)], rows)]
