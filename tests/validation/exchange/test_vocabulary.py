"""Space and ladders on their way to a program, and tables made before the gate had them."""

import csv
import io
import json
import math
from pathlib import Path

import pytest

import analytic
import problems as p
from problems.editions import known_in
from validation.exchange.cases import case_files
from validation.exchange.selection import answerable
from validation.study.load import load_study
from validation.study.problem_data import rebuild

SPACE = """
[[checks]]
id = "cap"
observable = "MeanReactionTime"
domain = "ball:1.3,0.4"
start = "uniform"
reactivity = ["inf", 0]

[[checks]]
id = "echo"
observable = "EchoSignal"
domain = "box:1.7,0.9,0.6"
wavevectors = [[1, 2, 3], [-4, 5, 6]]
time = 0.2

[[checks]]
id = "outside"
observable = "ReactionRate"
domain = "shell:1.3,inf"
reactivity = 2
times = [0.1]
"""
LADDER = """
[[convergence]]
id = "step"
observable = "LocalTimeMoment"
domain = { type = "Wedge", angle = "pi" }
start = [0, 0]
times = [0.3]
diffusivity = 0.7
solver = "euler"
parameter = "dt"
values = [0.04, 0.02, 0.01, 0.005, 0.0025]
options.walkers = 1000
expected_order = 1
reference = { value = [0.517088294582641], error_bound = 1e-15, source = "2 sqrt(Dt/pi)" }
"""
EXACT = 0.517088294582641


def written_rows():
    with Path("reports/cases/cases.csv").open() as file:
        return list(csv.DictReader(file))


def filled(row):
    return {key: cell for key, cell in row.items() if cell}


def test_a_row_says_all_of_a_problem_in_space():
    base = p.Polygon([(1, 1), (1, 2), (3, 2), (3, 1)])
    problem = p.Survival(p.Prism(base, 0.5), (1.5, 1.25, 0.1), (1, 2, 3, 4, 5, math.inf), 0.2, 0.7)
    files = case_files("it", problem)
    (row,) = csv.DictReader(io.StringIO(files["cases.csv"]))
    assert list(row) == known_in("0.2", "columns") and filled(row) == {
        **{"id": "it[0]", "entry": "0", "observable": "Survival", "time": "0.2", "diffusivity": "0.7"},
        **{"domain": "Prism", "dimension": "3", "base": "Polygon", "height": "0.5"},
        **{"vertices": "1.0 1.0 1.0 2.0 3.0 2.0 3.0 1.0", "reactivity": "1.0 2.0 3.0 4.0 5.0 inf"},
        **{"start": "point", "start_x": "1.5", "start_y": "1.25", "start_z": "0.1"},
        **{"box_size": "2.0 1.0 0.5", "box_start": "0.5 0.25 0.1", "box_edges": "0 2 3 1 4 5"},
        "box_reactivity": "1.0 3.0 4.0 2.0 5.0 inf",
    }
    (item,) = json.loads(files["cases.json"])["cases"]
    assert rebuild({key: item[key] for key in ("observable", *vars(problem))}) == problem


def test_bounded_domains_in_space_come_with_meshes_and_their_bias(trivet, write):
    result = trivet("cases", write("s.toml", SPACE), "--fineness", 16, "--mesh-format", "obj")
    cap, _, echo, outside = written_rows()
    assert (cap["start"], cap["cuts"], cap["radius"], cap["mesh"]) == (
        "uniform",
        "0.4",
        "1.3",
        "meshes/ball-1",
    )
    assert (echo["start"], echo["k_x"], echo["k_z"], echo["box_k"]) == (
        "uniform",
        "-4.0",
        "6.0",
        "-4.0 5.0 6.0",
    )
    assert (outside["inner"], outside["outer"], outside["start"], outside["mesh"]) == ("1.3", "inf", "", "")
    names = {path.name for path in Path("reports/cases/meshes").iterdir()}
    assert names == {"ball-1.obj", "ball-1.edges.csv", "prism-2.obj", "prism-2.edges.csv"}
    assert "biases times and rates by up to about" in result.text
    assert (
        "biases" not in trivet("cases", "s.toml", "--solves", "domains=box dimensions=3 observables=all").text
    )
    assert {row["observable"] for row in written_rows()} == {"EchoSignal"}


@pytest.mark.parametrize(("column", "limit", "verdict"), [("dt", 1, "pass"), ("setting", 1.03, "fail")])
def test_a_table_answers_a_convergence_study(trivet, write, column, limit, verdict):
    assert trivet("cases", write("s.toml", LADDER), "--name", "euler").status == 0
    rows = written_rows()
    assert {(row["id"], row["parameter"], row["options"]) for row in rows} == {
        ("step[0]", "dt", "walkers=1000")
    }
    table = "".join(
        f"{row['id']},{row['setting']},{EXACT * limit + 2 * float(row['setting'])},1e-5\n" for row in rows
    )
    result = trivet(
        "judge", write("r.csv", f"id,{column},value,se\n{table}"), "--study", "s.toml", "--name", "euler"
    )
    assert [row["verdict"] for row in result.report["checks"]] == [verdict]


