"""What a run could not have seen: coincidences in all of a solver's problems, which can hide a mistake."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from problems import Box, Problem, Uniform

_MOST_VERTICES = 200


def blind_spots(problems: Sequence[Problem]) -> list[str]:
    """Phrases that complete "it was only ever asked"."""
    return [*_diffusivity(problems), *_reactivity(problems), *_geometry(problems)]


def _diffusivity(problems: Sequence[Any]) -> Iterator[str]:
    if {problem.diffusivity for problem in problems if "diffusivity" in problem.parameters} == {1.0}:
        yield "D = 1"


def _reactivity(problems: Sequence[Any]) -> Iterator[str]:
    reactive = [p for p in problems if "reactivity" in p.parameters and np.any(p.reactivity)]
    if not reactive:
        yield "reflecting walls"
        return
    walls = [set(np.ravel(problem.reactivity).tolist()) for problem in reactive]
    finite = [(q, p) for p, its in zip(reactive, walls, strict=True) for q in its if 0 < abs(q) < math.inf]
    values = {q for q, _ in finite}
    if not finite:
        yield "walls that absorb or reflect"
    elif len(values) == 1:
        yield f"q = {min(values):g}"
    if finite and values != {1.0} and all(q == getattr(p, "diffusivity", None) for q, p in finite):
        yield "q = D"
    if not any(math.inf in its for its in walls):
        yield "finite reactivities"
    if all(len(its) == 1 for its in walls):
        yield "equal walls"


def _geometry(problems: Sequence[Any]) -> Iterator[str]:
    placed = [problem for problem in problems if "domain" in problem.parameters]
    if placed and all(Box.fits(problem.domain) for problem in placed):
        sides = [problem.domain.box_frame().size for problem in placed]
        if all(np.allclose(size, size[0], atol=0) for size in sides) and max(map(len, sides)) > 1:
            shape = ("slabs", "squares", "cubes")[max(map(len, sides)) - 1]
            yield f"{shape} of side 1" if np.allclose(np.concatenate(sides), 1) else shape
    started = [problem for problem in placed if hasattr(problem, "start")]
    pointed = [problem for problem in started if not isinstance(problem.start, Uniform)]
    if started and not pointed:
        yield "uniform starts"
    elif pointed and all(_is_central(problem.domain, problem.start) for problem in pointed):
        yield "starts on a line of symmetry"


def _is_central(domain: Any, start: tuple[float, ...]) -> bool:
    """Whether a mirror of the domain passes through the start. In a round domain, only the centre counts."""
    if domain.dimension == 1:
        mirror = domain.mirrored()
        return domain.bounded and mirror.domain == domain and math.isclose(mirror.point(start)[0], start[0])
    if hasattr(domain, "radii") or hasattr(domain, "interfaces"):
        return not any(start)
    if hasattr(domain, "base"):
        return _is_central(domain.base, start[:2]) or math.isclose(start[2], domain.height / 2)
    mirror = domain.mirrored()
    if mirror.domain == domain and math.dist(mirror.point(start), start) <= 1e-9 * math.hypot(*start):
        return True
    if not domain.bounded or domain.edge_count > _MOST_VERTICES:
        return False
    corners = np.concatenate([ring.points for ring in domain.rings()]) @ [1, 1j]
    corners, arm = corners - corners.mean(), complex(*start) - corners.mean()
    tolerance = 1e-9 * abs(corners).max()
    if abs(arm) <= tolerance:
        return True
    images = (arm / abs(arm)) ** 2 * corners.conj()
    return bool(abs(images[:, None] - corners).min(axis=1).max() <= tolerance)
