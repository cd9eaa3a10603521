"""The data of the walk among round walls."""

from typing import NamedTuple

from montecarlo._kernel.records import Array, interleaved, joined, record
from montecarlo._walk import records

LANES = 16
"""A step is one long chain of operations, so the processor needs more lanes than a register has."""

RULES = joined(
    records.RULES,
    record(
        "inner outer inner_reactivity nu bend far step_share longest_step decay depth",
        "dimension endless turns cut crosses_freely",
    ),
)
"""`Round._rules` explains the fields."""

ARC = record("begin begin_u begin_v end_u end_v wide arc_reactivity", "arc_edge")
"""A stretch of the outer wall, anticlockwise from the angle `begin`, between two unit vectors.

They lie in the plane of a disk, or in the half plane (z, distance from the axis) of a ball. An arc is `wide`
if it spans more than pi.
"""

SURFACE = record("radius below above permeance longest_step", "sealed")
"""A wall or a membrane, from the inside out. A centre has the radius -inf, and an open side inf.

`below` and `above` are the relative diffusivities on its two sides, or 0 where there is no layer, and the
`permeance` is the permeability over D. It is crossed freely if it has a finite `longest_step`. The layer
above is `sealed` if its walkers would go on for ever.
"""

_PLACE = record("r nx ny nz inner outer", "layer")
"""A walker is at the radius r in the direction n, between surface number `layer` and the next."""

_DRAWS = record("gx gy gz dip log_odds uniform")
"""For one step: a standard normal vector, -ln u and ln((1 - u) / u) of a uniform u, and another uniform."""

_MOVE = record("from_r from_inverse from_nx from_ny from_nz wall variance forward sideways along_wall")
"""The last step, which faced the wall of radius `wall`. It was proposed with this `variance`.

Unless it went `along_wall`, it ended at `forward` n plus `sideways` times the part of the normal vector
across n.
"""

_NOISE = record("factor span radial squared curved returned")
"""For control sums: the `factor` and `span` of the last step's `Noise`, and the terms of `steps/guess.py`."""

WALKER = interleaved(joined(records.WALKER, _PLACE, ARC, _DRAWS, _MOVE, _NOISE), LANES)
"""Each has a copy of the arc that it is under."""


class Geometry(NamedTuple):
    surfaces: Array
    arcs: Array
    exit_times: Array
    times: Array
    """The output times that have control sums."""
