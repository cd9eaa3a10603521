"""This machine's cores: which job runs next, in which process, and on how many of them."""

import contextlib
import ctypes
import heapq
import itertools
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import Future, InvalidStateError
from dataclasses import dataclass, replace

from validation.solvers.calls import INTERRUPTED, LATE, Job, Reply, perform
from validation.solvers.worker import Worker, keeps_threads

_SETTLING_SECONDS = 0.03
"""Jobs come in bursts. One that could take every free core first waits this long for the rest."""


@dataclass(eq=False)
class _Seat:
    """A worker, whose solvers it may run (a user's code never shares a process), and the last that it ran."""

    worker: Worker
    owner: tuple[str, bool]
    last: str = ""


class Pool:
    """Runs jobs on `cores` cores. Its threads are daemons, so that an interrupt never waits for a solver.

    A free core goes to the solver that has the fewest. So a process keeps to the code that it has loaded, and
    one solver's compiling overlaps the others' work. Within a solver, the job with the most walkers is first.
    """

    def __init__(self, cores: int, tell: Callable[[str], None]) -> None:
        self._free, self._tell = cores, tell
        self._lock = threading.Lock()
        self._order = itertools.count()
        self._waiting: dict[str, list[tuple[float, int, Job, Future[Reply]]]] = defaultdict(list)
        self._running: dict[Future[Reply], Job] = {}
        self._seats: list[_Seat] = []
        self._idle: list[_Seat] = []
        self._settling, self._closed = 0, False

    def submit(self, job: Job) -> Future[Reply]:
        future: Future[Reply] = Future()
        walkers = job.options.get("walkers")
        cost = walkers if isinstance(walkers, int | float) else 0
        with self._lock:
            if not self._closed:
                heapq.heappush(self._waiting[job.solver.name], (-cost, next(self._order), job, future))
                self._dispatch()
                if job.deadline is not None and job.solver.in_process:  # It may wait behind one that hangs.
                    timer = _timer(job.deadline, lambda: _settle(future, LATE))
                    future.add_done_callback(lambda _: timer.cancel())
                return future
        future.set_result(INTERRUPTED)
        return future

    def close(self) -> None:
        with self._lock:
            self._closed = True
            futures = [*self._running, *(future for queue in self._waiting.values() for *_, future in queue)]
            self._waiting.clear()
        for seat in self._seats:
            seat.worker.kill()
        for future in futures:
            _settle(future, INTERRUPTED)
        for seat in self._seats:
            seat.worker.close()

    def _dispatch(self) -> None:
        while self._free and (job := self._next()):
            future = heapq.heappop(self._waiting[job.solver.name])[-1]
            spreads = (
                job.solver.traits.threads and job.problem is not None and not job.offers.get("scheduler")
            )
            self._free -= 1
            self._settling += spreads
            self._running[future] = job
            seat = None if job.solver.in_process else self._seat(job)
            threading.Thread(target=self._run, args=(job, future, seat, spreads), daemon=True).start()

    def _next(self) -> Job | None:
        """Jobs that can spread over cores give way to those that cannot, since they can fill the tail."""
        held = Counter(job.solver.name for job in self._running.values())
        busy_here = any(job.solver.in_process for job in self._running.values())
        warm = {seat.last for seat in self._idle}
        heads = [queue[0][2] for queue in self._waiting.values() if queue]
        return min(
            (job for job in heads if not (busy_here and job.solver.in_process)),
            key=lambda job: (held[job.solver.name], job.solver.name not in warm, job.solver.traits.threads),
            default=None,
        )

    def _seat(self, job: Job) -> _Seat:
        name = job.solver.name
        owner = "" if job.solver.ours else name, keeps_threads(job)
        if fitting := [seat for seat in self._idle if seat.owner == owner]:
            seat = min(fitting, key=lambda seat: seat.last != name)
            self._idle.remove(seat)
        else:
            self._seats.append(seat := _Seat(Worker(keeps_threads(job)), owner))
        seat.last = name
        with contextlib.suppress(OSError):  # It is met again, and reported, when the job is performed.
            seat.worker.start()
        return seat

    def _run(self, job: Job, future: Future[Reply], seat: _Seat | None, spreads: bool) -> None:
        cores = 1 + self._spare_cores() if spreads else 1
        job = replace(job, offers=job.offers | {"workers": cores})
        try:
            reply = INTERRUPTED if self._closed else self._perform(job, future, seat)
        except BaseException as error:
            reply = {"status": "failed", "reason": f"could not be run: {type(error).__name__}: {error}"}
        with self._lock:
            del self._running[future]
            self._idle += [seat] if seat else []
            self._free += cores
            self._dispatch()
        _settle(future, reply)

    def _perform(self, job: Job, future: Future[Reply], seat: _Seat | None) -> Reply:
        name, thread = job.solver.name, ctypes.c_ulong(threading.get_ident())

        def stop() -> None:
            """A function in this process ends at its next line of Python, and nobody waits for that."""
            _settle(future, LATE)
            if seat:
                seat.worker.kill()
            else:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(SystemExit))

        if job.deadline is not None and time.monotonic() >= job.deadline:
            return LATE
        with _at(job.deadline, stop):
            if not seat:
                return perform(job)
            reply = seat.worker.perform(
                job, lambda said: self._tell(said if said.startswith(f"{name} ") else f"{name}: {said}")
            )
        if future.done():
            seat.worker.close()  # It may have been killed just after it replied.
        return reply

    def _spare_cores(self) -> int:
        """Takes this job's share of the cores that no other job is waiting for."""
        if self._free:
            time.sleep(_SETTLING_SECONDS)
        with self._lock:
            share = self._free // self._settling
            self._free -= share
            self._settling -= 1
            return share


def _settle(future: Future[Reply], reply: Reply) -> None:
    with contextlib.suppress(InvalidStateError):
        future.set_result(reply)


def _timer(deadline: float, action: Callable[[], None]) -> threading.Timer:
    timer = threading.Timer(min(deadline - time.monotonic(), threading.TIMEOUT_MAX), action)
    timer.daemon = True
    timer.start()
    return timer


@contextlib.contextmanager
def _at(deadline: float | None, action: Callable[[], None]) -> Iterator[None]:
    """Takes the action if the block is still running at the deadline, and never once the block has ended."""
    timer = None if deadline is None else _timer(deadline, action)
    try:
        yield
    finally:
        if timer:
            timer.cancel()
            timer.join()
