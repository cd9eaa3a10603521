"""Holds the self-similar route to the meshed one, on random problems in generations 0 to 7.

Usage: python benchmarks/snowflake_sweep.py [PROBLEMS_A_GENERATION [SEED]]

Prints a row for each generation, and exits with 1 if two answers differ by more than both bounds.
"""

import math
import sys
import warnings

import numpy as np

import fem
import problems as p
from problems.domains.geometry import segment_distances


def random_start(random, koch):
    """Anywhere, or on a corner, on an edge or just off it."""
    kind = random.choice(["uniform", "inside", "tip", "corner", "edge", "near"])
    if kind in ("uniform", "tip"):
        return p.Uniform() if kind == "uniform" else koch.tip
    wall = koch.vertices @ [1, 1j]
    while True:
        k = random.integers(len(wall))
        along = 10 ** random.uniform(-3, 0)
        places = {"corner": 0, "edge": along, "near": along + 1j * 10 ** random.uniform(-3, 0)}
        z = (
            wall[k - 1] + (wall[k] - wall[k - 1]) * places[kind]
            if kind in places
            else wall[k] * random.random()
        )
        if koch.contains((z.real, z.imag)):
            return z.real, z.imag


def random_problem(random, generation):
    side, D = 10 ** random.uniform(-2, 2, 2)
    angle = math.pi / 3 if generation == 7 or random.random() < 0.4 else random.uniform(0.5, 3.1)
    koch = p.Koch(generation, side, angle)
    start = random_start(random, koch)
    on_wall = isinstance(start, tuple) and koch.edges_at(start)
    q = math.inf if random.random() < 0.25 and not on_wall else 10 ** random.uniform(-2, 5) / side
    ends = koch.vertices, np.roll(koch.vertices, -1, axis=0)
    clearance = segment_distances(start, *ends).min() if isinstance(start, tuple) else 0
    spread = max(10 ** random.uniform(-6, -0.5) * side**2, clearance**2 / 2)  # so that the wall matters
    times = np.sort(spread * 10 ** random.uniform(-1, 1, 3)) / D
    makers = [
        lambda: p.MeanReactionTime(koch, start, q, D),
        lambda: p.Survival(koch, start, q, times, D),
        lambda: p.PersistenceExponent(koch, start, q, times, D),
        lambda: p.ReactionTimeDensity(koch, start, q, times, D),
        lambda: p.ReactionTimeQuantile(koch, start, q, random.uniform(0.01, 0.99), D),
        lambda: p.ReactionRate(koch, q, times, D),
        lambda: p.LocalTimeMoment(koch, start, times, int(random.integers(1, 5)), D),
        lambda: p.LocalTimeVariance(koch, start, times, D),
    ]
    return makers[random.integers(len(makers))]()


def compared(problem, tolerance, finer):
    """The gap over both bounds, and whether the route met the tolerance. None if the mesh did not."""
    try:
        meshed = fem.solve(problem, tolerance / finer, route="direct")
    except p.Unsupported:
        return None
    if not meshed.details["tolerance_met"]:
        return None
    found = fem.solve(problem, tolerance, route="self-similar")
    gap = np.abs(found.value - meshed.value) / (found.error_bound + meshed.error_bound + math.ulp(0))
    if gap.max() > 1:
        print(f"apart by {gap.max():.2g} times the bounds at the tolerance {tolerance:.3g}: {problem}")
    return gap.max(), found.details["tolerance_met"]


def main(count=5, seed=1):
    warnings.simplefilter("ignore", fem.ToleranceWarning)
    random, worst = np.random.default_rng(seed), 0
    print(
        "| generation | problems | tolerance met | gap over both bounds: median, worst |\n|---|---|---|---|"
    )
    for generation in range(8):
        rows = []
        while len(rows) < count:
            tolerance = 10 ** random.uniform(-3.5 if generation < 6 else -2.5, -2)
            if row := compared(random_problem(random, generation), tolerance, 30 if generation < 4 else 1):
                rows.append(row)
        gaps, met = np.transpose(rows)
        worst = max(worst, gaps.max())
        print(
            f"| {generation} | {len(rows)} | {met.sum():.0f} | {np.median(gaps):.2g}, {gaps.max():.2g} |",
            flush=True,
        )
    return int(worst > 1)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
