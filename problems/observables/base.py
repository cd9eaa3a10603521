"""What all questions share. Each is frozen, checks its arguments, and has an answer of `size` numbers.

The walker obeys dX = sqrt(2D) dW + n dl. Its local time l is a length, and it reacts on an edge of
reactivity q at the rate q per unit of local time.
"""

from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from problems import checks
from problems._estimate import Unsupported
from problems.domains import Domain
from problems.editions import edition_of, first_edition
from problems.observables.fields import FIELDS, Field, Numbers, Start, Uniform
from problems.observables.traits import Axis, Kind, Sample, Units

__all__ = ["Array", "Binned", "Numbers", "Observable", "Reactive", "Signal", "Start", "Uniform"]

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Observable:
    """A question. Each subclass says here, and nowhere else, what its answer is."""

    quantity: ClassVar[str]
    """The answer's name in a few words, as on the axis of a plot."""
    kind: ClassVar[Kind]
    introduced: ClassVar[str]
    """The release that brought this observable."""
    by_edge: ClassVar[bool] = False
    """Whether the answer has an entry for each edge."""

    _units: ClassVar[Units] = Units()
    _sample: ClassVar[Sample | None] = None
    _own_fields: ClassVar[dict[str, Field]] = {}

    def __init_subclass__(cls) -> None:
        cls.introduced = f"{edition_of('observables', cls.__name__)}.0"

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            field = self.field(name)
            context = [vars(self)["domain"]] if field.in_domain else []
            object.__setattr__(self, name, field.check(name, getattr(self, name), *context))

    @classmethod
    def field(cls, name: str) -> Field:
        return cls._own_fields.get(name) or FIELDS[name]

    @property
    def since(self) -> str:
        """The first release that had this observable, this kind of domain and this kind of start."""
        return f"{first_edition(self)}.0"

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the arguments that the answer depends on."""
        return tuple(field.name for field in fields(self))

    @property
    def units(self) -> Units:
        return self._units

    @property
    def sample(self) -> Sample | None:
        """None if no one number from each walker gives the answer."""
        return self._sample

    @property
    def size(self) -> int:
        """The number of entries in the answer."""
        listed = (value for name, value in vars(self).items() if name in FIELDS and self.field(name).axis)
        return len(next(listed, [0]))

    @property
    def axis(self) -> Axis:
        for name in self.parameters:
            if label := self.field(name).axis:
                return Axis(label, list(getattr(self, name)))
        return Axis("edge" if self.by_edge else "entry", list(range(self.size)))

    @property
    def entry_labels(self) -> list[str]:
        name, points = self.axis
        return [f"{name} {point:g}" for point in points]

    @property
    def intervals(self) -> tuple[Array, Array]:
        """For a probability or a density: entry k counts the samples in (low[k], high[k]]."""
        raise TypeError(f"{type(self).__name__} is not a distribution")

    @property
    def ceiling(self) -> Array | None:
        """The most that one walker adds to each entry of a probability or a density. None for other kinds."""
        if self.kind == "density":
            low, high = self.intervals
            return 1 / (high - low)
        return np.ones(self.size) if self.kind == "probability" else None

    def require_finite(self) -> None:
        """Raise Unsupported, with the reason, if the definition alone shows that the answer is infinite."""
        if reason := self._why_infinite():
            raise Unsupported(reason)

    def _why_infinite(self) -> str | None:
        return None

    def scaled(self, length: float, diffusivity: float = 1.0) -> tuple[Self, Any]:
        """The problem with all lengths and D multiplied by these, and the factor that its answer gains."""
        time = length**2 / diffusivity
        changes: dict[str, Any] = {}
        for name in (field.name for field in fields(self)):
            value, units = getattr(self, name), self.field(name).units
            if name == "domain":
                changes[name] = value.scaled(length).sped_up(
                    diffusivity if "diffusivity" in vars(self) else 1
                )
            elif name == "waveform":
                changes[name] = value.scaled(time)
            elif name == "diffusivity":
                changes[name] = value * diffusivity
            elif any(units) and not isinstance(value, Uniform):
                changes[name] = np.multiply(value, units.factor(length, time))
        return replace(self, **changes), self.units.factor(length, time)

    def mirrored(self) -> tuple[Self, NDArray[np.int64] | None]:
        """The problem's mirror image and, if the answer is by edge, where each entry has gone."""
        given = vars(self)
        mirror = given["domain"].mirrored()
        changes: dict[str, Any] = {"domain": mirror.domain}
        if isinstance(given.get("start"), tuple):
            changes["start"] = mirror.point(given["start"])
        if isinstance(q := given.get("reactivity"), tuple):
            changes["reactivity"] = np.array(q)[mirror.edges(np.arange(len(q)))]
        for name in given.keys() & {"wavevectors", "gradients"}:
            changes[name] = list(map(mirror.turn, given[name]))
        return replace(self, **changes), mirror.edges(np.arange(self.size)) if self.by_edge else None


class Reactive(Observable):
    """An observable with one reactivity, or one per edge."""

    domain: Domain
    reactivity: float | Numbers

    _needs_reaction: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._needs_reaction and not np.any(self._on_real_edges()):
            checks.refuse("reactivity", self.reactivity, "positive on some edge, or no walker ever reacts")

    def edge_reactivity(self) -> Array:
        """The reactivity of each edge, as a read-only array."""
        return np.broadcast_to(np.asarray(self.reactivity, dtype=float), (self.domain.edge_count,))

    def _on_real_edges(self) -> Array:
        """The reactivities that count: an edge of zero length has a number, but no walker meets it."""
        q = np.asarray(self.reactivity)
        return q[self.domain.edge_measures > 0] if q.ndim else q


class Signal(Reactive):
    """An MRI signal: the mean cosine of a phase from a uniform start. A walker that reacts counts 0."""

    kind = "weight"
    start: ClassVar[Uniform] = Uniform()

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.domain.bounded:
            raise ValueError(
                f"domain must be bounded, since a signal's start is uniform, but {self.domain} is not"
            )


class Binned(Observable):
    """An answer with an entry for each bin (a, b]. Unless it says otherwise, that is a density's average."""

    bin_edges: Numbers

    kind: ClassVar[Kind] = "density"
    _binned: ClassVar[str] = "time"

    @property
    def size(self) -> int:
        return len(self.bin_edges) - 1

    @property
    def axis(self) -> Axis:
        low, high = self.intervals
        return Axis(self._binned, ((low + high) / 2).tolist())

    @property
    def intervals(self) -> tuple[Array, Array]:
        return np.array(self.bin_edges[:-1]), np.array(self.bin_edges[1:])
