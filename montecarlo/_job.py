"""A job is everything that decides the bits of an answer. It runs any one chunk of its walkers, anywhere."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from montecarlo import _accuracy
from montecarlo._estimator import Recorder, Walk
from montecarlo._kernel import records
from montecarlo._kernel.jit import WIDE_VECTORS
from montecarlo._kernel.log import Log
from montecarlo._kernel.reaction import ABSORBING
from montecarlo._kernel.records import Array
from montecarlo._kernel.walk import Course, walk
from montecarlo._walls import RESOLUTION, Geometry, geometry_of, launch_point
from problems import Koch, Polygon, Unsupported, checks

MAX_STEPS = 10**8
"""A walker that needs more steps than this, some seconds' worth, ends the run."""

_TOO_LONG = (
    f"a walker needs more than {MAX_STEPS:,} steps: the time is too long, or the reactivity too weak, "
    "for walls with detail this fine"
)

_HORIZON = 1e80
"""Without output times, walkers are left alive after this many times epsilon^2."""


@dataclass(frozen=True)
class Settings:
    walkers: int
    seed: int
    scheme: str
    epsilon: float | None

    @classmethod
    def checked(cls, walkers: int, seed: int, scheme: str, epsilon: float | None) -> "Settings":
        return cls(
            checks.integer("walkers", walkers, 2, 10**13),
            checks.integer("seed", seed, 0, 2**64 - 1),
            checks.choice("scheme", scheme, ("adaptive", "efs")),
            None if epsilon is None else checks.positive("epsilon", epsilon),
        )


class Tally(NamedTuple):
    """What is kept of some walkers."""

    total: Array
    """The recorder's own."""
    counts: Array
    """Steps, lost walkers, and walkers alive at the end."""
    corners: Array
    """The sums that `_accuracy.error_bound` reads."""


class Job:
    def __init__(self, recorder: Recorder, settings: Settings) -> None:
        self.recorder, self.settings = recorder, settings
        plan = recorder.walk
        self.geometry = geometry_of(plan.domain)
        epsilons = _accuracy.epsilons(plan, self.geometry, settings.scheme, settings.epsilon)
        times = 2 * plan.diffusivity * np.asarray(plan.times, dtype=float)
        q = np.minimum(np.atleast_1d(0.0 if plan.reactivity is None else plan.reactivity), ABSORBING)
        if _fewest_steps(plan, self.geometry, float(q.max())) > MAX_STEPS:
            raise Unsupported(_TOO_LONG)
        rules = self._rules(q, epsilons.min())
        self.course = Course(rules, q, times if times.size else _HORIZON * epsilons**2, epsilons)

        # Slow walkers go in small chunks, so that threads share them evenly and checkpoints stay frequent.
        # Nothing here may depend on the machine: the workers of a cluster must cut the same chunks.
        slow = settings.scheme == "efs" or (isinstance(plan.domain, Koch) and plan.domain.generation > 4)
        largest = min(256 if slow else 4096, max(2**20 // len(epsilons), 1))
        smallest = 8 * (records.LANES if self._suits_lanes() else 1)
        self.chunk_size = min(max(-(-settings.walkers // 16), smallest), largest)
        self.chunks = -(-settings.walkers // self.chunk_size)

    def __reduce__(self) -> tuple[object, ...]:
        """A job travels as its recipe, and the other side builds the arrays."""
        return Job, (self.recorder, self.settings)

    def _rules(self, q: Array, epsilon: float) -> Array:
        plan, settings = self.recorder.walk, self.settings
        touched = plan.domain.edges_at(plan.start)
        start = launch_point(plan.domain, plan.start, touched)
        absorbing = [k for k in touched if q[k if len(q) > 1 else 0] == ABSORBING] or [-1]
        fields = {
            "x": start.real,
            "y": start.imag,
            "seed": settings.seed,
            "paper": settings.scheme == "efs",
            "reactive": plan.reactivity is not None,
            # Whether one step may pass both sides of a right angle. It loses the place of a reaction.
            "squares": not (plan.positions and plan.reactivity is not None),
            "lanes": records.LANES if WIDE_VECTORS and self._suits_lanes() else 1,
            # A sector's radius is at most reactive_cap / q, but no less than smallest_radius.
            "reactive_cap": _accuracy.reactive_cap(plan, settings.epsilon),
            "smallest_radius": max(1e-8 * epsilon, RESOLUTION * self.geometry.extent),
            # The absorbing edges that the start lies on.
            "absorbed_on": absorbing[0],
            "absorbed_also": absorbing[-1],
        }
        rules = np.zeros(1, records.RULES)
        for name in records.RULES.names or ():
            rules[name] = fields[name] if name in fields else getattr(plan, name)
        return rules

    def _suits_lanes(self) -> bool:
        """Walkers in lanes share one near list, and can neither deposit nor see an arc."""
        plan, few = self.recorder.walk, 0 < len(self.geometry.walls.edges) <= records.NEAR_CAPACITY
        return few and self.settings.scheme == "adaptive" and not plan.deposits and plan.arc == math.inf

    def compile(self) -> None:
        """Compile the kernel, or load it from the cache, by running no walkers."""
        self._simulate(0, 0, new_budget())

    def run(self, chunk: int, budget: Array) -> Tally:
        first = chunk * self.chunk_size
        log = self._simulate(first, min(self.chunk_size, self.settings.walkers - first), budget)
        statuses = np.bincount(log.fates["status"], minlength=4)
        if statuses[records.UNFINISHED]:
            raise Unsupported(_TOO_LONG)
        counts = np.array([log.fates["steps"].sum(), statuses[records.LOST], statuses[records.ALIVE]])
        readings = log.readings
        corners = np.vstack(
            [log.corners.sum(axis=2), readings.sum(axis=1), (readings * readings).sum(axis=1)]
        )
        return Tally(self.recorder.tally(log), counts, corners)

    def _simulate(self, first: int, count: int, budget: Array) -> Log:
        plan, outputs = self.recorder.walk, len(self.course.times)
        edges = plan.domain.edge_count if plan.deposits else 0
        log = Log(
            np.zeros(count, records.FATE),
            np.zeros((outputs, count)),
            np.zeros((2, outputs, count)),
            np.zeros((edges, 4)),
            np.zeros(edges + 1, np.int64),
        )
        walk(first, self.geometry.walls, records.new_scratch(), self.course, log, budget)
        return log


def _fewest_steps(plan: Walk, geometry: Geometry, reactivity: float) -> float:
    """A low guess at a walker's steps in a bounded domain, where local time grows as D t perimeter / area."""
    if not isinstance(plan.domain, Koch | Polygon):
        return 0.0
    rate = plan.domain.perimeter / geometry.size**2
    duration = plan.diffusivity * np.max(plan.times) if np.size(plan.times) else math.inf
    duration = min(duration, 1 / (reactivity * rate) if reactivity else math.inf)
    if isinstance(plan.domain, Koch):
        return duration * rate / geometry.longest / 10
    return duration / geometry.extent**2


def new_budget() -> Array:
    """The steps that each walker may take. Setting it to 0 interrupts the chunks that were given it."""
    return np.array([MAX_STEPS], np.int64)
