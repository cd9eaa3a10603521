"""What users of release 0.1.0 have on disk goes on working. It wrote the files in tests/stored/1."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from validation import run
from validation.solvers import checkpoint
from validation.solvers.inheritance import pooled

STORED = Path(__file__).parents[2] / "stored" / "1"


@pytest.fixture
def unpack(write):
    """Copies a stored folder into the working folder, and gives the answers of its checkpoint."""

    def unpack(name):
        shutil.copytree(STORED / name, ".", dirs_exist_ok=True)
        files = [file for file in Path().rglob("checkpoint/*/*.json") if file.name != "run.json"]
        return [json.loads(file.read_text()) for file in files]

    return unpack


def answers(report):
    return {(row["case"], entry["solver"]): entry for row in report["checks"] for entry in row["estimates"]}


def test_its_solver_passes_the_gate_against_its_baseline(unpack):
    unpack("solver")
    report = run(solvers={"mine": "mine.py:solve"}, select="mine", baseline="baseline.json", seed=2, jobs=1)
    statuses = [row.get("baseline", {}).get("status") for row in report["checks"]]
    assert report["verdict"] == "pass" and statuses.count("steady") == 2


def test_its_cases_are_written_again_and_their_results_are_judged(unpack, trivet):
    unpack("tables")
    shutil.copy(STORED / "study.toml", ".")
    trivet("cases", "study.toml", "--out", "now")
    assert Path("now/cases.csv").read_text() == Path("cases.csv").read_text()
    assert json.loads(Path("now/cases.json").read_text()) == json.loads(Path("cases.json").read_text())
    result = trivet(
        "judge", "results.csv", "--study", "study.toml", "--baseline", "baseline.json", "--jobs", 1
    )
    assert (
        result.status == 0
        and [row["baseline"]["status"] for row in result.report["checks"]] == ["steady"] * 2
    )


def test_its_interrupted_run_resumes_with_all_its_work(unpack):
    stored = unpack("interrupted")
    report = run("study.toml", out="out", resume=True, jobs=1)
    assert report["verdict"] == "pass" and "checkpoint of release 0.1.0" in report["notices"][0]
    found = answers(report)
    kept = [found["finished", solver] for solver in ("mine", "fem", "montecarlo")]
    assert sorted(entry["value"] for entry in kept) == sorted(answer["value"] for answer in stored)
    assert all(
        "0.1.0" in entry["details"]["releases"] for entry in [*kept, found["unfinished", "montecarlo"]]
    )
    assert found["unfinished", "montecarlo"]["details"]["resumed_walkers"] == 118 * 4096  # Its chunks.
    assert not Path("calls").exists() and not Path("out/checkpoint").exists()


def test_its_walkers_are_pooled_with_fresh_ones_where_they_are_too_few(unpack):
    (old,) = [answer for answer in unpack("interrupted") if "walkers" in answer["details"]]
    select = "finished/montecarlo-vs-analytic"
    report = run("study.toml", out="out", resume=True, jobs=1, select=select, resolution=0.008)
    new = answers(report)["finished", "montecarlo"]
    assert 5 * old["standard_error"][1] > 0.008 * old["value"][1]
    assert report["verdict"] == "pass" and new["details"]["pooled_walkers"] == 100_000


def test_its_checkpoint_of_the_gate_resumes(unpack):
    (old,) = unpack("gate")
    report = run(out=".", resume=True, jobs=1, select="wedge-mean-sharp/montecarlo-vs-analytic")
    new = answers(report)["wedge-mean-sharp", "montecarlo"]
    assert report["verdict"] == "pass" and "0.1.0" in new["details"]["releases"]
    assert new["value"] == old["value"] or new["details"]["pooled_walkers"] == old["details"]["walkers"]


def test_its_paper_resumes_and_its_results_are_kept(unpack, trivet):
    unpack("paper")
    (before,) = json.loads(Path("results.json").read_text())["items"]
    common = ["--walkers", 100, "--jobs", 1, "--out", "."]
    assert trivet("paper", "-k", "conjecture", *common).status == 0
    assert json.loads(Path("results.json").read_text())["items"][0] == before
    assert trivet("paper", "-k", "1", *common, "--resume").status == 0
    after = json.loads(Path("results.json").read_text())["items"][0]
    assert "0.1.0" in after["releases"] and "checkpoint of release 0.1.0" in Path("README.md").read_text()
    assert not Path("checkpoint").exists()


@pytest.mark.parametrize(
    ("file", "addition", "seed", "reason"),
    [
        ("study.toml", "# Edited.", 1, "its content;"),
        ("study.toml", "", 2, r"its seed \(1 then\);"),
    ],
)
def test_its_checkpoint_is_refused_for_another_run_and_left_alone(unpack, file, addition, seed, reason):
    stored = unpack("interrupted")
    with open(file, "a") as edited:
        edited.write(addition)
    with pytest.raises(ValueError, match=reason):
        run("study.toml", out="out", resume=True, seed=seed, jobs=1)
    assert len(list(Path("out/checkpoint").glob("*/*.json"))) == len(stored) + 1


@pytest.mark.parametrize("file", ["mine.py", "beside.py"])
def test_its_answers_of_a_solver_that_was_edited_since_are_not_used(unpack, file):
    unpack("interrupted")
    with open(file, "a") as edited:
        edited.write("# Edited.")
    settings = json.loads(next(Path("out").rglob("run.json")).read_text())
    for key in ("format_version", "code", "library versions"):
        settings.pop(key, None)
    solvers = {"mine": {"spec": "mine.py:solve", "origin": Path("mine.py").resolve()}}
    assert checkpoint.Checkpoint(Path("out"), settings, solvers, True, False).earlier.outdated == ["mine"]


def test_changed_code_resumes_only_under_a_later_version(tmp_path, monkeypatch):
    def open_as(version, code, resume):
        monkeypatch.setattr(checkpoint, "versions", lambda: {"trivet": version})
        monkeypatch.setattr(checkpoint, "trivet_digest", lambda: code)
        return checkpoint.Checkpoint(tmp_path, {"seed": 1}, {}, resume, built_in=True)

    open_as("0.9.0", "old", resume=False)
    for version in ("0.9.0", "0.8.0"):
        with pytest.raises(ValueError, match="differs in its code"):
            open_as(version, "new", resume=True)
    assert open_as("0.10.0", "new", resume=True).earlier.release == "0.9.0"


def test_pooled_errors_are_honest_and_never_above_the_fresh_ones():
    random, scores = np.random.default_rng(3), []

    def sample(walkers, spread):
        draws = 0.4 + random.standard_normal((walkers, 2)) * spread
        errors = {"standard_error": draws.std(0, ddof=1) / walkers**0.5, "error_bound": 0}
        return {"status": "answered", "value": draws.mean(0), **errors, "details": {"walkers": walkers}}

    for _ in range(1000):
        both = pooled(sample(900, [1, 3]), fresh := sample(300, [0.7, 0.9]), ("0.1.0", "0.2.0"))
        assert (both["standard_error"] < fresh["standard_error"]).all()
        scores.append((np.array(both["value"]) - 0.4) / both["standard_error"])
    assert np.std(scores, axis=0) == pytest.approx(1, abs=0.09)  # Four standard errors of 1000 scores.
