"""`trivet paper` from end to end, on its quick items."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import analytic
import fem
import montecarlo
from problems import Estimate
from validation.cli.main import main
from validation.files import plain
from validation.paper import _run
from validation.paper._page import page, summary, tally
from validation.solvers.registry import BUILT_IN, Solver

COMMITTED = Path(__file__).parents[2] / "reports" / "paper"


@pytest.fixture
def paper(tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder, with the solvers in this process. Gives its status and output."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments, **replaced):
        solvers = {"analytic": analytic.solve, "fem": fem.solve, "montecarlo": montecarlo.solve} | replaced
        monkeypatch.setattr(_run, "BUILT_IN", {name: Solver(name, solvers[name]) for name in BUILT_IN})
        with pytest.raises(SystemExit) as stop:
            main(["paper", "--jobs", "1", *arguments])
        return stop.value.code, "".join(capsys.readouterr())

    return command


def items(folder):
    return json.loads(Path(folder, "results.json").read_text())["items"]


def test_one_item_is_written_apart_from_the_full_result(paper):
    status, output = paper("-k", "conjecture", "--walkers", "2e3")
    assert (status, "1 confirmed" in output) == (0, True)
    assert not Path("reports/paper").exists()
    folder = Path("reports/paper-partial")
    assert {path.name for path in folder.iterdir()} == {
        "README.md",
        "results.json",
        "12-conjecture.png",
        "12-conjecture.csv",
    }
    assert "partial result: 1 of the 14 items" in (folder / "README.md").read_text(encoding="utf-8")
    assert "2,000 walkers" in items(folder)[0]["settings"]


def test_another_item_joins_the_result_and_keeps_its_own_provenance(paper):
    paper("-k", "1", "--out", "out", "--walkers", "100", "--seed", "5")
    (before,) = items("out")
    paper("-k", "3", "--out", "out", "--walkers", "100")
    assert [item["id"] for item in items("out")] == ["01-geometry", "03-tail"]
    assert items("out")[0] == before
    text = Path("out/README.md").read_text(encoding="utf-8")
    assert "| 1 | `trivet paper --seed 5 --walkers 100`" in text
    assert "| 3 | `trivet paper --seed 1 --walkers 100`" in text


def test_a_contradicted_claim_is_a_finding(paper):
    def scaled(solve):
        def wrong(problem, **options):
            found = solve(problem, **options)
            return Estimate(
                1.1 * found.value, 1.1 * found.standard_error, 1.1 * found.error_bound, found.details
            )

        return wrong

    world = {solver.__name__: scaled(solver.solve) for solver in (analytic, fem, montecarlo)}
    status, output = paper("-k", "12", "--out", "out", "--walkers", "1000", **world)
    assert (status, "1 contradicted" in output) == (0, True)
    assert "Our results differ" in Path("out/README.md").read_text(encoding="utf-8")


def biased(problem, tolerance):
    found = fem.solve(problem, tolerance)
    return Estimate(1.1 * found.value, 0, found.error_bound, found.details)


def broken(problem, tolerance):
    raise RuntimeError("no mesh")


@pytest.mark.parametrize(("solver", "reason"), [(biased, "disagree"), (broken, "no mesh")])
def test_a_fault_of_ours_fails_the_run_and_withholds_the_verdicts(paper, solver, reason):
    status, output = paper("-k", "1", "-k", "3", "--out", "out", "--walkers", "5000", fem=solver)
    assert (status, reason in output) == (1, True)
    geometry, tail = items("out")
    assert {claim["verdict"] for claim in geometry["claims"]} == {"not resolved"}
    assert {claim["verdict"] for claim in tail["claims"]} == {"confirmed"}
    assert "Our own solvers failed" in Path("out/README.md").read_text(encoding="utf-8")


def test_a_run_resumes_with_its_own_settings_only(paper, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    arguments = "-k", "1", "--out", "out", "--walkers", "100"
    with monkeypatch.context() as patch:
        patch.setattr(_run, "conclude", interrupt)
        assert paper(*arguments)[0] == 130
    assert not Path("out/README.md").exists()
    status, output = paper(*arguments, "--resume", "--seed", "2")
    assert (status, "differs in its seed" in output) == (2, True)
    assert paper(*arguments, "--resume")[0] == 0
    assert not Path("out/checkpoint").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-k", "15"], "07-channels"),
        (["-k", "0"], "07-channels"),
        (["-k", "tail", "-k", "nothing"], "nothing"),
        (["--walkers", "99"], "walkers"),
        (["--walkers", "1e9"], "walkers"),
        (["--walkers", "many"], "many"),
        (["--seed", "-1"], "seed"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(paper, arguments, message):
    status, output = paper(*arguments)
    assert (status, message in output) == (2, True)
    assert not Path("reports").exists()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("README.md", "My project"),
        ("results.json", "[1, 2"),
        ("results.json", '{"format_version": 2, "items": []}'),
        ("results.json", '{"format_version": 1, "items": [{"id": "03-tail"}]}'),
    ],
)
def test_a_file_that_is_not_ours_is_left_alone(paper, name, content):
    Path(name).write_text(content)
    status, output = paper("-k", "1", "--out", ".")
    assert (status, name in output) == (2, True)
    assert Path(name).read_text() == content


def test_help_loads_no_heavy_library():
    code = "import sys, validation.cli.main; print({'numba', 'skfem', 'matplotlib'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_the_committed_result_is_whole_and_has_todays_claims():
    stored = items(COMMITTED)
    assert [item["id"] for item in stored] == list(_run.IDS)
    for item in stored:
        claims = [[c.statement, c.measure, c.accepted] for c in _run.IDS[item["id"]].claims]
        assert [[c["statement"], c["measure"], c["accepted"]] for c in item["claims"]] == plain(claims)
        assert not item["faults"]
        assert all((COMMITTED / name).is_file() for name in item["files"])
    assert (COMMITTED / "README.md").read_text(encoding="utf-8") == page({"items": stored}, len(stored))
    assert sum(path.stat().st_size for path in COMMITTED.iterdir()) < 5e6


def test_our_own_claims_are_not_counted_as_the_papers():
    stored = items(COMMITTED)
    theirs, ours = summary(stored).split(". ")
    assert [item["number"] for item in stored if item.get("beyond")] == [14]
    assert theirs == f"The paper's claims: {tally(stored[:13])}"
    assert ours == f"Our own, beyond the paper: {tally(stored[13:])}."
