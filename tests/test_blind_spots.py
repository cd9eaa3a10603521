"""However narrow a solver is, the gate fails a mistake in any one parameter."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import analytic
import fem
import problems as p
from validation import run
from validation.study.load import load_study

solved = cache(analytic.solve)

BOX = p.Polygon([(0, 0), (2.1, 0), (2.1, 1.2), (0, 1.2)])
UNIT = p.Polygon([(0, 0), (1, 0), (1, 1), (0, 1)])
QUADRANT = p.Wedge(math.pi / 2)


def is_upright_box(domain):
    corners = getattr(domain, "vertices", ())
    return len(corners) == 4 and corners == ((0, 0), (corners[2][0], 0), corners[2], (0, corners[2][1]))


# Each class comes with a member that is not in the gate, which tells whether a mistake matters in it.
DOMAINS = {
    "boxes at the origin": (is_upright_box, BOX),
    "the unit square": (lambda domain: domain == UNIT, UNIT),
    "the quadrant": (lambda domain: domain == QUADRANT, QUADRANT),
}
WALLS = {
    "any": (lambda q: True, [1.9, 0.4, 3.3, math.inf]),
    "finite": (lambda q: np.isfinite(q).all(), [1.9, 0.4, 3.3, 0.8]),
    "one finite": (lambda q: isinstance(q, float) and q < math.inf, 1.9),
    "absorbing": (lambda q: q == math.inf, math.inf),
    "absorbing or reflecting": (lambda q: np.isin(q, [0, math.inf]).all(), [math.inf, 0, 0, 0]),
}
OBSERVABLES = {
    p.Survival: {"times": [0.1]},
    p.PersistenceExponent: {"times": [0.1]},
    p.SpreadHarmonicMeasure: {},
    p.MeanReactionTime: {},
    p.LocalTimeMoment: {"times": [0.1]},
    p.LocalTimeVariance: {"times": [0.1]},
    p.LocalTimeCDF: {"time": 0.1, "levels": [0.3]},
    p.LocalTimeDensity: {"time": 0.1, "bin_edges": [0, 0.3]},
    p.CrossingTimeDensity: {"level": 0.3, "bin_edges": [0, 0.1]},
}


def walls(change):
    return lambda q, problem: change(q) if isinstance(q, tuple) else q


MISTAKES = {
    "D is ignored": ("diffusivity", lambda d, problem: 1.0),
    "D is squared": ("diffusivity", lambda d, problem: d * d),
    "q is taken for qD": ("reactivity", lambda q, problem: np.divide(q, getattr(problem, "diffusivity", 1))),
    "q is squared": ("reactivity", lambda q, problem: np.square(q)),
    "the walls are reversed": ("reactivity", walls(lambda q: q[::-1])),
    "the walls are one off": ("reactivity", walls(lambda q: (*q[1:], q[0]))),
    "the first wall's q is used for all": ("reactivity", walls(lambda q: q[0])),
    "the start's coordinates are swapped": ("start", lambda start, problem: start[::-1]),
    "the start's y is its x": ("start", lambda start, problem: (start[0], start[0])),
    "the width is used for the height": (
        "domain",
        lambda d, problem: UNIT.scaled(d.vertices[1][0]) if isinstance(d, p.Polygon) else d,
    ),
}


def mistaken(problem, mistake):
    name, change = MISTAKES[mistake]
    if name not in vars(problem):
        return problem
    try:
        return replace(problem, **{name: change(getattr(problem, name), problem)})
    except ValueError:  # The mistake must show in a number, and not by luck in an error.
        return problem


def member(observable, domain, wall):
    q, domain = WALLS[wall][1], DOMAINS[domain][1]
    arguments = {"reactivity": q[: domain.edge_count] if isinstance(q, list) else q, "diffusivity": 0.8}
    known = {key: value for key, value in arguments.items() if key in observable.__dataclass_fields__}
    return observable(domain, (0.7, 0.15), **known, **OBSERVABLES[observable])


@settings(max_examples=6)
@given(*(st.sampled_from(list(table)) for table in (OBSERVABLES, DOMAINS, WALLS, MISTAKES)))
@example(p.Survival, "boxes at the origin", "finite", "D is ignored")
@example(p.Survival, "boxes at the origin", "finite", "q is taken for qD")
@example(p.Survival, "boxes at the origin", "finite", "the walls are reversed")
@example(p.Survival, "boxes at the origin", "finite", "the first wall's q is used for all")
@example(p.Survival, "boxes at the origin", "finite", "the start's coordinates are swapped")
def test_a_mistake_in_one_parameter_fails(observable, domain, wall, mistake):
    assume(matters(observable, domain, wall, mistake))

    def solve(problem):
        if not is_in_class(problem, observable, domain, wall):
            raise p.Unsupported("outside its class")
        value = solved(mistaken(problem, mistake)).value
        return p.Estimate(value, error_bound=0.005 * abs(value).max())

    # Without `fem`, which only repeats the formulas here.
    report = run(solvers={"narrow": solve}, select="narrow-vs-analytic", jobs=1)
    assert report["counts"]["fail"] > 0


def is_in_class(problem, observable, domain, wall):
    reactive = "reactivity" in vars(problem)
    return (
        type(problem) is observable
        and problem.since == "0.1.0"
        and DOMAINS[domain][0](problem.domain)
        and (not reactive or WALLS[wall][0](problem.reactivity))
    )


def matters(observable, domain, wall, mistake):
    problem = member(observable, domain, wall)
    try:
        return not np.allclose(solved(problem).value, solved(mistaken(problem, mistake)).value, rtol=1e-3)
    except p.Unsupported:
        return False


GATE = [case for case in load_study("gate").checks if case.spec.judges != "ours"]


@pytest.mark.parametrize("observable", OBSERVABLES, ids=lambda kind: kind.__name__)
def test_every_class_is_asked_something_in_which_every_mistake_shows(observable):
    """All the draws of the test above, from the gate's problems alone."""
    blind = []
    for domain in DOMAINS:
        for wall in WALLS if "reactivity" in observable.__dataclass_fields__ else ["any"]:
            asked = [case.problem for case in GATE if is_in_class(case.problem, observable, domain, wall)]
            for mistake in MISTAKES:
                shows = (
                    abs(solved(mistaken(one, mistake)).value - solved(one).value).max()
                    > 0.02 * solved(one).value.max()
                    for one in asked
                )
                if matters(observable, domain, wall, mistake) and not any(shows):
                    blind.append((domain, wall, mistake))
    assert not blind


def test_formulas_that_are_the_only_reference_agree_with_finite_elements():
    for case in GATE:
        if case.spec.judges == "yours" and case.spec.solvers == ["analytic"]:
            exact, meshed = solved(case.problem), fem.solve(case.problem, tolerance=1e-4)
            room = exact.error_bound + meshed.error_bound + 1e-12
            assert np.all(abs(exact.value - meshed.value) <= room), case.id
