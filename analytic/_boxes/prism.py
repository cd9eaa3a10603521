"""The height is independent of the position in the base, so a prism is the product of a slab and its base."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy.linalg import block_diag

from analytic._boxes.block import Block, Separated
from analytic._boxes.slab import between_walls
from analytic._laws.protocols import BoundedFactor
from analytic._layers.occupancy import Component
from analytic._numerics.bounded import Array
from problems import Prism, Uniform
from problems.observables.fields import Start


class Base(Protocol):
    """What a prism needs of the region of its base. The fields are those of `Separated`."""

    @property
    def law(self) -> BoundedFactor: ...

    @property
    def edges(self) -> list[list[int]]: ...

    @property
    def frame(self) -> Array: ...

    @property
    def components(self) -> Sequence[Component]: ...


def over(base: Base, prism: Prism, start: Start, reactivity: Array) -> Separated:
    z = start if isinstance(start, Uniform) else start[2:]
    height = between_walls(prism.upright, z, reactivity[prism.floor :])
    edges = [[prism.floor + wall] for [wall] in height.edges]
    components = [
        height.components[0]._replace(origin=np.zeros(3), axes=np.eye(3)[2:]),
        *(
            part._replace(origin=np.append(part.origin, 0), axes=np.pad(part.axes, [(0, 0), (0, 1)]))
            for part in base.components
        ),
    ]
    frame = np.roll(block_diag(base.frame, 1), 1, 0)
    return Separated(prism, Block(height.law, base.law), edges + base.edges, frame, components)
