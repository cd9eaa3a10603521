"""The entry point: options, the choice of method, and the estimate."""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import problems
from fem import _limits
from fem._degrees import NOT_THE_MESH, Solution, raise_degree
from fem._domains.table import geometries
from fem._meshing.mesh import Array
from fem._observables import (
    displacement,
    distribution,
    echo,
    gradient,
    moments,
    occupancy,
    prism_spectra,
    prism_steady,
    quantiles,
    rate,
    sector,
    spectra,
    steady,
    survival,
)
from fem._setup.task import Approximation, Options, Task
from fem._setup.times import parts
from fem._snowflake import route as snowflake
from fem._spaces.family import family
from problems import Estimate, Problem, checks
from problems.observables.base import Observable

DEFAULT_TOLERANCE = 1e-6

Method = Callable[[Any, Options], Task | Approximation]

METHODS: dict[type, Method] = {
    problems.LocalTimeMoment: moments.moment,
    problems.LocalTimeVariance: moments.moment,
    problems.LocalTimeCDF: distribution.cdf,
    problems.LocalTimeDensity: distribution.density,
    problems.CrossingTimeDensity: distribution.crossing_time_density,
    problems.Survival: survival.survival,
    problems.PersistenceExponent: survival.persistence_exponent,
    problems.ReactionTimeQuantile: quantiles.reaction_time_quantile,
    problems.ReactionTimeDensity: survival.reaction_time_density,
    problems.ReactionRate: rate.reaction_rate,
    problems.MeanSquaredDisplacement: displacement.mean_squared_displacement,
    problems.EchoSignal: echo.echo_signal,
    problems.GradientSignal: gradient.gradient_signal,
    problems.Occupancy: occupancy.occupancy,
    problems.MeanReactionTime: steady.mean_reaction_time,
    problems.SpreadHarmonicMeasure: steady.spread_measure,
    problems.SteklovSpectrum: spectra.spectrum,
    problems.RobinSpectrum: spectra.spectrum,
    problems.SectorEscape: sector.sector_escape,
}
"""Each gives the task to be discretised, or the answer itself where that is known without solving."""

IN_A_PRODUCT: dict[type, Method] = METHODS | {
    problems.MeanReactionTime: prism_steady.mean_reaction_time,
    problems.SpreadHarmonicMeasure: prism_steady.spread_measure,
    problems.SteklovSpectrum: prism_spectra.steklov,
    problems.RobinSpectrum: prism_spectra.robin,
}
"""In a domain of two factors. An observable without a time does not part into one for each."""

EXPANDABLE = (
    problems.SpreadHarmonicMeasure,
    problems.LocalTimeCDF,
    problems.LocalTimeDensity,
    problems.CrossingTimeDensity,
)


class ToleranceWarning(UserWarning):
    """The tolerance was not met. The estimate's `error_bound` says what was."""


def solve(
    problem: Problem,
    tolerance: float | None = None,
    degree: int | None = None,
    mesh_size: float | None = None,
    graded: bool | None = None,
    route: str | None = None,
    terms: int | None = None,
) -> Estimate:
    """Answer a problem by finite elements, with a bound on the error of each entry.

    tolerance: the bound to reach, relative to the largest entry; 1e-6 by default. If it cannot be reached,
        the best answer comes with a ToleranceWarning and the reason in `details`.
    degree, mesh_size: solve in one fixed space, for a convergence study. The coarse mesh is quartered until
        no side is longer than `mesh_size`; the degree is 2 by default.
    graded: give that fixed mesh layers at the corners, which restore the full order.
    route: "direct" or "steklov", for the spread harmonic measure and the distribution of the local time.
        In a snowflake, "self-similar" or "direct" (on a mesh) overrides the choice of the cheaper route.
    terms: cut the Steklov series of the spread harmonic measure after so many terms.
    """
    began = time.perf_counter()
    if not isinstance(problem, Observable):
        checks.refuse("problem", problem, "one of the observables in `problems`")
    if type(problem) not in METHODS:
        raise problems.Unsupported(f"there is no finite element method for {type(problem).__name__}")
    fixed = degree is not None or mesh_size is not None
    options = _options(problem, tolerance, 1e-10 if fixed else DEFAULT_TOLERANCE, route, terms)
    degree = 2 if degree is None else checks.integer("degree", degree, 1, _limits.MAX_DEGREE)
    mesh_size = math.inf if mesh_size is None else checks.positive("mesh_size", mesh_size)
    if graded not in ((None, True, False) if fixed else (None, True)):
        checks.refuse("graded", graded, "True, or False together with a degree or a mesh_size")

    problem.require_finite()
    on_meshes = partial(_on_meshes, problem, options, fixed, degree, mesh_size, graded, tolerance)
    if fixed and route == snowflake.NAME:
        checks.refuse("route", route, "another, together with a degree or a mesh_size")
    found = on_meshes() if fixed else snowflake.solve(problem, options, on_meshes)
    if not found.details["tolerance_met"]:
        bound, reason = found.error_bound.max(), found.details["reason"]
        message = f"tolerance {options.tolerance:g} not met, error bound {bound:.2g}: {reason}"
        warnings.warn(message, ToleranceWarning, stacklevel=2)
    return replace(found, details=found.details | {"seconds": time.perf_counter() - began})


