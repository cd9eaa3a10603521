"""Properties that hold in every polygon: slivers, narrow gaps, holes, any scale and offset."""

import cmath
from math import inf, pi

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fem
from fem._domains.straight import PolygonGeometry
from fem._meshing.grading import Scales, graded, sized
from fem._meshing.mesh import edge_keys
from fem._meshing.refine import quartered
from problems import LocalTimeMoment, MeanReactionTime, Polygon, SpreadHarmonicMeasure, Survival


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


@st.composite
def outlines(draw, narrowest):
    """Rings of complex vertices round the origin, which is inside. Details go down to 10^narrowest."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    count, gap = draw(st.integers(5, 9)), draw(powers_of_ten(narrowest, -1))
    turns = (np.arange(count) + random.uniform(-0.2, 0.2, count)) / count
    outer = random.uniform(0.6, 1.5, count) * np.exp(2j * pi * turns)
    a, b = outer[-1], outer[0]
    foot, beside = (a + b) / 2, (a + b) / 2 + gap * (b - a)
    holes = []
    match draw(st.sampled_from(["spike", "crack", "short edge", "hole", "plain"])):
        case "spike":
            outer = np.append(outer, [foot, 1.5 * foot, beside])
        case "crack":
            outer = np.append(outer, [foot, 0.4 * foot, beside])
        case "short edge":
            outer = np.append(outer, [foot, (1 + gap) * beside])
        case "hole":  # with a vertex that all but touches the wall
            holes = [np.array([(1 - gap) * foot, 0.4 * a + 0.1 * b, 0.1 * a + 0.4 * b])]
    return [ring[:: draw(st.sampled_from([1, -1]))] for ring in (outer, *holes)]


@st.composite
def motions(draw):
    """The factor and the offset of z -> factor z + offset."""
    factor = cmath.rect(draw(powers_of_ten(-9, 9)), draw(st.floats(0, 2 * pi)))
    return factor, factor * draw(powers_of_ten(-1, 4))


def placed(rings, factor=1, offset=0j):
    """The polygon, and the image of the origin."""
    outer, *holes = (np.c_[z.real, z.imag] for z in (factor * ring + offset for ring in rings))
    return Polygon(outer, holes), (offset.real, offset.imag)


def mixed(polygon, length=1):
    return np.resize([1.3, inf, 0, 0.4, 6], polygon.edge_count) / length


@seeded(60)
@given(outlines(narrowest=-3), motions())
def test_every_refinement_keeps_the_area_and_each_edge(rings, motion):
    polygon, start = placed(rings, *motion)
    length = abs(motion[0])
    lengths = np.zeros(polygon.edge_count)
    for points, edges in polygon.rings():
        lengths[edges] = np.hypot(*(np.roll(points, -1, axis=0) - points).T)
    scales = Scales(tuple(mixed(polygon, length)), 0j, shortest=length / 20)
    coarse = PolygonGeometry(polygon).region(start).mesh
    for mesh in (coarse, quartered(graded(sized(coarse, scales), scales, 4))):
        assert mesh.areas.min() > 0
        assert mesh.areas.sum() == pytest.approx(polygon.area, rel=1e-12, abs=0)
        np.testing.assert_allclose(np.bincount(mesh.tags, mesh.lengths), lengths, rtol=0, atol=1e-13 * length)
        assert len(np.unique(mesh.triangles)) == len(mesh.points)
        sides, uses = np.unique(edge_keys(mesh.triangles, mesh.triangles[:, [1, 2, 0]]), return_counts=True)
        assert np.array_equal(sides[uses != 2], np.sort(edge_keys(*mesh.segments.T)))  # no hanging vertex


@seeded(15)
@given(outlines(narrowest=-2.5), motions())
def test_motions_and_scales_change_nothing(rings, motion):
    def answers(factor, offset):
        polygon, start = placed(rings, factor, offset)
        q, time = mixed(polygon, abs(factor)), 0.2 * abs(factor) ** 2
        both = SpreadHarmonicMeasure(polygon, start, q), Survival(polygon, start, q, time, 0.7)
        return [fem.solve(problem, tolerance=1e-4) for problem in both]

    for here, there in zip(answers(1, 0j), answers(*motion), strict=True):
        # The moved vertices are rounded, by 1e-12 of the polygon at the largest offset.
        assert np.all(np.abs(here.value - there.value) <= here.error_bound + there.error_bound + 1e-10)


@seeded(12)
@given(rings=outlines(narrowest=-2), motion=motions())
def test_monte_carlo_agrees(matches_walkers, rings, motion):
    polygon, start = placed(rings, *motion)
    length = abs(motion[0])
    matches_walkers(MeanReactionTime(polygon, start, mixed(polygon, length), 0.7))
    matches_walkers(LocalTimeMoment(polygon, start, 0.5 * length**2, 1, 0.7))
