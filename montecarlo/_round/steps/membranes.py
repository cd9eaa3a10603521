"""What a membrane does to a step along it.

A walker in layer i meets a membrane of permeability k as a wall of reactivity k / D_i, and where it would
have reacted it goes on from the other side (snapping-out Brownian motion, Lejay 2016). If that happens about
once in a step or less, the step ends at the first crossing. Otherwise one step makes all the crossings.
"""

import math
from typing import NamedTuple

from montecarlo._kernel import draws
from montecarlo._kernel.draws import decay_chances
from montecarlo._kernel.jit import inlined
from montecarlo._kernel.random import passage_share
from montecarlo._kernel.records import Array, Lanes, Record, pick
from montecarlo._kernel.vectors import Mask, Vector, double, flags, single, sqrt, where
from montecarlo._round.steps.moves import duration_of
from montecarlo._round.steps.noise import split
from montecarlo._round.steps.turning import angular_clock, wall_step_clock

_REACH = 4.1
"""Steps are accepted in proportion to their weight up to this many standard deviations, and then always.

That leaves out under 1e-5 of the law.
"""


class _Draws(NamedTuple):
    first: Vector
    """An exponential, for the first crossing."""
    words: tuple[Vector, Vector, Vector]
    """Random bits for `_share`, which most steps do not need."""


@inlined
def _share(a: Vector, b: Vector, variance: Vector, drawn: _Draws) -> Vector:
    one, two, three = drawn.words
    return passage_share(a, b, variance, draws.normal_pair(one, two)[0], draws.uniform(three))


@inlined
def _stop_at_crossing(walkers: Lanes, applies: Mask, permeance: Vector, drawn: _Draws) -> Mask:
    """Cut the step short where its local time reaches an exponential level. Returns whether it does."""
    level = drawn.first * walkers.diffusivity / permeance
    crossed = applies & (walkers.gain1 > level)
    if flags(crossed):
        before, after = walkers.before1 + level, walkers.after1 + walkers.gain1 - level
        share = _share(before, after, walkers.variance, drawn)
        walkers.r = where(crossed, walkers.wall, walkers.r)
        walkers.duration = where(crossed, share * walkers.duration, walkers.duration)
        walkers.after1, walkers.gain1 = (
            where(crossed, 0.0, walkers.after1),
            where(crossed, level, walkers.gain1),
        )
    return crossed


@inlined
def _sides(walkers: Lanes, gain: Vector, rate: Vector, chance: Vector, first: Vector) -> tuple[Mask, Vector]:
    """Whether a path ends on the far side, and how much of its local time `gain` it gets there.

    In local time the side is a Markov chain: at the given `rate` it is drawn afresh, and is the far one with
    the given `chance`. The stretches before the first draw and after the last are exact. The far side's share
    of the stretch between them has its true mean and variance.
    """
    (word1, word2), (word3, _) = draws.two_words(walkers), draws.two_words(walkers)
    rest = max(gain - first / rate, 0.0)
    last = min(double(draws.exponential(word1)) / rate, rest)
    ends_far = (rest > 0) & (draws.uniform(word2) < chance)

    x = single(min(rate * (rest - last), 1e15))
    spread2 = where(x < 0.1, 1 - x * (1 / 3 - x * (1 / 12)), 2 * (x - decay_chances(x)[0]) / (x * x))
    share = chance + double(sqrt(spread2)) * (where(draws.uniform(word3) < chance, 1.0, 0.0) - chance)
    return ends_far, (rest - last) * share + where(ends_far, last, 0.0)


