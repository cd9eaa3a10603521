"""Domains in space as triangle meshes, for the solvers that take their walls so."""

import math
import os
import re
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from problems import Ball, Domain, Layered, Prism, Shell, checks
from validation.exchange.facets import Array, Indices, facets
from validation.files import to_csv, write_whole

FINENESS = 96
MAX_FINENESS = 1024
MAX_EDGES = 200_000

FORMATS: dict[str, dict[str, object]] = {
    "stl": {"binary": False},
    "obj": {},
    "ply": {"binary": False},
    "off": {},
    "vtu": {},
    "vtk": {},
}
"""With meshio's options for each. Text keeps every digit, which binary STL does not."""

_TIMESTAMP = re.compile(rb"(Created by meshio v[^,\n]*), [^\r\n]*")


@dataclass(frozen=True, eq=False)
class SurfaceMesh:
    """The closed wall of a `domain`.

    Each row of `faces` lists three `vertices`, anticlockwise as seen from outside the domain. `edges` has the
    number of the domain's edge that each face belongs to. Layers have a closed sphere for each of their
    `membranes`, from the inside out.
    """

    domain: Domain
    vertices: Array
    faces: Indices
    edges: Indices
    membranes: tuple["SurfaceMesh", ...] = ()

    @property
    def volume(self) -> float:
        return float(np.linalg.det((self.vertices - self.vertices.mean(axis=0))[self.faces]).sum() / 6)

    @property
    def edge_areas(self) -> Array:
        a, b, c = self.vertices[self.faces.T]
        areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
        return np.asarray(np.bincount(self.edges, areas, self.domain.edge_count), dtype=np.float64)

    @property
    def bias(self) -> float:
        """About how far faceting moves a time or a rate: the largest error of the volume or of an edge."""
        real = self.domain.edge_measures > 0
        ratios = np.append(
            self.edge_areas[real] / self.domain.edge_measures[real], self.volume / self.domain.measure
        )
        worst = float(np.abs(ratios - 1).max())
        return worst if worst > 1e-8 else 0.0  # Flat walls are exact, but for round-off.

    def files(self, stem: str, formats: Iterable[str]) -> dict[str, str | bytes]:
        """The content of STEM.FORMAT for each format, and of STEM.edges.csv, which has each face's edge.

        Membrane k is in STEM.membrane-k.FORMAT.
        """
        files: dict[str, str | bytes] = {
            f"{stem}.edges.csv": to_csv(["face", "edge"], enumerate(self.edges.tolist()))
        }
        surfaces = {stem: self} | {f"{stem}.membrane-{k}": mesh for k, mesh in enumerate(self.membranes)}
        for ending in formats:
            files |= {f"{name}.{ending}": mesh._content(ending) for name, mesh in surfaces.items()}
        return files

    def _content(self, ending: str) -> bytes:
        """Without the time of writing, so that the same mesh always gives the same file."""
        import meshio

        mesh = meshio.Mesh(
            self.vertices, [("triangle", self.faces.astype(np.int32))], cell_data={"edge": [self.edges]}
        )
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder, f"mesh.{checks.choice('a mesh format', ending, FORMATS)}")
            mesh.write(draft, **FORMATS[ending])
            return _TIMESTAMP.sub(rb"\1", draft.read_bytes(), count=1)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes NAME.stl, .obj, .ply, .off, .vtu or .vtk, and beside it NAME.edges.csv and any membranes."""
        path = Path(path)
        files = self.files(path.stem, [ending := path.suffix[1:].lower()])
        files[path.name] = files.pop(f"{path.stem}.{ending}")
        write_whole({path.with_name(name): content for name, content in files.items()})


def surface_mesh(domain: Domain, fineness: int = FINENESS) -> SurfaceMesh:
    """The wall of a bounded domain in space, in triangles. A circle gets `fineness` sides.

    The vertices lie on the true wall, so flat faces cut the corners of a round one; see `SurfaceMesh.bias`.
    """
    fineness = checks.integer("fineness", fineness, 8, MAX_FINENESS)
    if isinstance(domain, Layered):
        if len(domain.interfaces) * fineness**2 > 2 * MAX_FINENESS**2:
            raise ValueError(f"the {domain.description} has too many layers to be meshed so finely")
        wall = surface_mesh(domain.base, fineness)
        spheres = tuple(surface_mesh(Ball(radius), fineness) for radius in domain.interfaces)
        return replace(wall, domain=domain, membranes=spheres)
    if not isinstance(domain, Ball | Shell | Prism) or not domain.bounded:
        checks.refuse(
            "domain", domain, "bounded and in space: a Ball, a Prism, or a Shell with an outer wall"
        )
    if domain.edge_count > MAX_EDGES or (
        isinstance(domain, Ball) and domain.edge_count * fineness > 5 * MAX_EDGES
    ):
        raise ValueError(f"the {domain.description} has too many edges to be meshed: {domain.edge_count:,}")
    return SurfaceMesh(domain, *facets(domain, fineness))


def faceting(meshes: Iterable[SurfaceMesh], fineness: int) -> str | None:
    """What the user of these meshes should know, if any has a round wall."""
    if not (bias := max(mesh.bias for mesh in meshes)):
        return None
    return (
        f"Flat faces cut the corners of round walls, which biases times and rates by up to about "
        f"{100 * bias:.2g}%. That is the mesh's doing, and twice the --fineness (now {fineness}) leaves a "
        f"quarter of it. A start within {2 * (math.pi / fineness) ** 2:.2g} radii of an outer round wall "
        "may lie outside its mesh."
    )
