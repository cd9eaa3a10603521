"""The conditions on the boundary of a mesh, in one dimension or two."""

import math
from typing import Protocol

import numpy as np

from fem import _limits
from fem._meshing.mesh import Array

Reactivity = float | tuple[float, ...]


class Tagged(Protocol):
    @property
    def tags(self) -> Array: ...


def on_segments(boundary: Tagged, reactivity: Reactivity) -> Array:
    """The reactivity of each boundary segment. Those that are no wall reflect."""
    values, tags = np.asarray(reactivity), boundary.tags
    q = np.where(tags >= 0, values[tags.clip(min=0)] if values.ndim else values, 0.0)
    return np.where(q >= _limits.ABSORBING, math.inf, q)


def is_uniform(reactivity: Reactivity) -> bool:
    return bool(np.min(reactivity) == np.max(reactivity))
