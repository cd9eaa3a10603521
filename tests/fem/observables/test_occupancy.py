"""Where the walkers are."""

import math
from dataclasses import replace
from math import inf, pi

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import erf

import fem
from problems import (
    Annulus,
    Ball,
    ChannelWedge,
    Disk,
    Koch,
    Layered,
    Occupancy,
    Polygon,
    Prism,
    Shell,
    Slab,
    Survival,
    Uniform,
    Unsupported,
    Wedge,
)

SQUARE = Polygon([(-2, -2), (2, -2), (2, 2), (-2, 2)])
ELL = Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])
EDGES = np.array([-0.5, -0.1, 0, 0.13, 0.2, 0.3, 0.9])
ANGLES = np.array([-4, -2, -0.5, 0, 0.7, 1.1, 3])


def assert_within_bound(problem, expected, slack=1e-15, tolerance=1e-6):
    found = fem.solve(problem, tolerance)
    assert np.all(np.abs(found.value - expected) <= found.error_bound + slack)


@pytest.mark.parametrize(
    ("base", "expected"), [(Slab(1.3), 0.72576192), (Disk(1.3), 0.48298149), (Ball(1.3), 0.29465791)]
)
def test_the_inner_of_two_layers(base, expected):
    """The values are from Legendre polynomials in each layer, good to 1e-8 and rounded to eight places."""
    start, along = (0.2, 0, 0)[: base.dimension], "radius" if base.dimension > 1 else "x"
    problem = Occupancy(Layered(base, [0.6], 0.9, [0.4, 1.7]), start, 0.5, [-1, 0.6], along)
    assert_within_bound(problem, expected, 1.5e-8, 1e-9)


@pytest.mark.parametrize(
    "domain", [SQUARE, Disk(2), Layered(Disk(2), [0.15], inf), Ball(2), Prism(Disk(2), 2)], ids=str
)
def test_far_from_the_walls_the_walk_is_gaussian(domain):
    """A wall 1 away is met with a chance of 2e-12."""
    start = (0.18, -0.24, 1 if isinstance(domain, Prism) else 0.1)[: domain.dimension]
    for along, x in zip("xyz", start, strict=False):
        assert_within_bound(
            Occupancy(domain, start, 0.02, EDGES, along, 0, 0.5), np.diff(erf((EDGES - x) / 0.2)) / 2, 1e-11
        )

    def at_angle(angle):
        c = 1.5 * math.cos(angle - math.atan2(-0.24, 0.18))
        return math.exp(-2.25) * (1 + math.sqrt(pi) * c * math.exp(c * c) * (1 + erf(c))) / (2 * pi)

    expected = np.diff([quad(at_angle, -pi, max(edge, -pi))[0] for edge in ANGLES])
    assert_within_bound(Occupancy(domain, start, 0.01, ANGLES, "angle"), expected, 1e-11)


def test_a_bin_edge_may_touch_the_sides_of_the_cells_or_lie_within_one():
    radii = np.array([1e-3, 0.5, 1, 1.2, math.sqrt(2), 3])
    caps = np.where(
        radii > 1, radii**2 * np.arccos(1 / radii.clip(min=1)) - np.sqrt((radii**2 - 1).clip(min=0)), 0
    )
    areas = np.where(radii < 1.5, pi * radii**2 - 4 * caps, 4)
    assert_within_bound(
        Occupancy(SQUARE.scaled(0.5), Uniform(), 0, [0, *radii], "radius"), np.diff([0, *areas]) / 4
    )


@pytest.mark.parametrize("angle", [0.4, 4.4])
def test_from_the_vertex_of_a_wedge(angle):
    assert_within_bound(
        Occupancy(Wedge(angle), (0, 0), 0.1, EDGES, "radius"),
        -np.diff(np.exp(-(EDGES.clip(min=0) ** 2) / 0.4)),
    )
    shares = np.diff(ANGLES.clip(0, angle) + ANGLES.clip(-pi, max(angle - 2 * pi, -pi))) / angle
    assert_within_bound(Occupancy(Wedge(angle), (0, 0), 0.1, ANGLES, "angle"), shares)


@pytest.mark.parametrize(
    ("domain", "other", "q", "along"),
    [
        *((Ball(1.3, (1,)), Ball(1.3), (2, 2 + 1e-12), along) for along in ("x", "z", "radius", "angle")),
        *(
            (Annulus(0.25, 1.3), Layered(Annulus(0.25, 1.3), [0.5], inf), 2, along)
            for along in ("y", "angle")
        ),
    ],
)
def test_curved_triangles_agree_with_harmonics(domain, other, q, along):
    problem = Occupancy(other, (0.3, -0.2, 0.7)[: domain.dimension], 0.3, EDGES[::2], along, 2)
    assert_within_bound(
        replace(problem, domain=domain, reactivity=q), fem.solve(problem, 1e-9).value, 1e-9, 1e-4
    )


@pytest.mark.parametrize(
    ("domain", "start", "along"),
    [
        (ELL, (1, 1), "radius"),
        (Koch(1), Uniform(), "y"),
        (ChannelWedge(0.7, 0.4, 0.5), (0.3, 0.2), "angle"),
        (Prism(ELL, 0.7), (0.5, 0.2, 0.7), "z"),
        (Shell(0.4, inf), (0.3, 0.2, 0.4), "z"),
        (Layered(Slab(inf), [0.3], 2, [1, 9]), (0.1,), "x"),
    ],
)
def test_the_bins_sum_to_the_survival(domain, start, along):
    found = fem.solve(Occupancy(domain, start, 0.05, [-40, -0.2, 0.3, 1.1, 40], along, 3), 1e-4)
    assert_within_bound(Survival(domain, start, 3, 0.05), found.value.sum(), found.error_bound.sum())


def test_uniform_stays_uniform_beside_a_wall_that_barely_reacts():
    domain = Layered(Ball(1.3), [0.3, 0.6], [0.01, inf], [100, 0.01, 1])
    for q in (0, 1e-13):
        assert_within_bound(
            Occupancy(domain, Uniform(), 0.2, EDGES, "radius", q),
            np.diff((EDGES.clip(min=0) / 1.3) ** 3),
            1e-12,
        )


def test_a_point_start_is_in_its_bin_at_time_zero():
    problem = Occupancy(Slab(1), (0,), 0, [-1, 0, 1], reactivity=inf)
    assert fem.solve(problem).value.tolist() == [1, 0]
    assert fem.solve(replace(problem, time=1e-9)).value.tolist() == [0, 0]


@pytest.mark.parametrize("domain", [ELL, Disk(1.3), Ball(1.3), Slab(1.3)], ids=str)
def test_bins_outside_the_domain_are_empty(domain):
    found = fem.solve(Occupancy(domain, (0.3, 0.4, 0)[: domain.dimension], 0.1, [2, 3, 1e300]))
    assert not found.value.any() and found.error_bound.max() < 1e-15


def test_too_many_harmonics_are_declined():
    with pytest.raises(Unsupported, match="angular orders"):
        fem.solve(Occupancy(Ball(1.3), (0.3, 0.4, 0), 1e-8, EDGES))
