"""How often the verdict rule wrongs a correct solver, and how often its intervals cover the truth.

Usage: python benchmarks/false_alarms.py [RUNS]

The solvers are synthetic, so their true means are known. A run has 100 comparisons and the budget 1e-3.
"""

import sys
from typing import NamedTuple

import numpy as np
from scipy import stats

from problems import Estimate
from validation.stats.limit import extrapolate
from validation.stats.order import fit_order, fit_scatter
from validation.stats.pooling import entry_weights, problem_weights, skew_shift
from validation.stats.rule import Array, compare, safe_error, z_score

BUDGET, COMPARISONS, WALKERS = 1e-3, 100, 1000


class Noise(NamedTuple):
    """One walker gives each of `values` with its chance. `states` are the details that the solver reports."""

    values: Array
    chances: Array
    states: tuple[str, ...] = ("walkers",)
    is_probability: bool = False


def on_a_grid(transform: np.ufunc, scale: float = 1.0) -> tuple[Array, Array]:
    """A function of a standard normal that is rounded to halves."""
    normal = np.arange(-5, 5.1, 0.5)
    return transform(scale * normal), stats.norm.pdf(normal) / stats.norm.pdf(normal).sum()


def rare(chance: float) -> Noise:
    return Noise(np.array([0.0, 1.0]), np.array([1 - chance, chance]), is_probability=True)


_WEIGHTS, _CHANCES = on_a_grid(np.exp, 2)
NOISES = {
    "normal": Noise(*on_a_grid(np.positive), ("walkers", "skewness")),
    "chi-square, with its skewness": Noise(*on_a_grid(np.square), ("walkers", "skewness")),
    "chi-square, standard error alone": Noise(*on_a_grid(np.square), ()),
    "log-normal, with its skewness": Noise(*on_a_grid(np.exp), ("walkers", "skewness")),
    "log-normal, standard error alone": Noise(*on_a_grid(np.exp), ()),
    "an event seen 30 times": rare(30 / WALKERS),
    "an event seen twice": rare(2 / WALKERS),
    "rare heavy weights": Noise(np.minimum(_WEIGHTS / 1000, 1), _CHANCES, is_probability=True),
}


def false_alarms(noise: Noise, runs: int, budget: float = BUDGET) -> tuple[int, int]:
    """The runs that Trivet's rule fails, and those that z standard errors alone would."""
    random, level = np.random.default_rng(1), budget / COMPARISONS
    truth = noise.values @ noise.chances
    failed = np.zeros(2, int)
    for batch in np.diff([*range(0, runs, 1000), runs]):
        shares = random.multinomial(WALKERS, noise.chances, batch * COMPARISONS) / WALKERS
        mean = shares @ noise.values
        second, third = (np.sum(shares * (noise.values - mean[:, None]) ** k, axis=1) for k in (2, 3))
        known = {"walkers": WALKERS, "skewness": third / np.maximum(second, 1e-99) ** 1.5 / WALKERS**0.5}
        estimate = Estimate(mean, np.sqrt(second / (WALKERS - 1)), 0, {k: known[k] for k in noise.states})
        exact, most = Estimate(np.full_like(mean, truth)), np.ones(1) if noise.is_probability else None
        ours = compare(estimate, exact, resolution=np.inf, level=level, ceiling=most).uncertainty
        for k, allowed in enumerate((ours, z_score(level) * estimate.standard_error)):
            failed[k] += (abs(mean - truth) > allowed).reshape(batch, -1).any(axis=1).sum()
    return int(failed[0]), int(failed[1])


def covered_orders(order: float, finest_to_noise: float, trials: int) -> int:
    """The 95% intervals that cover the order, on five rungs that halve h, with equal noise on each."""
    random, sizes = np.random.default_rng(1), 0.5 ** np.arange(5)
    noise = np.full(5, sizes[-1] ** order / finest_to_noise)
    errors = sizes**order + noise * random.standard_normal((trials, 5))
    intervals = (fit_order(sizes, e, noise, np.zeros(5), 1e-6).interval(0.05) for e in errors)
    return sum(low <= order <= high for low, high in intervals)


