"""`spend`: pooled calls, the test of the stated errors, and what goes wrong on the way."""

import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import analytic
from problems import Estimate
from validation import Program, run
from validation.running.allocation import _whole
from validation.solvers.repeats import Repeats, Sample
from validation.stats.scatter import Scatter

STUDY = """
resolution = 0.03
[[checks]]
id = "survival"
observable = "Survival"
domain = { vertices = [[0, 0], [1.3, 0], [1.3, 0.8], [0, 0.8]] }
start = [0.45, 0.2]
times = [0.1, 0.4]
diffusivity = 0.6
solvers = ["analytic"]
judges = "yours"
sweep.reactivity = [0.9, 2.3, 4]
"""
exact = cache(lambda problem: analytic.solve(problem).value)


def counted(problem, seed, walkers=2000, q=1.0, dt=0.0):
    truth = exact(replace(problem, reactivity=problem.reactivity * q * (1 + dt**0.5)))
    return np.random.default_rng(seed).binomial(walkers, truth) / walkers


def stating(share=1.0):
    def solve(problem, seed):
        s = counted(problem, seed)
        return Estimate(s, share * np.sqrt(s * (1 - s) / 2000))

    return solve


@pytest.fixture
def spent(write):
    def spent(solver, spend="10m", **more):  # Each of these is settled long before.
        return run(
            write("s.toml", STUDY), solvers={"mine": solver}, spend=spend, jobs=1, reruns=False, **more
        )

    return spent


@pytest.mark.parametrize("question", [{}, {"accept": "3%"}, {"refine": "dt=8e-3,2e-3,5e-4"}])
def test_plain_numbers_are_judged_by_their_scatter_under_each_question(spent, question):
    report = spent(counted, **question)
    assert report["verdict"] == "pass" and report["spend"]["solvers"]["mine"]["calls"] > 20
    assert 0 < report["rules_out"]["mine"]["reactivity"] < 0.4
    assert spent(counted, options={"q": 1.25}, **question)["verdict"] == "fail"


def test_plain_numbers_without_spend_are_told_of_it(spent):
    assert "plain numbers need --spend" in spent(counted, spend=None)["checks"][0]["reason"]


def test_errors_that_are_half_of_the_scatter_fail_as_errors(spent):
    assert spent(stating())["verdict"] == "pass"
    report = spent(stating(0.5))
    found = report["diagnoses"][0]
    assert (report["verdict"], found["cause"]) == ("fail", "errors")
    assert found["interval"][0] < 0.5 < found["interval"][1]


def test_errors_that_are_too_large_give_way_to_the_scatter(spent):
    assert "times too large, so it was judged by its scatter" in " ".join(spent(stating(5))["notices"])


@pytest.mark.parametrize("solver", [lambda p, seed: stating()(p, 1), lambda p, seed: counted(p, 1)])
def test_a_solver_that_ignores_its_seed_is_told_so(spent, solver):
    report = spent(solver)
    assert report["verdict"] == "fail" and "the same answer with every seed" in report["faults"][-1]


def test_bad_input_is_named(spent):
    with pytest.raises(ValueError, match="mine takes no seed"):
        spent(lambda problem: counted(problem, 1))
    with pytest.raises(ValueError, match="the option `seed` cannot be set"):
        spent(counted, options={"seed": 3})
    with pytest.raises(ValueError, match="spend must be a time"):
        spent(counted, spend="soon")


def test_too_short_a_time_is_inconclusive_and_says_so(spent, write):
    write("slow.py", "import time\ndef solve(problem, seed):\n    time.sleep(1e4)")
    report = spent("slow.py:solve", spend=1, out="out")
    assert report["verdict"] == "inconclusive" and "1 s is too short" in report["doubts"][0]


def test_a_crash_midway_names_its_call_and_keeps_the_answers_that_are_in(spent):
    calls = []

    def solve(problem, seed):
        calls.append(seed)
        if len(calls) == 9:
            raise RuntimeError("out of memory")
        sum(range(4_000_000))  # An answer that costs nothing is not worth keeping.
        return stating()(problem, seed)

    report = spent(solve, out="out")
    (crashed,) = [row for row in report["checks"] if "no_answer" in row]
    assert (
        report["verdict"] == "fail"
        and "out of memory" in crashed["reason"]
        and "in call" in crashed["reason"]
    )
    assert Path("out/checkpoint").is_dir()


def test_a_program_and_a_study_can_spend(write):
    table = STUDY.replace("[0.1, 0.4]", "0.1").replace("sweep.reactivity = [0.9, 2.3, 4]", "reactivity = 2.3")
    script = "import csv, random, sys\nrow = next(csv.DictReader(sys.stdin))\n"
    write(
        "p.py",
        script + "print('id,value')\nprint(row['id'], random.Random(sys.argv[1]).gauss(0.5, 1e-4), sep=',')",
    )
    program = Program([sys.executable, "p.py", "{seed}"])
    report = run(write("s.toml", f'spend = "10m"\n{table}'), solvers={"mine": program}, jobs=1, reruns=False)
    assert report["verdict"] == "fail" and report["checks"][0]["estimates"][0]["details"]["calls"] >= 4


def test_the_scatter_test_keeps_its_level_and_sees_a_factor_of_two():
    random = np.random.default_rng(1)

    def alarms(spread):
        samples = (
            [([Estimate(50 + spread * x, 1.0) for x in random.standard_normal(9)], None) for _ in range(10)]
            for _ in range(60)
        )
        return sum(Scatter.of(each).understated(1e-5) is not None for each in samples)

    assert (alarms(1), alarms(2)) == (0, 60)


def test_calls_are_rounded_without_losing_time():
    repeats = Repeats(["mine"])
    repeats.samples = {str(k): Sample(None, [Estimate(1, details={"cpu_seconds": 1.0})]) for k in range(10)}
    assert sum(_whole(dict.fromkeys(repeats.samples, 0.3), repeats).values()) == 3
