"""The scheme of Ye and Grebenkov (arXiv 2505.19748) at a round wall, whose layer is taken for flat."""

from montecarlo._kernel.jit import inlined
from montecarlo._kernel.records import Array, Lanes
from montecarlo._kernel.vectors import Vector, sqrt, where
from montecarlo._round.exit_times import exit_time
from montecarlo._round.steps.moves import end_step
from montecarlo._round.steps.noise import split
from montecarlo._walk.description import ABSORBING

_BELOW = 1 - 1e-6
"""A walker that has just left the layer must not be found inside it by round-off."""


@inlined
def efs_move(walkers: Lanes, sign: Vector, exit_times: Array) -> None:
    """Cross a ball, or go from the height y to the top of the layer in the mean time.

    The wall is then met with the chance 1 - y / width, and gives an exponential local time of mean `width`.
    On an absorbing edge, entering the layer is the reaction.
    """
    y, width = walkers.before1, walkers.epsilon
    in_layer, absorbed = y < _BELOW * width, walkers.reactivity1 >= ABSORBING
    gain = where(absorbed, 1e-12 * width, where(walkers.uniform * width >= y, width * walkers.dip, 0.0))
    stay = where(absorbed, 0.0, width * width - y * y)

    along, across2 = split(walkers)
    scale = y / sqrt(max(along**2 + across2, 1e-30))
    walkers.after1, walkers.forward, walkers.sideways = width, walkers.r + scale * along, scale
    walkers.along_wall = where(in_layer, 1.0, 0.0)
    end = where(in_layer, walkers.wall + sign * width, sqrt(walkers.forward**2 + scale**2 * across2))
    duration = where(in_layer, stay, y * y * exit_time(exit_times, walkers.log_odds))
    end_step(walkers, end, duration, where(in_layer, gain, 0.0))
