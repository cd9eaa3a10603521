"""Layers, occupancies and signals on their way through studies, the command, tables and pictures."""

import csv
import io
import json
import math
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest

import analytic
import problems as p
from validation import surface_mesh
from validation.exchange.cases import case_files
from validation.exchange.samples import from_samples
from validation.files import plain
from validation.report import charts
from validation.report.sketch import sketch
from validation.study.load import load_study
from validation.study.problem_data import describe, rebuild

PULSES = p.Waveform.pgse(0.3, 0.8)
CELL = p.Layered(p.Ball(1.3), [0.4, 0.9], [0.9, math.inf], [0.4, 1.7, 1])
SIGNAL = '[[checks]]\nid = "s"\nobservable = "GradientSignal"\n'
SCHEME = (
    "VERSION: STEJSKALTANNER\n1 0 0 0.06 0.04 0.01 0.05\n0 1 0 0.1 0.03 0.02 0.05\n0 0 1 0 0.04 0.01 0.05\n"
)


def problems_of(write, text):
    return {case.id: case.problem for case in load_study(write("s.toml", text)).checks}


@pytest.mark.parametrize(
    "keys",
    [
        'waveform = "pgse:0.25,0.75"\ngradients = [[0, 8]]',
        'waveform = { type = "PGSE", duration = "1/4", separation = 0.75 }\ngradients = [0, 8]',
        "waveform = { times = [0, 0.25, 0.25, 0.75, 0.75, 1], amplitudes = [1, 1, 0, 0, -1, -1] }\n"
        'b_values = "8/3"\ndirections = [0, 3]',
        "waveform = { samples = [1, 0, 0, -1], step = 0.25 }\ngradients = [0, 8]",
    ],
)
def test_the_ways_to_write_a_signal(write, keys):
    [problem] = problems_of(write, f'{SIGNAL}domain = "layered:0.6,0.9,0.4,1.7,disk:1.3"\n{keys}').values()
    assert problem.domain == p.Layered(p.Disk(1.3), [0.6], 0.9, [0.4, 1.7])
    assert problem.to_samples(4) == pytest.approx(np.array([[(0, 8), (0, 0), (0, 0), (0, -8)]]))
    assert rebuild(json.loads(json.dumps(plain(describe(problem))))) == problem


def test_a_protocol_gives_a_problem_for_each_timing(write):
    write("a.scheme", SCHEME), write("bvals", "0 1000"), write("bvecs", "0 1\n0 0\n0 0")
    head = f'{SIGNAL}domain = "ball:5e-6"\ndiffusivity = 2e-9\n'
    found = problems_of(write, head + 'protocol = "a.scheme"')
    assert {id_: problem.size for id_, problem in found.items()} == {"s/timing=0": 2, "s/timing=1": 1}
    assert problems_of(write, head + 'protocol = { scheme = "a.scheme", timing = 1 }') == {
        "s": found["s/timing=1"]
    }
    fsl = problems_of(
        write, head + 'waveform = "ogse:0.02,0.03,2"\nprotocol = { bvals = "bvals", bvecs = "bvecs" }'
    )
    assert fsl["s"].b_values == pytest.approx([0, 1e9])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('waveform = "pgse:0.3"\ngradients = [1, 0, 0]', r"line 5.*pgse:DURATION,SEPARATION\[,RAMP\]"),
        ('waveform = "pgsee:0.3,0.8"\ngradients = [1, 0, 0]', "did you mean 'pgse'"),
        ('waveform = "pgse:0.3,0.2"\ngradients = [1, 0, 0]', "line 5.*pulses overlap"),
        ("waveform = { samples = [1, 1], step = 1 }\ngradients = [1, 0, 0]", "not refocused"),
        ('waveform = "pgse:0.3,0.8"\nb_values = [1]', "needs 'directions'"),
        ('waveform = "pgse:0.3,0.8"\nb_values = [1]\ngradients = [1, 0, 0]', "or else b_values"),
        ('protocol = { bvals = "bvals", bvecs = "bvecs" }', "line 5.*give a waveform too"),
        ('protocol = { bvals = "bvals" }', "or else bvals and bvecs"),
        ('protocol = "a.scheme"\nwaveform = "pgse:0.3,0.8"', "has its own waveform"),
        ('protocol = "missing.scheme"', "cannot read missing.scheme"),
    ],
)
def test_a_bad_signal_is_refused_with_its_line(write, keys, message):
    write("a.scheme", SCHEME), write("bvals", "0 1000"), write("bvecs", "0 1\n0 0\n0 0")
    with pytest.raises(ValueError, match=message):
        problems_of(write, f'{SIGNAL}domain = "ball:5e-6"\n{keys}')


def test_the_command_takes_a_protocol(trivet, write):
    asked = "solve", "GradientSignal", "--domain", "ball:5e-6", "--diffusivity", "2e-9", "--jobs", 1
    several = trivet(*asked, "--protocol", write("a.scheme", SCHEME))
    assert several.status == 2 and "SCHEME,0 to SCHEME,1" in several.text
    one = trivet(*asked, "--protocol", "a.scheme,1", "--walkers", 200, "--tolerance", 1e-2)
    assert rebuild(one.report["checks"][0]["problem"]) == p.read_scheme("a.scheme")[1].signal(
        p.Ball(5e-6), 0, 2e-9
    )


