"""Runs on a Dask cluster. Every server here listens on the loopback address alone."""

import json
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import dask
import pytest
from distributed import LocalCluster

from validation import run
from validation.solvers import cluster as clusters

LOCAL = {"host": "127.0.0.1", "protocol": "tcp", "threads_per_worker": 1}
LOCAL |= dict.fromkeys(("dashboard_address", "worker_dashboard_address"), "127.0.0.1:0")
WALKED = """
[solvers.montecarlo]
walkers = 30_000
[[checks]]
id = "walk"
observable = "Survival"
domain = { type = "Wedge", angle = 1.1 }
start = [0, 0]
reactivity = 0.8
times = [0.1, 0.4]
solvers = ["analytic", "montecarlo"]
sweep.diffusivity = [0.7, 1.3]
"""
SOLVER = """
import math, os, pathlib, time
from problems import Estimate

def solve(problem, how="well"):
    import helper
    pathlib.Path(f"begun-{os.getpid()}").touch()
    while how.startswith("waits") and not pathlib.Path("go").exists():
        time.sleep(0.02)
    if how == "kills":
        os.kill(os.getppid(), 9)
        time.sleep(600)
    right = [2 * math.sqrt(problem.diffusivity * t / math.pi) for t in problem.times]
    return Estimate([helper.FACTOR * mean for mean in right])
"""


@pytest.fixture
def study(flat, write):
    def study(*hows):
        name = flat(checks=flat.checks + f"sweep.options.mine.how = {list(hows)}")
        write("mine.py", SOLVER)
        write("helper.py", "FACTOR = 1")
        return name

    return study


def values(report):
    return [entry["value"] for row in report["checks"] for entry in row["estimates"]]


@contextmanager
def meanwhile(step):
    """Runs the step in a thread. Whatever becomes of it, the solvers that wait are then let go."""
    failures = []

    def guarded():
        try:
            step()
        except Exception as error:
            failures.append(error)
        Path("go").touch()

    thread = threading.Thread(target=guarded)
    thread.start()
    yield
    thread.join()
    assert not failures


def until_begun(count):
    for _ in range(6000):
        if len(list(Path().glob("begun-*"))) >= count:
            return
        time.sleep(0.02)
    raise TimeoutError(f"fewer than {count} processes took a job")


def test_one_core_two_cores_and_a_cluster_agree_and_so_does_the_paper(trivet, write):
    study = write("s.toml", WALKED)
    alone = run(study, jobs=1)
    assert alone["verdict"] == "pass"
    assert values(run(study, jobs=2)) == values(alone) != values(run(study, seed=2, jobs=1))
    paper = ["paper", "-k", "conjecture", "--walkers", 200, "--jobs", 1, "--out"]
    with LocalCluster(n_workers=2, processes=False, **LOCAL) as cluster:
        report = run(study, scheduler=cluster.scheduler_address, out="out", jobs=1)
        tasks = cluster.scheduler.n_tasks
        assert (values(report), report["notices"]) == (values(alone), []) and tasks > 2
        result = trivet(*paper, "there", "--scheduler", cluster.scheduler_address)
        assert result.status == 0 and "this machine" not in result.text and cluster.scheduler.n_tasks > tasks
    trivet(*paper, "here")
    assert Path("there/12-conjecture.csv").read_text() == Path("here/12-conjecture.csv").read_text()


def test_the_code_is_judged_as_it_is_now(study, write):
    name = study("well")
    with LocalCluster(n_workers=1, processes=False, **LOCAL) as cluster:
        first = run(name, scheduler=cluster.scheduler_address)
        write("helper.py", "FACTOR = 1.25")
        second = run(name, scheduler=cluster.scheduler_address)
    assert [(report["verdict"], report["notices"]) for report in (first, second)] == [
        ("pass", []),
        ("fail", []),
    ]


def test_a_worker_with_an_old_copy_is_passed_over(study, write, monkeypatch):
    name, start = study("well"), clusters.Worker
    Path("old").mkdir()
    write("old/helper.py", "FACTOR = 1")
    write("old/sitecustomize.py", "import helper")
    write("helper.py", "FACTOR = 1.25")

    def elsewhere(*arguments):
        with monkeypatch.context() as patch:
            patch.syspath_prepend(Path("old").resolve())
            (worker := start(*arguments)).start()
        return worker

    monkeypatch.setattr(clusters, "Worker", elsewhere)
    with LocalCluster(n_workers=1, processes=False, **LOCAL) as cluster:
        report = run(name, scheduler=cluster.scheduler_address)
    assert report["verdict"] == "fail" and "another version of" in report["notices"][0]


def test_workers_that_join_later_get_work(study):
    with LocalCluster(n_workers=0, processes=False, **LOCAL) as cluster:

        def grow():
            while not cluster.scheduler.tasks:
                time.sleep(0.02)
            cluster.scale(3)
            until_begun(3)

        with meanwhile(grow):
            report = run(study(*(f"waits{k}" for k in range(9))), scheduler=cluster.scheduler_address, jobs=1)
    assert report["verdict"] == "pass"


def test_a_killed_worker_costs_one_check(study):
    strict = dask.config.set({"distributed.scheduler.allowed-failures": 0})
    name = study("kills")
    with strict, LocalCluster(n_workers=1, processes=True, **LOCAL) as cluster:
        (row,) = run(name, scheduler=cluster.scheduler_address, out="out")["checks"]
    assert row["verdict"] == "fail" and "of the cluster" in row["reason"]


def test_a_run_outlives_its_scheduler(study):
    with LocalCluster(n_workers=0, processes=False, **LOCAL) as cluster:

        def stop():
            while not cluster.scheduler.tasks:
                time.sleep(0.02)
            cluster.close()

        with meanwhile(stop):
            report = run(study("well"), scheduler=cluster.scheduler_address)
    assert report["verdict"] == "pass" and "was lost" in report["notices"][-1]


def test_a_scheduler_that_is_absent_is_bad_input(trivet, flat, monkeypatch):
    monkeypatch.setattr(clusters, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = trivet("run", flat(), "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert result.status == 2 and "no Dask scheduler answers" in result.text


def test_a_scheduler_without_trivet_is_bad_input(trivet, flat):
    bare = "import sys; sys.modules['validation'] = None; from distributed.cli.dask_scheduler import main"
    where = ["--host", "127.0.0.1", "--port", "0", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
    command = [sys.executable, "-c", f"{bare}; main()", *where, "--scheduler-file", "scheduler.json"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as scheduler:
        try:
            while not (Path("scheduler.json").exists() and Path("scheduler.json").read_text().endswith("}")):
                assert scheduler.poll() is None
                time.sleep(0.05)
            address = json.loads(Path("scheduler.json").read_text())["address"]
            result = trivet("run", flat(), "--scheduler", address)
        finally:
            scheduler.kill()
    assert result.status == 2 and "the scheduler cannot load this version of Trivet" in result.text
