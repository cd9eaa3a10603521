"""NGSolve, a finite element library. It solves the backward equation, and reads the field at the start.

Netgen meshes the domain with a face at each membrane and each edge of a bin. A slab is a strip.
"""

import math
from itertools import pairwise

import ngsolve as ng
import numpy as np
from netgen import occ
from scipy.sparse import csr_array
from scipy.sparse.linalg import eigsh

import problems as p
from validation import solves, traits

GAMMA = 1 - 0.5**0.5  # Of the two-stage, L-stable Runge-Kutta method, which has order 2.
TIMED = (
    p.Survival,
    p.ReactionTimeDensity,
    p.Occupancy,
    p.MeanSquaredDisplacement,
    p.EchoSignal,
    p.GradientSignal,
)
STEADY = p.MeanReactionTime, p.SpreadHarmonicMeasure, p.RobinSpectrum, p.SteklovSpectrum


@traits(deterministic=True)
@solves(
    observables=[*TIMED, *STEADY],
    domains=[p.Polygon, p.Koch, p.Disk, p.Annulus, p.Ball, p.Shell, p.Prism, p.Slab, p.Layered],
    starts="all",
    edition="0.3",
)
def solve(problem: p.Problem, cells: int = 4, order: int = 3) -> p.Estimate:
    """The domain is about `cells` cells across, and there are twice as many time steps."""
    model, x = Model(problem, cells, order), (ng.x, ng.y, ng.z)[: problem.domain.dimension]

    def mean(initial: ng.CF, time: float, weight: ng.CF = 1) -> float:
        """Of the function at the walker's place at that time, times a weight at its start."""
        return model.at_start(weight * model.evolved(initial, [(time / (2 * cells), 0)] * 2 * cells))

    def dot(vector: tuple[float, ...]) -> ng.CF:
        return sum(component * axis for component, axis in zip(vector, x, strict=True))

    match problem:
        case p.Survival():
            return p.Estimate([mean(1, time) for time in problem.times])
        case p.ReactionTimeDensity():
            return p.Estimate(
                -np.diff([mean(1, time) for time in problem.bin_edges]) / np.diff(problem.bin_edges)
            )
        case p.Occupancy():
            place = _coordinate(problem)
            bins = [ng.IfPos((place - a) * (b - place), 1, 0) for a, b in pairwise(problem.bin_edges)]
            return p.Estimate([mean(inside, problem.time) for inside in bins])
        case p.MeanSquaredDisplacement():
            terms = [term for a in x for term in ((a * a, 1), (a, -2 * a), (1, a * a))]
            return p.Estimate([sum(mean(f, time, weight) for f, weight in terms) for time in problem.times])
        case p.EchoSignal():
            phases = map(dot, problem.wavevectors)
            return p.Estimate([mean(ng.exp(1j * a), problem.time, ng.exp(-1j * a)) for a in phases])
        case p.GradientSignal():
            middles, pieces = (np.arange(2 * cells) + 0.5) / (2 * cells), problem.waveform.pieces
            steps = [(t / len(middles), a + (b - a) * s) for _, t, a, b in pieces for s in middles.tolist()]
            return p.Estimate([model.at_start(model.evolved(1, steps, dot(g))) for g in problem.gradients])
        case p.MeanReactionTime():
            return p.Estimate(model.at_start(model.steady(None)))
        case p.SpreadHarmonicMeasure():
            return p.Estimate([model.at_start(model.steady(edge)) for edge in range(problem.size)])
    return p.Estimate(model.spectrum())


