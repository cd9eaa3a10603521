"""The observables of walkers that react."""

import math
from typing import Any

import numpy as np

import problems
from montecarlo._domains.table import concentric_walls
from montecarlo._estimators import controls, moments
from montecarlo._estimators.base import WEIGHT_FLOOR, Average, Estimator, carriers_of, first_loss, with_unseen
from montecarlo._estimators.controls import Controls
from montecarlo._kernel.records import Array
from montecarlo._walk.description import Statistic, Walk
from montecarlo._walk.log import STOPPED, Log
from montecarlo._walk.starts import absorbs_at_once, edges_at_start, reactivities_at_start, start_radius
from problems import Unsupported

_SPREAD_FLOOR = 0.5
"""Near the least product of variance and time, on squares and snowflakes."""


def _weighted_walk(problem: problems.Survival | problems.PersistenceExponent, times: Array) -> Walk:
    domain, start, q = problem.domain, problem.start, problem.reactivity
    return Walk(domain, start, problem.diffusivity, times, q, WEIGHT_FLOOR, control_target="survival")


class Survival(Average):
    def __init__(self, problem: problems.Survival) -> None:
        times, self.rows = np.unique(problem.times, return_inverse=True)
        self.at_start = (times == 0)[:, None]
        self.walk = _weighted_walk(problem, times)
        self.first_loss = first_loss(problem, problem.times) * (not absorbs_at_once(problem))

    def measure(self, log: Log) -> Array:
        return np.maximum(log.readings, self.at_start)

    def conclude(self, total: Array, walkers: int) -> Statistic:
        """The rare walker is one that loses weight if most survive, and otherwise one that keeps it."""
        statistic = super().conclude(total, walkers)
        survival, error = np.clip(statistic.value, 0, 1), statistic.standard_error
        kept = np.where(survival > 0, walkers * error**2 / np.maximum(survival, 1e-300), 1.0)
        size = self.first_loss * np.where(survival > 0.5, 1.0, kept)
        return statistic._replace(
            value=survival,
            standard_error=with_unseen(error, size, carriers_of(error, statistic.skewness), walkers),
            sensitivity=survival * -np.log(np.maximum(survival, 1e-300)),
        )


