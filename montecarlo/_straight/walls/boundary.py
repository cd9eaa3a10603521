"""A domain's straight walls, and what the rest of the walk asks of them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from montecarlo._kernel.records import Array
from montecarlo._straight.records import WALKER, Walls, new_search
from montecarlo._straight.walls.geometry import ROUND_OFF
from montecarlo._straight.walls.search import measure_gaps
from problems import Koch

Line = tuple[complex, complex, float, float]
"""An edge: a point, the tangent, and the distances along it from that point to the two ends."""


class Outline(NamedTuple):
    """Segments with the domain on their left. Each stands for `stretch` times its length of wall."""

    starts: Array
    ends: Array
    edges: Array
    stretch: Array


@dataclass(frozen=True)
class Boundary:
    """Stored edges, in coordinates centred on `origin`, and their length scales. A wedge's are infinite."""

    domain: Any
    walls: Walls
    origin: complex
    finest: float
    """The shortest edge, or the narrowest gap between a vertex and a foreign edge."""
    typical: float
    """The length of the edge at the median point of the wall."""
    longest: float
    size: float
    """The square root of the area."""

    most_cells: ClassVar[int] = 2000
    """The largest grid for the guess that steers the control sums."""

    @property
    def acute(self) -> bool:
        """Whether no corner is wider than a right angle."""
        edges = self.walls.edges
        return len(edges) > 0 and bool(edges["low_angle"][edges["low_other"] >= 0].max() < math.pi / 2 + 1e-9)

    @property
    def extent(self) -> float:
        return float(self.walls.shape["extent"][0])

    @property
    def slow(self) -> bool:
        """Whether each walker takes thousands of steps."""
        return False

    @property
    def relative_cost(self) -> int:
        """Roughly what a walker costs, over one in a square."""
        return 1 if self.domain.bounded and self.domain.edge_count <= 4 else 4

    def fewest_steps(self, duration: float) -> float:
        """A low guess at the steps of a walker that lives for this D t in a bounded domain."""
        return duration / self.extent**2

    def lines(self, numbers: tuple[int, ...]) -> list[Line]:
        edges = self.walls.edges[np.isin(self.walls.edges["number"], numbers)]
        return [(e["x"] + 1j * e["y"], e["tx"] + 1j * e["ty"], e["low"], e["high"]) for e in edges]

    def safe_height(self, z: complex) -> float:
        """A height over a wall, near this point, that round-off cannot undo."""
        return 25 * ROUND_OFF * (self.extent + abs(z))

    def launch_point(self, start: tuple[float, float]) -> complex:
        """The start, moved exactly onto the vertex, or just inside the edge, that it lies on to round-off."""
        z, lines = complex(*start) - self.origin, self.lines(self.domain.edges_at(start))
        if not lines:
            return z
        base, tangent, low, high = lines[0]
        u, lift = ((z - base) / tangent).real, self.safe_height(z)
        end = low if u - low < high - u else high
        if not low < u < high or (len(lines) > 1 and abs(u - end) < 1e5 * lift):
            return complex(base + end * tangent)
        return complex(base + complex(u, lift) * tangent)

    def outline(self, start: complex, reach: float, core: float) -> Outline:
        """The wall, measured from the start, in detail within `core`. Rays are closed far beyond `reach`."""
        edges, far = self.walls.edges, 4 * (reach + abs(start) + self.extent)
        bases, tangents = edges["x"] + 1j * edges["y"] - start, edges["tx"] + 1j * edges["ty"]
        starts, ends = (bases + np.clip(edges[end], -far, far) * tangents for end in ("low", "high"))
        arc = np.zeros(1, complex)
        if not self.domain.bounded:
            turns = np.exp(1j * np.linspace(0, self.domain.angle, 9))
            arc = np.concatenate([ends[-1:], 2 * far * turns - start, starts[:1]])
        none = np.zeros(len(arc) - 1, int)
        return Outline(
            np.append(starts, arc[:-1]),
            np.append(ends, arc[1:]),
            np.append(edges["number"], none),
            np.append(np.ones(len(edges)), none),
        )

    @cached_property
    def widths(self) -> tuple[Array, Array, Array]:
        """Points along the stored edges, the wall that each stands for, and the ascending widths across."""
        edges = self.walls.edges[np.isfinite(self.walls.edges["high"] - self.walls.edges["low"])]
        each = 16 if len(edges) < 1000 else 1
        probes = np.repeat(edges, each)
        along = probes["high"] * (np.arange(len(probes)) % each + 0.5) / each
        probes["x"] += along * probes["tx"]
        probes["y"] += along * probes["ty"]
        probes["low_other"] = -1
        widths = gaps_at(self.walls, probes, -0.9)
        order = np.argsort(widths, kind="stable")
        return (probes["x"] + 1j * probes["y"])[order], probes["high"][order] / each, widths[order]


