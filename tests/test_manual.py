"""The manual's snippets run, its links lead somewhere, and its generated parts are current."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"(<!-- long -->\n)?```(\w*)\n(.*?)```", re.DOTALL)


def snippets(page):
    blocks = BLOCK.findall(page.read_text())
    return [
        (kind, code) for long, kind, code in blocks if not long and kind in ("python", "toml", "sh", "diff")
    ]


@pytest.mark.parametrize("page", list(filter(snippets, PAGES)), ids=lambda page: page.name)
def test_the_snippets_run(page, tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for kind, code in snippets(page):
        if named := re.match(r"# (\S+\.(py|toml))\n", code):
            (saved := tmp_path / named[1]).write_text(code)
            continue
        if kind == "diff":
            old, new = (line[1:] for line in code.splitlines())
            assert old in saved.read_text()
            saved.write_text(saved.read_text().replace(old, new))
            continue
        command = {"python": [sys.executable, "-c"], "sh": ["sh", "-ec"]}[kind]
        done = subprocess.run([*command, code], cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == ("# It fails." in code), code + done.stdout + done.stderr


def test_the_links_lead_somewhere():
    for page in PAGES:
        prose = re.sub(r"`[^`\n]*`|^    .*", "", BLOCK.sub("", page.read_text()), flags=re.MULTILINE)
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], (
                    anchor
                )


def test_the_coverage_matrix_is_current():
    tool = runpy.run_path(str(ROOT / "tools" / "coverage_matrix.py"))
    assert tool["page"]() == tool["PAGE"].read_text()


def test_every_fault_still_applies_and_is_in_the_table():
    tool = runpy.run_path(str(ROOT / "tools" / "seed_faults.py"))
    table = (ROOT / "docs" / "faults.md").read_text()
    for fault in tool["faults"]():
        compile(tool["seeded"](fault), fault["file"], "exec")
        assert f"| {fault['name']} |" in table