def covered_halves(trials: int) -> int:
    """The same for the order 1/2 in walkers, from 32 runs on each of four rungs."""
    random, sizes = np.random.default_rng(1), 0.25 ** np.arange(4)
    errors = np.sqrt(sizes * random.chisquare(32, (trials, 4)) / 32)
    return sum(low <= 0.5 <= high for low, high in (fit_scatter(sizes, e, 32).interval(0.05) for e in errors))


ERRORS = {
    "h^1/2 + h/2": (0.5, lambda h: h**0.5 + h / 2),
    "h^1/2 - h/2": (0.5, lambda h: h**0.5 - h / 2),
    "h + h^2/2": (1, lambda h: h + h**2 / 2),
    "h - h^2/2": (1, lambda h: h - h**2 / 2),
    "h^2 + h^3/2": (2, lambda h: h**2 + h**3 / 2),
    "h^2 - h^4/2": (2, lambda h: h**2 - h**4 / 2),
    "h (1 - ln h)": (1, lambda h: h * (1 - np.log(h))),
}
"""Each with its order. The coarsest rung has h = 1."""

LADDERS = (0.25 ** np.arange(3), 0.25 ** np.arange(4), 0.5 ** np.arange(4), 0.5 ** np.arange(6))


def missed_limits(error: str, level: float, trials: int, stated: bool) -> int:
    """The intervals at this level that miss the limit. The error is 3 to 3,000 times the noise at h = 1."""
    random, (order, shape), missed = np.random.default_rng(1), ERRORS[error], 0
    for trial in range(trials):
        sizes = LADDERS[trial % len(LADDERS)]
        values = 3 * 1000 ** random.random() * shape(sizes) + random.standard_normal(len(sizes))
        limit = extrapolate(sizes, values, np.ones(len(sizes)), level, order if stated else None)
        missed += abs(limit.value) > z_score(level) * limit.standard_error + limit.error_bound
    return missed


def pooled_alarms(runs: int, level: float, problems: int = 40, walkers: int = WALKERS) -> int:
    """The pooled tests that fail. A problem has two correlated means of exponential samples."""
    random, slopes, alarms = np.random.default_rng(1), [np.ones(2)] * problems, 0
    for _ in range(runs):
        samples = random.gamma(0.5, size=(problems, 3, walkers))
        samples = samples[:, :2] + samples[:, 2:]
        found = Estimate(samples.mean(axis=2), samples.std(axis=2, ddof=1) / walkers**0.5)
        noise = safe_error(found, level)
        excused = skew_shift(noise, found.standard_error)
        own = np.array(
            [entry_weights(slope, each) for slope, each in zip(slopes, noise + excused, strict=True)]
        )
        shifts, errors, bounds = (np.sum(own * array, axis=1) for array in (found.value - 1, noise, excused))
        shares = problem_weights((errors + bounds)[None], 0.0, z_score(level), independent=True)[0]
        alarms += abs(shares @ shifts) > z_score(level) * np.linalg.norm(shares * errors) + shares @ bounds
    return alarms


if __name__ == "__main__":
    runs, trials = int(sys.argv[1]) if sys.argv[1:] else 20_000, 1000
    print(f"| noise | false alarms in {runs:,} runs | with z standard errors alone |\n|---|---|---|")
    for name, noise in NOISES.items():
        print("| {} | {:,} | {:,} |".format(name, *false_alarms(noise, runs)), flush=True)
    print(f"\n| study | 95% intervals that cover the order, of {trials:,} |\n|---|---|")
    for order, ratio in ((0.5, 10), (1, 3), (2, 0.3)):
        covered = covered_orders(order, ratio, trials)
        print(f"| order {order}, finest error {ratio} times the noise | {covered} |")
    print(f"| order 0.5 in walkers | {covered_halves(trials)} |")
    print(f"\n| error | misses at 95%, of {2 * trials:,} | at 99.9%, of {runs // 2:,} |\n|---|---|---|")
    for name in ERRORS:
        counts = [
            missed_limits(name, *at, s) for at in ((0.05, 2 * trials), (1e-3, runs // 2)) for s in (0, 1)
        ]
        print("| {} | {}, {} | {}, {} |".format(name, *counts), flush=True)
    print(
        f"\nPooled tests at the level 0.01: {pooled_alarms(2 * trials, 0.01)} false alarms in {2 * trials:,}"
    )