def _on_meshes(
    problem: Problem,
    options: Options,
    fixed: bool,
    degree: int,
    mesh_size: float,
    graded: bool | None,
    tolerance: float | None,
) -> Estimate:
    value, bound = np.zeros((2, problem.size))
    details: dict[str, Any] = {"unknowns": 0, "mesh_size": 0.0, "degree": 0, "tolerance_met": True}
    shortfalls = []

    def goal(found: Array) -> float:
        return options.tolerance * float(max(np.abs(found).max(), np.abs(value).max()))

    # Parts are set up from the latest, which meets any limit first. They are solved from the earliest, so
    # that a survival probability that has all but vanished is not held to a tolerance of its own.
    pieces = [(slice(None), problem)] if fixed else parts(problem)
    tasks = [(entries, part, _set_up(part, options)) for entries, part in pieces]
    for entries, part, task in reversed(tasks):
        if not isinstance(task, Task):
            _limits.require_finite(task.value, task.error)
            value[entries], bound[entries] = task.value, task.error
            continue
        if fixed:
            solution = _in_one_space(task, degree, mesh_size, bool(graded))
            if tolerance is not None and solution.bound.max() > goal(solution.answer.value):
                solution = solution._replace(shortfall="the degree and the mesh size were fixed")
        else:
            solution = _to_tolerance(part, task, options, goal)
        value[entries], bound[entries] = solution.answer.value, solution.bound + solution.answer.requested
        if (space := solution.space).size > details["unknowns"]:
            details.update(unknowns=space.size, mesh_size=space.mesh_size, degree=space.degree)
        if solution.shortfall:
            shortfalls.append((solution.bound.max(), solution.shortfall))

    if shortfalls and max(shortfalls)[0] > goal(value):
        details.update(tolerance_met=False, reason=max(shortfalls)[1])
    return Estimate(value, error_bound=bound, details=details)


def _set_up(problem: Problem, options: Options) -> Task | Approximation:
    methods = IN_A_PRODUCT if hasattr(problem, "domain") and len(geometries(problem)) > 1 else METHODS
    return methods[type(problem)](problem, options)


def _options(problem: Problem, tolerance: Any, default: float, route: Any, terms: Any) -> Options:
    if tolerance is not None:
        tolerance = checks.within("tolerance", tolerance, lambda x: 1e-16 <= x < 1, "from 1e-16 to below 1")
    if route is not None:
        route = checks.choice("route", route, ("direct", "steklov", snowflake.NAME))
    if terms is not None:
        terms = checks.integer("terms", terms, 1, 1000)
        if route not in (None, "steklov") or not isinstance(problem, problems.SpreadHarmonicMeasure):
            checks.refuse("terms", terms, "left out, except in the Steklov route to a SpreadHarmonicMeasure")
        route = "steklov"
    if route == "steklov" and not isinstance(problem, EXPANDABLE):
        raise problems.Unsupported(f"there is no Steklov route to {type(problem).__name__}")
    return Options(tolerance or default, route, terms)


def _to_tolerance(problem: Problem, task: Task, options: Options, goal: Callable[[Array], float]) -> Solution:
    """The solution, or a second one with all else tightened if the answer was smaller than allowed for."""
    solution = raise_degree(task, options.tolerance, goal)
    if solution.shortfall != NOT_THE_MESH or options.tolerance < 1e-11:
        return solution
    tighter = options.tolerance * max(goal(solution.answer.value) / solution.bound.max() / 30, 1e-6)
    sharper = _set_up(problem, options._replace(tolerance=tighter))
    assert isinstance(sharper, Task)
    return min(
        solution, raise_degree(sharper, options.tolerance, goal), key=lambda solution: solution.bound.max()
    )


def _in_one_space(task: Task, degree: int, mesh_size: float, graded: bool) -> Solution:
    """The answer on a fixed mesh. Its bound is the distance to a much better one, plus that one's bound."""
    space = family(task.mesh, task.scales).fixed(degree, mesh_size, graded)
    answer = task.answer(space)
    better = raise_degree(task, 1e-4, lambda value: 0.3 * float(np.abs(value - answer.value).max()))
    return Solution(space, answer, np.abs(answer.value - better.answer.value) + better.bound)
