"""Prints the lowest versions that pyproject.toml allows, as constraints for pip. CI runs a gate on them."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in (*project["dependencies"], *project["optional-dependencies"]["cluster"]):
    if floor := re.match(r"([\w-]+)(?:\[.*\])?>=([\w.]+)", requirement):
        print(f"{floor[1]}=={floor[2]}")
    elif ";" not in requirement:
        raise SystemExit(f"{requirement} has no lowest version")