class Persistence(Estimator):
    """A fourth-order central difference of ln S in ln t, with standard errors by the delta method.

    Its control sums are fitted to the difference itself, and are kept as a fifth number beside the weights.
    """

    STEP = 0.1
    OFFSETS = np.array([-2, -1, 1, 2]) * STEP
    FOURTH_ORDER = np.array([1, -8, 8, -1]) / (12 * STEP)
    SECOND_ORDER = np.array([0, -1, 1, 0]) / (2 * STEP)

    def __init__(self, problem: problems.PersistenceExponent) -> None:
        self.times = np.array(problem.times)
        times, rows = np.unique(np.outer(self.times, np.exp(self.OFFSETS)).ravel(), return_inverse=True)
        self.rows = rows.reshape(-1, 4)
        self.walk = _weighted_walk(problem, times)
        self.first_loss = first_loss(problem, problem.times)

    def _sums(self, log: Log) -> Array:
        return log.controls[self.rows].reshape(len(self.rows), -1, len(log.finals))

    def learn(self, pilot: Log, walkers: int) -> Controls:
        weights = pilot.readings[self.rows]
        gradient = self.FOURTH_ORDER / np.maximum(weights.mean(axis=2), 1e-100)
        return controls.fit(np.einsum("ti,tiw->tw", gradient, weights), self._sums(pilot), walkers)

    def summarise(self, log: Log) -> Array:
        """For each time, the sums of the five numbers, and then of their products."""
        correction = np.zeros((len(self.rows), len(log.finals)))
        if self.controls:
            correction = self.controls.applied(correction, self._sums(log))
        numbers = np.concatenate([log.readings[self.rows], correction[:, None]], axis=1)
        return np.concatenate(
            [numbers.sum(axis=2)[:, None], np.einsum("tiw,tjw->tij", numbers, numbers)], axis=1
        )

    def conclude(self, total: Array, walkers: int) -> Statistic:
        survival, correction, products = (
            total[:, 0, :4] / walkers,
            total[:, 0, 4] / walkers,
            total[:, 1:] / walkers,
        )
        if not survival.all():
            time = self.times[~survival.all(axis=1)].min()
            raise Unsupported(f"none of {walkers:,} walkers survives past time {time:g}: more are needed")
        plain = -np.log(survival) @ self.FOURTH_ORDER
        value = plain - correction
        gradient = np.column_stack([self.FOURTH_ORDER / survival, np.ones(len(value))])
        variance = np.einsum("ti,tij,tj->t", gradient, products, gradient) - correction**2
        error = np.sqrt(np.maximum(variance, 0) / (walkers - 1))

        # The walkers that carry the answer are those that lose weight between the first time and the last.
        losses2 = products[:, 0, 0] - 2 * products[:, 0, 3] + products[:, 3, 3]
        carriers = (
            walkers * (survival[:, 0] - survival[:, 3]) ** 2 / np.maximum(losses2, 1e-15 * products[:, 0, 0])
        )
        size = self.FOURTH_ORDER.max() * self.first_loss * products[:, 0, 0] / survival[:, 0] ** 2
        error = with_unseen(error, size, carriers, walkers)

        # The next term of the difference is h^4 f5 / 30, and the last was h^2 f3 / 6. In a pure decay
        # f5 = f3 = f1. The factor 0.1 allows for f5 = 50 f3, as when the first walkers reach the wall.
        last_term = abs(plain + np.log(survival) @ self.SECOND_ORDER)
        truncation = 0.1 * last_term + self.STEP**4 / 30 * abs(value)
        statistic = Statistic(value, error, self.times, sensitivity=abs(value), truncation=truncation)
        if self.controls:
            statistic = statistic._replace(scatter=self.controls.scatter)
        return statistic


def _require_reachable(problem: problems.ReactionTimeQuantile) -> None:
    """Outside a ball, the chance of ever reacting falls from the wall to infinity as a voltage does."""
    walls = concentric_walls(problem.domain)
    if walls and walls.dimension == 3 and 0 not in walls.permeability:
        limits, q = np.array(walls.limits), problem.edge_reactivity()[0]

        def resistance_beyond(radius: float) -> float:
            layers = -np.diff(1 / np.maximum(limits, radius)) / walls.diffusivity
            membranes = problem.diffusivity / (walls.permeability * limits[1:-1] ** 2)
            return float(layers.sum() + membranes[limits[1:-1] > radius].sum())

        wall = 1 / (q * walls.diffusivity[0] * walls.inner**2)
        distance, p = (
            walls.inner if edges_at_start(problem) else start_radius(problem),
            max(problem.probabilities),
        )
        chance = resistance_beyond(distance) / (resistance_beyond(walls.inner) + wall)
        if p >= chance:
            raise Unsupported(
                f"the quantile at {p:g} is infinite: only {chance:.4g} of the walkers ever react"
            )


