"""Gets answers from solvers: each once, on all cores or on a Dask cluster, and kept in a checkpoint."""

import copy
import math
import sys
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Self, TypeVar

from problems import Estimate, Problem, Unsupported, checks
from problems.machine import cores
from validation.files import printable
from validation.solvers.calls import LATE, Job, Reply, as_estimate
from validation.solvers.checkpoint import Checkpoint
from validation.solvers.cluster import Cluster
from validation.solvers.inheritance import Ask, Inheritance, is_usable, marked, pooled
from validation.solvers.pool import Pool
from validation.solvers.registry import BUILT_IN, Solver
from validation.solvers.repeats import Repeats, Sample
from validation.study.abilities import Abilities, Traits

A = TypeVar("A")

USER_TIME_LIMIT = 600.0
"""Seconds that a user's solver gets for one problem, unless the study or the command says otherwise."""

_IMPORT_SECONDS = 120.0
_WORTH_KEEPING_SECONDS = 0.05


class NoAnswer(Exception):
    """A solver gave no usable estimate."""

    def __init__(self, solver: str, reply: Reply) -> None:
        self.solver, self.reply = solver, reply
        self.unsupported = reply["status"] == "unsupported"
        self.late = reply["status"] == "late"
        super().__init__(f"{solver}{':' if self.unsupported else ''} {reply['reason']}")


