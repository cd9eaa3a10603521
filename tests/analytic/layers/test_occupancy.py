"""Where the walker is, against series and integrals that share nothing with the contour."""

from math import cos, inf, pi, sin, sqrt

import numpy as np
import pytest
import shapely
from numpy.polynomial import legendre
from scipy.integrate import quad
from scipy.special import erf

import analytic
import problems as p

BOX = p.Polygon([(0.2, -0.3), (1.5, -0.3), (1.5, 0.5), (0.2, 0.5)])
ELL = p.Polygon(
    [(-1, -0.7), (1, -0.5), (1, 0), (0, 0), (0.1, 1), (-1, 1)], [[(-0.8, 0.1), (-0.3, -0.2), (-0.4, 0.6)]]
)
BINS = {"radius": [-1, 0.3, 0.55, 0.9, 9], "angle": [-4, -2, -0.3, 0.4, 2.5, pi]} | dict.fromkeys(
    "xyz", (-9, -0.6, -0.1, 0, 0.3, 0.7, 9)
)


def occupancy(domain, start, time, along, q=0.0, edges=None):
    estimate = analytic.solve(p.Occupancy(domain, start, time, edges or BINS[along], along, q, 0.7))
    assert estimate.error_bound.max() < 1e-9
    return estimate


def same(estimate, expected, tolerance=1e-14):
    assert np.all(abs(estimate.value - expected) <= estimate.error_bound + tolerance), (estimate, expected)


def in_interval(galerkin, width, q, x, tau, edges):
    """By Galerkin's modes, whose round-off is 1e-11."""
    line = galerkin(1, 0, width, q)
    series = line.basis @ line.modes @ (line.start(x) * np.exp(-line.rates * tau))
    return (
        np.diff(legendre.legval(np.clip(edges, 0, width) * 2 / width - 1, legendre.legint(series)))
        * width
        / 2
    )


@pytest.mark.parametrize("start", [(0.5, 0.1), (1.5, 0.4), p.Uniform()], ids=str)
def test_a_box_is_a_product_of_intervals(galerkin, start):
    x, y = (None, None) if start == p.Uniform() else np.subtract(start, (0.2, -0.3))
    q, tau = (0.4, 2.3, 0, inf), 0.7 * 0.15
    along_x = in_interval(galerkin, 1.3, (inf, 2.3), x, tau, np.subtract(BINS["x"], 0.2))
    along_y = in_interval(galerkin, 0.8, (0.4, 0), y, tau, np.add(BINS["y"], 0.3))
    same(occupancy(BOX, start, 0.15, "x", q), along_x * along_y.sum(), 1e-11)
    same(occupancy(BOX, start, 0.15, "y", q), along_y * along_x.sum(), 1e-11)
    along_z = in_interval(galerkin, 0.6, (1, 3), None if x is None else 0.5, tau, BINS["z"])
    brick, above = p.Prism(BOX, 0.6), start if x is None else (*start, 0.5)
    same(occupancy(brick, above, 0.15, "z", (*q, 1, 3)), along_z * along_x.sum() * along_y.sum(), 1e-11)
    same(occupancy(brick, above, 0.15, "y", (*q, 1, 3)), along_y * along_x.sum() * along_z.sum(), 1e-11)


@pytest.mark.parametrize(("kind", "d"), [(p.Annulus, 2), (p.Shell, 3)])
@pytest.mark.parametrize("r", [0.4, 0.8, None])
def test_the_radial_profile_is_the_sum_of_the_radial_modes(galerkin, kind, d, r):
    layer, edges = galerkin(d, 0.4, 1.3, (3, inf)), [0.4, 0.55, 0.9, 1.3]
    weights = layer.modes @ (layer.start(r) * np.exp(-layer.rates * 0.7 * 0.1))
    expected = [quad(lambda x: layer.at(x) @ weights * x ** (d - 1), *edges[k : k + 2])[0] for k in range(3)]
    start = p.Uniform() if r is None else (0.6 * r, -0.8 * r, 0)[:d]
    same(occupancy(kind(0.4, 1.3), start, 0.1, "radius", (3, inf), edges), expected, 1e-11)


