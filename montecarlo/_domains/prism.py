"""A prism's walker is two independent ones: one in the base, and one between the floor and the ceiling.

Their local times add, their chances of survival multiply, and the first to react ends the other.
"""

import dataclasses
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from montecarlo._domains.points import Sampler, choose
from montecarlo._kernel.records import Array
from montecarlo._walk.description import Statistic, Walk, decay_rate
from montecarlo._walk.engine import Engine, Settings
from montecarlo._walk.log import ALIVE, LOST, STOPPED, Log, absorb_at_once, count_deposits, new_log
from problems import Prism, Unsupported

_OTHER_STREAMS = 0x5851F42D4C957F2D
"""Turns the seed of the base's walkers into that of the height's."""

_MOST_RETRIES = 2**16
"""How many walkers are run at once in a round of `_survivors`."""


class _Factor(NamedTuple):
    """The base or the height, and the prism's coordinates and edges that are its own."""

    domain: Any
    axes: slice
    edges: slice

    def share_of(self, by_edge: Array) -> Array:
        return by_edge[self.edges] if by_edge.ndim else by_edge

    def walk_in(self, walk: Walk) -> Walk:
        start = walk.start[self.axes] if isinstance(walk.start, tuple) else walk.start
        q = None if walk.reactivity is None else self.share_of(walk.q)
        return walk._replace(domain=self.domain, start=start, reactivity=q)


def factor_walks(walk: Walk) -> list[tuple[Walk, slice]]:
    prism: Any = walk.domain
    return [(factor.walk_in(walk), factor.axes) for factor in _factors(prism)]


def _factors(prism: Prism) -> tuple[_Factor, _Factor]:
    return (
        _Factor(prism.base, slice(0, 2), slice(0, prism.floor)),
        _Factor(prism.upright, slice(2, 3), slice(prism.floor, None)),
    )


class ProductSampler(Sampler):
    def __init__(self, sampler_for: Callable[[Any], Sampler], prism: Prism) -> None:
        self.factors = _factors(prism)
        self.samplers = [sampler_for(factor.domain) for factor in self.factors]
        self.origin = np.concatenate([sampler.origin for sampler in self.samplers])

    def inside(self, random: Generator, count: int) -> Array:
        return np.vstack([sampler.inside(random, count) for sampler in self.samplers])

    def on_wall(self, density: Array, random: Generator, count: int) -> Array:
        """A point is on the wall of one factor, and anywhere in the other."""
        shares = []
        for domain, own in ((factor.domain, factor.share_of(density)) for factor in self.factors):
            shares.append(
                np.sum(own * (domain.edge_measures if own.ndim else domain.wall_measure)) / domain.measure
            )
        points, chosen = self.inside(random, count), choose(np.array(shares), random, count)
        for k, (factor, sampler) in enumerate(zip(self.factors, self.samplers, strict=True)):
            if number := int(np.sum(chosen == k)):
                points[factor.axes, chosen == k] = sampler.on_wall(factor.share_of(density), random, number)
        return points


