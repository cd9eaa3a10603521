"""`python -m validation` is the `trivet` command."""

import sys
from importlib import import_module
from pathlib import Path

from validation.solvers.imports import is_trivet

# With -m the working folder is first on the path, where a user's problems.py would hide ours.
if Path(sys.path[0]) == Path.cwd() and not is_trivet(Path.cwd()):
    sys.path.append(sys.path.pop(0))

import_module("validation.cli.main").main()
