"""The density of the reaction time and the reaction rate: both are sums of survivals at a few times."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import problems
from montecarlo._domains.table import concentric_walls
from montecarlo._estimators import moments
from montecarlo._estimators.base import WEIGHT_FLOOR, Average, first_loss, reach_at_wall
from montecarlo._kernel.records import Array
from montecarlo._walk.description import Statistic, Walk
from montecarlo._walk.log import Log
from montecarlo._walk.starts import OffWall, OnWall, Within, absorbs_at_once

_SOFT_ROUND_WALL, _SOFT_WALL = 5.0, 50.0
"""Up to this product of q and the depth that diffusion reaches, walkers start on the wall.

About one in that many survives, so beyond it another start is less noisy.
"""


class _Survivals(Average):
    """Entry j is scales[j] times the sum over m of amounts[m] times the survival at times[j, m]."""

    def __init__(
        self,
        problem: Any,
        start: Any,
        times: Array,
        amounts: ArrayLike,
        scales: ArrayLike,
        controlled: bool = True,
    ) -> None:
        outputs, places = np.unique(times.ravel(), return_inverse=True)
        self.places, self.amounts, self.scales = places.reshape(times.shape), np.array(amounts), scales
        self.walk = Walk(
            problem.domain,
            start,
            problem.diffusivity,
            outputs,
            problem.reactivity,
            WEIGHT_FLOOR,
            control_target="survival" if controlled else None,
        )
        self.latest = times.max(axis=1)
        self.rare_size = 1.0

    def measure(self, log: Log) -> Array:
        return np.einsum("m,jmw->jw", self.amounts, log.readings[self.places])

    def control_sums(self, log: Log) -> Array:
        return log.controls[self.places].reshape(len(self.places), -1, len(log.finals))

    def conclude(self, total: Array, walkers: int) -> Statistic:
        statistic = super().conclude(total, walkers)
        value = np.maximum(statistic.value, 0) * self.scales
        return statistic._replace(
            value=value,
            standard_error=statistic.standard_error * self.scales,
            times=self.latest,
            sensitivity=value,
            scatter=np.multiply(statistic.scatter, self.scales),
        )


class TimeDensity(_Survivals):
    def __init__(self, problem: problems.ReactionTimeDensity) -> None:
        edges = np.array(problem.bin_edges)
        super().__init__(
            problem, problem.start, np.column_stack([edges[:-1], edges[1:]]), [1, -1], 1 / np.diff(edges)
        )
        self.rare_size = 0.0 if absorbs_at_once(problem) else first_loss(problem, edges[1:])
        self.from_zero = edges[0] == 0 and not absorbs_at_once(problem)

    def measure(self, log: Log) -> Array:
        """The kernels take a huge reactivity for an infinite one, but its reactions come after time 0."""
        losses = super().measure(log)
        losses[0] += self.from_zero * (1 - log.readings[0])
        return losses


class _Rate(_Survivals):
    """At time 0 the rate is known. Those entries are run at the first later time, and then replaced."""

    def __init__(self, problem: problems.ReactionRate, *recipe: Any, controlled: bool = True) -> None:
        super().__init__(problem, *recipe, controlled)  # type: ignore[call-arg]
        self.later, self.initial = np.array(problem.times) > 0, initial_rate(problem)

    def conclude(self, total: Array, walkers: int) -> Statistic:
        statistic = super().conclude(total, walkers)
        return statistic._replace(
            value=np.where(self.later, statistic.value, self.initial),
            standard_error=statistic.standard_error * self.later,
            sensitivity=statistic.value * self.later,
            scatter=np.multiply(statistic.scatter, self.later),
        )


class _Depletion(_Rate):
    """-volume dS/dt from a uniform start, by a central difference of the sixth order in ln t.

    It serves absorbing walls with corners or cuts. Without an end to the domain, the walkers start within
    reach of the reactive edges.
    """

    STEP = 0.2
    OFFSETS = np.array([-3, -2, -1, 1, 2, 3]) * STEP
    SIXTH_ORDER = np.array([1, -9, 45, -45, 9, -1]) / (60 * STEP)
    FOURTH_ORDER = np.array([0, -1, 8, -8, 1, 0]) / (12 * STEP)

    def __init__(self, problem: problems.ReactionRate, times: Array) -> None:
        stencil = np.outer(times, np.exp(self.OFFSETS))
        region: Any = problem.domain
        start: Any = problems.Uniform()
        if not region.bounded:  # Only a wedge's channel can have corners and a finite rate.
            far = region.offset + region.width + 6 * math.sqrt(2 * problem.diffusivity * stencil.max())
            region = problems.Polygon((*region.chain().points, (far, 0), (far, far), (0, far)))
            start = Within(region)
        super().__init__(problem, start, stencil, self.SIXTH_ORDER, region.measure / times, controlled=False)
        self.rare_size = 3.0

    def summarise(self, log: Log) -> Array:
        """The entries, and then their differences from those of the fourth order."""
        last_terms = np.einsum("m,jmw->jw", self.SIXTH_ORDER - self.FOURTH_ORDER, log.readings[self.places])
        return moments.summarise(np.vstack([self.measure(log), last_terms]), self.degree)

    def conclude(self, total: Array, walkers: int) -> Statistic:
        """Where the survival falls as exp(-x), the next term is 0.01 x^2 of the last, and x is below 7."""
        entries, last_terms = np.split(total, 2, axis=1)
        truncation = 0.5 * abs(moments.central_moments(last_terms)[0]) * self.scales * self.later
        return super().conclude(entries, walkers)._replace(truncation=truncation)


def initial_rate(problem: problems.ReactionRate) -> float:
    """The integral of D q over the wall."""
    domain = problem.domain
    q = np.asarray(np.multiply(problem.reactivity, domain.wall_diffusivity))
    if not q.ndim:
        return problem.diffusivity * float(q) * domain.wall_measure if q else 0.0
    counted = (q > 0) & (domain.edge_measures > 0)
    return problem.diffusivity * math.fsum(q[counted] * domain.edge_measures[counted])


def rate(problem: problems.ReactionRate) -> _Rate:
    """The rate is D times the integral of q S(t | x) over the wall. How it is drawn depends on the wall."""
    domain, diffusivity, given = problem.domain, problem.diffusivity, np.array(problem.times)
    times = np.where(given > 0, given, given[given > 0].min())
    depth = domain.measure / domain.wall_measure if domain.bounded else math.inf
    reach = reach_at_wall(problem, times.max() / 2)
    stiffness = np.max(np.multiply(problem.reactivity, np.minimum(reach, depth)))

    walls = concentric_walls(domain)
    uncut = walls is not None and not walls.spans
    if stiffness <= (_SOFT_ROUND_WALL if uncut else _SOFT_WALL):
        return _Rate(problem, OnWall(), times[:, None], [1], initial_rate(problem))
    if walls is None or not uncut:
        return _Depletion(problem, times)
    room = walls.room(0.2)[np.isin(walls.limits, walls.radii)] / 4
    s = min(room.min(), diffusivity * times.min())
    wall = (domain.edge_measures * np.sqrt(domain.wall_diffusivity))[problem.edge_reactivity() > 0].sum()
    scale = diffusivity * wall * math.sqrt(2 / (math.pi * s))
    return _Rate(problem, OffWall(s), times[:, None] - s / (2 * diffusivity), [1], scale)
