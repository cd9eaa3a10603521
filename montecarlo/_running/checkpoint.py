"""A file from which a run goes on, with the code that wrote it or with any later release.

It is a NumPy .npz archive with a JSON `header`, and holds:

- the arrays of `Totals`. Only the code that wrote them reads these, so their meaning is free to change;
- `estimate`: the value, standard error and error bound from all its walkers. A later release reads only this;
- `earlier`: the same for the walkers of earlier releases, if the run was begun by one.
"""

import dataclasses
import hashlib
import json
import logging
import os
import re
import time
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from montecarlo._estimators.base import Estimator
from montecarlo._job import Totals
from montecarlo._running import migration
from montecarlo._running.code import code_digest
from montecarlo._walk.engine import Settings
from problems import Estimate, Problem, Unsupported, checks
from problems.editions import RELEASE

FORMAT_VERSION = 3
INTERVAL = 2.0
"""Seconds between writes."""

_DAMAGE = (OSError, ValueError, KeyError, TypeError, IndexError, EOFError, zipfile.BadZipFile)


class Saved(NamedTuple):
    """How far a run has got: this release's totals of so many chunks, and earlier releases' estimate."""

    totals: Totals | None = None
    chunks: int = 0
    earlier: Estimate | None = None


class Checkpoint:
    def __init__(self, path: str | os.PathLike[str], problem: Problem, settings: Settings) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            checks.refuse("checkpoint", path, "the path of a file")
        self.path, self.problem, self.settings = Path(path), problem, settings
        if self.path.is_dir() or not os.access(self.path.parent, os.W_OK) or not self.path.parent.is_dir():
            raise ValueError(f"checkpoint must be a file in a folder that can be written, got {self.path}")
        described = json.dumps(problem, default=lambda part: [type(part).__name__, _fields(part)])
        self.header = {
            "format_version": FORMAT_VERSION,
            "release": RELEASE,
            "code": code_digest(),
            "problem": hashlib.sha256(described.encode()).hexdigest(),
            **dataclasses.asdict(settings),
        }
        self.written = time.monotonic()

    def load(self, estimator: Estimator) -> Saved:
        """Raises ValueError, and leaves the file as it is, if it is damaged or belongs to another run."""
        if not self.path.exists():
            return Saved()
        try:
            with self.path.open("rb") as file, np.load(file) as archive:
                header = {"release": migration.RELEASE_OF_FORMAT_1} | json.loads(archive["header"].item())
                if not (reason := self._mismatch(header)):
                    if header["release"] != RELEASE:
                        return Saved(earlier=self._earlier_estimate(header, archive, estimator))
                    return Saved(_totals(archive), int(header["chunks"]), _read("earlier", header, archive))
        except _DAMAGE:
            reason = "it is damaged, or not a checkpoint"
        raise ValueError(f"checkpoint {self.path} cannot be resumed: {reason}. Remove it to start again")

    def _mismatch(self, header: dict[str, Any]) -> str | None:
        if _numbers(header["release"]) > _numbers(RELEASE) or header["format_version"] > FORMAT_VERSION:
            return (
                f"it was written by release {header['release']} with format_version = "
                f"{header['format_version']}, and this is release {RELEASE}"
            )
        if header["release"] == RELEASE and header["code"] != self.header["code"]:
            return "it was written by other code of the same release"
        if header["problem"] != self.header["problem"]:
            return "it belongs to another problem"
        for name, ours in dataclasses.asdict(self.settings).items():
            if header.get(name, ours) != ours:  # An earlier release may not have had the setting.
                return f"it has {name} = {header[name]!r}, and this run has {ours!r}"
        return None

    def _earlier_estimate(
        self, header: dict[str, Any], archive: Mapping[str, Any], estimator: Estimator
    ) -> Estimate | None:
        """The estimate from an earlier release's walkers. The user is told of any that it leaves out."""
        if header["format_version"] >= 3:
            held, estimate = int(header["walkers_done"]), _read("estimate", header, archive)
        else:
            totals = _totals(archive)
            releases = migration.walkers_by_release(self.problem, header, totals)
            held = sum(releases.values())
            try:
                estimate = migration.estimate_of_sums(
                    self.problem, estimator, self.settings, totals, releases
                )
            except Unsupported:
                estimate = None
        if left_out := held - (estimate.details["walkers"] if estimate else 0):
            logging.getLogger("trivet").warning(
                f"The checkpoint {self.path} holds {left_out:,} walkers of release {header['release']}. "
                "They are too few to give an estimate of their own, so they are run again."
            )
        return estimate

    def is_due(self) -> bool:
        return time.monotonic() - self.written >= INTERVAL

    def save(self, saved: Saved, walkers: int, estimate: Estimate | None) -> None:
        """`estimate` is that of the `walkers` so far, if they are enough to give one.

        The file is replaced in one go, so that a crash leaves either the old checkpoint or the new.
        """
        assert saved.totals is not None
        header = self.header | {"chunks": saved.chunks, "walkers_done": walkers}
        arrays = saved.totals._asdict()
        for name, given in (("estimate", estimate), ("earlier", saved.earlier)):
            if given:
                header[name] = given.details
                arrays[name] = np.array([given.value, given.standard_error, given.error_bound])
        partial = self.path.with_name(f".{self.path.name}.{os.getpid()}.partial")
        try:
            with partial.open("wb") as file:
                np.savez(file, header=json.dumps(header), **arrays)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(self.path)
        finally:
            partial.unlink(missing_ok=True)
        self.written = time.monotonic()


def _totals(archive: Mapping[str, Any]) -> Totals:
    return Totals(*(archive[name] for name in Totals._fields))


def _read(name: str, header: dict[str, Any], archive: Mapping[str, Any]) -> Estimate | None:
    """An estimate has its arrays in the archive, and its details in the header."""
    if name not in header:
        return None
    value, standard_error, error_bound = archive[name]
    return Estimate(value, standard_error, error_bound, header[name])


def _numbers(release: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", release)]


def _fields(part: Any) -> list[Any]:
    return [getattr(part, field.name) for field in dataclasses.fields(part)]
