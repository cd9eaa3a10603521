"""What each domain and observable says of itself."""

import dataclasses
import itertools
import math
from typing import get_args

import numpy as np
import pytest
import shapely

import problems as p

PLATE = p.Polygon([(0, 0), (0, 1.1), (1.7, 1.3), (1.9, 0)], [[(0.8, 0.5), (1.2, 0.5), (1, 0.8)]])
INSIDE = {
    p.Wedge(2.2): (0.3, 0.4),
    p.ChannelWedge(0.3, 0.7, 1.1): (0.3, 0.4),
    PLATE: (0.3, 0.4),
    p.Koch(2, 1.7, 0.9): (0.2, 0.1),
    p.Disk(1.3, (-0.4, 0.3, 2.9)): (0.3, 0.4),
    p.Disk(1.3, (-12, -11)): (0.3, 0.4),
    p.Annulus(0.4, 1.3): (0.3, 0.4),
    p.Annulus(0.4, math.inf): (0.3, 0.4),
    p.Ball(1.3, (0.4, 1.1)): (0.3, 0.4, 0.2),
    p.Shell(0.4, 1.3): (0.3, 0.4, 0.2),
    p.Prism(p.Disk(1.3, (0.2, 1, 3)), 0.7): (0.3, 0.4, 0.2),
    p.Prism(PLATE, 0.7): (0.3, 0.4, 0.2),
    p.Slab(1.3): (0.3,),
    p.Layered(p.Slab(1.3), (0.2, 0.6), (0.9, 0), (1, 2, 3)): (0.3,),
    p.Layered(p.Shell(0.4, math.inf), 0.6, 0.9): (0.3, 0.4, 0.2),
}
each_domain = pytest.mark.parametrize("domain", INSIDE, ids=lambda domain: domain.description)


def example(kind, domain=PLATE):
    values = {"domain": domain, "start": INSIDE[domain], "reactivity": np.arange(domain.edge_count) + 0.7}
    values |= {
        "times": (0.3, 0.1),
        "time": 0.3,
        "levels": (0, 0.2),
        "level": 0.2,
        "bin_edges": (0.1, 0.3, 0.9),
    }
    values |= {"probabilities": (0.2, 0.7), "count": 2, "angle": 1.1, "radius": 0.9, "order": 3, "p": 0.6}
    values |= {"wavevectors": [INSIDE[domain]], "diffusivity": 0.7}
    values |= {"along": "y", "waveform": p.Waveform.pgse(0.3, 0.8), "gradients": [INSIDE[domain]]}
    return kind(**{field.name: values[field.name] for field in dataclasses.fields(kind)})


def test_the_examples_cover_every_kind_of_domain():
    assert {type(domain) for domain in INSIDE} == set(get_args(p.Domain))


@pytest.mark.parametrize("kind", get_args(p.Problem))
def test_every_observable_describes_each_entry(kind):
    problem = example(kind)
    assert len(problem.axis.points) == len(problem.entry_labels) == problem.size and problem.quantity
    is_distribution = problem.kind in ("probability", "density")
    assert is_distribution == (problem.ceiling is not None)
    assert is_distribution == bool(problem.sample and problem.sample.statistic == "share")
    if is_distribution:
        low, high = problem.intervals
        assert low.shape == high.shape == problem.ceiling.shape == (problem.size,) and all(low < high)


@pytest.mark.parametrize(
    ("kind", "gain"),
    [
        (p.LocalTimeMoment, 8),
        (p.LocalTimeVariance, 4),
        (p.LocalTimeCDF, 1),
        (p.LocalTimeDensity, 1 / 2),
        (p.CrossingTimeDensity, 1 / 12),
        (p.ReactionTimeDensity, 1 / 12),
        (p.ReactionTimeQuantile, 12),
        (p.MeanReactionTime, 12),
        (p.ReactionRate, 4 / 12),
        (p.MeanSquaredDisplacement, 4),
        (p.EchoSignal, 1),
        (p.SteklovSpectrum, 1 / 2),
        (p.RobinSpectrum, 1 / 4),
        (p.SectorEscape, [12, 1, 2]),
    ],
)
def test_twice_the_lengths_and_a_third_of_the_diffusivity_make_times_12_times_longer(kind, gain):
    problem = example(kind)
    other, found = problem.scaled(2, 1 / 3)
    assert found == pytest.approx(gain)
    factors = {
        "times": 12,
        "time": 12,
        "p": 1 / 12,
        "reactivity": 1 / 2,
        "wavevectors": 1 / 2,
        "diffusivity": 1 / 3,
    }
    factors |= dict.fromkeys(("start", "level", "levels", "radius"), 2)
    factors["bin_edges"] = 2 if kind is p.LocalTimeDensity else 12
    for name in vars(problem).keys() - {"domain"}:
        assert np.allclose(getattr(other, name), np.multiply(getattr(problem, name), factors.get(name, 1)))


def test_a_rate_in_space_counts_a_volume():
    assert example(p.ReactionRate, p.Shell(0.4, 1.3)).scaled(2, 1 / 3)[1] == pytest.approx(8 / 12)


