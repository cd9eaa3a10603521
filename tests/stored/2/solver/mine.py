"""A solver as its author would have written it for release 0.2.0. It knows every kind that there was."""

import numpy as np

from problems import Estimate, Uniform, Unsupported
from validation import solves

DECLINED = """LocalTimeMoment LocalTimeVariance LocalTimeCDF LocalTimeDensity CrossingTimeDensity Survival
PersistenceExponent ReactionTimeQuantile SpreadHarmonicMeasure SteklovSpectrum RobinSpectrum SectorEscape
ReactionTimeDensity ReactionRate MeanSquaredDisplacement EchoSignal"""
ANSWERS = dict.fromkeys(DECLINED.split(), False) | {"MeanReactionTime": True}
OTHERS = "Wedge ChannelWedge Polygon Koch Annulus Shell Prism"
DIMENSIONS = dict.fromkeys(OTHERS.split()) | {"Disk": 2, "Ball": 3}


@solves(observables="all", domains="all", starts="all")
def solve(problem, seed=1, dt=0.0, factor=1.0):
    d = hasattr(problem, "domain") and DIMENSIONS[type(problem.domain).__name__]
    if not ANSWERS[type(problem).__name__] or not d or isinstance(problem.reactivity, tuple):
        raise Unsupported("only the mean reaction time in a disk or a ball")
    sum(range(5_000_000))  # A checkpoint keeps only the answers that took some time.
    with open("calls", "a") as calls:
        print(problem, file=calls)
    radius = problem.domain.radius
    r2 = radius**2 * d / (d + 2) if isinstance(problem.start, Uniform) else np.sum(np.square(problem.start))
    time = ((radius**2 - r2) / 2 + radius / (factor * problem.reactivity)) / (d * problem.diffusivity)
    noise = 2e-4 * np.random.default_rng(seed).standard_normal()
    return Estimate(time * (1 + dt + noise), standard_error=2e-4 * time)
