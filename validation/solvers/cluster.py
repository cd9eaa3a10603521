"""A Dask cluster: jobs go to it whole, and each is performed there in a process that this run started."""

import contextlib
import logging
import math
import secrets
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from validation.solvers.calls import INTERRUPTED, LATE, Job, Reply
from validation.solvers.sources import trivet_digest
from validation.solvers.worker import Worker, keeps_threads

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.05
_POLLS_BETWEEN_COUNTS = 60


class Cluster:
    """Every job is handed to the scheduler at once, so that workers which join later find work.

    A job that the cluster cannot do, for want of the right code or of a scheduler, is answered "unfit".
    """

    def __init__(self, address: str, notify: Callable[[str], None]) -> None:
        self.address, self._notify = address, notify
        self.code = trivet_digest()
        self._client = _connect(address, self.code)
        self._run = secrets.token_hex(8)
        self._pending: dict[Future[Reply], Any] = {}
        self._deadlines: dict[Future[Reply], float] = {}
        self._closing = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    @property
    def lost(self) -> bool:
        return bool(self._client.status != "running")

    def submit(self, job: Job) -> Future[Reply]:
        future: Future[Reply] = Future()
        if job.deadline is not None:  # The cluster's clocks are not ours, so there it is a time limit.
            self._deadlines[future] = job.deadline
            limit = max(job.deadline - time.monotonic(), 0) + _CONNECT_SECONDS
            job = replace(job, deadline=None, time_limit=min(job.time_limit or limit, limit))
        try:
            self._pending[future] = self._client.submit(_perform, self._run, job, pure=False)
        except Exception as error:  # Dask has no one class for a client that is closed.
            future.set_result(self._unanswered(error))
        return future

    def close(self) -> None:
        if self._closing.is_set():
            return
        self._closing.set()
        for future in list(self._pending):
            self._finish(future, INTERRUPTED)
        with contextlib.suppress(Exception):
            if not self.lost:
                self._client.run(_release, self._run, on_error="ignore", callback_timeout=_CONNECT_SECONDS)
        with contextlib.suppress(Exception):
            self._client.close()

    def _watch(self) -> None:
        """Polls, since a client that has lost its scheduler calls nobody back."""
        polls = 0
        while not self._closing.wait(_POLL_SECONDS):
            for future, remote in list(self._pending.items()):
                if self.lost:
                    self._finish(future, self._unanswered(ConnectionError()))
                elif remote.status not in ("pending", "lost"):
                    self._finish(future, self._outcome(remote))
                elif time.monotonic() > self._deadlines.get(future, math.inf):
                    self._finish(future, LATE)  # Dask drops a task that nobody holds.
            polls += 1
            with contextlib.suppress(Exception):
                if polls % _POLLS_BETWEEN_COUNTS == 0 and not self.lost and not self._client.nthreads():
                    self._notify(
                        f"The cluster at {self.address} had no workers, and the run waited for some."
                    )

    def _finish(self, future: Future[Reply], reply: Reply) -> None:
        self._deadlines.pop(future, None)
        if self._pending.pop(future, None) is not None:
            future.set_result(reply)

    def _outcome(self, remote: Any) -> Reply:
        from distributed import KilledWorker

        try:
            return dict(remote.result())
        except KilledWorker as error:
            return {"status": "failed", "reason": f"lost {error.allowed_failures + 1} workers of the cluster"}
        except Exception as error:
            return self._unanswered(error)

    def _unanswered(self, error: Exception) -> Reply:
        if self._closing.is_set():
            return INTERRUPTED
        reason = "lost its scheduler" if self.lost else f"met {type(error).__name__}: {error!s:.300}"
        return {"status": "unfit", "reason": reason}


def _connect(address: str, code: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('a scheduler needs the extra `cluster`: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # A bad address is an OSError, a ValueError or an AssertionError, by its form.
        raise ValueError(f"no Dask scheduler answers at {address!r}: {error}") from None
    if misfit := _misfit(client, code):
        client.close()
        raise ValueError(f"{misfit}; install this one on the scheduler at {address!r} and on all its workers")
    return client


def _misfit(client: Any, code: str) -> str | None:
    try:
        client.run_on_scheduler(trivet_digest)  # It unpickles every task, so it needs their modules.
    except Exception as error:
        return f"the scheduler cannot load this version of Trivet ({type(error).__name__}: {error!s:.200})"
    for worker, found in client.run(trivet_digest, on_error="return").items():
        if found != code:
            return f"the worker {worker} has no Trivet, or another version of it"
    return None


# What follows runs on the cluster's workers, which outlive a run.

_LOCK = threading.Lock()
_IDLE: dict[tuple[str, str], list[tuple[Worker, float]]] = defaultdict(list)
_BUSY: dict[Worker, str] = {}
_ABANDONED_SECONDS = 60


def _perform(run: str, job: Job) -> Reply:
    """A process serves one run, so the next imports the solver afresh."""
    with _LOCK:
        for (other, _), waiting in _IDLE.items():  # A run that was killed could not release its own.
            while other != run and waiting and time.monotonic() - waiting[0][1] > _ABANDONED_SECONDS:
                waiting.pop(0)[0].close()
        idle = _IDLE[run, job.solver.name]
        worker = idle.pop()[0] if idle else Worker(keeps_threads(job))
        _BUSY[worker] = run
    try:
        return worker.perform(job, logging.getLogger("trivet").warning)
    finally:
        with _LOCK:
            if _BUSY.pop(worker, None):
                idle.append((worker, time.monotonic()))
            else:
                worker.close()


def _release(run: str) -> None:
    with _LOCK:
        for worker in [worker for worker, its_run in _BUSY.items() if its_run == run]:
            del _BUSY[worker]
            worker.kill()
        for key in [key for key in _IDLE if key[0] == run]:
            for worker, _ in _IDLE.pop(key):
                worker.close()
