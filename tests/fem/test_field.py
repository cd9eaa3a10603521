"""Fields, their plots and their files."""

from dataclasses import replace
from math import inf, pi, sin, sqrt

import meshio
import numpy as np
import pytest
from matplotlib.figure import Figure

import analytic
import fem
from problems import (
    LocalTimeCDF,
    LocalTimeMoment,
    LocalTimeVariance,
    MeanReactionTime,
    Polygon,
    RobinSpectrum,
    SpreadHarmonicMeasure,
    SteklovSpectrum,
    Survival,
    Unsupported,
    Wedge,
)

BOX = Polygon([(0.2, -0.1), (1.9, -0.1), (1.9, 0.8), (0.2, 0.8)])
MIXED = [0.6, inf, 0, 2.4]
DIGITS = 1e-3
"""What the manual leads one to expect of degree 5, with a digit to spare."""


@pytest.mark.parametrize(
    "problem",
    [
        Survival(BOX, (1, 0), MIXED, [0, 0.02, 0.4], 0.7),
        LocalTimeMoment(BOX, (1, 0), [0.02, 0.4], 3, 0.7),
        LocalTimeVariance(BOX, (1, 0), [0.02, 0.4], 0.7),
        MeanReactionTime(BOX, (1, 0), MIXED, 0.7),
        SpreadHarmonicMeasure(BOX, (1, 0), MIXED),
        SpreadHarmonicMeasure(Wedge(4.4), (0, 1), inf),
        LocalTimeMoment(Wedge(4.4), (0, 1), 0.3),
    ],
)
def test_a_field_is_the_answer_from_each_start(problem):
    field = fem.field(problem, degree=5)
    assert field.values.shape == (problem.size, len(field.points)) and len(field.labels) == problem.size
    away = np.flatnonzero(np.hypot(*field.points.T) > 0.01)  # the harmonic measure jumps at a vertex
    for i in np.random.default_rng(1).choice(away, 8):
        exact = analytic.solve(replace(problem, start=field.points[i])).value
        assert np.abs(field.values[:, i] - exact).max() < DIGITS * np.abs(field.values).max()


def test_eigenfunctions_have_unit_norm(square):
    field = fem.field(RobinSpectrum(square, inf, 1), degree=5)
    assert np.abs(field.values[0] - 2 * np.sin(pi * field.points).prod(axis=1)).max() < 2 * DIGITS
    (ux, uy), (vx, vy) = np.diff(field.points[field.triangles], axis=1).transpose(1, 2, 0)
    assert np.all(ux * vy > uy * vx) and np.sum(ux * vy - uy * vx) == pytest.approx(2)


def test_the_ground_state_of_a_wedge_decays_along_its_axis():
    field = fem.field(SteklovSpectrum(Wedge(1.1), 1, 2.3, 0.7), degree=5)
    rate, axis = sqrt(2.3 / 0.7), np.array([np.cos(0.55), sin(0.55)])
    exact = sqrt(rate * axis[0]) * np.exp(-rate * field.points @ axis)
    assert np.abs(field.values[0] - exact).max() < DIGITS * exact.max()


def test_plot_and_save(tmp_path):
    field = fem.field(SteklovSpectrum(BOX, 3), degree=2)
    ax = field.plot(2, Figure().subplots())
    assert ax.get_title() == field.labels[2]
    assert np.array_equal(ax.collections[0].get_array(), field.values[2])

    field.save(tmp_path / "modes.npz")
    with np.load(tmp_path / "modes.npz") as saved:
        assert saved["format_version"] == 1
        assert all(np.array_equal(saved[name], value) for name, value in vars(field).items())

    field.save(tmp_path / "modes.vtk")
    read = meshio.read(tmp_path / "modes.vtk")
    assert np.array_equal(read.points[:, :2], field.points)
    assert np.array_equal(read.cells_dict["triangle"], field.triangles)
    assert np.array_equal(read.point_data["entry_2"].ravel(), field.values[2])

    with pytest.raises(ValueError, match=r"path must be .*\.npz or \.vtk"):
        field.save(tmp_path / "modes.png")
    with pytest.raises(ValueError, match="entry must be"):
        field.plot(3)


def test_an_observable_without_a_field():
    with pytest.raises(Unsupported, match="no field of LocalTimeCDF"):
        fem.field(LocalTimeCDF(BOX, (1, 0), 1, [1]))
