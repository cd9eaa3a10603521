"""What is asked about the walker."""

from problems.observables.displacement import EchoSignal, MeanSquaredDisplacement
from problems.observables.fields import Uniform
from problems.observables.gradient import GradientSignal
from problems.observables.local_time import (
    CrossingTimeDensity,
    LocalTimeCDF,
    LocalTimeDensity,
    LocalTimeMoment,
    LocalTimeVariance,
    SectorEscape,
)
from problems.observables.occupancy import Occupancy
from problems.observables.reaction import (
    MeanReactionTime,
    PersistenceExponent,
    ReactionRate,
    ReactionTimeDensity,
    ReactionTimeQuantile,
    SpreadHarmonicMeasure,
    Survival,
)
from problems.observables.spectra import RobinSpectrum, SteklovSpectrum
from problems.observables.waveform import Waveform

Problem = (
    LocalTimeMoment
    | LocalTimeVariance
    | LocalTimeCDF
    | LocalTimeDensity
    | CrossingTimeDensity
    | Survival
    | PersistenceExponent
    | ReactionTimeQuantile
    | MeanReactionTime
    | SpreadHarmonicMeasure
    | SteklovSpectrum
    | RobinSpectrum
    | SectorEscape
    | ReactionTimeDensity
    | ReactionRate
    | MeanSquaredDisplacement
    | EchoSignal
    | Occupancy
    | GradientSignal
)

__all__ = [
    "CrossingTimeDensity",
    "EchoSignal",
    "GradientSignal",
    "LocalTimeCDF",
    "LocalTimeDensity",
    "LocalTimeMoment",
    "LocalTimeVariance",
    "MeanReactionTime",
    "MeanSquaredDisplacement",
    "Occupancy",
    "PersistenceExponent",
    "Problem",
    "ReactionRate",
    "ReactionTimeDensity",
    "ReactionTimeQuantile",
    "RobinSpectrum",
    "SectorEscape",
    "SpreadHarmonicMeasure",
    "SteklovSpectrum",
    "Survival",
    "Uniform",
    "Waveform",
]