@inlined
def _cross_freely(
    walkers: Lanes, rules: Record, applies: Mask, sign: Vector, membrane: Lanes, drawn: _Draws
) -> tuple[Mask, Vector]:
    """Replace the step by one with any number of crossings. Returns whether it ends beyond, and its clock H.

    At a flat membrane, the height over sqrt(D) of its side is one reflected Brownian motion whatever the
    side. That is the proposal. Against it the true law has Girsanov's density, with x = r / r0 at the end
    and the local times l on the two sides: x^nu exp(nu (l inside - l outside) / R + nu (1 - nu) H / 2).
    """
    nu, r, radius = rules.nu, walkers.from_r, walkers.wall
    near, far = sqrt(walkers.diffusivity), sqrt(where(sign > 0, membrane.below, membrane.above))
    s, before = walkers.variance / walkers.diffusivity, walkers.before1 / near
    shift = sign * sqrt(s) * split(walkers)[0]
    gain = max((sqrt(shift**2 + 2 * s * walkers.dip) - shift) * 0.5 - before, 0.0)
    after = max(before + shift + gain, 0.0)

    rate = membrane.permeance * (1 / near + 1 / far)
    ends_far, far_gain = _sides(walkers, gain, rate, far / (near + far), drawn.first)
    near_gain, far_after = max(gain - far_gain, 0.0), where(ends_far, after, 0.0)
    near_after = after - far_after
    end, clock = radius + sign * (near * near_after - far * far_after), 0 * s
    if rules.turns or rules.dimension == 2:
        there = _share(far_gain + far_after, before + near_gain + near_after, s, drawn)
        clock = angular_clock(
            walkers, sign, near**2 * s * (1 - there), walkers.before1, near * near_after, near * near_gain
        )
        clock += angular_clock(walkers, -sign, far**2 * s * there, 0 * s, far * far_after, far * far_gain)

    accepted = applies
    if rules.dimension > 1:
        x, largest = max(end / r, 0.0), _REACH * max(near, far) * sqrt(s) / min(r, radius)
        exponent = nu * (largest + sign * (near * near_gain - far * far_gain) / radius - (1 - nu) / 2 * clock)
        chance = (x if rules.dimension == 3 else sqrt(x)) * double(
            decay_chances(single(max(exponent, 0.0)))[1]
        )
        accepted &= walkers.uniform < chance
    walkers.r = where(accepted, end, where(applies, r, walkers.r))
    walkers.duration = where(
        accepted, duration_of(walkers, walkers.variance), where(applies, 0.0, walkers.duration)
    )
    return accepted & ends_far, where(accepted, clock, 0.0)


@inlined
def _faced(walkers: Lanes, sign: Vector) -> Vector:
    return walkers.layer + where(sign > 0, 0, 1)


@inlined
def longest_step(walkers: Lanes, rules: Record, sign: Vector, surfaces: Array) -> Vector:
    """The largest variance of a step along the surface that each walker faces."""
    if rules.crosses_freely:
        return pick(surfaces, _faced(walkers, sign)).longest_step * walkers.diffusivity
    return math.inf * walkers.diffusivity


@inlined
def meet_membranes(walkers: Lanes, rules: Record, sign: Vector, surfaces: Array) -> Vector:
    """Amend the steps that took a membrane for a reflecting wall. Returns the clock H of each step."""
    (word1, word2), (word3, word4) = draws.two_words(walkers), draws.two_words(walkers)
    drawn = _Draws(double(draws.exponential(word1)), (word2, word3, word4))
    number = _faced(walkers, sign)
    membrane, on_membrane = pick(surfaces, number), (number > 0) & (number < len(surfaces) - 1)
    applies = on_membrane & (walkers.along_wall > 0) & (walkers.from_r <= rules.far)
    freely = applies & (longest_step(walkers, rules, sign, surfaces) < math.inf)
    crossed, clock = _stop_at_crossing(walkers, applies & ~freely, membrane.permeance, drawn), 0 * sign
    if rules.turns:
        clock = wall_step_clock(walkers, sign)
    if rules.crosses_freely:
        beyond, own_clock = _cross_freely(walkers, rules, freely, sign, membrane, drawn)
        crossed, clock = crossed | beyond, where(freely, own_clock, clock)
    walkers.gain1 = where(on_membrane, 0.0, walkers.gain1)
    if flags(crossed):
        walkers.layer += where(crossed, where(sign > 0, -1, 1), 0)
        inner = pick(surfaces, walkers.layer)
        walkers.inner, walkers.diffusivity = inner.radius, inner.above
        walkers.outer = pick(surfaces, walkers.layer + 1).radius
    walkers.r = min(walkers.outer, max(walkers.inner, walkers.r))
    return clock
