"""The self-similar route's speed and memory, and its agreement with walkers in generation 12."""

import math
import resource
import sys
from functools import partial

import numpy as np
import pytest

import fem
import montecarlo
import problems as p

START, DEEP = (0.21, -0.37), p.Koch(12)


def mean_time(generation, **options):
    return fem.solve(p.MeanReactionTime(p.Koch(generation), START, 3.0), 1e-6, **options)


def test_the_mean_time(race, report):
    """It comes first, since the memory is the most that this process has held so far."""
    timed = race(*(partial(mean_time, generation) for generation in (10, 12, 20)))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    assert all(found.details["tolerance_met"] for _, found in timed)
    ten, twelve, twenty = (seconds for seconds, _ in timed)
    report("mean time to 1e-6, generation 12", f"{twelve:.2f} s, in a process of {peak:.0f} MB")
    report("generation 20 over generation 10", f"{twenty / ten:.1f}; {twenty:.2f} s against {ten:.2f} s")


def test_generation_12_against_a_mesh_in_generation_6(race, report):
    tiles, mesh = race(partial(mean_time, 12), partial(mean_time, 6, route="direct"))
    same = mean_time(6)
    assert abs(same.value - mesh[1].value) <= same.error_bound + mesh[1].error_bound
    report("generation 12 over a mesh in generation 6", f"{tiles[0] / mesh[0]:.3f}; the mesh {mesh[0]:.1f} s")


@pytest.mark.parametrize(("name", "start"), [("tip", DEEP.tip), ("inside", START), ("uniform", p.Uniform())])
def test_the_survival_over_twelve_decades(race, report, name, start):
    problem = p.Survival(DEEP, start, 1e3, np.geomspace(1e-12, 1, 30))
    ((seconds, found),) = race(partial(fem.solve, problem, 1e-4), rounds=1)
    assert found.details["tolerance_met"]
    report(f"survival at 30 times, {name}", f"{seconds:.1f} s, within {found.error_bound.max():.0e}")


@pytest.mark.parametrize("degrees", [170, 30, 10, 3])
def test_other_generators(race, report, degrees):
    problem = p.MeanReactionTime(p.Koch(12, angle=math.radians(degrees)), START, 3.0)
    ((seconds, found),) = race(partial(fem.solve, problem, 1e-4), rounds=1)
    assert found.details["tolerance_met"]
    report(f"mean time to 1e-4, angle of {degrees} degrees", f"{seconds:.2f} s")


def within_the_reach_of_walkers(koch):
    q, time = 0.2 / koch.edge_length, 30 * koch.edge_length**2
    return [
        p.MeanReactionTime(koch, START, q, 0.7),
        p.MeanReactionTime(koch, p.Uniform(), math.inf, 0.7),
        p.Survival(koch, START, q, [0.03, 0.3], 0.7),
        p.Survival(koch, koch.tip, q / 10, [time, 10 * time], 0.7),
        p.PersistenceExponent(koch, koch.tip, q, time, 0.7),
        p.ReactionTimeDensity(koch, koch.tip, q, [0, time, 3 * time], 0.7),
        p.ReactionTimeQuantile(koch, START, q, [0.1, 0.5], 0.7),
        p.ReactionRate(koch, q, time, 0.7),
        p.LocalTimeMoment(koch, koch.tip, [time, 30 * time], 1, 0.7),
        p.LocalTimeVariance(koch, koch.tip, time, 0.7),
    ]


@pytest.mark.parametrize("degrees", [60, 120])
def test_against_walkers(race, report, degrees):
    """At 4.5 standard errors, one of these 30 values is a false alarm once in 5,000 runs."""

    def compare():
        for problem in within_the_reach_of_walkers(p.Koch(12, angle=math.radians(degrees))):
            found = fem.solve(problem, 1e-3, route="self-similar")
            walked = montecarlo.solve(problem, 20_000, workers=1, progress=False)
            gap, noise = np.abs(found.value - walked.value), walked.standard_error
            assert np.all(gap <= 4.5 * noise + found.error_bound + walked.error_bound), problem
            yield gap / noise, noise / found.value

    ((_, rows),) = race(lambda: list(compare()), rounds=1)
    scores, noises = np.hstack(rows)
    report(
        f"walkers, angle of {degrees} degrees",
        f"{len(scores)} values, {np.median(scores):.1f} standard errors apart, at most {scores.max():.1f}; "
        f"that error is {np.median(noises):.2%} of the value, at most {noises.max():.1%}",
    )
