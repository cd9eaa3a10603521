"""How kernels are compiled and cached."""

import gc
import hashlib
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, TypeVar

import llvmlite
import numba

F = TypeVar("F", bound=Callable[..., Any])

# Without numba's runtime a kernel cannot allocate, and pays for no reference counts on its arrays.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

_KNOWN_TO_WORK = "numba>=0.61,<0.69"


def digest(files: Iterable[Path]) -> str:
    """A short hash of the files' contents, the same with the line ends and the paths of Windows."""
    sources = sorted(file.read_bytes().replace(b"\r\n", b"\n") for file in files)
    return hashlib.sha256(b"\0".join(sources)).hexdigest()[:16]


_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_ROOT = Path(__file__).parents[__name__.count(".")]


def _sources(file: Path) -> set[Path]:
    """The file, and those of this package that it takes names from, however indirectly."""
    found, waiting = set(), [file]
    while waiting:
        file = waiting.pop()
        if file not in found and file.is_file():
            found.add(file)
            for module, names in _IMPORT.findall(file.read_text(encoding="utf-8")):
                path = _ROOT.joinpath(*module.split("."))
                waiting += [path.with_suffix(".py"), *(path / f"{n}.py" for n in re.findall(r"\w+", names))]
    return found


def inlined(function: F) -> F:
    """Compile a helper into each of its callers. Python cannot call it."""
    return numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)


def spliced(function: F) -> F:
    """Paste a helper into its one caller before types are known, which saves compiling it on its own."""
    return numba.njit(function, inline="always", no_cpython_wrapper=True, **_OPTIONS)


def outlined(function: F) -> F:
    """Compile a helper that is large or seldom run. Python cannot call it."""
    return numba.njit(function, no_cpython_wrapper=True, **_OPTIONS)


@contextmanager
def explained_failure() -> Iterator[None]:
    """Say which libraries could not compile a kernel, since the compiler's own message seldom does."""
    try:
        yield
    except Exception as error:
        raise RuntimeError(
            f"montecarlo's kernels cannot be compiled with numba {numba.__version__} and llvmlite "
            f"{llvmlite.__version__} ({type(error).__name__}; its details are above). They are known to "
            f"compile with `pip install '{_KNOWN_TO_WORK}'`. `analytic` and `fem` do not need them"
        ) from error


@contextmanager
def _without_collection() -> Iterator[None]:
    """Searching the compiler's millions of objects for garbage would take a tenth of its time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


class Entry:
    """A compiled function that Python calls. It raises nothing of its own, so any error is the compiler's."""

    def __init__(self, dispatcher: Any) -> None:
        self.dispatcher = dispatcher

    def __call__(self, *arguments: Any) -> Any:
        with explained_failure(), nullcontext() if self.dispatcher.signatures else _without_collection():
            return self.dispatcher(*arguments)


def entry(function: Callable[..., Any]) -> Entry:
    """Compile a function that Python calls, and cache it on disk.

    Numba watches only the file of the cached function itself. The cache is named after the function, so
    putting the hash of all that the file imports in that name makes a stale helper impossible, and leaves
    other kernels compiled.
    """
    function.__qualname__ += f"_{digest(_sources(Path(function.__code__.co_filename)))}"
    try:
        return Entry(numba.njit(function, cache=True, nogil=True, **_OPTIONS))
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        return Entry(numba.njit(function, nogil=True, **_OPTIONS))
