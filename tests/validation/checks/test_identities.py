"""Each identity holds for the exact formulas, and breaks for a solver with the fault that it is meant for."""

from dataclasses import replace

import numpy as np
import pytest

import analytic
from problems import (
    Disk,
    EchoSignal,
    Estimate,
    Koch,
    LocalTimeMoment,
    Polygon,
    RobinSpectrum,
    Survival,
    Uniform,
    Wedge,
)
from validation import run
from validation.checks.identities import IDENTITIES, check_applies

BOX = "domain.vertices = [[0, 0], [1.7, 0], [1.7, 0.9], [0, 0.9]]\n"
SURVIVAL = 'observable = "Survival"\nstart = [0.3, 0.2]\nreactivity = 2.7\ntimes = 0.2\ndiffusivity = 0.8\n'
RATE = 'observable = "ReactionRate"\nreactivity = 2.7\ntimes = [0.05, 0.4]\ndiffusivity = 0.8\n'
ECHO = 'observable = "EchoSignal"\nwavevectors = [[1.5, -0.9, 2.2], [0, 0, 1.1], [1e-7, 0, 0]]\n'
CELL = 'domain = "layered:0.6,0.9,0.4,1.7,ball:1.3"\ndiffusivity = 0.8\n'
BINS = 'observable = "Occupancy"\ntime = 0.2\nbin_edges = [0, 0.6, 1.3]\nalong = "radius"\n'


def exact(problem):
    if isinstance(problem.domain, Koch):  # At these times the tip is a wedge.
        problem = LocalTimeMoment(Wedge(np.pi / 3), (0, 0), problem.times)
    return analytic.solve(problem)


