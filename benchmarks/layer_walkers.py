"""The walkers in layers and under gradient pulses, against the formulas.

Usage: python benchmarks/layer_walkers.py sweep [STACKS [WALKERS]] | bias ERROR | signal ERROR | cost

`sweep` draws awkward stacks, every other one in SI units, and gives the z-scores of each observable.
`bias` and `signal` run each problem to the standard error ERROR, and `cost` times a walker.
"""

import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from math import inf

import numpy as np

import analytic
import montecarlo
import problems as p

PGSE = p.Waveform.pgse(0.3, 0.8)
BASES = {"slab": p.Slab(1.3), "disk": p.Disk(1.3), "ball": p.Ball(1.3)}


def walk(problem: p.Problem, walkers: int, seed: int = 1, **options: bool) -> p.Estimate:
    estimate = montecarlo.solve(problem, walkers, seed, workers=1, progress=False, **options)
    assert not estimate.details["lost_walkers"]
    return estimate


def awkward_problems(seed: int) -> Iterator[p.Problem]:
    """One stack of up to four layers, whose diffusivities differ by up to 1e4, and a problem of each kind."""
    rng = np.random.default_rng(seed)
    size, d = (3e-6, 2e-9) if seed % 2 else (1.3, 0.7)
    inner, count = 0.3 * size, rng.integers(1, 4)
    hollow = [p.Annulus(inner, size), p.Shell(inner, size), p.Annulus(inner, inf), p.Shell(inner, inf)]
    base = [p.Slab(size), p.Slab(inf), p.Disk(size), p.Ball(size), *hollow][rng.integers(8)]
    interfaces = size * np.sort(rng.choice(np.arange(0.4, 0.95, 0.11), count, replace=False))
    permeability = d / size * rng.choice([0, 0.1, 1, 7, 30, 1e4, inf], count)
    ratios = 10 ** rng.uniform(-rng.choice([1, 4]), 0, count + 1)
    domain = p.Layered(base, interfaces, permeability, ratios / ratios.max())
    direction = {1: [1.0], 2: [0.6, -0.8], 3: [0.48, -0.64, 0.6]}[base.dimension]
    start = tuple(size * rng.uniform(0.31, 0.99) * np.array(direction))
    start = p.Uniform() if base.bounded and rng.random() < 0.3 else start
    q, t = tuple(rng.choice([0.4, 3, 40, inf], base.edge_count) / size), size**2 / d * rng.uniform(0.02, 0.4)
    yield p.Survival(domain, start, q, [t / 5, t], d)
    yield p.LocalTimeMoment(domain, start, [t], 2, d)
    yield p.Occupancy(domain, start, t, [0, *interfaces, size], "radius" if base.dimension > 1 else "x", q, d)
    yield p.MeanSquaredDisplacement(domain, start, [t], d)
    yield p.ReactionRate(domain, q, [t], d)
    if ratios.min() > 0.03 * ratios.max():  # Otherwise a walker lives for 1e6 steps.
        yield p.MeanReactionTime(domain, start, q, d)
        yield p.ReactionTimeQuantile(domain, start, q, [0.2], d)
        yield p.SpreadHarmonicMeasure(domain.sped_up(1 / d), start, q)
    if base.bounded:
        vector = np.array([direction]) * rng.uniform(1, 6) / size
        yield p.EchoSignal(domain, vector, t, q, d)
        yield p.GradientSignal(domain, p.Waveform.pgse(t / 3, t, t / 20), 3 * vector / t, 0, d)


def z_scores(problem: p.Problem, walkers: int, seed: int) -> np.ndarray:
    """The errors beyond both bounds, in standard errors. A count of none or all has one walker's."""
    exact, estimate = analytic.solve(problem), walk(problem, walkers, seed)
    difference, error = estimate.value - exact.value, estimate.standard_error
    if problem.kind == "probability":
        error = np.maximum(error, 1 / walkers)
    excess = np.maximum(abs(difference) - estimate.error_bound - exact.error_bound, 0)
    return np.sign(difference) * excess / np.maximum(error, 1e-300)


