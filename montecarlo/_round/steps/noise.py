"""All that is random in a step."""

from montecarlo._kernel.draws import exponential, normal_pair, two_words, uniform
from montecarlo._kernel.jit import inlined
from montecarlo._kernel.records import Lanes, Record
from montecarlo._kernel.vectors import Vector, double


@inlined
def draw(walkers: Lanes, rules: Record) -> None:
    walkers.gx, second = normal_pair(*two_words(walkers))
    if rules.dimension > 1:
        walkers.gy = second
    if rules.dimension > 2:
        walkers.gz = normal_pair(*two_words(walkers))[0]
    one, two = two_words(walkers)
    dip = exponential(one)
    walkers.dip, walkers.log_odds = double(dip), double(dip - exponential(~one))
    walkers.uniform = uniform(two)


@inlined
def split(walkers: Lanes) -> tuple[Vector, Vector]:
    """The part of the normal vector along each walker's direction, and the square of the rest."""
    along = walkers.gx * walkers.nx + walkers.gy * walkers.ny + walkers.gz * walkers.nz
    return along, max(walkers.gx**2 + walkers.gy**2 + walkers.gz**2 - along**2, 0.0)
