"""NumPy records in vector lanes: several walkers side by side, and one row of a table for each lane."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from montecarlo._kernel.vectors import INDEX, VectorType

Array = Any
Record = Any
"""One element of a structured array, such as one walker."""
Lanes = Any
"""A record for each lane. Its fields are vectors."""

_BYTE, _WORD = ir.IntType(8), ir.IntType(64)
_ADDRESS = types.CPointer(types.uint8)


def record(floats: str, integers: str = "", words: str = "") -> np.dtype[np.void]:
    """The type with these names for fields of 8 bytes: floats, signed integers and unsigned ones."""
    groups = ((floats, "f8"), (integers, "i8"), (words, "u8"))
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)


def joined(*parts: np.dtype[np.void]) -> np.dtype[np.void]:
    return np.dtype([field for part in parts for field in part.descr], align=True)


def filled(kind: np.dtype[np.void], /, **fields: Any) -> Array:
    """An array of records with these values, and zeros in any other fields."""
    array = np.zeros(np.broadcast_shapes(1, *map(np.shape, fields.values())), kind)
    for name, value in fields.items():
        array[name] = value
    return array


def interleaved(record: np.dtype[np.void], lanes: int) -> np.dtype[np.void]:
    """The same fields, each followed by room for its copies in the other lanes.

    The record is that of lane 0. `lane` gives the others, and `all_lanes` all of them at once.
    """
    fields: Any = record.fields
    formats, offsets = zip(*((kind, lanes * offset) for kind, offset in fields.values()), strict=True)
    size = lanes * record.itemsize
    return np.dtype({"names": list(fields), "formats": formats, "offsets": offsets, "itemsize": size}, True)


class _Records(types.Type):
    """Something whose fields are those of a record, each as a vector."""

    def __init__(self, record: Any, lanes: int) -> None:
        self.record, self.lanes = record, lanes
        super().__init__(f"{type(self).__name__}({record}, {lanes})")

    def field(self, name: str) -> VectorType:
        return VectorType(self.record.typeof(name), self.lanes)

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return type(self).__name__, (self.record, self.lanes)


class _Interleaved(_Records):
    """Held as the address of an interleaved record."""


class _Picked(_Records):
    """Held as one address for each lane."""


@register_model(_Interleaved)
class _InterleavedModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Interleaved) -> None:
        super().__init__(manager, kind, manager[_ADDRESS].get_value_type())


@register_model(_Picked)
class _PickedModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Picked) -> None:
        super().__init__(manager, kind, ir.ArrayType(manager[_ADDRESS].get_value_type(), kind.lanes))


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Records

    def generic_resolve(self, kind: _Records, name: str) -> VectorType:
        return kind.field(name)


def _moved(context: Any, builder: Any, address: Any, offset: Any, kind: Any) -> Any:
    """The address `offset` bytes further on, as a value of numba's type `kind`.

    Every pointer type comes from numba, so this serves whether llvmlite's pointers are typed or opaque.
    """
    start = builder.bitcast(address, context.get_value_type(_ADDRESS))
    moved = builder.gep(start, [offset], inbounds=True, source_etype=_BYTE)
    return builder.bitcast(moved, context.get_value_type(kind))


def _read(context: Any, builder: Any, address: Any, offset: int, kind: Any, align: int) -> Any:
    field = _moved(context, builder, address, _WORD(offset), types.CPointer(kind))
    return builder.load(field, align=align, typ=context.get_value_type(kind))


@lower_getattr_generic(_Interleaved)
def _load(context: Any, builder: Any, kind: _Interleaved, address: Any, name: str) -> Any:
    return _read(context, builder, address, kind.record.offset(name), kind.field(name), 8)


@lower_setattr_generic(_Interleaved)
def _store(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    record, (address, value) = signature.args[0].record, arguments
    vector = signature.args[0].field(name)
    field = _moved(context, builder, address, _WORD(record.offset(name)), types.CPointer(vector))
    builder.store(context.cast(builder, value, signature.args[1], vector), field, align=8)


@lower_getattr_generic(_Picked)
def _collect(context: Any, builder: Any, kind: _Picked, rows: Any, name: str) -> Any:
    """One load for each lane. Gather instructions are no faster on most processors."""
    element, offset = kind.record.typeof(name), kind.record.offset(name)
    vector = context.get_value_type(kind.field(name))(ir.Undefined)
    for k in range(kind.lanes):
        value = _read(context, builder, builder.extract_value(rows, k), offset, element, 4)
        vector = builder.insert_element(vector, value, INDEX(k))
    return vector


@intrinsic
def all_lanes(typing: Any, record: Any) -> Any:
    """All the lanes of an interleaved record. Its fields can be read and written."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(_ADDRESS))

    return _Interleaved(record, record.size // (8 * len(record.fields)))(record), generate


@intrinsic
def lane(typing: Any, lanes: Any, index: Any) -> Any:
    """The record in one of the lanes that `all_lanes` gave."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _moved(context, builder, arguments[0], builder.mul(arguments[1], _WORD(8)), lanes.record)

    return lanes.record(lanes, types.int64), generate


@intrinsic
def pick(typing: Any, table: Any, index: Any) -> Any:
    """The record `table.flat[index]` of each lane, whose fields can be read. The index is not checked."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(table)(context, builder, arguments[0]).data
        rows, row = (
            context.get_value_type(signature.return_type)(ir.Undefined),
            context.get_data_type(table.dtype),
        )
        for k in range(index.lanes):
            number = builder.extract_element(arguments[1], INDEX(k))
            address = builder.gep(data, [number], inbounds=True, source_etype=row)
            rows = builder.insert_value(rows, builder.bitcast(address, rows.type.element), k)
        return rows

    return _Picked(table.dtype, index.lanes)(table, index), generate


@intrinsic
def on_stack(typing: Any, record: Any) -> Any:
    """A copy of a record in the caller's frame, where the compiler knows that no array overlaps it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with builder.goto_entry_block():
            copy = builder.alloca(_BYTE, record.size)
        copy.align = 64
        memcpy = builder.module.declare_intrinsic("llvm.memcpy", [copy.type, copy.type, _WORD])
        source = builder.bitcast(arguments[0], copy.type)
        builder.call(memcpy, [copy, source, _WORD(record.size), ir.IntType(1)(0)])
        return builder.bitcast(copy, context.get_value_type(record))

    return record(record), generate