def sweep(stacks: int = 100, walkers: int = 20_000) -> None:
    scores, declined = defaultdict(list), defaultdict(int)
    for seed in range(stacks):
        for k, problem in enumerate(awkward_problems(seed)):
            try:
                z = z_scores(problem, walkers, 100 * seed + k)
            except p.Unsupported:
                declined[type(problem).__name__] += 1
                continue
            scores[type(problem).__name__] += list(z)
            if abs(z).max() > 4:
                print(seed, z, problem, file=sys.stderr, flush=True)
    print("| observable | entries | declined | root mean square of z | largest z |\n|---|---|---|---|---|")
    for name, z in scores.items():
        spread, largest = np.sqrt(np.mean(np.square(z))), np.abs(z).max()
        print(f"| {name} | {len(z)} | {declined[name]} | {spread:.2f} | {largest:.1f} |")


def measure_bias(name: str, problem: p.Problem, error: float, seed: int, relative: bool) -> None:
    exact = analytic.solve(problem).value[0]
    unit = exact if relative else 1.0
    walkers = int(20_000 * (walk(problem, 20_000, 0).standard_error[0] / (unit * error)) ** 2)
    estimate = walk(problem, max(walkers, 20_000), seed)
    bias, spread = (estimate.value[0] - exact) / unit, estimate.standard_error[0] / unit
    print(f"| {name} | {bias:+.1e} | {spread:.1e} | {bias / spread:+.1f} |", flush=True)


def bias(error: float) -> None:
    """The mean reaction time from inside, relative to itself: every walker must cross, most many times."""
    cases = [(name, base, k) for name, base in BASES.items() for k in (0.9, 12.0, inf)]
    for seed, (name, base, k) in enumerate(cases, 1):
        domain, q = p.Layered(base, [0.6], k, [0.4, 1.7]), (0, 2) if base.dimension == 1 else 2
        problem = p.MeanReactionTime(domain, (0.2, 0, 0)[: base.dimension], q)
        measure_bias(f"{name}, k = {k:g}", problem, error, seed, relative=True)


def signal(error: float) -> None:
    box = p.Polygon([(0, 0), (1.3, 0), (1.3, 0.8), (0, 0.8)])
    for seed, (name, domain) in enumerate((BASES | {"box": box}).items(), 1):
        problem = p.GradientSignal(domain, PGSE, [(8, 0, 0)[: domain.dimension]], 0, 0.7)
        measure_bias(name, problem, error, seed, relative=False)


def cost() -> None:
    """The survival from a uniform start in the unit ball, with q = 2 and a membrane half way out."""
    domains = {"plain": p.Ball(1.0)} | {k: p.Layered(p.Ball(1.0), [0.5], k) for k in (1.0, 1e4)}
    print("| D t / R^2 | controls | plain ball, ns | k R / D = 1, times that | 1e4 |\n|---|---|---|---|---|")
    for t in (0.01, 0.1, 1.0):
        for controls in (True, False):
            seconds = dict.fromkeys(domains, inf)
            for walkers in (1000, 100_000, 100_000, 100_000):  # The first may compile.
                for name, domain in domains.items():
                    started = time.process_time()
                    walk(p.Survival(domain, p.Uniform(), 2.0, [t]), walkers, controls=controls)
                    seconds[name] = min(seconds[name], (time.process_time() - started) / walkers)
            plain, *others = seconds.values()
            ratios = " | ".join(f"{other / plain:.1f}" for other in others)
            print(f"| {t:g} | {controls} | {1e9 * plain:.0f} | {ratios} |")


if __name__ == "__main__":
    name, *numbers = sys.argv[1:]
    {"sweep": sweep, "bias": bias, "signal": signal, "cost": cost}[name](
        *map(int if name == "sweep" else float, numbers)
    )
