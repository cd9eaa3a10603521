"""Lists the routes through the three solvers that the gate never takes, those in compiled kernels included.

Usage: python tools/routes.py [SOLVER ...] [-k PATTERN ...]

A route is a function, a loop's body, or one way out of a condition. Those that only raise an error are left
out, and so are the files that compute no answer for `solve`. The tests take those.
"""

import argparse
from fnmatch import fnmatch

from probed_gate import surveyed
from probes import COUNTS, ROOT, SOLVERS, routes

NO_ANSWERS = (
    "analytic/_formulas/*",
    "fem/_field*.py",
    "montecarlo/_sample.py",
    "montecarlo/_running/*",
    "montecarlo/_kernel/jit.py",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solvers", nargs="*", default=SOLVERS)
    parser.add_argument("-k", dest="patterns", action="append", default=[], help="run only these checks")
    options = parser.parse_args()
    files = [file for solver in reversed(options.solvers) for file in sorted((ROOT / solver).rglob("*.py"))]
    sites = [site for file in files for site in routes(file)]
    sites = [site for site in sites if not any(fnmatch(site.file, pattern) for pattern in NO_ANSWERS)]
    with surveyed(sites, options.patterns) as survey:
        missed = [site for site, probe in survey.probes.items() if not COUNTS[probe]]
    print(*missed, sep="\n")
    print("\n| solver | routes | taken by the gate |\n|---|---|---|")
    for solver in options.solvers:
        total, left = (sum(site.file.startswith(solver) for site in among) for among in (sites, missed))
        print(f"| {solver} | {total} | {total - left} ({1 - left / total:.1%}) |")


if __name__ == "__main__":
    main()
