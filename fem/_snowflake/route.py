"""Which problems the self-similar route serves, and where it is cheaper than a mesh."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from fem import _limits
from fem._degrees import LOST, converge
from fem._meshing.mesh import Array
from fem._setup.task import Approximation, Options
from fem._snowflake.contour import windows
from fem._snowflake.observables import METHODS, scaled_times
from fem._snowflake.sixth import ABSORBING, Sixth, sixth
from problems import Estimate, Koch, MeanReactionTime, Problem, ReactionTimeQuantile, Survival, Unsupported

NAME = "self-similar"

STEADY_EDGES, WINDOW_EDGES = 100, 700
"""A mesh of so many edges takes as long as this route: for the mean time, and for each window of times."""
NEAR_THE_WALL = 3.5
"""From a start there a window costs so much more, since every level has tiles of its own."""
FINEST_INVERSION = 1e-14


def solve(problem: Problem, options: Options, on_meshes: Callable[[], Estimate]) -> Estimate:
    """By the route that is asked for, or else by the cheaper. If that falls short, the other has its turn."""
    obstacle = _obstacle(problem)
    if obstacle and options.route == NAME:
        raise Unsupported(f"the {NAME} route {obstacle}")
    if obstacle or options.route not in (None, NAME) or _is_trivial(problem, part := _sixth(problem)):
        return on_meshes()
    on_tiles = partial(_on_tiles, problem, part, options.tolerance)
    if options.route:
        return on_tiles()
    first, second = (on_tiles, on_meshes) if _is_cheaper(problem, part) else (on_meshes, on_tiles)
    try:
        found = first()
    except Unsupported as refusal:
        with suppress(Unsupported):
            return second()
        raise refusal from None
    # Tiles do better than a cheaper mesh only where the edges are too short for its coordinates.
    hopeless = first is on_meshes and (part.edge > 1e-4 or found.details.get("reason") == LOST)
    if not found.details["tolerance_met"] and not hopeless:
        with suppress(Unsupported):
            return min(found, second(), key=lambda estimate: estimate.error_bound.max())
    return found


def _obstacle(problem: Any) -> str | None:
    if type(problem) not in METHODS:
        return f"does not give {type(problem).__name__}"
    if not isinstance(problem.domain, Koch):
        return "needs a snowflake"
    return "needs one reactivity" if len(np.unique(getattr(problem, "reactivity", 0.0))) > 1 else None


def _sixth(problem: Any) -> Sixth:
    start, reactivity = getattr(problem, "start", None), getattr(problem, "reactivity", 0.0)
    return sixth(problem.domain, start if isinstance(start, tuple) else None, float(np.max(reactivity)))


def _is_trivial(problem: Any, part: Sixth) -> bool:
    """Whether no walker reacts, or every one at once. The general methods say so without a mesh."""
    if part.reactivity == ABSORBING:
        return part.start is not None and part.start.edges > 0
    return hasattr(problem, "reactivity") and not part.reactivity


def _is_cheaper(problem: Any, part: Sixth) -> bool:
    """A mesh costs in proportion to the edges within ten diffusion lengths of the start, for each window."""
    koch, clearance = part.koch, part.surroundings.clearance
    in_a_slice = 4.0**koch.generation / (2 if koch.angle == math.pi / 3 else 1)
    cost = max(1, math.pi / 3 / koch.angle) ** 1.5
    if isinstance(problem, MeanReactionTime):
        return bool(in_a_slice > STEADY_EDGES * cost)
    if isinstance(problem, ReactionTimeQuantile):
        lengths = [clearance + 1 / part.reactivity] * problem.size
    else:
        times = scaled_times(problem, vars(problem).get("times") or problem.bin_edges)
        lengths = [math.sqrt(times[inside].max()) for inside in windows(times, 101)]
        cost *= NEAR_THE_WALL if part.start and clearance < 0.01 else 1

    def edges(reach: float) -> float:
        if part.start is None or reach > 1:
            return in_a_slice
        return min(in_a_slice, (max(reach - clearance, 0) / part.edge) ** math.log(0.25, koch.ratio))

    counts = [edges(10 * length) for length in lengths]
    if not counts:
        return True
    return bool(np.mean(counts) > WINDOW_EDGES * cost or max(counts) > _limits.MAX_EDGES)


def _on_tiles(problem: Problem, part: Sixth, tolerance: float) -> Estimate:
    """Each degree has more levels and a finer contour than the last, so its change shows their errors too."""
    method = METHODS[type(problem)](problem, part)
    accuracy = max(min(tolerance, 1e-2) / 20, FINEST_INVERSION)

    def goal(value: Array) -> float:
        return tolerance * float(np.abs(value).max())

    def answer(degree: int) -> Approximation:
        nonlocal accuracy
        while True:
            with np.errstate(over="ignore", invalid="ignore"):
                value, error = method(degree, accuracy)
            _limits.require_finite(value, error)
            excess = min(float(error.max()) / max(goal(value), math.ulp(0)), 1e20)
            finest = accuracy == FINEST_INVERSION
            accuracy = max(accuracy / max(3, 10 * excess), FINEST_INVERSION)
            if excess < 1 or finest:  # Otherwise the answer is small beside its transform.
                return Approximation(value, error)

    first = int(np.clip(math.floor(-math.log10(tolerance)) - 2, 2, 7))
    degree, found, bound, shortfall = converge(first, int, answer, goal)
    details = part.sizes() | {"degree": degree, "route": NAME, "tolerance_met": not shortfall}
    value = found.value.clip(0, 1 if isinstance(problem, Survival) else None)
    return Estimate(value, error_bound=bound, details=details | ({"reason": shortfall} if shortfall else {}))
