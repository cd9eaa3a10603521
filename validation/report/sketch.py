"""A problem as a thumbnail: its domain, its start, and its walls coloured by reactivity."""

import functools
import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems import Domain, Layered, Prism
from validation.checks.check import Row
from validation.report.wording import domain_of, number

Array = NDArray[np.float64]
Place = Callable[[Array], Array]

REFLECTING, ABSORBING, NEGATIVE = "#9aa7b2", "#14181c", "#2f8fd6"
RAMP = ("#f2c230", "#f0932b", "#e2582e", "#bf2650", "#7d1d7a")
"""From q L = 0.2 to 20 on a logarithmic scale, where L is the width of the picture. It darkens throughout."""

_MEMBRANE = "#2b6f6a"
_SIZE, _MARGIN = 200, 12
_SLANT = np.array([[1.0, 0.0], [0.35, 0.4], [0.0, 0.9]])
"""Where the unit vectors of space fall on the page."""


class Loop(NamedTuple):
    """Segment k, from point k to the next, is of the edge `edges[k]`. The number -1 is no wall."""

    points: Array
    edges: NDArray[np.int64]


def sketch(problem: Row) -> str:
    """Nothing, for a domain that the report does not hold."""
    start = problem.get("start", "uniform" if problem.keys() & {"wavevectors", "gradients"} else None)
    shown = {key: problem[key] for key in ("domain", "angle", "radius") if key in problem}
    return _sketch(json.dumps([shown, start, problem.get("reactivity", 0)]))


@functools.lru_cache(256)
def _sketch(stored: str) -> str:
    problem, start, q = json.loads(stored)
    point = np.array(start, float) if isinstance(start, list) else None
    domain = domain_of(problem["domain"]) if "domain" in problem else None
    if domain:
        loops = [Loop(*ring) for ring in domain.outline(0.0 if point is None else 1.5 * math.hypot(*point))]
    elif "domain" in problem:
        rings = map(np.array, problem["domain"].get("outline", ()))
        loops = [Loop(ring[:, :2], ring[:, 2].astype(int)) for ring in rings]
    else:
        loops, q = [_sector(problem["angle"], problem["radius"])], [0, "inf", 0]
    if not loops:
        return ""
    colour = _palette(q, float(np.ptp(loops[0].points, axis=0).max()))
    if isinstance(domain, Prism):
        parts = _prism(domain, loops, colour, point)
    else:
        parts = _section(domain, loops, colour, point)
    kind = "sketch uniform" if start == "uniform" else "sketch"
    return f'<svg class="{kind}" viewBox="0 0 {_SIZE} {_SIZE}" aria-hidden="true">{"".join(parts)}</svg>'


def wall_colour(q: float, length: float) -> str:
    if q <= 0 or q == math.inf:
        return ABSORBING if q > 0 else NEGATIVE if q < 0 else REFLECTING
    strength = (math.log10(q) + math.log10(length / 0.2)) / 2
    place = min(max(strength, 0.0), 1.0) * (len(RAMP) - 1)
    k = min(int(place), len(RAMP) - 2)
    ends = zip(bytes.fromhex(RAMP[k][1:]), bytes.fromhex(RAMP[k + 1][1:]), strict=True)
    return "#" + bytes(round(a + (place - k) * (b - a)) for a, b in ends).hex()


def _palette(q: Any, length: float) -> Callable[[int], str]:
    """The colour of each edge."""
    colours = {each: wall_colour(number(each), length) for each in set(q if isinstance(q, list) else [q])}
    return lambda edge: "" if edge < 0 else colours[q[edge] if isinstance(q, list) else q]


def _sector(angle: float, radius: float) -> Loop:
    turns = np.linspace(0, angle, 49)
    points = np.vstack([[0, 0], radius * np.column_stack([np.cos(turns), np.sin(turns)])])
    return Loop(points, np.array([0, *[1] * 48, 2]))


def _fitted(points: Array) -> Place:
    """Takes the points to the middle of the picture, with y upward."""
    low, high = points.min(axis=0), points.max(axis=0)
    zoom = (_SIZE - 2 * _MARGIN) / (high - low).max()
    return lambda p: (p - (low + high) / 2) * (zoom, -zoom) + _SIZE / 2


def _path(pixels: Array, close: str = "") -> str:
    return "M" + " ".join(xy for xy, _ in groupby(f"{x:.0f} {y:.0f}" for x, y in pixels.tolist())) + close


def _runs(pixels: Array, keys: Sequence[Any]) -> Iterator[tuple[Any, Array]]:
    """The stretches of a loop whose segments have one key."""
    closed, first = np.vstack([pixels, pixels[:1]]), 0
    for key, run in groupby(keys):
        last = first + len(list(run))
        yield key, closed[first : last + 1]
        first = last


def _strokes(runs: Iterator[tuple[str, Array]], kind: str) -> Iterator[str]:
    """The most reactive walls are the darkest, and come last so that a tiny patch still shows."""
    paths: dict[str, str] = defaultdict(str)
    for colour, run in runs:
        paths[colour] += _path(run, "h0")
    for colour in sorted(filter(None, paths), key=lambda c: (c == REFLECTING, c), reverse=True):
        yield f'<path class="{kind}" stroke="{colour}" d="{paths[colour]}"/>'