@pytest.mark.parametrize(("limit", "verdict"), [(1, "pass"), (1.03, "fail")])
def test_a_table_with_a_column_of_settings_is_judged_in_the_limit(trivet, flat, write, limit, verdict):
    ladder = ["--refine", "dt=0.04,0.01,0.0025,1/1500"]
    assert trivet("cases", flat(), *ladder).status == 0
    rows = [(row["id"], float(row["setting"]), float(row["time"])) for row in written_rows()]
    lines = [f"{id_},{dt:g},{2 * (0.7 * t / math.pi) ** 0.5 * limit - dt**0.5},1e-5\n" for id_, dt, t in rows]
    judge = ["judge", write("r.csv", "id,dt,value,se\n" + "".join(lines)), "--study", "study.toml"]
    (row,) = trivet(*judge, *ladder).report["checks"]
    assert row["verdict"] == verdict and row["ladder"]["order"] == pytest.approx(0.5, abs=0.01)
    assert "--refine dt=0.04," in row["command"]
    assert "judge them with --refine" in trivet(*judge).text
    assert "setting 0.04 are not asked for" in trivet(*judge, "--refine", "dt=0.01,0.0025,1/1500").text
    assert "missing ids: flat[0] at dt = 0.1" in trivet(*judge, "--refine", "dt=0.1,0.04,0.01").text
    write("r.csv", "id,dt,value,se\n" + "".join(lines[-2:]))
    assert [trivet(*judge, "--accept", share).status for share in ("5%", "0.1%")] == [0, 1]


def test_a_convergence_study_that_the_table_does_not_answer_is_named(trivet, flat, write):
    study = flat(checks=flat.checks + LADDER.replace("euler", "mine"))
    write("mine.py", "raise SystemExit('a table is not compared with this solver')")
    write("r.csv", "flat[0],0.5172,0.001\nflat[1],1.2305,0.002\n")
    for result in trivet("cases", study), trivet("judge", "r.csv", "--study", study):
        assert result.status == 0 and "step is left out: to answer it, give --name mine" in result.text
    assert trivet("judge", "r.csv", "--study", study, "--name", "mine").report["counts"]["fail"] == 1


def test_a_table_made_for_the_first_release_is_judged_on_its_cases(trivet, write):
    def rows(case):
        return "".join(f"{case.id}[{k}],{x},1e-6\n" for k, x in enumerate(analytic.solve(case.problem).value))

    boxes = [
        case for case in answerable(load_study("gate"), "yours") if "analytic" in (case.spec.solvers or ())
    ]
    first, second, *_ = (case for case in boxes if (case.edition, case.problem.since) == ("0.2", "0.1.0"))
    picked = [
        "-k",
        "published/J1",
        "-k",
        f"{first.id}/yours-vs-analytic",
        "-k",
        f"{second.id}/yours-vs-analytic",
    ]
    old = "published/J1[0],0.7781,0.0004\n"
    result = trivet("judge", write("r.csv", old), "-k", "published/J1", "-k", first.id)
    assert (result.status, len(result.report["checks"])) == (0, 1)
    assert any("only the cases of an earlier edition" in notice for notice in result.report["notices"])
    result = trivet("judge", write("r.csv", old + rows(first)), *picked)
    assert [row["verdict"] for row in result.report["checks"]] == ["pass", "pass", "fail"]
    assert f"missing ids: {second.id}[0]" in result.report["checks"][2]["reason"]


def test_a_bound_is_not_taken_for_a_standard_error_and_an_ignored_column_is_named(trivet, write):
    row = "published/J1[0],0.7790,0.0004\n"
    statuses = [
        trivet("judge", write("r.csv", f"id,mean,{name}\n{row}"), "-k", "published/J1").status
        for name in ("se", "error_bound")
    ]
    assert statuses == [0, 1]
    assert (
        "the column 'error' is ignored"
        in trivet("judge", write("r.csv", f"id,value,error\n{row}"), "-k", "published/J1").text
    )


def test_a_domain_that_is_too_fine_to_mesh_is_still_a_case(trivet, write):
    result = trivet("cases", write("s.toml", SPACE.replace("box:1.7,0.9,0.6", "prism:1,koch:14")))
    assert result.status == 0 and "No mesh is written for one domain" in result.text
    assert [row["mesh"] for row in written_rows()] == ["meshes/ball-1", "", "", ""]
