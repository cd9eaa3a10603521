"""What several items share: the paper's settings, and laws of the local time."""

import math
from dataclasses import replace

import numpy as np

from problems import Domain, Koch, LocalTimeCDF
from problems.checks import Point
from validation.paper._quantity import Quantity, joined, quantity

VERTEX = (0.0, 0.0)
STARTS = {"(0, 5√3/12)": (0.0, 5 * math.sqrt(3) / 12), "(1/5, -√3/12)": (0.2, -math.sqrt(3) / 12)}
ANGLE = r"angle $\alpha/\pi$"

TIME = 1e-7
"""The time of the paper's densities in the snowflake."""
LEVELS = 0.5 * np.arange(1, 41)
"""The levels at which laws are compared, in units of sqrt(D t)."""
CENTRES = LEVELS - LEVELS[0] / 2
LEVEL, DENSITY = r"local time $\ell/\sqrt{Dt}$", r"density of $\ell_t/\sqrt{Dt}$"
LAW_TOLERANCE = 5e-3
"""What finite elements are asked for in a CDF: a quarter of the narrowest range that one is judged by."""


def law(domain: Domain, start: Point, time: float = TIME) -> LocalTimeCDF:
    return LocalTimeCDF(domain, start, time, tuple(LEVELS * math.sqrt(time)))


def law_from_tip(generation: int, time: float = TIME) -> LocalTimeCDF:
    return law(Koch(generation), Koch(generation).tip, time)


def chances(found: Quantity) -> Quantity:
    """Probabilities with binomial errors. As in Agresti and Coull's interval, a count of 0 has one too."""
    if math.isinf(found.samples):
        return found
    p = (np.clip(found.value, 0, 1) * found.samples + 8) / (found.samples + 16)
    return replace(found, error=np.sqrt(p * (1 - p) / found.samples))


def gap(first: Quantity, second: Quantity) -> Quantity:
    """The distance between two CDFs at each level. Its largest entry is Kolmogorov's."""
    return abs(chances(first) - chances(second))


def density(cdf: Quantity) -> Quantity:
    """The bin averages at CENTRES, for a start on the wall."""
    mass = joined([cdf[0], cdf.steps()])
    return replace(mass, error=np.sqrt(abs(mass.value * (1 - mass.value)) / cdf.samples)) / LEVELS[0]


def level_line(value: float) -> Quantity:
    """The two ends of a horizontal line."""
    return quantity([value, value])
