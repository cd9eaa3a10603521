"""The compiler's cache, tried on a two-function package that uses the kernels' own decorators."""

import os
import shutil
import subprocess
import sys

import numba
import pytest

from montecarlo._kernel import jit

HELPER = "from jit import inlined\n@inlined\ndef helper():\n    return {}\n"
KERNEL = """
from helper import helper
from jit import entry
@entry
def kernel():
    return helper()
print(kernel(), "cached" if kernel.dispatcher.stats.cache_hits else "compiled")
"""


@pytest.fixture
def package(tmp_path):
    shutil.copy(jit.__file__, tmp_path)
    (tmp_path / "helper.py").write_text(HELPER.format(1))
    (tmp_path / "kernel.py").write_text(KERNEL)
    return tmp_path


def launch(package, **variables):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
    command = [sys.executable, "-B", str(package / "kernel.py")]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def test_a_changed_helper_is_never_served_from_the_cache(package):
    racing = [launch(package), launch(package)]
    assert [process.communicate()[0][0] for process in racing] == ["1", "1"]
    assert launch(package).communicate()[0] == "1 cached\n"
    (package / "helper.py").write_text(HELPER.format(2))
    assert launch(package).communicate()[0] == "2 compiled\n"


def test_a_compiler_that_fails_is_named():
    def kernel():
        return object()

    with pytest.raises(RuntimeError, match=f"numba {numba.__version__} and llvmlite .*pip install") as caught:
        jit.Entry(numba.njit(kernel))()
    assert isinstance(caught.value.__cause__, numba.TypingError)


def test_kernels_run_where_nothing_can_be_written(package):
    """A file in the way blocks a folder even for root."""
    blocked = package / "__pycache__"
    blocked.touch()
    assert launch(package, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)).communicate()[0] == "1 compiled\n"
