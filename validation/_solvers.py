"""Solvers by name. Ours and the user's are all a `module:function`, found and called the same way."""

import functools
import importlib
import importlib.metadata
import importlib.util
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from problems import Estimate, Problem, checks

Function = Callable[..., Estimate]
F = TypeVar("F", bound=Function)

ENTRY_POINT_GROUP = "trivet.solvers"
PUBLISHED = "published"


@dataclass(frozen=True)
class Solver:
    """`target` is a `module:function` or `path.py:function` to run in a process of its own, or a function."""

    name: str
    target: str | Function


BUILT_IN = {name: Solver(name, f"{name}:solve") for name in ("analytic", "fem", "montecarlo")}
DETERMINISTIC = (PUBLISHED, "analytic", "fem")
"""The answers that are known beforehand to have no sampling noise, the most trusted first."""


@functools.cache
def installed_solvers() -> dict[str, Solver]:
    points = importlib.metadata.entry_points(group=ENTRY_POINT_GROUP)
    return {p.name: Solver(p.name, p.value) for p in points if p.name not in (*BUILT_IN, PUBLISHED)}


def solver_from_spec(name: str, target: str | Function, folder: Path) -> Solver:
    """A user's solver. A file's path is relative to `folder`."""
    if name in (*BUILT_IN, PUBLISHED) or not re.fullmatch(r"[^\s/=]{1,60}", name):
        checks.refuse("a solver's name", name, "one word that is not analytic, fem, montecarlo or published")
    if callable(target):
        return Solver(name, target)
    module, _, function = str(target).rpartition(":")
    if not module or not all(part.isidentifier() for part in function.split(".")):
        checks.refuse(f"solver {name}", target, "module:function or path/to/file.py:function")
    if module.endswith(".py"):
        path = (folder / Path(module).expanduser()).resolve()
        if not path.is_file():
            raise ValueError(f"solver {name}: there is no file {module}")
        module = str(path)
    return Solver(name, f"{module}:{function}")


@functools.cache
def import_function(target: str) -> Function:
    location, _, name = target.rpartition(":")
    if location.endswith(".py"):
        path = Path(location)
        sys.path.insert(0, str(path.parent))  # As for a script, its neighbours can be imported.
        spec = importlib.util.spec_from_file_location(f"_trivet_solver_{path.stem}", path)
        assert spec is not None and spec.loader is not None
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    else:
        module = importlib.import_module(location)
    function: Any = functools.reduce(getattr, name.split("."), module)
    if not callable(function):
        raise TypeError(f"{name} is not a function")
    return function


def converges(
    parameter: str, values: Sequence[float], *, order: float, problem: Problem, **settings: Any
) -> Callable[[F], F]:
    """Declares that a solver's error on `problem` falls as `parameter` to the power `order`.

    A run with that solver then includes a convergence study over `values`. `settings` are any other keys of a
    study's convergence table, such as `options` or `order_tolerance`. Stack the decorator for several
    studies.
    """
    if not isinstance(problem, Problem):
        checks.refuse("problem", problem, "an observable from `problems`")
    claim = {"parameter": parameter, "values": list(values), "expected_order": order, **settings}

    def declare(function: F) -> F:
        vars(function)["trivet_convergence"] = [(problem, claim), *declared_convergence(function)]
        return function

    return declare


def declared_convergence(function: Function) -> list[tuple[Problem, dict[str, Any]]]:
    return list(getattr(function, "trivet_convergence", ()))
