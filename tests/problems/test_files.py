import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from problems import Polygon, read_polygon

OUTER = [(0, 0), (2.5, 0), (2.5, 1.25), (0.001, 1.5)]
HOLE = [(0.5, 0.5), (0.5, 0.75), (1.5, 0.5)]
CSV = "x,y\n0,0\n2.5,0\n2.5,1.25\n0.001,1.5\n"
BARE = "0 0\n2.5 0\n2.5 1.25\n0.001 1.5\n"
RINGS = [[*map(list, ring), list(ring[0])] for ring in (OUTER, HOLE)]
GEOMETRY = {"type": "Polygon", "coordinates": RINGS}
WKT = "POLYGON ((0 0, 2.5 0, 2.5 1.25, 1e-3 1.5, 0 0), (0.5 0.5, 0.5 0.75, 1.5 0.5, 0.5 0.5))"
POLY = """# A plate with a hole
7 2 0 0
1 0 0
2 2.5 0
3 2.5 1.25
4 0.001 1.5
5 0.5 0.5
6 0.5 0.75
7 1.5 0.5
7 0
1 1 2
2 2 3
3 3 4
4 4 1
5 5 6
6 6 7
7 7 5
1
1 0.6 0.55
"""


def records(ring):
    return [{"x": x, "y": y} for x, y in ring]


def each(template):
    return "".join(template.format(x=x, y=y, k=k + 1, name="ABCD"[k]) for k, (x, y) in enumerate(OUTER))


WITH_A_HOLE = {
    "ring.csv": "ring,x,y\n"
    + "".join(f"{k},{x},{y}\n" for k, ring in enumerate((OUTER, HOLE)) for x, y in ring),
    "closed.txt": "".join(f"{x} {y}\n" for ring in RINGS for x, y in ring),
    "nan.csv": CSV + "NaN,NaN\n" + "".join(f"{x},{y}\n" for x, y in HOLE),
    "rings.json": json.dumps(RINGS),
    "object.json": json.dumps({"vertices": OUTER, "holes": [HOLE]}),
    "plate.geojson": json.dumps(
        {"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": GEOMETRY}]}
    ),
    "records.json": json.dumps([{"ring": k, "x": x, "y": y} for k, r in enumerate(RINGS) for x, y in r]),
    "points.json": json.dumps({"vertices": records(OUTER), "holes": [records(HOLE)]}),
    "printed.txt": repr([OUTER, HOLE]),
    "arrays.txt": repr([np.array(OUTER), np.array(HOLE)]),
    "named.py": f"outer = {OUTER}\nhole = {HOLE}  # 3 points\n",
    "pairs.txt": "".join(f"({x}, {y})\n" for ring in RINGS for x, y in ring),
    "labels.csv": "".join(f"{k},{x},{y}\n" for k, r in (("outer", OUTER), ("slot", HOLE)) for x, y in r),
    "plate.wkt": WKT,
    "plate.poly": POLY,
    "regions.poly": POLY + "1\n1 2 1 7 0.1\n",
    "gis.csv": f'WKT,id\n"MULTI{WKT.replace("((", "(((")})",1\n',
    "second-cell.csv": f"id;shape;name\n1;{WKT};plate\n",
}