def test_a_problem_is_as_new_as_its_newest_part():
    assert p.Survival(PLATE, (0.3, 0.4), 1, 1).since == "0.1.0"
    newer = (
        p.Survival(PLATE, p.Uniform(), 1, 1),
        p.Survival(p.Disk(1), (0, 0), 1, 1),
        p.ReactionRate(PLATE, 1, 1),
    )
    assert {problem.since for problem in newer} == {"0.2.0"}


def test_the_steklov_spectrum_depends_on_the_diffusivity_only_through_p():
    assert ["diffusivity" in p.SteklovSpectrum(PLATE, 3, rate).parameters for rate in (0, 1)] == [False, True]


def points_on_walls(domain):
    """A point on each edge that the outline shows, and the number that the outline gives it."""
    for points, edges in domain.outline():
        for edge in set(edges) - {-1}:
            own = np.flatnonzero(edges == edge)
            k = own[len(own) // 4 + 1] if len(own) > 1 else own[0]
            x, y = points[k] if len(own) > 1 else (points[k] + points[(k + 1) % len(points)]) / 2
            flat = (x, y)[: domain.dimension]
            yield {"": flat, "base": (x, y, 0.3)}.get(domain.view, (0.6 * x, 0.8 * x, y)), edge


@each_domain
def test_the_outline_and_the_mirror_image_number_the_edges_as_the_domain_does(domain):
    mirror, marked = domain.mirrored(), list(points_on_walls(domain))
    if isinstance(domain, p.Prism):
        marked += [((0.3, 0.4, 0), domain.floor), ((0.3, 0.4, 0.7), domain.ceiling)]
    assert len(marked) == domain.edge_count
    for point, edge in marked:
        assert domain.edges_at(point) == (edge,)
        assert mirror.domain.edges_at(mirror.point(point)) == (mirror.edges(edge),)
        assert domain.scaled(2.7).edges_at(tuple(np.multiply(point, 2.7))) == (edge,)
    outer, *holes = (ring.points for ring in domain.outline(reach=2))
    assert shapely.Polygon(outer, holes).contains(shapely.Point(domain.in_outline(INSIDE[domain])))


@each_domain
def test_a_mirrored_problem_carries_its_reactivities_along(domain):
    problem = example(p.SpreadHarmonicMeasure, domain)
    image, order = problem.mirrored()
    assert image.start != problem.start
    assert all(image.edge_reactivity()[order] == problem.edge_reactivity())
    assert image.domain.edge_measures[order] == pytest.approx(domain.edge_measures)


def test_a_wavevector_turns_with_the_domain():
    problem = example(p.EchoSignal)
    image, _ = problem.mirrored()
    phases = [np.diff(e.domain.vertices, axis=0) @ e.wavevectors[0] for e in (problem, image)]
    assert phases[0] == pytest.approx(phases[1])


@pytest.mark.parametrize(("first", "step", "turn"), [*itertools.product(range(4), (1, -1), (0, 0.3))])
def test_a_box_is_found_whatever_the_order_of_its_vertices(first, step, turn):
    def placed(x, y):
        return 5 + x * math.cos(turn) - y * math.sin(turn), -2 + x * math.sin(turn) + y * math.cos(turn)

    corners = [placed(*[(0, 0), (1.7, 0), (1.7, 0.9), (0, 0.9)][(first + step * k) % 4]) for k in range(4)]
    prism = p.Prism(p.Polygon(corners), 0.6)
    middles = [(0, 0.4, 0.3), (1.7, 0.4, 0.3), (1, 0, 0.3), (1, 0.9, 0.3), (1, 0.4, 0), (1, 0.4, 0.6)]
    edges = [prism.edges_at((*placed(x, y), z))[0] for x, y, z in middles]
    box = p.Box.of(p.Survival(prism, (*placed(0.3, 0.2), 0.1), np.argsort(edges) + 1, 1))
    assert box.size == pytest.approx([1.7, 0.9, 0.6]) and box.start == pytest.approx([0.3, 0.2, 0.1])
    assert box.reactivity.tolist() == [[1, 2], [3, 4], [5, 6]] and box.edges.ravel().tolist() == edges
    echo = p.Box.of(p.EchoSignal(prism.base, (math.cos(turn), math.sin(turn)), 1))
    assert echo.start is None and np.allclose(echo.wavevectors, [(1, 0)]) and not echo.reactivity.any()


def test_what_is_not_a_box_is_declined():
    split = p.Polygon([(0, 0), (1, 0), (2, 0), (2, 1), (0, 1)])
    assert p.Box.of(p.Survival(split, (1, 0), (3, 3, 1, 1, 1), 1)).reactivity.tolist() == [[1, 1], [3, 1]]
    bent = p.Polygon([(0, 0), (2, 0), (2, 1), (1e-6, 1)])
    ell = p.Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])
    assert list(filter(p.Box.fits, [*INSIDE, bent, ell])) == [p.Slab(1.3)]
    for problem, reason in [
        (p.Survival(split, (1, 0), (3, 2, 1, 1, 1), 1), "more than one reactivity"),
        (p.SpreadHarmonicMeasure(split, (1, 0), 1), "several edges"),
        (example(p.SectorEscape), "not a box"),
    ]:
        with pytest.raises(p.Unsupported, match=reason):
            p.Box.of(problem)
