"""Where chunks run: on this machine's threads, or on a Dask cluster."""

import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

import numba

from montecarlo._job import Job, Totals, new_budget
from montecarlo._kernel.records import Array
from montecarlo._running.code import code_digest
from problems import Unsupported, checks
from problems.machine import cores

Batch = tuple[list[Totals], float]
"""The totals of some chunks, and the seconds that they took."""

_SAME_VERSION = "install the same version of Trivet on the scheduler and on all its workers"

_SECONDS_WITHOUT_WORKERS = 5.0
"""After so long, the user is told that the cluster has no workers."""


class Resources(NamedTuple):
    """What a run may use: so many threads of this machine, or else a Dask scheduler."""

    threads: int
    scheduler: Any

    @classmethod
    def checked(cls, workers: int | None, scheduler: Any) -> "Resources":
        if numba.config.DISABLE_JIT:
            raise RuntimeError(
                "montecarlo cannot run with NUMBA_DISABLE_JIT set: its kernels are made of vector "
                "instructions, which exist only once they are compiled. Unset the variable"
            )
        return cls(cores() if workers is None else checks.integer("workers", workers, 1, 4096), scheduler)


class Pool(ABC):
    """Runs batches of chunks as tasks, and hands back their futures."""

    task_seconds: float
    """How long a task should take, to hide the cost of handing it out."""

    @abstractmethod
    def submit(self, chunks: range) -> Any: ...

    @abstractmethod
    def threads(self) -> int:
        """How many tasks can run at once, now."""

    def collect(self, future: Any, seconds: float) -> Batch | None:
        """The task's result, or None if it is not ready within so many seconds."""
        with suppress(TimeoutError):
            return future.result(seconds)
        return future.result() if future.done() else None

    def cancel(self, futures: Iterable[Any]) -> None:
        for future in futures:
            future.cancel()


@contextmanager
def opened(job: Job, resources: Resources) -> Iterator[Pool]:
    with ExitStack() as stack:
        if resources.scheduler is None:
            yield _Threads(job, resources.threads, stack)
        else:
            yield _Cluster(job, _client(resources.scheduler, stack))


def _run_batch(job: Job, chunks: range, budget: Array) -> Batch:
    started = time.perf_counter()
    return [job.run(chunk, budget) for chunk in chunks], time.perf_counter() - started


class _Threads(Pool):
    task_seconds = 0.02

    def __init__(self, job: Job, threads: int, stack: ExitStack) -> None:
        job.compile()
        self.job, self.size, self.budget = job, threads, new_budget()
        self.executor = stack.enter_context(ThreadPoolExecutor(threads, "montecarlo"))
        stack.callback(self.budget.fill, 0)  # With no steps left, the running chunks stop at once.

    def submit(self, chunks: range) -> Any:
        return self.executor.submit(_run_batch, self.job, chunks, self.budget)

    def threads(self) -> int:
        return self.size


def _client(scheduler: Any, stack: ExitStack) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise ValueError(
            "scheduler needs dask.distributed: install trivet with the extra `cluster`"
        ) from error
    if isinstance(scheduler, Client):
        return scheduler
    if not isinstance(scheduler, str) or not scheduler:
        checks.refuse("scheduler", scheduler, "an address or a distributed.Client")
    try:
        return stack.enter_context(Client(scheduler, set_as_default=False, timeout=10))
    except (OSError, ValueError) as error:
        raise ValueError(f"scheduler {scheduler!r} cannot be reached: {error}") from error


def _identity(job: Job) -> Job:
    return job


def _run_remote_batch(job: Job, chunks: range, digest: str) -> Batch:
    if digest != code_digest():
        raise ValueError(f"scheduler has a worker with another version of trivet: {_SAME_VERSION}")
    return _run_batch(job, chunks, new_budget())


class _Cluster(Pool):
    task_seconds = 1.0

    def __init__(self, job: Job, client: Any) -> None:
        self.client, self.workers_last_seen, self.warned = client, time.monotonic(), False
        with self._plain_errors():
            # The result of a task, unlike scattered data, is made again if its worker dies.
            self.job = client.submit(_identity, job, pure=False)

    def submit(self, chunks: range) -> Any:
        with self._plain_errors():
            return self.client.submit(_run_remote_batch, self.job, chunks, code_digest(), pure=False)

    def threads(self) -> int:
        with self._plain_errors():
            threads = sum(self.client.nthreads().values())
        if threads:
            self.workers_last_seen = time.monotonic()
        elif time.monotonic() - self.workers_last_seen > _SECONDS_WITHOUT_WORKERS and not self.warned:
            self.warned = True
            logging.getLogger("trivet").warning("The scheduler has no workers, so montecarlo waits for some.")
        return max(threads, 1)

    def collect(self, future: Any, seconds: float) -> Batch | None:
        with self._plain_errors():
            if self.job.status == "error":  # What depends on it would only say that it was cancelled.
                self.job.result()
            return super().collect(future, seconds)

    def cancel(self, futures: Iterable[Any]) -> None:
        if self.client.status == "running":
            with suppress(OSError):
                self.client.cancel(list(futures))

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        """Turn whatever the cluster throws into one sentence."""
        from distributed import KilledWorker

        try:
            yield
        except Unsupported:
            raise
        except (Exception, CancelledError) as error:
            cause = f"{type(error).__name__}: {error!s:.200}"
            if _SAME_VERSION in str(error):
                raise
            if isinstance(error, KilledWorker):
                reason = "lost one worker after another on the same chunk: do they lack memory, or Trivet?"
            elif self.client.status != "running" or isinstance(error, OSError | CancelledError):
                reason = f"was lost during the run ({cause}). A checkpoint would resume it"
            else:
                reason = f"cannot run the walkers ({cause}): {_SAME_VERSION}"
            raise ValueError(f"scheduler {reason}") from error
