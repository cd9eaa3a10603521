"""Three things that vector lanes need and numba does not offer."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic
def lane(typing: Any, pack: Any, index: Any) -> Any:
    """One walker of a pack: the same record, moved along by `index` words."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = builder.bitcast(arguments[0], ir.IntType(64).as_pointer())
        return builder.bitcast(builder.gep(words, [arguments[1]], inbounds=True), arguments[0].type)

    return pack(pack, numba.int64), generate


@intrinsic
def on_stack(typing: Any, record: Any) -> Any:
    """A copy of a record in the caller's frame, where the compiler knows that no array overlaps it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with builder.goto_entry_block():  # Not `alloca_once`, whose zero fill takes LLVM 20 s to digest.
            copy = builder.alloca(ir.ArrayType(ir.IntType(8), record.size))
        copy.align = 64
        cgutils.raw_memcpy(builder, copy, arguments[0], context.get_constant(numba.intp, record.size), 1)
        return copy

    return record(record), generate


@intrinsic
def sqrt(typing: Any, x: Any) -> Any:
    """The processor's square root. Numba makes `math.sqrt` a library call, which is never vectorised."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.sqrt.f64"), arguments)

    return numba.float64(numba.float64), generate
