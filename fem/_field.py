"""A field on a mesh, to look at or to take elsewhere."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING
from zipfile import BadZipFile

import numpy as np

from fem._meshing.mesh import Array
from problems import checks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Field:
    """`values[k, i]` is entry k of a problem's answer at `points[i]`, and `labels[k]` names that entry.

    `triangles` holds three point numbers to a row, anticlockwise.
    """

    points: Array
    triangles: Array
    values: Array
    labels: tuple[str, ...]

    def plot(self, entry: int = 0, ax: "Axes | None" = None) -> "Axes":
        """Draw one entry with a colour bar, on the given axes or on new ones."""
        from matplotlib.tri import Triangulation

        entry = checks.integer("entry", entry, 0, len(self.values) - 1)
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        values = self.values[entry]
        top = np.abs(values).max()
        signed = values.min() < -0.01 * top
        mesh = Triangulation(self.points[:, 0], self.points[:, 1], self.triangles)
        colours = ax.tripcolor(mesh, values, shading="gouraud", rasterized=True)
        colours.set(cmap="RdBu_r" if signed else "viridis", clim=(-top, top) if signed else (None, None))
        ax.figure.colorbar(colours, ax=ax)
        ax.set(aspect="equal", xlabel="x", ylabel="y", title=self.labels[entry])
        return ax

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write every entry to a NumPy archive (.npz), or to a legacy VTK file (.vtk) as for ParaView."""
        suffix = Path(path).suffix
        if suffix == ".npz":
            np.savez_compressed(path, format_version=FORMAT_VERSION, **vars(self))
        elif suffix == ".vtk":
            self._save_vtk(Path(path))
        else:
            checks.refuse("path", os.fspath(path), "a name that ends in .npz or .vtk")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Field":
        """The field that `save` wrote to a NumPy archive."""
        name = os.fspath(path)
        try:
            with np.load(path) as saved:
                version, labels = int(saved["format_version"]), tuple(map(str, saved["labels"]))
                found = cls(saved["points"], saved["triangles"], saved["values"], labels)
        except (ValueError, KeyError, TypeError, EOFError, BadZipFile):
            raise ValueError(f"{name} is not a field saved as .npz") from None
        if version > FORMAT_VERSION:
            raise ValueError(f"{name} has format version {version}; this Trivet reads up to {FORMAT_VERSION}")
        return found

    def _save_vtk(self, path: Path) -> None:
        import meshio

        entries = {f"entry_{k}": row for k, row in enumerate(self.values)}
        points = np.pad(self.points, [(0, 0), (0, 1)])
        mesh = meshio.Mesh(points, [("triangle", self.triangles)], point_data=entries)
        mesh.write(path, file_format="vtk42", binary=False)
