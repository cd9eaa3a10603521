"""The question of where the walker is."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from problems import checks
from problems._estimate import Unsupported
from problems.domains import Domain, Prism
from problems.observables.base import Array, Binned, Reactive
from problems.observables.fields import COORDINATES, FIELDS, Field, Numbers, Start
from problems.observables.traits import LENGTH, Axis, Sample


@dataclass(frozen=True)
class Occupancy(Reactive, Binned):
    """For each bin (a, b], the chance of not having reacted by the `time`, and of being in that bin then.

    The bins lie `along` "x", "y", "z", "radius" or "angle"; see `coordinate`. The time may be 0, and a bin
    may lie outside the domain.
    """

    domain: Domain
    start: Start
    time: float
    bin_edges: Numbers
    along: str = "x"
    reactivity: float | Numbers = 0.0
    diffusivity: float = 1.0

    quantity = "chance of being in the bin"
    kind = "probability"
    _sample = Sample("the coordinate that is binned, or inf if it reacted", "share")
    _own_fields: ClassVar[dict[str, Field]] = {
        "time": FIELDS["time"]._replace(check=checks.non_negative),
        "bin_edges": FIELDS["bin_edges"]._replace(
            check=partial(checks.bin_edges, check=checks.finite), units=LENGTH
        ),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        possible = [name for name, least in COORDINATES.items() if least <= self.domain.dimension]
        if self.along not in possible:
            checks.refuse(
                "along", self.along, f"{' or '.join(map(repr, possible))} in a {self.domain.description}"
            )

    def coordinate(self, points: ArrayLike) -> Array:
        """The number that is binned, for a point or for an array with a point along its last axis.

        The angle is atan2(y, x), in (-pi, pi]. The radius is the distance from the origin, but in a prism
        it is the distance from the z axis.
        """
        x = checks.positions("points", points, self.domain.dimension)
        if self.along == "angle":
            return np.asarray(np.arctan2(x[..., 1] + 0.0, x[..., 0] + 0.0))  # The sum turns -0.0 into 0.0.
        if self.along == "radius":
            return np.asarray(np.hypot.reduce(x[..., :2] if isinstance(self.domain, Prism) else x, axis=-1))
        return x[..., "xyz".index(self.along)]

    @property
    def axis(self) -> Axis:
        return super().axis._replace(name=self.along)

    @property
    def entry_labels(self) -> list[str]:
        return [f"{self.along} in ({a:g}, {b:g}]" for a, b in zip(*self.intervals, strict=True)]

    def scaled(self, length: float, diffusivity: float = 1.0) -> tuple[Self, Any]:
        other, gain = super().scaled(length, diffusivity)
        return replace(other, bin_edges=self.bin_edges) if self.along == "angle" else other, gain

    def mirrored(self) -> tuple[Self, NDArray[np.int64]]:
        """Raises Unsupported if the images of the bins are not bins along the same coordinate."""
        sign, offset = self._mirrored_coordinate()
        edges = offset + sign * np.array(self.bin_edges)
        if self.along == "angle" and np.abs([edges, self.bin_edges]).max() > math.pi:
            raise Unsupported("the mirror image of the bins crosses the angle pi")
        return replace(super().mirrored()[0], bin_edges=tuple(edges[::sign])), np.arange(self.size)[::sign]

    def _mirrored_coordinate(self) -> tuple[int, float]:
        """The sign and offset with which the domain's mirror takes the coordinate c to offset + sign c."""
        mirror, units = self.domain.mirrored(), np.eye(self.domain.dimension)
        if self.along in ("radius", "angle"):
            if not any(mirror.shift[:2]):
                return (
                    (1, 0.0)
                    if self.along == "radius"
                    else (-1, float(self.coordinate(mirror.turn(units[0]))))
                )
        else:
            axis = "xyz".index(self.along)
            if abs(sign := mirror.turn(units[axis])[axis]) == 1:
                return int(sign), mirror.shift[axis]
        raise Unsupported(f"the mirror image of this domain does not keep bins along {self.along}")
