"""A resumed run repeats no work, and gives the same bits."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from validation import run

GATED = """
import pathlib, time

def slow(problem, seed, factor):
    with open("calls", "a") as calls:
        print(factor, file=calls)
    while factor > 1 and not pathlib.Path("go").exists():
        time.sleep(0.05)
    began = time.process_time()
    while time.process_time() < began + 0.1:  # Only an answer that cost something is kept.
        pass
    return solve(problem, seed)
"""


def values(report):
    return [entry["value"] for row in report["checks"] for entry in row["estimates"]]


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_run_resumes_without_repeating_its_work(trivet, flat, write, stop):
    study = flat(checks=flat.checks + "sweep.options.mine.factor = [1, 2]")
    write(study, Path(study).read_text().replace(":solve", ":slow"))
    write("mine.py", flat.solver + GATED)
    process = subprocess.Popen(
        [sys.executable, "-m", "validation", "run", study, "--jobs", "2"],
        stderr=subprocess.PIPE,
        # A shell's background job ignores SIGINT, and so would its children.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while len(list(Path().glob("reports/latest/checkpoint/*/*.json"))) < 2:
        assert process.poll() is None
        time.sleep(0.05)
    process.send_signal(stop)
    assert b"Traceback" not in process.communicate(timeout=60)[1]  # Its workers hold the pipe too.
    assert not Path("reports/latest/report.json").exists()

    write("go", "")
    assert "differs in its seed (1 then)" in trivet("run", study, "--resume", "--seed", 2).text
    write("mine.py", flat.solver + GATED + "# Edited.")
    assert "differs in its code (your solver's)" in trivet("run", study, "--resume").text
    write("mine.py", flat.solver + GATED)
    assert "differs in its options" in trivet("run", study, "--resume", "--option", "seed=3").text
    write("beside.py", "# The solver may import this.")
    assert "differs in its code" in trivet("run", study, "--resume").text
    Path("beside.py").unlink()
    resumed = trivet("run", study, "--resume")
    assert resumed.status == 0 and Path("calls").read_text().split().count("1") == 1
    assert values(resumed.report) == values(run(study))
    assert not Path("reports/latest/checkpoint").exists()
