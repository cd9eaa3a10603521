import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from validation.report.wording import measured

STEPPED = """
import numpy as np
from problems import Estimate

def solve(problem, step=0.1, factor=1.0):
    return Estimate(factor * (1 + 0.7 * step**2) * np.sqrt(4 * 0.7 * np.array(problem.times) / np.pi))
"""


def failures(console):
    return [line for line in console.splitlines() if line.startswith(("FAIL", "INCONCLUSIVE"))][:-1]


def test_a_problem_gets_one_line_with_its_parameters_and_the_worst_comes_first(shown):
    errors = {"slight": (0.8, 0.214), "half": (0.4, 0.2), "right": (0.8, 0.2), "triple": (0.8, 0.6)}
    rows = [shown.pair(c, v, solvers=("mine", b)) for c, v in errors.items() for b in ("analytic", "fem")]
    vague = shown.pair("vague", (0.8, 0.2), verdict="inconclusive", reason="too wide")
    result = shown(vague, *rows)
    lines = failures(result.console)
    assert [re.search(r"\[(\w+)\]$", line)[1] for line in lines] == ["triple", "half", "slight", "vague"]
    assert " ".join(lines[2].split()) == (
        "FAIL ratio 1.070 mine 0.214 ± 0.001 against 0.2 (analytic) Survival at t = 0.8; "
        "q = 2.3, D = 0.7, in the 1.7 by 0.9 rectangle, from (1.3, 0.2) [slight]"
    )
    for text in (result.summary, result.page.text):
        assert text.index("3.000") < text.index("0.5000") < text.index("1.070") < text.index("too wide")
    assert result.summary.count("| fail |") == 3


def test_the_solver_that_disagrees_with_both_others_is_the_one_named(shown):
    right, wrong = (0.8, 0.2), (0.8, 0.25)
    rows = [
        shown.pair("p", right, wrong, ("montecarlo", "fem")),
        shown.pair("p", wrong, right, ("fem", "analytic")),
        shown.pair("p", right, right, ("montecarlo", "analytic")),
    ]
    (line,) = failures(shown(*rows).console)
    assert "ratio 1.250" in line and "fem 0.25 against" in line


def test_two_wrong_solvers_get_a_line_each(shown):
    rows = [shown.pair("p", (0.8, 0.3), solvers=(a, b)) for a in ("one", "two") for b in ("analytic", "fem")]
    assert [line.split()[3] for line in failures(shown(*rows).console)] == ["one", "two"]


def test_one_problem_under_two_names_gets_one_line(shown):
    assert len(failures(shown(shown.pair("p", (0.8, 0.3)), shown.pair("same", (0.8, 0.3))).console)) == 1


def test_what_holds_for_many_problems_is_said_once(shown):
    crash = {"verdict": "fail", "reason": "mine raised KeyError", "no_answer": {"solver": "mine"}}
    rows = [shown.pair(f"crash{k}", (0.8, 0.2), **crash) for k in range(30)]
    remark = "t: 0.3 against 0.2; the difference is large; mine is taken as exact"
    for k in range(3):
        rows.append(row := shown.pair(f"p{k}", (0.8, 0.3), reason=remark))
        row["problem"] = row["problem"] | {"diffusivity": 1.0 + k}
    text = shown(*rows).console
    assert text.count("KeyError") == text.count("taken as exact") == 1
    assert "likewise in 29 more problems" in text and text.count("ratio 1.500") == 3


def test_references_and_declined_observables_get_no_rows(shown):
    declined = {"verdict": "unsupported", "reason": "mine: no", "no_answer": {"solver": "mine"}}
    exponent = shown.problem | {"observable": "PersistenceExponent"}
    result = shown(
        shown.pair("p", (0.8, 0.2)),
        shown.pair("q", (0.8, 0.2), problem=exponent, **declined),
        sharpness={name: {"Survival": {"best": 0.0087, "median": 0.02}} for name in ("mine", "analytic")},
        typical_sharpness={name: {"median": 0.02, "worst": 0.05} for name in ("mine", "analytic")},
    )
    assert result.summary.endswith("| mine |\n|---|---|\n| Survival | 1 of 1, 0.87% (2%) |\n")
    assert (
        "of mine that are off by 2% of themselves, and the bluntest 5%" in result.console
        and "analytic" not in result.console
    )
    assert "PersistenceExponent" not in result.page.text


