import math

import pytest

import problems as p
from validation import Abilities, solves
from validation.study.load import load_study

BOX = p.Polygon([(0, 0), (1.7, 0), (1.7, 0.9), (0, 0.9)])
TILTED = p.Polygon([(0, 0), (-0.54, 0.72), (0.82, 1.74), (1.36, 1.02)])
PROBLEMS = {
    "box": p.Survival(BOX, (0.3, 0.2), 2.3, 0.1),
    "tilted": p.Survival(TILTED, (0, 0.5), 2.3, 0.1),
    "triangle": p.Survival(p.Polygon([(0, 0), (1, 0), (0, 1)]), (0.3, 0.2), 2.3, 0.1),
    "absorbing": p.Survival(BOX, (0.3, 0.2), math.inf, 0.1),
    "mixed": p.Survival(BOX, (0.3, 0.2), [0, math.inf, 0, 0], 0.1),
    "unequal": p.Survival(BOX, (0.3, 0.2), [0, 1, 2, 3], 0.1),
    "moment": p.LocalTimeMoment(BOX, (0.3, 0.2), 0.1),
    "sector": p.SectorEscape(1.1, 0.7, (0, 0)),
    "uniform": p.Survival(BOX, p.Uniform(), 2.3, 0.1),
    "echo": p.EchoSignal(BOX, [(1, 2)], 0.1),
    "disk": p.Survival(p.Disk(1.3), (0.3, 0.2), 2.3, 0.1),
    "ball": p.Survival(p.Ball(1.3), (0.3, 0.2, 0), 2.3, 0.1),
    "brick": p.Survival(p.Prism(BOX, 0.6), (0.3, 0.2, 0.1), 2.3, 0.1),
}
BOXES = "box tilted absorbing mixed unequal"


@pytest.mark.parametrize(
    ("declared", "covered"),
    [
        ({}, f"{BOXES} triangle moment sector"),
        ("all", " ".join(PROBLEMS)),
        ({"domains": "box"}, f"{BOXES} moment"),
        ({"domains": "box", "dimensions": [2, 3], "observables": p.Survival}, f"{BOXES} brick"),
        ({"domains": p.Disk | p.Ball}, "disk ball"),
        ({"dimensions": 3}, "ball brick"),
        ({"observables": [p.EchoSignal, "sector-escape"], "domains": "box"}, "echo sector"),
        ({"starts": "uniform"}, "uniform"),
        ("observables=Survival walls=absorbing", "absorbing"),
        ("Observables = survival walls=absorbing, reflecting", "absorbing mixed"),
        ("observables=Survival domains=box walls=finite", "box tilted unequal"),
        ("observables=Survival domains=box domains=Disk reactivities=one", "box tilted absorbing disk"),
    ],
)
def test_a_declaration_covers_what_it_says_and_nothing_newer(declared, covered):
    abilities = Abilities.read(declared)
    for reading in (abilities, Abilities.read(str(abilities))):
        assert {name for name, problem in PROBLEMS.items() if reading.covers(problem)} == set(covered.split())


def test_a_declared_solver_declines_the_rest_with_the_reason():
    @solves(observables=p.Survival, domains="box", walls="finite")
    def solve(problem, factor=1):
        return p.Estimate(0.5 * factor)

    assert solve(PROBLEMS["box"], factor=3).value == 1.5 and not solve.abilities.covers(PROBLEMS["disk"])
    with pytest.raises(p.Unsupported, match="does not declare absorbing walls"):
        solve(PROBLEMS["mixed"])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('solves.domain = "box"', "line 3, solvers.mine.solves.domain: unknown key 'domain'; did you mean"),
        ('solves.domains = ["Disc"]', "did you mean 'Disk'"),
        ("solves.walls = []", "walls is empty"),
        ("solves.dimensions = 4", "expected one of: 1, 2, 3, all"),
        ('solves = { domains = "Disk", dimensions = 3 }', "none of the domains has 3 dimensions"),
        ("traits.seed_bits = 32", "line 3, solvers.mine.traits.seed_bits: seed_bits must be 31 or 64"),
        ('traits.threads = "yes"', "must be true or false"),
    ],
)
def test_a_mistaken_declaration_gets_its_line(write, line, message):
    with pytest.raises(ValueError, match=message):
        load_study(write("s.toml", f'[solvers.mine]\nfunction = "mine.py:solve"\n{line}'))


def test_a_function_keeps_options_that_have_the_names_of_newer_keys(write, flat):
    (case,) = load_study(flat('command = "./a.out"\nsolves = 3\ntraits = "none"')).checks
    assert case.options("mine") == {"command": "./a.out", "solves": 3, "traits": "none"}
