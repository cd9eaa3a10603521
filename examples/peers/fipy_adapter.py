"""FiPy, a finite volume library, on its own grids: boxes, and the radius of a round domain.

A wall has the Robin condition of its manual. A membrane is one more resistance between two cells.
"""

from dataclasses import replace
from functools import reduce
from itertools import pairwise

import fipy
import numpy as np
from fipy.meshes.abstractMesh import AbstractMesh
from fipy.meshes.sphericalNonUniformGrid1D import SphericalNonUniformGrid1D
from scipy.interpolate import CubicSpline

import problems as p
from validation import solves, traits

TIMED = p.Survival, p.ReactionTimeDensity, p.ReactionRate, p.Occupancy, p.EchoSignal, p.GradientSignal
ROUND = p.Disk, p.Annulus, p.Ball, p.Shell


@traits(deterministic=True)
@solves(
    observables=[*TIMED, p.MeanReactionTime, p.SpreadHarmonicMeasure],
    domains=["box", p.Slab, p.Layered, *ROUND],
    dimensions=[1, 2, 3],
    starts="all",
    edition="0.3",
)
def solve(problem: p.Problem, cells: int = 16, mended: bool = False) -> p.Estimate:
    """With `cells` across each layer or bin, and cells^2 / 4 implicit steps, both errors are of order 2.

    `mended` corrects the volumes of FiPy's spherical grid of unequal cells: see fipy_spherical_volumes.py.
    """
    grid, steps = Grid(problem, cells, mended), cells**2 // 4

    def at(times: tuple[float, ...]) -> np.ndarray:
        return np.array([grid.evolved(np.ones(len(grid.probe)), time, steps) for time in times])

    match problem:
        case p.Survival():
            return p.Estimate(at(problem.times) @ grid.probe)
        case p.ReactionTimeDensity():
            return p.Estimate(-np.diff(at(problem.bin_edges) @ grid.probe) / np.diff(problem.bin_edges))
        case p.ReactionRate():
            around = 2 * np.pi * (problem.domain.dimension - 1) if grid.is_radial else 1  # The solid angle.
            return p.Estimate(around * at(problem.times) @ (sum(grid.losses.values()) * grid.volumes))
        case p.MeanReactionTime():
            return p.Estimate(grid.steady(1.0) @ grid.probe)
        case p.SpreadHarmonicMeasure():
            return p.Estimate([grid.steady(grid.losses[edge]) @ grid.probe for edge in range(problem.size)])
        case p.Occupancy():
            masses = grid.evolved(grid.probe / grid.volumes, problem.time, steps) * grid.volumes
            return p.Estimate(np.histogram(grid.centres[grid.binned], grid.bins, weights=masses)[0])
    if grid.is_radial:
        raise p.Unsupported("a radial grid cannot carry a plane wave")
    box = p.Box.of(grid.in_base)
    if isinstance(problem, p.EchoSignal):
        waves = np.exp(1j * box.wavevectors @ grid.centres)
        return p.Estimate(
            [(w.conj() * grid.evolved(w, problem.time, steps)).real @ grid.probe for w in waves]
        )
    return p.Estimate([_signal(grid, problem.waveform, x, steps) for x in box.gradients @ grid.centres])


def _signal(grid: "Grid", waveform: p.Waveform, phases: np.ndarray, steps: int) -> float:
    """FiPy has no complex numbers, so the phase turns between the steps."""
    times = np.linspace(0, waveform.end, steps + 1)
    turns = np.diff(waveform.integral([0, *(times[1:] + times[:-1]) / 2, waveform.end]))
    m = np.exp(1j * turns[0] * phases)
    for turn in turns[1:]:
        m = np.exp(1j * turn * phases) * grid.evolved(m, times[1], 1)
    return m.real @ grid.probe


