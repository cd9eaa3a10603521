"""All that is random in a step."""

from montecarlo._kernel.draws import direction, exponential, two_words
from montecarlo._kernel.jit import inlined
from montecarlo._kernel.records import Lanes, Record
from montecarlo._kernel.vectors import Vector, double, single, sqrt


@inlined
def _normal_pair(walkers: Lanes) -> tuple[Vector, Vector]:
    one, two = two_words(walkers)
    length, (x, y) = sqrt(2 * exponential(one)), direction(two)
    return double(length * x), double(length * y)


@inlined
def draw(walkers: Lanes, rules: Record) -> None:
    walkers.gx, second = _normal_pair(walkers)
    if rules.dimension > 1:
        walkers.gy = second
    if rules.dimension > 2:
        walkers.gz = _normal_pair(walkers)[0]
    one, two = two_words(walkers)
    dip = exponential(one)
    walkers.dip, walkers.log_odds = double(dip), double(dip - exponential(~one))
    walkers.uniform = double(single(two) * 2.0**-32 + 0.5)


@inlined
def split(walkers: Lanes) -> tuple[Vector, Vector]:
    """The part of the normal vector along each walker's direction, and the square of the rest."""
    along = walkers.gx * walkers.nx + walkers.gy * walkers.ny + walkers.gz * walkers.nz
    return along, max(walkers.gx**2 + walkers.gy**2 + walkers.gz**2 - along**2, 0.0)
