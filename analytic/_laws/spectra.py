"""The spectra of a domain whose modes are labelled by quantum numbers."""

import heapq
import math
from collections.abc import Callable

from scipy.optimize import brentq

from analytic._laws.protocols import BoundedFactor, Label
from analytic._numerics.bounded import EPS, TINY, Bounded, concatenate, rounded
from problems import Unsupported


def robin_spectrum(domain: BoundedFactor, count: int) -> Bounded:
    return _lowest(domain, domain.eigenvalue, count)


def steklov_spectrum(domain: BoundedFactor, count: int, shift: float) -> Bounded:
    """By duality, the mu for which the reactivity -mu has the Robin eigenvalue -shift = -p / D."""
    return _lowest(domain, lambda label: _steklov(domain, label, shift), count)


def _steklov(domain: BoundedFactor, label: Label, shift: float) -> Bounded:
    """The one root on a branch of Robin eigenvalues, if that branch turns negative."""
    if not domain.is_surface_mode(label):
        return rounded(math.inf)
    if not any(label) and shift == 0:
        return rounded(0.0)

    def branch(mu: float) -> Bounded:
        return domain.eigenvalue(label, -mu) + shift

    high = math.sqrt(top := float(branch(0.0).value))
    while (bottom := float(branch(high).value)) > 0:
        high *= 2
    if not math.isfinite(bottom):
        raise Unsupported("at these scales the formula leaves the range of double precision")
    high = min(high, 2 * high * top / (top - bottom)) if bottom < -1e3 * top else high
    while branch(high).value > 0:
        high *= 2
    mu = high * brentq(lambda x: branch(x * high).value / top, 0, 1, xtol=TINY, rtol=4 * EPS, maxiter=500)
    # The branch is concave, so it is at least as steep at its root as its chord from 0.
    return rounded(mu).widened(branch(mu).error / top * mu)


def _lowest(domain: BoundedFactor, entry: Callable[[Label], Bounded], count: int) -> Bounded:
    """The `count` least entries, with multiplicity, of a table that increases along each of its axes."""
    found: list[Bounded] = []
    corner = entry(domain.lowest_label)
    frontier = [(float(corner.value), domain.lowest_label, corner)]
    while True:
        _, label, least = heapq.heappop(frontier)
        found += [least] * domain.multiplicity(label)
        if len(found) >= count:
            return concatenate(sorted(found, key=lambda number: float(number.value))[:count])
        # Raising only the numbers from the last that is not 0 reaches each label once.
        for axis in range(max((k for k, n in enumerate(label) if n), default=0), len(label)):
            raised = (*label[:axis], label[axis] + 1, *label[axis + 1 :])
            following = entry(raised)
            heapq.heappush(frontier, (float(following.value), raised, following))
