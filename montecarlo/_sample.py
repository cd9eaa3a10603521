"""Raw samples, one for each walker."""

from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import problems
from montecarlo._estimators.base import Recorder
from montecarlo._job import Job
from montecarlo._kernel.records import Array
from montecarlo._running.chunks import chunk_totals
from montecarlo._running.forecast import check_cost
from montecarlo._running.pools import Resources
from montecarlo._running.progress import Progress
from montecarlo._walk.description import Walk
from montecarlo._walk.engine import Settings
from montecarlo._walk.log import FINAL, LOST, STOPPED, Log
from problems import checks

MAX_SAMPLES = 10**8


@dataclass(frozen=True, eq=False)
class Samples:
    """Each walker as it was when it reacted, or at the horizon if it had not. None is left out."""

    local_time: NDArray[np.float64]
    time: NDArray[np.float64]
    """The reaction time, or the horizon for a walker that has not reacted."""
    position: NDArray[np.float64]
    """One row of coordinates for each walker."""
    reacted: NDArray[np.bool_]
    edge: NDArray[np.int64]
    """The edge of the reaction, or -1."""
    lost: NDArray[np.bool_]
    """Whether the walker was found outside the domain, which is a fault of the solver."""


class _FinalStates(Recorder):
    def __init__(self, walk: Walk) -> None:
        self.walk = walk

    def summarise(self, log: Log) -> Array:
        return log.finals


def sample(
    domain: problems.Domain,
    start: tuple[float, ...] | problems.Uniform,
    time: float | None = None,
    reactivity: Any = 0.0,
    diffusivity: float = 1.0,
    *,
    walkers: int = 10**5,
    seed: int = 1,
    scheme: str = "adaptive",
    epsilon: float | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
) -> Samples:
    """Run walkers until they react, or until the horizon `time` if there is one. The options are `solve`'s.

    The scheme "efs" stops at the end of the step that passes the horizon, so its positions are a step late.
    """
    settings = Settings.checked(checks.integer("walkers", walkers, 2, MAX_SAMPLES), seed, scheme, epsilon)
    times = () if time is None else (checks.non_negative("time", time),)
    asked: problems.Survival | problems.MeanReactionTime
    if times:
        asked = problems.Survival(domain, start, reactivity, times, diffusivity)
    else:
        asked = problems.MeanReactionTime(domain, start, reactivity, diffusivity)
    q = asked.reactivity if np.any(asked.reactivity) else None
    walk = Walk(domain, asked.start, asked.diffusivity, times, q, timed=q is not None, positions=True)
    resources, shown = Resources.checked(workers, scheduler), Progress(settings.walkers, progress)
    check_cost(walk, settings, resources, shown, saved=False)
    job = Job(_FinalStates(walk), settings)

    finals = np.empty(settings.walkers, FINAL)
    with closing(chunk_totals(job, 0, resources, shown)) as parts:
        for chunk, part in enumerate(parts):
            finals[chunk * job.chunk_size : (chunk + 1) * job.chunk_size] = part.total
    clock, horizon = finals["clock"], job.engine.times[-1]
    reacted = (finals["status"] == STOPPED) & (clock <= horizon)
    return Samples(
        local_time=finals["local_time"].copy(),
        time=np.where(
            reacted, clock / (2 * asked.diffusivity), times[0] if times else horizon / (2 * asked.diffusivity)
        ),
        position=np.column_stack([finals[axis] for axis in "xyz"[: domain.dimension]]) + job.engine.origin,
        reacted=reacted,
        edge=np.where(reacted, finals["edge"], -1),
        lost=finals["status"] == LOST,
    )
