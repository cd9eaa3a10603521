"""A walk among round walls, set up for the kernel."""

import math
from typing import Any

import numpy as np

from montecarlo._kernel.records import Array, filled
from montecarlo._round import exit_times, kernel, records
from montecarlo._round.layers import Concentric
from montecarlo._round.steps.guess import VERSIONS
from montecarlo._walk.description import ABSORBING, Statistic, Walk, decay_rate
from montecarlo._walk.engine import (
    HORIZON,
    MAX_STEPS,
    RESOLUTION,
    SAFETY,
    STEP_ERROR,
    TOO_LONG,
    Settings,
    check_epsilon,
    require_resolved,
)
from montecarlo._walk.kernel import Kernel
from montecarlo._walk.log import Log
from montecarlo._walk.records import Plan, Tallies
from problems import Unsupported

_TURN_ERROR = 1e-4
"""The relative error where the direction matters, or there are membranes: see `benchmarks/round_bias.py`."""

_FRACTION = 0.01
"""The default layer, or finest step at a cut, over the length on which the answer varies."""

_TURNING_BEND = 1 / 7
"""The longest wall step over the radius where the direction matters, since its clock is not exact."""

_STEP_SHARE = 0.3
"""With control sums, a step takes at most this share of the time left."""

_MOST_CONTROLLED_OUTPUTS = 64


