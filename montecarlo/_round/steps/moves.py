"""The adaptive scheme's moves: across a ball, freely for a fixed time, or for a fixed time along a wall.

With nu = (dimension - 1) / 2, the radius obeys dr = dW + nu ds / r, and the local time pushes it off the
wall. The direction diffuses on the clock H, the integral of ds / r^2: see `turning.py`.
"""

import math

from montecarlo._kernel.draws import decay_chances
from montecarlo._kernel.jit import inlined
from montecarlo._kernel.random import normal, uniform
from montecarlo._kernel.records import Array, Lanes, Record
from montecarlo._kernel.vectors import Vector, double, single, sqrt, where
from montecarlo._round.exit_times import exit_time
from montecarlo._round.steps.arcs import distance2_to_cut
from montecarlo._round.steps.noise import split
from montecarlo._walk.engine import SAFETY

_FREE_SAFETY = 6.5
"""A free step has this many standard deviations of room, and wants more with the chance 1e-8."""

_BALL_SHARE = 0.06
"""A ball's mean exit time is at most this share of the time left, which it outlasts with the chance 2e-9."""


@inlined
def face_wall(walkers: Lanes, rules: Record) -> Vector:
    """Note where the step begins, and its nearer wall or membrane. Returns dr / d(height)."""
    walkers.from_r, walkers.from_inverse = walkers.r, where(rules.dimension > 1, 1 / walkers.r, 0.0)
    below, above = walkers.r - walkers.inner, walkers.outer - walkers.r
    walkers.wall, walkers.before1 = where(below < above, walkers.inner, walkers.outer), min(below, above)
    walkers.edge1 = where(below < above, 0, walkers.arc_edge)
    walkers.reactivity1 = where(below < above, rules.inner_reactivity, walkers.arc_reactivity)
    return where(below < above, 1.0, -1.0)


@inlined
def duration_of(walkers: Lanes, variance: Vector) -> Vector:
    """The clock time in which each walker's layer gives this variance. All the time left is kept exact."""
    left = walkers.due - walkers.clock
    return where(variance == left * walkers.diffusivity, left, variance / walkers.diffusivity)


@inlined
def end_step(walkers: Lanes, r: Vector, variance: Vector, gain: Vector) -> None:
    walkers.r = min(walkers.outer, max(walkers.inner, r))
    walkers.duration, walkers.gain1 = duration_of(walkers, variance), gain


@inlined
def _wall_variance(walkers: Lanes, rules: Record, remaining: Vector) -> Vector:
    """That of the longest step that keeps clear of the centre, the other wall and the cuts.

    At a cut it is epsilon long, or less while the walker is young enough to remember its start. With
    controls, a step takes only `step_share` of the time left, since their guess holds for no longer.
    """
    variance = max(walkers.r - walkers.inner, walkers.outer - walkers.r) ** 2 * (1 / SAFETY**2)
    if rules.dimension > 1:
        variance = min(variance, (rules.bend * walkers.r) ** 2)
    if rules.cut:
        least = min(1e-3 * walkers.clock + 1e-8 * walkers.epsilon**2, walkers.epsilon**2)
        variance = min(variance, max(distance2_to_cut(walkers, rules) * (1 / SAFETY**2), least))
    return min(
        min(variance, remaining), rules.step_share * max(remaining, 0.1 * walkers.due * walkers.diffusivity)
    )


