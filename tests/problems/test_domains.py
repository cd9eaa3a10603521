import math
import pickle

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from problems import ChannelWedge, Koch, Polygon, Unsupported, Wedge

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
HOLE = [(0.2, 0.2), (0.6, 0.2), (0.2, 0.5)]


@pytest.mark.parametrize("angle", [0, -1, 6.3, math.nan, math.inf, "1", None, True])
def test_a_wedge_refuses_an_angle_out_of_range(angle):
    with pytest.raises(ValueError, match=r"angle must be in \(0, 2 pi\]"):
        Wedge(angle)


@pytest.mark.parametrize("angle", [0.05, 1.0, math.pi, 4.4, 6.2])
def test_a_wedge_holds_its_walls_and_nothing_past_them(angle):
    def at(theta):
        return 3 * math.cos(theta), 3 * math.sin(theta)

    wedge = Wedge(angle)
    assert [wedge.edges_at(at(theta)) for theta in (0, angle / 2, angle)] == [(0,), (), (1,)]
    assert wedge.edges_at((0, 0)) == (0, 1)
    assert wedge.polar(at(0.9 * angle)) == pytest.approx((3, 0.9 * angle))
    assert not wedge.contains(at(-1e-9)) and not wedge.contains(at(angle + 1e-9))


def test_the_slit_has_two_sides():
    slit = Wedge(2 * math.pi)
    assert slit.edges_at((1, 0)) == (0,)
    assert slit.polar((1, -1e-6))[1] == pytest.approx(2 * math.pi - 1e-6)


def test_channel_edges_mirror_each_other():
    domain = ChannelWedge(depth=0.7, width=0.4, offset=0.5)
    on_edges = [(0.2, 0), (0.5, -0.3), (0.7, -0.7), (0.9, -0.3), (5, 0)]
    assert [domain.edges_at(p) for p in on_edges] == [(k,) for k in range(5)]
    assert [domain.edges_at(p[::-1]) for p in on_edges] == [(9 - k,) for k in range(5)]
    assert domain.contains((0.7, -0.6)) and not domain.contains((0.4, -0.1))


@pytest.mark.parametrize("vertices", [SQUARE, SQUARE[::-1], [*SQUARE, SQUARE[0]]])
def test_area_and_perimeter_in_either_orientation(vertices):
    polygon = Polygon(vertices, [HOLE])
    assert (polygon.area, polygon.perimeter) == pytest.approx((0.94, 5.2))
    assert polygon.edge_count == 7
    assert not polygon.contains((0.3, 0.3)) and polygon.contains((0.2, 0.3))
    assert pickle.loads(pickle.dumps(polygon)) == polygon


def test_edges_keep_the_numbers_that_the_user_gave():
    clockwise_with_a_repeat = Polygon([(0, 0), (0, 1), (0, 1), (1, 1), (1, 0)], [HOLE])
    middles = [(0, 0.5), (0.5, 1), (1, 0.5), (0.5, 0), (0.4, 0.2)]
    assert [clockwise_with_a_repeat.edges_at(p) for p in middles] == [(0,), (2,), (3,), (4,), (5,)]


@pytest.mark.parametrize(
    ("vertices", "holes", "cause"),
    [
        ([(0, 0), (1, 1), (1, 0), (0, 1)], [], r"crosses or touches itself at \(0.5, 0.5\)"),
        ([(0, 0), (1, 0), (2, 0)], [], "simple polygon"),
        ([(0, 0), (1, 0), (0, 0)], [], "three distinct points"),
        ([(0, 0), (1, math.nan), (0, 1)], [], r"vertices\[1\]\[1\] must be a finite number"),
        ([(0, 0), (1, 0, 0), (0, 1)], [], r"vertices\[1\] must be a pair"),
        (SQUARE, [[(2, 2), (3, 2), (2, 3)]], "hole lies outside"),
        (SQUARE, [[(0, 0), (0.5, 0.2), (0.2, 0.5)]], "must not touch"),
        (SQUARE, HOLE, r"holes\[0\]\[0\] must be a pair"),
        (np.zeros((1_000_001, 2)), [], "at most 1,000,000 vertices"),
    ],
)
def test_a_bad_polygon_is_refused_with_the_cause(vertices, holes, cause):
    with pytest.raises(ValueError, match=cause):
        Polygon(vertices, holes)


def test_the_first_snowflake_is_the_hexagram():
    snowflake = Koch(1, side=3)
    radii = np.hypot(*snowflake.vertices.T)
    assert radii == pytest.approx([math.sqrt(3), 1] * 6)
    assert snowflake.tip == pytest.approx((0, -math.sqrt(3)))
    assert snowflake.vertices[0] == pytest.approx((-1.5, -math.sqrt(3) / 2))


@pytest.mark.parametrize("angle", [0.4, math.pi / 3, 3 * math.pi / 4])
def test_a_snowflake_measures_as_its_listed_outline(angle):
    snowflake = Koch(4, side=1.7, angle=angle)
    outline = Polygon(snowflake.vertices)
    assert (snowflake.area, snowflake.perimeter) == pytest.approx((outline.area, outline.perimeter))
    assert snowflake.edges_at(snowflake.tip) == outline.edges_at(snowflake.tip) == (127, 128)


@given(st.floats(-1.2, 1.2), st.floats(-1.2, 1.2))
def test_descending_a_snowflake_finds_the_same_inside(x, y):
    snowflake = Koch(3, angle=1.2)
    outline = shapely.Polygon(snowflake.vertices)
    if outline.boundary.distance(shapely.Point(x, y)) > 1e-9:
        assert snowflake.contains((x, y)) == shapely.contains_xy(outline, x, y)


def test_a_deep_snowflake_is_never_listed():
    snowflake = Koch(12)
    x, y = snowflake.tip
    assert snowflake.contains((x, y + 1e-9)) and not snowflake.contains((x, y - 1e-9))
    with pytest.raises(Unsupported, match="50,331,648 edges"):
        snowflake.rings()
    with pytest.raises(ValueError, match="generation must be a whole number from 0 to 20, got 21"):
        Koch(21)