class Round(Kernel):
    lanes, walker = records.LANES, records.WALKER

    def __init__(self, walls: Concentric, walk: Walk, settings: Settings) -> None:
        super().__init__(walk, settings)
        domain, self.walls, self.endless = walk.domain, walls, not np.size(walk.times)
        if walls.permeability and settings.scheme == "efs":
            raise Unsupported('the scheme "efs" has no rule for a membrane')
        self.origin, self.start, self.radius = np.zeros(walls.dimension), self._start(), self._radius()
        self.times = np.array([HORIZON * self.radius**2]) if self.endless else walk.variances
        earliest = self.times.min(where=self.times > 0, initial=math.inf)
        self.diffusion = math.sqrt(earliest * min(walls.diffusivity) / 2)
        require_resolved(self.diffusion, walls.extent)

        self.q = np.broadcast_to(walk.q, domain.edge_count)
        self.arcs = walls.arcs(self.q, walk.deposits or (walk.timed and walk.positions))
        self.epsilons = np.full(len(self.times), self._epsilon())
        self.decay = decay_rate(domain, self.q) if domain.bounded else 0.0
        self.surfaces = walls.surfaces(walk.diffusivity)
        if self.endless:
            self.surfaces["sealed"][:-1] = walls.sealed(self.q)
        layer = walls.layer_at(math.hypot(*self.start))
        sealed = self.surfaces["sealed"].any() if walk.random_starts else self.surfaces["sealed"][layer]
        if not sealed and self._fewest_steps(layer) > MAX_STEPS:
            raise Unsupported(TOO_LONG)

        self.may_escape = walls.dimension == 3 and not domain.bounded
        self.may_never_react = self.may_escape or bool(sealed)
        if not self.basis and self._gains_from_controls():
            self.sums = VERSIONS * len(walls.radii)
            self.first_sums = self.sums * np.arange(len(self.times))
        self.rules = self._rules()
        self.chunk_sizes = 32 * self.lanes, 1024 if settings.scheme == "efs" else 8192

    def _radius(self) -> float:
        """A typical length. The half-line has none but those of the question."""
        walk, strongest = self.walk, float(self.walk.q.max())
        reach = math.sqrt(walk.variances.max(initial=0)) or walk.start[0] + 1 / (strongest or 1.0)
        return self.walls.extent or reach

    def _fewest_steps(self, layer: int) -> float:
        """A low guess for a walker that starts in this layer, and may have to get out of it to react."""
        walls, lifetime = self.walls, 1 / self.decay if self.decay else math.inf
        if walls.permeability:
            domain: Any = self.walk.domain
            ways_out = 1 / walls.resistances(self.walk.diffusivity)[max(layer - 1, 0) : layer + 1]
            lifetime /= max(walls.diffusivity)
            if layer not in np.array(domain.wall_layers)[self.q > 0] and ways_out.any():
                lifetime = max(lifetime, walls.volumes[layer] / ways_out.sum())
        pace = np.min(np.array(walls.diffusivity) * (SAFETY / np.diff(walls.limits)) ** 2)
        return float(min(self.times[-1], self.walk.lifetime, lifetime) * pace)

    def _gains_from_controls(self) -> bool:
        walk = self.walk
        if walk.deposits and walk.domain.edge_count == 1 and not self.may_never_react:
            return False  # Every walker ends on the one edge, though outside a disk some take for ever.
        adaptive = self.settings.scheme == "adaptive"
        return bool(walk.control_target) and adaptive and len(self.times) <= _MOST_CONTROLLED_OUTPUTS

    def _start(self) -> Array:
        """The start, moved exactly onto the wall that it lies on to round-off."""
        start = np.array(self.walk.start, dtype=float)
        distance = math.hypot(*start)
        wall = min(self.walls.radii, key=lambda radius: abs(radius - distance))
        return start * (wall / distance) if distance and self.walk.domain.edges_at(self.walk.start) else start

    def _epsilon(self) -> float:
        """The width of the paper's layer, or the adaptive scheme's finest step at a cut."""
        inner, outer, efs = self.walls.inner, self.walls.outer, self.settings.scheme == "efs"
        wall = min(inner or outer, outer - inner, self.walls.shortest_arc if len(self.arcs) > 1 else math.inf)
        if (epsilon := self.settings.epsilon) is not None:
            cause = "half the least of the radius, the gap between the walls and the shortest arc"
            check_epsilon(epsilon, self.walk, {cause: wall / 2}, self.radius)
            return epsilon
        scale = min(wall, self.diffusion if wall < math.inf or not self.endless else self.radius)
        strongest = float(self.q.max(where=(self.q < ABSORBING) | (not efs), initial=0))
        reaction = max(1 / strongest, 0 if efs else 1e-4 * scale) if strongest else math.inf
        return max(_FRACTION * min(scale, reaction), RESOLUTION * self.radius)

    def _rules(self) -> Array:
        walk, domain, walls, endless = self.walk, self.walk.domain, self.walls, self.endless
        turns = walls.dimension > 1 and (walk.positions or len(self.arcs) > 1)
        leaps = self.may_escape and endless and not walk.positions
        return filled(
            records.RULES,
            # Without output times, a walker is not weighted, but lives or reacts.
            **self.shared_rules(1.0 if endless else walk.weight_floor),
            endless=endless,
            inner=self.surfaces[0]["radius"],
            outer=walls.outer,
            dimension=walls.dimension,
            nu=(walls.dimension - 1) / 2,
            inner_reactivity=self.q[0] if walls.hollow else 0.0,
            crosses_freely=np.isfinite(self.surfaces["longest_step"]).any(),
            cut=len(self.arcs) > 1,
            # Whether anything depends on the walker's direction from the centre.
            turns=turns,
            # The longest wall step, over the distance from the centre.
            bend=_TURNING_BEND if turns else 1 / SAFETY,
            # Beyond this radius a walker is back at the wall, or gone for good, in one move.
            far=2 * max(walls.extent, math.hypot(*walk.start)) if leaps else math.inf,
            step_share=_STEP_SHARE if self.sums and not self.basis else 1.0,
            longest_step=self.basis.longest_step if self.basis else math.inf,
            # For the guess behind the controls: the survival's rate, and the volume behind a unit of wall.
            decay=0.0 if endless else self.decay,
            depth=domain.measure / domain.wall_measure if domain.bounded else walls.inner or self.radius,
        )

    def run(self, plan: Plan, tallies: Tallies, log: Log, budget: Array) -> None:
        geometry = records.Geometry(
            self.surfaces, self.arcs, exit_times.quantiles(self.walls.dimension), self.times
        )
        (kernel.run_in_layers if self.walls.permeability else kernel.run)(
            geometry, plan, tallies, log, budget
        )

    def error_bound(self, statistic: Statistic, corners: Array, walkers: int) -> Array:
        """Within its finest step of a cut, a walker may react as on the wrong arc.

        That shifts the cut by a share of the step: all of it if an arc absorbs, and else q times the step.
        """
        relative = _TURN_ERROR if self.rules["turns"][0] or self.walls.permeability else STEP_ERROR
        if len(self.arcs) > 1:
            step = float(self.epsilons[0])
            share = step / min(self.walls.shortest_arc, self.radius, self.diffusion)
            relative += share * (share + min(step * self.q.max(), 1))
        return relative * statistic.response(walkers) + statistic.truncation
