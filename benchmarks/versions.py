"""This checkout and release 0.1.0 side by side, each in a process of its own, on one thread."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

ROOT, RELEASE = Path(__file__).parents[1], "fbe4190"

SERVER = """
import json, sys, time, warnings
from math import inf, pi
import fem, montecarlo
from problems import *

warnings.simplefilter("ignore", fem.ToleranceWarning)
for line in sys.stdin:
    started = time.process_time()
    e = eval(line)
    seconds = time.process_time() - started
    assert not e.details.get("lost_walkers")
    print(json.dumps([seconds, e.value[-1], e.standard_error[-1] ** 2, e.error_bound[-1]]), flush=True)
"""


class Run(NamedTuple):
    """The CPU time of a call, and the last entry of its estimate."""

    seconds: float
    value: float
    variance: float
    bound: float


class Version:
    def __init__(self, folder: Path) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-c", SERVER],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(folder), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def run(self, call: str) -> Run:
        assert self.process.stdin and self.process.stdout
        print(call, file=self.process.stdin, flush=True)
        return Run(*json.loads(self.process.stdout.readline()))


@contextmanager
def versions(release: str = RELEASE) -> Iterator[tuple[Version, Version]]:
    """The release, which is taken from git, and the checkout."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", release], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        old, new = Version(Path(folder)), Version(ROOT)
        with old.process, new.process:
            yield old, new
