"""Threads, clusters, checkpoints and interruptions change no bit."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import montecarlo
from montecarlo._running import checkpoint as _checkpoint
from problems import (
    ChannelWedge,
    Koch,
    LocalTimeVariance,
    PersistenceExponent,
    Polygon,
    SpreadHarmonicMeasure,
    Survival,
    Wedge,
)

LONG = LocalTimeVariance(Wedge(4.4), (0, 0), [0.3, 1.1])
SQUARE = Survival(Polygon([(0, 0), (1, 0), (1, 1), (0, 1)]), (0.3, 0.4), 1.3, [0.01])


def bits(estimate):
    arrays = estimate.value, estimate.standard_error, estimate.error_bound
    return [array.tobytes() for array in arrays], estimate.details["steps"]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.fixture(scope="module")
def reference():
    return bits(montecarlo.solve(LONG, 100_000, workers=1))


@pytest.mark.parametrize("scheme", ["adaptive", "efs"])
@pytest.mark.parametrize(
    "problem",
    [LONG, SpreadHarmonicMeasure(Koch(2), (0, 0), 30), PersistenceExponent(Wedge(2), (0, 0), 2, [0.1])],
)
def test_same_bits_on_any_number_of_threads(problem, scheme):
    one, two, five = (montecarlo.solve(problem, 1501, 9, scheme, workers=n) for n in (1, 2, 5))
    assert bits(one) == bits(two) == bits(five) != bits(montecarlo.solve(problem, 1501, 10, scheme))
    assert json.loads(json.dumps(one.details)) == one.details


@pytest.mark.parametrize(
    ("domain", "start", "reactivity"),
    [
        (Wedge(0.1), (0, 0), 0),
        (Wedge(4.4), (0, 0), 1.3),
        (SQUARE.domain, (0.3, 0.4), [0.6, np.inf, 0, 2.4]),
        (ChannelWedge(0.7, 0.4, 0.5), (0, 0), 0.3),
    ],
)
def test_a_walker_owes_no_bit_to_the_others_of_its_pack(domain, start, reactivity):
    """With 3,000 walkers the chunks are longer, so the same walkers have other lanes and neighbours."""
    few, many = (montecarlo.sample(domain, start, 0.3, reactivity, walkers=count) for count in (500, 3000))
    for name, part in vars(few).items():
        assert part.tobytes() == getattr(many, name)[:500].tobytes()


def test_same_bits_on_a_cluster_even_if_a_worker_is_killed(reference):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    scheduler = {"cls": distributed.Scheduler, "options": loopback | {"port": 0}}
    worker = {"cls": distributed.Nanny, "options": loopback | {"nthreads": 1}}
    with (
        distributed.SpecCluster({0: worker, 1: worker}, scheduler) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        pids = client.run(os.getpid)
        processes = [psutil.Process(), *map(psutil.Process, pids.values())]
        listening = {c.laddr.ip for p in processes for c in p.net_connections() if c.status == "LISTEN"}
        assert listening == {"127.0.0.1"}
        assert bits(montecarlo.solve(LONG, 100_000, scheduler=cluster.scheduler_address)) == reference

        victim, pid = pids.popitem()
        wait_for(lambda: not any(client.processing().values()))
        with ThreadPoolExecutor(1) as executor:
            run = executor.submit(montecarlo.solve, LONG, 100_000, scheduler=client)
            wait_for(lambda: any("batch" in key for key in client.processing()[victim]))
            psutil.Process(pid).kill()
            assert not run.done()
            assert bits(run.result()) == reference


def start_run(path, call):
    script = (
        "import signal, sys, montecarlo; from problems import *\n"
        "montecarlo._running.checkpoint.INTERVAL = 0\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"path = sys.argv[1]; {call}"
    )
    return subprocess.Popen([sys.executable, "-c", script, str(path)], stderr=subprocess.PIPE, text=True)


def test_same_bits_after_kill_and_resume(tmp_path, reference):
    path = tmp_path / "run.npz"
    with start_run(path, f"montecarlo.solve({LONG!r}, 100_000, workers=1, checkpoint=path)") as process:
        wait_for(path.exists)
        process.kill()
    resumed = montecarlo.solve(LONG, 100_000, checkpoint=path)
    assert 0 < resumed.details["resumed_walkers"] < 100_000
    finished = montecarlo.solve(LONG, 100_000, checkpoint=path)
    assert finished.details["resumed_walkers"] == 100_000
    assert bits(resumed) == bits(finished) == reference


def test_ctrl_c_ends_chunks_that_would_take_minutes(tmp_path):
    path = tmp_path / "ready"
    call = (
        "import threading; problem = LocalTimeMoment(Wedge(1), (0, 0), [1]); montecarlo.solve(problem, 2)\n"
        "threading.Timer(0.3, open, (path, 'w')).start()\n"
        "montecarlo.solve(problem, 10**6, scheme='efs', epsilon=2e-6)"
    )
    with start_run(path, call) as process:
        try:
            wait_for(path.exists)
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=30)[1]
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"seed": 2}, "seed = 1"),
        ({"walkers": 200}, "walkers = 100"),
        ({"scheme": "efs"}, "scheme"),
        ({"epsilon": 0.01}, "epsilon"),
        ({"problem": SQUARE}, "another problem"),
    ],
)
def test_a_checkpoint_of_other_settings_is_refused(tmp_path, change, reason):
    options = {"problem": LONG, "walkers": 100, "checkpoint": tmp_path / "run.npz"}
    montecarlo.solve(**options)
    with pytest.raises(ValueError, match=reason):
        montecarlo.solve(**options | change)


def test_a_checkpoint_of_other_code_or_format_is_refused(tmp_path, monkeypatch):
    path = tmp_path / "run.npz"
    montecarlo.solve(LONG, 100, checkpoint=path)
    for name, value, reason in (
        ("code_digest", lambda: "0", "other code"),
        ("FORMAT_VERSION", 2, "format_version = 3"),
        ("RELEASE", "0.2.9", "this is release 0.2.9"),
    ):
        monkeypatch.setattr(_checkpoint, name, value)
        with pytest.raises(ValueError, match=reason):
            montecarlo.solve(LONG, 100, checkpoint=path)
    for content in (path.read_bytes()[:100], b"", b"some notes"):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="damaged"):
            montecarlo.solve(LONG, 100, checkpoint=path)
        assert path.read_bytes() == content


def test_a_full_disk_leaves_the_last_checkpoint_whole(tmp_path, monkeypatch):
    writes = []

    def fsync(descriptor):
        writes.append(descriptor)
        if len(writes) == 3:
            raise OSError("No space left on device")

    path, threads = tmp_path / "run.npz", threading.active_count()
    monkeypatch.setattr(_checkpoint, "INTERVAL", 0)
    monkeypatch.setattr(_checkpoint.os, "fsync", fsync)
    with pytest.raises(OSError, match="No space"):
        montecarlo.solve(LONG, 1600, checkpoint=path)
    assert list(tmp_path.iterdir()) == [path]
    assert threading.active_count() <= threads
    assert bits(montecarlo.solve(LONG, 1600, checkpoint=path)) == bits(montecarlo.solve(LONG, 1600))


def test_memory_does_not_grow_with_the_walkers():
    def peak(walkers):
        tracemalloc.start()
        montecarlo.solve(SQUARE, walkers, workers=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(10)
    assert peak(10**6) - peak(250_000) < 750_000, "less than a byte for each further walker"


@pytest.mark.parametrize(("progress", "shown"), [(True, True), (False, False), (None, False)])
def test_progress_bar(capsys, progress, shown):
    montecarlo.solve(SQUARE, 1000, progress=progress)
    printed = capsys.readouterr()
    assert ("1,000 walkers" in printed.err) == shown
    assert printed.out == ""
