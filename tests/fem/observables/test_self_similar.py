"""The self-similar route, against the meshed one and formulas, and against walkers where no mesh fits."""

from dataclasses import replace
from math import factorial, inf, pi, sqrt

import numpy as np
import pytest

import analytic
import fem
import montecarlo
from fem._snowflake import sixth
from fem._snowflake.contour import hyperbola
from problems import (
    Disk,
    Koch,
    LocalTimeCDF,
    LocalTimeMoment,
    LocalTimeVariance,
    MeanReactionTime,
    PersistenceExponent,
    ReactionRate,
    ReactionTimeDensity,
    ReactionTimeQuantile,
    Survival,
    Uniform,
    Unsupported,
    Wedge,
)

STANDARD, BLUNT, THIN = Koch(2, 1.7), Koch(1, 0.3, 2.5), Koch(2, 1.7, 0.5)


def on_tiles(problem, tolerance):
    found = fem.solve(problem, tolerance, route="self-similar")
    assert found.details["route"] == "self-similar"
    assert found.error_bound.max() <= tolerance * found.value.max()
    return found


def assert_same(one, other):
    assert np.all(np.abs(one.value - other.value) <= one.error_bound + other.error_bound)


def assert_as_on_a_mesh(problem, tolerance, finer=100):
    meshed = fem.solve(problem, tolerance / finer, route="direct")
    assert "route" not in meshed.details
    assert_same(on_tiles(problem, tolerance), meshed)


@pytest.mark.parametrize("generation", range(7))
def test_the_mean_time_in_each_generation(generation):
    assert_as_on_a_mesh(MeanReactionTime(Koch(generation), (0.21, -0.37), 3.3, 0.7), 1e-4, finer=1)


@pytest.mark.parametrize("koch", [STANDARD, BLUNT, THIN], ids=["standard", "blunt", "thin"])
def test_the_mean_time_from_every_kind_of_start(koch):
    wall = koch.vertices
    on_edge = 0.3 * wall[-4] + 0.7 * wall[-3]
    for start in map(tuple, [(0, 0), wall[0], wall[5], wall[6], on_edge, 0.9999 * wall[7]]):
        assert_as_on_a_mesh(MeanReactionTime(koch, start, 40 / koch.side, 0.7), 1e-4)
    for reactivity in (1e-9, inf):
        assert_as_on_a_mesh(MeanReactionTime(koch, Uniform(), reactivity, 0.7), 1e-4)


@pytest.mark.parametrize(
    "problem",
    [
        Survival(STANDARD, (-0.3, 0.2), 3.3, [0.5, 0, 0.02], 0.7),
        Survival(BLUNT, Uniform(), inf, [0.4], 0.7),  # 1e-55: only the slowest exponential is left
        Survival(BLUNT, Uniform(), inf, [1e-5], 0.7),  # before the wall is felt from the centre
        PersistenceExponent(BLUNT, (0.02, -0.08), inf, [1e-4, 0.3], 0.7),
        ReactionTimeDensity(BLUNT, Uniform(), 1e-12, [0, 0.01, 0.03], 0.7),  # S is 1 to twelve digits
        ReactionTimeQuantile(BLUNT, BLUNT.tip, 40, [0.02, 0.999], 0.7),
        ReactionRate(BLUNT, 12, [0, 1e-3], 0.7),
        ReactionRate(STANDARD, inf, [0.01], 0.7),
        LocalTimeMoment(BLUNT, Uniform(), [0, 0.02], 4, 0.7),
        LocalTimeVariance(BLUNT, (0.01, 0.02), [0.05], 0.7),
    ],
    ids=lambda problem: type(problem).__name__,
)
def test_each_observable(problem):
    if isinstance(problem, ReactionTimeDensity):  # to first order in q it is D q times wall over area
        found = on_tiles(problem, 1e-3)
        assert found.value == pytest.approx(0.7e-12 * BLUNT.wall_measure / BLUNT.measure, rel=1e-3, abs=0)
    else:
        assert_as_on_a_mesh(problem, 1e-3)


def test_a_survival_near_one_keeps_its_bound():
    """Rough degrees overshoot 1 here. Clipping them first would hide how much they change."""
    found = on_tiles(Survival(Koch(0, 1.0), (0, 0.144), inf, [1.15e-5, 1.43e-5, 2.6e-5]), 6e-5)
    assert np.all(1 - found.value <= found.error_bound)  # the wall is 40 diffusion lengths away


def test_the_absorbing_triangle_has_a_cubic_mean_time():
    """It is the product of the distances to the three sides over D times the height."""
    koch, start = Koch(0, 1.7), np.array([0.2, -0.1])
    normals = koch.triangle / np.linalg.norm(koch.triangle[0])
    distances = koch.side / (2 * sqrt(3)) + normals @ start
    found = on_tiles(MeanReactionTime(koch, tuple(start), inf, 0.7), 1e-10)
    assert abs(found.value[0] - distances.prod() / (0.7 * distances.sum())) <= found.error_bound[0]


@pytest.mark.parametrize("koch", [Koch(20), Koch(14, 0.3, 2.0)], ids=["standard", "blunt"])
def test_weak_walls_see_the_area_and_the_perimeter_of_every_generation(koch):
    q = 1e-11 / koch.wall_measure
    found = on_tiles(MeanReactionTime(koch, koch.tip, q, 0.7), 1e-4)
    # The next term is smaller by q times the perimeter, and the rest allows for round-off.
    assert found.value[0] == pytest.approx(koch.measure / (0.7 * q * koch.wall_measure), rel=1e-10)