@inlined
def _propose(
    walkers: Lanes, rules: Record, sign: Vector, s: Vector, noise: Vector
) -> tuple[Vector, Vector, Vector]:
    """Propose the height and the local time after the time s, and give the chance of accepting them.

    The proposal has the constant drift nu / r0, and is pushed back by as much as its bridge dips below the
    wall. By Girsanov's theorem, with x = r / r0 at its end, the true law has a density against it of
    x^nu exp(-nu (x - 1) - nu l |1 / R - 1 / r0| + nu (1 - nu) H / 2), up to a factor. In space H drops out,
    and the step is exact. In the plane H is taken by the trapezoid rule.
    """
    nu, inverse = rules.nu, walkers.from_inverse
    shift = sign * (noise + nu * s * inverse)
    gain = max((sqrt(shift**2 + 2 * s * walkers.dip) - shift) * 0.5 - walkers.before1, 0.0)
    after = walkers.before1 + shift + gain

    x = single(max((walkers.wall + sign * after) * inverse, 0.0))
    exponent = nu * (
        x - 1 + single(gain * inverse) * single(walkers.before1 * inverse) / single(walkers.wall * inverse)
    )
    if rules.dimension == 2:
        clock = single(s * inverse**2)
        x, exponent = sqrt(x), exponent - clock * (1 / 16) * (1 / max(x * x, 0.04) - 1 - clock)
    chance = double(x * math.e * decay_chances(exponent + 1)[1])
    return after, gain, where(rules.dimension > 1, min(chance, 1.0), 1.0)


@inlined
def adaptive_move(walkers: Lanes, rules: Record, sign: Vector, longest: Vector, exit_times: Array) -> None:
    """Make whichever move lasts longest. One along a wall has at most the variance `longest`.

    A proposal that is turned down is a step of no duration.
    """
    r, height2, dimension = walkers.r, walkers.before1**2, 2 * rules.nu + 1
    remaining = (walkers.due - walkers.clock) * walkers.diffusivity
    by_wall = min(min(_wall_variance(walkers, rules, remaining), longest), rules.longest_step)
    by_ball = min(min(height2 * (1 / dimension), _BALL_SHARE * remaining), rules.longest_step)
    freely = min(height2 * (1 / _FREE_SAFETY**2), remaining)
    in_ball, along_wall = by_ball > max(by_wall, freely), (by_wall >= by_ball) & (by_wall > freely)

    along, across2 = split(walkers)
    s = max(by_wall, max(by_ball, freely))
    scale = sqrt(where(in_ball, s * dimension / max(along**2 + across2, 1e-30), s))
    elapsed = where(in_ball, min(s * dimension * exit_time(exit_times, walkers.log_odds), remaining), s)
    noise, sideways2 = scale * along, scale**2 * across2
    after, gain, chance = _propose(walkers, rules, sign, s, noise)
    rejected = along_wall & (walkers.uniform >= chance)

    # Given the proposal, this factor has the mean 1, so the noise keeps its mean of 0.
    factor = where(rejected, 0.0, 1.0) + where(along_wall, 1 - chance, 0.0)
    walkers.radial, walkers.squared = factor * noise, factor * (noise**2 - elapsed) * 0.5
    walkers.factor, walkers.span = factor, elapsed
    walkers.bridged, walkers.returned = 1, 0.0
    walkers.curved = where(along_wall, 0.0, sideways2 * 0.5 - rules.nu * elapsed)
    walkers.after1, walkers.forward, walkers.sideways = after, r + noise, scale
    walkers.variance, walkers.along_wall = s, where(along_wall, 1.0, 0.0)
    end = where(along_wall, walkers.wall + sign * after, sqrt((r + noise) ** 2 + sideways2))
    gain = where(along_wall & ~rejected, gain, 0.0)
    end_step(walkers, where(rejected, r, end), where(rejected, 0.0, elapsed), gain)


@inlined
def return_or_escape(walker: Record) -> None:
    """Replace one walker's step. Far outside a ball of radius R, it comes back with the chance R / r.

    Given that it does, its radius is a free Brownian motion, so it takes the time ((r - R) / Z)^2.
    """
    chance = walker.inner / walker.from_r
    walker.gain1, walker.radial, walker.squared, walker.curved = 0.0, 0.0, 0.0, 0.0
    if uniform(walker) > chance:
        walker.r, walker.duration, walker.returned = walker.from_r, math.inf, -chance
    else:
        walker.duration = ((walker.from_r - walker.inner) / normal(walker)) ** 2 / walker.diffusivity
        walker.r, walker.returned = walker.inner, 1 - chance
