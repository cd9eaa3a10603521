"""What a run will cost, from a short trial with a few walkers."""

import math
import time

import numpy as np

from montecarlo._domains.table import engine_for
from montecarlo._kernel.records import Array
from montecarlo._running.pools import Resources
from montecarlo._running.progress import Progress, in_words
from montecarlo._walk.description import Walk, decay_rate
from montecarlo._walk.engine import MAX_STEPS, TOO_LONG, Engine, Settings
from montecarlo._walk.log import UNFINISHED
from problems import Unsupported

SLOW_WALKER_STEPS, LONGEST_SECONDS = 10**5, 3600.0
"""A run is refused if its walkers take more than so many steps each, and it more than so many seconds."""

_TRIAL_WALKERS, _FIRST_TRIAL_WALKER = 16, 2**61
_TRIAL_STEPS = 20_000


def check_cost(walk: Walk, settings: Settings, resources: Resources, progress: Progress, saved: bool) -> None:
    """Announce what the walkers will cost, or refuse them. A run that is `saved` may take any time."""
    steps, seconds = _cost_of_a_walker(walk, engine_for(walk._replace(control_target=None), settings))
    if steps > MAX_STEPS:
        raise Unsupported(TOO_LONG)
    seconds *= settings.walkers
    # With the paper's scheme, whoever gives epsilon has chosen the cost.
    slow = steps > SLOW_WALKER_STEPS and not (settings.scheme == "efs" and settings.epsilon)
    cause = f", since each takes about {steps:.0e} steps: check the units, or use `fem`" if slow else ""
    if resources.scheduler is not None:
        progress.expect(seconds * slow, f" on one core{cause}")
    elif slow and seconds / resources.threads > LONGEST_SECONDS and not saved:
        raise Unsupported(
            f"{settings.walkers:,} walkers would take about {in_words(seconds / resources.threads)}{cause}. "
            f"The limit for such walkers is {in_words(LONGEST_SECONDS)}, except with a checkpoint or a "
            "scheduler"
        )
    else:
        progress.expect(seconds / resources.threads, cause)


def _cost_of_a_walker(walk: Walk, engine: Engine) -> tuple[float, float]:
    """Its steps and its seconds, or zeros if the trial is too short to time, or cannot tell.

    If some walkers outlast the trial, it is run again up to the time that those reached, and extrapolated.
    """
    engine.simulate(0, 0, np.array([0]))  # The time to compile is no part of it.
    finals, seconds = _trial(engine, _TRIAL_STEPS, math.inf)
    unfinished = finals["status"] == UNFINISHED
    steps = finals["steps"].astype(float)
    if unfinished.any():
        reached = float(finals["clock"][unfinished].max())
        finals, seconds = _trial(engine, 20 * _TRIAL_STEPS, reached)
        if (finals["status"] == UNFINISHED).any() or not reached:
            return 0.0, 0.0
        steps = finals["steps"] * np.where(finals["clock"] >= reached, _growth(walk, engine, reached), 1)
    taken = int(finals["steps"].sum())
    return (steps.mean(), steps.mean() * seconds / taken) if taken > _TRIAL_STEPS else (0.0, 0.0)


def _trial(engine: Engine, budget: int, deadline: float) -> tuple[Array, float]:
    """The walkers' last states after at most `budget` steps each, and the seconds that they took."""
    started = time.thread_time()
    log = engine.simulate(
        _FIRST_TRIAL_WALKER, _TRIAL_WALKERS, np.array([budget]), None, np.full(_TRIAL_WALKERS, deadline)
    )
    return log.finals, time.thread_time() - started


def _growth(walk: Walk, engine: Engine, reached: float) -> float:
    """The steps of a whole life, over those up to the clock `reached`.

    They grow as the local time does: as the root of the time, and in proportion once the domain is explored.
    """
    domain, life = walk.domain, engine.times[-1] if np.size(walk.times) else math.inf
    if domain.bounded and walk.reactivity is not None and (rate := decay_rate(domain, walk.reactivity)):
        life = min(life, (1 - math.log(walk.weight_floor)) / rate)
    if not reached < life < math.inf:
        return 1.0
    depth = domain.measure / domain.wall_measure if domain.bounded else math.inf
    return (math.sqrt(life) + life / depth) / (math.sqrt(reached) + reached / depth)
