"""A walk among straight walls, set up for the kernel."""

import math

import numpy as np

from montecarlo._kernel.records import Array, filled
from montecarlo._straight import accuracy, adaptive, paper, records
from montecarlo._straight.guess.build import NO_GUESS, guess_for, sums_of
from montecarlo._straight.walls.boundary import Boundary
from montecarlo._walk.description import Statistic, Walk
from montecarlo._walk.engine import HORIZON, MAX_STEPS, RESOLUTION, TOO_LONG, Settings
from montecarlo._walk.kernel import Kernel
from montecarlo._walk.log import Log
from montecarlo._walk.records import Plan, Tallies
from problems import Unsupported

_STRIDE, _STEP_SHARE = 0.08, 0.04
"""With control sums a step is at most this share of the domain's size, and of the time of the next output.

What the sums miss falls as the cube of the step or faster, so short steps pay for themselves.
"""

_UNLIMITED = 1e150


class Straight(Kernel):
    lanes, walker = records.LANES, records.WALKER

    def __init__(self, boundary: Boundary, walk: Walk, settings: Settings) -> None:
        super().__init__(walk, settings)
        self.boundary, self.origin = boundary, np.array([boundary.origin.real, boundary.origin.imag])
        self.epsilons = accuracy.epsilons(walk, boundary, settings.scheme, settings.epsilon)
        self.times = walk.variances if np.size(walk.times) else HORIZON * self.epsilons**2
        if walk.domain.bounded and boundary.fewest_steps(self._lifetime()) > MAX_STEPS:
            raise Unsupported(TOO_LONG)
        start = boundary.launch_point(walk.start)
        self.start, self.guess = np.array([start.real, start.imag]), NO_GUESS

        if walk.control_target and settings.scheme == "adaptive" and not self.absorbing and not self.basis:
            # The guess should cost a small part of what the walkers do.
            cells = int(np.clip(settings.walkers * boundary.relative_cost / 100, 400, boundary.most_cells))
            self.guess = guess_for(walk, boundary, start, cells)
            self.sums, self.first_sums = sums_of(self.guess, self.times)
        self.rules, self.reactivity = self._rules(), filled(records.REACTIVITY, q=walk.q)

        # Slow walkers go in small chunks, so that threads share them evenly and checkpoints stay frequent.
        efs = settings.scheme == "efs"
        self.chunk_sizes = self.lanes if efs else 16 * self.lanes, 256 if efs or boundary.slow else 8192

    def _lifetime(self) -> float:
        """About the D t for which a walker lives in a bounded domain."""
        walk = self.walk
        rate = float(walk.q.max()) * walk.domain.wall_measure / walk.domain.measure
        last = self.times[-1] / 2 if np.size(walk.times) else math.inf
        return float(min(last, walk.lifetime / 2, 1 / rate if rate else math.inf))

    def _rules(self) -> Array:
        walk, boundary, controlled = self.walk, self.boundary, self.sums > 0
        short = controlled and walk.control_target not in ("levels", "positions")
        longest = self.basis.longest_step if self.basis else math.inf
        return filled(
            records.RULES,
            # The control sums of the edges take out the noise of reacting, and weights would only cost time.
            **self.shared_rules(1.0 if controlled and walk.deposits else walk.weight_floor),
            controlled=controlled,
            arc=walk.arc,
            # Whether one step may pass both sides of a right angle. It loses the place of a reaction.
            right_angles=not (walk.positions and walk.timed),
            # A disk's squared radius is at most this share of the time left. At 0.15 it is left in time but
            # for a chance of 1e-8.
            disk_share=0.15 if walk.positions else 0.5 if controlled else _UNLIMITED,
            longest_step=(_STRIDE * boundary.size) ** 2 if short else longest,
            step_share=_STEP_SHARE if short else _UNLIMITED,
            # A sector's radius is at most reactive_cap / q, but no less than smallest_radius.
            reactive_cap=accuracy.reactive_cap(walk, self.settings.epsilon),
            smallest_radius=max(1e-8 * self.epsilons.min(), RESOLUTION * boundary.extent),
            # A walker this near a wall is on it.
            contact_height=1.5 * boundary.safe_height(complex(*self.start)),
        )

    def run(self, plan: Plan, tallies: Tallies, log: Log, budget: Array) -> None:
        geometry = records.Geometry(self.boundary.walls, records.new_search(), self.reactivity, self.guess)
        (paper if self.settings.scheme == "efs" else adaptive).run(geometry, plan, tallies, log, budget)

    def error_bound(self, statistic: Statistic, corners: Array, walkers: int) -> Array:
        bound = accuracy.error_bound(self.walk, statistic, corners, walkers)
        if self.walk.order and len(self.boundary.walls.edges) > 2:
            start, order = complex(*self.start), self.walk.order
            variances = 2 * self.walk.diffusivity * np.asarray(statistic.times)
            bound += [accuracy.unseen_narrows(self.boundary, start, s, order, walkers) for s in variances]
        return bound