class Quantile(Estimator):
    """Quantiles read from a histogram of log2 T, with 64 bins an octave, so that memory stays bounded.

    The standard error is sqrt(p (1 - p) / N) times the slope of the quantile function, measured over a
    window that narrows as N^(-1/5).
    """

    PER_OCTAVE, OCTAVES = 64, 240

    def __init__(self, problem: problems.ReactionTimeQuantile) -> None:
        self.probabilities = np.array(problem.probabilities)
        slowest = float(np.min(problem.reactivity, where=np.greater(problem.reactivity, 0), initial=math.inf))
        domain = problem.domain
        if domain.bounded:
            length = domain.measure ** (1 / domain.dimension)
        else:
            length = start_radius(problem) + 1 / slowest or 1.0
            _require_reachable(problem)
        touched = reactivities_at_start(problem)
        self.at_once = touched.max(initial=0) >= 1e100
        length = min(length, 2.0**30 / (touched[touched < 1e100].max(initial=0) or 2.0**-500))
        self.earliest = length**2 / problem.diffusivity * 2.0 ** (-self.OCTAVES / 2)
        self.walk = Walk(
            problem.domain,
            problem.start,
            problem.diffusivity,
            (),
            problem.reactivity,
            timed=True,
            finest_chance=min(problem.probabilities),
        )

    def summarise(self, log: Log) -> Array:
        """Bin 0 holds those that react at once, and the last those too late for the others or still alive."""
        last = self.PER_OCTAVE * self.OCTAVES
        times = np.maximum(log.finals["clock"] / (2 * self.walk.diffusivity), self.earliest)
        bins = np.minimum(self.PER_OCTAVE * np.log2(times / self.earliest), last).astype(int)
        return np.bincount(np.where(log.finals["status"] == STOPPED, bins, last), minlength=last + 1)

    def conclude(self, total: Array, walkers: int) -> Statistic:
        p = self.probabilities
        tail = np.minimum(p, 1 - p)
        if walkers * tail.min() < 5:
            raise Unsupported(
                f"the quantile at {p[tail.argmin()]:g} needs {5 / tail.min():,.0f} walkers or more"
            )
        if total[0] >= p.min() * walkers and not self.at_once:
            raise Unsupported(f"the quantile at {p.min():g} is too early beside the problem's other scales")
        below = np.concatenate([[0], np.cumsum(total)])

        def log_quantile(p: Array) -> Array:
            rank = p * (walkers + 1) - 0.5
            bins = np.searchsorted(below, rank) - 1
            if bins.max() == len(total) - 1:
                raise Unsupported(f"the quantile at {self.probabilities.max():g} is too late to simulate")
            return (bins + (rank - below[bins]) / total[bins]) * math.log(2) / self.PER_OCTAVE

        window = tail * np.minimum((walkers * tail) ** -0.2, 0.5)
        value = np.where(p * walkers > total[0], self.earliest * np.exp(log_quantile(p)), 0.0)
        slope = value * (log_quantile(p + window) - log_quantile(p - window)) / (2 * window)
        # Straight lines across bins of width h in ln T err by h^2 / 8 times the density's logarithmic slope.
        truncation = value * (math.log(2) / self.PER_OCTAVE) ** 2 / 8 * (1 - np.log(tail))
        return Statistic(
            value, slope * np.sqrt(p * (1 - p) / walkers), value, sensitivity=value, truncation=truncation
        )


def _slowest_time(problem: problems.MeanReactionTime) -> float:
    """About how long a walker lives that gets away from the wall."""
    domain = problem.domain
    if not domain.bounded:
        return (start_radius(problem) * min(getattr(domain, "angle", 1), 1)) ** 2 / problem.diffusivity
    q = np.minimum(problem.reactivity, 1e100) * domain.wall_diffusivity
    rate = (q * domain.wall_measure if q.ndim == 0 else (q * domain.edge_measures).sum()) / domain.measure
    return float(domain.measure ** (2 / domain.dimension) / 4 + 1 / rate) / problem.diffusivity


