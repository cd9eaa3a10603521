"""What a job needs of whatever runs its walkers."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from montecarlo._kernel.records import Array
from montecarlo._walk.description import Statistic, Walk
from montecarlo._walk.log import Log
from problems import Unsupported, checks

MAX_STEPS = 10**8
"""A walker that needs more steps than this, some seconds' worth, ends the run."""

RESOLUTION = 1e-11
"""Lengths below this fraction of the domain's extent are lost in round-off."""

HORIZON = 1e80
"""Without output times, walkers are left alive after this many times the square of a typical length."""

STEP_ERROR = 3e-5
"""The relative error of fixed-time steps: 2.5e-5 of them are cut short, and fewer meet an unseen wall."""

SAFETY = 4.6
"""A fixed-time step has this many standard deviations of room. It wants more with the chance 2.5e-5."""

TOO_LONG = (
    f"a walker needs more than {MAX_STEPS:,} steps: the time is too long, or the reactivity too weak, "
    "for walls with detail this fine. Check the units, or use `fem`"
)


@dataclass(frozen=True)
class Settings:
    walkers: int
    seed: int
    scheme: str
    epsilon: float | None
    controls: bool = True

    @classmethod
    def checked(
        cls, walkers: int, seed: int, scheme: str, epsilon: float | None, controls: bool = True
    ) -> "Settings":
        if not isinstance(controls, bool):
            checks.refuse("controls", controls, "True or False")
        return cls(
            checks.integer("walkers", walkers, 2, 10**13),
            checks.integer("seed", seed, 0, 2**64 - 1),
            checks.choice("scheme", scheme, ("adaptive", "efs")),
            None if epsilon is None else checks.positive("epsilon", epsilon),
            controls,
        )


class Engine(ABC):
    """A `Walk` and its `Settings`, set up for one kernel."""

    times: Array
    """The output times as variances 2Dt, or one far horizon if the walk has none."""
    epsilons: Array
    """The length that sets the scheme's bias, up to each of those times."""
    origin: Array
    """The point from which the log's positions are measured."""
    chunk_sizes: tuple[int, int] = (8, 4096)
    """The fewest and the most walkers to run in one call. They must not depend on the machine."""

    @abstractmethod
    def simulate(
        self, first: int, count: int, budget: Array, starts: Array | None = None, deadlines: Array = math.inf
    ) -> Log:
        """Run walker number `first` and its successors, none for more than budget[0] steps.

        `starts` gives each walker a start of its own, measured from `origin`, in place of the walk's. One
        that reaches its deadline, a variance 2Dt, takes all its remaining readings there.
        """

    @abstractmethod
    def error_bound(self, statistic: Statistic, corners: Array, walkers: int) -> Array:
        """The bias that each entry may have. `corners` is that of `Totals`, per walker."""


def require_resolved(diffusion_length: float, extent: float) -> None:
    if diffusion_length < 100 * RESOLUTION * extent:
        raise Unsupported(
            f"the diffusion length {diffusion_length:.3g} is lost in the round-off of the coordinates"
        )


def check_epsilon(epsilon: float, walk: Walk, limits: dict[str, float], extent: float) -> None:
    """Refuse a user's epsilon that is lost in round-off, or beyond a limit, whose key says what it is."""
    diffusion_length = math.sqrt(walk.variances.max(initial=0) / 2) or math.inf
    limits = {"the diffusion length sqrt(D t)": diffusion_length} | limits
    cause, limit = min(limits.items(), key=lambda item: item[1])
    if epsilon > limit * (1 + 1e-9):
        checks.refuse("epsilon", epsilon, f"at most {cause}, {limit:.4g}")
    if epsilon < RESOLUTION * extent:
        checks.refuse("epsilon", epsilon, f"at least {RESOLUTION * extent:.3g}, or it is lost in round-off")
