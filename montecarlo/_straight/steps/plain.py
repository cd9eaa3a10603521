"""The steps that all lanes take at once: across a disk, or for a fixed time past at most two walls."""

from typing import NamedTuple

from montecarlo._kernel import draws
from montecarlo._kernel.jit import inlined
from montecarlo._kernel.records import Array, Lanes, Record, pick
from montecarlo._kernel.vectors import Mask, Vector, double, flags, sqrt, where
from montecarlo._straight.records import NEAR_CAPACITY
from montecarlo._straight.walls.geometry import along, height
from montecarlo._straight.walls.search import Nearest
from montecarlo._walk.engine import SAFETY

_INSIDE2 = 1 - 2e-6
"""Shrinks the squared length of a move that could end on a wall by the round-off of its heading."""


class EdgeCoordinates(NamedTuple):
    """An edge as each walker sees it: its height over the line, and how far its foot is from either end."""

    number: Vector
    tx: Vector
    ty: Vector
    rise: Vector
    back: Vector
    ahead: Vector


class EdgePair(NamedTuple):
    """The two nearest edges. No other is within the squared distance `room2`.

    `paired` says that both are that near, and `square` that they then meet at a right angle, at the first's
    low end if `from_low`.
    """

    first: EdgeCoordinates
    second: EdgeCoordinates
    room2: Vector
    paired: Mask
    square: Mask
    from_low: Mask


@inlined
def listed(walkers: Lanes, near: Array, place: Vector) -> Lanes:
    """For each walker, the edge at this place in its near list."""
    return pick(near, walkers.lane * NEAR_CAPACITY + place)


@inlined
def _side(edge: Lanes, x: Vector, y: Vector) -> EdgeCoordinates:
    u = along(edge, x, y)
    return EdgeCoordinates(edge.number, edge.tx, edge.ty, height(edge, x, y), u - edge.low, edge.high - u)


@inlined
def end_distance(side: EdgeCoordinates) -> Vector:
    """How far the foot is from the nearer end: negative if it is off the edge."""
    return min(side.back, side.ahead)


@inlined
def edge_pair(walkers: Lanes, near: Array, nearest: Nearest, right_angles: bool) -> EdgePair:
    walkers.first, walkers.second = max(nearest.first, 0), max(nearest.second, 0)
    edge = listed(walkers, near, walkers.first)
    first, second = (
        _side(edge, walkers.x, walkers.y),
        _side(listed(walkers, near, walkers.second), walkers.x, walkers.y),
    )
    room2 = min(nearest.third2, nearest.slack**2)
    paired = nearest.second2 < room2
    square = paired & right_angles & (abs(first.tx * second.tx + first.ty * second.ty) < 1e-9)
    from_low = first.tx * second.ty < first.ty * second.tx
    if flags(square):
        square &= second.number == where(from_low, edge.low_other, edge.high_other)
    return EdgePair(first, second, room2, paired, square, from_low)


@inlined
def _free_disk(pair: EdgePair, nearest: Nearest) -> tuple[Vector, Mask, Mask]:
    """The squared radius of a disk in which the wall is whole lines, and whether each edge's line crosses it.

    With two lines the disk must stop short of the mirror image of one in the other, unless they are square.
    """
    first, second = pair.first, pair.second
    seen = nearest.first2 < pair.room2
    room2 = where(seen, min(pair.room2, first.rise**2 + end_distance(first) ** 2), pair.room2)
    one = seen & (end_distance(first) > 0)
    both = one & (nearest.second2 < room2)
    hidden = first.rise < second.rise * (first.tx * second.tx + first.ty * second.ty)
    two = both & (end_distance(second) > 0) & ~hidden
    unfolded2 = min(second.rise**2 + end_distance(second) ** 2, (abs(first.rise) + abs(second.rise)) ** 2)
    room2 = where(two, min(room2, unfolded2), where(both, nearest.second2, room2))

    far1 = first.rise**2 + where(pair.from_low, first.ahead, first.back) ** 2
    far2 = second.rise**2 + where(pair.from_low, second.back, second.ahead) ** 2
    room2 = where(pair.square, min(pair.room2, min(far1, far2)), room2)
    return room2, one | pair.square, two | pair.square


