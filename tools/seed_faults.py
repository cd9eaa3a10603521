"""Makes one mistake at a time in a temporary copy of the source, and runs the gate on it.

Usage: python tools/seed_faults.py [WORDS ...]

Prints the table of docs/faults.md, and exits with 1 if a fault survives. WORDS pick faults by their names.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
PACKAGES = ("problems", "analytic", "fem", "montecarlo", "validation")

Fault = dict[str, str]


def faults() -> list[Fault]:
    return list(tomllib.loads((ROOT / "tools" / "faults.toml").read_text())["fault"])


def seeded(fault: Fault) -> str:
    """The content of the fault's file, with the mistake in it."""
    source = (ROOT / fault["file"]).read_text()
    if (count := source.count(fault["old"])) != 1:
        raise SystemExit(f"{fault['name']}: its old text is in {fault['file']} {count} times, not once")
    return source.replace(fault["old"], fault["new"])


def objections(fault: Fault) -> list[dict[str, Any]]:
    """The checks that did not pass, those that compared numbers before those whose solver gave up."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for package in PACKAGES:
            shutil.copytree(ROOT / package, copy / package)
        (copy / fault["file"]).write_text(seeded(fault))
        # With -m the working folder comes first on the path, so the copy is what runs.
        done = subprocess.run([sys.executable, "-m", "validation", "run"], cwd=copy, capture_output=True)
        report = copy / "reports" / "latest" / "report.json"
        if done.returncode == 2:  # The fault moved a wall so far that a problem is no longer well posed.
            cause = re.sub(r".*?\]\S*: | Koch\(.*| Polygon\(.*", "", done.stderr.decode().strip())
            return [{"id": cause, "verdict": "the study is refused"}]
        if not report.exists():
            raise SystemExit(f"{fault['name']}: the gate wrote no report\n{done.stderr.decode()}")
        rows = [row for row in json.loads(report.read_text())["checks"] if row["verdict"] != "pass"]
    return sorted(rows, key=lambda row: ("no_answer" in row, row["verdict"] != "fail"))


def main(words: list[str]) -> int:
    if unknown := [word for word in words if not any(word in fault["name"] for fault in faults())]:
        raise SystemExit(f"no fault is named {unknown[0]!r}")
    print("| in | fault | checks that object | the first of them |\n|---|---|---|---|")
    survivors = 0
    for fault in faults():
        if words and not any(word in fault["name"] for word in words):
            continue
        rows = objections(fault)
        survivors += not rows
        first = f"`{rows[0]['id']}`" if rows else "**none: the fault survived**"
        if rows and ("no_answer" in rows[0] or rows[0]["verdict"] != "fail"):
            first += " (no usable answer)" if "no_answer" in rows[0] else f" ({rows[0]['verdict']})"
        print(f"| {fault['file'].partition('/')[0]} | {fault['name']} | {len(rows)} | {first} |", flush=True)
    return int(survivors > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
