"""Problems as they are written in studies and on the command line."""

import json
import math
import re

import pytest

import problems as p
from validation.cli.problem import problem_table
from validation.files import plain
from validation.study.problem_data import build_domain, build_problem, describe, fingerprint, rebuild

BOX = p.Polygon([(0, 0), (2, 0), (2, 1), (0, 1)])


def typed(observable, **arguments):
    table = problem_table(observable, arguments)
    del table["id"]
    return rebuild(table)


@pytest.mark.parametrize(
    ("text", "domain"),
    [
        ("disk:1.3", p.Disk(1.3)),
        ("Disk:1.3,-0.1,90deg", p.Disk(1.3, (-0.1, math.pi / 2))),
        ("annulus:1,inf", p.Annulus(1, math.inf)),
        ("ball:2,pi/3", p.Ball(2, [math.pi / 3])),
        ("shell:1,2", p.Shell(1, 2)),
        ("rectangle:2,1", BOX),
        ("box:2,1,0.5", p.Prism(BOX, 0.5)),
        ("cylinder:1.3,0.5", p.Prism(p.Disk(1.3), 0.5)),
        ("prism:0.5,koch:2,3", p.Prism(p.Koch(2, 3), 0.5)),
        ("prism:0.5,base.csv", p.Prism(BOX, 0.5)),
        ({"type": "Prism", "height": 0.5, "base": "named"}, p.Prism(BOX, 0.5)),
        (
            {"type": "Prism", "height": 0.5, "base": {"type": "Disk", "radius": "1/2"}},
            p.Prism(p.Disk(0.5), 0.5),
        ),
    ],
)
def test_a_domain_is_built_and_described(tmp_path, text, domain):
    (tmp_path / "base.csv").write_text("x,y\n0,0\n2,0\n2,1\n0,1\n")
    assert build_domain(text, tmp_path, {"named": {"file": "base.csv"}}) == domain
    assert build_domain(json.loads(json.dumps(plain(describe(domain))))) == domain


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("dsk:1", "did you mean 'disk'?"),
        ("annulus:1", "domain annulus is written annulus:INNER,OUTER"),
        ("disk:", "cannot read '' as a number"),
        ("box:1,-1,1", "depth must be a finite number greater than 0"),
        ("prism:1,wedge:1", "base must be bounded"),
        ("prism:1," * 2000 + "disk:1", "base must be a plain domain"),
        ("itself", "base must be a plain domain"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_domain_names_the_cause(tmp_path, text, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        build_domain(text, tmp_path, {"itself": {"type": "Prism", "height": 1, "base": "itself"}})


@pytest.mark.parametrize(
    ("start", "point"),
    [
        ({"r": 0.5, "theta": "pi/2", "z": 0.1}, (0, 0.5, 0.1)),
        ({"r": 1, "theta": "60 deg", "phi": "pi"}, (-(0.75**0.5), 0, 0.5)),
    ],
)
def test_a_start_in_space_may_be_cylindrical_or_spherical(start, point):
    given = {"domain": p.Ball(2), "start": start, "times": 1}
    assert build_problem("MeanSquaredDisplacement", given).start == pytest.approx(point)


def test_the_command_line_takes_uniform_starts_vectors_and_spaced_lists():
    survival = typed("survival", domain="ball:1.3", start="Uniform", reactivity="2", times="log:0.01,1,3")
    assert survival == p.Survival(p.Ball(1.3), p.Uniform(), 2, (0.01, 0.1, 1))
    echo = typed("EchoSignal", domain="disk:1", start="uniform", wavevectors="1,0; 2,pi", time="0.2")
    assert echo == p.EchoSignal(p.Disk(1), [(1, 0), (2, math.pi)], 0.2)
    assert typed("EchoSignal", domain="ball:1", wavevectors="1,2,3", time="1").wavevectors == ((1, 2, 3),)
    with pytest.raises(ValueError, match="--times must be a list, log:FROM,TO,COUNT"):
        typed("Survival", times="log:1,2")
    with pytest.raises(ValueError, match='start must be a point, "uniform", or "tip"'):
        typed("LocalTimeMoment", domain="disk:1", start="tip", times="1")


@pytest.mark.parametrize(
    ("observable", "more", "remarked"),
    [
        ("RobinSpectrum", {"reactivity": "1"}, True),
        ("SteklovSpectrum", {}, True),
        ("SteklovSpectrum", {"p": "1"}, False),
    ],
)
def test_a_diffusivity_that_has_no_effect_is_accepted_with_a_remark(capsys, observable, more, remarked):
    assert typed(observable, domain="disk:1", count="2", diffusivity="0.7", **more).size == 2
    assert ("--diffusivity has no effect" in capsys.readouterr().out) == remarked


def test_a_released_problem_keeps_its_fingerprint():
    problem = p.Survival(BOX, (0.3, 0.4), (1, 2, math.inf, 0), (0.1, 0.7), 0.7)
    assert fingerprint(problem, 9) == "afd2aefdc5ff824b"  # As release 0.1.0 computes it.
