"""The verdict comes before any rerun for a diagnosis, and reruns stop when their time is up."""

import json
import threading
import time
from datetime import timedelta
from pathlib import Path

import pytest

from problems import Estimate, LocalTimeMoment, Wedge
from validation import run
from validation.running.durations import read_seconds
from validation.solvers.engine import Engine, NoAnswer
from validation.solvers.registry import Solver

HANGS_WHEN_RERUN = """
import pathlib, shutil, time

def hanging(problem, seed, dt=0.01):
    if pathlib.Path("called").exists():
        shutil.copy("reports/latest/report.json", "seen.json")
        time.sleep(3600)
    pathlib.Path("called").touch()
    return solve(problem, seed, factor=1.2)
"""


@pytest.fixture
def study(flat, write):
    name = flat()
    write("mine.py", flat.solver + HANGS_WHEN_RERUN)
    return write(name, Path(name).read_text().replace(":solve", ":hanging"))


def test_the_verdict_is_out_before_a_rerun_which_is_stopped(trivet, study):
    result = trivet("run", study, "--reruns", "2s", "--jobs", 1)
    assert json.loads(Path("seen.json").read_text())["verdict"] == "fail"
    assert result.text.index("index.html") < result.text.index("DIAGNOSIS") and "up to 2 s" in result.text
    assert result.status == 1 and result.report["diagnoses"]


def test_reruns_can_be_turned_off(trivet, study):
    assert trivet("run", study, "--no-reruns").report["diagnoses"]
    Path("called").unlink()
    assert run(study, reruns=False, out="reports/latest")["diagnoses"]
    assert not Path("seen.json").exists()


def test_a_function_in_this_process_is_stopped_too_and_old_answers_stay():
    problem, ended = LocalTimeMoment(Wedge(1.1), (0, 0), [0.3]), threading.Event()

    def solve(problem, hang=False):
        try:
            while hang:
                time.sleep(0.01)
        finally:
            ended.set()
        return Estimate([0.7])

    with Engine({"mine": Solver("mine", solve)}) as engine:
        engine.submit("mine", problem).result()
        ended.clear()
        hurried = engine.within(0.5)
        for future in [hurried.submit("mine", problem, stream, hang=True) for stream in range(2)]:
            with pytest.raises(NoAnswer, match="time ran out"):
                future.result()
        assert ended.wait(60) and hurried.seconds_left == 0
        assert hurried.submit("mine", problem).result().value == 0.7


@pytest.mark.parametrize(
    "given", [150, "150", " 150 s", "2.5m", "2m30s", "2 min 30 sec", "0:02:30", timedelta(minutes=2.5)]
)
def test_a_time_is_read_as_people_write_it(given):
    assert read_seconds("reruns", given) == 150


@pytest.mark.parametrize("given", [-1, "soon", "nan", "inf", "2 months", "5ms", "", "1e9", True])
def test_a_bad_time_is_refused(given):
    with pytest.raises(ValueError, match=r"reruns.*written like 90, 90s, 2m"):
        read_seconds("reruns", given)
