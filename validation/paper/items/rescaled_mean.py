"""The mean over sqrt(D t) from the snowflake's tip, against z = t / t_g with t_g = (edge length)^2 / D."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from problems import Koch, LocalTimeMoment
from validation.paper._claims import NEGATIVE, POSITIVE, ROUGH, SAME, Claim, near, within
from validation.paper._figure import LOG_X, Panel, Series
from validation.paper._item import Item, cells, power, table
from validation.paper._lab import Answer, Lab
from validation.paper._quantity import Quantity, joined, quantity
from validation.stats.rule import Array

PLATEAU = 6 / math.sqrt(math.pi)

START = Claim(
    "At small t/t_g the rescaled mean is the wedge's, 6/√π", "its value at 10⁻² and 10⁻¹", near(PLATEAU, SAME)
)
RISE = Claim("It increases up to t/t_g ≈ 10⁴", "its change over each decade from 1 to 10⁴", POSITIVE)
FIT = Claim("The logarithmic fit approximates it up to 10⁴", "relative error of the fit", within(ROUGH))
FALL = Claim(
    "The rescaled mean local time in the snowflake decreases once t/t_g exceeds 10⁴",
    "its least change over a decade, from 10⁴ to 10⁶",
    NEGATIVE,
    somewhere=True,
)
BLUNT_FALL = Claim(
    "With the generator angle 3π/4 the rescaled mean has its maximum at t/t_g ≈ 10⁶",
    "its change from 10⁶ to 10⁷",
    NEGATIVE,
)

STANDARD, BLUNT = Koch(8), Koch(8, angle=3 * math.pi / 4)


class Curve(NamedTuple):
    """One solver's answers at z = 10^decades."""

    decades: Array
    answers: list[Answer]

    def __call__(self, *decades: float) -> Quantity:
        """The rescaled mean: all of it, or at these decades."""
        found = joined(answer() / np.sqrt(vars(answer.problem)["times"]) for answer in self.answers)
        return found[np.isin(self.decades, decades)] if decades else found


def _ask(solve: Callable[..., Answer], koch: Koch, *groups: tuple[Any, ...]) -> Curve:
    """Each group is the decades for one solve, and then its settings."""
    answers = []
    for decades, *settings in groups:
        times = tuple(10.0 ** float(decade) * koch.edge_length**2 for decade in decades)
        answers.append(solve(LocalTimeMoment(koch, koch.tip, times), *settings))
    return Curve(np.concatenate([group[0] for group in groups]), answers)


def _quarters(first: int, last: int) -> Array:
    return np.arange(4 * first + 1, 4 * last + 1) / 4