@inlined
def _skorokhod(
    side: EdgeCoordinates, dx: Vector, dy: Vector, twice: Vector, contact: float
) -> tuple[Vector, Vector, Vector]:
    """The local time on a line, and the heights over it before and after, as in Skorokhod's construction.

    The local time is how far the free path sinks below the line. Given its rise b in the time s, it sinks by
    (sqrt(b^2 + 2 s E) - b) / 2 below its start, where E is exponential. `twice` is 2 s E.
    """
    before, b = where(side.rise < contact, 0.0, side.rise), dy * side.tx - dx * side.ty
    gain = max((sqrt(b * b + twice) - b) * 0.5 - before, 0.0)
    return gain, before, max(before + b + gain, 0.0)


@inlined
def _folded(side: EdgeCoordinates, applies: Mask, dx: Vector, dy: Vector) -> tuple[Vector, Vector]:
    depth = where(applies, 2 * min(side.rise + dy * side.tx - dx * side.ty, 0.0), 0.0)
    return dx + depth * side.ty, dy - depth * side.tx


@inlined
def note_plain_steps(walkers: Lanes, pair: EdgePair, nearest: Nearest, rules: Record) -> None:
    """Cross a disk, or diffuse for a fixed time past the walls, whichever goes farther.

    No step that can gain local time goes past the next output.
    """
    first, second, remaining = pair.first, pair.second, max(walkers.due - walkers.clock, 0.0)
    room2, one, two = _free_disk(pair, nearest)
    room2 *= _INSIDE2
    longest = min(rules.step_share * walkers.due, rules.longest_step)
    duration = min(min(room2 * (1 / SAFETY**2), longest), remaining)
    disk2 = min(min(nearest.first2 * _INSIDE2, room2), min(rules.disk_share * remaining, 2 * longest))
    disk = disk2 > 1.2 * duration
    one, two = one & ~disk, two & ~disk

    (turn, stretch), (word1, word2) = draws.two_words(walkers), draws.two_words(walkers)
    (ex, ey), exponential = draws.direction(turn), draws.exponential(stretch)
    exit_time = double(draws.disk_exit_time(word1, exponential))
    length = sqrt(where(disk, disk2, 2 * duration * double(exponential)))
    free_x, free_y = length * double(ex), length * double(ey)
    walkers.noise_x, walkers.noise_y, walkers.noise_gain = free_x, free_y, 0.0
    walkers.noise_span = where(disk, disk2 * exit_time, duration)
    walkers.duration, walkers.bridged = where(disk, exit_time * disk2, duration), 1

    twice = 2 * duration * double(draws.exponential(word1))
    gain, walkers.before1, walkers.after1 = _skorokhod(first, free_x, free_y, twice, rules.contact_height)
    gain = where(one, gain, 0.0)
    walkers.edge1, walkers.gain1, walkers.edge2, walkers.gain2 = first.number, gain, second.number, 0.0
    dx, dy = free_x - gain * first.ty, free_y + gain * first.tx
    if flags(two):
        twice = 2 * duration * double(draws.exponential(word2))
        gain, walkers.before2, walkers.after2 = _skorokhod(
            second, free_x, free_y, twice, rules.contact_height
        )
        walkers.gain2 = gain = where(two, gain, 0.0)
        dx, dy = dx - gain * second.ty, dy + gain * second.tx

    # Rarely a step wants more room than there is, or one wall pushes it through the other.
    length2 = dx * dx + dy * dy
    cut, crossed = ~disk & (length2 > room2), two & ~pair.square & (walkers.gain1 + walkers.gain2 > 0)
    if flags(cut | crossed):
        shrink = where(cut, sqrt(room2 / length2), 1.0)
        dx, dy = _folded(first, crossed, dx * shrink, dy * shrink)
        dx, dy = _folded(second, crossed, dx, dy)
    walkers.to_x, walkers.to_y = walkers.x + dx, walkers.y + dy
