"""A problem as the author of a solver for boxes thinks of it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from problems._estimate import Unsupported
from problems.domains import Domain
from problems.observables import Problem, SpreadHarmonicMeasure, Uniform


def _none() -> NDArray[np.float64]:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Box:
    """A slab, a rectangle, or a prism over one, in coordinates that run from 0 to `size` along its sides.

    `reactivity[i]` is the pair (q at 0, q at size[i]), and `edges[i]` the numbers of those two edges.
    `start` is None if it is uniform, or if the problem has none. `wavevectors` and `gradients` have a row for
    each. An occupancy is binned in the problem's own coordinates, in which x is `origin + x @ axes`.
    """

    size: NDArray[np.float64]
    start: NDArray[np.float64] | None
    reactivity: NDArray[np.float64]
    edges: NDArray[np.int64]
    wavevectors: NDArray[np.float64]
    gradients: NDArray[np.float64] = field(default_factory=_none)
    origin: NDArray[np.float64] = field(default_factory=_none)
    axes: NDArray[np.float64] = field(default_factory=_none)

    @staticmethod
    def fits(domain: Domain) -> bool:
        """Whether the domain is a box, in any position and with its vertices in any order."""
        return domain.box_frame() is not None

    @classmethod
    def of(cls, problem: Problem) -> "Box":
        """The problem's box. Raises Unsupported, as a solver should, if its domain is anything else."""
        given: dict[str, Any] = vars(problem)
        frame = given["domain"].box_frame() if "domain" in given else None
        if frame is None:
            raise Unsupported("the domain is not a box")
        q = np.broadcast_to(given.get("reactivity", 0.0), given["domain"].edge_count)
        for wall in (wall for pair in frame.walls for wall in pair):
            if len(set(q[wall])) > 1:
                raise Unsupported("a wall of the box has more than one reactivity")
            if len(wall) > 1 and isinstance(problem, SpreadHarmonicMeasure):
                raise Unsupported("a wall of the box is made of several edges")
        edges = np.array([[wall[0] for wall in pair] for pair in frame.walls])
        start = None
        if not isinstance(given.get("start", Uniform()), Uniform):
            start = np.clip(frame.axes @ (given["start"] - frame.origin), 0, frame.size)
        wavevectors, gradients = (
            np.reshape(given.get(name, ()), (-1, len(frame.size))) @ frame.axes.T
            for name in ("wavevectors", "gradients")
        )
        return cls(frame.size, start, q[edges], edges, wavevectors, gradients, frame.origin, frame.axes)