class Engine:
    """Runs solvers on `jobs` cores. Safe to use from many threads; use it as a context manager.

    `complete` is applied to each usable answer. `notices` gathers what the report should say of the run.
    """

    def __init__(
        self,
        solvers: Mapping[str, Solver] = BUILT_IN,
        *,
        seed: int = 1,
        jobs: int | None = None,
        scheduler: str | None = None,
        time_limit: float | None = None,
        complete: Callable[[Problem, Estimate], Estimate] = lambda problem, estimate: estimate,
    ) -> None:
        self.solvers = dict(solvers)
        self.seed = checks.integer("seed", seed, 0, 2**64 - 1)
        self.jobs = cores() if jobs is None else checks.integer("jobs", jobs, 1, 4096)
        self.notices: list[str] = []
        self._told: set[str] = set()
        self.checkpoint: Checkpoint | None = None
        self.inheritance: Inheritance | None = None
        self._time_limit = None if time_limit is None else checks.positive("time_limit", time_limit)
        self._complete = complete
        self._lock = threading.Lock()
        self._futures: dict[tuple[str, str], Future[Any]] = {}
        self._descriptions: dict[str, Reply] = {}
        self._assumed: Abilities | None = None
        self._renewal: Literal["pool", "replace", None] = None
        self._deadline: float | None = None
        self._repeats: Repeats | None = None
        self._check = ""
        self._pool = Pool(self.jobs, self._tell)
        self._cluster = Cluster(scheduler, self.notify) if scheduler else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._pool.close()
        if self._cluster:
            self._cluster.close()

    @property
    def width(self) -> int:
        """How many questions are worth having open at once: enough to choose among, and to fill a cluster."""
        return max(1024 if self._cluster else 256, 4 * self.jobs)

    def notify(self, sentence: str) -> None:
        """Tells the user now, and again in the report."""
        with self._lock:
            if sentence not in self.notices:
                self.notices.append(sentence)
        self._tell(sentence)

    def _tell(self, sentence: str) -> None:
        """A solver may say the same of every problem."""
        with self._lock:
            if sentence not in self._told:
                self._told.add(sentence)
                print(printable(sentence), file=sys.stderr, flush=True)

    def inspect(self, names: Iterable[str]) -> dict[str, Reply]:
        """Imports each solver, and says what it takes and declares. From then on its declarations hold."""
        names, limit = list(names), max(self._time_limit or 0, _IMPORT_SECONDS)
        new = [self.solvers[name] for name in names if name not in self._descriptions]
        futures = [self._pool.submit(Job(solver, time_limit=limit)) for solver in new]
        for solver, future in zip(new, futures, strict=True):
            found: Reply = {**future.result(), "spec": solver.spec, "by_name": isinstance(solver.target, str)}
            traits = found.get("traits") if solver.traits == Traits() else None
            abilities = solver.abilities or found.get("abilities")
            self.solvers[solver.name] = replace(solver, abilities=abilities, traits=traits or solver.traits)
            self._descriptions[solver.name] = found
        return {name: self._descriptions[name] for name in names}

    def is_seeded(self, name: str) -> bool:
        """Whether the solver takes the seed that is made for each problem."""
        return self.solvers[name].ours or "seed" in self.inspect([name])[name].get("parameters", ())

    def keep_checkpoint(
        self, out: Path, settings: Mapping[str, Any], resume: bool, built_in: bool, includes: bool = False
    ) -> Checkpoint:
        """From now on answers are saved under `out`, and with `resume` those that are there are taken.

        `built_in` says that the questions are Trivet's own, and `includes` that some of them are.
        """
        theirs = self.inspect(name for name, solver in self.solvers.items() if not solver.ours)
        self.checkpoint = Checkpoint(out, settings, theirs, resume, built_in)
        if earlier := self.checkpoint.earlier:
            self.inheritance = Inheritance(earlier, built_in or includes)
            self.notify(
                f"This run resumes a checkpoint of release {earlier.release}. The answers that rest on "
                "its work have `releases` in their details."
            )
            for name in earlier.outdated:
                self.notify(f"The files of {name} are newer than that checkpoint, so it is asked afresh.")
        return self.checkpoint

    def assuming(self, abilities: Abilities) -> Self:
        """This engine, but holding the user's solvers that declare nothing to these abilities."""
        view = copy.copy(self)
        view._assumed = abilities
        return view

    def renewing(self, how: Literal["pool", "replace"]) -> Self:
        """This engine, but asking our solvers afresh wherever an earlier release gave their answer."""
        view = copy.copy(self)
        view._renewal = how
        return view

    def within(self, seconds: float) -> Self:
        """This engine, but with that much wall time for new calls. A call that overruns is stopped.

        Answers that are already in are still given, and so are those of our formulas and finite elements.
        """
        view = copy.copy(self)
        view._deadline = time.monotonic() + seconds
        return view

    def repeating(self, repeats: Repeats | None) -> Self:
        """This engine, but giving the pooled calls of those solvers, which may return plain numbers."""
        view = copy.copy(self)
        view._repeats = repeats
        return view

    def asking_for(self, check: str) -> Self:
        """This engine, noting in each repeated sample that this check asks for it."""
        view = copy.copy(self)
        view._check = check
        return view

    @property
    def seconds_left(self) -> float:
        """Of the time given to `within`. After it, new calls raise a NoAnswer that is `late`."""
        return math.inf if self._deadline is None else max(self._deadline - time.monotonic(), 0.0)

    def submit(
        self, solver: str, problem: Problem, /, stream: object = 0, **options: Any
    ) -> Future[Estimate]:
        """The future estimate, or NoAnswer. Its seed comes from the run's, the question and `stream`."""
        ask = Ask(self.seed, self.solvers[solver], problem, options, stream)
        try:
            if abilities := ask.solver.abilities or (None if ask.solver.ours else self._assumed):
                abilities.require(problem)
        except Unsupported as error:
            return _then(done({"status": "unsupported", "reason": str(error)}), self._accepter(ask))
        if self._repeats and solver in self._repeats.solvers:
            return self._pooled(self._repeats.sample(ask, self._check), self._repeats)
        return _then(self._estimate(ask), lambda estimate: self._finished(ask, estimate))

    def _estimate(self, ask: Ask) -> Future[Estimate]:
        reply = self._renewed if self._renewal else self._reply
        return self._once(
            f"estimate {self._renewal}", ask, lambda ask: _then(reply(ask), self._accepter(ask))
        )

    def _finished(self, ask: Ask, estimate: Estimate) -> Estimate:
        if "plain" in estimate.details and "calls" not in estimate.details:
            reason = (
                f"returned {estimate.details['plain']}, not a problems.Estimate; plain numbers need --spend"
            )
            raise NoAnswer(ask.solver.name, {"status": "failed", "reason": reason})
        return self._complete(ask.problem, estimate)

    def _pooled(self, sample: Sample, repeats: Repeats) -> Future[Estimate]:
        """The sample's mean, once it has the calls that it needs."""
        if sample.failure:
            failed: Future[Estimate] = Future()
            failed.set_exception(sample.failure)
            return failed
        if (count := len(sample.calls)) >= repeats.wanted(sample):
            return _then(done(sample), lambda _: self._finished(sample.ask, repeats.pooled(sample)))

        def go_on(estimate: Estimate) -> Future[Estimate]:
            with self._lock:
                sample.calls += [estimate] * (len(sample.calls) == count)
            return self._pooled(sample, repeats)

        return _then(self._estimate(sample.call(count)), go_on)

    def call_again(self, counts: Mapping[str, int], repeats: Repeats) -> None:
        """Adds so many calls to each sample, by its key. If the time runs out, each is equally far along."""
        turns = sorted(((k + 0.5) / count, key, k) for key, count in counts.items() for k in range(count))
        before = {key: len(repeats.samples[key].calls) for key in counts}
        calls = [(repeats.samples[key], before[key] + k) for _, key, k in turns]
        for (sample, number), future in [(call, self._estimate(call[0].call(call[1]))) for call in calls]:
            try:
                estimate = future.result()
                sample.calls += [estimate] * (len(sample.calls) == number)
            except NoAnswer as gap:
                if not gap.late and not sample.failure:
                    reason = f"{gap.reply['reason']}, in call {number + 1} of this problem"
                    sample.failure = NoAnswer(gap.solver, gap.reply | {"status": "failed", "reason": reason})

    def _once(self, what: str, ask: Ask, make: Callable[[Ask], Future[A]]) -> Future[A]:
        fresh: Future[A] = Future()
        key = what, ask.key
        with self._lock:
            known = self._futures.setdefault(key, fresh)
        if known is fresh:
            _then(done(ask), make, fresh)
        return known

    def _accepter(self, ask: Ask) -> Callable[[Reply], Estimate]:
        def accept(reply: Reply) -> Estimate:
            if reply["status"] != "answered":
                raise NoAnswer(ask.solver.name, reply)
            estimate = as_estimate(reply)
            fault = estimate.defect()
            if ask.solver.traits.deterministic and estimate.standard_error.any():
                fault = fault or "it has a standard error, but the solver is declared deterministic"
            if fault:
                failure = {"status": "failed", "reason": f"gave an unusable answer: {fault}"}
                raise NoAnswer(ask.solver.name, failure)
            return estimate

        return accept

    def _reply(self, ask: Ask) -> Future[Reply]:
        return self._once("reply", ask, self.obtain)

    def obtain(self, ask: Ask) -> Future[Reply]:
        """The reply to a question that this engine has not been asked before."""
        if not (checkpoint := self.checkpoint):
            return self._compute(ask)
        key = ask.key
        if stored := checkpoint.load(key):
            return done(stored)

        def keep(reply: Reply) -> Reply:
            if reply["status"] == "answered" and reply["details"]["cpu_seconds"] > _WORTH_KEEPING_SECONDS:
                checkpoint.store(key, reply)
            return reply

        return _then(self._inherit(ask) or self._compute(ask, checkpoint.partial(key)), keep)

    def _inherit(self, ask: Ask) -> Future[Reply] | None:
        """An earlier release's answer, finished if need be, and pooled with ours if it had other walkers."""
        if not self.inheritance or not self.checkpoint or not (old := self.inheritance.find(ask)):
            return None
        store, partial = self.inheritance.store, self.checkpoint.partial(ask.key)
        releases = store.release, self.checkpoint.release
        stored = store.load(old.key)

        def join(reply: Reply) -> Reply | Future[Reply]:
            if old.key == ask.key and is_usable(reply):
                return marked(reply, *releases[: 1 if stored else 2])
            return _then(self._compute(ask, partial), lambda fresh: pooled(reply, fresh, releases))

        return _then(done(stored) if stored else self._compute(old, store.partial(old.key)), join)

    def _renewed(self, ask: Ask) -> Future[Reply]:
        def renew(reply: Reply) -> Reply | Future[Reply]:
            if not (ask.solver.ours and reply.get("details", {}).get("releases")):
                return reply
            fresh = self._reply(replace(ask, stream=["renewed", ask.stream]))
            if self._renewal == "replace" or not self.checkpoint or not self.inheritance:
                return fresh
            releases = self.inheritance.store.release, self.checkpoint.release
            return _then(fresh, lambda new: pooled(reply, new, releases))

        return _then(self._reply(ask), renew)

    def _compute(self, ask: Ask, partial: Path | None = None) -> Future[Reply]:
        solver, traits, bits = ask.solver, ask.solver.traits, int(ask.key, 16)
        offers: dict[str, Any] = {"seed": bits if traits.seed_bits == 64 else bits % (2**31 - 1) + 1}
        offers["workers"] = 1
        if solver.ours:
            offers["progress"] = False  # The run has a bar of its own.
        if traits.checkpoint:
            offers["checkpoint"] = partial and str(partial)
        if traits.cluster:
            offers["scheduler"] = None
        limit = self._time_limit or (None if solver.ours else USER_TIME_LIMIT)
        deadline = None if solver.ours and traits.deterministic else self._deadline
        if deadline is not None and not self.seconds_left:
            return done(LATE)
        job = Job(solver, ask.problem, ask.options, offers, limit, deadline=deadline)
        return self._on_cluster(job, self._cluster) if self._cluster else self._pool.submit(job)

    def _on_cluster(self, job: Job, cluster: Cluster) -> Future[Reply]:
        """What the cluster cannot do with the code as it is here is done here."""
        solver = job.solver

        def here(reply: Reply) -> Reply | Future[Reply]:
            if cluster.lost and reply["status"] != "answered":
                self.notify(
                    f"The scheduler at {cluster.address} was lost, so the run went on on this machine."
                )
            elif reply["status"] == "unfit":
                self.notify(f"{solver.name} ran on this machine, since on the cluster it {reply['reason']}.")
            else:
                return reply
            return self._pool.submit(job)

        if cluster.lost:
            return _then(done({"status": "unfit"}), here)
        if solver.traits.cluster:
            spread = replace(job, offers=job.offers | {"scheduler": cluster.address})
            return _then(self._pool.submit(spread), here)
        if solver.in_process:
            return self._pool.submit(job)
        code = self._descriptions.get(solver.name, {}).get("sources", {}) | {"validation": cluster.code}
        return _then(cluster.submit(replace(job, code=code)), here)


def done(result: A) -> Future[A]:
    future: Future[A] = Future()
    future.set_result(result)
    return future


def _then(first: Future[A], step: Callable[[A], Any], last: Future[Any] | None = None) -> Future[Any]:
    """The future of `step` applied to the result of `first`. A step may itself give a future."""
    future: Future[Any] = last or Future()

    def go_on(finished: Future[A]) -> None:
        try:
            result = step(finished.result())
        except Exception as error:
            future.set_exception(error)
            return
        if isinstance(result, Future):
            _then(result, lambda value: value, future)
        else:
            future.set_result(result)

    first.add_done_callback(go_on)
    return future
