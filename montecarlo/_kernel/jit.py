"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.codegen import get_host_cpu_features

F = TypeVar("F", bound=Callable[..., Any])

# Without numba's runtime a kernel cannot allocate, and pays for no reference counts on its arrays.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def digest(files: Iterable[Path]) -> str:
    """A short hash of the files' contents."""
    sources = b"\0".join(file.read_bytes() for file in sorted(files))
    return hashlib.sha256(sources).hexdigest()[:16]


_KERNEL_DIGEST = digest(Path(__file__).parent.glob("*.py"))

WIDE_VECTORS = "+avx512dq" in (numba.config.CPU_FEATURES or get_host_cpu_features())
"""Whether lanes pay. With AVX2 alone LLVM leaves them scalar, and they then cost a fifth more."""


def inlined(function: F) -> F:
    """Compile a helper into each of its callers. Python cannot call it."""
    return numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)


def outlined(function: F) -> F:
    """Compile a helper that is large or seldom run. Python cannot call it."""
    return numba.njit(function, no_cpython_wrapper=True, **_OPTIONS)


def entry(function: F) -> F:
    """Compile a function that Python calls, and cache it on disk.

    Numba watches only the file of the cached function itself. The cache is named after the function, so
    putting the hash of every kernel source in that name makes a stale helper impossible.
    """
    function.__qualname__ += f"_{_KERNEL_DIGEST}"
    try:
        return numba.njit(function, cache=True, nogil=True, **_OPTIONS)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        return numba.njit(function, nogil=True, **_OPTIONS)
