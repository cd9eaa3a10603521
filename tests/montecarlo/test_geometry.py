"""No walker leaves or hangs, whatever the domain, and the searches find the same walls."""

from math import inf, pi

import numpy as np
import pytest
import shapely

import montecarlo
from montecarlo import _job
from montecarlo._straight.records import NEAR_CAPACITY
from montecarlo._straight.walls.boundary import Boundary
from problems import (
    ChannelWedge,
    Koch,
    LocalTimeMoment,
    MeanReactionTime,
    Polygon,
    SpreadHarmonicMeasure,
    Unsupported,
    Wedge,
)


def xy(z):
    return np.column_stack([np.real(z), np.imag(z)])


def star(rng, count):
    angles = (np.arange(count) + rng.uniform(0, 0.45, count)) * 2 * pi / count
    return rng.uniform(0.4, 1, count) * np.exp(1j * angles)


def random_rings(rng, kind):
    """An outer ring and holes, about 1 across."""
    gap = 10 ** rng.uniform(-6, -2)
    if kind == "star":
        return [star(rng, rng.integers(4, 5 * NEAR_CAPACITY))]
    if kind == "holes":
        return [star(rng, 14), 0.1 * star(rng, 5) - 0.11, 0.1 * star(rng, 4) + 0.11]
    if kind == "sliver":
        return [np.array([0, 1, rng.uniform(0.2, 1.5) + 10j * gap])]
    if kind == "neck":
        return [np.array([0, 1, 1 + 1j, 0.5 + gap * 1j, 1j])]
    if kind == "thin wall":
        return [np.array([0, 0.5, 0.5 + 0.7j, 0.5 + gap + 0.7j, 0.5 + gap, 1, 1 + 1j, 1j])]
    if kind == "close hole":
        return [np.array([0, 1, 1 + 1j, 1j]), np.array([0.3, 0.7, 0.5 + 0.4j]) + 10j * gap]
    return [np.array([0, 0.3, 0.3, 0.3 + gap, 1, 1 + 0.5j, 1 + 1j, 0.5 + 0.5j + 1e-14, 0.5 + 0.5j])]