@pytest.mark.parametrize(("domain", "start"), [(p.Disk(1.3), (0.6, -0.7)), (p.Ball(1.3), (0.6, -0.7, 0.3))])
@pytest.mark.parametrize("along", ["y", "angle"])
def test_off_centre_the_angular_orders_are_summed(galerkin, domain, start, along):
    """The mean of a smooth function of the coordinate, from narrow bins and from one order's modes.

    The function is y itself, or sin(angle) in the plane. Midpoints of 400 bins are good to 1e-5.
    """
    d, r, tau = domain.dimension, np.linalg.norm(start), 0.7 * 0.2
    layer = galerkin(d, 0, 1.3, (0, 2.3), order=1)
    edges = np.linspace(-1.3, 1.3, 401) if along == "y" else np.linspace(-pi, pi, 401)
    middles, chances = (
        (edges[1:] + edges[:-1]) / 2,
        occupancy(domain, start, 0.2, along, 2.3, list(edges)).value,
    )
    if along == "y":
        expected = layer.evolve(layer.start(r), layer.project(layer.r), [tau])[0] * start[1] / r
    elif d == 2:
        expected = layer.evolve(layer.start(r), layer.project(1), [tau])[0] * start[1] / r
    else:  # sin(angle) has a part of every odd order, with m = 1.
        x, weights = legendre.leggauss(2000)
        expected = 0
        for n in range(1, 16, 2):
            layer, slope = galerkin(3, 0, 1.3, (0, 2.3), order=n), legendre.Legendre.basis(n).deriv()
            share = weights @ (np.sqrt(1 - x * x) * slope(x)) * (n + 0.5) / (n * (n + 1))
            radial = layer.evolve(layer.start(r), layer.project(1), [tau])[0]
            expected += share * radial * slope(start[2] / r) * start[1] / r
    assert chances @ (middles if along == "y" else np.sin(middles)) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    "domain",
    [p.Disk(4), p.Ball(4), p.Disk(40), p.Polygon([(-4, -7), (7, -4), (4, 7), (-7, 4)])],
    ids=lambda domain: domain.description,
)
def test_far_from_the_walls_the_profile_is_gaussian(domain):
    """The nearest wall is met with a chance below 1e-18."""
    start, width = (0.3, -0.4, 0.2)[: domain.dimension], sqrt(4 * 0.7 * 0.1)
    for along, x in zip("xyz", start, strict=False):
        same(occupancy(domain, start, 0.1, along), np.diff(erf((np.array(BINS[along]) - x) / width)) / 2)

    def by_angle(angle):
        a, b = ((0.3 * c - 0.4 * s) / width for c, s in [(cos(angle), sin(angle)), (-sin(angle), cos(angle))])
        return np.exp(-b * b) * (np.exp(-a * a) + sqrt(pi) * a * (1 + erf(a))) / (2 * pi)

    edges = np.clip(BINS["angle"], -pi, pi)
    same(
        occupancy(domain, start, 0.1, "angle"),
        [quad(by_angle, *edges[k : k + 2])[0] for k in range(5)],
        1e-13,
    )


