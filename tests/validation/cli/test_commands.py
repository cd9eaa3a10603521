import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest
from scipy.special import erfcx

SURVIVAL = ["Survival", "--domain", "wedge:60deg", "--start", "0,0", "--reactivity", "2", "--times", "0.25"]


def test_help_loads_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "validation", "--help"], capture_output=True, text=True
    )
    assert all(
        command in done.stdout for command in ("run", "solve", "converge", "paper", "cases", "judge", "list")
    )
    assert not any(name in done.stderr for name in ("numba", "skfem", "matplotlib", "scipy"))


def test_list(trivet):
    text = trivet("list").text
    assert all(
        word in text
        for word in ("montecarlo:solve", "Koch(generation, [side]", "SectorEscape(", "published/J1")
    )
    assert trivet("list", "checks", "-k", "grid-c*ing").text == "published/grid-celik-oscillating\n"


def test_solve_shows_every_solver_and_saves_on_request(trivet):
    result = trivet(
        "solve", *SURVIVAL, "--walkers", "1e4", "--csv", "t.csv", "--json", "t.json", "--plot", "t.png"
    )
    assert result.status == 0 and json.loads(Path("t.json").read_text()) == result.report
    with Path("t.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert sorted(row["solver"] for row in rows) == ["analytic", "fem", "montecarlo"]
    for row in rows:
        allowed = 5 * float(row["standard_error"]) + float(row["error_bound"]) + 1e-15
        assert abs(float(row["value"]) - (2 * erfcx(2) - erfcx(1))) <= allowed
    assert Path("t.png").read_bytes().startswith(b"\x89PNG")


def test_converge_gives_the_order_and_the_cost_of_each_solver(trivet):
    problem = ["MeanReactionTime", "--domain", "rectangle:2,1", "--start", "1,0.5", "--reactivity", "3"]
    ladder = ["--parameter", "epsilon", "--values", "0.04,0.02,0.01", "--option", "walkers=2e4"]
    result = trivet("converge", *problem, *ladder, "--csv", "t.csv", "--plot", "t.svg")
    assert result.status == 0 and "no bias shows" in result.text
    assert {curve["solver"] for curve in result.report["cost"]} == {"analytic", "fem", "montecarlo"}
    assert "CPU seconds" in Path("t.svg").read_text() and "cpu_seconds" in Path("t.csv").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "gaet"], "did you mean 'gate'?"),
        (["run", "absent.toml"], "cannot read absent.toml"),
        (["run", "--seed", "-1"], "seed must be a whole number"),
        (["run", "--jobs", "0"], "jobs must be a whole number"),
        (["run", "--resolution", "nan"], "resolution must be"),
        (["solve", *SURVIVAL, "--domain", "wedge:7"], "angle must be in (0, 2 pi]"),
        (["solve", *SURVIVAL, "--domain", "koch:99"], "generation must be a whole number from 0 to 20"),
        (["solve", *SURVIVAL, "--start", "-1,0"], "outside the domain"),
        (["solve", *SURVIVAL, "--times", "-1"], "not negative"),
        (["solve", *SURVIVAL, "--epsilon", "5"], "epsilon must be"),
        (["solve", *SURVIVAL, "--plot", "a.doc"], "ending of --plot"),
        (["solve", *SURVIVAL[:-2]], "Survival needs 'times'"),
        (["converge", *SURVIVAL, "--parameter", "epsilon"], "--values"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(trivet, arguments, message):
    result = trivet(*arguments)
    assert result.status == 2 and message in result.text and result.report is None
