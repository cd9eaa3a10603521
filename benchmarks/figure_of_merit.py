"""The Monte Carlo solver's figure of merit, 1 / (variance x CPU time), over that of another commit.

Usage: python benchmarks/figure_of_merit.py [--against COMMIT] [GROUP ...]

Without a commit it is over that of `controls=False`. The two take turns. A time is that of a whole call of
`solve`, with its guess, its pilot and its forecast.
"""

import argparse
from statistics import fmean, geometric_mean

from versions import Run, Version, versions

SQUARE = "Polygon([(0, 0), (1, 0), (1, 1), (0, 1)])"
L = "Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])"
BOX = "Polygon([(0, 0), (1.7, 0), (1.7, 0.9), (0, 0.9)])"
DART = "Polygon([(0, 0), (2.1, 0.3), (1.1, 0.8), (1.6, 1.9), (-0.2, 1.2)])"
COMB = (
    "Polygon([(0, 0), (5, 0), (5, 2), (4, 2), (4, 1), (3.2, 1), (3.2, 2), (2.4, 2), (2.4, 1), (1.7, 1), "
    "(1.7, 2), (1, 2), (1, 1), (0.5, 1), (0.5, 2), (0, 2)])"
)
GROUPS = {
    "standard": {
        "mean, wedge of angle 1": "LocalTimeMoment(Wedge(1.0), (0, 0), [1])",
        "survival, reflex wedge": "Survival(Wedge(4.4), (0, 0), 1.0, [1])",
        "J1": f"Survival({SQUARE}, (0.3, 0.4), 1, [0.1])",
        "J2": f"SpreadHarmonicMeasure({SQUARE}, (0.3, 0.4), 1)",
        "mean, L": f"LocalTimeMoment({L}, (0.5, 0.6), [0.5])",
        "mean reaction time, L": f"MeanReactionTime({L}, (0.5, 0.6), 1.0)",
    },
    "others": {
        "mean, off the vertex, 3 times": "LocalTimeMoment(Wedge(0.6), (0.5, 0.1), [0.01, 0.1, 1], 1, 0.7)",
        "survival, nearly a slit": "Survival(Wedge(5.9), (0.2, 0.3), 3.0, [0.4], 0.7)",
        "survival, an absorbing wall": f"Survival({BOX}, (0.4, 0.3), [1.3, inf, 0, 2.5], [0.3], 0.7)",
        "spread, dart": f"SpreadHarmonicMeasure({DART}, (0.6, 0.6), 4.0)",
        "mean, comb": f"LocalTimeMoment({COMB}, (2.7, 0.6), [1.0])",
        "mean reaction time, dart": f"MeanReactionTime({DART}, (0.6, 0.6), 6.0, 0.7)",
    },
    "snowflakes": {
        f"generation {g}, t = {t:g}": f"LocalTimeMoment(Koch({g}), Koch({g}).tip, [{t}])"
        for g, t in [(5, 1e-2), (5, 1e-4), (6, 1e-3), (7, 1e-4), (8, 1e-5), (9, 1e-5), (10, 1e-7), (10, 1e-6)]
    },
    "round": {
        "survival, disk": "Survival(Disk(1.3), (0.4, 0.2), 2.0, [0.5], 0.7)",
        "mean reaction time, ball": "MeanReactionTime(Ball(1.3), (0.4, 0.2, 0), 2.0, 0.7)",
        "mean, outside a ball": "LocalTimeMoment(Shell(1, inf), (1.2, 0, 0), [0.1, 1])",
    },
    "echoes": {
        "disk": "EchoSignal(Disk(1.3), [(1.6, 1.2)], 0.4, 0, 0.7)",
        "reactive disk": "EchoSignal(Disk(1.3), [(1.6, 1.2)], 0.2, 1.5, 0.7)",
        "ball": "EchoSignal(Ball(1.3), [(1.2, -1, 1.2)], 0.4, 0, 0.7)",
        "cylinder": "EchoSignal(Prism(Disk(1.3), 0.8), [(1.2, 1, 3)], 0.2)",
        "L": f"EchoSignal({L}, [(1.6, 1.2)], 0.3)",
    },
    "displacements": {
        "ball": "MeanSquaredDisplacement(Ball(1.3), Uniform(), [0.4], 0.7)",
        "square, 2 times": f"MeanSquaredDisplacement({SQUARE}, Uniform(), [0.02, 0.1], 0.7)",
        "L, from a point": f"MeanSquaredDisplacement({L}, (0.5, 0.6), [0.4], 0.7)",
    },
    "hard": {
        "echo, disk, k R = 6.5": "EchoSignal(Disk(1.3), [(5, 0)], 0.02)",
        "displacement, wedge": "MeanSquaredDisplacement(Wedge(2.2), (0.5, 0.6), [0.4], 0.7)",
    },
}
"""Each problem is judged by its last entry."""


def walk(version: Version, problem: str, walkers: int, seed: int, controls: bool = True) -> Run:
    options = "workers=1, progress=False" + ("" if controls else ", controls=False")
    return version.run(f"montecarlo.solve({problem}, {walkers}, {seed}, {options})")


def compare(name: str, problem: str, old: Version, new: Version, walkers: int) -> float:
    """Print a row of the table, and return its gain. If the two are one, the old runs without controls."""
    for version in (old, new):  # The time to compile is no part of the figure.
        walk(version, problem, 500, 0)
    runs = [
        (walk(old, problem, walkers, seed, old is not new), walk(new, problem, walkers, seed))
        for seed in (1, 2)
    ]
    before, after = (Run(*map(fmean, zip(*own, strict=True))) for own in zip(*runs, strict=True))
    variance, speed = before.variance / after.variance, before.seconds / after.seconds
    z = (after.value - before.value) / ((before.variance + after.variance) / 2) ** 0.5
    print(
        f"| {name} | {variance * speed:.2f} | {variance:.1f} | {speed:.2f} | {1e3 * after.seconds:.0f} "
        f"| {after.bound / before.bound:.2f} | {z:+.1f} |",
        flush=True,
    )
    return variance * speed


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", default=list(GROUPS))
    parser.add_argument("--against", metavar="COMMIT")
    options = parser.parse_args()
    print("| problem | gain | in variance | in speed | ms | error bound, new over old | z |")
    print("|---" * 7 + "|")
    with versions(options.against or "HEAD") as (old, new):
        for group in options.groups:
            walkers, other = 4000 if group == "snowflakes" else 100_000, old if options.against else new
            gains = [compare(name, problem, other, new, walkers) for name, problem in GROUPS[group].items()]
            print(f"| **{group}** | geometric mean {geometric_mean(gains):.2f}, least {min(gains):.2f} |")
