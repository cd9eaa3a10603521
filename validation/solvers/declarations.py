"""The decorators by which a solver says what it can do, how to call it, and how it converges."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

from problems import Estimate, Problem, checks
from validation.study.abilities import Abilities, Traits

F = TypeVar("F", bound=Callable[..., Estimate])


def solves(text: str = "", /, **kinds: Any) -> Callable[[F], F]:
    """Declares the problems that a solver can be asked: `@solves(observables=Survival, domains="box")`.

    The arguments are those of `Abilities`, which the solver then carries as its attribute `abilities`. The
    built-in suites ask it all that it declares. Called with any other problem, it raises Unsupported.
    `@solves("all", edition="0.3")` declares all of every kind, and `text` may be whatever `--solves` takes.
    """
    if not isinstance(text, str):
        checks.refuse("solves", text, 'given its arguments, as in @solves(domains="box") or @solves("all")')
    abilities = Abilities.read(f"{text} {Abilities.read(kinds)}")

    def declare(function: F) -> F:
        @functools.wraps(function)
        def guarded(problem: Problem, *arguments: Any, **options: Any) -> Estimate:
            abilities.require(problem)
            return function(problem, *arguments, **options)

        vars(guarded)["abilities"] = abilities
        return cast(F, guarded)

    return declare


def traits(**stated: Any) -> Callable[[F], F]:
    """Declares how a solver is to be called. Each of these is off by default.

    Args:
        deterministic: Its answers have no sampling noise.
        threads: Its argument `workers` may be more than 1.
        cluster: It spreads one problem over the Dask cluster whose address is its argument `scheduler`.
        checkpoint: It saves its progress to, and resumes from, the file that is its argument `checkpoint`.
        seed_bits: 64, for seeds from 0 to 2**64 - 1.
    """
    declared = Traits.read(stated)

    def declare(function: F) -> F:
        vars(function)["trivet_traits"] = declared
        return function

    return declare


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
        vars(function)["trivet_convergence"] = [(problem, claim), *declared(function)["convergence"]]
        return function

    return declare


def declared(function: Callable[..., Estimate]) -> dict[str, Any]:
    """What the decorators have left on a function."""
    abilities = getattr(function, "abilities", None)
    return {
        "abilities": abilities if isinstance(abilities, Abilities) else None,
        "traits": getattr(function, "trivet_traits", None),
        "convergence": list(getattr(function, "trivet_convergence", ())),
    }