class MeanTime(Average):
    """In a wedge of angle a, P(T > t) decays as t^(-pi / 2a), or as t^(-pi / 4a) if one ray reflects."""

    def __init__(self, problem: problems.MeanReactionTime) -> None:
        self.walk = Walk(
            problem.domain,
            problem.start,
            problem.diffusivity,
            (),
            problem.reactivity,
            timed=True,
            control_target="time",
        )
        domain: Any = problem.domain
        self.walls = concentric_walls(domain)
        if not absorbs_at_once(problem):
            self.rare_size = _slowest_time(problem)
        if not domain.bounded and not self.walls:
            rays = problem.edge_reactivity()[np.isinf(domain.edge_measures)]
            exponent = np.count_nonzero(rays) * math.pi / (4 * domain.angle)
            if exponent <= 2 + 1e-12 and not absorbs_at_once(problem):
                infinite = "mean" if exponent <= 1 + 1e-12 else "variance, and so the standard error,"
                raise Unsupported(f"in a wedge this wide the {infinite} of the reaction time is infinite")

    def measure(self, log: Log) -> Array:
        return log.finals["clock"][None] / (2 * self.walk.diffusivity)

    def conclude(self, total: Array, walkers: int) -> Statistic:
        statistic = super().conclude(total, walkers)
        return statistic._replace(
            times=statistic.value, truncation=self._unseen_layers(statistic.value[0], walkers)
        )

    def _unseen_layers(self, mean: float, walkers: int) -> float:
        """What a layer may add to the mean if hardly a walker gets into it.

        One that does stays as much longer as it is rare, so the layer adds in proportion to its volume.
        """
        if not self.walls or not self.walls.permeability:
            return 0.0
        volumes, resistances = self.walls.volumes, self.walls.resistances(self.walk.diffusivity)
        total = volumes[np.isfinite(volumes)].sum()
        inside, opened = np.cumsum(volumes)[:-1], np.isfinite(resistances)
        entries = walkers * mean * self.walk.diffusivity / (total * resistances)
        smaller = np.maximum(np.minimum(inside, total - inside), volumes.min())
        return float(np.max(mean * total / smaller / (1 + (entries / 3) ** 4), where=opened, initial=0))


class Spread(Estimator):
    """Each edge's share of what all walkers leave on the wall, with standard errors by the delta method.

    A plain walker leaves in each step the weight that is expected to react there, whether or not it does.
    One with control sums leaves 1 where it reacts, less those sums. A last row holds what never reacts.
    """

    def __init__(self, problem: problems.SpreadHarmonicMeasure) -> None:
        self.edges = problem.domain.edge_count
        self.walk = Walk(
            problem.domain,
            problem.start,
            1.0,
            (),
            problem.reactivity,
            _SPREAD_FLOOR,
            deposits=True,
            control_target="edges",
        )

    def _hits(self, log: Log) -> Array:
        edge = np.where(log.finals["status"] == STOPPED, log.finals["edge"], self.edges)
        return (edge == np.arange(self.edges + 1)[:, None]).astype(float)

    def learn(self, pilot: Log, walkers: int) -> Controls:
        return controls.fit(self._hits(pilot), pilot.controls, walkers)

    def summarise(self, log: Log) -> Array:
        if not self.controls:
            return log.deposits.T
        left = self.controls.applied(self._hits(log), log.controls)
        squares = left * left
        return np.array(
            [part.sum(axis=1) for part in (left, squares, left * left.sum(axis=0), squares * left)]
        )

    def conclude(self, total: Array, walkers: int) -> Statistic:
        sums, squares, products = np.maximum(total[0], 0), total[1], total[2]
        if not sums.any():
            raise Unsupported(
                "the reactivity is so weak that no walker reacts in a time that can be simulated"
            )
        share = sums / sums.sum()
        scatter = np.maximum(squares - 2 * share * products + share**2 * products.sum(), 0)
        error = np.sqrt(scatter * walkers / (walkers - 1)) / sums.sum()
        statistic = Statistic(share[: self.edges], error[: self.edges], np.inf)
        if len(total) == 4:  # Control variates bring a row of cubes.
            mean, square, _, cube = total[:, :-1] / walkers
            skewness = moments.skewness_of_mean(
                square - mean**2, cube - 3 * mean * square + 2 * mean**3, walkers
            )
            statistic = statistic._replace(skewness=skewness)
        if self.controls:
            statistic = statistic._replace(scatter=self.controls.scatter[:-1])
        # Against finite elements, large sectors erred by up to 1.8 `corner_error` times the scatter.
        return statistic._replace(
            sensitivity=np.maximum(statistic.value, 2 * statistic.plain_scatter(walkers))
        )
