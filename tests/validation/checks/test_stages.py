"""Real walkers from the zoo, each with a bug in one stage, and where the bug shows."""

from pathlib import Path

import pytest

import analytic
from problems import Ball, Disk, Estimate, Survival, Uniform
from validation import run, solves
from validation.checks import mistakes
from validation.checks.diagnosis.where import contrast, in_words

ZOO = Path(__file__).parents[3] / "benchmarks" / "zoo"
TABLE = """
[[checks]]
id = "{id}"
observable = "Survival"
domain = {domain}
sweep.reactivity = [0, 1.2]
times = 0.15
diffusivity = 0.9
resolution = 0.5
solvers = ["analytic"]
judges = "yours"
sweep.start = [{start}, "uniform"]
"""
STUDY = TABLE.format(
    id="box", domain="{ vertices = [[0, 0], [1.3, 0], [1.3, 0.8], [0, 0.8]] }", start=[0.3, 0.2]
)
STUDY += TABLE.format(id="ball", domain='{ type = "Ball", radius = 1.1 }', start=[0.5, 0.2, 0.4])


@pytest.mark.parametrize(
    ("bug", "cause", "where"),
    [
        ("uniform-radius", "start", {"starts": ["uniform"], "dimensions": [3]}),
        ("corner-leak", "leak", {"dimensions": [2]}),
    ],
)
def test_the_first_stage_that_fails_is_the_cause(write, bug, cause, where):
    report = run(
        write("s.toml", STUDY),
        solvers={"mine": f"{ZOO}/folded.py:solve"},
        refine="steps=6,25,100",
        options={"bug": bug},
        jobs=1,
        reruns="10m",
        out="out",
    )
    first = report["diagnoses"][0]
    assert (first["cause"], first["where"]) == (cause, where)
    assert "The problem that shows it" in Path("out/index.html").read_text()


def test_a_kind_is_singled_out_only_if_chance_would_not_do_it():
    def survivals(domain, count):
        return [Survival(domain, Uniform(), 1 + k, 0.1) for k in range(count)]

    assert contrast(survivals(Disk(1), 2), survivals(Ball(1), 2)) == {}
    assert in_words(contrast(survivals(Disk(1), 5), survivals(Ball(1), 6))) == "in the plane"


def first_diagnosis(abilities, change, select):
    @solves(**abilities, starts="all", edition="0.3")
    def solve(problem):
        return Estimate(analytic.solve(change(problem).problem).value, 2e-4)

    return run(solvers={"mine": solve}, select=select, jobs=1, reruns=False)["diagnoses"][0]


def test_a_permeability_that_is_off_gets_its_factor():
    abilities = {"observables": "Occupancy", "domains": ["Layered", "Slab"]}
    found = first_diagnosis(abilities, lambda p: mistakes.permeability(p, 1.3), "layers/*mine-vs-analytic")
    assert found["cause"] == "membrane" and found["interval"][0] < 1.3 < found["interval"][1]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda p: mistakes.gradient(p, 1.08), "the gradient were 1.08"),
        (lambda p: mistakes.pulse_length(p, 1.04), "each pulse were 1.04"),
        (mistakes.late_second_pulse, "from the end of the first pulse"),
    ],
)
def test_a_mistake_in_the_pulses_is_named(change, words):
    abilities = {"observables": "GradientSignal", "domains": ["Slab", "Disk", "Ball", "box"]}
    found = first_diagnosis(abilities, change, "mine-vs-analytic")
    assert found["cause"] == "phase" and words in found["sentence"]


def test_a_bad_start_that_only_echoes_show_is_not_taken_for_a_wrong_reactivity():
    report = run(
        solvers={"mine": f"{ZOO}/folded.py:solve"},
        solves="observables=EchoSignal domains=Disk,Ball walls=finite starts=uniform",
        select="mine-vs-analytic",
        accept="2%",
        options={"bug": "uniform-radius"},
        jobs=1,
        reruns="10m",
    )
    assert report["verdict"] == "fail"
    assert {item["cause"] for item in report["diagnoses"]} <= {"unexplained", "start", "step"}
