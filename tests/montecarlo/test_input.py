"""Bad input is named before any compiled code sees it."""

import sys
from math import nan

import pytest

import montecarlo
from problems import (
    Koch,
    LocalTimeMoment,
    Polygon,
    SectorEscape,
    SteklovSpectrum,
    Uniform,
    Unsupported,
    Wedge,
)

WEDGE = LocalTimeMoment(Wedge(1), (0, 0), [1])
NECK = LocalTimeMoment(Polygon([(0, 0), (1, 0), (1, 1), (0.5, 0.01), (0, 1)]), (0, 0), [1])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("problem", "survival"),
        ("walkers", 1),
        ("walkers", 10.5),
        ("seed", -1),
        ("seed", 2**64),
        ("scheme", "euler"),
        ("epsilon", 0),
        ("epsilon", nan),
        ("workers", 0),
        ("progress", "yes"),
        ("scheduler", 8786),
        ("checkpoint", 3),
        ("checkpoint", "no/such/folder/run.npz"),
    ],
)
def test_bad_options(name, value):
    with pytest.raises(ValueError, match=name):
        montecarlo.solve(**{"problem": WEDGE, "walkers": 10, name: value})


@pytest.mark.parametrize(
    ("problem", "scheme", "epsilon", "cause"),
    [
        (WEDGE, "adaptive", 1.5, "diffusion length"),
        (NECK, "efs", 0.02, "narrowest gap"),
        (NECK, "adaptive", 0.6, "area"),
        (NECK, "adaptive", 1e-15, "round-off"),
        (LocalTimeMoment(Koch(4), (0, 0), [1]), "adaptive", 0.1, "longest edge"),
        (SectorEscape(1, 0.1, (0, 0)), "efs", 0.06, "radius"),
    ],
)
def test_an_unfit_epsilon_names_the_cause(problem, scheme, epsilon, cause):
    with pytest.raises(ValueError, match=f"epsilon must be .*{cause}.*got {epsilon}"):
        montecarlo.solve(problem, 10, scheme=scheme, epsilon=epsilon)


@pytest.mark.parametrize("scheme", ["adaptive", "efs"])
def test_the_papers_widest_layer_is_accepted(scheme):
    koch = Koch(10)
    details = montecarlo.solve(LocalTimeMoment(koch, koch.tip, [1e-7]), 50, 2**64 - 1, scheme, 1e-5).details
    assert (details["epsilon"], details["scheme"], details["lost_walkers"]) == (1e-5, scheme, 0)


def test_spectra_are_unsupported():
    with pytest.raises(Unsupported, match="eigenvalues"):
        montecarlo.solve(SteklovSpectrum(Koch(1), 3))


def test_a_cluster_needs_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ValueError, match="extra `cluster`"):
        montecarlo.solve(WEDGE, 10, scheduler=object())


def test_samples_need_an_end():
    with pytest.raises(ValueError, match="reactivity"):
        montecarlo.sample(Wedge(1), (0, 0))


@pytest.mark.parametrize("start", [(0.2, 0.1), Uniform()])
def test_an_unknown_kind_of_domain_is_unsupported(start):
    """It has all that a polygon has, so it would run if it fell through to the polygon's steps."""
    square = Polygon([(0, 0), (1, 0), (1, 1), (0, 1)])
    stranger = type("Stranger", (), {"__getattr__": lambda self, name: getattr(square, name)})()
    problem = LocalTimeMoment(square, start, [1])
    object.__setattr__(problem, "domain", stranger)
    with pytest.raises(Unsupported, match="kind Stranger"):
        montecarlo.solve(problem, 10)
