"""Control variates from the walk's own noise.

If u(r, time left) is the answer still to come, a step of duration s that is driven by the radial noise A and
the sideways noise T changes it by u' A + u'' (A^2 - s) / 2 + (u' / r) (T^2 - 2 nu s) / 2, and by a jump if
it may react or escape. Each of these factors has mean zero whatever the walls do to the walker, and so has
its sum against any guess at u'. There is a rough guess for each wall, in five versions for a fit to mix.
"""

import math

from montecarlo._kernel.draws import decay_chances
from montecarlo._kernel.jit import inlined
from montecarlo._kernel.records import Array, Lanes, Record
from montecarlo._kernel.vectors import Vector, double, single, sqrt, where
from montecarlo._round.records import Geometry
from montecarlo._walk.reaction import reaction_innovation
from montecarlo._walk.tallies import add_to_sum

VERSIONS = 5


@inlined
def _steady(walkers: Lanes, rules: Record, other: float) -> tuple[Vector, Vector]:
    """The flux, and its slope, that comes from an even source out to the radius `other`, or from infinity."""
    source, radius = (1.0, other) if other < math.inf else (0.0, rules.depth)
    ratio = radius * walkers.from_inverse
    spread = where(rules.dimension > 1, ratio, 1.0) * where(rules.dimension > 2, ratio, 1.0)
    return source * walkers.from_r - radius * spread, source + 2 * rules.nu * ratio * spread


@inlined
def _add_for_wall(walkers: Lanes, sums: Array, first: int, rules: Record, outer: bool, time: float) -> None:
    """Add the last step to the sums of one wall and one output time, from number `first` on."""
    wall, other, sign = (
        (rules.outer, max(rules.inner, 0.0), -1.0) if outer else (rules.inner, rules.outer, 1.0)
    )
    q = single(min(where(outer, walkers.arc_reactivity, rules.inner_reactivity) * rules.depth, 1e15))
    left = max(time - walkers.from_clock, 1e-12 * time)
    inverse = 1 / sqrt(single(min(left * (1 / rules.depth**2), 1e30)))
    height = single(min(abs(walkers.from_r - wall) * (1 / rules.depth), 1e15))
    x = height * inverse

    # Over a flat wall, u' goes as erfc(x / sqrt 2) if it is soft, and as exp(-x^2 / 2) if it absorbs.
    uptake = max(0.8 * inverse, 1.0)
    soft = uptake / (uptake + q)
    linear, square = 0.8 * soft, 0.5 - 0.13 * soft
    fading = single(min(walkers.from_exposure, rules.exposure_cap) + rules.decay * left)
    decayed = decay_chances(x * (linear + square * x) + fading)[1]
    shape = double(where(rules.reactive > 0, q * soft, 1.0) * decayed) * (1 / rules.depth**2)
    flux, slope = _steady(walkers, rules, other)
    slope -= flux * double(inverse * (linear + 2 * square * x)) * (sign / rules.depth)

    whole = shape * (
        flux * (walkers.radial + walkers.curved * walkers.from_inverse) + slope * walkers.squared
    )
    add_to_sum(sums, first, whole)
    if rules.endless:
        reacted = double(reaction_innovation(walkers, walkers.exposure1))
        add_to_sum(sums, first + 1, where(walkers.wall == wall, reacted, 0.0))
        add_to_sum(sums, first + 2, whole * double(min(height, 2.0)))
        add_to_sum(sums, first + 3, walkers.returned)
    else:  # More of the second order, and more where the walker is farther, older or has more local time.
        add_to_sum(sums, first + 1, shape * flux * double(inverse) * (1 / rules.depth) * walkers.squared)
        add_to_sum(sums, first + 2, whole * double(min(x, 2.0)))
        add_to_sum(sums, first + 3, whole * walkers.from_clock * (1 / time))
        add_to_sum(sums, first + 4, whole * walkers.from_local_time * (1 / rules.depth))


@inlined
def add_controls(walkers: Lanes, busy: int, sums: Array, rules: Record, geometry: Geometry) -> None:
    walls = (rules.inner >= 0) + (rules.outer < math.inf)
    for output in range(len(geometry.times)):
        for wall in range(walls):
            first, outer = VERSIONS * (output * walls + wall), wall > 0 or rules.inner < 0
            _add_for_wall(walkers, sums, first, rules, outer, geometry.times[output])
