"""The loop that runs every walker: launch, step, meet a wall, take a reading, retire.

Walkers step together, one in each vector lane. What is rare is done for one lane at a time, and a set of
lanes is a whole number with one bit for each.
"""

from collections.abc import Callable
from typing import NamedTuple

from montecarlo._kernel.jit import spliced
from montecarlo._kernel.records import Array, Lanes, Record, all_lanes, lane, on_stack
from montecarlo._kernel.vectors import flags, pop_lane, where
from montecarlo._walk.life import advance, is_due, launch, retire, take_reading
from montecarlo._walk.log import ALIVE, UNFINISHED, Log
from montecarlo._walk.polynomials import Noise, add_polynomial_sums
from montecarlo._walk.reaction import expose, has_reacted, rewind
from montecarlo._walk.records import Geometry, Plan, Tallies
from montecarlo._walk.tallies import add_to_phase, deposit


class Steps(NamedTuple):
    """What a geometry gives the driver: inlined functions, whose last argument is its own data."""

    place: Callable[..., None]
    """(walker, x, y, z, rules): put a new walker at its start."""
    position: Callable[..., tuple[float, float, float]]
    """(walker, or walkers), with no data: x, y and z."""
    look: Callable[..., object]
    """(walkers, busy, rules): find the walls near each, and set the status of any that cannot go on."""
    move: Callable[..., None]
    """(walkers, busy, what `look` returned, rules): move each, and fill in the fields of `records.STEP`."""
    place_reaction: Callable[..., None]
    """(walker, fraction, rules): put it where it was on its `edge` after this share of its last step."""
    noise: Callable[..., Noise]
    """(walkers), with no data: the random draws behind the last step."""
    add_controls: Callable[..., None]
    """(walkers, busy, sums, rules): add the last step to the control sums of the geometry's own guess."""


def driver(steps: Steps) -> Callable[..., None]:
    """The walk with these steps compiled into it. A geometry calls it from an `entry` of its own."""
    place, position, look, move, place_reaction, noise, add_controls = steps

    @spliced
    def serve(
        walker: Record, launched: int, geometry: Geometry, plan: Plan, tallies: Tallies, log: Log
    ) -> int:
        """Take one lane's readings, and replace its walker after the last. Returns the number launched."""
        while walker.column < 0 or is_due(walker):
            if walker.column >= 0:
                take_reading(walker, position(walker), plan, tallies, log)
                if walker.output == len(plan.outputs):
                    retire(walker, position(walker), tallies, log)
                    launched = len(log.finals) if walker.status == UNFINISHED else launched
            elif launched < len(log.finals):
                x, y, z = launch(walker, launched, plan, tallies, log)
                place(walker, x, y, z, plan.rules[0], geometry)
                launched += 1
            else:
                break
        return launched

    @spliced
    def react(walkers: Lanes, busy: int, rules: Record, geometry: Geometry, tallies: Tallies) -> None:
        """Make the last step's deposits, and find on which edge, when and where any walker reacted in it."""
        lanes = flags(walkers.exposure1 + walkers.exposure2 > 0) & busy if rules.deposits else 0
        while lanes:
            k, lanes = pop_lane(lanes)
            deposit(lane(walkers, k), tallies, rules.weight_floor)
        lanes = flags(has_reacted(walkers)) & busy if rules.locates else 0
        while lanes:
            k, lanes = pop_lane(lanes)
            fraction = rewind(lane(walkers, k), rules)
            if rules.timed:
                place_reaction(lane(walkers, k), fraction, rules, geometry)

    @spliced
    def walk(geometry: Geometry, plan: Plan, tallies: Tallies, log: Log, budget: Array) -> None:
        """Run one walker for each column of the log.

        None takes more than budget[0] steps. Another thread may set that to 0 to end the call.
        """
        walkers, rules = all_lanes(on_stack(plan.walkers[0])), plan.rules[0]
        launched, busy = 0, (1 << rules.lanes) - 1
        for k in range(rules.lanes):
            lane(walkers, k).lane, lane(walkers, k).column = k, -1
        while True:
            lanes = flags(is_due(walkers)) & busy
            while lanes:
                k, lanes = pop_lane(lanes)
                launched = serve(lane(walkers, k), launched, geometry, plan, tallies, log)
            busy &= flags(walkers.column >= 0)
            if not busy:
                return

            walkers.status = where(walkers.steps >= budget[0], UNFINISHED, ALIVE)
            near = look(walkers, busy, rules, geometry)
            if flags(walkers.status > ALIVE) & busy:
                continue
            move(walkers, busy, near, rules, geometry)
            advance(walkers)
            if rules.reactive:
                expose(walkers)
            if rules.degree_x:
                add_polynomial_sums(walkers, noise(walkers), tallies.sums, rules)
            elif len(tallies.sums):
                add_controls(walkers, busy, tallies.sums, rules, geometry)
            if len(plan.nodes) > 1:
                add_to_phase(walkers, busy, position(walkers), plan.nodes)
            if rules.reactive:
                react(walkers, busy, rules, geometry, tallies)

    return walk