class Product(Engine):
    """If a reaction's time or edge matters, the factors race: the second runs until the first ends."""

    def __init__(
        self, engine_for: Callable[[Walk, Settings], Engine], walk: Walk, settings: Settings
    ) -> None:
        if settings.scheme == "efs":
            raise Unsupported('the scheme "efs" has no rule for the edges of a prism')
        prism: Any = walk.domain
        self.walk, self.race, self.absorbing = walk, walk.timed or walk.deposits, walk.absorbing_start
        base, height = factors = _factors(prism)
        walks = [(factor, self._walk_in(factor)) for factor in factors]
        if walk.q.any() and not walk.positions:
            walks = [(factor, own) for factor, own in walks if own.q.any()]
        walks.sort(key=lambda pair: -decay_rate(pair[1].domain, pair[1].q))
        if self.race and len(walks) > 1:  # A factor's guess knows nothing of the other's end.
            lifetime = 1 / (decay_rate(walks[0][1].domain, walks[0][1].q) or 1e-300)
            walks = [(factor, own._replace(control_target=None, lifetime=lifetime)) for factor, own in walks]
        upright = dataclasses.replace(settings, seed=settings.seed ^ _OTHER_STREAMS, epsilon=None)
        self.parts = [(f, engine_for(own, settings if f is base else upright)) for f, own in walks]

        self.origin = np.zeros(3)
        for factor, engine in self.parts:
            self.origin[factor.axes] = engine.origin
        main = min(self.parts, key=lambda part: part[0] is height)[1]
        self.times, self.epsilons, self.chunk_sizes = self.parts[0][1].times, main.epsilons, main.chunk_sizes

    def _walk_in(self, factor: _Factor) -> Walk:
        walk = factor.walk_in(self.walk)
        return walk._replace(timed=True, deposits=False, weight_floor=1.0) if self.race else walk

    def simulate(
        self, first: int, count: int, budget: Array, starts: Array | None = None, deadlines: Array = math.inf
    ) -> Log:
        if self.absorbing and starts is None:
            start = self.walk.start - self.origin
            log = self._new_log(np.repeat(start[:, None], count, axis=1), 0)
            absorb_at_once(log, self.absorbing)
            return log
        logs = []
        for factor, engine in self.parts:
            own = None if starts is None else starts[factor.axes]
            logs.append(engine.simulate(first, count, budget, own, deadlines))
            if self.race:
                finals = logs[-1].finals
                deadlines = np.where(finals["status"] == ALIVE, deadlines, finals["clock"])
        if self.race and self.walk.positions:
            overtaken = np.flatnonzero(logs[1].finals["status"] == STOPPED)
            self._survivors(logs[0], overtaken, deadlines, first, budget)
        return self._joined(logs)

    def _survivors(self, log: Log, columns: Array, deadlines: Array, first: int, budget: Array) -> None:
        """Replace walkers of the first part by ones that are alive at the deadlines, to learn where.

        Each gets twice as many tries in each round, with streams beyond any walker's own.
        """
        for attempt in itertools.count(1):
            if not len(columns):
                return
            tries = np.repeat(columns, min(2 ** min(attempt - 1, 16), _MOST_RETRIES // len(columns)))
            number = attempt << 44 | first * _MOST_RETRIES % 2**44
            again = self.parts[0][1].simulate(
                number, len(tries), budget, log.starts[:, tries], deadlines[tries]
            )
            kept = np.flatnonzero(again.finals["status"] != STOPPED)
            found, earliest = np.unique(tries[kept], return_index=True)
            log.finals[found] = again.finals[kept[earliest]]
            columns = np.setdiff1d(columns, found)

    def _new_log(self, starts: Array, sums: int) -> Log:
        edges = self.walk.domain.edge_count if self.walk.deposits else 0
        return new_log(self.walk, self.origin, starts, sums, edges)

    def _joined(self, logs: list[Log]) -> Log:
        by_axis = sorted(zip(self.parts, logs, strict=True), key=lambda pair: pair[0][0].axes.start)
        controls = np.concatenate([log.controls for _, log in by_axis], axis=1)
        whole = self._new_log(np.zeros((3, controls.shape[2])), controls.shape[1])
        finals, readings = whole.finals, np.array([log.readings for log in logs])
        whole.controls[:] = controls
        whole.readings[:] = readings.sum(axis=0) if self.walk.reactivity is None else readings.prod(axis=0)
        finals["edge"] = -1
        for ((_, axes, edges), _), log in zip(self.parts, logs, strict=True):
            whole.corners[:] += log.corners
            whole.starts[axes], whole.positions[:, axes] = log.starts, log.positions
            whole.phases[:, axes] = log.phases
            for name, own in zip("xyz"[axes], "xy", strict=False):
                finals[name] = log.finals[own]
            # The later part stops at the earlier one's reaction, so if it reacts, it is the first to.
            status, latest = log.finals["status"], finals["status"] < LOST
            finals["edge"] = np.where(status == STOPPED, edges.start + log.finals["edge"], finals["edge"])
            kept = (status == ALIVE) & (finals["status"] == STOPPED) | ~latest
            finals["clock"] = np.where(kept, finals["clock"], log.finals["clock"])
            finals["status"] = np.maximum(finals["status"], status)
            finals["steps"] += log.finals["steps"]
            finals["local_time"] += log.finals["local_time"]
        if self.walk.deposits:
            count_deposits(whole, self.walk.domain.edge_count)
        return whole

    def error_bound(self, statistic: Statistic, corners: Array, walkers: int) -> Array:
        bare = statistic._replace(truncation=0.0)
        bounds = [engine.error_bound(bare, corners, walkers) for _, engine in self.parts]
        return np.sum(bounds, axis=0) + statistic.truncation