KINDS = ["star", "holes", "sliver", "neck", "thin wall", "close hole", "collinear"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_no_walker_leaves_a_random_polygon(kind, seed):
    rng = np.random.default_rng([seed, len(kind)])
    scale = 10 ** rng.uniform(-9, 9)
    turn, offset = (
        scale * np.exp(2j * pi * rng.random()),
        scale * (10 ** rng.uniform(-1, 5) if seed % 2 else 0),
    )
    rings = [xy(ring[:: rng.choice([1, -1])] * turn + offset) for ring in random_rings(rng, kind)]
    polygon, shape = Polygon(rings[0], rings[1:]), shapely.Polygon(rings[0], rings[1:])
    k = rng.integers(len(rings[-1]))
    starts = [rings[-1][k], (rings[-1][k] + rings[-1][k - 1]) / 2, shape.representative_point().coords[0]]
    margin = 1e-10 * scale + 8 * np.spacing(offset)
    for start in starts:
        samples = montecarlo.sample(polygon, start, 0.02 * scale**2, walkers=40, seed=seed)
        assert not samples.lost.any()
        assert shapely.dwithin(shape, shapely.points(samples.position), margin).all()
        reactivity = rng.choice([3 / scale, 300 / scale, inf], polygon.edge_count)
        spread = montecarlo.solve(SpreadHarmonicMeasure(polygon, start, reactivity), 40, seed)
        assert spread.details["lost_walkers"] == 0
        assert spread.value.sum() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_rigid_motions_and_units_change_nothing(kind):
    """A turned walker takes other steps, so the answers agree in law and not in bits."""
    rng = np.random.default_rng([9, len(kind)])
    rings = random_rings(rng, kind)
    shape = shapely.Polygon(xy(rings[0]), [xy(ring) for ring in rings[1:]])
    start = complex(*shape.representative_point().coords[0])
    reactivity = rng.choice([3.0, 30.0, inf], sum(map(len, rings)))

    def answers(move, scale, seed):
        polygon = Polygon(xy(move(rings[0])), [xy(move(ring)) for ring in rings[1:]])
        point, q = xy(move(start))[0], reactivity / scale
        for problem, unit in (
            (SpreadHarmonicMeasure(polygon, point, q), 1),
            (MeanReactionTime(polygon, point, q), scale**2),
        ):
            estimate = montecarlo.solve(problem, 3000, seed)
            yield estimate.value / unit, estimate.standard_error / unit

    scale, turn = 10 ** rng.uniform(-9, 9), np.exp(2j * pi * rng.random())
    moved = answers(lambda z: scale * (np.conj(z) * turn + 300 - 200j), scale, 2)
    for (one, error1), (two, error2) in zip(answers(lambda z: z, 1, 1), moved, strict=True):
        seen = np.maximum(one, two) > 0.02 * one.sum()  # Rarer edges have no normal error bars.
        assert np.all(abs(one - two)[seen] <= 4.5 * np.hypot(error1, error2)[seen] + 1e-12 * one[seen])


@pytest.mark.parametrize(
    "domain", [Koch(2), Koch(3, angle=0.5), Polygon(xy(star(np.random.default_rng(1), 30)))]
)
def test_no_walker_leaves_under_the_papers_scheme(domain):
    points = domain.rings()[0].points
    samples = montecarlo.sample(domain, points[2], 0.005, walkers=100, scheme="efs")
    assert shapely.dwithin(shapely.Polygon(points), shapely.points(samples.position), 1e-12).all()


def test_long_time_slope_is_perimeter_over_area():
    """The difference of two times on the same walkers has less scatter than the later one alone."""
    rng = np.random.default_rng(5)
    polygon = Polygon(xy(star(rng, 17)), [xy(0.2 * star(rng, 4))])
    problem = LocalTimeMoment(polygon, (0.3, 0), [1.5, 4], 1, 0.7)
    estimate = montecarlo.solve(problem, 2000, epsilon=0.15)
    exact, allowed = 0.7 * 2.5 * polygon.perimeter / polygon.area, 4.5 * estimate.standard_error[1]
    assert abs(np.diff(estimate.value) - exact) < allowed < 0.03 * exact


@pytest.mark.parametrize("koch", [Koch(0), Koch(3), Koch(2, 1.3, 3 * pi / 4), Koch(3, angle=0.4)], ids=repr)
def test_descent_and_listed_edges_agree(koch):
    listed, vertices = Polygon(koch.vertices), koch.vertices
    reactivity = np.where(np.arange(koch.edge_count) % 3 == 1, 9.0, 0.5)
    start = (vertices[-2] + 2 * vertices[-1]) / 3
    for ask in (
        lambda domain: LocalTimeMoment(domain, koch.tip, [0.02], 1, 0.7),
        lambda domain: MeanReactionTime(domain, start, reactivity),
    ):
        one, two = (
            montecarlo.solve(ask(d), 3000, seed, epsilon=0.02) for seed, d in enumerate([koch, listed])
        )
        assert abs(one.value - two.value) < 4.5 * np.hypot(one.standard_error, two.standard_error)


@pytest.mark.parametrize("generation", [5, 12, 16])
def test_snowflake_tip_is_self_similar(agrees, generation):
    """By finite elements, the mean from the tip is 4.868 sqrt(Dt) at Dt = 100 h^2 in generation 8."""
    koch = Koch(generation)
    length = 10 * koch.edge_length
    problem = LocalTimeMoment(koch, koch.tip, [length**2 / 0.7], 1, 0.7)
    agrees(problem, 4.868 * length, walkers=3000, epsilon=koch.edge_length)


def test_channels_are_reached_and_mirror_each_other(agrees):
    wedge = ChannelWedge(1.1, 0.8, 1.5)
    agrees(LocalTimeMoment(wedge, (0, 0), [0.04], 1, 0.7), 4 * np.sqrt(0.7 * 0.04 / pi))
    spread = montecarlo.solve(SpreadHarmonicMeasure(wedge, (0, 0), 0.3), 10_000)
    assert spread.value.min() > 0.005
    assert np.all(abs(spread.value - spread.value[::-1]) < 4.5 * 2 * spread.standard_error)


def test_a_walker_outside_is_reported_and_kept(monkeypatch):
    monkeypatch.setattr(Boundary, "launch_point", lambda *_: complex(-1, -1))
    details = montecarlo.solve(LocalTimeMoment(Wedge(pi / 2), (1, 1), [1]), 50).details
    assert details["lost_walkers"] == details["walkers"] == 50


def test_a_walker_at_the_step_cap_ends_the_run(monkeypatch):
    monkeypatch.setattr(_job, "MAX_STEPS", 300)
    with pytest.raises(Unsupported, match="steps"):
        montecarlo.solve(LocalTimeMoment(Wedge(1), (0, 0), [1]), 100)
