"""The spaces of rising degree on one coarse mesh."""

import math
from contextlib import suppress
from functools import cached_property

import numpy as np

from fem import _limits
from fem._meshing.grading import Scales, graded, sized
from fem._meshing.line import Line, sized_line
from fem._meshing.mesh import Mesh
from fem._meshing.refine import quartered
from fem._spaces.line import LineSpace
from fem._spaces.triangles import TriangleSpace
from problems import Unsupported

LARGE = 5000
"""With more triangles than this, a rough answer is worth trying for from degree 1."""


class TriangleFamily:
    """Each degree has its own geometric layers at the corners."""

    def __init__(self, coarse: Mesh, scales: Scales) -> None:
        self.coarse, self.scales = coarse, scales
        self._graded: dict[int, Mesh] = {}

    @cached_property
    def _sized(self) -> Mesh:
        return sized(self.coarse, self.scales)

    def first_degree(self, tolerance: float) -> int:
        """The degree to start from. A bound takes three degrees, so the third must be within the limits."""
        lowest = 1 if len(self._sized.triangles) > LARGE else 2
        for first in range(_suited(tolerance, lowest) + self.scales.skipped_degrees, 1, -1):
            with suppress(Unsupported):
                self._graded[first + 2] = graded(self._sized, self.scales, first + 2)
                return first
        self._graded[3] = graded(self._sized, self.scales, 3)
        return 1

    def of_degree(self, degree: int) -> TriangleSpace:
        return TriangleSpace(self._graded.get(degree) or graded(self._sized, self.scales, degree), degree)

    def fixed(self, degree: int, mesh_size: float, is_graded: bool) -> TriangleSpace:
        """The space on a mesh that is refined uniformly until no side is longer than `mesh_size`."""
        mesh = self._sized if is_graded else self.coarse
        halvings = _halvings(mesh, mesh_size)
        _limits.require_fit(len(mesh.triangles) * 4.0**halvings, degree, mesh.is_affine)
        if is_graded:
            mesh = graded(mesh, self.scales, degree, 10.0**-degree * 4.0 ** -(degree * halvings) / 10)
            _limits.require_fit(len(mesh.triangles) * 4**halvings, degree, mesh.is_affine)
        for _ in range(halvings):
            mesh = quartered(mesh)
        return TriangleSpace(mesh, degree)


class LineFamily:
    """A line has no corners, so one mesh serves all degrees."""

    def __init__(self, coarse: Line, scales: Scales) -> None:
        self.coarse, self.scales = coarse, scales

    @cached_property
    def _sized(self) -> Line:
        return sized_line(self.coarse, self.scales)

    def first_degree(self, tolerance: float) -> int:
        return _suited(tolerance, 2) + 2  # a degree costs little here

    def of_degree(self, degree: int) -> LineSpace:
        return LineSpace(self._sized, degree)

    def fixed(self, degree: int, mesh_size: float, is_graded: bool) -> LineSpace:
        line = self._sized if is_graded else self.coarse
        halvings = _halvings(line, mesh_size)
        _limits.require_line(len(line.widths) * 2.0**halvings)
        for _ in range(halvings):
            line = line.bisected(np.ones(len(line.widths), dtype=bool))
        return LineSpace(line, degree)


def family(coarse: Mesh | Line, scales: Scales) -> TriangleFamily | LineFamily:
    return LineFamily(coarse, scales) if isinstance(coarse, Line) else TriangleFamily(coarse, scales)


def _suited(tolerance: float, lowest: int) -> int:
    """Two below the degree that should meet the tolerance, since each degree gains about a digit."""
    return int(np.clip(math.floor(-math.log10(tolerance)) - 2, lowest, 7))


def _halvings(mesh: Mesh | Line, mesh_size: float) -> int:
    return math.ceil(min(math.log2(max(mesh.diameters.max() / mesh_size, 1)) - 1e-9, 100))