class Grid:
    """A mesh with a face at each membrane and each edge of a bin, and the diffusion equation on it."""

    def __init__(self, problem: p.Problem, cells: int, mended: bool) -> None:
        domain, D = problem.domain, getattr(problem, "diffusivity", 1.0)
        layers = domain if isinstance(domain, p.Layered) else None
        base = layers.base if layers else domain
        self.in_base, self.is_radial = replace(problem, domain=base), isinstance(base, ROUND)
        limits, start, edges, self.bins = self._axes(problem, base)
        limits[0] = np.array(layers.limits) if layers else limits[0]
        faces = []
        for axis, own in enumerate(limits):
            stops = np.union1d(own, np.clip(self.bins, own[0], own[-1]) if axis == self.binned else [])
            faces.append(np.append(own[0], [np.linspace(a, b, cells + 1)[1:] for a, b in pairwise(stops)]))
        self.mesh = mesh = self._mesh(faces, base.dimension, mended)
        self.centres, self.volumes = mesh.cellCenters.value, np.asarray(mesh.cellVolumes)
        self.probe = self.volumes / self.volumes.sum() if start is None else _spline(faces, limits, start)

        in_cells = D * np.array(layers.relative_diffusivity if layers else [1.0])
        in_cells = fipy.CellVariable(mesh, value=in_cells[np.searchsorted(limits[0], self.centres[0]) - 1])
        on_faces, places = in_cells.harmonicFaceValue.value.copy(), mesh.faceCenters.value
        for place, k in zip(layers.interfaces, layers.permeability, strict=True) if layers else ():
            face = np.abs(places[0] - place).argmin()
            gap = self.centres[0, face] - self.centres[0, face - 1]
            on_faces[face] = 1 / (1 / on_faces[face] + 1 / (k * gap)) if k else 0

        self.losses = {}
        for axis, end in np.argwhere(edges >= 0):  # The wall is half a cell from the cell's centre.
            q, half = problem.edge_reactivity()[edges[axis, end]], np.diff(faces[axis])[-end] / 2
            wall = np.abs(places[axis] - faces[axis][-end]) < half / 2
            sink = fipy.FaceVariable(mesh, value=wall * on_faces / (1 / q + half) if q else 0.0)
            self.losses[edges[axis, end]] = (sink * mesh.faceNormals).divergence.value
        loss = fipy.ImplicitSourceTerm(fipy.CellVariable(mesh, value=sum(self.losses.values())))
        self.diffusion = fipy.DiffusionTerm(fipy.FaceVariable(mesh, value=on_faces)) - loss
        self.equation = fipy.TransientTerm() == self.diffusion
        self.field, self.solver = fipy.CellVariable(mesh), fipy.LinearLUSolver(tolerance=1e-12)

    def evolved(self, values: np.ndarray, time: float, steps: int) -> np.ndarray:
        if np.iscomplexobj(values):
            return self.evolved(values.real, time, steps) + 1j * self.evolved(values.imag, time, steps)
        self.field.setValue(values)
        for _ in range(steps if time else 0):
            self.equation.solve(self.field, self.solver, dt=time / steps)
        return self.field.value.copy()

    def steady(self, source: np.ndarray | float) -> np.ndarray:
        self.field.setValue(0.0)
        (self.diffusion + fipy.CellVariable(self.mesh, value=source)).solve(self.field, self.solver)
        return self.field.value.copy()

    def _axes(self, problem: p.Problem, base: p.Domain) -> tuple:
        """Each axis's ends, the start, the edge at each end (or -1), and the edges of the bins."""
        along, bins, self.binned = getattr(problem, "along", None), getattr(problem, "bin_edges", ()), None
        if not base.bounded or getattr(base, "cuts", ()):
            raise p.Unsupported("a grid is bounded, and a radial one has whole walls")
        if self.is_radial:
            if along not in (None, "radius"):
                raise p.Unsupported("a radial grid has bins of the radius only")
            start, self.binned = getattr(problem, "start", None), 0 if along else None
            start = [np.linalg.norm(start)] if isinstance(start, tuple) else None
            return [np.array(base.radii)], start, np.array([[base.edge_count - 2, base.edge_count - 1]]), bins
        box = p.Box.of(self.in_base)
        if along:
            if along not in "xyz" or (column := box.axes[:, "xyz".index(along)]).max() < 1:
                raise p.Unsupported("the bins do not follow an axis of the box")
            self.binned = column.argmax()
            bins = np.subtract(bins, box.origin["xyz".index(along)])
        return [np.array([0, side]) for side in box.size], box.start, box.edges, bins

    def _mesh(self, faces: list[np.ndarray], dimension: int, mended: bool) -> AbstractMesh:
        widths = [np.diff(own) for own in faces]
        if not self.is_radial:
            return (fipy.Grid1D, fipy.Grid2D, fipy.Grid3D)[dimension - 1](*widths)
        (dr,), origin = widths, (faces[0][0],)
        radial = fipy.CylindricalGrid1D if dimension == 2 else fipy.SphericalGrid1D
        if np.allclose(dr, dr[0], rtol=1e-9, atol=0):
            return radial(dr=dr[0], nr=len(dr), origin=origin)
        return (MendedSphericalGrid if mended and dimension == 3 else radial)(dx=dr, origin=origin)


class MendedSphericalGrid(SphericalNonUniformGrid1D):
    def _calcCellVolumes(self) -> np.ndarray:
        return np.diff(self._calcFaceCenters()[0] ** 3) / 3


def _spline(faces: list[np.ndarray], limits: list[np.ndarray], start: np.ndarray) -> np.ndarray:
    """Each cell's weight in the value at the start, by a spline within its layer.

    The error of a linear interpolation would jump about as the grid is refined.
    """
    weights = []
    for own, ends, x in zip(faces, limits, start, strict=True):
        centres = (own[1:] + own[:-1]) / 2
        inside = np.searchsorted(ends[1:-1], centres) == np.searchsorted(ends[1:-1], x)
        weights.append(CubicSpline(centres[inside], np.eye(len(centres))[inside])(x))
    return reduce(np.kron, weights[::-1])
