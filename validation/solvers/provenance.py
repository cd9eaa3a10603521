"""What a result was computed with."""

import contextlib
import datetime
import importlib.metadata
import json
import platform
import subprocess
from pathlib import Path
from typing import Any

from problems.editions import RELEASE
from problems.machine import cores
from validation.solvers.registry import HOME

_PACKAGES = ("numpy", "scipy", "numba", "scikit-fem", "pythoncdt")


def versions() -> dict[str, str]:
    found = {"python": platform.python_version(), "trivet": RELEASE}
    for name in _PACKAGES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            found[name] = importlib.metadata.version(name)
    return found


def provenance(seed: int) -> dict[str, Any]:
    return {
        "versions": versions(),
        "commit": _commit(HOME) if (HOME / ".git").exists() else _installed_commit(),
        "working_commit": _commit(Path.cwd()),
        "machine": {"system": platform.system(), "processor": _processor(), "cores": cores()},
        "seed": seed,
        "date": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
    }


def _commit(folder: Path) -> str | None:
    command = ["git", "describe", "--always", "--dirty", "--abbrev=12", "--exclude=*"]
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        return (
            subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=5).stdout.strip()
            or None
        )
    return None


def _installed_commit() -> str | None:
    """The commit that pip recorded, if Trivet was installed from a git URL."""
    with contextlib.suppress(importlib.metadata.PackageNotFoundError, KeyError, ValueError):
        origin = importlib.metadata.distribution("trivet").read_text("direct_url.json")
        return str(json.loads(origin or "{}")["vcs_info"]["commit_id"][:12])
    return None


def _processor() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
