"""The data that the driver works on. A geometry joins fields of its own to `RULES` and `WALKER`."""

from typing import Any, NamedTuple

from montecarlo._kernel.records import Array, joined, record

Geometry = Any
"""A geometry's own arrays, as a named tuple. The driver only hands it on."""

_POLYNOMIALS = record(
    "centre_x centre_y centre_z scale_x scale_y scale_z lowest_rate", "degree_x degree_y degree_z"
)
"""The `Basis` of the polynomial control sums. Without such sums the degrees are 0."""

RULES = joined(
    record("weight_floor exposure_cap", "reactive deposits timed locates efs lanes first", "seed"),
    _POLYNOMIALS,
)
"""What all walkers share. `Kernel.shared_rules` explains the fields."""

OUTPUT = record("time epsilon", "first_sum")
"""When a reading is due, the epsilon to use until then, and the first of the control sums that it reads."""

_STATE = record(
    "clock local_time exposure threshold weight deposited corner_error corner_volume "
    "diffusivity due deadline epsilon exponential",
    "lane column output status steps edge deposit_count",
    "s0 s1 s2 s3",
)
"""A walker, and the state of its random stream. It fills one `column` of the log, or -1 if its lane is idle.

Its `exposure` is the sum of q l, and it has reacted, on its `edge`, once that passes its `threshold`. Its
next reading, number `output`, is `due` at that clock. Over the corners that it left in one step,
`corner_error` sums the possible error in the second moment of the local time (times q^2 if walls react), and
`corner_volume` the cubes of the radii. Both are weighted by the chance of survival. Its `diffusivity` is
that of its layer, over the problem's own.
"""

STEP = record(
    "duration gain1 before1 after1 reactivity1 gain2 before2 after2 reactivity2", "edge1 edge2 bridged"
)
"""What a geometry says of a step: its duration, and its `gain` of local time on each of at most two edges.

If `bridged`, each gain is that of a Brownian bridge between the heights `before` and `after` over the edge.
"""

_LAST_STEP = record("from_clock from_local_time from_exposure exposure1 exposure2")
"""The state before the last step, and the exposure that it brought on each edge."""

NODE = record("time weight")
"""A node of the quadrature rule for the phase. The last is at an infinite time."""

_PHASE = record("phase_x phase_y phase_z node_time output_time", "node")
"""The sum of weight times position over the nodes so far. A walker is `due` at its next node or output."""

WALKER = joined(_STATE, STEP, _LAST_STEP, _PHASE)

SUM = record("total")
"""One control sum of a walker."""


class Plan(NamedTuple):
    rules: Array
    outputs: Array
    nodes: Array
    walkers: Array
    """One interleaved record of zeros, which gives the driver the type of its walkers."""


class Tallies(NamedTuple):
    """What is summed along each lane's path, and does not fit in its walker's record."""

    sums: Array
    deposits: Array
    """By lane and edge, the weight that the walker has left there so far."""
    deposit_edges: Array
    """By lane, the edges on which it has left any."""