@pytest.mark.parametrize("start", ["0.25", '"1/4"', "[0.25]"])
def test_a_start_on_a_line_is_one_number(write, start):
    table = 'id = "o"\nobservable = "Occupancy"\ndomain = "slab:1"\ntime = 0\nbin_edges = [0, 1]\nalong = "x"'
    assert problems_of(write, f"[[checks]]\n{table}\nstart = {start}")["o"].start == (0.25,)


def rows_of(problem):
    rows = csv.DictReader(io.StringIO(case_files("it", problem)["cases.csv"]))
    return [{key: cell for key, cell in row.items() if cell} for row in rows]


def test_a_row_says_all_of_a_problem():
    assert rows_of(p.Occupancy(CELL, (0, 0, 0.2), 0.5, [0, 0.4, 2], "radius", 2.3))[1] == {
        **{"id": "it[1]", "entry": "1", "observable": "Occupancy", "time": "0.5", "along": "radius"},
        **{"bin_low": "0.4", "bin_high": "2.0", "reactivity": "2.3", "diffusivity": "1.0", "dimension": "3"},
        **{"domain": "Layered", "base": "Ball", "radius": "1.3", "interfaces": "0.4 0.9"},
        **{"permeability": "0.9 inf", "relative_diffusivity": "0.4 1.7 1.0"},
        **{"start": "point", "start_x": "0.0", "start_y": "0.0", "start_z": "0.2"},
    }
    row = rows_of(p.GradientSignal(p.Slab(1.3), p.Waveform([0, 1, 1, 2], [1, 1, -1, -1]), [0, -3]))[1]
    assert float(row.pop("b_value")) == pytest.approx(6)
    assert row == {
        **{"id": "it[1]", "entry": "1", "observable": "GradientSignal", "start": "uniform", "g_x": "-3.0"},
        **{"domain": "Slab", "width": "1.3", "dimension": "1", "reactivity": "0.0", "diffusivity": "1.0"},
        **{"waveform_times": "0.0 1.0 1.0 2.0", "waveform_amplitudes": "1.0 1.0 -1.0 -1.0", "box_g": "-3.0"},
        **{"box_size": "1.3", "box_reactivity": "0.0 0.0", "box_edges": "0 1", "box_origin": "0.0"},
        "box_axes": "1.0",
    }


def test_a_binned_coordinate_may_be_negative():
    problem = p.Occupancy(p.Disk(1), p.Uniform(), 0.1, [-1, 0, 1], reactivity=1)
    assert from_samples(problem, np.array([-0.5, 0, 0.5, math.inf])).value.tolist() == [0.5, 0.25]


@pytest.mark.parametrize("ending", ["obj", "ply", "vtk"])
def test_each_membrane_has_a_mesh_and_no_file_a_timestamp(write, ending):
    mesh = surface_mesh(CELL, 16)
    mesh.write(f"cell.{ending}")
    for name, radius in [("cell", 1.3), ("cell.membrane-0", 0.4), ("cell.membrane-1", 0.9)]:
        assert np.linalg.norm(meshio.read(f"{name}.{ending}").points, axis=1) == pytest.approx(radius)
    assert mesh.files("cell", [ending])[f"cell.{ending}"] == Path(f"cell.{ending}").read_bytes()


def test_a_drawing_shows_each_membrane_and_shades_the_slower_layers():
    picture = ElementTree.fromstring(sketch(plain(describe(p.GradientSignal(CELL, PULSES, (1, 0, 0))))))
    membranes = [
        (path.get("d").split("a")[1].split()[0], path.get("stroke-dasharray"))
        for path in picture.findall("path[@stroke-dasharray]")
    ]
    assert membranes == [("27", "1 9"), ("61", "none")]  # The wall's radius is 88 pixels.
    assert len(picture.findall("path[@fill-opacity]")) == 2 and "uniform" in picture.get("class")


def chart_of(problem):
    exact = analytic.solve(problem)
    estimates = [{"solver": name, **vars(exact)} for name in ("mine", "analytic")]
    axis = {"name": problem.axis.name, "values": problem.axis.points}
    return exact.value, charts.comparison(
        [plain({"problem": describe(problem), "estimates": estimates, "axis": axis})]
    )[0]


def test_an_occupancy_is_drawn_over_the_true_profile():
    (a, b), chart = chart_of(p.Occupancy(CELL, p.Uniform(), 0, [0, 0.4, 1.3], "radius"))
    truth, mine = chart.series
    assert (truth.label, truth.x, truth.y) == ("analytic", [0, 0, 0.4, 0.4, 1.3, 1.3], [0, a, a, b, b, 0])
    assert (mine.label, mine.y, chart.x) == ("mine", [a, b], "radius")


def test_a_signal_is_drawn_against_b_beside_free_diffusion():
    _, chart = chart_of(p.GradientSignal.from_b_values(p.Slab(1.3), PULSES, [0, 1, 3], [1], 0, 0.7))
    mine, _, free = chart.series
    assert chart.x == "b-value" and mine.x == pytest.approx([0, 1, 3])
    assert free.y == pytest.approx(np.exp(-0.7 * np.array(free.x)))
