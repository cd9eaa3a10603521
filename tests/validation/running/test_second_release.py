"""What users of release 0.2.0 have on disk goes on working. It wrote the files in tests/stored/2."""

import gzip
import json
import shutil
from collections import Counter
from pathlib import Path

import pytest

from validation import run
from validation.solvers import checkpoint

STORED = Path(__file__).parents[2] / "stored" / "2"
MINE = {"solvers": {"mine": "mine.py:solve"}, "seed": 2, "jobs": 1}


@pytest.fixture
def unpack(write, monkeypatch):
    """Copies stored folders into the working folder, and gives the answers of their checkpoints."""
    monkeypatch.setattr(checkpoint, "versions", lambda: {"trivet": "0.3.0"})

    def unpack(*names):
        for name in names:
            shutil.copytree(STORED / name, ".", dirs_exist_ok=True)
        files = [file for file in Path().rglob("checkpoint/*/*.json") if file.name != "run.json"]
        return [json.loads(file.read_text()) for file in files]

    return unpack


def statuses(report):
    return Counter(row["baseline"]["status"] for row in report["checks"] if "baseline" in row)


def answers(report):
    return {(row["case"], entry["solver"]): entry for row in report["checks"] for entry in row["estimates"]}


@pytest.mark.parametrize(
    ("baseline", "question"),
    [
        ("accept.json", {"accept": "1%", "options": {"dt": 0.004}}),
        ("refine.json", {"refine": "dt=0.08,0.02,0.005,0.00125"}),
    ],
)
def test_its_baselines_hold_under_each_question(unpack, baseline, question):
    unpack("solver")
    report = run(**MINE, select="awkward/space*time*ball*mine", baseline=baseline, **question)
    assert report["verdict"] == "pass" and statuses(report) == {"steady": 4}


def test_its_cases_are_written_again(trivet):
    trivet("cases", "--solves", "all", "--mesh-format", "off", "--fineness", 8, "--out", ".")
    old = {
        kind: gzip.decompress((STORED / f"tables/cases.{kind}.gz").read_bytes()) for kind in ("csv", "json")
    }
    assert Path("cases.csv").read_bytes().startswith(old["csv"])  # Later checks of the same kinds follow.
    then, now = (json.loads(text)["cases"] for text in (old["json"], Path("cases.json").read_text()))
    assert now[: len(then)] == then


def test_its_solver_and_its_table_pass_the_gate_against_their_baselines(unpack, trivet):
    unpack("solver")
    report = run(**MINE, select="mine", baseline="baseline.json")
    assert report["verdict"] == "pass" and statuses(report)["steady"] == 12
    unpack("tables")
    result = trivet("judge", "results.csv", "--solves", "all", "--baseline", "baseline.json", "--jobs", 1)
    assert result.status == 0 and statuses(result.report) == {"steady": 12}


def test_its_interrupted_run_resumes_with_all_its_work(unpack):
    stored = unpack("interrupted")
    report = run("study.toml", out="out", resume=True, jobs=1)
    assert report["verdict"] == "pass" and "checkpoint of release 0.2.0" in report["notices"][0]
    found = answers(report)
    kept = [found["finished", solver] for solver in ("mine", "montecarlo")]
    assert sorted(entry["value"] for entry in kept) == sorted(answer["value"] for answer in stored)
    assert all("0.2.0" in entry["details"]["releases"] for entry in kept)
    assert found["unfinished", "montecarlo"]["details"]["resumed_walkers"] > 200_000
    assert not Path("calls").exists() and not Path("out/checkpoint").exists()


def test_its_checkpoint_of_the_gate_resumes(unpack):
    (old,) = [answer for answer in unpack("gate") if len(answer["value"]) == 1]
    report = run(out=".", resume=True, jobs=1, select="wedge-mean-sharp/montecarlo-vs-analytic")
    new = answers(report)["wedge-mean-sharp", "montecarlo"]
    assert report["verdict"] == "pass" and "0.2.0" in new["details"]["releases"]
    assert new["value"] == old["value"] or new["details"]["pooled_walkers"] == old["details"]["walkers"]


def test_its_paper_resumes_and_its_results_are_kept(unpack, trivet):
    unpack("paper")
    (before,) = json.loads(Path("results.json").read_text())["items"]
    assert trivet("paper", "-k", "layer", "--walkers", 100, "--jobs", 1, "--out", ".", "--resume").status == 0
    kept, resumed = json.loads(Path("results.json").read_text())["items"]
    assert kept == before and "0.2.0" in resumed["releases"] and not Path("checkpoint").exists()
