"""What is asked: domains, observables, and the form of an answer. Nothing here solves anything."""

from problems._estimate import Estimate, Unsupported
from problems._koch import Koch
from problems._observables import (
    CrossingTimeDensity,
    Domain,
    LocalTimeCDF,
    LocalTimeDensity,
    LocalTimeMoment,
    LocalTimeVariance,
    MeanReactionTime,
    PersistenceExponent,
    Problem,
    ReactionTimeQuantile,
    RobinSpectrum,
    SectorEscape,
    SpreadHarmonicMeasure,
    SteklovSpectrum,
    Survival,
)
from problems._polygon import Polygon
from problems._polygon_files import read_polygon
from problems._wedges import ChannelWedge, Wedge

__all__ = [
    "ChannelWedge",
    "CrossingTimeDensity",
    "Domain",
    "Estimate",
    "Koch",
    "LocalTimeCDF",
    "LocalTimeDensity",
    "LocalTimeMoment",
    "LocalTimeVariance",
    "MeanReactionTime",
    "PersistenceExponent",
    "Polygon",
    "Problem",
    "ReactionTimeQuantile",
    "RobinSpectrum",
    "SectorEscape",
    "SpreadHarmonicMeasure",
    "SteklovSpectrum",
    "Survival",
    "Unsupported",
    "Wedge",
    "read_polygon",
]
