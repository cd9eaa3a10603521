"""What a walker sums beside its local time: control sums, deposits on the edges, and the phase."""

import math

from montecarlo._kernel.jit import inlined
from montecarlo._kernel.random import uniform
from montecarlo._kernel.records import Array, Lanes, Record, all_lanes, lane, pick
from montecarlo._kernel.vectors import Vector, flags, where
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


@inlined
def add_to_phase(walkers: Lanes, busy: int, position: tuple[Vector, Vector, Vector], nodes: Array) -> None:
    """Add the positions of the walkers that have reached a node. Once in 1e8 steps one has passed several."""
    while True:
        reached = (walkers.clock >= walkers.node_time) & (walkers.node < len(nodes) - 1)
        if not flags(reached) & busy:
            break
        weight = where(reached, pick(nodes, walkers.node).weight, 0.0)
        walkers.phase_x += weight * position[0]
        walkers.phase_y += weight * position[1]
        walkers.phase_z += weight * position[2]
        walkers.node += where(reached, 1, 0)
        walkers.node_time = pick(nodes, walkers.node).time
    walkers.due = min(walkers.output_time, walkers.node_time)