class Snowflake(Boundary):
    """Its edges are never stored, but made from the digits of their numbers."""

    most_cells = 4000

    @property
    def slow(self) -> bool:
        return bool(self.domain.generation > 4)

    @property
    def relative_cost(self) -> int:
        return 100

    def fewest_steps(self, duration: float) -> float:
        """The local time grows as D t perimeter / area, and a step gains less than an edge's length."""
        return float(duration * self.domain.perimeter / self.size**2 / self.longest / 10)

    def lines(self, numbers: tuple[int, ...]) -> list[Line]:
        bases, chords = snowflake_edges(self.domain, self.domain.generation, np.array(numbers, np.int64))
        return [
            (base, chord / abs(chord), 0.0, abs(chord)) for base, chord in zip(bases, chords, strict=True)
        ]

    def outline(self, start: complex, reach: float, core: float) -> Outline:
        koch = self.domain
        bases = np.array([complex(*vertex) for vertex in koch.triangle]) - start
        chords, numbers, turn = (
            np.roll(bases, -1) - bases,
            np.arange(3),
            np.exp(0.5j * (math.pi - koch.angle)),
        )
        headings, parts = koch.ratio * np.array([1, 1 / turn, turn, 1]), []
        for left in range(koch.generation, -1, -1):
            length, distance = abs(chords), abs(bases + chords / 2)
            opened = (left > 0) & (distance < 2 * reach + length) & (length > (core + distance) / 64)
            stretch = np.full(np.count_nonzero(~opened), (4 * koch.ratio) ** left)
            parts.append((bases[~opened], (bases + chords)[~opened], numbers[~opened] << 2 * left, stretch))
            children = np.outer(chords[opened], headings)
            bases = (bases[opened, None] + np.cumsum(children, axis=1) - children).ravel()
            chords, numbers = children.ravel(), (4 * numbers[opened, None] + np.arange(4)).ravel()
        return Outline(*map(np.concatenate, zip(*parts, strict=True)))


def snowflake_edges(koch: Koch, generations: Array, edges: Array) -> tuple[Array, Array]:
    """The start and the chord of edges, each in its own generation, from the digits of their numbers."""
    generator = generator_of(koch)
    vertices = koch.triangle[:, 0] + 1j * koch.triangle[:, 1]
    side = edges >> 2 * generations
    begin, chord = vertices[side], (np.roll(vertices, -1) - vertices)[side]
    for level in reversed(range(koch.generation)):
        digit, deeper = edges >> 2 * level & 3, level < generations
        begin = np.where(deeper, begin + chord * generator[digit], begin)
        chord = np.where(deeper, chord * np.diff(generator)[digit], chord)
    return begin, chord


def generator_of(koch: Koch) -> Array:
    """The five vertices that replace an edge from 0 to 1."""
    return np.array([0, koch.ratio, 0.5 - 1j * koch.ratio * math.cos(koch.angle / 2), 1 - koch.ratio, 1])


def gaps_at(walls: Walls, probes: Array, cosine: float) -> Array:
    """See `measure_gaps`."""
    gaps = np.empty(len(probes))
    measure_gaps(walls, new_search(), np.zeros(1, WALKER), probes, cosine, gaps)
    return gaps
