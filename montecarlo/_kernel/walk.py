"""The life of a walker, and the loop over a chunk of them."""

import math
from typing import NamedTuple

from montecarlo._kernel.adaptive import adaptive_step
from montecarlo._kernel.efs import efs_step
from montecarlo._kernel.jit import entry, inlined, outlined
from montecarlo._kernel.moves import bridge_point
from montecarlo._kernel.random import start_stream, uniform
from montecarlo._kernel.reaction import locate, reaction_chance, reactivity_of
from montecarlo._kernel.records import ALIVE, LOST, STOPPED, UNFINISHED, Array, Record, Scratch, Step, Walls
from montecarlo._kernel.search import View, look

_ARC_SHELL = 1e-7
"""A walker this close to the arc of a sector, relative to its radius, has escaped."""


class Course(NamedTuple):
    """The rules, the reactivities, the ascending output times, and the epsilon to use up to each of them."""

    rules: Array
    reactivity: Array
    times: Array
    epsilons: Array


class Log(NamedTuple):
    """What a chunk of walkers leaves behind."""

    fates: Array
    readings: Array
    """By output time and walker: the weight if walls react, and otherwise the local time."""
    corners: Array
    """By output time: the sums of the walkers' `corner_charge` and `corner_volume`."""
    deposits: Array
    """By edge: the sums of d, d^2 and d T, and the present d. A walker leaves d there and T on all edges."""
    deposit_edges: Array


@inlined
def _deposit(walker: Record, log: Log, edge: int, amount: float) -> None:
    if log.deposits[edge, 3] == 0 and amount > 0:
        log.deposit_edges[walker.deposit_count] = edge
        walker.deposit_count += 1
    log.deposits[edge, 3] += amount
    walker.deposited += amount


@inlined
def _close_deposits(walker: Record, log: Log) -> None:
    for k in range(walker.deposit_count):
        edge = log.deposit_edges[k]
        amount = log.deposits[edge, 3]
        log.deposits[edge, 0] += amount
        log.deposits[edge, 1] += amount * amount
        log.deposits[edge, 2] += amount * walker.deposited
        log.deposits[edge, 3] = 0.0


@outlined
def _rewind(
    walker: Record, near: Array, step: Step, x: float, y: float, fraction: float, gained: float
) -> None:
    """Take the walker back to the moment of its reaction, within the step that began at (x, y)."""
    walker.clock -= (1 - fraction) * step.duration
    walker.local_time += gained - step.first.local_time - step.second.local_time
    for k in range(walker.near_count):
        if near[k].number == walker.edge:
            bridge_point(walker, near[k], x, y, fraction, step.duration)


@inlined
def _react(walker: Record, near: Array, step: Step, x: float, y: float, course: Course, log: Log) -> None:
    """The walker carries its chance of survival as a weight. Down at the floor it lives or dies instead."""
    rules, q = course.rules[0], course.reactivity
    exposure = reactivity_of(q, step.first.edge) * step.first.local_time
    exposure += reactivity_of(q, step.second.edge) * step.second.local_time
    if exposure == 0:
        return
    loss = walker.weight * reaction_chance(exposure)
    if rules.deposits:
        _deposit(walker, log, locate(walker, step, q, False)[0], loss)
    if walker.weight > rules.weight_floor:
        walker.weight -= loss
    elif uniform(walker) * walker.weight < loss:
        walker.weight = 0.0
        if rules.timed:  # The paper dates a reaction at the end of its step.
            walker.edge, fraction, gained = locate(walker, step, q, True)
            _rewind(walker, near, step, x, y, 1.0 if rules.paper else fraction, gained)


@inlined
def _launch(walker: Record, rules: Record, log: Log, index: int) -> None:
    start_stream(walker, rules.seed, index)
    walker.x, walker.y, walker.clock, walker.local_time, walker.weight = rules.x, rules.y, 0.0, 0.0, 1.0
    walker.corner_charge, walker.corner_volume, walker.deposited = 0.0, 0.0, 0.0
    walker.steps, walker.deposit_count, walker.edge = 0, 0, rules.absorbed_on
    if walker.reach < math.inf:  # A list left by the last walker would tie this one's steps to its path.
        walker.reach = 0.0
    if rules.absorbed_on >= 0:
        walker.weight = 0.0
        if rules.deposits:
            _deposit(walker, log, rules.absorbed_on, 0.5)
            _deposit(walker, log, rules.absorbed_also, 0.5)


@inlined
def _has_leaked(walker: Record, view: View, shape: Record) -> bool:
    if shape.bounded and not max(abs(walker.x), abs(walker.y)) < 1.01 * shape.extent:
        return True
    return not min(view.first2, view.slack) < math.inf


@inlined
def _read(walker: Record, rules: Record, log: Log, output: int, column: int) -> None:
    log.readings[output, column] = walker.weight if rules.reactive else walker.local_time
    log.corners[output, 0] += walker.corner_charge
    log.corners[output, 1] += walker.corner_volume


@inlined
def _live(
    walker: Record, walls: Walls, scratch: Scratch, course: Course, log: Log, column: int, budget: Array
) -> int:
    """Walk until the last output time, or until stopped, and return the walker's status."""
    rules, times, q, near = course.rules[0], course.times, course.reactivity, scratch.near
    output, status = 0, ALIVE
    while output < len(times):
        remaining = times[output] - walker.clock
        if remaining <= 0 or status != ALIVE:
            _read(walker, rules, log, output, column)
            output += 1
            continue
        view = look(walker, walls, scratch)
        x, y, epsilon = walker.x, walker.y, course.epsilons[output]
        to_arc = rules.arc - math.sqrt(x * x + y * y) if rules.arc < math.inf else math.inf
        if walker.weight == 0 or to_arc < _ARC_SHELL * rules.arc:
            status = STOPPED
        elif _has_leaked(walker, view, walls.shape[0]):
            status = LOST
        elif walker.steps >= budget[0]:
            status = UNFINISHED
        else:
            view = View(
                view.first, view.second, view.first2, view.second2, view.third2, min(view.slack, to_arc)
            )
            if rules.paper:
                step = efs_step(walker, near, view, q, epsilon)
            else:
                step = adaptive_step(walker, near, view, rules, q, epsilon, remaining)
            walker.steps += 1
            walker.clock = times[output] if step.duration == remaining else walker.clock + step.duration
            gained = step.first.local_time + step.second.local_time
            walker.local_time += gained
            if rules.reactive and gained > 0:
                _react(walker, near, step, x, y, course, log)
    return STOPPED if walker.weight == 0 else status


@entry
def walk(first: int, walls: Walls, scratch: Scratch, course: Course, log: Log, budget: Array) -> None:
    """Run walker number `first` and its successors, one for each fate in the log.

    No walker takes more than budget[0] steps. Another thread may set that to 0 to end the chunk.
    """
    walker = scratch.walker[0]
    for column in range(len(log.fates)):
        _launch(walker, course.rules[0], log, first + column)
        fate = log.fates[column]
        fate.status = _live(walker, walls, scratch, course, log, column, budget)
        fate.x, fate.y, fate.clock, fate.local_time = walker.x, walker.y, walker.clock, walker.local_time
        fate.steps, fate.edge = walker.steps, walker.edge
        _close_deposits(walker, log)
        if fate.status == UNFINISHED:
            return
