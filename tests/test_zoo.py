"""The solvers of benchmarks/zoo are right, and its bugs can be put into them."""

import importlib
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from problems import Ball, Disk, Occupancy, Polygon, Prism, Uniform

ZOO = Path(__file__).parents[1] / "benchmarks" / "zoo"
RECTANGLE = Polygon([(-1, -1), (2, -1), (2, 1), (-1, 1)])
TILTED = Polygon([(0, -1), (1, 0), (0, 1), (-1, 0)])
CUBOID = Prism(RECTANGLE, 2)


@pytest.fixture
def zoo(monkeypatch):
    monkeypatch.syspath_prepend(ZOO)
    return importlib.import_module


@pytest.mark.parametrize("time", [0, 0.1])
@pytest.mark.parametrize(
    ("domain", "along", "edges", "shares"),
    [
        (RECTANGLE, "y", [-3, -1, 0.3, 1, 3], [0, 0.65, 0.35, 0]),
        (RECTANGLE, "angle", [-4, 0, np.pi / 4, 4], [1 / 2, 1 / 4, 1 / 4]),
        (TILTED, "x", [-2, 0.5, 2], [7 / 8, 1 / 8]),
        (CUBOID, "radius", [-1, 0.9, 9], [0.135 * np.pi, 1 - 0.135 * np.pi]),
        (CUBOID, "z", [-1, 0, 0.3, 3], [0, 0.15, 0.85]),
        (Disk(1), "x", [0, 0.5, 1, 2], [1 / 6 + 3**0.5 / (4 * np.pi), 1 / 3 - 3**0.5 / (4 * np.pi), 0]),
        (Ball(1), "z", [-2, -0.4, 2], [0.216, 0.784]),
        (Ball(1), "radius", [0, 0.3, 1, 2], [0.027, 0.973, 0]),
        (Ball(1), "angle", [0, 1], [1 / (2 * np.pi)]),
    ],
)
def test_uniform_stays_uniform_on_a_grid(zoo, domain, along, edges, shares, time):
    answer = zoo("differences").solve(Occupancy(domain, Uniform(), time, edges, along))
    assert answer.value == pytest.approx(shares, abs=zoo("binning").ROUGHNESS)


@pytest.mark.parametrize("along", ["y", "angle"])
@pytest.mark.parametrize("domain", [RECTANGLE, TILTED, Disk(1), Ball(1)])
def test_a_grid_converges_to_the_free_gaussian(zoo, domain, along):
    """The nearest wall is 5.7 deviations away. Angles from 0 to pi are y > 0."""
    start, sigma = (0.05, 0.08, 0.1)[: domain.dimension], 0.1
    edges = np.array([0, 0.125, 0.25] if along == "y" else [0, np.pi])
    exact = np.diff(stats.norm.cdf(edges, start[1], sigma))
    problem = Occupancy(domain, start, sigma**2 / 2, edges, along)
    coarse, fine = (abs(zoo("differences").solve(problem, cells).value - exact).max() for cells in (32, 64))
    assert fine < coarse / 3  # Order 2 gives a quarter.


def test_a_walker_that_got_out_is_counted_there(zoo):
    problem = Occupancy(Disk(1), Uniform(), 0.1, [0, 1, 2], "radius")
    end = np.array([[0.5, 0], [0, 1.0], [1.5, 0]])
    rows = zoo("scene").samples(problem, end, end, np.array([1, 0.5, 0.25]))
    assert np.sum(rows, axis=1).tolist() == [1.5, 0.25]


def test_the_edits_of_every_bug_apply(zoo):
    seeding = zoo("seeding")
    for name, bug in seeding.bugs().items():
        texts = seeding.sources(name, bug["solver"])
        right = [(ZOO / f"{file}.py").read_text(encoding="utf-8") for file in ("scene", bug["solver"])]
        assert texts != right, name
        for text in texts:
            compile(text, name, "exec")
