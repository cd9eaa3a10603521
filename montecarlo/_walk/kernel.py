"""An engine that is one call of the driver."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from montecarlo._kernel.records import Array, filled, interleaved
from montecarlo._walk.description import Walk
from montecarlo._walk.engine import Engine, Settings
from montecarlo._walk.log import Log, absorb_at_once, count_deposits, new_log
from montecarlo._walk.polynomials import RATES, basis_for
from montecarlo._walk.records import NODE, OUTPUT, SUM, Plan, Tallies
from problems import Unsupported

_EDGES_IN_LANES = 2**16
"""Each lane keeps its own deposits by edge. With more edges than this, one lane is used."""


class Kernel(Engine):
    """A geometry's subclass sets these attributes and those of `Engine`, and calls its driver in `run`."""

    lanes: int
    walker: np.dtype[np.void]
    start: Array
    """The walk's start, measured from `origin`."""
    rules: Array
    sums: int = 0
    """How many control sums each reading has."""
    first_sums: Array = 0
    """For each output, the first of them among all the walker's sums."""
    may_never_react: bool = False
    """Whether the deposits need one more row, for walkers that get away."""

    def __init__(self, walk: Walk, settings: Settings) -> None:
        if settings.scheme == "efs" and np.size(walk.nodes):
            raise Unsupported('the scheme "efs" cannot land on given times, so it has no rule for a phase')
        self.walk, self.settings, self.absorbing = walk, settings, walk.absorbing_start
        times, weights = np.vstack([np.reshape(walk.nodes, (-1, 2)), (math.inf, 0)]).T
        self.nodes = filled(NODE, time=2 * walk.diffusivity * times, weight=weights)
        self.basis = None
        if walk.control_target == "positions" and settings.scheme == "adaptive":
            self.basis = basis_for(walk.domain, walk.start, walk.variances)
            self.sums = RATES * (len(self.basis.exponents) - 1)

    def shared_rules(self, weight_floor: float) -> dict[str, Any]:
        """The driver's fields of `rules`. A walker that is never weighted deposits only where it reacts."""
        walk = self.walk
        expected_deposits = walk.deposits and weight_floor < 1
        return {
            "seed": self.settings.seed,
            "efs": self.settings.scheme == "efs",
            "reactive": walk.reactivity is not None,
            "weight_floor": weight_floor,
            "exposure_cap": -math.log(weight_floor),
            # Whether each step deposits the weight that it is expected to lose.
            "deposits": expected_deposits,
            # Whether to find the edge of each reaction, and whether also its time and place.
            "locates": walk.timed or (walk.deposits and not expected_deposits),
            "timed": walk.timed,
            "lanes": 1 if expected_deposits and walk.domain.edge_count > _EDGES_IN_LANES else self.lanes,
        } | (self.basis.rules(self.origin) if self.basis else {})

    @abstractmethod
    def run(self, plan: Plan, tallies: Tallies, log: Log, budget: Array) -> None: ...

    def simulate(
        self, first: int, count: int, budget: Array, starts: Array | None = None, deadlines: Array = math.inf
    ) -> Log:
        walk, rules, at_once = self.walk, self.rules.copy(), self.absorbing if starts is None else []
        if starts is None:
            starts = np.repeat(self.start[:, None], count, axis=1)
        edges = walk.domain.edge_count + self.may_never_react if walk.deposits else 0
        log = new_log(walk, self.origin, starts, self.sums, edges, deadlines)
        if at_once:
            absorb_at_once(log, at_once)
            return log

        rules["first"] = first
        outputs = filled(OUTPUT, time=self.times, epsilon=self.epsilons, first_sum=self.first_sums)
        by_lane = rules["lanes"][0], edges * rules["deposits"][0]
        sums = np.zeros(outputs["first_sum"].max() + self.sums, interleaved(SUM, self.lanes))
        tallies = Tallies(sums, np.zeros(by_lane), np.zeros(by_lane, np.int64))
        self.run(Plan(rules, outputs, self.nodes, np.zeros(1, self.walker)), tallies, log, budget)
        if walk.deposits and not rules["deposits"][0]:
            count_deposits(log, walk.domain.edge_count)
        return log
