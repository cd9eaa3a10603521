"""A job is everything that decides the bits of an answer. It runs any one chunk of its walkers, anywhere."""

import math
from typing import NamedTuple

import numpy as np

from montecarlo._domains.table import engine_for
from montecarlo._estimators.base import Recorder
from montecarlo._kernel.records import Array
from montecarlo._walk.engine import MAX_STEPS, TOO_LONG, Engine, Settings
from montecarlo._walk.log import ALIVE, LOST, UNFINISHED, Log
from problems import Unsupported

_PILOT = 2**62
"""The number of the pilot's first walker."""

_PILOT_STEPS, _PILOT_NUMBERS = 2 * 10**8, 2**20
"""The most steps that a pilot takes, and the most readings that it keeps."""

_MOST_FITTED = 20
"""More sums than this are mixed into a few before any fit."""

_WITH_POLYNOMIALS = 4040
"""The most readings in a chunk if each has a hundred sums. A power of 2 would crowd them in the cache."""


def _trained_engine(recorder: Recorder, settings: Settings) -> Engine:
    """Fit the recorder's controls on a pilot, unless it has them. If none helps, it goes without."""
    if (
        recorder.walk.control_target
        and settings.controls
        and settings.scheme == "adaptive"
        and settings.walkers >= 500
    ):
        engine = engine_for(recorder.walk, settings)
        if recorder.controls is None and (pilot := _pilot(engine, settings.walkers)):
            recorder.controls = recorder.learn(pilot, settings.walkers)
        if recorder.controls and recorder.controls.used.any():
            return engine
    recorder.walk, recorder.controls = recorder.walk._replace(control_target=None), None
    return engine_for(recorder.walk, settings)


def _pilot(engine: Engine, walkers: int) -> Log | None:
    """Walkers with streams of their own, or None if they have no control sums or are too slow to wait for.

    They are a few for each sum, and a vanishing share of the run.
    """
    outputs, sums, _ = engine.simulate(_PILOT, 0, new_budget()).controls.shape
    sums = min(sums, _MOST_FITTED)
    count = min(max(int(math.sqrt(walkers * (3 + sums))), 96 + 16 * sums), 4096, _PILOT_NUMBERS // outputs)
    if not sums or count < 96:
        return None
    log = engine.simulate(_PILOT, count, np.array([_PILOT_STEPS // count]))
    return None if (log.finals["status"] == UNFINISHED).any() else log


class Totals(NamedTuple):
    """What is kept of some walkers."""

    total: Array
    """The recorder's own."""
    counts: Array
    """Steps, lost walkers, and walkers alive at the end."""
    corners: Array
    """The sums that `Engine.error_bound` reads."""


class Job:
    """Its walkers are numbered from `first` on."""

    def __init__(self, recorder: Recorder, settings: Settings, first: int = 0) -> None:
        self.recorder, self.settings, self.first = recorder, settings, first
        self.engine = _trained_engine(recorder, settings)
        # Nothing here may depend on the machine: the workers of a cluster must cut the same chunks.
        smallest, largest = self.engine.chunk_sizes
        largest = min(largest, max(2**20 // len(self.engine.times), 1))
        if recorder.walk.control_target == "positions":
            largest = min(largest, max(_WITH_POLYNOMIALS // len(self.engine.times), smallest))
        self.chunk_size = min(max(-(-settings.walkers // 16), smallest), largest)
        self.chunks = -(-settings.walkers // self.chunk_size)

    def __reduce__(self) -> tuple[object, ...]:
        """A job travels as its recipe, and the other side builds the arrays."""
        return Job, (self.recorder, self.settings, self.first)

    def compile(self) -> None:
        """Compile the kernel, or load it from the cache, by running no walkers."""
        self.engine.simulate(0, 0, new_budget())

    def run(self, chunk: int, budget: Array) -> Totals:
        before = chunk * self.chunk_size
        log = self.engine.simulate(
            self.first + before, min(self.chunk_size, self.settings.walkers - before), budget
        )
        statuses = np.bincount(log.finals["status"], minlength=4)
        if statuses[UNFINISHED]:
            raise Unsupported(TOO_LONG)
        counts = np.array([log.finals["steps"].sum(), statuses[LOST], statuses[ALIVE]])
        readings = log.readings
        corners = np.vstack(
            [log.corners.sum(axis=2), readings.sum(axis=1), (readings * readings).sum(axis=1)]
        )
        return Totals(self.recorder.summarise(log), counts, corners)


def new_budget() -> Array:
    """The steps that each walker may take. Setting it to 0 interrupts the chunks that were given it."""
    return np.array([MAX_STEPS], np.int64)