CASES = {
    "unit-sum": (
        BOX + 'observable = "SpreadHarmonicMeasure"\nstart = [0.3, 0.2]\nreactivity = 2',
        lambda p: 1.001,
    ),
    "symmetry": (BOX + SURVIVAL, lambda p: 1 + 1e-3 * p.start[0]),
    "scaling": (BOX + SURVIVAL, lambda p: p.diffusivity**0.01),
    "self-similarity": (
        'observable = "LocalTimeMoment"\ndomain = { type = "Koch", generation = 1 }\n'
        'start = "tip"\ntimes = 1e-4',
        lambda p: 1.001**p.domain.generation,
    ),
    "long-time-slope": (
        BOX + 'observable = "LocalTimeMoment"\nstart = [0.3, 0.2]\ntimes = [12, 20]\ndiffusivity = 0.8',
        lambda p: 1.001,
    ),
    "duality": (
        BOX + 'observable = "SteklovSpectrum"\ncount = 3\np = 1.9\ndiffusivity = 0.6',
        lambda p: 1.001 if isinstance(p, RobinSpectrum) else 1,
    ),
    "local-time-at-reaction": (
        'domain = { type = "Wedge", angle = "pi/2" }\n' + SURVIVAL,
        lambda p: 1.001 if isinstance(p, Survival) else 1,
    ),
    "unit-sum/escape": (
        'observable = "SpreadHarmonicMeasure"\ndomain = "shell:0.7,inf"\n'
        "start = [0.5, 0.6, 0.4]\nreactivity = 2",
        lambda p: 1.001,
    ),
    "symmetry/echo": (
        ECHO + 'domain = "box:1.7,0.9,0.6"\ntime = 0.1',
        lambda p: 1 + 1e-3 * p.wavevectors[0][0],
    ),
    "scaling/rate": (RATE + 'domain = "ball:0.9"', lambda p: p.domain.radius**0.01),
    "long-time-slope/shell": (
        'observable = "LocalTimeMoment"\ndomain = "shell:0.4,0.9"\nstart = [0.3, 0.2, 0.5]\ntimes = [12, 20]',
        lambda p: 1.001,
    ),
    "uniform-mean": (
        'observable = "LocalTimeMoment"\ndomain = "annulus:0.4,0.9"\nstart = "uniform"\ntimes = [0.01, 2]',
        lambda p: 1.001,
    ),
    "density-is-loss": (
        BOX
        + SURVIVAL.replace("Survival", "ReactionTimeDensity").replace(
            "times = 0.2", "bin_edges = [0.1, 0.3]"
        ),
        lambda p: 1.001 if isinstance(p, Survival) else 1,
    ),
    "rate-is-loss": (RATE + 'domain = "cylinder:0.7,1.1"', lambda p: 1.001 if isinstance(p, Survival) else 1),
    "rate-from-wall": (RATE + BOX, lambda p: 1.001 if isinstance(p, Survival) else 1),
    "rate-from-wall/outside": (
        RATE + 'domain = "shell:0.7,inf"',
        lambda p: 1.001 if isinstance(p, Survival) else 1,
    ),
    "collins-kimball": (RATE.replace("0.05, 0.4", "30, 400") + 'domain = "shell:0.7,inf"', lambda p: 1.0001),
    "long-time-echo": (ECHO + 'domain = "box:1.7,0.9,0.6"\ntime = 12', lambda p: 1.001),
    "long-time-echo/shell": (ECHO + 'domain = "shell:0.4,0.9"\ntime = 12', lambda p: 1.001),
    "stays-uniform": (CELL + BINS + 'start = "uniform"', lambda p: 1 + 0.01 * p.time),
    "bins-sum": (
        CELL + BINS + "start = [0.3, 0.2, 0]\nreactivity = 2",
        lambda p: 1.001 if isinstance(p, Survival) else 1,
    ),
    "scaling/layers": (
        CELL + 'observable = "GradientSignal"\nwaveform = "pgse:0.3,0.8"\ngradients = [0, 8, 0]',
        lambda p: p.domain.permeability[0] ** 0.01,
    ),
    "symmetry/layers": (
        CELL.replace("ball", "slab") + BINS.replace("radius", "x") + "start = [0.3]",
        lambda p: 1 + 1e-3 * p.start[0],
    ),
    "uniform-mean/layers": (
        CELL + 'observable = "LocalTimeMoment"\nstart = "uniform"\ntimes = [0.01, 2]',
        lambda p: 1.001,
    ),
    "long-time-echo/layers": (ECHO + CELL + "time = 40", lambda p: 1.001),
    "long-time-echo/slab": (
        'observable = "EchoSignal"\ndomain = "slab:1.3"\nwavevectors = [2.2]\ntime = 12',
        lambda p: 1.001,
    ),
    "narrow-escape": (
        'observable = "MeanReactionTime"\ndomain = "disk:1.3,0.4,1.1"\n'
        'start = [0, 0]\nreactivity = [0, "inf"]',
        lambda p: 1.001,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_an_identity_passes_the_right_solver_and_fails_a_wrong_one(write, case):
    (table, fault), identity = CASES[case], case.partition("/")[0]

    def wrong(problem):
        answer = exact(problem)
        return Estimate(answer.value * fault(problem), error_bound=answer.error_bound)

    study = write("s.toml", f'[[checks]]\nid = "i"\nidentity = "{identity}"\nsolvers = ["right"]\n{table}')
    rows = run(study, solvers={"right": exact, "wrong": wrong})["checks"]
    assert [row["verdict"] for row in rows] == ["pass", "fail"]


def test_symmetry_renumbers_the_edges_of_a_wedge(write):
    table = SURVIVAL.replace("2.7", '[0.4, "inf"]') + 'domain = { type = "Wedge", angle = "pi/2" }'
    study = write("s.toml", f'[[checks]]\nid = "i"\nidentity = "symmetry"\nsolvers = ["right"]\n{table}')
    solvers = {"right": exact, "first-only": lambda p: exact(replace(p, reactivity=p.reactivity[0]))}
    assert [row["verdict"] for row in run(study, solvers=solvers)["checks"]] == ["pass", "fail"]


def test_the_echo_of_a_polygon_leaves_out_its_hole():
    outer, hole = [(0, 0), (1.7, 0), (1.7, 0.9), (0, 0.9)], [(0.3, 0.2), (0.8, 0.2), (0.8, 0.5), (0.3, 0.5)]
    k = np.array([1.5, -2.9])
    parts = [
        np.prod((np.exp(1j * k * ring[2]) - np.exp(1j * k * ring[0])) / (1j * k)) for ring in (outer, hole)
    ]
    problem = EchoSignal(Polygon(outer, [hole]), k, 50)
    _, expected = IDENTITIES["long-time-echo"].sides(problem, lambda problem: Estimate(0))
    assert expected.value == pytest.approx(abs(parts[0] - parts[1]) ** 2 / problem.domain.area**2, rel=1e-12)


def test_a_problem_that_is_its_own_mirror_image_is_refused():
    with pytest.raises(ValueError, match="its own mirror image"):
        check_applies("symmetry", Survival(Disk(1.3), Uniform(), 2.3, 0.2))
