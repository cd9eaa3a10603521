import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[1]
STAND_IN = """
import analytic, problems, validation

@validation.solves(observables="Survival", domains="box", walls="finite")
def solve(problem, steps):
    return problems.Estimate(analytic.solve(problem).value * (1 - 0.1 / steps), error_bound=1e-9)
"""


@pytest.fixture
def shell(tmp_path):
    """Runs commands beside a copy of the examples, and gives their exit status and the report's checks."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    def shell(script):
        environment = os.environ | {"PATH": path, "GITHUB_STEP_SUMMARY": "step.md"}
        status = subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=environment).returncode
        rows = json.loads((tmp_path / "reports/latest/report.json").read_text())["checks"]
        return status, {row["id"]: row for row in rows if row["verdict"] != "unsupported"}

    return shell


def instructions(name):
    """The indented commands in an example's opening comment."""
    lines = (
        line.lstrip("#*").removeprefix(" *")
        for line in (ROOT / "examples" / name).read_text().split("\n")[:9]
    )
    return "\n".join(line for line in lines if line.startswith("    ") and "pip install" not in line)


def test_the_report_exposes_the_euler_walker(shell):
    status, rows = shell(instructions("euler.py"))
    assert (status, rows["rectangle-mean/euler-vs-analytic"]["verdict"]) == (1, "fail")
    study = rows["declared/euler/0-time_step"]
    assert (study["verdict"], study["convergence"]["expected_order"]) == ("pass", 0.5)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_c_program_passes(shell):
    status, rows = shell(instructions("box.c"))
    assert status == 0 and "rectangle-survival/box-vs-analytic" in rows


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_c_walker_is_right_in_the_limit_and_sticky_walls_are_not(shell, tmp_path):
    status, rows = shell(
        instructions("erban_chapman.c").replace("'box-survival*walker'", "unit-survival/*=2.3/walker")
    )
    assert status == 0 and all(len(row["ladder"]["settings"]) == 4 for row in rows.values())
    source = tmp_path / "examples/erban_chapman.c"
    source.write_text(source.read_text().replace("sqrt(M_PI / 2)", "1.3 * sqrt(M_PI / 2)"))
    asked = "-k unit-survival/*=2.3 --solves walls=finite --refine dt=8e-3,2e-3,5e-4,1.25e-4"
    status, rows = shell(
        f"cc -O2 -o walker examples/erban_chapman.c -lm; trivet cases {asked}\n"
        f"./walker 1 0 100000 < reports/cases/cases.csv > results.csv; trivet judge results.csv {asked}"
    )
    assert status == 1 and {row["verdict"] for row in rows.values()} == {"fail"}


def test_the_plate_passes(shell):
    status, rows = shell(instructions("plate.toml"))
    assert (status, len(rows)) == (0, 5)


def test_the_workflow_publishes_the_junit_file_and_the_summary(shell, tmp_path):
    (tmp_path / "mine.py").write_text(STAND_IN)
    asked = "--solver mine=mine.py:solve -k mine --refine steps=6,25,100"
    shell(f"trivet run {asked} --seed 3; trivet baseline baseline.json")
    steps = yaml.safe_load((ROOT / "examples/github-workflow.yml").read_text())["jobs"]["verify"]["steps"]
    status, rows = shell("\n".join(step["run"] for step in steps if "pip" not in step.get("run", "pip")))
    assert status == 0 and {row["baseline"]["status"] for row in rows.values()} == {"steady"}
    assert (tmp_path / "step.md").read_text().startswith("# PASS")
    assert all((tmp_path / name).exists() for name in steps[-1]["with"]["path"].split())


@pytest.mark.parametrize(
    ("mistake", "failing"),
    [("none", []), ("same-chance", ["membrane", "contact"]), ("unscaled", ["contact"])],
)
def test_the_membrane_walker_keeps_uniform_walkers_uniform_unless_it_errs(shell, mistake, failing):
    """Behind a membrane of finite permeability, the rest of a step no longer matters in the limit."""
    asked = instructions("membrane.py").replace("-k cell", "-k 'layers/uniform*cell-vs-analytic'")
    status, rows = shell(f"{asked} --option mistake={mistake} --option walkers=30000 --no-reruns")
    assert (status, len(rows)) == (int(bool(failing)), 2)
    assert [
        id_.split("=")[1].split("/")[0] for id_, row in rows.items() if row["verdict"] == "fail"
    ] == failing
