"""A walker's life: its launch, the passing of its time, its readings and its end."""

import math

from montecarlo._kernel.jit import inlined
from montecarlo._kernel.random import exponential, start_stream
from montecarlo._kernel.records import Array, Lanes, Record
from montecarlo._kernel.vectors import where
from montecarlo._walk.log import ALIVE, STOPPED, Log
from montecarlo._walk.reaction import has_reacted, weight_of
from montecarlo._walk.records import Plan, Tallies
from montecarlo._walk.tallies import clear_sums, log_deposits, log_sums

Point = tuple[float, float, float]


@inlined
def _schedule(walker: Record, outputs: Array) -> None:
    output = outputs[min(walker.output, len(outputs) - 1)]
    walker.output_time, walker.epsilon = min(output.time, walker.deadline), output.epsilon
    walker.due = min(walker.output_time, walker.node_time)


@inlined
def launch(walker: Record, column: int, plan: Plan, tallies: Tallies, log: Log) -> Point:
    """Begin the walker of this column, and return its start."""
    rules, starts = plan.rules[0], log.starts
    start_stream(walker, rules.seed, rules.first + column)
    walker.clock, walker.local_time, walker.exposure, walker.weight = 0.0, 0.0, 0.0, 1.0
    walker.corner_error, walker.corner_volume, walker.deposited = 0.0, 0.0, 0.0
    walker.steps, walker.deposit_count, walker.edge = 0, 0, -1
    walker.column, walker.output, walker.status, walker.deadline = column, 0, ALIVE, log.deadlines[column]
    walker.threshold = rules.exposure_cap + exponential(walker) if rules.reactive else math.inf
    walker.phase_x, walker.phase_y, walker.phase_z = 0.0, 0.0, 0.0
    walker.node, walker.node_time, walker.diffusivity = 0, plan.nodes[0].time, 1.0
    _schedule(walker, plan.outputs)
    clear_sums(walker, tallies.sums)
    y, z = starts[1, column] if len(starts) > 1 else 0.0, starts[2, column] if len(starts) > 2 else 0.0
    return starts[0, column], y, z


@inlined
def advance(walkers: Lanes) -> None:
    """Add the step to the clocks and local times. One that takes all the time left lands on the output."""
    walkers.from_clock, walkers.from_local_time = walkers.clock, walkers.local_time
    lands = walkers.duration == walkers.due - walkers.clock
    walkers.clock = where(lands, walkers.due, walkers.clock + walkers.duration)
    walkers.local_time += walkers.gain1 + walkers.gain2
    walkers.steps += 1


@inlined
def is_due(walker: Record) -> bool:
    """Whether a walker, or each in the lanes, has reached its next output time or has stopped."""
    return (walker.clock >= walker.due) | (walker.status > ALIVE) | has_reacted(walker)


@inlined
def take_reading(walker: Record, position: Point, plan: Plan, tallies: Tallies, log: Log) -> None:
    rules, output, column = plan.rules[0], walker.output, walker.column
    log.readings[output, column] = weight_of(walker, rules) if rules.reactive else walker.local_time
    log.corners[0, output, column] = walker.corner_error
    log.corners[1, output, column] = walker.corner_volume
    for axis in range(log.positions.shape[1] if len(log.positions) else 0):
        log.positions[output, axis, column] = position[axis]
    for axis in range(log.phases.shape[1] if len(log.phases) else 0):
        log.phases[output, axis, column] = (walker.phase_x, walker.phase_y, walker.phase_z)[axis]
    log_sums(walker, tallies.sums, plan.outputs[output].first_sum, log.controls)
    if rules.degree_x:
        clear_sums(walker, tallies.sums)
    walker.output += 1
    _schedule(walker, plan.outputs)


@inlined
def retire(walker: Record, position: Point, tallies: Tallies, log: Log) -> None:
    """Log the walker's final state and deposits, and leave its lane idle, with no time to go anywhere."""
    final = log.finals[walker.column]
    final.x, final.y, final.z = position
    final.clock, final.local_time = walker.clock, walker.local_time
    final.steps, final.edge = walker.steps, walker.edge
    final.status = STOPPED if has_reacted(walker) else walker.status
    log_deposits(walker, tallies, log.deposits)
    walker.column, walker.due, walker.output_time = -1, walker.clock, walker.clock
