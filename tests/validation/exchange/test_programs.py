"""A user's executable, run by Trivet."""

import shlex
import sys
from pathlib import Path

import pytest

from problems import Ball, LocalTimeMoment, Survival, Unsupported, Wedge
from validation import Program, run

PYTHON = f"{shlex.quote(sys.executable)} -I -S"
SCRIPT = """
import csv, math, os, sys, time
how, seed, factor, *files = sys.argv[1:]
rows = list(csv.DictReader(open(files[0]) if files else sys.stdin))
out = open(files[1], "w") if files else sys.stdout
print("seed", seed, file=sys.stderr)
if how == "crashes":
    print("out of memory", file=sys.stderr, flush=True)
    os.abort()
if how == "hangs":
    time.sleep(600)
if how != "silent":
    print("id,value,error_bound", file=out)
    for row in rows[: 1 if how == "short" else None]:
        value = float(factor) * 2 * math.sqrt(float(row["diffusivity"]) * float(row["time"]) / math.pi)
        cell = {"declines": "unsupported", "garbles": "1.2.3"}.get(how, value)
        print(row["id"], cell, 1e-9, sep=",", file=out)
"""
COMMAND = f"{PYTHON} flat.py {{how=well}} {{seed}} {{factor=1}}"
REASONS = {
    "crashes": "mine crashed (Aborted): out of memory",
    "hangs": "past the time limit of 3 s",
    "silent": "without writing a table to standard output",
    "short": "missing ids: case[1]",
    "garbles": "line 2",
}


@pytest.fixture
def study(write, flat):
    write("flat.py", SCRIPT)
    return write("s.toml", flat.checks)


def test_a_program_gets_the_seed_and_the_options_and_its_row_reruns_it(trivet, study):
    assert trivet("run", study, "--program", f"mine={COMMAND}").status == 0
    first = trivet("run", study, "--program", f"mine={COMMAND}", "--option", "factor=1.01", "--seed", 5)
    (row,) = first.report["checks"]
    again = trivet(*shlex.split(row["command"])[1:])
    assert row["verdict"] == "fail" and again.report["checks"][0]["difference"] == row["difference"]
    seeds = [line for line in (first.text + again.text).split("\n") if line.startswith("seed ")]
    assert len(seeds) == 2 and seeds[0] == seeds[1]


def test_each_misbehaviour_costs_one_check(write, flat):
    Path("sub").mkdir()
    write("sub/flat.py", SCRIPT)
    head = f"time_limit = 3\nsolvers.mine.command = '''{COMMAND}'''\n"
    sweep = f"sweep.options.mine.how = {[*REASONS, 'declines', 'well']}"
    *failed, declined, well = run(write("sub/s.toml", head + flat.checks + sweep))["checks"]
    for row, reason in zip(failed, REASONS.values(), strict=True):
        assert row["verdict"] == "fail" and reason in row["reason"]
    assert (declined["verdict"], well["verdict"]) == ("unsupported", "pass")


def test_files_serve_in_place_of_the_streams(study):
    program = Program(f"{COMMAND} {{cases}} {{results}}")
    problem = LocalTimeMoment(Wedge(3.141592653589793), (0, 0), 0.3, diffusivity=0.7)
    assert program(problem, seed=1, factor=2.0).value == pytest.approx(2 * 0.517088294582641, rel=1e-14)


@pytest.mark.parametrize("command", ["bin/walker", "./bin/walker.bat"])
def test_a_program_is_found_by_the_endings_that_windows_lists(write, monkeypatch, command):
    Path("bin").mkdir()
    write("bin/walker", "Its source, which is not to be run.")
    Path(write("bin/walker.bat", "#!/bin/sh\necho case,0.25\n")).chmod(0o755)
    monkeypatch.setenv("PATHEXT", ".COM;.EXE;.BAT")
    program = Program([command, write("input.txt", "")])
    assert program(Survival(Wedge(1.1), (0, 0), 2.3, 0.1)).value == 0.25
    assert [file.name for file in program.files().values()] == ["walker.bat", "input.txt"]


def test_a_program_can_have_the_wall_as_a_mesh(write):
    write("count.py", "import sys\nprint('case[0]', open(sys.argv[1]).read().count('\\nf '), 0)")
    program, ball = Program(f"{PYTHON} count.py {{obj}}"), Survival(Ball(1.3), (0, 0, 0), 2.3, 0.1)
    assert 0 < 3 * program(ball, fineness=8).value < program(ball, fineness=32).value
    with pytest.raises(Unsupported, match="mesh"):
        program(Survival(Wedge(1.1), (0, 0), 2.3, 0.1))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["mine=./absent"], "finds no program ./absent"),
        (["mine=no-such-program-here"], "on the PATH"),
        (["mine=./flat.py"], "not executable"),
        (["mine=flat.py"], "write ./flat.py"),
        (["mine="], "a program and its arguments"),
        (["mine=a 'b"], "cannot be split"),
        (["mine=a < b"], "no shell runs it"),
        (["mine"], "NAME=COMMAND"),
        ([f"mine={COMMAND}", "--option", "dt=1"], "unknown mine option 'dt'"),
        ([f"mine={COMMAND} {{dt}}"], "mine needs a value for 'dt'"),
        ([f"mine={COMMAND}", "--solver", "mine=mine.py:solve"], "given twice"),
    ],
)
def test_a_program_that_cannot_be_run_is_bad_input(trivet, study, arguments, message):
    result = trivet("run", study, "--program", *arguments)
    assert result.status == 2 and message in result.text
