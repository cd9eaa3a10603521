"""The wall time and peak memory of a whole command, its worker processes included.

Usage: python benchmarks/whole_run.py trivet run full
"""

import contextlib
import sys
import time

import psutil


def resident_bytes(process):
    """Shared libraries are counted once for each process, so this errs high."""
    with contextlib.suppress(psutil.NoSuchProcess):
        return sum(member.memory_info().rss for member in [process, *process.children(recursive=True)])
    return 0


if __name__ == "__main__":
    began, peak = time.perf_counter(), 0
    command = psutil.Popen(sys.argv[1:])
    while command.poll() is None:
        peak = max(peak, resident_bytes(command))
        time.sleep(0.2)
    print(f"{time.perf_counter() - began:.0f} s, {peak / 1e6:.0f} MB")
    sys.exit(command.returncode)