class RescaledMean(Item):
    name, title, where = "rescaled-mean", "The rescaled mean in the snowflake", "Fig. 11"
    claims = (START, RISE, FIT, FALL, BLUNT_FALL)
    paper_walkers = 10**8

    def __init__(self, lab: Lab) -> None:
        early, meshed = (np.arange(-8, 9) / 4, 1e-3), partial(lab.fem, route="direct")
        walked = (range(-2, 3), 10_000), ([3, 4], 3_000)
        self.fem = {
            STANDARD: _ask(lab.fem, STANDARD, early, (_quarters(2, 6), 1e-3)),
            BLUNT: _ask(lab.fem, BLUNT, early, (_quarters(2, 7), 1e-3)),
        }
        self.walks = {
            STANDARD: _ask(lab.adaptive, STANDARD, *walked, ([5, 6], 1_200)),
            BLUNT: _ask(lab.adaptive, BLUNT, *walked, ([5, 6], 2_500), ([7], 800)),
        }
        # The paper's own ratio of layer to edge, in generations 10 and 12, is 0.03.
        self.efs = _ask(lab.efs, STANDARD, ([3, 4, 5], 400, 0.03 * STANDARD.edge_length))
        self.blunt_refinements = {
            "finite elements, g = 7, graded mesh": _ask(meshed, Koch(7, angle=BLUNT.angle), ([5, 6], 1e-2)),
            "finite elements, g = 8, self-similar": self.fem[BLUNT],
            "adaptive Monte Carlo, g = 8": self.walks[BLUNT],
        }
        self.refinements = {
            "finite elements, g = 7, degree 1": _ask(partial(lab.fem, degree=1), Koch(7), ([4, 5],)),
            "finite elements, g = 7, graded mesh": _ask(meshed, Koch(7), ([4, 5], 1e-2)),
            "finite elements, g = 8, self-similar": self.fem[STANDARD],
            "adaptive Monte Carlo, g = 8": self.walks[STANDARD],
            "finite elements, g = 12, self-similar": _ask(lab.fem, Koch(12), ([4, 5, 6], 1e-3)),
            "adaptive Monte Carlo, g = 12": _ask(lab.adaptive, Koch(12), ([4, 5, 6], 200)),
            "the paper's scheme, g = 8": self.efs,
        }

    def measure(self) -> dict[Claim, Quantity]:
        curve, fitted = self.fem[STANDARD], np.arange(-8, 17) / 4
        return {
            START: curve(-2, -1),
            RISE: curve(0, 1, 2, 3, 4).steps(),
            FIT: _fit(fitted) / curve(*fitted) - 1,
            FALL: curve(4, 5, 6).steps(),
            BLUNT_FALL: self.fem[BLUNT](6, 7).steps(),
        }

    def panels(self) -> list[Panel]:
        panels = []
        for koch, title in ((STANDARD, "Generator angle π/3"), (BLUNT, "Generator angle 3π/4")):
            fem, walks = self.fem[koch], self.walks[koch]
            z, exponent = 10.0**fem.decades, _exponent(koch)
            law = quantity(fem().value[-1] * (z / z[-1]) ** exponent, source="through the last point")
            series = [
                Series("finite elements", z, fem(), 0, "line"),
                Series("adaptive Monte Carlo", 10.0**walks.decades, walks(), 0),
                Series(f"power law, exponent {exponent:.3f}", z[z >= 1], law[z >= 1], kind="dotted"),
            ]
            if koch == STANDARD:
                fitted = fem.decades[fem.decades <= 4]
                series.append(Series("the paper's scheme", 10.0**self.efs.decades, self.efs(), 2))
                series.append(
                    Series("the paper's fit; it reports a fall beyond", 10**fitted, _fit(fitted), 1, "dashed")
                )
            panels.append(
                Panel(
                    title,
                    r"time $t/t_g$",
                    r"$\langle\ell_t\rangle/\sqrt{Dt}$",
                    series,
                    LOG_X,
                    {"loc": "upper left"},
                )
            )
        return panels

    def remarks(self) -> list[str]:
        slopes = [np.diff(np.log10(curve().value[[-9, -1]]))[0] / 2 for curve in self.fem.values()]
        return [
            "Here t_g = h²/D for edges of length h. To rule out an error of our own we refined the mesh, "
            "changed the method, and changed the generation, which changes t at a fixed t/t_g and so the "
            "reach of the far walls. The rescaled mean for the angle π/3:",
            _table(self.refinements, (4, 5, 6)),
            "For the angle 3π/4, where the change over one decade is a few percent:",
            _table(self.blunt_refinements, (5, 6, 7)),
            "The mean grows at the rate D times the wall's length over the area, both taken within a "
            "diffusion length. For a wall of dimension d that suggests the power law (t/t_g)^((d-1)/2), "
            f"with the exponents {_exponent(STANDARD):.4f} and {_exponent(BLUNT):.4f}. Over their last two "
            f"decades the finite element curves have the slopes {slopes[0]:.4f} and {slopes[1]:.4f}.",
        ]


def _table(curves: dict[str, Curve], decades: tuple[int, ...]) -> str:
    rows = []
    for name, curve in curves.items():
        details = curve.answers[-1].details
        size = next(f"{details[key]:,} {key}" for key in ("unknowns", "walkers") if key in details)
        rows.append([name, size, *(cells(curve(k))[0] if k in curve.decades else "" for k in decades)])
    return table(["method", "size at the last time", *(f"t/t_g = {power(10**k)}" for k in decades)], rows)


def _fit(decades: Array) -> Quantity:
    return quantity(PLATEAU * (1 + np.log(np.maximum(0.15 * 10.0**decades, 1)) / 6), source="the paper")


def _exponent(koch: Koch) -> float:
    return (math.log(4) / -math.log(koch.ratio) - 1) / 2
