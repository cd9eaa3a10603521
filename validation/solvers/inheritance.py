"""The work that an earlier release left in a checkpoint: how it is found, marked, and joined to ours."""

import contextlib
import json
import threading
import zipfile
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from problems import Problem
from validation.solvers.calls import Reply, as_estimate
from validation.solvers.checkpoint import Store
from validation.solvers.registry import Solver
from validation.solvers.sources import digest
from validation.study.problem_data import fingerprint

_DAMAGE = (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile)


@lru_cache(1024)
def _fingerprint(identity: int, problem: Problem) -> str:
    """A problem is asked many times over. Equal ones, as with 0.0 and -0.0, need not print alike."""
    return fingerprint(problem)


@dataclass(frozen=True)
class Ask:
    """A question to a solver. Its key names its answer in a checkpoint, and gives its seed."""

    seed: int
    solver: Solver
    problem: Problem
    options: dict[str, Any]
    stream: object

    @cached_property
    def key(self) -> str:
        return digest(
            [
                self.seed,
                self.solver.name,
                _fingerprint(id(self.problem), self.problem),
                self.options,
                self.stream,
            ]
        )


class Inheritance:
    """With `revised`, the questions are Trivet's own, and that release may have asked for other walkers."""

    def __init__(self, store: Store, revised: bool) -> None:
        self.store = store
        self._counts = sorted(_walker_counts(store), reverse=True) if revised else []
        self._lent: set[str] = set()
        self._lock = threading.Lock()

    def find(self, ask: Ask) -> Ask | None:
        """The question as the earlier release put it, if there is work on it. A sample is lent only once."""
        if ask.solver.name in self.store.outdated:
            return None
        others = self._counts if ask.solver.ours and "walkers" in ask.options else []
        for old in (ask, *(replace(ask, options=ask.options | {"walkers": count}) for count in others)):
            key = old.key
            with self._lock:
                if key not in self._lent and (self.store.load(key) or self.store.partial(key).exists()):
                    self._lent.add(key)
                    return old
        return None


def _walker_counts(store: Store) -> set[int]:
    counts: list[Any] = []
    for file in store.folder.glob("*.json"):
        counts += [reply["details"].get("walkers")] if (reply := store.load(file.stem)) else []
    for file in store.folder.glob("*.partial"):
        with contextlib.suppress(*_DAMAGE), np.load(file) as archive:
            counts.append(json.loads(archive["header"].item())["walkers"])
    return {count for count in counts if isinstance(count, int)}


def is_usable(reply: Reply) -> bool:
    return reply["status"] == "answered" and not as_estimate(reply).defect()


def marked(reply: Reply, *releases: str) -> Reply:
    """The answer with the releases that computed it in its details, unless the solver has put them there."""
    return reply | {"details": {"releases": list(dict.fromkeys(releases))} | reply["details"]}


def pooled(old: Reply, fresh: Reply, releases: tuple[str, str]) -> Reply:
    """The weighted mean of two independent samples' answers.

    All entries get one weight, so that probabilities keep their sum. It is the least of the entries' optimal
    weights, so that none ends noisier than in the fresh sample, whose details thus stay on the safe side.
    An entry in which a sample saw no scatter says nothing of its variance, and goes by the walkers.
    """
    if not is_usable(old) or not is_usable(fresh):
        return fresh
    a, b = as_estimate(old), as_estimate(fresh)
    then, now = a.details.get("walkers"), b.details.get("walkers")
    if not then or not now:
        return fresh
    telling = (a.standard_error > 0) & (b.standard_error > 0)
    optimal = 1 / (1 + (a.standard_error[telling] / b.standard_error[telling]) ** 2)
    weight = min([*optimal.tolist(), then / (then + now)])
    return fresh | {
        "value": (b.value + weight * (a.value - b.value)).tolist(),
        "standard_error": np.hypot(weight * a.standard_error, (1 - weight) * b.standard_error).tolist(),
        "error_bound": (weight * a.error_bound + (1 - weight) * b.error_bound).tolist(),
        "details": b.details | {"releases": list(releases), "pooled_walkers": then, "pooled_weight": weight},
    }