@pytest.mark.parametrize("along", ["x", "y", "radius", "angle"])
@pytest.mark.parametrize(
    ("domain", "start"),
    [
        (p.Annulus(0.2, 0.95), (0.3, -0.4)),
        (p.Shell(0.2, 0.95), (0.3, -0.4, 0.2)),
        (p.Prism(p.Disk(0.95), 0.4), (0.3, -0.4, 0.2)),
        (p.Polygon([(-0.4, -0.7), (0.7, -0.4), (0.55, 0.15), (-0.55, -0.15)]), (0.3, -0.4)),
        (BOX, (0.3, 0.4)),
        (p.Layered(p.Ball(0.95), [0.4], 0.9, [0.4, 1.7]), (0.3, -0.4, 0.2)),
    ],
    ids=["annulus", "shell", "cylinder", "turned", "box", "layers"],
)
def test_in_the_end_walkers_from_a_point_are_uniform(domain, start, along):
    uniform = occupancy(domain, p.Uniform(), 0, along)
    same(occupancy(domain, start, 200, along), uniform.value, uniform.error_bound)


@pytest.mark.parametrize("along", ["x", "y", "radius", "angle"])
@pytest.mark.parametrize("domain", [ELL, p.Koch(3)], ids=["ell", "snowflake"])
def test_uniform_walkers_fill_each_bin_by_its_area(domain, along):
    """Shapely draws a circle with 16,384 sides, which is good to 3e-8."""
    outer, *holes = (ring.points for ring in domain.rings())

    def region(edge):
        if along == "radius":
            return shapely.Point(0, 0).buffer(edge, quad_segs=4096)
        if along == "angle":
            turns = np.linspace(-pi, np.clip(edge, 1e-12 - pi, pi - 1e-12), 9)
            return shapely.Polygon([(0, 0), *zip(9 * np.cos(turns), 9 * np.sin(turns), strict=True)])
        return shapely.box(-10, -10, *((edge, 10) if along == "x" else (10, edge)))

    areas = [shapely.Polygon(outer, holes).intersection(region(edge)).area for edge in BINS[along]]
    same(occupancy(domain, p.Uniform(), 0.3, along), np.diff(areas) / domain.area, 3e-8)


@pytest.mark.parametrize("angle", [0.7, 2.2, 4.4, 2 * pi])
def test_from_a_vertex_the_density_is_gaussian(angle):
    def chance(along, edge):
        def on_ray(theta):
            if along == "angle":
                return float((theta if theta <= pi else theta - 2 * pi) <= edge)
            slope = {"x": cos(theta), "y": sin(theta), "radius": 1}[along]
            beyond = np.exp(-((edge / slope) ** 2) / (4 * 0.7 * 0.3)) if edge * slope > 0 else 0.0
            return 1 - beyond if edge > 0 else float(slope < 0) if edge == 0 else beyond

        kinks = [x for x in (pi / 2, pi, 3 * pi / 2, edge % (2 * pi)) if x < angle]
        return quad(on_ray, 0, angle, points=kinks, epsabs=1e-13, epsrel=1e-13)[0] / angle

    for along in ("x", "y", "radius", "angle"):
        expected = np.diff([chance(along, edge) for edge in BINS[along]])
        same(occupancy(p.Wedge(angle), (0, 0), 0.3, along), expected, 1e-12)


def test_at_time_0_a_walker_is_in_the_bin_that_ends_at_its_start():
    assert occupancy(ELL, (0.3, 0), 0, "x", inf).value.tolist() == [0, 0, 0, 1, 0, 0]
    assert not occupancy(BOX, (0.3, 0.5), 1e-9, "x", inf).value.any()


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (p.Occupancy(p.Wedge(1), (1, 0.2), 1, [0, 1]), "from the vertex only"),
        (p.Occupancy(p.Disk(1), (1, 0), 1e-7, [0, 1]), "angular orders"),
        (p.Occupancy(p.Slab(1), (0.3,), 1e-40, [0, 1]), "does not resolve"),
        (p.Occupancy(p.Koch(12), p.Uniform(), 0, [0, 1]), "edges times the bins"),
        (p.Occupancy(p.Disk(1, (0, 1)), (0, 0), 1, [0, 1], "x", (1, 2)), "changes along the wall"),
    ],
)
def test_what_is_declined(problem, reason):
    with pytest.raises(p.Unsupported, match=reason):
        analytic.solve(problem)
