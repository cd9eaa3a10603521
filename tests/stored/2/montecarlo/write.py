"""How release 0.2.0 wrote the files beside this one: run it with that release on the path.

Each problem has a finished checkpoint, and one that was cut off after three chunks. Those named `begun-` were
begun by release 0.1.0. `answers.json` has the release's own answers for the finished ones, and the walkers in
the others.
"""

import json
import math
import shutil
from contextlib import suppress
from pathlib import Path

import montecarlo
import problems as p

HERE = Path(__file__).parent
BOX, START = p.Polygon([(0, 0), (1.3, 0), (1.3, 0.8), (0, 0.8)]), (0.3, 0.45)
MIXED, WEDGE, DISK, BALL = [0.6, math.inf, 0, 2.4], p.Wedge(1.1), p.Disk(0.9), p.Ball(0.9)
BRICK, INSIDE, LIDS = p.Prism(BOX, 0.6), (0.3, 0.45, 0.2), [0, 0, 0, 0, 1.7, 0.4]
PLAIN, PAPER = {"controls": False}, {"scheme": "efs", "epsilon": 0.02}
RUNS = {
    "moment": (p.LocalTimeMoment(WEDGE, (0, 0), [0.2, 0.05], 2, 0.7), {}),
    "variance": (p.LocalTimeVariance(BOX, START, [0.2, 0.1], 0.7), {}),
    "variance-plain": (p.LocalTimeVariance(BOX, START, [0.2, 0.1], 0.7), PLAIN),
    "cdf": (p.LocalTimeCDF(BOX, START, 0.1, [0, 0.3], 0.7), {}),
    "cdf-plain": (p.LocalTimeCDF(DISK, START, 0.1, [0, 0.3], 0.7), PLAIN),
    "density": (p.LocalTimeDensity(BALL, INSIDE, 0.1, [0, 0.2, 0.5], 0.7), {}),
    "crossing": (p.CrossingTimeDensity(BOX, START, 0.1, [0, 0.05, 0.2], 0.7), {}),
    "escape": (p.SectorEscape(1.1, 0.9, (0.3, 0.1), 0.7), {}),
    "survival": (p.Survival(BOX, p.Uniform(), MIXED, [0, 0.1], 0.7), {"seed": 5}),
    "exponent": (p.PersistenceExponent(DISK, START, 2.3, [0.1, 0.2], 0.7), {}),
    "quantile": (p.ReactionTimeQuantile(BALL, INSIDE, 2.3, [0.2, 0.5], 0.7), {}),
    "time": (p.MeanReactionTime(BRICK, INSIDE, 1.7, 0.7), {}),
    "spread": (p.SpreadHarmonicMeasure(BOX, START, MIXED), {}),
    "spread-plain": (p.SpreadHarmonicMeasure(BOX, START, MIXED), PLAIN),
    "spread-lids": (p.SpreadHarmonicMeasure(BRICK, INSIDE, LIDS), {}),
    "time-density": (p.ReactionTimeDensity(DISK, START, 2.3, [0, 0.1, 0.3], 0.7), {}),
    "rate": (p.ReactionRate(DISK, 2.3, [0, 0.1], 0.7), {}),
    "rate-absorbing": (p.ReactionRate(BALL, math.inf, [0.1], 0.7), {}),
    "rate-depletion": (p.ReactionRate(BOX, math.inf, [0.05], 0.7), {}),
    "displacement": (p.MeanSquaredDisplacement(BALL, INSIDE, [0.2, 0.05], 0.7), {}),
    "echo": (p.EchoSignal(DISK, [(1.5, 0.4), (0, 3.1)], 0.2, 0.8, 0.7), {}),
    "paper": (p.LocalTimeMoment(WEDGE, (0, 0), [0.05], 1, 0.7), PAPER),
    "paper-round": (p.LocalTimeMoment(DISK, START, [0.1], 1, 0.7), PAPER),
    "begun-exponent": (p.PersistenceExponent(BOX, START, 2.3, [0.1, 0.2], 0.7), {}),
    "begun-quantile": (p.ReactionTimeQuantile(BOX, START, MIXED, [0.2, 0.5], 0.7), {}),
}
WALKERS = 3001


def write() -> None:
    from montecarlo._running import checkpoint

    save, answers, checkpoint.INTERVAL = checkpoint.Checkpoint.save, {}, 0

    def interrupted(store, saved):
        save(store, saved)
        if saved.chunks == 3:
            raise KeyboardInterrupt

    for name, (problem, options) in RUNS.items():
        finished, part = HERE / f"{name}.npz", HERE / f"{name}-part.npz"
        if name.startswith("begun-"):
            for file in (finished, part):
                shutil.copy(HERE.parents[1] / "1" / "montecarlo" / part.name.removeprefix("begun-"), file)
        checkpoint.Checkpoint.save = save
        whole = montecarlo.solve(problem, WALKERS, checkpoint=finished, **options)
        checkpoint.Checkpoint.save = interrupted
        with suppress(KeyboardInterrupt):
            montecarlo.solve(problem, WALKERS, checkpoint=part, **options)
        checkpoint.Checkpoint.save = lambda *_: None
        rest = montecarlo.solve(problem, WALKERS, checkpoint=part, **options)
        answers[name] = {
            "value": whole.value.tolist(),
            "standard_error": whole.standard_error.tolist(),
            "error_bound": whole.error_bound.tolist(),
            "steps": whole.details["steps"],
            "control_variates": "control_variates" in whole.details,
            "walkers_in_part": rest.details["resumed_walkers"],
        }
    (HERE / "answers.json").write_text(json.dumps(answers, indent=1) + "\n")


if __name__ == "__main__":
    write()
