"""The density in generation 10, by the paper's scheme at three layer widths."""

from problems import Koch
from validation.paper._claims import CLOSE, Claim, at_least, at_most
from validation.paper._figure import Panel, Series
from validation.paper._item import Item, cells, power, table
from validation.paper._lab import Lab
from validation.paper._quantity import Quantity
from validation.paper.items._common import (
    CENTRES,
    DENSITY,
    LAW_TOLERANCE,
    LEVEL,
    LEVELS,
    density,
    gap,
    law_from_tip,
)

ALIKE = Claim(
    "The widths ε = 10⁻⁶ and 10⁻⁷ give almost indistinguishable densities",
    "gap between their CDFs",
    at_most(CLOSE),
)
ENOUGH = Claim("The width ε = 10⁻⁶ is small enough", "gap to the finite element CDF", at_most(CLOSE))
WRONG = Claim(
    "The width ε = 10⁻⁵ gives a wrong density",
    "gap to the finite element CDF",
    at_least(CLOSE),
    somewhere=True,
)

WALKERS = {1e-5: 20_000, 1e-6: 40_000, 1e-7: 15_000}


class LayerWidth(Item):
    name, title, where = "layer-width", "The density at three layer widths", "Fig. 3"
    claims = (ALIKE, ENOUGH, WRONG)

    def __init__(self, lab: Lab) -> None:
        problem = law_from_tip(10)
        self.fem = lab.fem(problem, LAW_TOLERANCE)
        self.adaptive = lab.adaptive(problem, 10_000)
        self.efs = {width: lab.efs(problem, walkers, width) for width, walkers in WALKERS.items()}

    def measure(self) -> dict[Claim, Quantity]:
        wide, middle, narrow = (answer() for answer in self.efs.values())
        return {ALIKE: gap(middle, narrow), ENOUGH: gap(middle, self.fem()), WRONG: gap(wide, self.fem())}

    def panels(self) -> list[Panel]:
        walks = {f"the paper's scheme, ε = {power(width)}": answer() for width, answer in self.efs.items()}
        walks["adaptive Monte Carlo"] = self.adaptive()
        densities = [Series("finite elements", CENTRES, density(self.fem()), kind="line")]
        densities += [Series(name, CENTRES, density(cdf), k) for k, (name, cdf) in enumerate(walks.items())]
        errors = [Series(name, LEVELS, cdf - self.fem(), k) for k, (name, cdf) in enumerate(walks.items())]
        bulk = {"xlim": (0, 14)}
        return [
            Panel("Generation 10, t = 10⁻⁷", LEVEL, DENSITY, densities, bulk),
            Panel("The error of each CDF", LEVEL, "CDF less that of finite elements", errors, bulk),
        ]

    def remarks(self) -> list[str]:
        rows = []
        for width, answer in self.efs.items():
            gaps = gap(answer(), self.fem())
            rows.append(
                [power(width), f"{width / Koch(10).edge_length:.2g}", *cells(gaps[gaps.value.argmax()])]
            )
        return [table(["ε", "ε over the edge length", "largest gap to the finite element CDF"], rows)]
