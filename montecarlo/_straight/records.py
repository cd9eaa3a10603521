"""The data of the walk among straight walls."""

from typing import NamedTuple

import numpy as np

from montecarlo._kernel.records import Array, interleaved, joined, record
from montecarlo._walk import records

LANES = 8
"""A step has branches that any one lane can call for, so 16 lanes would be 10% slower."""

EDGE = record(
    "x y tx ty low high low_angle high_angle low_clearance high_clearance", "number low_other high_other"
)
"""The points (x, y) + u (tx, ty) for u from `low` to `high`, either of which may be infinite.

The domain is on the left. Each end has its interior angle, the number of the other edge that meets there,
and its clearance: the radius within which the domain is a plain sector.
"""

BOX = record("left right bottom top")
"""A node of the tree over a polygon's edges."""

PIECE = record("x y tx ty length gap2", "level number")
"""A part of the wall waiting to be searched, at the squared distance `gap2`."""

SHAPE = record("extent limit side ratio apex bump turn_cos turn_sin foot_clearance", "generation")
"""No vertex has a coordinate beyond `extent`, and no walker beyond `limit`.

The generation is -1 unless the domain is a snowflake.
"""

RULES = joined(
    records.RULES,
    record(
        "arc reactive_cap smallest_radius contact_height disk_share step_share longest_step",
        "controlled right_angles",
    ),
)
"""`Straight._rules` explains the fields."""

_PLACE = record("x y anchor_x anchor_y reach2", "near_count")
"""Where a walker is, and its list of near edges: no other is within sqrt(`reach2`) of the anchor."""

_MOVE = record("from_x from_y to_x to_y noise_x noise_y noise_span noise_gain room2", "first second")
"""Where the step in hand begins and ends.

`first` and `second` are the places in the near list of the two nearest edges, and `room2` is the squared
distance that a step between them may go.

The noise is made of the step's random draws alone. Its displacement and its gain of local time have the mean
0, and if the step is `bridged`, each coordinate of that displacement has the mean square of `noise_span`.
"""

WALKER = interleaved(joined(records.WALKER, _PLACE, _MOVE), LANES)

REACTIVITY = record("q")

NEAR_CAPACITY = 12


class Walls(NamedTuple):
    """A domain. A snowflake has no stored edges, and a domain of few edges has no boxes."""

    shape: Array
    edges: Array
    boxes: Array


class Search(NamedTuple):
    """The working memory of one thread's searches."""

    near: Array
    """The near list of each lane."""
    gaps: Array
    stack: Array


def new_search() -> Search:
    return Search(np.zeros((LANES, NEAR_CAPACITY), EDGE), np.zeros(NEAR_CAPACITY), np.zeros(64, PIECE))


class Guess(NamedTuple):
    """The rough answer behind the control sums. It has a channel for each output time, or for each edge."""

    frame: Array
    table: Array
    """By level and cell. A level is a range of the time left, or an edge."""
    times: Array
    """The output time of each channel."""


class Geometry(NamedTuple):
    walls: Walls
    search: Search
    reactivity: Array
    """One for all edges, or one for each."""
    guess: Guess
