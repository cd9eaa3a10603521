"""Follow-up problems that each isolate one stage of a walk: its start, a free step, a leak, a reflection.

They are posed in the solver's own domains, and only of kinds that it declares or has already answered.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from problems import Box, EchoSignal, Layered, MeanSquaredDisplacement, Occupancy, Problem, Survival, Uniform
from validation.checks.check import stored_estimate
from validation.checks.diagnosis.evidence import Answer, Evidence
from validation.checks.diagnosis.where import kinds

STAGES = {
    "start": "does not draw its uniform starts uniformly",
    "free-step": "moves wrongly far from any wall: its step has the wrong size, drift or direction",
    "leak": "loses walkers at reflecting walls, or lets them out",
    "reflection": "moves wrongly at a reflecting wall",
    "membrane": "crosses a membrane wrongly: walkers that are uniform do not stay so",
}
"""In the order in which they are examined, with what a failure shows."""

_SHAPES = ("box", "Disk", "Ball", "Slab", "Layered")
_LEAST_ERROR = 0.01
"""Where the solver cannot be refined, a smaller error may be that of a step or a mesh that Trivet cannot
see."""

_WALLS_REACH = 0.005
"""A few walkers meet a wall even in a probe of the free step, so a fault there can move it this much."""


class Probe(NamedTuple):
    """A problem, and the stage that it isolates.

    Other stages may move its answer by the share `allowance`.
    """

    stage: str
    problem: Problem
    allowance: float = 0.0


def shape_of(problem: Problem) -> tuple[Any, Any]:
    found = kinds(problem)
    return found.get("domains"), found.get("dimensions")


def probes(evidence: Evidence) -> list[Probe]:
    """For each simple shape that the solver has met, in its commonest domain of that shape."""
    asked = [answer.problem for answer in evidence.answers]
    met = Counter(
        (shape_of(problem), vars(problem)["domain"])
        for problem in asked
        if shape_of(problem)[0] in _SHAPES and vars(problem)["domain"].bounded
    )
    domains = {shape: domain for (shape, domain), _ in reversed(met.most_common())}
    abilities = evidence.engine.solvers[evidence.solver].abilities
    varies_q = len({vars(problem).get("reactivity") for problem in asked}) > 1
    seen = {(type(problem), kinds(problem).get("starts")) for problem in asked}
    found = []
    for domain in domains.values():
        diffusivity = next(vars(p).get("diffusivity", 1.0) for p in asked if vars(p).get("domain") == domain)
        for probe in (
            _of_layers(domain, diffusivity) if hasattr(domain, "interfaces") else _of(domain, diffusivity)
        ):
            is_familiar = varies_q and (type(probe.problem), kinds(probe.problem).get("starts")) in seen
            if abilities.covers(probe.problem) if abilities else is_familiar:
                found.append(probe)
    # An echo mixes the stages, so it is asked only of a solver that cannot say where its walkers are.
    sees = any(isinstance(probe.problem, Occupancy) for probe in found)
    found = [probe for probe in found if not (sees and isinstance(probe.problem, EchoSignal))]
    is_isolated = any(probe.stage == "free-step" and not probe.allowance for probe in found)
    return [probe for probe in found if not (is_isolated and probe.allowance)]


def _of(domain: Any, diffusivity: float) -> Iterator[Probe]:
    low, high = domain.bounds
    is_round, dimension = not Box.fits(domain), domain.dimension
    width = float(min(high - low if is_round else domain.box_frame().size))
    centre, axes = tuple((low + high) / 2), "xyz"[:dimension]

    def time(spread: float) -> float:
        """When a free walker has moved this share of the width along each axis."""
        return float(f"{(spread * width) ** 2 / (2 * diffusivity):.3g}")

    def occupancy(start: Any, spread: float, edges: Any, along: str) -> Problem:
        bins = np.round(edges, 10).tolist()
        return Occupancy(domain, start, time(spread), bins, along, diffusivity=diffusivity)

    shares = np.array([0, 0.08, 0.3, 0.5, 0.7, 0.92, 1])
    profiles = [(low[k] + shares * (high - low)[k], axis) for k, axis in enumerate(axes)]
    if is_round:
        profiles = [(width / 2 * np.array([0, 0.4, 0.65, 0.85, 0.95, 1]), "radius"), profiles[-1]]
    for edges, along in profiles:
        yield Probe("start", occupancy(Uniform(), 0, edges, along))
        yield Probe("reflection", occupancy(Uniform(), 0.35, edges, along))

    spread = 0.13  # The nearest wall is then 3.8 standard deviations away.
    yield Probe("free-step", MeanSquaredDisplacement(domain, centre, (time(spread),), diffusivity))
    # From a uniform start some walkers are always at a wall. Were they to stand still, this much would be
    # lost.
    yield Probe("free-step", MeanSquaredDisplacement(domain, Uniform(), (time(0.02),), diffusivity), 0.12)
    for k, axis in enumerate(axes):
        edges = centre[k] + spread * width * np.array([-3.8, -1.1, 0.05, 1.1, 3.8])
        yield Probe("free-step", occupancy(centre, spread, edges, axis))
    if dimension > 1 and is_round:
        yield Probe("free-step", occupancy(centre, spread, np.linspace(-np.pi, np.pi, 5), "angle"))

    near = tuple(np.array(centre) - (0.2 if is_round else 0.28) * width * np.linspace(1, 0.8, dimension))
    yield Probe("leak", Survival(domain, near, reactivity=0.0, times=(time(0.5),), diffusivity=diffusivity))
    for edges, along in profiles[:1] if is_round else profiles:
        beyond = np.array([edges[0] - 9 * width * (along != "radius"), edges[-1] + 9 * width])
        yield Probe(
            "leak",
            occupancy(
                near,
                0.5,
                np.unique([*beyond, edges[0] - 1e-9 * (along != "radius"), edges[-1] + 1e-9]),
                along,
            ),
        )
    yield Probe("reflection", occupancy(near, 0.3, *profiles[-1]))
    yield Probe("reflection", MeanSquaredDisplacement(domain, near, (time(0.3),), diffusivity))

    yield Probe("leak", EchoSignal(domain, ((0.0,) * dimension,), time(0.5), diffusivity=diffusivity))
    # The late echo depends on neither q nor D. It cannot tell the start from the reflection, and names no
    # stage.
    wavevector = (round(4 / width, 6),) + (0.0,) * (dimension - 1)
    yield Probe("equilibrium", EchoSignal(domain, (wavevector,), time(0.6), diffusivity=diffusivity))


def _of_layers(domain: Any, diffusivity: float) -> Iterator[Probe]:
    """Uniform walkers stay uniform, whatever the permeabilities and the diffusivities."""
    is_slab = domain.dimension == 1
    ends = domain.bounds[:, 0] if is_slab else domain.base.radii
    edges = [0.0 if len(ends) < 2 else float(ends[0]), *domain.interfaces, float(ends[-1])]
    time = float(f"{(edges[-1] - edges[0]) ** 2 / (4 * diffusivity):.3g}")
    problem = Occupancy(
        domain, Uniform(), time, tuple(edges), "x" if is_slab else "radius", diffusivity=diffusivity
    )
    yield Probe("start", replace(problem, time=0.0))
    yield Probe("membrane", problem)
    # A step that is not rescaled on crossing shows most where every step crosses.
    no_barrier = Layered(domain.base, domain.interfaces, np.inf, domain.relative_diffusivity)
    yield Probe("membrane", replace(problem, domain=no_barrier))


def shows_fault(answer: Answer) -> bool:
    """Whether a probe has failed by more than a step or a mesh could make it.

    In a ladder, the two finest rungs must be off too, and by more than they differ. A walker that is lost
    is a fault at any step.
    """
    row = answer.row
    exact = stored_estimate(row["estimates"][1]).value
    least = _LEAST_ERROR if "ladder" not in row else _WALLS_REACH * (answer.stage == "free-step")
    allowed = np.add(row["uncertainty"], row["allowance"]) + least * abs(exact).max()
    is_off = (abs(np.array(row["difference"])) > allowed) & (row["verdict"] == "fail")
    if ladder := row.get("ladder"):
        *_, coarser, finest = np.array(ladder["values"]) - exact
        is_off &= (finest * coarser > 0) & (abs(finest) > abs(finest - coarser))
    return bool(is_off.any()) or leaks(answer)


def leaks(answer: Answer) -> bool:
    """Whether a probe for leaks has counted fewer than all of its walkers inside, at some rung."""
    if answer.stage != "leak" or not (ladder := answer.row.get("ladder")):
        return False
    errors, exact = np.array(ladder["standard_errors"]), np.array(answer.row["estimates"][1]["value"])
    lost = (exact - ladder["values"]) * (exact > 0.5)
    return bool(np.any(np.array(ladder["counted"])[:, None] & (errors > 0) & (lost > 3 * errors)))


def tilts(answer: Answer) -> bool:
    """Whether uniform walkers end lopsided along an axis. A weak drift shows in that first."""
    problem, errors = answer.problem, np.array(answer.row["difference"])
    if not isinstance(problem, Occupancy) or problem.along not in "xyz" or isinstance(problem.start, tuple):
        return False
    return bool(np.linalg.norm(errors - errors[::-1]) > 2 * np.linalg.norm(errors + errors[::-1]))


def first_failing(answers: Sequence[Answer]) -> tuple[str, list[Answer]] | None:
    """The first stage whose probes show a fault, and those probes."""
    for stage in STAGES:
        if failed := [answer for answer in answers if answer.stage == stage and shows_fault(answer)]:
            return stage, failed
    return None
