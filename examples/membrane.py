r"""An Euler walker in a slab with membranes, and a diffusivity for each layer. It is right in the limit:

    trivet run --solver cell=examples/membrane.py:solve -k cell --refine dt=4e-3,1e-3,2.5e-4 \
        --expected-order 0.5

Two things keep uniform walkers uniform where the diffusivity jumps. The chance of crossing goes as
1 / sqrt(D) of the side that the walker comes from, and the rest of its step is rescaled to the other side.
To see either go wrong, add `--option mistake=same-chance` or `--option mistake=unscaled`.
"""

import math

import numba
import numpy as np

from problems import Estimate, Layered, Occupancy, Slab, Survival, Uniform, Unsupported
from validation import solves


@numba.njit
def advance(random, positions, limits, sigmas, chances, rescale, steps):
    """Moves the walkers in place. One that reacts is put at infinity.

    `chances[i, side]` is that of passing the lower or upper end of layer i. To pass a wall is to react.
    """
    for walker, x in enumerate(positions):
        layer = np.searchsorted(limits[1:-1], x)
        for _ in range(steps):
            if x == math.inf:
                break
            x += sigmas[layer] * random.standard_normal()
            while not limits[layer] <= x <= limits[layer + 1]:
                side = int(x > limits[layer])
                end, beyond = limits[layer + side], layer + 2 * side - 1
                if random.random() >= chances[layer, side]:
                    x = 2 * end - x
                elif 0 <= beyond < len(sigmas):
                    x = end + (x - end) * (sigmas[beyond] / sigmas[layer] if rescale else 1.0)
                    layer = beyond
                else:
                    x = math.inf
                    break
        positions[walker] = x


def passing_chances(sigmas, permeability, reactivity, dt, mistake):
    """Walkers of density 1 hit a barrier at the rate sigma / (sqrt(2 pi) dt), and k of them must pass."""
    hits = sigmas / (math.sqrt(2 * math.pi) * dt)
    below, above = hits[:-1], hits[1:]
    with np.errstate(divide="ignore"):
        passing = 1 / (1 / np.array(permeability) + 1 / np.minimum(below, above))  # k, while dt is small
    up, down = passing / below, passing / above
    if mistake == "same-chance":
        up = down = np.minimum(up, down)
    first, last = np.minimum(reactivity * sigmas[[0, -1]] * math.sqrt(math.pi / 2), 1)
    return np.column_stack([[first, *down], [*up, last]])


@solves(
    observables=[Survival, Occupancy],
    domains=[Slab, Layered],
    starts=["point", "uniform"],
    walls=["reflecting", "finite"],
    edition="0.3",
)
def solve(problem, seed=1, dt=1e-3, walkers=50_000, mistake="none"):
    if mistake not in ("none", "same-chance", "unscaled"):
        raise ValueError(f"mistake must be none, same-chance or unscaled, got {mistake!r}")
    domain, random = problem.domain, np.random.default_rng(seed)
    if not domain.bounded:
        raise Unsupported("it needs two walls")
    limits = np.array(getattr(domain, "limits", (0, domain.measure)))
    diffusivities = problem.diffusivity * np.array(getattr(domain, "relative_diffusivity", [1]))
    is_uniform = isinstance(problem.start, Uniform)
    positions = random.uniform(0, limits[-1], walkers) if is_uniform else np.full(walkers, problem.start[0])

    times, entries = np.unique(
        problem.times if isinstance(problem, Survival) else problem.time, return_inverse=True
    )
    alive = []
    for span in np.diff(times, prepend=0):
        if steps := math.ceil(span / dt - 1e-9):
            sigmas = np.sqrt(2 * diffusivities * span / steps)
            barriers = getattr(domain, "permeability", ()), problem.edge_reactivity()
            chances = passing_chances(sigmas, *barriers, span / steps, mistake)
            advance(random, positions, limits, sigmas, chances, mistake != "unscaled", steps)
        alive.append(np.isfinite(positions).mean())
    if isinstance(problem, Survival):
        share = np.array(alive)[entries]
    else:
        share = np.diff(np.searchsorted(np.sort(positions), problem.bin_edges, side="right")) / walkers
    return Estimate(share, np.sqrt(share * (1 - share) / walkers), details={"walkers": walkers})
