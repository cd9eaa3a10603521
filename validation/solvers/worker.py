"""Calls a solver in a process of its own, so that a crash or a hang costs one answer and no more."""

import contextlib
import logging
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable

from validation.solvers.calls import Job, Reply, perform
from validation.solvers.imports import HOME

SCRATCH = "TRIVET_SCRATCH"
"""The environment variable that names a folder which is removed when the process ends, however it does."""

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_BOOT = """
import sys
sys.path.insert(0, sys.argv.pop())
import validation
del sys.path[0]
from validation.solvers.imports import import_ours
import_ours("problems")
from validation.solvers.worker import serve
serve(int(sys.argv.pop()))
"""


class Worker:
    """A Python process that performs jobs one at a time. It is started again after it dies.

    OpenMP and BLAS get one thread in it, as it stands for one core, unless it is for a solver with `threads`.
    """

    def __init__(self, threads: bool = False) -> None:
        self._limits = {} if threads else dict.fromkeys(_THREAD_LIMITS, "1")
        self._process: subprocess.Popen[bytes] | None = None
        self._scratch = ""

    def start(self) -> subprocess.Popen[bytes]:
        if self._process is None:
            self._scratch = tempfile.mkdtemp(prefix="trivet-")
            self._process = _start(self._limits | {SCRATCH: self._scratch})
        return self._process

    def perform(self, job: Job, tell: Callable[[str], None]) -> Reply:
        """`tell` gets, at once, each sentence that the solver logs to the logger "trivet"."""
        try:
            message = pickle.dumps(job)
        except (pickle.PicklingError, TypeError, AttributeError) as error:
            return {"status": "failed", "reason": f"has an option that cannot go to its process: {error}"}
        process = self.start()
        assert process.stdin and process.stdout
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            self.kill()

        timer = threading.Timer(min(job.time_limit or 0, threading.TIMEOUT_MAX), expire)
        timer.daemon = True
        try:
            process.stdin.write(message)
            process.stdin.flush()
            if job.time_limit:
                timer.start()
            while isinstance(reply := pickle.load(process.stdout), str):
                tell(reply)
            return dict(reply)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(2)
            self.close()
            if expired.is_set():
                return {"status": "failed", "reason": f"ran past the time limit of {job.time_limit:g} s"}
            return {"status": "failed", "reason": f"crashed its process ({ending(process.wait())})"}
        finally:
            timer.cancel()
            if expired.is_set():
                self.close()

    def kill(self) -> None:
        """Ends the process, and any program that the solver started. Safe from another thread."""
        if process := self._process:
            with contextlib.suppress(OSError):
                if sys.platform == "win32":
                    subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
                    process.kill()
                else:
                    os.killpg(process.pid, signal.SIGKILL)

    def close(self) -> None:
        self.kill()
        process, self._process = self._process, None
        if process:
            process.wait()
            for pipe in filter(None, (process.stdin, process.stdout)):
                with contextlib.suppress(OSError):
                    pipe.close()
            shutil.rmtree(self._scratch, ignore_errors=True)


def keeps_threads(job: Job) -> bool:
    """Whether the job's process leaves OpenMP and BLAS their threads. Our Monte Carlo starts its own."""
    return job.solver.traits.threads and not job.solver.ours


def ending(code: int) -> str:
    """How a process ended, from its return code."""
    return str(signal.strsignal(-code)) if code < 0 else f"exit status {code}"


def _start(variables: dict[str, str]) -> subprocess.Popen[bytes]:
    # The working folder comes last: a solver's module may be there, but must not shadow a library.
    path = os.pathsep.join([*(entry or os.getcwd() for entry in sys.path), os.getcwd()])
    return subprocess.Popen(
        [sys.executable, "-P", "-u", "-c", _BOOT, str(os.getpid()), str(HOME)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | variables | {"PYTHONPATH": path},
        start_new_session=True,
    )


class _Replies(logging.Handler):
    """The pipe to the parent. It carries replies, and between them the sentences that are logged."""

    def __init__(self, descriptor: int) -> None:
        super().__init__()
        self._pipe, self._writing = os.fdopen(descriptor, "wb"), threading.Lock()

    def send(self, message: Reply | str) -> None:
        with self._writing:
            self._pipe.write(pickle.dumps(message))
            self._pipe.flush()

    def emit(self, record: logging.LogRecord) -> None:
        self.send(record.getMessage())


def serve(parent: int) -> None:
    """The worker's loop. What a solver prints goes to stderr, clear of the replies."""
    jobs, replies = os.fdopen(os.dup(0), "rb"), _Replies(os.dup(1))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    logger = logging.getLogger("trivet")
    logger.addHandler(replies)
    logger.propagate = False
    warnings.filterwarnings("ignore", module=r"validation\.solvers\.calls")  # The details say the same.
    if sys.platform != "win32":
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            replies.send(perform(pickle.load(jobs)))
    shutil.rmtree(os.environ[SCRATCH], ignore_errors=True)


def _end_with(parent: int) -> None:
    """Ends this process when its parent is killed, which leaves no time to tell it."""
    while os.getppid() == parent:
        time.sleep(0.2)
    shutil.rmtree(os.environ[SCRATCH], ignore_errors=True)
    os.killpg(0, signal.SIGKILL)
