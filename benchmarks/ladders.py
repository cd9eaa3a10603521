"""Counts the false statements that Trivet makes about synthetic ladders, whose limits and biases are known.

Each run judges the formula's survivals in boxes, times one plus a bias, with normal noise or none. The bias
has an order from 0.2 to 2, and a second term of either sign or a logarithm. Its size differs from problem to
problem.

    python benchmarks/ladders.py [RUNS] [FIRST SEED]
"""

import sys
from collections import Counter
from functools import cache

import numpy as np

import analytic
from problems import Estimate, Survival
from validation import solves
from validation.running.request import Request
from validation.running.runner import Runner
from validation.running.session import session
from validation.solvers.registry import BUILT_IN, solver_from_spec

truth = cache(lambda problem: analytic.solve(problem).value)


def draw(random, plain):
    """A bias as a function of the size, which is 1 on the coarsest rung, and the noise."""
    order = random.choice([0.5, 1, 2]) if plain or random.random() < 0.4 else 0.2 * 10 ** random.random()
    size, second = (
        random.choice([-1, 1]) * 10 ** random.uniform(-1.8, -1),
        random.uniform(-0.5, 0.5) * (not plain),
    )
    gap, noise = random.choice([order, 0.5, 1]), random.choice([0, 2e-4, 5e-4, 1e-3])
    if not plain and random.random() < 0.15:
        order = random.choice([0.5, 1, 2])
        return lambda x: size * x**order * (1 - 0.25 * np.log(x)), noise, f"{size:.3f} h^{order} log"
    return (
        lambda x: size * x**order * (1 + second * x**gap),
        noise,
        f"{size:.3f} h^{order:.2f} {second:+.2f} {gap:.2f}",
    )


def judged(seed, plain=False, offset=0.0):
    """The report of one run, whether each advised step gives its bias, and the ladder in words."""
    random = np.random.default_rng(seed)
    bias, noise, words = draw(random, plain)
    settings = [0.008 / 4**k for k in range(random.choice([3, 4]))]

    def weight(problem):
        return 0.6 + 0.4 * np.cos(7 * np.sum(problem.times) + np.sum(problem.reactivity)) ** 2

    @solves(observables=Survival, domains="box", walls="finite")
    def solve(problem, seed=1, dt=1e-3):
        exact = truth(problem)
        value = exact * (1 + offset + weight(problem) * bias(dt / settings[0]))
        value += noise * exact * np.random.default_rng(seed).standard_normal(exact.shape)
        return Estimate(value, noise * exact, 0 if noise else 1e-9)

    request = Request(solvers={"mine": solve}, seed=seed, refine={"dt": settings})
    with session(request, study(), jobs=1) as runner:
        runner.engine.solvers["analytic"] = formulas()
        report = Runner(runner.plan, runner.engine, str).report(["mine-vs-analytic"])
    advice = {float(k): v for k, v in report["setting_for"].get("mine", {}).items() if k != "parameter" and v}
    true = [abs(bias(step / settings[0])) <= target for target, step in advice.items()]
    return report, true, f"{words}, noise {noise:g}, {len(settings)} rungs"


@cache
def study():
    """The gate's awkward survivals in boxes."""
    gate = Request().load()
    gate.checks = [
        case for case in gate.checks if case.id.startswith(("awkward/box-surv", "awkward/unit-surv"))
    ]
    gate.convergence, gate.grids = [], []
    return gate


@cache
def formulas():
    """The formulas in this process, so that no run solves what another has."""
    solver = solver_from_spec("reference", lambda problem: cache_solve(problem), None)
    return type(solver)(**vars(BUILT_IN["analytic"]) | {"target": solver.target})


cache_solve = cache(analytic.solve)


def main(runs=200, first=0):
    print("| ladders | runs | pass | inconclusive | fail | advised | advice true |")
    print("|---|---|---|---|---|---|---|")
    kinds = {
        "right, any order": (False, 0, 1),
        "right, a single power of order 1/2, 1 or 2": (True, 0, 0.2),
        "the same, with a limit 2% off": (True, 0.02, 0.2),
        "any order, with a limit 2% off": (False, 0.02, 0.2),
    }
    for name, (plain, offset, share) in kinds.items():
        counts = Counter()
        for seed in range(first, first + int(runs * share)):
            report, true, words = judged(seed, plain, offset * (-1) ** seed)
            counts.update({report["verdict"]: 1, "advised": bool(true), "true": bool(true) and all(true)})
            if (report["verdict"] == "fail") != bool(offset) or not all(true):
                print(f"seed {seed}: {report['verdict']}, advice {true}: {words}", file=sys.stderr)
        cells = (counts[key] for key in ("pass", "inconclusive", "fail", "advised", "true"))
        print(f"| {name} | {int(runs * share)} | {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
