"""pytrax, a lattice walker for voxel images of porous media.

Its walls reflect, and its starts are uniform.
"""

import numpy as np
import pytrax

from problems import Box, EchoSignal, Estimate, MeanSquaredDisplacement
from validation import solves


@solves(
    observables=[MeanSquaredDisplacement, EchoSignal],
    domains="box",
    dimensions=[2, 3],
    starts="uniform",
    walls="reflecting",
)
def solve(
    problem: MeanSquaredDisplacement | EchoSignal,
    seed: int = 1,
    hops: int = 1000,
    walkers: int = 2000,
    own_seed: bool = False,
) -> Estimate:
    """The voxel is as wide as makes `hops` hops last the time. `own_seed` is pytrax's `seed=True`."""
    box = Box.of(problem)
    np.random.seed(seed)  # noqa: NPY002 (pytrax draws from the global generator)

    def displacements(time: float) -> np.ndarray:
        voxel = np.sqrt(2 * len(box.size) * problem.diffusivity * time / hops)
        image = np.pad(np.ones(np.round(box.size / voxel).astype(int), np.int8), 1)
        walk = pytrax.RandomWalk(image, seed=own_seed)
        walk.run(nt=hops + 1, nw=walkers, stride=hops, num_proc=1)
        return voxel * (walk.real_coords[1] - walk.real_coords[0])

    if isinstance(problem, EchoSignal):
        samples = np.cos(displacements(problem.time) @ box.wavevectors.T)
    else:
        samples = np.column_stack([np.sum(displacements(t) ** 2, axis=1) for t in problem.times])
    error = samples.std(axis=0, ddof=1) / np.sqrt(walkers)
    return Estimate(samples.mean(axis=0), error, details={"walkers": walkers})