def test_the_diagnosis_leads_and_blind_spots_stand_with_the_verdict(shown):
    causes = [{"solver": "mine", "sentence": f"behaves as if {x} were off"} for x in ("q", "D")]
    row = shown.pair("p", (0.8, 0.3))
    row["estimates"][0]["details"]["releases"] = ["0.0.9"]
    result = shown(row, diagnoses=causes, blind_spots={"mine": ["D = 1"]}, notices=["There are newer cases."])
    lines = result.console.splitlines()
    assert lines[0] == "DIAGNOSIS mine behaves as if q were off." and "D were off" in lines[1]
    assert lines[-3].startswith("FAIL") and "D = 1" in lines[-2]
    for text in (result.console, result.summary, result.page.text):
        assert text.index("q were off") < text.index("1 failed") and text.index("q were") < text.index(
            "1.500"
        )
        assert "newer cases" in text and "release 0.0.9" in text
    assert "q were off" in result.junit


@pytest.mark.parametrize(
    ("value", "ceiling", "expected"),
    [
        (0, [1], "0 (below 0.0006)"),
        (0, [20], "0 (below 0.012)"),
        (1, [1], "1 (above 0.9994)"),
        (0, None, "0"),
    ],
)
def test_a_probability_that_no_walker_met_has_its_limit(value, ceiling, expected):
    """The rule of three: none in 5,000 leaves a chance of up to 3/5,000."""
    estimate = {"value": [value], "standard_error": [0], "error_bound": [0], "details": {"walkers": 5000}}
    assert measured(estimate, 0, ceiling) == expected


def test_junit_keeps_to_the_elements_and_attributes_of_junit_10(shown):
    counts = {"name", "tests", "failures", "errors", "time"}
    allowed = {
        "testsuites": (counts, {"testsuite"}),
        "testsuite": (counts | {"skipped"}, {"testcase", "system-out"}),
        "testcase": ({"name", "classname"}, {"failure", "skipped"}),
    }
    rows = shown.pair("p", (0.8, 0.3)), shown.pair("q", (0.8, 0.2), verdict="unsupported")
    root = ElementTree.fromstring(shown(*rows, faults=["idle"], notices=["a notice"]).junit)
    for element in root.iter():
        attributes, children = allowed.get(element.tag, ({"type", "message"}, set()))
        assert set(element.attrib) <= attributes and {child.tag for child in element} <= children
    assert [root[0].get(key) for key in ("tests", "failures", "errors", "skipped")] == ["3", "2", "0", "1"]


@pytest.mark.parametrize("text", ["<script>x</script>", '"><img src=x>', "a|b]]>&amp;*[x](y)\x1b[2J"])
def test_every_key_that_holds_a_users_text_keeps_it_as_text(shown, text):
    row = shown.pair(text, (0.8, 0.3), solvers=(text, "analytic"), note=text, source=text, reason=text)
    pooled = {
        "id": text,
        "kind": "pooled",
        "verdict": "fail",
        "reason": text,
        "solvers": [text],
        "command": text,
    }
    keys = {"title": text, "faults": [text], "notices": [text], "blind_spots": {text: [text]}}
    result = shown(row, pooled, diagnoses=[{"solver": text, "sentence": text}], **keys)
    assert not {"script", "img"} & result.page.tags and text.partition("\x1b")[0] in result.page.text
    assert "<" not in result.summary and "](" not in result.summary.replace("\\](", "")
    assert "\x1b" not in result.console + result.summary
    assert len(ElementTree.fromstring(result.junit).findall(".//failure")) == 3


def test_an_accepted_error_is_not_shown_as_off(shown):
    accepted = {"accept": 0.05, "relative_to": "each", "problem": shown.problem}
    result = shown(shown.pair("p", (0.835, 0.22), **accepted), question={"kind": "accept", "accept": 0.05})
    assert "ratio 1.100" in result.console and "FAIL Is it within 5% of each value?" in result.console
    assert (
        len(re.findall('class="off"><td>0.8<', result.page.source)) == result.page.source.count('"off"') > 0
    )


def test_a_refined_solver_gets_its_limit_its_order_and_its_settings(trivet, flat, write, page_of):
    study = flat(checks=flat.checks + "sweep.options.mine.factor = [1, 1.05]")
    write("mine.py", STEPPED)
    result = trivet("run", study, "--refine", "step=0.4,0.2,0.1,0.05", "-k", "factor=1/")
    assert result.status == 0 and "converges at order 2.00" in result.text
    steps = re.search(r"under 1% with step = (.*), and under 0.1% with step = (.*)\.", result.text).groups()
    assert list(map(float, steps)) == pytest.approx([(0.01 / 0.7) ** 0.5, (0.001 / 0.7) ** 0.5], rel=0.1)
    assert "step ^ 2" in page_of(Path("reports/latest/index.html")).text
    wrong = trivet("run", study, "--refine", "step=0.4,0.2,0.1,0.05").text
    assert "ratio 1.050" in wrong and "converges to the wrong limit\n" in wrong and "under 1%" not in wrong
