"""Starts on a wall that absorbs, or as good as does."""

import math

import numpy as np

from fem import _limits
from fem._domains.geometry import Start
from fem._meshing.boundary import Reactivity
from problems import Domain, Unsupported

ABSORBING_CORNER = 1e29
"""From a corner, the product of reactivity and length beyond which the answer is bounded, not solved for."""


def touched(domain: Domain, start: Start, reactivity: Reactivity) -> dict[int, float]:
    """The reactivity of each edge that the start lies on."""
    q = np.broadcast_to(reactivity, domain.edge_count)
    return {edge: float(q[edge]) for edge in domain.edges_at(start)} if isinstance(start, tuple) else {}


def escape_bound(domain: Domain, start: Start, reactivity: Reactivity, length: float) -> float | None:
    """If the walker reacts at once, a bound on its chance of getting as far as `length`.

    That falls most slowly at the tip of a slit with one reactive side: as (q length)^(-1/4).
    """
    walls = touched(domain, start, reactivity)
    q = max(walls.values(), default=0.0)
    if q == math.inf:
        return 0.0
    if domain.bounded:
        length = min(length, 1e-9 * domain.measure ** (1 / domain.dimension))  # no edge is shorter
    if q >= _limits.ABSORBING or (len(walls) > 1 and q * length > ABSORBING_CORNER):
        return min(10 * q**-0.25 * length**-0.25, 1.0)
    return None


def first_reaction(domain: Domain, start: Start, reactivity: Reactivity) -> list[int]:
    """The edges that share a reaction at the very start, if there is one."""
    walls = touched(domain, start, reactivity)
    top = max(walls.values(), default=0.0)
    if top < _limits.ABSORBING:
        return []
    if top < math.inf and any(0 < q < top for q in walls.values()):
        raise Unsupported(f"the corner at the start has unequal reactivities beyond {_limits.ABSORBING:g}")
    return [edge for edge, q in walls.items() if q == top]
