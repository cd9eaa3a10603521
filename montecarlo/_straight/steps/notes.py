"""Every move first notes its step on the walker. So a special move can replace a plain one."""

from montecarlo._kernel.jit import inlined
from montecarlo._kernel.records import Array, Record


@inlined
def note_step(walker: Record, x: float, y: float, duration: float) -> None:
    walker.to_x, walker.to_y, walker.duration, walker.bridged = x, y, duration, 0


@inlined
def note_gains(walker: Record, edge1: int, gain1: float, edge2: int, gain2: float) -> None:
    walker.edge1, walker.gain1, walker.edge2, walker.gain2 = edge1, gain1, edge2, gain2


@inlined
def note_noise(walker: Record, x: float, y: float, gain: float) -> None:
    walker.noise_x, walker.noise_y, walker.noise_gain = x, y, gain


@inlined
def reactivity_of(q: Array, edge: int) -> float:
    return q[edge if len(q) > 1 else 0].q