def test_the_tip_of_generation_20_is_a_wedge_at_first():
    koch = Koch(20)
    time = 1e-3 * koch.edge_length**2
    wedge = analytic.solve(LocalTimeMoment(Wedge(pi / 3), (0, 0), time))
    assert_same(on_tiles(LocalTimeMoment(koch, koch.tip, time), 1e-2), wedge)


def test_generation_12_against_a_mesh_of_the_part_within_reach():
    koch = Koch(12)
    assert_as_on_a_mesh(Survival(koch, koch.tip, 0.1 / koch.edge_length, 20 * koch.edge_length**2), 1e-3, 10)


def test_generation_12_against_walkers(matches_walkers):
    koch = Koch(12, 1.7)
    matches_walkers(MeanReactionTime(koch, (0.47, 0.36), 2e5, 0.7))
    matches_walkers(ReactionRate(koch, 1e5, 1e-10, 0.7))


def test_the_walkers_control_variates_do_without_this_route(monkeypatch):
    """A guess taken from the reference would make the walkers' agreement with it worth less."""
    monkeypatch.setattr(sixth, "responses", lambda *_: pytest.fail("the elimination was called"))
    koch = Koch(12)
    problem = Survival(koch, koch.tip, 2e4, 2e-10)
    assert montecarlo.solve(problem, 2000, workers=1, progress=False).details["control_variates"]
    with pytest.raises(pytest.fail.Exception):
        on_tiles(problem, 1e-2)


def test_the_cheaper_route_is_taken():
    def route(problem, **options):
        return fem.solve(problem, 1e-2, **options).details.get("route")

    deep = Koch(12)
    assert route(MeanReactionTime(Koch(2), (0, 0), 1)) is None
    assert route(MeanReactionTime(Koch(6), (0, 0), 1)) == "self-similar"
    assert route(MeanReactionTime(Koch(5), (0, 0), [2.0] * 3072)) == "self-similar"
    assert route(Survival(deep, deep.tip, 1e5, deep.edge_length**2)) is None  # few edges are within reach
    assert route(Survival(deep, (0, 0), 1, 1e-4)) is None
    assert route(Survival(deep, (0, 0), 1, 0.1)) == "self-similar"


def test_tiles_take_over_where_a_mesh_runs_out_of_digits():
    koch = Koch(20)
    q = 1e3 / koch.edge_length
    found = fem.solve(ReactionTimeQuantile(koch, koch.tip, q, 0.5), 1e-2)
    assert_same(found, analytic.solve(ReactionTimeQuantile(Wedge(pi / 3), (0, 0), q, 0.5)))


def test_what_needs_no_solving():
    koch = Koch(20)
    for problem, value in (
        (MeanReactionTime(koch, koch.tip, inf), [0]),
        (Survival(koch, koch.tip, inf, [0, 1]), [1, 0]),
        (Survival(koch, (0, 0), 0, 1), [1]),
        (Survival(koch, (0, 0), 2, 0), [1]),
        (Survival(koch, (0, 0), inf, 1e300), [0]),
        (LocalTimeMoment(koch, koch.tip, 0), [0]),
        (ReactionRate(koch, 0, [0, 1]), [0, 0]),
        (ReactionRate(koch, 2, 0), [2 * koch.wall_measure]),
    ):
        assert fem.solve(problem, 1e-2).value.tolist() == value


def test_refusals_name_their_cause():
    plain = MeanReactionTime(Koch(1), (0, 0), 1)
    for problem, cause in (
        (replace(plain, domain=Disk(1)), "needs a snowflake"),
        (replace(plain, reactivity=range(12)), "needs one reactivity"),
        (LocalTimeCDF(Koch(1), (0, 0), 1, 1), "does not give LocalTimeCDF"),
        (replace(plain, domain=Koch(1, angle=1e-6)), "a tile of the snowflake has"),
        (Survival(Koch(1), Uniform(), 1, 1e-150), "lengths below"),
    ):
        with pytest.raises(Unsupported, match=cause):
            fem.solve(problem, route="self-similar")
    with pytest.raises(ValueError, match="route must be"):
        fem.solve(plain, degree=2, route="self-similar")


def test_a_tolerance_below_round_off_gives_a_warning():
    with pytest.warns(fem.ToleranceWarning, match="round-off"):
        found = fem.solve(MeanReactionTime(Koch(0), Uniform(), inf), 1e-15, route="self-similar")
    assert abs(found.value[0] - 1 / 20) <= found.error_bound[0] < 1e-12  # side^2 / 80 D, from the cubic


@pytest.mark.parametrize("accuracy", [1e-3, 1e-8, 1e-14])
@pytest.mark.parametrize("first", [1, 0.1, 1e-12])
def test_the_contour_bounds_its_error(first, accuracy):
    times, contour = np.geomspace(first, 1, 40), hyperbola(first, 1, accuracy)
    for rate in np.geomspace(1e-3, 1e4 / first, 50):
        value, error = contour.invert(1 / (contour.nodes + rate), times)
        assert np.all(np.abs(value - np.exp(-rate * times)) <= error)
        assert error.max() < 50 * max(accuracy, 1e-13)
    for power in range(1, 5):
        value, error = contour.invert(factorial(power) / contour.nodes ** (power + 1), times[-9:], power)
        assert np.all(np.abs(value - times[-9:] ** power) <= error)
