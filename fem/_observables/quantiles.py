"""The quantiles of the reaction time, as roots of the survival probability."""

import math
from functools import reduce

import numpy as np

from fem._domains.table import geometries
from fem._linalg.lanczos import Decay
from fem._meshing.boundary import on_segments
from fem._meshing.mesh import Array
from fem._observables.steady import chance_outside_a_ball
from fem._observables.survival import curve, product_rule
from fem._setup.absorbed import first_reaction
from fem._setup.factors import Factor, set_up
from fem._setup.task import Approximation, Options, Task
from fem._spaces.family import family
from problems import ReactionTimeQuantile, Unsupported


def reaction_time_quantile(problem: ReactionTimeQuantile, options: Options) -> Task | Approximation:
    domain, start, reactivity = problem.domain, problem.start, problem.reactivity
    if first_reaction(domain, start, reactivity):
        return Approximation(np.zeros(problem.size))
    if domain.dimension == 3 and not domain.bounded:
        ever = chance_outside_a_ball(geometries(problem)[0], start, reactivity)
        if max(problem.probabilities) >= ever * (1 - 1e-11):
            raise Unsupported(f"the quantile is infinite: the chance of ever reacting is only {ever:.6g}")
    alive = 1 - np.array(problem.probabilities)
    times = _bracket(problem, alive)
    setup = set_up(geometries(problem), start, reactivity, times, options.tolerance * alive.min())
    accuracy = options.tolerance * min(problem.probabilities)

    def answer(factors: list[Factor]) -> Approximation:
        (value, error), decays = curve(factors, reactivity, times, accuracy)
        roots, errors = np.empty((2, len(alive)))
        for i, level in enumerate(alive):
            k = np.clip(np.count_nonzero(value[0] > level), 1, len(times) - 1)
            roots[i], reached, slope = _root(decays[k], level, times[k - 1] / 1.05, times[k] * 1.05)
            uncertainty = error[0, k - 1 : k + 1].max() + setup.escape + abs(reached - level)
            if uncertainty > min(level, 1 - level) / 2:
                raise Unsupported(f"the quantile at {problem.probabilities[i]:g} is lost in round-off")
            errors[i] = roots[i] * uncertainty / max(abs(slope), 1e-100)
        return Approximation(roots / problem.diffusivity, errors / problem.diffusivity)

    return setup.task(answer)


def _root(decays: list[Decay], level: float, early: float, late: float) -> tuple[float, float, float]:
    """The time between the two at which S = level, or the nearer of them, with S and -dS / d ln t there."""
    for _ in range(11):  # each round gains five bits
        times = np.linspace(early, late, 33)
        alive, slope = reduce(product_rule, (found(times) for found in decays))
        k = np.clip(np.count_nonzero(alive > level), 1, 32)
        early, late = times[k - 1 : k + 1]
    return late, alive[k], slope[k]


def _reaction_length(problem: ReactionTimeQuantile) -> float:
    """Roughly the least, over the reactive edges, of the distance from the start plus 1/q."""
    domain, start = problem.domain, problem.start
    depth = 1 / float(np.max(problem.reactivity))
    if not isinstance(start, tuple):
        return depth + domain.measure / domain.wall_measure
    reach = 0.0 if domain.bounded else math.hypot(*start) + depth + 1e-50
    lengths = []
    for geometry in geometries(problem):
        found = geometry.region(start, reach=reach)
        q, distances = on_segments(found.mesh, problem.reactivity), found.mesh.distances(found.start)
        farthest = depth + 2 * distances.max()
        distances[distances.argmin()] = found.clearance  # exact, also where the wall is round
        with np.errstate(over="ignore"):
            lengths.append((distances[q > 0] + 1 / q[q > 0]).min(initial=farthest if q.any() else math.inf))
    return float(min(lengths) if min(lengths) < math.inf else farthest)


def _bracket(problem: ReactionTimeQuantile, alive: Array) -> Array:
    """Times in geometric progression that span the quantiles, found by rough solves round a guess."""
    domain, start, reactivity = problem.domain, problem.start, problem.reactivity
    length = float(np.clip(_reaction_length(problem), 1e-100, 1e100))
    if domain.bounded:  # then weak walls take the time volume / (q wall), not 1 / q^2
        length = min(length, math.sqrt(length * domain.measure ** (1 / domain.dimension)))

    def rough(window: int) -> dict[float, float]:
        times = length**2 * 100.0**window * np.geomspace(0.01, 1, 11)
        setup = set_up(geometries(problem), start, reactivity, times, 1e-2 * alive.min())
        region, scales, _ = setup.parts[0]
        space = family(region.mesh, scales).of_degree(3)
        found, _ = curve(setup.factors(space), reactivity, times, 1e-2 * (1 - alive.max()))
        return dict(zip(times, found.value[0], strict=True))

    seen, earliest, latest = rough(0), 0, 0
    while max(-earliest, latest) < 20:
        if seen[min(seen)] <= alive.max():
            seen |= rough(earliest := earliest - 1)
        elif seen[max(seen)] >= alive.min():
            seen |= rough(latest := latest + 1)
        else:
            first = min(time for time, value in seen.items() if value <= alive.max()) / 3
            last = min(time for time, value in seen.items() if value < alive.min()) * 2
            return np.geomspace(first, last, 2 + round(5 * math.log10(last / first)))
    raise Unsupported("the quantiles are more than 40 decades from the problem's own time scale")
