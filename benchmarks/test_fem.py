"""The finite element solver's speed. The first round of each race warms the caches."""

from functools import partial
from math import pi, sqrt

import numpy as np
import pytest

import fem
from problems import Disk, Koch, LocalTimeCDF, LocalTimeMoment, Polygon, SpreadHarmonicMeasure, Survival

L_SHAPE = [(0, 0), (1, 0), (1, 0.5), (0.5, 0.5), (0.5, 1), (0, 1)]
START, J2_REFERENCE = (0.3, 0.4), 0.25171532558808
"""The chance of reacting on the edge y = 0, at q = 1. The reference is NGSolve's, on a finer mesh."""


def j2_by_ngsolve():
    """One solve with no error estimate. Of 128 settings, this was the fastest that is within 1e-8."""
    import ngsolve as ng
    from netgen.geom2d import SplineGeometry

    ng.SetNumThreads(1)
    geometry = SplineGeometry()
    corners = [geometry.AppendPoint(*point, hpref=int(k in (0, 1, 3))) for k, point in enumerate(L_SHAPE)]
    for k in range(6):
        geometry.Append(["line", corners[k], corners[(k + 1) % 6]], bc=f"edge{k}")
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=0.3))
    mesh.RefineHP(4, 0.15)
    space = ng.H1(mesh, order=8)
    u, v = space.TnT()
    robin = ng.BilinearForm(ng.grad(u) * ng.grad(v) * ng.dx + u * v * ng.ds, symmetric=True).Assemble()
    load = ng.LinearForm(v * ng.ds("edge0")).Assemble()
    chance = ng.GridFunction(space)
    chance.vec.data = robin.mat.Inverse(inverse="sparsecholesky") * load.vec
    return chance(mesh(*START))


def test_against_ngsolve(race, report):
    pytest.importorskip("ngsolve")
    ours, theirs = race(
        lambda: fem.solve(SpreadHarmonicMeasure(Polygon(L_SHAPE), START, 1), tolerance=1e-8),
        j2_by_ngsolve,
        rounds=9,
    )
    error, their_error = abs(ours[1].value[0] - J2_REFERENCE), abs(theirs[1] - J2_REFERENCE)
    assert error <= ours[1].error_bound[0] < 1e-8 and their_error < 1e-8
    report(
        "J2 on the L-shape to 1e-8",
        f"{ours[0] / theirs[0]:.1f} times NGSolve's time; {1e3 * ours[0]:.0f} ms, "
        f"error {error:.0e}, against {1e3 * theirs[0]:.0f} ms, error {their_error:.1e}",
    )


@pytest.mark.parametrize(("time", "reactivity"), [(0.01, 30), (0.1, 1), (1, 0.3)])
def test_a_disk_against_a_square_of_its_area(race, report, time, reactivity):
    places = (Disk(1 / sqrt(pi)), (-0.2, -0.1)), (Polygon([(0, 0), (1, 0), (1, 1), (0, 1)]), START)
    disk, square = race(*(partial(fem.solve, Survival(*place, reactivity, time), 1e-8) for place in places))
    assert disk[1].details["tolerance_met"] and square[1].details["tolerance_met"]
    report(f"disk over square, t = {time}, q = {reactivity}", f"{disk[0] / square[0]:.2f}")


@pytest.mark.parametrize(("name", "angle"), [("pi/3", pi / 3), ("3 pi/4", 3 * pi / 4)])
def test_the_mean_in_generation_8(race, report, name, angle):
    koch = Koch(8, angle=angle)
    times = koch.edge_length**2 * 10.0 ** np.arange(7)
    problem = LocalTimeMoment(koch, koch.tip, times)
    ((seconds, found),) = race(partial(fem.solve, problem, 1e-3, route="direct"), rounds=1)
    worst = np.max(found.error_bound / found.value)
    assert worst < 1e-3
    report(
        f"generation 8, angle {name}: mean at 7 times",
        f"{seconds:.1f} s; {found.details['unknowns']:,} unknowns, each within {worst:.0e}",
    )


@pytest.mark.parametrize("generation", [10, 12])
def test_the_distribution_in_deep_generations(race, report, generation):
    koch, time = Koch(generation), 1e-7
    problem = LocalTimeCDF(koch, koch.tip, time, sqrt(time) * np.arange(1, 41) / 2)
    ((seconds, found),) = race(partial(fem.solve, problem, 5e-3), rounds=1)
    assert found.details["tolerance_met"]
    report(
        f"generation {generation}: CDF at 40 levels",
        f"{seconds:.1f} s; {found.details['unknowns']:,} unknowns, within {found.error_bound.max():.0e}",
    )