def _dot(pixel: Array) -> str:
    return f'<circle class="start" cx="{pixel[0]:.0f}" cy="{pixel[1]:.0f}" r="11"/>'


def _section(
    domain: Domain | None, loops: list[Loop], colour: Callable[[int], str], start: Array | None
) -> Iterator[str]:
    """A domain in the plane, or a round one in space cut through its axis, with its equators."""
    place = _fitted(loops[0].points)
    yield f'<path class="inside" d="{"".join(_path(place(loop.points), "z") for loop in loops)}"/>'
    if isinstance(domain, Layered):
        yield from _layers(domain, place, loops[0].points)
    elif domain and domain.dimension == 3:
        for loop in (loop for loop in loops if loop.edges[0] >= 0):
            radius = np.ptp(place(loop.points)[:, 0]) / 2
            yield f'<ellipse class="guide" cx="100" cy="100" rx="{radius:.0f}" ry="{0.3 * radius:.0f}"/>'
    runs = (run for points, edges in loops for run in _runs(place(points), [*map(colour, edges.tolist())]))
    yield from _strokes(runs, "wall fine" if len(set(loops[0].edges)) > 150 else "wall")
    if start is not None:
        yield _dot(place(np.array(domain.in_outline(tuple(start)) if domain else start)))


def _layers(domain: Layered, place: Place, outline: Array) -> Iterator[str]:
    """Slower layers are darker. A membrane is solid if closed, dotted if permeable, and thin if open."""
    reach, (bottom, top) = (
        outline[:, 0].max(),
        place(np.array([outline.min(axis=0), outline.max(axis=0)]))[:, 1],
    )

    def curve(limit: float) -> str:
        x, middle = place(np.array([[min(limit, reach), 0], [0, 0]]))[:, 0]
        if domain.dimension == 1:
            return f"M{x:.0f} {bottom:.0f}V{top:.0f}H{middle:.0f}V{bottom:.0f}z"
        r = max(round(x - middle), 0)
        return f"M{middle - r:.0f} {_SIZE // 2}a{r} {r} 0 1 0 {2 * r} 0a{r} {r} 0 1 0 {-2 * r} 0z"

    fastest = max(domain.relative_diffusivity)
    for (a, b), diffusivity in zip(pairwise(domain.limits), domain.relative_diffusivity, strict=True):
        if diffusivity < fastest and curve(a) != curve(b):
            shade = min(0.15 + 0.1 * math.log10(fastest / diffusivity), 0.5)
            paint = f'fill="{_MEMBRANE}" fill-opacity="{shade:.2f}" fill-rule="evenodd"'
            yield f'<path {paint} d="{curve(a)}{curve(b)}"/>'
    lines = {
        (
            curve(limit).partition("H")[0],
            1.5 if k == math.inf else 5,
            "1 9" if 0 < k < math.inf else "none",
        ): None
        for limit, k in zip(domain.interfaces, domain.permeability, strict=True)
    }
    for path, width, dashes in lines:
        pen = f'stroke="{_MEMBRANE}" stroke-width="{width}" stroke-dasharray="{dashes}"'
        yield f'<path fill="none" {pen} d="{path}"/>'


def _prism(
    prism: Prism, loops: list[Loop], colour: Callable[[int], str], start: Array | None
) -> Iterator[str]:
    """Seen from above and in front, with translucent walls and lids."""
    floors = [loop.points @ _SLANT[:2] for loop in loops]
    up = prism.height * _SLANT[2]
    place = _fitted(np.vstack([floors[0], floors[0] + up]))
    floors, rise = [place(floor) for floor in floors], place(up) - place(0 * up)

    def lid(edge: int, lift: Array) -> Iterator[str]:
        outline = "".join(_path(floor + lift, "z") for floor in floors)
        yield f'<path class="face lid" fill="{colour(edge)}" stroke="{colour(edge)}" d="{outline}"/>'

    def sides(front: bool) -> Iterator[str]:
        faces: dict[str, str] = defaultdict(str)
        for floor, loop in zip(floors, loops, strict=True):
            rightward = np.roll(floor[:, 0], -1) > floor[:, 0]  # The inside is on the left of each loop.
            keys = zip(map(colour, loop.edges.tolist()), rightward.tolist(), strict=True)
            for (paint, facing), run in _runs(floor, list(keys)):
                faces[paint] += _path(np.vstack([run, run[::-1] + rise]), "z") if facing == front else ""
        yield from (f'<path class="face" fill="{c}" stroke="{c}" d="{d}"/>' for c, d in faces.items() if d)

    yield f'<path class="inside" d="{"".join(_path(floor, "z") for floor in floors)}"/>'
    yield from (
        *sides(front=False),
        *lid(prism.floor, 0 * rise),
        *sides(front=True),
        *lid(prism.ceiling, rise),
    )
    if start is not None:
        plumb = place(np.array([start[:2] @ _SLANT[:2], start @ _SLANT]))
        yield f'<path class="guide" d="{_path(plumb)}"/>{_dot(plumb[1])}'
