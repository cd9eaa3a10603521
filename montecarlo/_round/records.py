"""The data of the walk among round walls."""

from typing import NamedTuple

from montecarlo._kernel.records import Array, interleaved, joined, record
from montecarlo._walk import records

LANES = 16
"""A step is one long chain of operations, so the processor needs more lanes than a register has."""

RULES = joined(
    records.RULES,
    record("inner outer inner_reactivity nu bend far step_share decay depth", "dimension endless turns cut"),
)
"""`Round._rules` explains the fields."""

ARC = record("begin begin_u begin_v end_u end_v wide arc_reactivity", "arc_edge")
"""A stretch of the outer wall, anticlockwise from the angle `begin`, between two unit vectors.

They lie in the plane of a disk, or in the half plane (z, distance from the axis) of a ball. An arc is `wide`
if it spans more than pi.
"""

_PLACE = record("r nx ny nz")
"""A walker is at the radius r in the direction n."""

_DRAWS = record("gx gy gz dip log_odds uniform")
"""For one step: a standard normal vector, -ln u and ln((1 - u) / u) of a uniform u, and another uniform."""

_MOVE = record("from_r from_inverse from_nx from_ny from_nz wall forward sideways along_wall")
"""The last step, which faced the wall of radius `wall`.

Unless it went `along_wall`, it ended at `forward` n plus `sideways` times the part of the normal vector
across n.
"""

_NOISE = record("radial squared curved returned")
"""Numbers of mean zero from the last step's draws: see `steps/guess.py`."""

WALKER = interleaved(joined(records.WALKER, _PLACE, ARC, _DRAWS, _MOVE, _NOISE), LANES)
"""Each has a copy of the arc that it is under."""


class Geometry(NamedTuple):
    arcs: Array
    exit_times: Array
    times: Array
    """The output times that have control sums."""
