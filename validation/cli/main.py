"""The `trivet` command. It exits with 0 if all passed, 1 if a check did not, and 2 on bad input."""

import importlib
import io
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from problems.editions import RELEASE

COMMANDS = {
    "run": ("studies:run", "Run a study, on our solvers and yours, and write its report."),
    "solve": ("single:solve", "Ask every solver one problem."),
    "converge": ("single:converge", "Study one solver's accuracy in one parameter."),
    "cases": ("tables:cases", "Write a study's problems for a program in any language."),
    "judge": ("tables:judge", "Judge that program's table of results."),
    "baseline": ("studies:baseline", "Store a passing run, to compare later ones with."),
    "list": ("studies:list_", "List the solvers, observables, domains and checks."),
    "paper": ("paper:paper", "Recompute the results of Ye and Grebenkov, and judge each claim."),
}


class _Commands(click.Group):
    """A command is imported when it is called, so that --help need load none."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module, _, name = COMMANDS[cmd_name][0].partition(":")
        command: click.Command = getattr(importlib.import_module(f"{__package__}.{module}"), name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])


@click.group(
    cls=_Commands,
    commands={name: click.Command(name) for name in COMMANDS},  # Click suggests these for a mistyped one.
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(RELEASE)
def trivet() -> None:
    """Verification and validation for diffusion near partially reactive walls."""


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Stop the workers as on Ctrl-C.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        sys.exit(trivet.main(arguments, prog_name="trivet", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        sys.exit(2)
    except click.Abort:
        _stop("Interrupted. `trivet run` and `trivet paper` go on from here with --resume.", 130)
    except ValueError as error:
        _stop(f"Error: {error}", 2)
    except OSError as error:
        _stop(f"Error: {error.filename}: {error.strerror}" if error.filename else f"Error: {error}", 2)


def _stop(message: str, status: int) -> NoReturn:
    from validation.files import printable

    click.echo(printable(message), err=True)
    sys.exit(status)
