"""What the solvers of the zoo share: a problem as plain arrays, and its answer from where walkers end."""

from typing import NamedTuple

import numpy as np

from problems import (
    Ball,
    Box,
    Disk,
    EchoSignal,
    Estimate,
    MeanSquaredDisplacement,
    Occupancy,
    Survival,
    Unsupported,
)

OBSERVABLES = [Survival, EchoSignal, MeanSquaredDisplacement, Occupancy]
BOXES = {
    "observables": OBSERVABLES,
    "domains": "box",
    "dimensions": [2, 3],
    "starts": "all",
    "walls": "finite",
    "edition": "0.3",
}
BOXES_AND_BALLS = BOXES | {"domains": ["box", Disk, Ball]}


class Scene(NamedTuple):
    """A box that runs from 0 to `size` along each axis or, if `radius` is not 0, a disk or a ball.

    `reactivity[k]` is the pair of q at the two ends of axis k. A round wall has the same in every place.
    """

    size: np.ndarray
    radius: float
    reactivity: np.ndarray
    diffusivity: float


def scene_of(problem, q=1.0):
    """The scene with its reactivities multiplied by `q`, and the `origin` and `axes` of its coordinates."""
    domain, d = problem.domain, problem.domain.dimension
    if isinstance(domain, Disk | Ball):
        walls = np.unique(getattr(problem, "reactivity", 0.0))
        if len(walls) > 1:
            raise Unsupported("a round wall must have one reactivity")
        size, radius, reactivity = np.full(d, 2 * domain.radius), domain.radius, np.full((d, 2), walls[0])
        origin, axes = np.zeros(d), np.eye(d)
    else:
        box, frame = Box.of(problem), domain.box_frame()
        size, radius, reactivity, origin, axes = box.size, 0.0, box.reactivity, frame.origin, frame.axes
    return Scene(np.array(size), radius, q * reactivity, problem.diffusivity), origin, axes


def times_of(problem):
    return problem.times if hasattr(problem, "times") else [problem.time]


def directions(random, count, d):
    normal = random.standard_normal((count, d))
    return normal / np.linalg.norm(normal, axis=1, keepdims=True)


def uniform(random, scene, count):
    d = len(scene.size)
    if not scene.radius:
        return scene.size * random.random((count, d))
    return scene.radius * random.random((count, 1)) ** (1 / d) * directions(random, count, d)


def samples(problem, start, end, weight):
    """A row for each entry of the answer, with what each walker adds to it."""
    if isinstance(problem, Survival):
        return [weight]
    if isinstance(problem, MeanSquaredDisplacement):
        return [np.sum((end - start) ** 2, axis=1)[weight > 0]]
    if isinstance(problem, Occupancy):
        place = problem.coordinate(end)
        return [weight * ((a < place) & (place <= b)) for a, b in zip(*problem.intervals, strict=True)]
    return weight * np.cos(np.array(problem.wavevectors) @ (end - start).T)


def simulate(problem, walk, setting, seed, walkers, q=1.0, threads=1):
    """The answer from new walkers for each time, in as many batches as a program would have `threads`.

    `walk(random, scene, x, time, setting)` moves each row of x, and returns each walker's weight: the chance
    that it has not reacted.
    """
    scene, origin, axes = scene_of(problem, q)
    streams = [np.random.default_rng([seed, thread]) for thread in range(threads)]
    count = walkers // threads

    def batch(random, time):
        if isinstance(problem.start, tuple):
            x = np.tile(axes @ (problem.start - origin), (count, 1))
        else:
            x = uniform(random, scene, count)
        start = origin + x @ axes
        weight = walk(random, scene, x, float(time), setting) if time else np.ones(count)
        return samples(problem, start, origin + x @ axes, weight)

    rows = [row for time in times_of(problem) for row in np.hstack([batch(one, time) for one in streams])]
    errors = [np.std(row, ddof=1) / np.sqrt(len(row)) for row in rows]
    return Estimate([np.mean(row) for row in rows], errors, details={"walkers": count * threads})
