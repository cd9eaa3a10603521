"""Is it good enough, and is it right in the limit?"""

import math
import re
from dataclasses import replace
from pathlib import Path

import pytest

from problems import Estimate, Unsupported
from validation import run
from validation.checks.baseline import write_baseline
from validation.study.question import Question

STEPS = {"dt": [8e-3, 2e-3, 5e-4, 1.25e-4]}


@pytest.fixture
def walker(judged):
    """A stand-in for a walker whose walls are too sticky by 1.9 sqrt(dt), and by `sticky`."""

    def solve(problem, seed, dt=1e-3, sticky=1.0, walkers=10**6):
        factor = sticky * (1 + 1.9 * dt**0.5)
        share = judged.exact(replace(problem, reactivity=factor * problem.reactivity)).value
        return judged.counted(share, walkers, seed)

    return solve


@pytest.mark.parametrize(
    ("bias", "error", "verdict"),
    [(0.009, 0.0009, "pass"), (-0.009, 0.0011, "inconclusive"), (0.011, 0.0011, "inconclusive"),
     (-0.011, 0.0009, "fail"), (0, 0.011, "inconclusive")],
)  # fmt: skip
def test_good_enough_means_that_the_whole_interval_is_accepted(judged, bias, error, verdict):
    truth = judged.exact(judged.survival).value
    answer = Estimate(truth + bias * truth.max(), error_bound=error * truth.max())
    report = judged([judged.survival], lambda problem: answer, accept="1%")
    assert (report["verdict"], report["question"]) == (verdict, {"kind": "accept", "accept": 0.01})


def test_a_stepping_solver_is_not_exact_but_is_right_in_the_limit(judged, walker):
    assert judged([judged.survival], walker)["verdict"] == "fail"
    report = judged([judged.survival], walker, refine=STEPS, resolution=0.01)
    (row,) = report["checks"]
    assert (report["verdict"], report["question"]["kind"]) == ("pass", "limit")
    assert row["ladder"]["interval"][0] < 0.5 < row["ladder"]["interval"][1] + 0.05
    assert "--refine dt=0.008,0.002,0.0005,0.000125" in row["command"]


@pytest.mark.parametrize(("sticky", "order"), [(1.03, None), (0.95, None), (0.97, 0.5)])
def test_a_wrong_limit_is_said_to_be_one(judged, walker, sticky, order):
    report = judged([judged.survival], walker, refine=STEPS, expected_order=order, options={"sticky": sticky})
    assert report["verdict"] == "fail" and "converges to the wrong limit" in report["checks"][0]["reason"]


def test_the_advised_settings_give_the_bias_that_they_promise(judged, walker):
    advice = judged([judged.survival], walker, refine=STEPS)["setting_for"]["mine"]
    truth = judged.exact(judged.survival).value
    for bias in (0.01, 0.001):
        found = walker(judged.survival, 1, advice[str(bias)], walkers=10**14).value
        # The advice covers the noise of the fit, so it errs on the fine side, and never on the other.
        assert 0.5 * bias < abs(found - truth).max() / truth.max() < bias


def test_counts_grow_and_stay_whole(judged):
    def solve(problem, cells):
        return Estimate(judged.exact(problem).value + 0.9 / len(range(cells)) ** 2 - 0.7 / cells**3)

    report = judged([judged.survival], solve, refine="cells=6,12,18,24", resolution=0.002)
    assert report["verdict"] == "pass" and 31 <= report["setting_for"]["mine"]["0.001"] <= 38
    backwards = judged([judged.survival], solve, refine="cells=24,18,12,6")["checks"][0]
    assert backwards["verdict"] == "fail" and "coarse to fine" in backwards["reason"]


def test_a_solver_that_the_setting_does_not_move_is_judged_on_its_value(judged):
    def solve(problem, dt, bias):
        return Estimate(judged.exact(problem).value + bias, error_bound=1e-9)

    verdicts = [
        judged([judged.survival], solve, refine=STEPS, options={"bias": b})["verdict"] for b in (0, 1e-8)
    ]
    assert verdicts == ["pass", "fail"]


def test_a_setting_may_be_declined_so_long_as_three_remain(judged, walker):
    def solve(problem, seed, dt, longest):
        if dt > longest:
            raise Unsupported("the step is too long")
        return walker(problem, seed, dt)

    rows = [
        judged([judged.survival], solve, refine=STEPS, options={"longest": x})["checks"][0]
        for x in (5e-3, 1e-3)
    ]
    assert rows[0]["ladder"]["settings"] == STEPS["dt"][1:] and rows[1]["verdict"] == "unsupported"


