"""What any release stored still opens whole. Release 0.N.0 wrote the files in tests/stored/N."""

import json
from pathlib import Path

import pytest

from fem import Field
from validation import run
from validation.report.pages import write_report

STORED = Path(__file__).parent / "stored"


def named(path):
    return path.relative_to(STORED).as_posix()


@pytest.mark.parametrize(
    "stored", [*sorted(STORED.glob("*/baseline.json")), *sorted(STORED.glob("*/report.json"))], ids=named
)
def test_a_stored_study_is_steady_against_its_stored_run(stored):
    report = run(stored.with_name("study.toml"), baseline=stored, seed=2)
    assert report["verdict"] == "pass"
    assert [row["baseline"]["status"] for row in report["checks"]] == ["steady"] * 6


@pytest.mark.parametrize(
    "stored", [*sorted(STORED.glob("*/report.json")), STORED / "2/solver/failed.json"], ids=named
)
def test_a_stored_report_still_makes_its_pages(stored, tmp_path):
    report = json.loads(stored.read_text())
    write_report(report, tmp_path)
    summary = (tmp_path / "summary.md").read_text(encoding="utf-8")
    assert summary.startswith(f"# {report['verdict'].upper()}")
    assert ("1.101 ± 0.008 times too large" in summary) == (stored.stem == "failed")
    assert (tmp_path / "junit.xml").read_text(encoding="utf-8").count("<testcase") >= len(report["checks"])


def test_a_saved_field_opens():
    field = Field.load(STORED / "2/fields/time.npz")
    assert field.labels == ("time 0.1", "time 0.4") and field.triangles.tolist() == [[0, 1, 2], [1, 3, 2]]
    assert field.points[2].tolist() == [0.4, 0.9] and field.values[:, 3].tolist() == [0.125, 3]
