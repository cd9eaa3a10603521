"""Writes docs/coverage.md by putting every observable, on every kind of domain, to every solver.

Usage: python tools/coverage_matrix.py
"""

import dataclasses
import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, get_args

import analytic
import fem
import montecarlo
import problems
from problems import (
    Annulus,
    Ball,
    ChannelWedge,
    Disk,
    Estimate,
    Koch,
    Polygon,
    Prism,
    Problem,
    Shell,
    Unsupported,
    Wedge,
)

PAGE = Path(__file__).parents[1] / "docs" / "coverage.md"
SOLVERS: dict[str, Callable[[Problem], Estimate]] = {
    "A": analytic.solve,
    "F": partial(fem.solve, tolerance=0.1),
    "M": partial(montecarlo.solve, walkers=200),
}
RECTANGLE, TRIANGLE = (
    Polygon([(0, 0), (1.7, 0), (1.7, 0.9), (0, 0.9)]),
    Polygon([(0, 0), (1.7, 0), (0.4, 0.9)]),
)
PLACES = {
    "Straight walls": {
        "wedge, at the vertex": (Wedge(0.6), (0, 0)),
        "wedge, elsewhere": (Wedge(0.6), (0.5, 0.2)),
        "quadrant": (Wedge(math.pi / 2), (0.5, 0.2)),
        "channels": (ChannelWedge(0.7, 0.4, 0.5), (0.3, 0.2)),
        "rectangle": (RECTANGLE, (0.5, 0.2)),
        "polygon": (TRIANGLE, (0.5, 0.2)),
        "snowflake": (Koch(1), (0.5, 0.2)),
    },
    "Round walls and space": {
        "disk": (Disk(1.3), (0.5, 0.2)),
        "annulus": (Annulus(0.4, 1.3), (0.5, 0.2)),
        "outside a disk": (Annulus(0.4, math.inf), (0.5, 0.2)),
        "ball": (Ball(1.3), (0.5, 0.2, 0.3)),
        "shell": (Shell(0.4, 1.3), (0.5, 0.2, 0.3)),
        "outside a ball": (Shell(0.4, math.inf), (0.5, 0.2, 0.3)),
        "box": (Prism(RECTANGLE, 0.7), (0.5, 0.2, 0.3)),
        "cylinder": (Prism(Disk(1.3), 0.7), (0.5, 0.2, 0.3)),
        "other prism": (Prism(TRIANGLE, 0.7), (0.5, 0.2, 0.3)),
    },
    "Slabs and layers": {
        "slab": (problems.Slab(1.3), (0.5,)),
        "half-line": (problems.Slab(math.inf), (0.5,)),
        "layered slab": (problems.Layered(problems.Slab(1.3), [0.7], 0.9, [0.4, 1.7]), (0.5,)),
        "layered disk": (problems.Layered(Disk(1.3), [0.7], 0.9, [0.4, 1.7]), (0.5, 0.2)),
        "layered ball": (problems.Layered(Ball(1.3), [0.7], 0.9, [0.4, 1.7]), (0.5, 0.2, 0.3)),
    },
}
ARGUMENTS = {
    **{"times": 0.1, "time": 0.1, "levels": 0.3, "level": 0.3, "bin_edges": (0.1, 0.3), "probabilities": 0.1},
    **{"reactivity": 2, "count": 1, "p": 1, "angle": 0.6, "radius": 1},
    "waveform": problems.Waveform.pgse(0.03, 0.08),
}
HEAD = """# Which solver answers what

A is `analytic`, F is `fem` and M is `montecarlo`. A number in place of a letter is the reason, in the
solver's own words, why it declines, and a dash is a question with no meaning there.
`python tools/coverage_matrix.py` writes this page by asking each solver each question, with one finite
reactivity and, for the wedge, the angle 0.6. The spectra of unbounded domains are those below the
continuum, at p > 0 or q < 0. [Exact formulas](methods/formulas.md) lists further cases that have a formula.
"""


def ask(kind: Any, domain: Any, start: tuple[float, ...]) -> Problem:
    given = ARGUMENTS | {"domain": domain, "start": start, "wavevectors": [start], "gradients": [start]}
    if kind is problems.RobinSpectrum and not domain.bounded:
        given["reactivity"] = -2
    return kind(
        **{field.name: given[field.name] for field in dataclasses.fields(kind) if field.name in given}
    )


def page() -> str:
    reasons: dict[str, int] = {}

    def marks(problem: Problem) -> Iterator[str]:
        for letter, solve in SOLVERS.items():
            try:
                with warnings.catch_warnings(action="ignore", category=fem.ToleranceWarning):
                    solve(problem)
                yield f"**{letter}**"
            except Unsupported as reason:
                yield str(reasons.setdefault(f"{letter}: {reason}", len(reasons) + 1))

    def cell(kind: Any, domain: Any, start: tuple[float, ...]) -> str:
        try:
            problem = ask(kind, domain, start)
        except ValueError:
            return "-"
        return " ".join(marks(problem))

    lines = [HEAD.rstrip()]
    for title, places in PLACES.items():
        lines += ["", f"## {title}", "", f"| | {' | '.join(places)} |", "|---" * (len(places) + 1) + "|"]
        for kind in get_args(Problem):
            if kind is not problems.SectorEscape:
                lines.append(f"| {kind.__name__} | {' | '.join(cell(kind, *at) for at in places.values())} |")
    sector = cell(problems.SectorEscape, None, (0.5, 0.2))
    lines += ["", f"SectorEscape has a domain of its own: {sector}.", "", "## Reasons", ""]
    return "\n".join(lines + [f"{number}. {reason}." for reason, number in reasons.items()]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page())
