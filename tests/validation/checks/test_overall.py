"""Pooled tests, sharpness, blind spots and the budget."""

import math
from dataclasses import replace

import numpy as np
import pytest

import problems
from problems import Estimate, Polygon, Survival, Uniform
from validation.checks.budget import Budget
from validation.checks.overall.blind_spots import blind_spots
from validation.checks.overall.slopes import rough_slopes
from validation.checks.plan import list_checks
from validation.stats.rule import z_score
from validation.study.load import load_study

SQUARE, BOX = Polygon([(0, 0), (1, 0), (1, 1), (0, 1)]), Polygon([(0, 0), (1.3, 0), (1.3, 0.8), (0, 0.8)])
MANY = [Survival(BOX, (0.2 + 0.03 * k, 0.2), 1.1 + 0.07 * k, (0.1, 0.25), 0.6) for k in range(30)]


@pytest.fixture
def sticky(judged):
    def solve(problem, seed, factor=1.0, dt=0.0):
        wrong = replace(problem, reactivity=factor * (1 + dt**0.5) * problem.reactivity)
        return judged.counted(judged.exact(wrong).value, 40_000, seed)

    return solve


def test_a_bias_that_no_check_sees_fails_the_run(judged, sticky):
    assert judged(MANY, sticky)["verdict"] == "pass"
    report = judged(MANY, sticky, options={"factor": 1.008})
    assert (report["verdict"], report["counts"]["fail"], report["pooled"]["mine"]["verdict"]) == (
        "fail",
        0,
        "fail",
    )
    assert "30 problems share a bias" in report["faults"][0]
    test = report["pooled"]["mine"]["tests"][0]
    assert test["cause"] == "reactivity" and abs(test["shift"] - 0.008) < test["uncertainty"]


def test_an_accepted_bias_is_not_pooled_into_a_failure(judged, sticky):
    assert judged(MANY, sticky, options={"factor": 1.02}, accept="5%")["verdict"] == "pass"


@pytest.mark.parametrize(("factor", "verdict"), [(1, "pass"), (1.03, "fail")])
def test_the_rungs_are_pooled_before_their_limit_is_taken(judged, sticky, factor, verdict):
    report = judged(
        MANY, sticky, options={"factor": factor}, refine="dt=8e-3,2e-3,5e-4,1.25e-4", resolution=0.1
    )
    assert (report["verdict"], report["counts"]["fail"]) == (verdict, 0)


def test_an_error_that_is_shared_through_the_random_numbers_counts_once(judged):
    def lucky(problem):
        truth = judged.exact(problem).value
        error = np.sqrt(truth * (1 - truth) / 40_000)
        return Estimate(truth + 2 * error, error)

    assert judged(MANY, lucky)["verdict"] == "pass"
    assert judged(MANY, lambda problem, seed: lucky(problem), options={"seed": 3})["verdict"] == "pass"
    assert judged(MANY[:1] * 30, lambda problem, seed: lucky(problem))["verdict"] == "pass"
    assert judged(MANY, lambda problem, seed: lucky(problem))["verdict"] == "fail"


@pytest.mark.parametrize(
    "problem",
    [
        MANY[9],
        problems.MeanReactionTime(BOX, (0.45, 0.2), (0.7, 3.1, 1.6, math.inf), 0.6),
        problems.ReactionTimeQuantile(BOX, (0.45, 0.2), 2.3, (0.25, 0.6), 0.6),
        problems.ReactionTimeDensity(BOX, (0.45, 0.2), 2.3, (0, 0.05, 0.1, 0.2, 0.4, 0.7), 0.6),
        problems.PersistenceExponent(BOX, (0.45, 0.2), 2.3, (0.04, 0.12), 0.6),
        problems.SpreadHarmonicMeasure(BOX, (0.45, 0.2), 2.3),
        problems.LocalTimeMoment(BOX, (0.45, 0.2), (0.1, 0.35), 2, 0.6),
        problems.LocalTimeCDF(BOX, (0.45, 0.2), 0.2, (0.2, 0.5, 0.9), 0.6),
        problems.MeanSquaredDisplacement(BOX, (0.45, 0.2), (0.05, 0.2), 0.6),
        problems.EchoSignal(BOX, ((0.5, 0.3), (3.1, 2.2)), 0.1, 2.3, 0.6),
    ],
    ids=lambda problem: type(problem).__name__,
)
def test_the_rough_slopes_point_the_way_of_the_true_ones(judged, problem):
    values = judged.exact(problem).value
    for name in {"reactivity", "diffusivity"} & set(problem.parameters):
        moved = judged.exact(replace(problem, **{name: np.multiply(getattr(problem, name), 1.01)})).value
        true, rough = (moved - values) / 0.01, rough_slopes(problem, values)[name]
        assert true @ rough > 0.8 * np.linalg.norm(true) * np.linalg.norm(rough)
        assert 1 / 3 < np.linalg.norm(rough) / np.linalg.norm(true) < 3


def test_the_stated_sharpness_is_what_the_run_catches(judged):
    def solve(problem, factor=1.0):
        truth = judged.exact(problem).value
        return Estimate(factor * truth, error_bound=1e-4 * problem.reactivity * truth)

    found = judged(MANY[:3], solve)["sharpness"]["mine"]["Survival"]
    assert (
        found["best"] < found["median"] < found["worst"] == pytest.approx(2e-4 * MANY[2].reactivity, rel=1e-3)
    )
    assert judged(MANY[:3], solve, options={"factor": 1 + found["worst"]})["counts"]["fail"] == 3


@pytest.mark.parametrize(
    ("asked", "phrases"),
    [
        ([Survival(SQUARE, (0.5, 0.3), 1, 0.1)],
         "D = 1|q = 1|finite reactivities|equal walls|squares of side 1|starts on a line of symmetry"),
        ([Survival(BOX, (0.45, 0.2), q, 0.1, q) for q in (0.6, 2)], "q = D|finite reactivities|equal walls"),
        ([Survival(BOX, Uniform(), (math.inf, 0, 0, 0), 0.1, 0.6)],
         "walls that absorb or reflect|uniform starts"),
        ([problems.LocalTimeMoment(problems.Wedge(1.1), (0, 0), 1, 1, 0.6)],
         "reflecting walls|starts on a line of symmetry"),
        ([problems.SpreadHarmonicMeasure(BOX, (0.45, 0.2), (0.7, 3.1, 0, math.inf))], ""),
    ],
)  # fmt: skip
def test_a_run_says_what_it_could_not_have_seen(asked, phrases):
    assert "|".join(blind_spots(asked)) == phrases


def test_a_declined_problem_opens_no_eye(judged):
    def solve(problem):
        if problem.diffusivity != 1:
            raise problems.Unsupported("only D = 1")
        return judged.exact(problem)

    assert "D = 1" in judged([MANY[0], replace(MANY[0], diffusivity=1)], solve)["blind_spots"]["mine"]


def test_the_budget_is_not_overspent_and_a_users_z_is_that_of_the_first_release():
    checks = list_checks(load_study("gate"), ["mine"])
    budget = Budget.split(checks, 1e-3)
    risks = {
        (check.case.id, check.solvers[0]) if check.comparisons else None: check.comparisons
        * budget.level(check)
        for check in checks
    }
    assert sum(risks.values()) + budget.pooled_level(1) <= 1e-3 * (1 + 1e-9)
    assert z_score(budget.theirs) < 4.971 * 1.01  # The gate of release 0.1.0 with one solver of a user's.
