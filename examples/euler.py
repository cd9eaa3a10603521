"""An Euler walker in a box, pushed back to the wall whenever it steps out.

It misses the visits between steps, so its local time is short by a multiple of sqrt(time_step):

    trivet run --solver euler=examples/euler.py:solve -k euler
"""

import numpy as np

from problems import Estimate, LocalTimeMoment, Polygon, Unsupported
from validation import converges

SQUARE = Polygon([(0, 0), (1, 0), (1, 1), (0, 1)])
STUDIED = LocalTimeMoment(SQUARE, start=(0, 0.4), times=[0.08], diffusivity=0.7)


@converges("time_step", [4e-3, 2e-3, 1e-3, 5e-4, 2.5e-4], order=0.5, problem=STUDIED, resolution=0.1)
def solve(problem: object, seed: int = 1, time_step: float = 0.01, walkers: int = 60_000) -> Estimate:
    if not isinstance(problem, LocalTimeMoment) or not isinstance(problem.domain, Polygon):
        raise Unsupported("it knows only the moments of the local time, in a box")
    low, high = np.min(problem.domain.vertices, axis=0), np.max(problem.domain.vertices, axis=0)
    if not np.isclose(np.prod(high - low), problem.domain.area):
        raise Unsupported("the polygon is not a box along the axes")
    if max(problem.times) > 500 * time_step:
        raise Unsupported("that would take more than 500 steps")

    random = np.random.default_rng(seed)
    position, local_time = np.tile(problem.start, (walkers, 1)), np.zeros(walkers)
    now, powers = 0.0, {0.0: local_time.copy()}
    for time in sorted(set(problem.times) - {0.0}):
        steps = max(round((time - now) / time_step), 1)
        sigma = np.sqrt(2 * problem.diffusivity * (time - now) / steps)
        for _ in range(steps):
            free = position + sigma * random.standard_normal((walkers, 2))
            position = np.clip(free, low, high)
            local_time += abs(free - position).sum(axis=1)
        now, powers[time] = time, local_time**problem.order
    samples = np.array([powers[time] for time in problem.times])
    error = samples.std(axis=1, ddof=1) / np.sqrt(walkers)
    return Estimate(samples.mean(axis=1), error, details={"walkers": walkers})
