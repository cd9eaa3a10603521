"""Puts each bug of the zoo into its solver, judges that in the limit, and scores the diagnosis.

    python benchmarks/zoo_diagnoses.py [--spend SECONDS] [--jobs N] [PATTERN ...]

A pattern is part of a bug's name or of its set's. "right" selects the solvers with no bug.
"""

import argparse
import sys
from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path

import analytic
from validation import run
from validation.solvers.registry import BUILT_IN

ZOO = Path(__file__).parent / "zoo"
sys.path.insert(0, str(ZOO))
from seeding import bugs  # noqa: E402

# The formulas run in this process and remember their answers, so that no bug pays for another's references.
BUILT_IN["analytic"] = replace(BUILT_IN["analytic"], target=cache(analytic.solve))

LADDERS = {
    "folded": "steps=6,25,100",
    "mirror": "steps=6,25,100",
    "lattice": "cells=4,8,16",
    "spheres": "eps=0.16,0.08,0.04",
    "differences": "cells=16,32,64",
}


def judged(solver, options, arguments):
    samples = solver != "differences"
    return run(
        solvers={"mine": f"{ZOO / solver}.py:solve"},
        select="mine-vs-analytic",
        refine=LADDERS[solver],
        options=options | ({"walkers": arguments.walkers} if samples else {}),
        spend=arguments.spend if samples else None,
        reruns=arguments.spend,
        seed=arguments.seed,
        jobs=arguments.jobs,
        out=arguments.out,
    )


def score(bug, diagnoses):
    """The first cause counts.

    A `where` is true if it has all the bug's keys, with no word that the bug lacks.
    """
    named = [item for item in diagnoses if item["cause"] != "unexplained"]
    if named:
        is_true = named[0]["cause"] in bug["causes"]
        return (
            "true cause"
            if is_true
            else "among the causes"
            if {i["cause"] for i in named} & {*bug["causes"]}
            else "false cause"
        )
    where = diagnoses[0].get("where", {}) if diagnoses else {}
    wanted = bug.get("where", {})
    return (
        "true where"
        if wanted and all({*where.get(k, [None])} <= {*v} for k, v in wanted.items())
        else "no cause"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=[""])
    for name, default in {"spend": 60, "jobs": None, "seed": 1, "walkers": 5000}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--out")
    arguments, counts = parser.parse_args(), Counter()
    right = {f"right-{solver}": {"solver": solver, "set": "right", "causes": ["step"]} for solver in LADDERS}
    for name, bug in (bugs() | right).items():
        if not any(pattern in name or pattern == bug["set"] for pattern in arguments.patterns):
            continue
        options = bug.get("options", {}) | ({} if name in right else {"bug": name})
        report = judged(bug["solver"], options, arguments)
        outcome = score(bug, report["diagnoses"]) if report["verdict"] == "fail" else report["verdict"]
        vanishes = bug.get("vanishes") or (bug["causes"] == ["step"] and name not in right)
        counts[bug["set"] + " (vanishes on refining)" * bool(vanishes), outcome] += 1
        said = (
            " ".join(item["sentence"] for item in report["diagnoses"])
            or report["rules_out"]
            or report["counts"]
        )
        print(f"{name}: {outcome}, after {report['seconds']:.0f} s. {said}", flush=True)
    for (group, outcome), count in sorted(counts.items()):
        print(f"{group}: {count} {outcome}")


if __name__ == "__main__":
    main()
