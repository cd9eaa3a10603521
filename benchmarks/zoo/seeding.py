"""Puts a bug into a copy of a solver. The bugs are those of every file in the folder `bugs`."""

import hashlib
import importlib
import os
import sys
import tomllib
from functools import cache
from pathlib import Path

ZOO = Path(__file__).parent
COPIES = ZOO / "__pycache__" / "bugs"
"""Copies are kept, under the digest of their text, so that numba compiles each once."""


@cache
def bugs():
    """Each bug's table by its name, with the name of its file as `set`."""
    return {
        name: bug | {"set": path.stem}
        for path in sorted((ZOO / "bugs").glob("*.toml"))
        for name, bug in tomllib.loads(path.read_text(encoding="utf-8")).items()
    }


def sources(name, solver):
    """The texts of `scene.py` and of the solver, with the bug's edits made."""
    if name not in bugs():
        raise ValueError(f"bug must be one of {', '.join(bugs())}, got {name!r}")
    texts = [(ZOO / f"{file}.py").read_text(encoding="utf-8") for file in ("scene", solver)]
    for old, new in bugs()[name]["edits"]:
        if (count := sum(text.count(old) for text in texts)) != 1:
            raise ValueError(
                f"the bug {name} edits {old!r}, which {solver}.py and scene.py have {count} times"
            )
        texts = [text.replace(old, new) for text in texts]
    return texts


@cache
def with_bug(name, solver):
    """The solver's module with that bug."""
    scene, text = sources(name, solver)
    text = text.replace("from scene import", f"from {_saved('scene', scene)} import")
    module = _saved(solver, text)
    sys.path += [] if str(COPIES) in sys.path else [str(COPIES)]
    importlib.invalidate_caches()
    return importlib.import_module(module)


def _saved(stem, text):
    path = COPIES / f"{stem}_{hashlib.sha256(text.encode()).hexdigest()[:12]}.py"
    if not path.exists():
        COPIES.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
    return path.stem
