"""Options that several commands share."""

import functools
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from problems import checks
from validation.exchange.program import Program
from validation.study.abilities import Abilities
from validation.study.numbers import parse_number

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

FILE = click.Path(dir_okay=False, path_type=Path)


def count(text: str) -> int:
    """A whole number, which may be written 1e6."""
    return checks.integer("it", parse_number(str(text)), 1)


def _pairs(pairs: Sequence[str], form: str | None) -> dict[str, Any]:
    """Each NAME=TEXT by its name. Without a `form` to demand, a bare name stands for None."""
    found: dict[str, str | None] = {}
    for name, equals, text in (pair.partition("=") for pair in pairs):
        if name in found:
            raise click.BadParameter(f"the name {name!r} is given twice")
        if form and not equals:
            raise click.BadParameter(f"expected {form}, got {name!r}")
        found[name] = text if equals else None
    return found


def _options(context: click.Context, option: click.Parameter, pairs: Sequence[str]) -> dict[str, Any]:
    """A value is a truth value or a number if it reads as one, and otherwise text. The last one holds."""
    options = {}
    for name, text in (item for pair in pairs for item in _pairs([pair], "NAME=VALUE").items()):
        options[name] = {"true": True, "false": False}.get(text.casefold(), text)
        with suppress(ValueError):
            number = int(text) if text.isdecimal() else parse_number(text)  # A seed keeps all its digits.
            options[name] = int(number) if float(number).is_integer() else number
    return options


def solvers(command: Callable[..., Any]) -> Callable[..., Any]:
    """--solver and --program, which together give the argument `named`."""

    @click.option(
        "--solver",
        "named",
        multiple=True,
        callback=lambda context, option, pairs: _pairs(pairs, None),
        metavar="NAME=MODULE:FUNCTION",
        help="A solver of your own; MODULE may be a path. An installed one needs only its NAME.",
    )
    @click.option(
        "--program",
        "programs",
        multiple=True,
        callback=lambda context, option, pairs: _pairs(pairs, "NAME=COMMAND"),
        metavar="NAME=COMMAND",
        help="A solver in any language: cases in, results out. {seed} and each {option} in it are filled in.",
    )
    @functools.wraps(command)
    def joined(named: dict[str, Any], programs: dict[str, str], **arguments: Any) -> Any:
        for name in named.keys() & programs.keys():
            raise click.UsageError(f"the name {name!r} is given twice")
        return command(named=named | {name: Program(line) for name, line in programs.items()}, **arguments)

    return joined


def question(command: Callable[..., Any]) -> Callable[..., Any]:
    """--accept, --refine and --expected-order."""
    order = click.option(
        "--expected-order", metavar="P", help="The order in that setting.  [default: fitted]"
    )
    accept = click.option("--accept", metavar="1%", help="Ask only that your solver be this near the truth.")
    return accept(refine(order(command)))


def resolution(command: Callable[..., Any]) -> Callable[..., Any]:
    """--resolution and --relative-to."""
    share = click.option(
        "--resolution", metavar="2%", help="The bias that sampled and users' answers must resolve."
    )
    of = click.option(
        "--relative-to",
        type=click.Choice(["largest", "each"], case_sensitive=False),
        help="What --accept and --resolution are a share of: a problem's largest value, or each value.",
    )
    return share(of(command))


def reruns(command: Callable[..., Any]) -> Callable[..., Any]:
    """--reruns and --no-reruns, which together give the argument `reruns`."""

    @click.option(
        "--reruns",
        metavar="TIME",
        help="How long a failed solver may be rerun for its diagnosis.  [default: 60s]",
    )
    @click.option("--no-reruns", is_flag=True, help="Diagnose from the answers that are in, and no others.")
    @functools.wraps(command)
    def joined(reruns: str | None, no_reruns: bool, **arguments: Any) -> Any:
        return command(reruns=not no_reruns and (reruns is None or reruns), **arguments)

    return joined


def out(default: str, what: str = "the report") -> Decorator:
    folder = click.Path(file_okay=False, path_type=Path)
    return click.option("--out", type=folder, default=default, show_default=True, help=f"Folder for {what}.")


select = click.option(
    "-k",
    "patterns",
    multiple=True,
    metavar="PATTERN",
    help="Only ids that contain this; * is any text. Repeatable.",
)
seed = click.option("--seed", type=int, default=1, show_default=True, help="Seed of every random stream.")
jobs = click.option("--jobs", type=int, help="Cores to use.  [default: all]")
option = click.option(
    "--option",
    "options",
    multiple=True,
    callback=_options,
    metavar="NAME=VALUE",
    help="A setting of your solver. SOLVER.NAME=VALUE is for that solver alone. Repeatable.",
)
solves = click.option(
    "--solves",
    multiple=True,
    callback=lambda context, option, parts: Abilities.read(" ".join(parts)) if parts else None,
    metavar="KEY=KINDS",
    help="What your solver can do: all, or its observables, domains, starts, walls, reactivities or "
    "dimensions, as domains=box,Disk; and the release that it is written for, as edition=0.3. Repeatable.",
)
refine = click.option(
    "--refine",
    metavar="NAME=V1,V2,...",
    help="Judge your solver in the limit of this option, from three or more settings, coarse to fine.",
)
time_limit = click.option(
    "--time-limit", type=float, metavar="SECONDS", help="For one solver on one problem."
)
baseline = click.option("--baseline", type=FILE, help="A stored run to compare with. It is only read.")
spend = click.option(
    "--spend",
    metavar="TIME",
    help="Call your solver with new seeds for up to this long, as 60 or 2m, and pool the answers.",
)
scheduler = click.option("--scheduler", metavar="ADDRESS", help="A dask.distributed scheduler to run on.")
resume = click.option("--resume", is_flag=True, help="Go on from the checkpoint of an interrupted run.")
