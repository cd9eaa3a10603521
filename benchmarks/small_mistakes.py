"""Counts the verdicts on real walkers that are right, or slightly wrong, over many seeds.

    python benchmarks/small_mistakes.py WALKER [--seeds N] [--spend SECONDS] [--q 1,1.05,0.95] [NAME=VALUE
    ...]

Each is judged in the limit of 6, 25 and 100 steps. The walkers are the zoo's: "tutorial", in rectangles, and
"ball", with steps of one length in a ball. "law" is the first with its counts drawn from their exact law,
which is far faster.
"""

import argparse
import statistics
from collections import Counter
from pathlib import Path

from validation import run

HERE = Path(__file__).parent
WALKERS = {
    "tutorial": ("zoo/folded.py:tutorial", None),
    "law": ("folded_law.py:solve", None),
    "ball": ("zoo/mirror.py:solve", "observables=Survival domains=Ball walls=finite"),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("walker", choices=WALKERS)
    parser.add_argument("options", nargs="*")
    parser.add_argument("--q", default="1,1.05,0.95")
    for name, default in {"seeds": 20, "spend": None, "jobs": None}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    arguments = parser.parse_intermixed_args()
    target, abilities = WALKERS[arguments.walker]
    options = {k: int(v) if v.isdecimal() else v for k, v in (pair.split("=") for pair in arguments.options)}
    for q in map(float, arguments.q.split(",")):
        verdicts, least, seconds = Counter(), [], []
        for seed in range(1, arguments.seeds + 1):
            report = run(
                solvers={"mine": str(HERE / target)},
                solves=abilities,
                select="mine-vs-analytic",
                refine="steps=6,25,100",
                options=options | {"q": q},
                seed=seed,
                spend=arguments.spend,
                jobs=arguments.jobs,
                reruns=False,
            )
            causes = [item["cause"] for item in report["diagnoses"][:1]]
            verdicts[" as ".join([report["verdict"], *causes])] += 1
            least += [found["reactivity"] for found in report["rules_out"].values()]
            ladders = {row["fingerprint"]: row["ladder"] for row in report["checks"] if "ladder" in row}
            seconds.append(sum(sum(ladder["cpu_seconds"]) for ladder in ladders.values()))
        sharp = f"; q is right to {statistics.median(least):.1%} (at worst {max(least):.1%})" if least else ""
        print(
            f"q x {q}: {dict(verdicts)}{sharp}; the walker took {statistics.median(seconds):.0f} CPU s",
            flush=True,
        )


if __name__ == "__main__":
    main()
