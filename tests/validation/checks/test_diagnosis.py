"""A quick form of benchmarks/diagnosis.py, and the cases in which the evidence is thin or odd."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from problems import Estimate, Survival
from validation import run, solves

study = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "diagnosis.py"))
exact, solved, solver_for, Mistaken = (study[name] for name in ("exact", "solved", "solver_for", "Mistaken"))

STUDY = """
[domains]
box = { vertices = [[0, 0], [1.3, 0], [1.3, 0.8], [0, 0.8]] }

[[checks]]
id = "survival"
observable = "Survival"
domain = "box"
start = [0.45, 0.2]
times = [0.03, 0.2]
solvers = ["analytic"]
judges = "yours"
sweep = { reactivity = [2.3, [0.7, 3.1, 1.6, 5.2], "inf"], diffusivity = [0.6, 1.1, 1.7] }

[[checks]]
id = "mean"
observable = "LocalTimeMoment"
domain = "box"
start = [0.45, 0.2]
times = 0.3
diffusivity = 0.6
solvers = ["analytic"]
judges = "yours"
"""


@pytest.fixture
def diagnoses(write):
    def diagnoses(solver, **options):
        return run(write("study.toml", STUDY), solvers={"mine": solver}, jobs=1, **options)["diagnoses"]

    return diagnoses


def causes(found):
    return [item["cause"] for item in found]


@pytest.mark.parametrize(
    "name",
    [
        "q 7% high",
        "D halved",
        "D halved, qD kept",
        "local time 3% high",
        "q read as qD",
        "edges by axis",
        "bias of order 1/2",
        "errors a tenth",
        "D ignored",
        "correct",
    ],
)
def test_the_true_cause_comes_first_and_its_interval_covers_the_factor(diagnoses, name):
    assert study["is_right"](name, diagnoses(solver_for(study["SOLVERS"][name]))[:1])


def test_causes_that_the_data_cannot_tell_apart_are_all_listed(diagnoses):
    found = diagnoses(solver_for(study["velocity"](-1)), select="survival/*diffusivity=0.6")
    assert causes(found) == ["velocity", "reactivity", "local-time"]
    assert found[1]["interval"][0] < 1 / 0.6 < found[1]["interval"][1]


def test_an_exact_solver_gets_its_factor_to_many_digits(diagnoses):
    def solve(problem):
        return Estimate(exact(problem, reactivity=lambda q: np.multiply(q, 1.07)), error_bound=1e-10)

    (found,) = diagnoses(solve)
    assert found["interval"] == pytest.approx([1.07, 1.07], rel=1e-8)
    assert "behaves as if the reactivity were 1.07" in found["sentence"]


def test_a_mistake_under_a_step_is_found_in_the_limit(diagnoses):
    def answer(problem, dt):
        return exact(problem, diffusivity=lambda d: d / 2) * (1 - 0.3 * dt**0.5)

    found = diagnoses(solver_for(Mistaken(None, None, answer)))
    assert causes(found) == ["diffusivity", "step"]
    assert found[0]["interval"][0] < 0.5 < found[0]["interval"][1]


def test_answers_that_cannot_be_had_again_are_held_to_look_like_noise(diagnoses):
    def table(bias):
        def solve(problem):
            value = solved(problem).value
            draw = np.random.default_rng(int(value[0] * 1e9)).standard_normal()
            return Estimate(value * (1 + 1e-3 * (draw + bias)), 1e-4 * value)

        return solve

    assert causes(diagnoses(table(bias=0))) == ["errors"]
    assert "errors" not in causes(diagnoses(table(bias=3)))


def test_what_the_wrong_answers_share_is_named(diagnoses):
    def solve(problem):
        value = exact(problem, reactivity=lambda q: np.minimum(q, 20))
        return Estimate(value, error_bound=1e-4)

    (found,) = diagnoses(solve)
    assert found["cause"] == "unexplained"
    assert "on 3 of its 10 problems" in found["sentence"]
    assert "only with an absorbing wall" in found["sentence"] and found["where"] == {"walls": ["absorbing"]}


def test_a_crash_is_not_diagnosed(diagnoses):
    @solves(observables=Survival)
    def solve(problem):
        return solved(replace(problem, diffusivity=-1))

    assert diagnoses(solve) == []
