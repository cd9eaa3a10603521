"""Changes one operator, comparison or number at a time in the solvers, at random, and runs the gate on each.

Usage: python tools/mutate.py [COUNT [SEED]] [--seconds 15] [--in PATTERN ...] [-k PATTERN ...]

Each mutant meets only the checks that reach it, in a forked process, so this needs Linux or macOS. A survivor
is a place to look. It may change only the speed, or a mesh, or a term too small to see.
"""

import argparse
import functools
import gc
import os
import random
import resource
import signal
import time
import traceback
import warnings
from collections import Counter
from itertools import zip_longest

from probed_gate import Survey, surveyed
from probes import COUNTS, ROOT, Site, mutants

from validation.checks.check import Check

PARTS = {
    "kernels": ("montecarlo/_kernel/draws.py", "montecarlo/_walk/*.py", "montecarlo/*/steps/*.py"),
    "estimators": ("montecarlo/_estimators/*.py", "montecarlo/_domains/*.py"),
    "fem": ("fem/_*/**/*.py",),
}
OUTCOMES = {
    "caught": "a check fails, is inconclusive, or gets no answer",
    "stalls": "a check takes ten times as long, and is stopped",
    "same": "every answer is the same to the last bit",
    "right": "answers change, and every check that reaches it still passes",
    "unfinished": "answers change, and no check objects within the time allowed",
    "unreached": "no check reaches it",
}
_MEMORY = 8 * 2**30


def reaching(survey: Survey, probe: int) -> list[tuple[Check, float]]:
    """The checks that pass the probe, with their cost: by turns the cheapest, and the busiest there."""
    costs, passes = {}, {}
    for check in survey.checks:
        answers = [survey.answers[key] for key in survey.keys[check.id] if key in survey.answers]
        if answers := [answer for answer in answers if answer.counts[probe]]:
            costs[check.id] = sum(answer.seconds for answer in answers)
            passes[check.id] = sum(int(answer.counts[probe]) for answer in answers)
    cheap, busy = sorted(costs, key=costs.__getitem__), sorted(costs, key=lambda k: -passes[k] / costs[k])
    checks = {check.id: check for check in survey.checks}
    order = dict.fromkeys(id_ for pair in zip_longest(cheap, busy) for id_ in pair)
    return [(checks[id_], costs[id_]) for id_ in order]


def trial(survey: Survey, probe: int, seconds: float) -> str:
    """The outcome, and any check that objects. It spoils the survey, and a stall ends the process."""
    checks, before, began = reaching(survey, probe), dict(survey.answers), time.process_time()
    verdicts = {id_: row["verdict"] for id_, row in survey.rows.items()}
    for key in [key for key, answer in before.items() if answer.counts[probe]]:
        del survey.answers[key]
    COUNTS[0], outcome = probe, "right"
    for check, cost in checks:
        if time.process_time() - began > seconds:
            outcome = "unfinished"
            break
        signal.setitimer(signal.ITIMER_PROF, 10 * cost + 3)
        row = survey.run(check)
        if row["verdict"] != verdicts[check.id] and row["verdict"] != "unsupported":
            return f"caught {check.id}"
    signal.setitimer(signal.ITIMER_PROF, 0)
    fields = ("status", "value", "standard_error", "error_bound")
    pairs = [(answer.reply, before[key].reply) for key, answer in survey.answers.items() if key in before]
    if outcome == "right" and all(new.get(name) == old.get(name) for new, old in pairs for name in fields):
        return "same"
    return "caught by a pooled test" if survey.pooled_faults() else outcome


def outcome_of(survey: Survey, site: Site, seconds: float) -> str:
    if not reaching(survey, survey.probes[site]):
        return "unreached"
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
            warnings.simplefilter("ignore")
            os.write(writing, trial(survey, survey.probes[site], seconds).encode())
        except Exception:  # The solvers' errors become verdicts, so this one is not theirs.
            traceback.print_exc()
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading) as pipe:
        outcome = pipe.read()
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if not outcome and not status:
        raise SystemExit(f"the gate did not run on {site}")
    return outcome or ("stalls" if status == -signal.SIGPROF else "caught by a crash")


def forget_tables() -> None:
    """What the solvers have memoised was computed without the mutant."""
    for kept in gc.get_objects():
        if isinstance(kept, functools._lru_cache_wrapper) and kept.__module__.startswith(
            ("fem", "montecarlo")
        ):
            kept.cache_clear()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", nargs="?", type=int, default=20, help="mutants in each part")
    parser.add_argument("seed", nargs="?", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=15, help="of CPU time for the checks of one mutant")
    parser.add_argument("--in", dest="files", action="append", help="files to mutate, in place of the parts")
    parser.add_argument("-k", dest="patterns", action="append", default=[], help="run only these checks")
    options, sample = parser.parse_args(), {}
    for part, patterns in ({"chosen": options.files} if options.files else PARTS).items():
        sites = [
            site for pattern in patterns for file in sorted(ROOT.glob(pattern)) for site in mutants(file)
        ]
        sample[part] = random.Random(options.seed).sample(sites, min(options.count, len(sites)))
        print(f"{part}: {len(sample[part])} of {len(sites)} mutants", flush=True)
    tally = {part: Counter[str]() for part in sample}
    with surveyed([site for sites in sample.values() for site in sites], options.patterns) as survey:
        forget_tables()
        for sites in zip_longest(*sample.values()):
            for part, site in zip(sample, sites, strict=True):
                if site:
                    outcome = outcome_of(survey, site, options.seconds)
                    tally[part][outcome.split()[0]] += 1
                    print(outcome, site, sep="\t", flush=True)
    print(f"\n| outcome | {' | '.join(tally)} |\n|---|{'---|' * len(tally)}")
    for outcome, words in OUTCOMES.items():
        print(f"| {words} | {' | '.join(str(counts[outcome]) for counts in tally.values())} |")


if __name__ == "__main__":
    main()
