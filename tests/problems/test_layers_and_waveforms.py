"""Slabs, layers, occupancies and waveforms: what they mean, and what they refuse."""

import math
from math import inf

import numpy as np
import pytest
import shapely

import problems as p

SLAB, BALL, PGSE = p.Slab(1.3), p.Ball(1.3), p.Waveform.pgse(0.3, 0.8)
CELL = p.Layered(BALL, 0.6, 0.9, (0.4, 1.7))
SEALED = p.Layered(SLAB, 0.6, 0)


@pytest.mark.parametrize(
    "domain",
    [
        p.Koch(3, 1.7),
        p.Koch(2, 1.7, 0.4),
        p.Koch(2, 1.7, 2.5),
        p.Polygon([(-1, -1), (1, -0.9), (0.2, 1)], [[(0, 0), (0.3, 0), (0.1, 0.3)]]),
        p.ChannelWedge(0.3, 0.2, 0.4),
        p.Wedge(0.7),
        p.Wedge(2.2),
        p.Wedge(4.4),
    ],
    ids=lambda domain: domain.description,
)
def test_an_array_of_points_is_inside_where_the_outline_says(domain):
    points = np.random.default_rng(1).uniform(-1.2, 1.2, (40, 50, 2))
    outer, *holes = (ring.points for ring in domain.outline(reach=5))
    inside = domain.contains(points)
    assert np.array_equal(inside, shapely.intersects_xy(shapely.Polygon(outer, holes), *points.T).T)
    assert np.all((domain.bounds[0] <= points[inside]) & (points[inside] <= domain.bounds[1]))
    if domain.bounded:
        assert domain.contains(outer).all() and np.allclose(domain.bounds, [outer.min(0), outer.max(0)])


def test_one_point_gives_a_plain_answer_in_any_dimension():
    pipe = p.Prism(p.Annulus(0.4, 1.3), 0.7)
    assert pipe.contains((1.3, 0, 0.7)) is True and CELL.contains((math.nan, 0, 0)) is False
    assert pipe.contains([(0.3, 0, 0.1), (0.5, 0, 0.1), (0.5, 0, 0.8)]).tolist() == [False, True, False]
    assert pipe.bounds.tolist() == [[-1.3, -1.3, 0], [1.3, 1.3, 0.7]]
    assert SLAB.contains([-0.1, 0, 1.3, 1.4]).tolist() == [False, True, True, False]


def test_a_slab_is_a_box():
    box = p.Box.of(p.Survival(SLAB, 0.2, (2, inf), 1))
    assert (box.size.tolist(), box.start.tolist(), box.reactivity.tolist()) == ([1.3], [0.2], [[2, inf]])
    assert p.Box.of(p.GradientSignal(SLAB, PGSE, [3, 8])).gradients.tolist() == [[3], [8]]


def test_scaling_keeps_the_numbers_that_have_no_units():
    other, gain = p.GradientSignal(CELL, PGSE, (0, 0, 8), 2, 0.7).scaled(2, 1 / 3)
    assert gain == 1 and other.waveform.end == pytest.approx(12 * PGSE.end)
    assert other.domain.permeability[0] * 2.6 / other.diffusivity == pytest.approx(0.9 * 1.3 / 0.7)
    assert other.b_values * other.diffusivity == pytest.approx(64 * PGSE.b_factor * 0.7)


@pytest.mark.parametrize(
    ("waveform", "b"),
    [
        (PGSE, 0.3**2 * (0.8 - 0.3 / 3)),
        (p.Waveform.pgse(0.3, 0.3), 0.3**3 * 2 / 3),
        (p.Waveform.pgse(0.3, 0.8, 0.1), 0.3**2 * (0.8 - 0.3 / 3) + 0.1**3 / 30 - 0.3 * 0.1**2 / 6),
        (p.Waveform.ogse(0.3, 0.8, 3), 0.3**3 / (2 * math.pi * 3) ** 2),
    ],
)
def test_the_b_values_are_the_known_ones(waveform, b):
    assert p.GradientSignal(BALL, waveform, (0, 3, 4)).b_values == pytest.approx([25 * b], rel=1e-7)


def test_b_values_and_samples_give_the_problem_back():
    waveform = p.Waveform.pgse(0.03, 0.04)
    signal = p.GradientSignal.from_b_values(p.Ball(5e-6), waveform, (0, 3e9), [(0, 0, 0), (0, 3, 4)], 0, 2e-9)
    assert signal.b_values == pytest.approx([0, 3e9])
    again = p.GradientSignal.from_samples(signal.domain, signal.to_samples(700), 1e-4)
    assert np.allclose(again.gradients, signal.gradients) and again.b_values == pytest.approx([0, 3e9])


def test_the_bins_of_an_occupancy_go_with_its_mirror_image():
    problem = p.Occupancy(p.Disk(1.3), (0.3, 0.4), 0, (0, 0.9, 1, 2), "angle")
    image, order = problem.mirrored()
    counts = [np.histogram(each.coordinate(each.start), each.bin_edges)[0] for each in (problem, image)]
    assert counts[0].tolist() == counts[1][order].tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: p.Slab(0), "width must be greater than 0"),
        (lambda: p.Survival(SLAB, (0.1, 0.2), 1, 1), "start must be one coordinate"),
        (lambda: BALL.contains([(0, 0)]), "point must be three coordinates"),
        (lambda: p.Layered(p.Disk(1, (0, 1)), 0.5, 1), "base must be .* without cuts"),
        (lambda: p.Layered(SLAB, (0.6, 0.2), 1), "interfaces must be in strictly increasing order"),
        (lambda: p.Layered(BALL, (0.6, 1.3), 1), r"interfaces\[1\] must be inside the base"),
        (lambda: p.Layered(SLAB, (0.6, 0.6 + 1e-10), 1), "layer 1 only 1e-10 thick"),
        (lambda: p.Layered(SLAB, 0.6, (1, 2)), r"permeability must be .* each interface \(1\)"),
        (lambda: p.Layered(SLAB, 0.6, -1), "permeability must be from 0"),
        (lambda: p.Layered(SLAB, 0.6, 1, (1, 2, 3)), r"relative_diffusivity must be .* each layer \(2\)"),
        (lambda: p.Survival(CELL, (0, 0.6, 0), 1, 1), "is on the membrane"),
        (lambda: p.Occupancy(p.Disk(1), (0, 0), 1, (0, 1), "z"), "along must be 'x' or 'y' or"),
        (lambda: p.Waveform((0, 1), (1, 1)), "not refocused"),
        (lambda: p.Waveform((0, 2, 1), (1, 0, -1)), r"times must be in order, but times\[2\]"),
        (lambda: p.Waveform.pgse(0.3, 0.35, 0.1), "the pulses overlap"),
        (lambda: p.GradientSignal(p.Slab(inf), PGSE, 1), "domain must be bounded"),
        (lambda: p.GradientSignal.from_b_values(BALL, PGSE, 1, (0, 0, 0)), "directions has the vector 0"),
        (lambda: p.GradientSignal.from_samples(SLAB, [[1, -1, 0], [0, 1, -1]], 1), "one waveform"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (p.MeanReactionTime(SEALED, 0.2, (0, 2)), "behind a closed membrane"),
        (p.ReactionTimeQuantile(SEALED, p.Uniform(), (0, 2), 0.6), "0.462 of the walkers"),
        (p.MeanReactionTime(p.Slab(inf), 0.2, 2), "half-line"),
    ],
)
def test_an_infinite_answer_is_declined_with_its_reason(problem, reason):
    with pytest.raises(p.Unsupported, match=reason):
        problem.require_finite()
