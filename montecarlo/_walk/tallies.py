"""What a walker sums along its path beside its local time: control sums, and deposits on the edges."""

import math

from montecarlo._kernel.jit import inlined
from montecarlo._kernel.random import uniform
from montecarlo._kernel.records import Array, Record, all_lanes, lane
from montecarlo._kernel.vectors import Vector
from montecarlo._walk.reaction import reacting_edge
from montecarlo._walk.records import Tallies


@inlined
def clear_sums(walker: Record, sums: Array) -> None:
    for k in range(len(sums)):
        lane(all_lanes(sums[k]), walker.lane).total = 0.0


@inlined
def add_to_sum(sums: Array, k: int, amount: Vector) -> None:
    all_lanes(sums[k]).total += amount


@inlined
def log_sums(walker: Record, sums: Array, first: int, controls: Array) -> None:
    for k in range(controls.shape[1]):
        controls[walker.output, k, walker.column] = lane(all_lanes(sums[first + k]), walker.lane).total


@inlined
def _chance_of(exposure: float) -> float:
    """1 - exp(-exposure), by its series where that is good to round-off."""
    if exposure < 1e-3:
        return exposure * (1 - exposure * (1 / 2 - exposure * (1 / 6 - exposure * (1 / 24))))
    return 1 - math.exp(-exposure)


@inlined
def deposit(walker: Record, tallies: Tallies, weight_floor: float) -> None:
    """Leave on the wall the weight that the last step was expected to lose."""
    chance = _chance_of(walker.exposure1 + walker.exposure2)
    level = -math.log1p(-uniform(walker) * chance) if walker.exposure2 > 0 else 0.0
    edge, amount = reacting_edge(walker, level), walker.weight * chance
    if tallies.deposits[walker.lane, edge] == 0 and amount > 0:
        tallies.deposit_edges[walker.lane, walker.deposit_count] = edge
        walker.deposit_count += 1
    tallies.deposits[walker.lane, edge] += amount
    walker.deposited += amount
    walker.weight = max(walker.weight * (1 - chance), weight_floor)


@inlined
def log_deposits(walker: Record, tallies: Tallies, totals: Array) -> None:
    """Add the walker's deposits to those of the others, and clear them."""
    for k in range(walker.deposit_count):
        edge = tallies.deposit_edges[walker.lane, k]
        amount, tallies.deposits[walker.lane, edge] = tallies.deposits[walker.lane, edge], 0.0
        totals[edge, 0] += amount
        totals[edge, 1] += amount**2
        totals[edge, 2] += amount * walker.deposited
