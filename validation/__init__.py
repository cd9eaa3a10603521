"""Cross-checks, convergence studies and pass/fail reports. The `trivet` command lives here."""

from validation._grid import grid_convergence
from validation._pytest import pytest_checks
from validation._run import run
from validation._solvers import converges

__all__ = ["converges", "grid_convergence", "pytest_checks", "run"]
