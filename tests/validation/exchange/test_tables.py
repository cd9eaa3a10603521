"""`trivet cases` and `trivet judge`."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from problems.editions import known_in
from validation.study.load import load_study

TABLE = "id,value,standard_error\nflat[0],0.5172,0.001\nflat[1],1.2305,0.002\n"
DISTRIBUTION = """
[[checks]]
id = "law"
observable = "LocalTimeCDF"
domain = { type = "Wedge", angle = "pi" }
start = [0, 0]
time = 0.5
levels = { from = 0, to = 2.5, count = 11 }
solvers = ["analytic", "fem"]
resolution = 0.05
"""


@pytest.fixture
def judge(trivet, flat, write):
    return lambda table: trivet("judge", write("results.csv", table), "--study", flat())


def test_the_cases_say_all_that_a_program_needs(trivet):
    assert trivet("cases").status == 0
    with Path("reports/cases/cases.csv").open() as file:
        rows = {row["id"]: row for row in csv.DictReader(file)}
    row = rows["rectangle-survival[1]"]
    assert [row[key] for key in ("time", "diffusivity", "start_x", "reactivity")] == [
        "0.07",
        "0.7",
        "1.3",
        "0.6 inf 0.0 2.4",
    ]
    assert row["vertices"] == "0.2 -0.1 1.9 -0.1 1.9 0.8 0.2 0.8"
    listing = json.loads(Path("reports/cases/cases.json").read_text())
    assert [id_ for case in listing["cases"] for id_ in case["entries"]] == list(rows)
    wanted = [
        case for case in load_study("gate").checks if case.spec.judges != "ours" and not case.spec.identity
    ]
    assert len(listing["cases"]) == sum(case.problem.since == "0.1.0" for case in wanted)
    assert list(row) == known_in("0.1", "columns")


def test_a_table_is_judged_like_any_solver(judge):
    assert [judge(TABLE.replace("0.5172", value)).status for value in ("0.5172", "0.525", "NaN")] == [0, 1, 1]


@pytest.mark.parametrize(
    ("table", "status", "message"),
    [
        (TABLE.replace("flat[1],1.2305,0.002\n", ""), 1, "missing ids: flat[1]"),
        (TABLE + "flat[0],0.5,0.1\n", 2, "repeated ids: flat[0] (results.csv line 2, results.csv line 4)"),
        (TABLE + "flta[1],0.5,0.1\n", 2, "unknown ids: 'flta[1]' (did you mean 'flat[1]'?)"),
        (TABLE.replace("0.002", "-0.002"), 2, "line 3: standard_error must be zero or positive"),
        (TABLE.replace("1.2305", "******"), 2, "line 3: value must be a plain number"),
        (TABLE.replace(".", ","), 2, "decimal comma need semicolons"),
        (TABLE.replace("1.2305", "unsupported"), 1, "line 3 is unsupported, but a problem is answered whole"),
        (TABLE.replace("standard_error", "error"), 1, "yours is taken as exact"),
        ("id,value\nflat[0],unsupported\nflat[1],unsupported\n", 1, "answered nothing"),
    ],
)
def test_a_fault_in_the_table_is_named(judge, table, status, message):
    result = judge(table)
    assert result.status == status and message in result.text


@pytest.mark.parametrize(("factor", "verdict"), [(1, "pass"), (1.08, "fail")])
def test_raw_samples_get_a_goodness_of_fit_test(trivet, write, factor, verdict):
    samples = factor * abs(np.random.default_rng(1).standard_normal(20_000))
    write("samples.csv", "id,sample\n" + "".join(f"law,{x}\n" for x in samples))
    result = trivet(
        "judge", "samples.csv", "--study", write("s.toml", DISTRIBUTION), "-k", "law/yours-vs-analytic"
    )
    (row,) = result.report["checks"]
    assert row["verdict"] == verdict
    assert verdict == "fail" or row["goodness_of_fit"]["degrees_of_freedom"] == 10


def test_an_event_too_rare_to_be_seen_is_no_failure(trivet, write):
    values = ["0.501,0.0005", "0,0", "0.499,0.0005", "0,0"]  # A million walkers; the ends get 2e-7 each.
    rows = "".join(f"published/long-rectangle[{k}],{value}\n" for k, value in enumerate(values))
    assert trivet("judge", write("results.csv", rows), "-k", "long-rectangle").status == 0


def test_cases_that_would_fill_a_disk_are_refused(trivet, write):
    write("disk.txt", "".join(f"{z.real} {z.imag}\n" for z in np.exp(2j * np.pi * np.arange(4000) / 4000)))
    check = 'id = "a"\nobservable = "SpreadHarmonicMeasure"\ndomain.file = "disk.txt"\n'
    check += "start = [0, 0]\nreactivity = 1"
    result = trivet("cases", write("s.toml", f"[[checks]]\n{check}"))
    assert result.status == 2 and "limit of 10,000,000" in result.text


@pytest.mark.parametrize("pattern", ["published/J1", "J1/yours", "published/J1/yours-vs-published"])
def test_a_pattern_picks_cases_or_checks(trivet, write, pattern):
    result = trivet("judge", write("results.csv", "published/J1[0],0.7781,0.0004\n"), "-k", pattern)
    assert (result.status, len(result.report["checks"])) == (0, 1)