class Model:
    """A space for each compartment between membranes, and the weak forms on their product."""

    def __init__(self, problem: p.Problem, cells: int, order: int) -> None:
        self.problem, domain, D = problem, problem.domain, getattr(problem, "diffusivity", 1.0)
        if not domain.bounded:
            raise p.Unsupported("the adapter does not cut off a domain")
        layered = isinstance(domain, p.Layered)
        permeabilities, ratios = (domain.permeability, domain.relative_diffusivity) if layered else ((), (1,))
        geometry = occ.OCCGeometry(_shape(problem), dim=max(domain.dimension, 2))
        halvings = max((cells & -cells).bit_length() - 2, 0)  # Unrelated meshes would make a ragged ladder.
        coarse = geometry.GenerateMesh(maxh=domain.measure ** (1 / domain.dimension) * 2**halvings / cells)
        for _ in range(halvings):
            coarse.Refine()
        self.mesh = mesh = ng.Mesh(coarse)
        mesh.Curve(order)

        self.q = np.broadcast_to(getattr(problem, "reactivity", 0.0), domain.edge_count)
        absorbing = "|".join(f"edge{k}" for k in np.flatnonzero(self.q == math.inf))
        compartment = np.cumsum([0, *np.isfinite(permeabilities)]).astype(int)
        names = [
            "|".join(f"layer{i}" for i in np.flatnonzero(compartment == c)) for c in np.unique(compartment)
        ]
        is_complex = isinstance(problem, p.EchoSignal | p.GradientSignal)
        self.space = ng.FESpace(
            [
                ng.H1(mesh, order=order, definedon=name, dirichlet=absorbing, complex=is_complex)
                for name in names
            ]
        )
        self.field, (us, vs) = ng.GridFunction(self.space), self.space.TnT()
        self.layers = [
            (us[c], vs[c], ng.dx(f"layer{i}", bonus_intorder=2)) for i, c in enumerate(compartment)
        ]
        self.value = mesh.MaterialCF(
            {f"layer{i}": self.field.components[c] for i, c in enumerate(compartment)}
        )

        beside = domain.wall_layers if layered else [0] * domain.edge_count
        self.walls = [(*self.layers[i][:2], ng.ds(f"edge{k}"), D * ratios[i]) for k, i in enumerate(beside)]
        self.mass = sum(u * v * dx for u, v, dx in self.layers)
        self.diffusion = sum(
            [
                D * ratio * ng.grad(u) * ng.grad(v) * dx
                for ratio, (u, v, dx) in zip(ratios, self.layers, strict=True)
            ]
            + [
                d * q * u * v * ds
                for q, (u, v, ds, d) in zip(self.q, self.walls, strict=True)
                if q < math.inf
            ]
            + [
                k * (u - other_u) * (v - other_v) * ng.ds(f"interface{i}")
                for i, (k, ((u, v, _), (other_u, other_v, _))) in enumerate(
                    zip(permeabilities, pairwise(self.layers), strict=True)
                )
                if k < math.inf
            ]
        )

    def at_start(self, function: ng.CF) -> float:
        if isinstance(start := self.problem.start, tuple):
            return np.real(function(self.mesh(*start)))
        return np.real(ng.Integrate(function, self.mesh, order=8) / ng.Integrate(1, self.mesh))

    def evolved(self, initial: ng.CF, steps: list[tuple[float, float]], phase: ng.CF = 0) -> ng.CF:
        """Each step is its duration, and the gradient's amplitude."""
        mass, u, last = self._matrix(self.mass), self.field.vec, None
        load = ng.LinearForm(sum(initial * v * dx for _, v, dx in self.layers)).Assemble()
        u.data = self._inverse(mass) * load.vec
        for step, amplitude in (pair for pair in steps if pair[0]):
            if (step, amplitude) != last:
                turning = [-1j * amplitude * phase * a * b * dx for a, b, dx in self.layers if amplitude]
                operator, last = sum(turning, self.diffusion), (step, amplitude)
                slope = (
                    -1
                    * self._inverse(self._matrix(self.mass + GAMMA * step * operator))
                    @ self._matrix(operator)
                )
            u.data += ((1 - GAMMA) * step * (slope * u)).Evaluate()
            u.data += (GAMMA * step * (slope * u)).Evaluate()
        return self.value

    def steady(self, edge: int | None) -> ng.CF:
        """The chance of reacting on the edge, or without one the mean time."""
        stiffness, u = self._matrix(self.diffusion), self.field.vec
        u[:], source = 0, sum(v * dx for _, v, dx in self.layers)
        if edge is not None:
            (_, v, ds, D), q = self.walls[edge], self.q[edge]
            source = D * q * v * ds if q < math.inf else ng.CF(0) * v * ds
            for component in self.field.components if q == math.inf else ():
                component.Set(self.mesh.BoundaryCF({f"edge{edge}": 1}, default=0), ng.BND)
        load = ng.LinearForm(self.space).Add(source).Assemble()
        u.data += (self._inverse(stiffness) * (load.vec - stiffness * u)).Evaluate()
        return self.value

    def spectrum(self) -> np.ndarray:
        """By SciPy's ARPACK on NGSolve's matrices, from a shift below the spectrum."""
        problem, left, right = self.problem, self.diffusion, self.mass
        if isinstance(problem.domain, p.Layered):
            raise p.Unsupported("layers have no spectra")
        if isinstance(problem, p.SteklovSpectrum):
            left, right = left + problem.p * right, sum(D * u * v * ds for u, v, ds, D in self.walls)
        free = np.flatnonzero(self.space.FreeDofs())
        entries = (self._matrix(form, symmetric=False).COO() for form in (left, right))
        A, B = (csr_array((a, (i, j)), (self.space.ndof,) * 2)[free][:, free] for i, j, a in entries)
        shift = -1 - 4 * min(self.q.min(), 0) ** 2
        found = eigsh(
            A, problem.count + 3, B, shift, v0=np.cos(np.arange(len(free))), return_eigenvectors=False
        )
        return np.sort(found)[: problem.count]

    def _matrix(self, form: object, symmetric: bool = True) -> ng.BaseMatrix:
        return ng.BilinearForm(self.space, symmetric=symmetric, check_unused=False).Add(form).Assemble().mat

    def _inverse(self, matrix: ng.BaseMatrix) -> ng.BaseMatrix:
        return matrix.Inverse(self.space.FreeDofs(), inverse="sparsecholesky")


