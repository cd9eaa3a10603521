"""Numbers in vector lanes, as a numba type.

Arithmetic, comparisons, `min`, `max` and `abs` act lane by lane, and a lone number fills every lane. They
become LLVM's own vector instructions, which it fits to whatever unit the processor has: AVX2, AVX-512, NEON
or plain SSE2. Each is exactly rounded and none is fused, so the bits are the same on all of them.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

Vector = Any
Mask = Any
INDEX = ir.IntType(32)


class VectorType(types.Type):
    def __init__(self, element: Any, lanes: int) -> None:
        self.element, self.lanes = element, lanes
        super().__init__(f"Vector({element}, {lanes})")

    def of(self, element: Any) -> "VectorType":
        return VectorType(element, self.lanes)

    def can_convert_from(self, typing: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Number | types.Boolean) else None


@register_model(VectorType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, ir.VectorType(manager[kind.element].get_value_type(), kind.lanes))


@lower_cast(types.Number, VectorType)
@lower_cast(types.Boolean, VectorType)
def _fill(context: Any, builder: Any, source: Any, target: VectorType, value: Any) -> Any:
    empty = context.get_value_type(target)(ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, source, target.element), INDEX(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(INDEX, target.lanes)(None))


def _common(*kinds: Any) -> VectorType | None:
    """The one vector type among some operands. Two different ones need an explicit conversion."""
    vectors = {kind for kind in kinds if isinstance(kind, VectorType)}
    return vectors.pop() if len(vectors) == 1 else None


def _call(builder: Any, name: str, *values: Any, suffix: str = "") -> Any:
    kind = values[0].type
    signature = ir.FunctionType(kind, [value.type for value in values])
    name = f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}{suffix}"
    return builder.call(builder.module.declare_intrinsic(name, fnty=signature), values)


def _define(function: Any, emit: Callable[..., Any], result: Any = None) -> None:
    def infer(a: Any, b: Any) -> VectorType | None:
        kind = _common(a, b)
        return kind.of(result) if kind and result else kind

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind: Any = _common(*signature.args)
        a, b = (context.cast(builder, *pair, kind) for pair in zip(arguments, signature.args, strict=True))
        return emit(builder, kind.element, a, b)

    type_callable(function)(lambda context: infer)
    for other in (types.Number, types.Boolean):
        lower_builtin(function, VectorType, other)(generate)
        lower_builtin(function, other, VectorType)(generate)
    lower_builtin(function, VectorType, VectorType)(generate)


def _instruction(real: str, signed: str, unsigned: str) -> Callable[..., Any]:
    def emit(builder: Any, element: Any, a: Any, b: Any) -> Any:
        whole = signed if getattr(element, "signed", False) else unsigned
        return getattr(builder, real if isinstance(element, types.Float) else whole)(a, b)

    return emit


def _comparison(symbol: str) -> Callable[..., Any]:
    def emit(builder: Any, element: Any, a: Any, b: Any) -> Any:
        return (builder.fcmp_ordered if isinstance(element, types.Float) else builder.icmp_signed)(
            symbol, a, b
        )

    return emit


def _choice(symbol: str) -> Callable[..., Any]:
    return lambda builder, element, a, b: builder.select(_comparison(symbol)(builder, element, a, b), a, b)


for _name, _instructions in {
    "add": ("fadd", "add", "add"),
    "sub": ("fsub", "sub", "sub"),
    "mul": ("fmul", "mul", "mul"),
    "truediv": ("fdiv", "", ""),
    "and": ("", "and_", "and_"),
    "or": ("", "or_", "or_"),
    "xor": ("", "xor", "xor"),
    "lshift": ("", "shl", "shl"),
    "rshift": ("", "ashr", "lshr"),
}.items():
    _define(getattr(operator, f"__{_name}__"), _instruction(*_instructions))
    _define(getattr(operator, f"__i{_name}__"), _instruction(*_instructions))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), _comparison(_symbol), types.boolean)
_define(min, _choice("<"))
_define(max, _choice(">"))


def _define_unary(function: Any, emit: Callable[[Any, Any], Any]) -> None:
    type_callable(function)(lambda context: lambda a: _common(a))
    lower_builtin(function, VectorType)(lambda context, builder, signature, values: emit(builder, *values))


_define_unary(operator.neg, lambda builder, a: builder.fneg(a))
_define_unary(operator.invert, lambda builder, a: builder.not_(a))
_define_unary(abs, lambda builder, a: _call(builder, "fabs", a))

type_callable(operator.pow)(lambda context: lambda a, n: _common(a))


@lower_builtin(operator.pow, VectorType, types.Integer)
def _power(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _call(builder, "powi", arguments[0], builder.trunc(arguments[1], INDEX), suffix=".i32")


@intrinsic
def sqrt(typing: Any, x: Any) -> Any:
    """Of a vector, or of a lone float."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if isinstance(x, VectorType):
            return _call(builder, "sqrt", *arguments)
        return builder.call(builder.module.declare_intrinsic("llvm.sqrt", [arguments[0].type]), arguments)

    return x(x), generate


@intrinsic
def where(typing: Any, condition: Any, a: Any, b: Any) -> Any:
    """`a if condition else b`, lane by lane, or of lone numbers."""
    kind = _common(a, b) or typing.unify_pairs(types.unliteral(a), types.unliteral(b))
    if isinstance(condition, VectorType) and not isinstance(kind, VectorType):
        kind = condition.of(kind)
    return kind(condition, kind, kind), lambda context, builder, signature, values: builder.select(*values)


@intrinsic
def element(typing: Any, x: Any, lane: Any) -> Any:
    """The number in one lane."""
    return x.element(x, lane), lambda context, builder, signature, values: builder.extract_element(*values)


@intrinsic
def flags(typing: Any, mask: Any) -> Any:
    """A whole number whose bit k is lane k of the mask."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.zext(builder.bitcast(arguments[0], ir.IntType(mask.lanes)), ir.IntType(64))

    return types.int64(mask), generate


@intrinsic
def pop_lane(typing: Any, lanes: Any) -> Any:
    """The number of the lowest lane among some `flags`, and the flags of the others."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (bits,) = arguments
        parts = builder.cttz(bits, ir.IntType(1)(1)), builder.and_(bits, builder.sub(bits, bits.type(1)))
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(types.int64, 2)(types.int64), generate


def _converter(target_element: Any, instructions: dict[Any, str]) -> Any:
    def convert(typing: Any, x: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            target = context.get_value_type(signature.return_type)
            return getattr(builder, instructions[x.element])(arguments[0], target)

        return x.of(target_element)(x), generate

    return intrinsic(convert)


double = _converter(types.float64, {types.float32: "fpext", types.int32: "sitofp"})
single = _converter(types.float32, {types.float64: "fptrunc", types.int32: "sitofp"})
whole = _converter(types.int32, {types.float32: "fptosi", types.uint64: "trunc"})
"""Rounds a single towards 0, and keeps the lower half of a word."""

bits_of = _converter(types.int32, {types.float32: "bitcast"})
from_bits = _converter(types.float32, {types.int32: "bitcast"})
