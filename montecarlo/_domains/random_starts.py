"""Walkers that each draw a start of their own."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from montecarlo._domains import points
from montecarlo._kernel.records import Array
from montecarlo._walk.description import Statistic, Walk
from montecarlo._walk.engine import Engine, Settings
from montecarlo._walk.log import Log
from montecarlo._walk.starts import OffWall, OnWall, Within


class RandomStarts(Engine):
    """Another engine's walk. A chunk's starts come from a stream that is keyed by its first walker."""

    def __init__(
        self,
        walk: Walk,
        settings: Settings,
        engine_for: Callable[[Walk, Settings], Engine],
        sampler_for: Callable[[Any], points.Sampler],
    ) -> None:
        self.walk, self.seed = walk, settings.seed
        self.sampler: Any = sampler_for(walk.start.region if isinstance(walk.start, Within) else walk.domain)
        example = self._draw(_stream(0, 0), 1)[0][:, 0] + self.sampler.origin
        self.engine = engine_for(walk._replace(start=tuple(example.tolist()), random_starts=True), settings)
        self.times, self.epsilons = self.engine.times, self.engine.epsilons
        self.origin, self.chunk_sizes = self.engine.origin, self.engine.chunk_sizes

    def _draw(self, random: Generator, count: int) -> tuple[Array, Array]:
        """The starts, and the weights that the walkers begin with."""
        walk, start = self.walk, self.walk.start
        if isinstance(start, OffWall):
            return self.sampler.off_wall(walk.q, start.duration, random, count)
        if isinstance(start, OnWall):
            return self.sampler.on_wall(walk.q * walk.domain.wall_diffusivity, random, count), 1.0
        if walk.arc < math.inf:
            return points.in_sector(self.sampler.domain.angle, walk.arc, random, count), 1.0
        return self.sampler.inside(random, count), 1.0

    def simulate(
        self, first: int, count: int, budget: Array, starts: Array | None = None, deadlines: Array = math.inf
    ) -> Log:
        drawn, weights = self._draw(_stream(self.seed, first), count)
        drawn += (self.sampler.origin - self.origin)[:, None]
        log = self.engine.simulate(first, count, budget, drawn if starts is None else starts, deadlines)
        log.readings[:] *= weights
        log.controls[:] *= weights
        return log

    def error_bound(self, statistic: Statistic, corners: Array, walkers: int) -> Array:
        return self.engine.error_bound(statistic, corners, walkers)


def _stream(seed: int, first: int) -> Generator:
    return Generator(np.random.Philox(key=np.array([seed, first], np.uint64)))
