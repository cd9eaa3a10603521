"""What a user of release 0.2.0 has on disk still passes in a made-up release that comes after this one."""

import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
STORED = ROOT / "tests" / "stored" / "2"
CHECK = """
[[checks]]
id = "next/{id}"
observable = "{observable}"
domain = "disk:1.3"
start = [0, 0]
reactivity = 2
diffusivity = 0.65
resolution = {resolution}
solvers = ["analytic"]
reference = {{ value = [1.15], error_bound = 1e-15, source = "R^2 / 4D + R / 2qD" }}
"""
OBSERVABLE = """
from dataclasses import dataclass

@dataclass(frozen=True)
class MadeUp(MeanReactionTime):
    "The mean reaction time, under a name that no solver has heard."

Problem = Problem | MadeUp
"""


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """Trivet with a new observable, a check of it, and a check too sharp for the stored solver's noise."""
    folder = tmp_path_factory.mktemp("release")
    for package in ("problems", "analytic", "fem", "montecarlo", "validation"):
        shutil.copytree(ROOT / package, folder / package, ignore=shutil.ignore_patterns("*.nb[ic]"))
    with (folder / "problems/observables/__init__.py").open("a") as file:
        file.write(OBSERVABLE)
    with (folder / "problems/editions.py").open("a") as file:
        file.write('EDITIONS["9.9"] = Brought(observables="MadeUp", checks="gate/next")\n')
    (folder / "validation/suites/gate/next.toml").write_text(
        CHECK.format(id="made-up", observable="MadeUp", resolution=0.02)
        + CHECK.format(id="sharp", observable="MeanReactionTime", resolution=1e-4)
    )
    return folder


@pytest.fixture
def trivet(release, tmp_path):
    def trivet(stored, *arguments):
        shutil.copytree(STORED / stored, tmp_path, dirs_exist_ok=True)
        command = [sys.executable, "-m", "validation", *arguments, "--jobs", "1", "--out", "out"]
        environment = os.environ | {"PYTHONPATH": str(release)}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode in (0, 1), done.stderr
        report = json.loads((tmp_path / "out/report.json").read_text())
        assert done.returncode == (report["verdict"] != "pass")
        return report

    return trivet


def steady(report):
    return Counter(row.get("baseline", {}).get("status") for row in report["checks"])["steady"]


def new_checks(report):
    rows = [row for row in report["checks"] if row["case"].startswith("next/")]
    return {row["case"]: row.get("set_aside", row["verdict"]) for row in rows}


MINE = ("solver", "run", "--solver", "mine=mine.py:solve", "--seed", "2")


def test_its_solver_passes_against_its_baseline_and_hears_what_is_new(trivet):
    report = trivet(*MINE, "-k", "mine", "--baseline", "baseline.json")
    assert report["verdict"] == "pass" and steady(report) == 12
    assert new_checks(report) == {"next/sharp": "inconclusive"}
    assert any("edition=9.9" in notice and "MadeUp" in notice for notice in report["notices"])


def test_its_table_passes_against_its_baseline(trivet):
    report = trivet("tables", "judge", "results.csv", "--solves", "all", "--baseline", "baseline.json")
    assert report["verdict"] == "pass" and steady(report) == 12 and not new_checks(report)
    assert any("newer ones" in notice for notice in report["notices"])


def test_the_new_check_fails_it_if_it_is_wrong(trivet):
    report = trivet(*MINE, "-k", "next/*mine", "--option", "factor=1.05")
    assert report["verdict"] == "fail" and new_checks(report) == {"next/sharp": "fail"}


def test_both_would_count_against_it_in_the_new_edition(trivet, tmp_path):
    source = (STORED / "solver/mine.py").read_text()
    (tmp_path / "new.py").write_text(source.replace('starts="all"', 'starts="all", edition="9.9"'))
    report = trivet("solver", "run", "--solver", "mine=new.py:solve", "-k", "next/*mine")
    assert report["verdict"] == "fail"
    assert new_checks(report) == {"next/made-up": "fail", "next/sharp": "inconclusive"}
