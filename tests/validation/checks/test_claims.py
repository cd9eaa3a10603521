"""Each sentence of a verdict is a claim. Here are solvers of which one was easily false."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import analytic
from problems import Ball, Disk, Estimate, Polygon, SpreadHarmonicMeasure, Survival
from validation import run, solves
from validation.checks.baseline import write_baseline
from validation.checks.check import percent
from validation.checks.diagnosis.explanations import _times
from validation.checks.diagnosis.fit import Factor
from validation.checks.sampling import with_walkers
from validation.report import ladders, overview
from validation.stats.rule import compare

THREE, FOUR = "dt=8e-3,2e-3,5e-4", "dt=8e-3,2e-3,5e-4,1.25e-4"
CHECKS = """
[[checks]]
id = "{name}"
observable = "Survival"
domain = {domain}
start = {start}
times = [0.05, 0.4]
solvers = ["analytic"]
judges = "yours"
resolution = 0.05
sweep = {{ reactivity = [0.8, 2.3, 6], diffusivity = [0.6, 1.3] }}
"""
BOX = CHECKS.format(
    name="box", domain="{ vertices = [[0, 0], [1.3, 0], [1.3, 0.8], [0, 0.8]] }", start=[0.45, 0.2]
)
ROUND = "".join(
    CHECKS.format(name=kind, domain=f'{{ type = "{kind}", radius = 1.1 }}', start=start)
    for kind, start in (("Disk", [0.5, 0.4]), ("Ball", [0.5, 0.4, 0.1]))
)
exact = cache(lambda problem: analytic.solve(problem).value)


def synthetic(bias=lambda dt: 0, q=lambda problem, dt: 1, D=1, noise=5e-4):
    @solves(observables=Survival, domains=["box", Disk, Ball], walls="finite")
    def solve(problem, seed=1, dt=1e-3):
        changed = replace(
            problem, reactivity=problem.reactivity * q(problem, dt), diffusivity=problem.diffusivity * D
        )
        truth = exact(changed)
        draws = np.random.default_rng(seed).standard_normal(truth.shape)
        return Estimate(truth * (1 + bias(dt) + noise * draws), noise * truth, 0 if noise else 1e-9)

    return solve


@pytest.fixture
def judge(write):
    return lambda solver, study=BOX, **more: run(
        write("s.toml", study), solvers={"mine": solver}, jobs=1, **more
    )


def test_a_mistake_as_large_as_a_pass_rules_out_fails(judge):
    report = judge(synthetic(lambda dt: dt**0.5), refine=THREE)
    least = report["rules_out"]["mine"]
    assert f"q is right to {percent(least['reactivity'])}, and D to" in overview.sharpness(report)[1]
    assert percent(report["typical_sharpness"]["mine"]["median"]) in overview.sharpness(report)[0]
    for power in (1, -1):
        wrong = synthetic(lambda dt: dt**0.5, lambda p, dt, power=power: (1 + least["reactivity"]) ** power)
        assert judge(wrong, refine=THREE, reruns=False)["verdict"] == "fail"


@pytest.mark.parametrize(("then", "now"), [({}, {}), ({"accept": "3%"}, {"options": {"dt": 1e-3}})])
@pytest.mark.parametrize("drift", [0.02, -0.008])
def test_an_accepted_error_excuses_no_drift_at_the_same_options(judge, then, now, drift):
    judge(synthetic(), out="a", **then)
    write_baseline(Path("a/report.json"), Path("b.json"))
    report = judge(synthetic(lambda dt: drift), baseline="b.json", accept="3%", reruns=False, **now)
    assert {row["baseline"]["status"] for row in report["checks"]} == {"drift"}
    other = judge(synthetic(lambda dt: drift), baseline="b.json", accept="3%", options={"dt": 0.01})
    assert other["verdict"] == "pass" and "dt was 0.001 and is 0.01" in overview.notices(other)[-1]


@pytest.mark.parametrize(("factor", "accept"), [(5, "1%"), (0.2, "2%")])
def test_a_small_value_that_is_far_off_is_named(judge, factor, accept):
    def solve(problem):
        return Estimate(exact(problem) * [1, 1, factor], [3e-4, 3e-4, 3e-5])

    study = (
        BOX.replace("[0.05, 0.4]", "[0.01, 0.2, 2]").split("sweep")[0] + "reactivity = 2.3\ndiffusivity = 0.6"
    )
    report = judge(solve, study, accept=accept)
    assert report["verdict"] == "pass" and "of each problem's largest value" in overview.question(report)
    assert "box at t = 2, by at least" in overview.notices(report)[0]
    assert judge(solve, study, accept=accept, relative_to="each")["verdict"] == "fail"


def test_a_resolution_is_read_as_an_accepted_error_is(judge):
    assert [judge(synthetic(), resolution=r)["checks"][0]["resolution"] for r in ("3%", 0.03)] == [0.03] * 2
    with pytest.raises(ValueError, match=r"resolution must be .* like 1% or 0.01"):
        judge(synthetic(), resolution=3)


@pytest.mark.parametrize(
    ("ladder", "bias"),
    [
        (THREE, lambda dt: dt**0.5 - 15 * dt),
        (FOUR, lambda dt: 0.5 * dt**0.5 - 10 * dt),
        (FOUR, lambda dt: -0.7 * dt**0.5 + 6 * dt),
        (THREE, lambda dt: 0.2 * dt ** (1 / 3)),
        (FOUR, lambda dt: 0.1 * dt**0.25),
        (FOUR, lambda dt: 0.1 * dt**0.5 * np.log(dt)),
        (THREE, lambda dt: 8 * dt),
    ],
)
@pytest.mark.parametrize("noise", [5e-4, 0])
def test_an_exact_limit_does_not_fail_and_the_advice_is_true(judge, ladder, bias, noise):
    report = judge(synthetic(bias, noise=noise), refine=ladder)
    assert report["verdict"] == "pass" if noise else report["verdict"] != "fail"
    advice = report["setting_for"].get("mine", {})
    assert advice or not noise
    for target in ("0.01", "0.001"):
        if step := advice.get(target):
            assert abs(bias(step * np.geomspace(1e-3, 1, 30))).max() < float(target)


@pytest.mark.parametrize(("ladder", "offset"), [(THREE, 0.02), (THREE, -0.02), (FOUR, 0.02)])
def test_a_limit_that_is_off_fails_and_gets_no_advice(judge, ladder, offset):
    report = judge(synthetic(lambda dt: offset + dt**0.5), refine=ladder, reruns=False)
    assert report["verdict"] == "fail" and not list(ladders.advice(report))


@pytest.mark.parametrize("offset", [0.03, -0.015])
def test_an_accepted_offset_gets_no_order_and_no_step(judge, offset):
    report = judge(synthetic(lambda dt: offset), refine=FOUR, accept="5%")
    assert report["verdict"] == "pass" and not list(ladders.advice(report))


def test_an_inconclusive_run_says_how_many_walkers_and_they_suffice(judge):
    report = judge(synthetic(noise=0.03))
    more = max(row["more_walkers"] for row in report["checks"])
    assert report["verdict"] == "inconclusive" and "times the walkers" in overview.more_needed(report)[0]
    assert judge(synthetic(noise=0.03 / more**0.5))["verdict"] == "pass"
    assert judge(synthetic(noise=0.03 / (more / 2.5) ** 0.5))["verdict"] == "inconclusive"
    bounded = judge(lambda problem: Estimate(exact(problem), error_bound=0.2))
    assert "refine the mesh" in bounded["checks"][0]["reason"] and not overview.more_needed(bounded)


@pytest.mark.parametrize(("value", "error"), [(0.9994, 5e-4), (0.9979, 1.1e-3)])
def test_noise_that_is_not_binomial_is_not_held_to_that_law(value, error):
    problem = SpreadHarmonicMeasure(Polygon([(0, 0), (1, 0), (0, 1)]), (0.2, 0.2), (1, 0, 0))

    def verdict(estimate):
        found = with_walkers(problem, estimate)
        return compare(found, Estimate([1, 0, 0]), resolution=1, level=1e-5, ceiling=problem.ceiling).verdict

    assert verdict(Estimate([value, 1e-12, 0], [error, 1e-12, 0])) == "pass"
    counts = np.array([0.9994, 0.0006, 0])  # Six walkers of 10,000 that really went astray.
    assert verdict(Estimate(counts, np.sqrt(counts * (1 - counts) / 10_000))) == "fail"


def factors(report):
    return {item["cause"]: item.get("interval") for item in report["diagnoses"]}


@pytest.mark.parametrize(("q", "bias"), [(0.91, 5), (1.05, 3)])
def test_a_mistake_under_a_step_bias_is_fitted_in_the_limit(judge, q, bias):
    found = factors(judge(synthetic(q=lambda problem, dt: q * (1 + bias * dt**0.5))))
    assert found["reactivity"][0] < q < found["reactivity"][1] and "step" in found


def test_a_step_bias_alone_says_how_well_the_limit_was_resolved(judge):
    solver = synthetic(q=lambda problem, dt: 1 + 3 * dt**0.5)
    (found,) = judge(solver)["diagnoses"]
    assert found["cause"] == "step" and "% in q" in found["sentence"]
    assert "which was not varied" in judge(solver, reruns=False)["diagnoses"][-1]["sentence"]


@pytest.mark.parametrize(("q", "D"), [(1.1, 1.1), (0.8, 1.3)])
def test_two_mistakes_are_both_named_and_no_step(judge, q, D):
    found = factors(judge(synthetic(q=lambda problem, dt: q, D=D, noise=1e-3)))
    assert list(found) == ["reactivity", "diffusivity"]
    assert (
        found["reactivity"][0] < q < found["reactivity"][1]
        and found["diffusivity"][0] < D < found["diffusivity"][1]
    )


@pytest.mark.parametrize("q", [0.85, 1.2])
def test_a_mistake_in_one_dimension_is_fitted_there(judge, q):
    report = judge(
        synthetic(q=lambda problem, dt: q if problem.domain.dimension == 2 else 1), ROUND, accept="2%"
    )
    first = report["diagnoses"][0]
    assert (first["cause"], first["where"]) == ("reactivity", {"dimensions": [2]})
    assert first["interval"][0] < q < first["interval"][1] and "-k Disk/" in first["command"].replace("'", "")


def test_one_stray_answer_does_not_hide_the_cause(judge):
    def q(problem, dt):
        return (
            1.5
            if (problem.reactivity, problem.diffusivity, problem.domain.dimension) == (2.3, 0.6, 3)
            else 1.07
        )

    first = judge(synthetic(q=q), ROUND)["diagnoses"][0]
    assert (
        first["interval"][0] < 1.07 < first["interval"][1] and "one answer unexplained" in first["sentence"]
    )


def test_figures_are_worded_as_they_are(judge):
    assert (percent(1.0), percent(12.3)) == ("100%", "1,200%")
    assert _times(Factor(0.86, 0.755, 0.975)) == "0.86 times what it should be (between 0.76 and 0.97)"
    wild = judge(lambda problem: Estimate(exact(problem)[::-1], 1e-4), accept="2%")
    assert "--accept" not in json.dumps([item["sentence"] for item in wild["diagnoses"]])


def test_a_reactivity_that_is_ignored_or_has_the_wrong_sign_is_named(judge):
    (ignored, *_) = judge(synthetic(q=lambda problem, dt: 0))["diagnoses"]
    assert ignored["cause"] == "reactivity" and "were 0" in ignored["sentence"]
    (growing,) = judge(lambda problem: Estimate(1 / exact(problem), 1e-3))["diagnoses"]
    assert growing["cause"] == "reactivity" and "wrong sign" in growing["sentence"]


@pytest.mark.parametrize(("offset", "verdict"), [(0, "pass"), (0.005, "fail")])
def test_a_grid_whose_errors_depend_on_where_the_start_falls_is_not_failed_for_that(judge, offset, verdict):
    def solve(problem, cells):
        phases = cells * problem.reactivity * problem.diffusivity * np.array([1, 1.7])
        return Estimate(exact(problem) * (1 + offset) + 0.2 * (0.5 + np.sin(phases)) / cells**2)

    assert judge(solve, refine="cells=16,32,64", reruns=False)["verdict"] == verdict
