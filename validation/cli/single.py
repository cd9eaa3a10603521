"""`trivet solve` and `trivet converge`."""

import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from problems import Problem, checks
from validation.cli import console
from validation.cli import options as shared
from validation.cli.problem import OPTIONS, problem_table
from validation.files import to_json, write_whole
from validation.report.pages import write_report
from validation.running import single
from validation.running.request import Named, Request
from validation.running.runner import Report
from validation.study.question import read_refinement

_PLOT_FORMATS = (".png", ".svg", ".pdf")
_OWNERS = {"walkers": "montecarlo", "epsilon": "montecarlo", "mesh_size": "fem"}


def _check_plot(context: click.Context, option: click.Parameter, path: Path | None) -> Path | None:
    if path:
        checks.choice("the ending of --plot", path.suffix.lower(), _PLOT_FORMATS)
    return path


def _problem_options(function: Callable[..., Any]) -> Callable[..., Any]:
    options: list[shared.Decorator] = [
        click.argument("observable"),
        *OPTIONS,
        shared.solvers,
        shared.option,
        shared.time_limit,
        shared.reruns,
        shared.seed,
        shared.out("reports/latest"),
        click.option(
            "--plot", type=shared.FILE, callback=_check_plot, help="Also save the plot: PNG, SVG or PDF."
        ),
        click.option("--json", "json_path", type=shared.FILE, help="Also save the report as JSON."),
        click.option("--csv", "csv_path", type=shared.FILE, help="Also save the table as CSV."),
    ]
    for option in reversed(options):
        function = option(function)
    return function


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _typed() -> str:
    return shlex.join(["trivet", *sys.argv[1:]])


def _save(report: Report, csv: str, drawing: tuple[str, Any], paths: dict[str, Any]) -> None:
    from validation.report import plots

    files: dict[Path, str | bytes] = {paths["json_path"]: to_json(report), paths["csv_path"]: csv}
    if (plot := paths["plot"]) and drawing[1]:
        files[plot] = plots.render(getattr(plots, drawing[0]), drawing[1], plot.suffix[1:].lower())
    write_whole({path: content for path, content in files.items() if path})
    write_report(report, paths["out"])
    console.say(f"Plot and report: {paths['out'] / 'index.html'}")


def _conclude(report: Report, paths: dict[str, Any]) -> int:
    """Adds the diagnosis to what has been printed and saved, and gives the exit status."""
    if report["diagnoses"]:
        console.diagnoses(report)
        if paths["json_path"]:
            write_whole({paths["json_path"]: to_json(report)})
        write_report(report, paths["out"])
    return int(report["verdict"] != "pass")


def _pop_paths(arguments: dict[str, Any]) -> dict[str, Any]:
    return {key: arguments.pop(key) for key in ("out", "plot", "json_path", "csv_path")}


@click.command()
@_problem_options
@click.option("--walkers", type=shared.count, help="For Monte Carlo.")
@click.option("--scheme", help="For Monte Carlo: adaptive or efs.")
@click.option("--epsilon", type=float, help="For Monte Carlo.")
@click.option("--tolerance", type=float, help="For finite elements.")
@shared.question
@shared.jobs
def solve(observable: str, named: Named, seed: int, jobs: int | None, **arguments: Any) -> int:
    """Ask every solver one problem, and show the answers side by side.

    \b
    trivet solve Survival --domain wedge:pi/3 --start 0,0 --reactivity 2 --times 0.1,1
    """
    paths = _pop_paths(arguments)
    keys = "time_limit", "options", "accept", "refine", "expected_order", "reruns"
    asked = {key: arguments.pop(key) for key in keys}
    request = Request(solvers=named, seed=seed, **asked)
    options = {
        "montecarlo": _given(**{key: arguments.pop(key) for key in ("walkers", "scheme", "epsilon")}),
        "fem": _given(tolerance=arguments.pop("tolerance")),
    }
    table = problem_table(observable, arguments)

    def show(report: Report, problem: Problem) -> None:
        console.side_by_side(report, problem)
        drawn = [row for row in report["checks"] if row.get("estimates")]
        if not report["counts"]["pass"]:
            console.say("No two solvers confirm each other." if drawn else "No solver answered.")
        _save(report, single.answers_csv(report, problem), ("comparison_figure", drawn), paths)

    return _conclude(single.solve(table, options, request, _typed(), jobs, show), paths)


@click.command()
@_problem_options
@click.option(
    "--parameter", default="walkers", show_default=True, help="walkers, epsilon, mesh_size or your own."
)
@click.option("--values", help="Three or more settings of the parameter, with commas between.")
@shared.refine
@click.option("--expected-order", help="The order that the study has to find.  [default: any positive one]")
@click.option("--increasing", is_flag=True, help="The parameter is a count, so that larger is finer.")
@click.option("--entry", type=int, help="The entry of the answer to follow.  [default: the largest]")
@shared.resolution
def converge(observable: str, named: Named, seed: int, **arguments: Any) -> int:
    """Study one solver's accuracy in one parameter, and every solver's error against CPU time.

    \b
    trivet converge RobinSpectrum --domain rectangle:2,1 --reactivity 3 --count 1 \\
        --parameter mesh_size --values 0.2,0.1,0.05 --option degree=2 --expected-order 4
    """
    paths = _pop_paths(arguments)
    request = Request(
        solvers=named, seed=seed, **{key: arguments.pop(key) for key in ("time_limit", "reruns")}
    )
    if (refine := arguments.pop("refine")) is not None:
        if arguments["values"]:
            raise click.UsageError("give --refine, or else --parameter and --values")
        found = read_refinement(refine)
        arguments |= {
            "parameter": found.parameter,
            "values": str(found).partition("=")[2],
            "increasing": found.counts,
        }
    keys = ("parameter", "options", "expected_order", "increasing", "entry", "resolution")
    ladder = _given(**{key: arguments.pop(key) for key in keys})
    parameter = ladder["parameter"] = ladder["parameter"].replace("-", "_")
    values = arguments.pop("values") or ("500,2000,8000,32000" if parameter == "walkers" else None)
    if values is None:
        raise click.UsageError(f"give the settings of {parameter} with --values")
    if len(named) > 1 or not (named or parameter in _OWNERS):
        raise click.UsageError(f"name the one solver that takes {parameter!r} with --solver")
    ladder |= {"solver": next(iter(named), None) or _OWNERS[parameter], "values": values.split(",")}
    is_adaptive = ladder["solver"] == "montecarlo" and ladder["options"].get("scheme") != "efs"
    ladder["unbiased"] = parameter == "epsilon" and is_adaptive and "expected_order" not in ladder

    def show(report: Report, problem: Problem) -> None:
        console.accuracy(report)
        _save(report, single.cost_csv(report), ("accuracy_figure", "cost" in report and report), paths)

    table = problem_table(observable, arguments) | ladder
    return _conclude(single.converge(table, request, _typed(), show), paths)
