"""Questions about how far the walker has moved."""

import math
from dataclasses import dataclass

from problems.checks import Position
from problems.domains import Domain
from problems.observables.base import Observable, Signal
from problems.observables.fields import Numbers, Start
from problems.observables.traits import Axis, Sample, Units


@dataclass(frozen=True)
class MeanSquaredDisplacement(Observable):
    """E|X_t - X_0|^2 at each time, with every wall reflecting."""

    domain: Domain
    start: Start
    times: Numbers
    diffusivity: float = 1.0

    quantity = "mean squared displacement"
    kind = "mean"
    _units = Units(length=2)
    _sample = Sample("the squared displacement at the entry's time", "mean", per_entry=True)


@dataclass(frozen=True)
class EchoSignal(Signal):
    """E[cos(k . (X_t - X_0)); not reacted] from a uniform start, for each wavevector k.

    This is the narrow-pulse MRI signal. Each k is in radians per length, with the domain's dimension.
    """

    domain: Domain
    wavevectors: tuple[Position, ...]
    time: float
    reactivity: float | Numbers = 0.0
    diffusivity: float = 1.0

    quantity = "echo signal"
    _sample = Sample("cos(k . displacement), or 0 if it reacted", "mean", per_entry=True)

    @property
    def size(self) -> int:
        return len(self.wavevectors)

    @property
    def axis(self) -> Axis:
        return Axis("wavenumber", [math.hypot(*vector) for vector in self.wavevectors])

    @property
    def entry_labels(self) -> list[str]:
        return [f"wavevector ({', '.join(f'{k:g}' for k in vector)})" for vector in self.wavevectors]
