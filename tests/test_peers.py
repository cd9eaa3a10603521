"""The adapters of public solvers. Each test is skipped unless its solver is installed."""

import json
import runpy
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import analytic
import problems as p

PEERS = Path(__file__).parents[1] / "examples/peers"
TILTED = p.Polygon([(0, 0), (-0.48, 0.64), (0.56, 1.42), (1.04, 0.78)])
PROBLEMS = [
    p.Survival(TILTED, (0.1, 0.5), (0.7, 3.1, 0, 5.2), [0, 0.15], 0.6),
    p.Survival(p.Prism(TILTED, 0.7), (0.1, 0.5, 0.2), (0.7, 3.1, 1.6, 5.2, 0, 2.1), [0.1], 0.6),
    p.Survival(p.Disk(0.9), p.Uniform(), 2.3, [0.06], 1.7),
    p.Survival(p.Ball(1.1), (0.2, -0.3, 0.4), 1.4, [0.3], 0.6),
    p.MeanReactionTime(TILTED, p.Uniform(), (0.7, 3.1, 0, 5.2), 0.6),
    p.EchoSignal(p.Disk(0.9), [(1.1, -0.6)], 0.2, 0.9, 0.6),
    p.Occupancy(
        p.Layered(p.Slab(1.3), [0.6], 0.9, [0.4, 1.7]), (0.35,), 0.5, [0, 0.6, 1.3], "x", (0, 2), 0.7
    ),
]
ADAPTERS = [
    ("smoldyn", "smoldyn_adapter.py", {"walkers": 50_000}, 4),
    ("dmipy_sim", "dmipy_adapter.py", {"walkers": 20_000}, 3),
    ("ngsolve", "ngsolve_adapter.py", {}, 7),
    ("fipy", "fipy_adapter.py", {"cells": 16}, 6),
    ("pde", "pypde_adapter.py", {}, 5),
]


@pytest.mark.parametrize(("module", "file", "options", "count"), ADAPTERS, ids=[row[0] for row in ADAPTERS])
def test_an_adapter_poses_the_problem_that_it_was_given(module, file, options, count):
    """These coarse settings leave a bias of up to 1%. A rate without its D leaves several times that."""
    pytest.importorskip(module)
    solve = runpy.run_path(str(PEERS / file))["solve"]
    answered = 0
    for problem in filter(solve.abilities.covers, PROBLEMS):
        with suppress(p.Unsupported):
            answer, exact = solve(problem, **options), analytic.solve(problem).value
            assert np.all(abs(answer.value - exact) <= 0.015 * exact + 4 * answer.standard_error), problem
            answered += 1
    assert answered == count


def test_fipys_spherical_volumes_are_all_that_its_layered_ball_lacks():
    pytest.importorskip("fipy")
    solve = runpy.run_path(str(PEERS / "fipy_adapter.py"))["solve"]
    problem = p.MeanReactionTime(p.Layered(p.Ball(1.1), [0.6], 0.9, [0.4, 1.7]), (0, 0, 0.3), 1.4, 0.6)
    assert solve(problem, mended=True).value == pytest.approx(analytic.solve(problem).value, rel=1e-3)


def scoreboard(*arguments):
    return subprocess.run(
        [sys.executable, PEERS / "scoreboard.py", *arguments], capture_output=True, text=True
    )


def test_the_scoreboard_is_made_from_runs(tmp_path):
    pytest.importorskip("ngsolve")
    assert scoreboard("NGSolve", "--out", tmp_path).returncode == 0
    board = json.loads((tmp_path / "scoreboard.json").read_text())
    peer, run = (
        board["peers"]["NGSolve"],
        json.loads((tmp_path / "runs/NGSolve-limit/report.json").read_text()),
    )
    assert peer["limit"]["verdict"] == run["verdict"] == "pass"
    assert peer["race"][-1]["error"] < peer["race"][0]["error"] / 10
    assert f"| NGSolve {peer['version']} | **pass**, 6 of 6 |" in (tmp_path / "README.md").read_text("utf-8")
    assert (tmp_path / "cost.png").read_bytes().startswith(b"\x89PNG")


def test_the_scoreboard_names_a_solver_that_it_does_not_know():
    done = scoreboard("Smoldin")
    assert done.returncode == 2 and "'Smoldin'; expected any of Smoldyn" in done.stderr
