"""A run's finished answers, kept on disk until its report is written."""

import contextlib
import json
import math
import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from validation.files import plain, read_json, to_json, write_whole
from validation.solvers.calls import Reply
from validation.solvers.provenance import versions
from validation.solvers.sources import digest, trivet_digest

FORMAT_VERSION = 1

_HASHES = ("code", "solvers' code", "content", "library versions")


class Store:
    """A folder of answers, and of the files in which solvers keep their progress on unfinished ones.

    The work of the solvers in `outdated` is not to be used.
    """

    def __init__(self, folder: Path, release: str, outdated: Sequence[str] = ()) -> None:
        self.folder, self.release, self.outdated = folder, release, outdated

    def load(self, key: str) -> Reply | None:
        with contextlib.suppress(OSError, ValueError, TypeError):  # A damaged answer is computed again.
            reply = dict(json.loads((self.folder / f"{key}.json").read_text()))
            if reply.keys() >= {"status", "value", "standard_error", "error_bound", "details"}:
                return reply
        return None

    def store(self, key: str, reply: Reply) -> None:
        write_whole({self.folder / f"{key}.json": json.dumps(reply)})

    def partial(self, key: str) -> Path:
        return (self.folder / f"{key}.partial").resolve()

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        with contextlib.suppress(OSError):
            self.folder.parent.rmdir()


class Checkpoint(Store):
    """One folder under `out/checkpoint` for each run, so that another run never discards this one's work.

    `theirs` are the descriptions of the user's solvers. `built_in` says that Trivet chose the questions, so
    that another release may have asked others. If the run was begun by an earlier release, `earlier` holds
    that release's work.
    """

    def __init__(
        self,
        out: Path,
        settings: Mapping[str, Any],
        theirs: Mapping[str, Reply],
        resume: bool,
        built_in: bool,
    ) -> None:
        sources = {name: [found["spec"], found.get("sources")] for name, found in theirs.items()}
        code = {"code": trivet_digest(), "solvers' code": digest(sources), "library versions": versions()}
        self._identity, self._theirs, self._built_in = plain({**settings, **code}), theirs, built_in
        root = out / "checkpoint"
        super().__init__(root / digest(self._identity), versions().get("trivet", ""))
        self.earlier: Store | None = None
        manifest = self.folder / "run.json"
        found = sorted(root.glob("*/run.json"), key=lambda path: path.stat().st_mtime) if resume else []
        if manifest in found:
            read_json(manifest, "checkpoint", FORMAT_VERSION)
        refusal = ""
        for other in (path for path in found if path != manifest):
            try:
                self.earlier = self._adopted(other)
            except ValueError as error:
                refusal = str(error)
        if manifest in found:
            return
        if refusal and not self.earlier:
            raise ValueError(f"cannot resume: {refusal}; restore that, or start afresh without --resume")
        super().discard()
        write_whole({manifest: to_json({"format_version": FORMAT_VERSION, **self._identity})})

    def discard(self) -> None:
        if self.earlier:
            self.earlier.discard()
        super().discard()

    def _adopted(self, manifest: Path) -> Store:
        """An earlier release's work on this same run. Raises ValueError, with what differs, otherwise.

        All that the run depends on must be as it was, but for what a release changes. If the user's solvers
        were not recorded by their content, the dates of their files decide whether their answers stand.
        """
        stored = read_json(manifest, "checkpoint", FORMAT_VERSION)
        del stored["format_version"]
        libraries = stored.get("library versions")
        release = str(libraries.get("trivet", "0.1.0")) if isinstance(libraries, dict) else self.release
        is_earlier = _number(release) < _number(self.release)
        excused = {"code", "library versions", "content" if self._built_in else ""} if is_earlier else set()
        outdated = []
        if "solvers' code" not in stored:
            excused.add("solvers' code")
            begun = manifest.stat().st_mtime
            outdated = [name for name, found in self._theirs.items() if _last_edited(found) > begun]
        changed = [
            key if key in _HASHES else f"{key} ({stored.get(key)!r} then)"
            for key in self._identity | stored
            if stored.get(key) != self._identity.get(key) and key not in excused
        ]
        if changed or not is_earlier:
            named = ", ".join(changed).replace("solvers' code", "code (your solver's)")
            raise ValueError(f"the checkpoint in {manifest.parents[1]} differs in its {named or 'name'}")
        return Store(manifest.parent, release, outdated)


def _last_edited(solver: Reply) -> float:
    """When a file of the solver's package, or one beside it, last changed. Infinite if none is known."""
    if not (origin := solver.get("origin")):
        return math.inf
    files = origin.parent.glob("**/*.py" if origin.name == "__init__.py" else "*.py")
    return float(max((file.stat().st_mtime for file in files if file.is_file()), default=math.inf))


def _number(release: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", release)[:3]]
