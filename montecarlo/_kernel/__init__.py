"""What kernels are written with: the compiler's options, SIMD vectors and records, and random numbers.

In a kernel time is measured as the variance s = 2Dt of one free coordinate, so D never appears.
No kernel allocates memory or holds the interpreter lock.
"""

from importlib import import_module

from montecarlo._kernel.jit import explained_failure

with explained_failure():  # These extend numba, so they are the first to notice a change in it.
    import_module("montecarlo._kernel.records")
