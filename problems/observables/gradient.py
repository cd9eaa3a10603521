"""The MRI signal under gradient pulses of any shape."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from problems import checks
from problems.checks import Position
from problems.domains import Domain
from problems.observables.base import Array, Signal
from problems.observables.fields import Numbers, vectors
from problems.observables.traits import Axis, Sample
from problems.observables.waveform import ROUNDED_SAMPLES, Waveform


@dataclass(frozen=True)
class GradientSignal(Signal):
    """E[cos(Int f(t) g . X_t dt); not reacted by the waveform's end] from a uniform start, for each vector g.

    f is the `waveform`. Each g is in radians per length per time: the gyromagnetic ratio times the gradient.
    """

    domain: Domain
    waveform: Waveform
    gradients: tuple[Position, ...]
    reactivity: float | Numbers = 0.0
    diffusivity: float = 1.0

    quantity = "signal"
    _sample = Sample("the cosine of its phase, or 0 if it reacted", "mean", per_entry=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not np.isfinite(self.b_values).all():
            checks.refuse("gradients", self.gradients, "small enough for each b-value to be a finite number")

    @classmethod
    def from_b_values(
        cls,
        domain: Domain,
        waveform: Waveform,
        b_values: Any,
        directions: Any,
        reactivity: float | Numbers = 0.0,
        diffusivity: float = 1.0,
    ) -> Self:
        """The signal at these b-values, which are in time per length squared.

        There is one direction for each b-value, or one of either for all of the other. A direction may have
        any length, and may be 0 where b is.
        """
        domain = cls.field("domain").check("domain", domain)
        b_factor = cls.field("waveform").check("waveform", waveform).b_factor
        b = np.array(checks.each("b_values", b_values, checks.non_negative))
        pointing = np.array(vectors("directions", directions, domain))
        if len(b) != len(pointing) and 1 not in (len(b), len(pointing)):
            raise ValueError(
                f"directions must be one vector or one for each b-value ({len(b)}), got {len(pointing)}"
            )
        if b_factor == 0:
            checks.refuse("waveform", waveform, "other than 0, to reach a b-value")
        b, lengths = np.broadcast_arrays(b, np.hypot.reduce(abs(pointing), axis=1))
        for k in np.flatnonzero((lengths == 0) & (b > 0))[:1]:
            raise ValueError(
                f"directions has the vector 0 for entry {k}, whose b-value is {b[k]:g} and not 0"
            )
        gradients = pointing * (np.sqrt(b / b_factor) / np.where(b > 0, lengths, 1))[:, None]
        return cls(domain, waveform, gradients.tolist(), reactivity, diffusivity)

    @classmethod
    def from_samples(
        cls,
        domain: Domain,
        samples: ArrayLike,
        step: float,
        reactivity: float | Numbers = 0.0,
        diffusivity: float = 1.0,
    ) -> Self:
        """The signal under gradients that are each held for the time `step`, as a simulator takes them.

        `samples` has the shape (measurements, steps, dimension). Every measurement must be one vector times
        the same waveform, to 1e-4 of its size. That waveform gets the peak 1.
        """
        domain = cls.field("domain").check("domain", domain)
        g = checks.positions("samples", samples, domain.dimension)
        if g.ndim != 3 or not g.size or not np.isfinite(g).all():
            checks.refuse(
                "samples", g, f"finite numbers in the shape (measurements, steps, {domain.dimension})"
            )
        measurement, _, axis = np.unravel_index(np.argmax(abs(g)), g.shape)
        f = g[measurement, :, axis] / (abs(g).max() or 1.0)
        gradients = f @ g / (f @ f or 1.0)
        misfit = abs(g - f[:, None] * gradients[:, None]).max(axis=(1, 2))
        for k in np.flatnonzero(misfit > ROUNDED_SAMPLES * abs(g).max(axis=(1, 2)))[:1]:
            raise ValueError(
                f"samples[{k}] is not one vector times the waveform of the strongest measurement, "
                f"samples[{measurement}]. A problem has one waveform, and its gradients do not turn"
            )
        return cls(domain, Waveform.from_samples(f, step), gradients.tolist(), reactivity, diffusivity)

    def to_samples(self, steps: int) -> Array:
        """f g, averaged over so many equal steps, in the shape (measurements, steps, dimension).

        A step lasts `waveform.end / steps`. Divide by the gyromagnetic ratio for a field gradient.
        """
        return self.waveform.to_samples(steps)[:, None] * np.array(self.gradients)[:, None]

    @property
    def b_values(self) -> Array:
        """For each gradient, the b for which free diffusion gives the signal exp(-b D)."""
        factor = math.sqrt(self.waveform.b_factor)
        return np.array([(size := factor * math.hypot(*g)) * size for g in self.gradients])

    @property
    def size(self) -> int:
        return len(self.gradients)

    @property
    def axis(self) -> Axis:
        return Axis("b-value", self.b_values.tolist())

    @property
    def entry_labels(self) -> list[str]:
        return [f"gradient ({', '.join(f'{g:g}' for g in vector)})" for vector in self.gradients]
