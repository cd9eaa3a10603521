"""The items, fed with made-up answers: their verdicts follow the numbers, whichever way those point."""

import csv
import io
import math
from concurrent.futures import Future

import numpy as np
import pytest

from problems import Estimate, MeanReactionTime, ReactionTimeQuantile
from validation.paper import _figure
from validation.paper._claims import judge
from validation.paper._lab import Lab
from validation.paper.items import (
    ITEMS,
    channels,
    cost,
    layer_width,
    mean_error,
    persistence,
    reaction_times,
    rescaled_mean,
    tail,
)


class World:
    """Stands in for the engine. Every solver answers `truth(problem, options)`."""

    def __init__(self, truth, steps=lambda problem, options: 10):
        self.truth, self.steps = truth, steps

    def submit(self, solver, problem, **options):
        details = {"cpu_seconds": 1.0, "tolerance_met": True, "unknowns": 100}
        if walkers := options.get("walkers"):
            details = {
                "cpu_seconds": 1.0,
                "walkers": walkers,
                "steps": walkers * self.steps(problem, options),
            }
        future = Future()
        future.set_result(Estimate(self.truth(problem, options), details=details))
        return future


def verdict(kind, claim, *world):
    return judge(claim, kind(Lab(World(*world))).measure()[claim])["verdict"]


def ramp(problem, options=None):
    if isinstance(problem, MeanReactionTime):  # it must change with the generation
        return 1 + 0.5**problem.domain.generation
    return np.linspace(0.2, 0.8, problem.size) ** 2


@pytest.mark.parametrize("kind", ITEMS, ids=lambda kind: kind.name)
def test_every_claim_is_measured_and_every_point_is_in_the_data(kind):
    item = kind(Lab(World(ramp)))
    assert set(item.measure()) == set(item.claims)
    assert all(item.remarks())
    panels = item.panels()
    rows = list(csv.DictReader(io.StringIO(_figure.data(panels))))
    plotted = np.concatenate([series.y.value for panel in panels for series in panel.series])
    assert [float(row["y"]) for row in rows] == pytest.approx(plotted, rel=1e-8)
    assert all(panel.x and panel.y for panel in panels)


@pytest.mark.parametrize(("late_slope", "expected"), [(-0.05, "confirmed"), (0.13, "contradicted")])
def test_the_rescaled_mean_may_fall_or_rise(late_slope, expected):
    def mean(problem, options):
        times = np.array(problem.times)
        z = times / problem.domain.edge_length**2
        return np.sqrt(times) * np.minimum(z, 1e4) ** 0.13 * np.maximum(z / 1e4, 1) ** late_slope

    assert verdict(rescaled_mean.RescaledMean, rescaled_mean.FALL, mean) == expected
    assert verdict(rescaled_mean.RescaledMean, rescaled_mean.BLUNT_FALL, mean) == expected
    assert verdict(rescaled_mean.RescaledMean, rescaled_mean.RISE, mean) == "confirmed"


@pytest.mark.parametrize(("factor", "expected"), [(1.05, "confirmed"), (1.45, "contradicted")])
def test_a_median_may_agree_or_not(factor, expected):
    def truth(problem, options):
        if isinstance(problem, ReactionTimeQuantile):
            return factor * persistence.PUBLISHED[problem.reactivity]
        return ramp(problem)

    for claim in persistence.MEDIANS.values():
        assert verdict(persistence.Persistence, claim, truth) == expected


@pytest.mark.parametrize(("period", "expected"), [(9, "confirmed"), (3, "contradicted")])
def test_the_oscillation_may_have_another_period(period, expected):
    def truth(problem, options):
        times = np.array(getattr(problem, "times", [1.0]))
        return 2 + np.sin(2 * np.pi * np.log(times) / np.log(period))

    assert verdict(persistence.Persistence, persistence.PERIOD, truth) == expected
    assert verdict(persistence.Persistence, persistence.NONE, truth) == "contradicted"


@pytest.mark.parametrize(("factor", "expected"), [(1, "confirmed"), (1.05, "contradicted")])
def test_the_tail_may_have_another_coefficient(factor, expected):
    def density(problem, options):
        edges = np.array(problem.bin_edges)
        return np.exp(
            -(((edges[1:] + edges[:-1]) / 2 * math.sin(problem.domain.angle / 2)) ** 2) / (4 * factor)
        )

    assert verdict(tail.Tail, tail.COEFFICIENT, density) == expected


@pytest.mark.parametrize(("bias", "expected"), [(0.99, "confirmed"), (0.9, "contradicted")])
def test_the_schemes_error_may_be_small_or_not(bias, expected):
    def mean(problem, options):
        return 2 * math.sqrt(math.pi) / problem.domain.angle * (bias if "scheme" in options else 1)

    assert verdict(mean_error.MeanError, mean_error.SMALL, mean) == expected
    assert verdict(mean_error.MeanError, mean_error.FORMULA, mean) == "confirmed"


@pytest.mark.parametrize(("shift", "expected"), [(1e4, "confirmed"), (0, "contradicted")])
def test_a_wide_layer_may_be_wrong_or_not(shift, expected):
    def cdf(problem, options):
        return ramp(problem) + shift * (options.get("epsilon") or 0)

    assert verdict(layer_width.LayerWidth, layer_width.WRONG, cdf) == expected


@pytest.mark.parametrize(("peak", "expected"), [(3, "confirmed"), (5, "contradicted")])
def test_the_channels_maximum_may_lie_elsewhere(peak, expected):
    def mean(problem, options):
        return 4 * np.sqrt(np.array(problem.times) / np.pi) * (2 - (problem.domain.depth / peak - 1) ** 2 / 4)

    assert verdict(channels.Channels, channels.PEAK, mean) == expected
    assert verdict(channels.Channels, channels.CROSSING, mean) == expected


@pytest.mark.parametrize(("exponent", "expected"), [(1, "confirmed"), (0.5, "contradicted")])
def test_the_cost_may_grow_as_the_time_or_as_its_root(exponent, expected):
    def steps(problem, options):
        return getattr(problem, "times", [1.0])[-1] ** exponent

    assert verdict(cost.Cost, cost.SHORT, ramp, steps) == expected


@pytest.mark.parametrize(("exponent", "holds"), [(2 * math.log(3, 4), "FRACTAL"), (2, "WEDGE")])
def test_the_reaction_times_may_fall_with_either_exponent(exponent, holds):
    def time(problem, options):
        return min(problem.reactivity, 1e30) ** -exponent

    for name in ("FRACTAL", "WEDGE"):
        found = verdict(reaction_times.ReactionTimes, getattr(reaction_times, name), time)
        assert found == ("confirmed" if name == holds else "contradicted")
