"""Are the Monte Carlo error bars honest? Prints a table of z-scores against exact answers, over many seeds.

Usage: python calibration.py [SEEDS [WALKERS]]

Each row is one entry of one observable, so its z-scores are independent. They leave the error bound out. The
misses are those of the verdict rule. The exit status is 1 if it misses more often than its levels allow.
"""

import sys
from math import inf, pi, sqrt
from typing import NamedTuple

import numpy as np
from scipy import stats

import analytic
import montecarlo
import problems as p
from validation.checks.sampling import with_heavy_walker
from validation.stats.rule import compare

LEVELS = (1e-2, 1e-3, 1e-6)
"""The chances of a miss. The last is about that of one comparison in the gate."""

D, MIXED = 0.7, [1.3, inf, 0, 2.5]
RECTANGLE = p.Polygon([(0, 0), (1.7, 0), (1.7, 0.9), (0, 0.9)])

CASES = [
    (p.LocalTimeMoment(p.Wedge(1.1), (0, 0), [0.6], 1, D), {0: "mean"}),
    (p.LocalTimeMoment(p.Wedge(4.4), (0, 0), [0.6], 4, D), {0: "order 4"}),
    (p.LocalTimeVariance(p.Wedge(2.2), (0, 0), [0.6], D), {0: ""}),
    (p.LocalTimeCDF(p.Wedge(pi / 2), (0.3, 0.6), 0.6, [0, 2], D), {0: "atom", 1: "upper tail"}),
    (p.LocalTimeDensity(p.Wedge(4.4), (0, 0), 0.6, [0.4, 0.7], D), {0: ""}),
    (p.CrossingTimeDensity(p.Wedge(2.2), (0, 0), 0.9, [0.2, 0.5], D), {0: ""}),
    (p.Survival(RECTANGLE, (0.4, 0.3), MIXED, [0.03, 0.9], D), {0: "early", 1: "late"}),
    (p.PersistenceExponent(RECTANGLE, (0.4, 0.3), MIXED, [0.05, 0.6], D), {0: "early", 1: "late"}),
    (
        p.ReactionTimeQuantile(RECTANGLE, (0.4, 0.3), MIXED, [0.05, 0.5, 0.95], D),
        {0: "5%", 1: "median", 2: "95%"},
    ),
    (p.MeanReactionTime(RECTANGLE, (0.4, 0.3), MIXED, D), {0: ""}),
    (p.SpreadHarmonicMeasure(RECTANGLE, (0.4, 0.3), MIXED), {0: "reactive edge", 1: "absorbing edge"}),
    (p.SectorEscape(1.1, 1.3, (0.4, 0.1), D), {0: "time", 1: "angle", 2: "local time"}),
    (p.Survival(p.Disk(1.3), (0.4, 0.3), 2.3, [0.3], D), {0: "in a disk"}),
    (p.LocalTimeMoment(p.Shell(0.6, inf), (0.4, 0.3, 0.5), [0.6], 1, D), {0: "outside a ball"}),
    (p.ReactionTimeDensity(p.Annulus(0.4, 1.3), (0.5, 0.3), [3.1, 0.7], [0.05, 0.2], D), {0: ""}),
    (p.ReactionRate(p.Ball(1.3), inf, [0.1], D), {0: ""}),
    (p.MeanSquaredDisplacement(p.Prism(RECTANGLE, 0.6), p.Uniform(), [0.1], D), {0: ""}),
    (p.EchoSignal(p.Ball(1.3), [(0.9, -0.6, 0.4)], 0.2, 0.6, D), {0: ""}),
    (
        p.Occupancy(p.Layered(p.Slab(1.3), [0.6], 0.9, [0.4, 1.7]), (0.2,), 0.2, [0, 0.6], "x", 2.3, D),
        {0: ""},
    ),
    (p.GradientSignal(p.Disk(1.3), p.Waveform.pgse(0.1, 0.3), [(12, -9)], 0.6, D), {0: ""}),
]
"""Each problem, and names for the entries to look at."""


class Row(NamedTuple):
    name: str
    z: np.ndarray
    misses: np.ndarray

    @property
    def covered(self) -> int:
        return int(np.count_nonzero(abs(self.z) < stats.norm.isf(0.025)))

    @property
    def normality(self) -> float:
        """The p-value of Shapiro and Wilk's test, which sees the shape alone."""
        return float(stats.shapiro(self.z).pvalue)

    def p_values(self) -> list[float]:
        """Of the mean, the standard deviation, the shape and the coverage."""
        n, spread = len(self.z), stats.chi2.cdf(len(self.z) * self.z.var(), len(self.z) - 1)
        mean = 2 * stats.norm.sf(abs(self.z.mean()) * sqrt(n))
        coverage = stats.binomtest(self.covered, n, 0.95).pvalue
        return [mean, 2 * min(spread, 1 - spread), self.normality, coverage]

    def is_honest(self, level: float) -> bool:
        return all(value > level for value in self.p_values())


def calibrate(problem: p.Problem, entries: dict[int, str], seeds: range, walkers: int) -> list[Row]:
    exact, kept = analytic.solve(problem), list(entries)
    estimates = [
        with_heavy_walker(problem, montecarlo.solve(problem, walkers, seed, workers=1)) for seed in seeds
    ]
    z = np.array([(e.value - exact.value)[kept] / e.standard_error[kept] for e in estimates])

    def missed(estimate: p.Estimate, level: float) -> np.ndarray:
        found = compare(estimate, exact, resolution=inf, level=level, ceiling=problem.ceiling)
        return (abs(found.difference) > found.uncertainty)[kept]

    misses = np.sum([[missed(estimate, level) for level in LEVELS] for estimate in estimates], axis=0)
    names = [f"`{type(problem).__name__}` {entry}".strip() for entry in entries.values()]
    return [Row(*row) for row in zip(names, z.T, misses.T, strict=True)]


def main(seeds: int = 1000, walkers: int = 500) -> int:
    print(f"| entry | mean z | standard deviation | within one | misses at {LEVELS} |\n" + "|---" * 5 + "|")
    rows = []
    for k, (problem, entries) in enumerate(CASES):
        for row in calibrate(problem, entries, range(k * seeds, (k + 1) * seeds), walkers):
            rows.append(row)
            print(
                f"| {row.name} | {row.z.mean():+.2f} | {row.z.std(ddof=1):.2f} "
                f"| {np.mean(abs(row.z) < 1):.1%} | {', '.join(map(str, row.misses))} |",
                flush=True,
            )
    misses, trials = np.sum([row.misses for row in rows], axis=0), seeds * len(rows)
    deviations = np.quantile([row.z.std(ddof=1) for row in rows], [0, 0.5, 1]).round(2)
    print(f"\nStandard deviations, least, median and most: {deviations}. Misses in {trials:,}: {misses}.")
    return int(np.any(stats.binom.sf(misses - 1, trials, LEVELS) < 1e-3))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
