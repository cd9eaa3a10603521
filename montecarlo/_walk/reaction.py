"""Reaction: how much of a walker a step takes, on which edge, and when.

A walker's exposure is the sum of q l over its steps. Up to `exposure_cap` it lowers the walker's weight,
exp(-exposure). Beyond, the weight stays, and the walker reacts once an exponential amount more has come.
"""

import math

from montecarlo._kernel.draws import decay_chances
from montecarlo._kernel.jit import inlined, outlined
from montecarlo._kernel.random import exponential, normal, passage_share, uniform
from montecarlo._kernel.records import Lanes, Record
from montecarlo._kernel.vectors import Vector, single, where


@inlined
def expose(walkers: Lanes) -> None:
    """Add the exposure of the last step."""
    walkers.exposure1 = walkers.reactivity1 * walkers.gain1
    walkers.exposure2 = walkers.reactivity2 * walkers.gain2
    walkers.from_exposure = walkers.exposure
    walkers.exposure += walkers.exposure1 + walkers.exposure2


@inlined
def reaction_innovation(walkers: Lanes, exposure: Vector) -> Vector:
    """Whether this much of the last step's exposure reached the threshold, less the chance that it would."""
    reached = where(walkers.threshold - walkers.from_exposure < exposure, 1.0, 0.0)
    return single(reached) - decay_chances(single(exposure))[0]


@inlined
def has_reacted(walker: Record) -> bool:
    return walker.exposure > walker.threshold


@inlined
def weight_of(walker: Record, rules: Record) -> float:
    if has_reacted(walker):
        return 0.0
    exposure = min(walker.exposure, rules.exposure_cap)
    return math.exp(-exposure) if exposure else 1.0


@outlined
def _fraction_at_level(walker: Record, a: float, b: float) -> float:
    """How far through a bridged step its local time reaches a level.

    The times before and after are passage times, over a = the height before + the level, and over b = the
    height after + the rest of the local time.
    """
    return passage_share(a, b, walker.duration * walker.diffusivity, normal(walker), uniform(walker))


@outlined
def _locate(walker: Record, level: float) -> tuple[int, float, float]:
    """The edge of a reaction in the last step, the fraction of the step gone by, and the local time gained.

    Each edge has an exponential threshold of its own, and the one that is crossed first wins. `level` is an
    exponential below the step's exposure. It is the first edge's threshold, and what is over is the second's.
    """
    x1, x2 = walker.exposure1, walker.exposure2
    if not walker.bridged:  # Only totals are known, so both local times grow evenly.
        edge, fraction = walker.edge1 if uniform(walker) * (x1 + x2) < x1 else walker.edge2, level / (x1 + x2)
        return edge, fraction, fraction * (walker.gain1 + walker.gain2)

    edge, fraction, gained, level2 = walker.edge1, 2.0, 0.0, min(level - x1, x2)
    if level < x1 or x2 == 0:
        gained, level2 = level / x1 * walker.gain1, exponential(walker)
        fraction = _fraction_at_level(walker, walker.before1 + gained, walker.after1 + walker.gain1 - gained)
    if level2 <= x2:
        gained2 = level2 / x2 * walker.gain2
        fraction2 = _fraction_at_level(
            walker, walker.before2 + gained2, walker.after2 + walker.gain2 - gained2
        )
        if fraction2 < fraction:
            edge, fraction, gained = walker.edge2, fraction2, gained2
    return edge, fraction, gained


@inlined
def reacting_edge(walker: Record, level: float) -> int:
    if min(walker.exposure1, walker.exposure2) > 0:
        return _locate(walker, level)[0]
    return walker.edge1 if walker.exposure1 > 0 else walker.edge2


@inlined
def rewind(walker: Record, rules: Record) -> float:
    """Name the edge of the walker's reaction. If reactions are timed, also go back to its moment.

    Returns the share of the last step that had gone by. The paper dates a reaction at the end of its step.
    """
    level = walker.threshold - walker.from_exposure
    if not rules.timed:
        walker.edge = reacting_edge(walker, level)
        return 1.0
    walker.edge, fraction, gained = _locate(walker, level)
    fraction = 1.0 if rules.efs else fraction
    walker.clock = walker.from_clock + fraction * walker.duration
    walker.local_time = walker.from_local_time + gained
    return fraction
