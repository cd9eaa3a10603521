"""The walkers' directions after a step. They diffuse on the clock H, the integral of ds / r^2."""

import math

from montecarlo._kernel.draws import decay_chances
from montecarlo._kernel.jit import inlined
from montecarlo._kernel.records import Lanes, Record
from montecarlo._kernel.vectors import Vector, double, single, sqrt, where
from montecarlo._round.steps.noise import split


@inlined
def _mills(x: Vector) -> Vector:
    """The normal tail over the normal density, to 0.3%."""
    return 1 / (0.661 * x + 0.339 * sqrt(x * x + 5.51))


@inlined
def _mean_heights(a: Vector, b: Vector, l: Vector) -> tuple[Vector, Vector]:
    """The means of y and y^2 along a reflected path of unit duration from a to b, with the local time l.

    They are the first order of its Laplace transform in the potentials y and y^2. A path that does not touch
    is a free bridge, less those that do, whose chance is exp(-2ab).
    """
    length, x = a + b + l, max(2 * a * b, 1e-9)
    mills, squares, (lost, kept) = _mills(length), a * a + b * b, decay_chances(x)
    touched = squares / (2 * length) + mills / 2
    touched2 = ((a * a * a + b * b * b) / 3 + squares * mills / 2) / length + (1 - length * mills) / 2
    clear = (length + mills * x * kept / lost) / 2
    clear2 = squares / 3 + (1 + x * (1 + kept) / lost) / 6
    return where(l > 0, touched, clear), where(l > 0, touched2, clear2)


@inlined
def angular_clock(walkers: Lanes, sign: Vector, variance: Vector, a: Vector, b: Vector, l: Vector) -> Vector:
    """The mean of H along the faced wall, on its side `sign`, from the height a to b with the local time l.

    It is a series about the mean radius, whose fourth moment is taken as twice the square of the second.
    """
    unit = walkers.from_inverse
    deviation = sqrt(single(variance * unit**2))
    per = double(1 / deviation) * unit
    mean, square = _mean_heights(single(a * per), single(b * per), single(l * per))
    radius = single(walkers.wall * unit) + single(sign) * deviation * mean
    clock = (deviation / radius) ** 2
    spread = clock * (square - mean * mean)
    return where(deviation > 0, double(clock * (1 + spread * (3 + 10 * spread))), 0.0)


@inlined
def wall_step_clock(walkers: Lanes, sign: Vector) -> Vector:
    variance = walkers.duration * walkers.diffusivity
    return angular_clock(walkers, sign, variance, walkers.before1, walkers.after1, walkers.gain1)


@inlined
def _cos_sinc(a: Vector) -> tuple[Vector, Vector]:
    """The cosine of an angle, and its sine over it, from its square."""
    cos = 1 - a * (1 / 2 - a * (1 / 24 - a * (1 / 720 - a * (1 / 40320 - a * (1 / 3628800)))))
    return cos, 1 - a * (1 / 6 - a * (1 / 120 - a * (1 / 5040 - a * (1 / 362880))))


@inlined
def turn(walkers: Lanes, rules: Record, clock: Vector) -> None:
    """After a wall step, a Gaussian step along a great circle. After any other, to where it ended.

    On a sphere, the variance H (1 - H / 6) makes every spherical harmonic decay rightly to the order H^2.
    """
    along, across2 = split(walkers)
    variance = min(clock, 1.0)
    if rules.dimension == 3:
        variance *= 1 - variance * (1 / 6)
    cos, sinc = _cos_sinc(min(variance * across2, math.pi**2))
    sideways = where(walkers.along_wall > 0, sinc * sqrt(variance), walkers.sideways)
    forward = where(walkers.along_wall > 0, cos, walkers.forward) - sideways * along

    x, y = forward * walkers.nx + sideways * walkers.gx, forward * walkers.ny + sideways * walkers.gy
    z = forward * walkers.nz + sideways * walkers.gz
    inverse = 1 / sqrt(x * x + y * y + z * z)
    walkers.from_nx, walkers.from_ny, walkers.from_nz = walkers.nx, walkers.ny, walkers.nz
    walkers.nx, walkers.ny, walkers.nz = x * inverse, y * inverse, z * inverse


@inlined
def turn_back(walker: Record, clock: float) -> None:
    """Turn one walker anew from where its last step began, for a part of that step's clock."""
    x, y, z = walker.from_nx, walker.from_ny, walker.from_nz
    along = walker.gx * x + walker.gy * y + walker.gz * z
    u, v, w = walker.gx - along * x, walker.gy - along * y, walker.gz - along * z
    across = max(math.sqrt(u * u + v * v + w * w), 1e-300)
    cos, sin = math.cos(across * math.sqrt(clock)), math.sin(across * math.sqrt(clock)) / across
    walker.nx, walker.ny, walker.nz = cos * x + sin * u, cos * y + sin * v, cos * z + sin * w
