"""The tools that measure the gate: probes count in Python and in kernels, and mutants are told apart."""

import subprocess
import sys
from pathlib import Path

TOOLS = Path(__file__).parents[1] / "tools"
SOLVER = """
import numba

@numba.njit
def kernel(x):
    if x > 0:
        return 3.0 * x
    return x if x else 0
"""
SCRIPT = """
import pathlib, probes
probes.ROOT = pathlib.Path.cwd()
file = probes.ROOT / "fem" / "__init__.py"
sites = probes.install([*probes.routes(file), *probes.mutants(file)])
from fem import kernel
assert kernel(2.0) == kernel.py_func(2.0) == 6
assert [int(probes.COUNTS[k]) for site, k in sites.items() if site.field] == [2, 2, 0, 0, 0]
answers = []
for probes.COUNTS[0] in (k for site, k in sites.items() if not site.field):
    answers.append((kernel(2.0), kernel.py_func(2.0)))
assert answers == [(2, 2), (1.5, 1.5), (12, 12)], answers
"""


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert not done.returncode, done.stderr
    return done.stdout


def test_probes_count_and_switch_alike_in_python_and_in_a_kernel(tmp_path):
    (tmp_path / "fem").mkdir()
    (tmp_path / "fem" / "__init__.py").write_text(SOLVER)
    python("-c", f"import sys; sys.path.append({str(TOOLS)!r}){SCRIPT}", cwd=tmp_path)


def test_a_mutant_is_caught_only_by_a_check_that_reaches_it():
    check = "definition/arcs/analytic-vs-published"
    lines = python(TOOLS / "mutate.py", "40", "--in", "analytic/_round/patches.py", "-k", check).splitlines()
    outcomes = {line.partition("\t")[0] for line in lines}
    assert {f"caught {check}", "right", "unreached"} <= outcomes and "caught by a crash" not in outcomes