def _coordinate(problem: p.Occupancy) -> ng.CF:
    if problem.along != "radius":
        return getattr(ng, problem.along)
    in_space = problem.domain.dimension == 3 and not isinstance(problem.domain, p.Prism)
    return ng.sqrt(ng.x**2 + ng.y**2 + (ng.z**2 if in_space else 0))


def _shape(problem: p.Problem) -> occ.TopoDS_Shape:
    """The domain in pieces, with the names layer0, edge0, interface0 and so on."""
    domain, size = problem.domain, 2 * np.abs(problem.domain.bounds).max()
    layered = isinstance(domain, p.Layered)
    rest, pieces = _plain(domain.base if layered else domain), []
    for i, place in enumerate(domain.interfaces if layered else ()):
        inside = _up_to(domain, "x" if domain.dimension == 1 else "radius", place, size)
        (inside.faces if domain.dimension == 3 else inside.edges).name = f"interface{i}"
        pieces, rest = [*pieces, rest * inside], rest - inside
    for i, piece in enumerate(pieces := [*pieces, rest]):
        (piece.solids if domain.dimension == 3 else piece.faces).name = f"layer{i}"
    for edge in problem.bin_edges if isinstance(problem, p.Occupancy) else ():
        if abs(edge) < size and (edge > 0 or problem.along != "radius"):
            inside = _up_to(domain, problem.along, edge, size)
            pieces = [
                part for piece in pieces for part in (piece * inside, piece - inside) if len(part.faces)
            ]
    return occ.Glue(pieces)


def _up_to(domain: p.Domain, along: str, edge: float, size: float) -> occ.TopoDS_Shape:
    """A shape that holds the domain's points whose coordinate is below the edge."""
    if along == "angle" or (along == "radius" and isinstance(domain, p.Prism)):
        raise p.Unsupported("the adapter has no shape for these bins")
    if along == "radius":
        return _ball(domain.dimension, edge)
    corner = [edge if axis == along else size for axis in "xyz"]
    if domain.dimension == 3:
        return occ.Box((-size,) * 3, tuple(corner))
    return occ.MoveTo(-size, -size).Rectangle(corner[0] + size, corner[1] + size).Face()


def _ball(dimension: int, radius: float, name: str | None = None) -> occ.TopoDS_Shape:
    shape = occ.Sphere((0, 0, 0), radius) if dimension == 3 else occ.Circle((0, 0), radius).Face()
    if name:
        (shape.faces if dimension == 3 else shape.edges).name = name
    return shape


def _plain(domain: p.Domain) -> occ.TopoDS_Shape:
    if isinstance(domain, p.Prism):
        solid = _plain(domain.base).Extrude(domain.height * occ.Z)
        solid.faces.Min(occ.Z).name, solid.faces.Max(occ.Z).name = (
            f"edge{domain.floor}",
            f"edge{domain.ceiling}",
        )
        return solid
    if isinstance(domain, p.Polygon | p.Koch | p.Slab):
        plane = occ.WorkPlane()
        for points, edges in domain.outline():
            plane.MoveTo(*points[0])
            for point, edge in zip(np.roll(points, -1, axis=0), edges, strict=True):
                plane.LineTo(*point, f"edge{edge}")
            plane.Close()
        return plane.Face()
    if getattr(domain, "cuts", ()):
        raise p.Unsupported("the adapter does not cut round walls")
    (inner, outer), dimension = domain.radii, domain.dimension
    whole = _ball(dimension, outer, f"edge{domain.edge_count - 1}")
    return whole - _ball(dimension, inner, "edge0") if inner else whole