def test_a_crash_on_one_rung_names_it(judged):
    (row,) = judged([judged.survival], lambda p, dt: Estimate([1 / (dt - 5e-4)] * 2), refine=STEPS)["checks"]
    assert row["verdict"] == "fail" and "at dt = 0.0005" in row["reason"]


@pytest.mark.parametrize(("power", "verdict"), [(1, "pass"), (1.05, "fail")])
def test_an_identity_is_judged_in_the_limit_too(judged, write, power, verdict):
    def solve(problem, dt):  # The step does not scale with the problem, so the two sides differ at every dt.
        share = judged.exact(replace(problem, diffusivity=problem.diffusivity**power)).value
        return Estimate(
            share * (1 - problem.reactivity * math.sqrt(problem.diffusivity * dt)), error_bound=1e-9
        )

    table = 'id = "i"\nidentity = "scaling"\nobservable = "Survival"\ndomain = "rectangle:1.3,0.8"\n'
    table += 'start = [0.45, 0.2]\nreactivity = 2.3\ntimes = 0.2\nsolvers = ["mine"]'
    report = run(write("s.toml", f"refine.dt = {STEPS['dt']}\n[[checks]]\n{table}"), solvers={"mine": solve})
    assert report["verdict"] == verdict and "ladder" in report["checks"][0]


def test_the_caller_overrides_the_study(judged, walker):
    verdicts = [
        judged([judged.survival], walker, 'accept = "5%"', accept=a)["verdict"] for a in (None, 0.005)
    ]
    assert verdicts == ["pass", "fail"]


def test_a_run_that_passes_by_any_question_is_a_baseline(judged, walker):
    def statuses(**arguments):
        report = judged([judged.survival], walker, seed=7, baseline="b.json", **arguments)
        return report["checks"][0]["baseline"]["status"]

    judged([judged.survival], walker, accept="5%", out="a")
    write_baseline(Path("a/report.json"), Path("b.json"))
    assert statuses(accept="5%") == "steady"
    assert statuses(accept="5%", options={"dt": 1e-4}) == "not comparable"
    assert statuses(refine=STEPS) in ("steady", "not comparable")
    drifted = judged(
        [judged.survival], lambda p, seed: walker(p, seed, sticky=1.03), accept="5%", baseline="b.json"
    )
    assert drifted["checks"][0]["baseline"]["status"] == "drift"
    judged([judged.survival], walker, refine=STEPS, out="a")
    write_baseline(Path("a/report.json"), Path("b.json"))
    assert [statuses(refine=STEPS, options={"sticky": x}) for x in (1, 1.1)] == ["steady", "drift"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"refine": "dt=0.1,0.01"}, "needs 3 to 50 settings"),
        ({"refine": "dt=0.001,0.01,0.1"}, "from coarse to fine"),
        ({"refine": "dt=0.1,0.001,0.01"}, "from coarse to fine"),
        ({"refine": "dt=0.1,0.1,0.01"}, "all differ"),
        ({"refine": "dt=0.1,0.01,0"}, "greater than 0"),
        ({"refine": "dt=0.1,small,0.01"}, "cannot read 'small'"),
        ({"refine": "0.1,0.01,0.001"}, "written like dt="),
        ({"refine": {"dt": 0.1}}, "needs 3 to 50 settings"),
        ({"refine": {"dt": [3, 2, 1], "h": [3, 2, 1]}}, "one option"),
        ({"refine": "step=0.1,0.01,0.001"}, "unknown mine option 'step'"),
        ({"refine": STEPS, "options": {"dt": 0.1}}, "both set and refined"),
        ({"refine": STEPS, "expected_order": -1}, "from 0.1 to 16"),
        ({"expected_order": 2}, "none is named"),
        ({"accept": "1"}, "like 1% or 0.01"),
        ({"accept": "0%"}, "like 1% or 0.01"),
        ({"accept": "nan"}, "like 1% or 0.01"),
        ({"head": 'title = "t"\naccept = 5'}, "line 2"),
    ],
)
def test_a_bad_question_is_refused_with_its_cause(judged, walker, arguments, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        judged([judged.survival], walker, **arguments)


def test_a_question_needs_a_solver_of_the_users():
    with pytest.raises(ValueError, match="a solver of yours"):
        run(accept="1%")


def test_the_ways_to_write_a_question_agree():
    assert Question.read(" 0.5 % ", "dt = 1/4, 1/8, 1/16,", "1/2") == Question.read(
        0.005, {"dt": (0.25, 0.125, 0.0625)}, 0.5
    )