@pytest.fixture
def read(tmp_path):
    def read(content, name="shape.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_polygon(tmp_path / name)

    return read


@pytest.mark.parametrize("name", WITH_A_HOLE)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_every_format_gives_the_same_polygon(read, name, encoding):
    assert read(WITH_A_HOLE[name].replace("\n", "\r\n").encode(encoding), name) == Polygon(OUTER, [HOLE])


@pytest.mark.parametrize(
    "text",
    [
        CSV.replace(",", ";").replace(".", ","),
        CSV.replace(",", "\t"),
        CSV.replace(",", "   "),
        CSV.replace("x,y", '"X (mm)" , Y (mm)'),
        CSV.replace("x,y\n", ""),
        CSV.replace("\n", "\n\n,\n"),
        CSV.replace("\n", "\r"),
        "Outline of the plate, in mm\n\n" + CSV,
        "# The x and y of a plate\n" + CSV.replace("x,y\n", ""),
        CSV.replace("0.001", "1.0D-03"),
        CSV + "0,0\n",
        CSV.replace("x,y\n0,0", "0,0  # the origin"),
        "n,y,x\n" + "".join(f"{k},{y},{x}\n" for k, (x, y) in enumerate(OUTER)),
        ("Pi\xe8ce\n" + CSV).encode("cp1252"),
        "NACA 2412\n" + BARE,
        "*******\n A plate\n*******\n" + BARE,
        "4\n" + BARE,
        "#TODO\n### 1\n#HOLE 1\n#2,2\n" + BARE,
        "# x, y\n" + BARE,
        "# x y\n" + BARE.replace(" ", ", "),
        "x (mm)  y (mm)\n------  ------\n" + BARE,
        CSV.replace("x,y", "V1,V2"),
        ",0,1\n" + "".join(f"{k},{x},{y}\n" for k, (x, y) in enumerate(OUTER)),
        '"x" "y"\n' + "".join(f'"{k + 1}" {x} {y}\n' for k, (x, y) in enumerate(OUTER)),
        "lat,lon\n" + "".join(f"{y},{x}\n" for x, y in OUTER),
        *map(
            each, ["({x}, {y})\n", "[{x}, {y}],\n", "({x} {y}) ", "{name} = ({x}, {y})\n", "P{k}({x}|{y})\n"]
        ),
        *map(each, ["{k}: ({x}, {y})\n", "{k}. ({x}, {y}, 7)\n", "Point({x}, {y})\n", "{{{x}, {y}}},\n"]),
        *map(each, ["{name},{x},{y}\n", "P{k} {x} {y}\n", "{x};{y};corner {name}\n", "v {x} {y}\n"]),
        *map(each, ['{{"x": {x}, "y": {y}}}\n', "{{'name': '{name}', 'Y': {y}, 'X': {x}}}\n"]),
        "Plate (mm)\n" + each("({x}; {y})\n").replace(".", ","),
        "corner,a,b\n" + each("{name},{x},{y}\n"),
        "p = [" + each("{x} {y}; ") + "];",
        "[" + each("{x}, {y}\n") + "]",
        "{" + each("{{{x}, {y}}}, ")[:-2] + "}",
        *map(repr, [OUTER, tuple(OUTER), records(OUTER), np.array(OUTER), list(map(tuple, np.array(OUTER)))]),
        str(np.array(OUTER)),
        f"```json\n// A plate\n{json.dumps(records(OUTER))}\n```\n",
        json.dumps(records(OUTER), indent=2),
        json.dumps({"x": [x for x, _ in OUTER], "y": [y for _, y in OUTER]}),
        json.dumps({name: {k: point[j] for k, point in enumerate(OUTER)} for j, name in enumerate("xy")}),
        *(CSV.replace("x,y", h) for h in ("x [\xb5m],y [microns]", "x,y (mm)", "x (1e-3 m),y (1e-3 m)")),
        CSV.replace("\n", "," * 16_000 + "\n"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_table_as_people_save_it_reads_like_a_clean_one(read, text):
    assert read(text) == Polygon(OUTER)


@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1, 4e6)])
def test_tiny_and_distant_outlines_keep_their_shape(read, scale, offset):
    polygon = read("".join(f"{x * scale + offset!r},{y * scale + offset!r}\n" for x, y in OUTER))
    # Coordinates near 4e6 are rounded to 5e-10.
    assert polygon.area / scale**2 == pytest.approx(Polygon(OUTER).area, rel=1e-9)


def test_edges_are_numbered_as_in_the_file(read):
    middles = [(1, 0), (2.5, 1), (0.5, 0.6)]
    shuffled = read(POLY.replace("1 1 2\n", "1 6 5\n").replace("5 5 6\n", "5 2 1\n"), "plate.poly")
    assert [shuffled.edges_at(point) for point in middles] == [(4,), (1,), (0,)]
    hole_first = read(json.dumps(RINGS[::-1]), "rings.json")
    assert [hole_first.edges_at(point) for point in middles] == [(3,), (4,), (0,)]
    repeated_and_collinear = read("0,0\n0,0\n0.5,0\n2.5,0\n2.5,1.25\n")
    assert [repeated_and_collinear.edges_at(point) for point in middles[:2]] == [(2,), (3,)]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", "", "is empty"),
        ("a.xlsx", b"PK\x03\x04", "workbook"),
        ("a.csv", "x,y\n0,0\n2,5,0\n", "line 3 has 3 cells .* decimal comma"),
        ("a.txt", "x\ty\n0\t0\n1,250\t0\n0\t1\n", "line 3: .* decimal mark or a thousands separator"),
        ("a.csv", "x;y\n0;0\n1,5;0\n0;1.5\n", "use one decimal mark"),
        ("a.csv", "x,y\n0,0\n1,oops\n", "line 3: y must be a plain number, got 'oops'"),
        ("a.csv", "ring,x,y\na,0,0\nA,1,0\na,0,1\ntotal,1,1\n", "line 5: ring 'total' has fewer"),
        ("a.csv", "0,0,corner\n2,0\n2,1\n0,1\n", "line 1 is not a vertex"),
        ("a.csv", "1/2,1/2\n2,0\n2,1\n0,1\n", "line 1 is not a vertex"),
        ("a.csv", "1,2,3,4\n5,6,7,8\n1,1,1,1\n", "which of 4 columns"),
        ("a.csv", "0,0\n1,1\n1,0\n0,1\n", "crosses or touches itself"),
        (
            "a.csv",
            "0,1\n1.0,0.0\n2.0,0.0\n2.0,2.0\n1.0,2.0\n",
            "line 1 may be a vertex or pandas' default header",
        ),
        ("a.csv", "0\t1\n1\t0.5\n2\t0.5\n2\t2.5\n", "line 1 may be a vertex or pandas'"),
        ("a.csv", "0,1\n1,0\n2,0\n2,2\n1,0\n", "line 1 may be a vertex or pandas'"),
        ("a.txt", "3 2\n0.0 0.0\n1.0 0.0\n1.0 1.0\n", "line 1 may be a vertex or the size of the table"),
        *(
            ("a.csv", f"x,y\n0,0\n1,0\n{error},1\n0,1\n", "line 4: x must be a plain number")
            for error in ("#N/A", "#DIV/0!", "#NAME?", "#NV", "#¡VALOR!", "#ЗНАЧ!", "#####", "Err:502")
        ),
        *(
            ("a.txt", f"{first}\n  1.0  0.0\n  1.0  1.0\n  0.0  1.0\n", "line 1 is not a vertex")
            for first in ("***** *****", "**********", "***** 0.0", "NA NA", "None 1", "#REF! #REF!", "O 0")
        ),
        ("a.csv", "r,theta\n1,0\n1,2\n2,4\n", "line 1: the columns r, theta are not x and y"),
        ("a.csv", "point_y,point_x\n1,0\n1,2\n2,4\n", "are not x and y"),
        ("a.wkt", WKT + " and more", "line 1: 'and more' follows the end of the WKT"),
        ("a.wkt", WKT.replace("0 0), (", "0 0)), ("), "follows the end of the WKT"),
        ("a.csv", f'WKT,id\n"{WKT}",1\n"{WKT}",2\n', "line 3: .* exactly one polygon"),
        ("a.wkt", "LINESTRING (0 0, 1 1)\n" + WKT, "line 1 holds another shape"),
        ("a.json", '{"vertices": [], "holes": [], "Holes": []}', "'Holes' is given twice"),
        ("a.poly", POLY.replace("1\n1 0.6 0.55", "2\n1 0.6 0.55\n2 2 1"), r"\(2.0, 1.0\) lies in the domain"),
        ("a.poly", POLY + "2 2 1\n", "line 20: expected the number of regions alone"),
        ("a.poly", POLY.replace("7 0\n", "4 0\n"), "line 15: expected the number of holes alone"),
        ("a.json", '{"vertices": [[0, 0], [1, 0],\n [0, 1]', "line 2, .* not JSON"),
        ("a.json", "[[0, 0], [1, 0],\n [0, 1]", "line 1 opens a bracket that is never closed"),
        ("a.txt", "(0, 0)\n(1, 0)\n1, 1\n(0, 1)\n", "line 3: '1' stands outside the brackets"),
        ("a.txt", "(0, 0)\n(1, 0)\n(1,5, 1)\n(0, 1)\n", "line 3: each point must be x and y"),
        ("a.txt", "(0, 0)\n(1, 0)\n(1, pi)\n(0, 1)\n", "line 3: y must be a plain number, got 'pi'"),
        ("a.txt", "(a, b)\n(1, 0)\n(1, 1)\n(0, 1)\n", "line 1: x must be a plain number, got 'a'"),
        ("a.txt", str(np.arange(4000.0).reshape(-1, 2)), "line 4: '...' stands outside"),
        ("a.csv", "A,O,0\nB,1,0\nC,1,1\nD,0,1\n", "line 1 is not a vertex"),
        ("a.csv", "A,0,0\nB,1,5,0\nC,1,1\n", "line 2 has 4 cells"),
        ("a.csv", "A,0,0\nB,1,0\nC,1,2\nTotal,2,2\n", "line 4 sums up the others"),
        ("a.csv", CSV + "END\n", "line 6: x must be a plain number, got 'END'"),
        ("a.json", json.dumps([*records(OUTER), {"x": 1}]), "record 5: y must be a plain number"),
        ("a.json", json.dumps([{"r": 1, "theta": k} for k in range(3)]), "expected the keys x and y"),
        ("a.json", '{"x": [0, 1, 1], "y": [0, 0]}', "the lists x, y differ in length"),
        ("a.json", json.dumps(records(OUTER)).replace("x", "x (m)").replace("y", "y (km)"), "in one unit"),
        *(
            ("a.csv", CSV.replace("x,y", header), "must be plain lengths in one unit")
            for header in ("x (mm),y (um)", "X [in],Y [feet]", "x_mm,y_cm", "x (m),y (1e-3 m)", "x,y (%)")
        ),
        ("a.txt", "x (in mm)  y (in m)\n" + BARE, "must be plain lengths in one unit"),
        ("a.txt", "0 1 1 0\n0 0 1 1\n", "write one vertex to a row"),
        *(
            ("a.csv", text, "line . has more columns than the limit of 1,000")
            for text in ("x,y," + "a," * 3000, "1.5 " * 3000 + "\n", '"a";' * 200_000, "x,y\n" + "1," * 1001)
        ),
        ("a.json", json.dumps({"type": "MultiPolygon", "coordinates": [RINGS, RINGS]}), "holds 2 shapes"),
        ("a.poly", POLY.replace("4 4 1", "4 4 2"), "a wall needs exactly two"),
        ("a.poly", POLY.replace("1 0.6 0.55", "1 2 1"), "no hole point"),
        ("a.poly", "2000000000 2 0 0\n", "from 0 to 1000000"),
        ("a.csv", "0,0\n" * 1_100_000, "limit of 1,000,000"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_file_that_cannot_be_read_in_one_way_names_the_cause(read, name, content, cause):
    with pytest.raises(ValueError, match=f"{name}.*{cause}"):
        read(content, name)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("NACA 2412\n" + BARE, "line 1, 'NACA 2412', is taken for a title"),
        ("0,1\n0,0\n1,0\n1,1\n", "or pandas' default header; put the header x,y"),
        (CSV.replace("x,y", "a,b"), "the columns a, b are read in that order"),
        ("x,y,z\n0,0,0\n1,0,0\n0,1,5\n", "the column 'z' is ignored"),
        (CSV.replace("x,y", "x (rods),y (chains)"), "are taken to be in one unit"),
        (CSV + "NaN,NaN\n", "line 6 is NaN"),
        ("[[0, 0, 0], [1, 0, 0], [0, 1, 5]]", "the third coordinates differ"),
        ("POLYGON Z ((0 0 0, 1 0 0, 0 1 5, 0 0 0))", "the third coordinates differ"),
        (json.dumps({"vertices": OUTER, "hole": HOLE}), "the list 'hole' is ignored"),
        ("A plate\nn,x,y,z\n1,0,0,7\n2,1,0,7\n3,0,1,7\n", None),
        ("x,y\n0,1\n0.5,0.5\n1.5,0.5\n1.5,1.5\n", None),
    ],
)
def test_what_is_left_out_is_named_unless_it_cannot_matter(read, caplog, content, note):
    read(content)
    assert [note in message for message in caplog.messages] == ([True] if note else [])


def test_a_file_past_the_size_limit_is_not_read(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(65 * 2**20)
    with pytest.raises(ValueError, match="limit of 64 MiB"):
        read_polygon(tmp_path / "big.csv")


PIECES = [*'0-.,;e \n"[]{}()#\0\xff', "nan", "inf", "1e999", "null", "true", "x", "EMPTY", "9" * 400, ""]


@settings(max_examples=600)
@given(
    st.sampled_from(sorted(WITH_A_HOLE)),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(PIECES)), min_size=1, max_size=4),
)
def test_a_damaged_file_gives_a_polygon_or_a_clear_error(tmp_path_factory, name, edits):
    text = WITH_A_HOLE[name]
    for where, cut, piece in edits:
        at = int(where * len(text))
        text = text[:at] + piece + text[at + cut :]
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes(text.encode("latin-1"))
    try:
        assert read_polygon(path).area > 0
    except ValueError as error:
        assert type(error) is ValueError and name in str(error)
