"""How to recognise a rectangle in a Polygon, and separate its variables."""

import numpy as np

from analytic._boxes.block import Block, Separated
from analytic._boxes.interval import Interval, UniformInterval
from analytic._layers.occupancy import Component
from analytic._layers.stack import Stack
from analytic._numerics.bounded import EPS, Array
from problems import Polygon, Uniform, Unsupported
from problems.observables.fields import Start


def separate(polygon: Polygon, start: Start, reactivity: Array) -> list[Separated]:
    """The polygon as two intervals. Unsupported if it is not a rectangle.

    If rounded vertices leave the sides in doubt, copies follow whose sides are moved by that much.
    """
    sides, inward, distances, uncertainty = _recognise(polygon, start)
    if any(len(set(reactivity[side])) > 1 for side in sides):
        raise Unsupported("variables do not separate when the reactivity changes along a side")
    q = [float(reactivity[side[0]]) for side in sides]
    kind = UniformInterval if isinstance(start, Uniform) else Interval

    def placed(d: list[float]) -> Separated:
        axes = [sorted((side, side + 2), key=d.__getitem__) for side in (0, 1)]
        first, second = (kind(d[near], d[far], q[near], q[far]) for near, far in axes)
        edges = [sides[side] for axis in axes for side in axis]
        return Separated(polygon, Block(first, second), edges, inward[:2], [across(0, d), across(1, d)])

    def across(side: int, d: list[float]) -> Component:
        x = None if isinstance(start, Uniform) else d[side]
        stack = Stack.of(1, (0.0, d[side] + d[side + 2]), (q[side], q[side + 2]), x)
        return Component(
            stack, _reference(polygon, start) - d[side] * inward[side], inward[side, None], np.ones(1)
        )

    moves = np.array([[0, 0, 0, 0], [1, 2, 0, 0], [0, 0, 1, 2]])[: 3 if uncertainty else 1]
    return [placed(d) for d in (distances + uncertainty * moves * (distances > 0)).tolist()]


def _reference(polygon: Polygon, start: Start) -> Array:
    """The point from which the distances to the sides are measured."""
    return polygon.rings()[0].points.mean(axis=0) if isinstance(start, Uniform) else np.array(start)


def _recognise(polygon: Polygon, start: Start) -> tuple[list[list[int]], Array, Array, float]:
    """For each side, anticlockwise: its edges, inward normal and distance from the start or the centre.

    Then how far those distances are in doubt, which is 0 if the sides follow the axes.
    """
    refusal = Unsupported("among polygons only rectangles have formulas")
    if polygon.holes:
        raise refusal
    points, edges = polygon.rings()[0]
    steps = np.roll(points, -1, axis=0) - points
    longest = steps[np.argmax(np.hypot(*steps.T))]
    along = longest / np.hypot(*longest)
    across = np.array([-along[1], along[0]])
    inward = np.array([across, -along, -across, along])

    # Each edge belongs to the side whose direction it has, and both its ends must lie on that side.
    side_of = np.argmax(steps @ np.roll(inward, 1, axis=0).T, axis=1)
    heights = (points - _reference(polygon, start)) @ inward.T
    distances = -heights.min(axis=0)
    k = np.arange(len(points))
    misfit = max((ends[k, side_of] + distances[side_of]).max() for ends in (heights, np.roll(heights, -1, 0)))
    rounding = 4 * EPS * float(abs(points).max())
    if misfit > min(8 * rounding, 1e-6 * (distances[:2] + distances[2:]).min()) or len(set(side_of)) < 4:
        raise refusal

    sides = [edges[side_of == side].tolist() for side in range(4)]
    touched = set() if isinstance(start, Uniform) else set(polygon.edges_at(start))
    on_side = np.array([bool(touched.intersection(side)) for side in sides])
    distances = np.where(on_side, 0.0, np.maximum(distances + np.roll(distances * on_side, 2), 0))
    return sides, inward, distances, float(misfit + (rounding if along.all() else 0.0))
