"""Teaches numba the type `Lanes`, and the LLVM instructions for each function of `lanes`."""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

Function = TypeVar("Function", bound=Callable[..., Any])
Value = Any  # of LLVM

LANES = 4  # doubles in an AVX register; on narrower ones LLVM uses several
VECTOR, INDEX = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(64)


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(LanesType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, VECTOR)


IN_LANES = LanesType()


def _fits(kind: str, given: Any) -> bool:
    """A kind is `a` for an array, `i` for an index, and `l` for lanes or a number."""
    if kind == "a":
        return isinstance(given, types.Array) and given.dtype == types.float64 and given.layout == "C"
    return isinstance(given, types.Integer if kind == "i" else (LanesType, types.Float, types.Integer))


def _converted(context: Any, builder: ir.IRBuilder, kind: str, given: Any, value: Value) -> Value:
    if kind == "a":
        return context.make_array(given)(context, builder, value).data
    if kind == "i":
        return context.cast(builder, value, given, types.int64)
    if given == IN_LANES:
        return value
    return _vector(builder, [context.cast(builder, value, given, types.float64)] * LANES)


def _instruction(kinds: str, result: Any = IN_LANES) -> Callable[..., Callable[[Function], Function]]:
    """Turns a function that builds instructions into a decorator for the function that they stand for."""

    def with_build(build: Callable[..., Value]) -> Callable[[Function], Function]:
        def lower(context: Any, builder: ir.IRBuilder, called: Any, values: Any) -> Value:
            each = zip(kinds, called.args, values, strict=True)
            built = build(builder, *(_converted(context, builder, *argument) for argument in each))
            return context.get_dummy_value() if result == types.none else built

        def register(function: Function) -> Function:
            ours = function.__module__.startswith("trajplan")

            class Template(AbstractTemplate):  # type: ignore[misc]
                key = staticmethod(function)

                def generic(self, given: tuple[Any, ...], keywords: Any) -> Any:
                    fits = len(given) == len(kinds) and all(map(_fits, kinds, given))
                    claimed = fits and (ours or IN_LANES in given)  # numba keeps its own arithmetic
                    return signature(result, *given) if claimed else None

            infer_global(function, types.Function(Template))
            if ours:
                lower_builtin(function, *[types.Any] * len(kinds))(lower)
            for forms in () if ours else _operands(len(kinds)):
                lower_builtin(function, *forms)(lower)
            return function

        return register

    return with_build


def _operands(count: int) -> list[tuple[Any, ...]]:
    mixed = [(LanesType, types.Number), (types.Number, LanesType)] if count == 2 else []
    return [(LanesType,) * count, *mixed]


def _vector(builder: ir.IRBuilder, numbers: list[Value]) -> Value:
    vector = ir.Constant(VECTOR, ir.Undefined)
    for index, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, INDEX(index))
    return vector


def _numbers(builder: ir.IRBuilder, vector: Value) -> list[Value]:
    return [builder.extract_element(vector, INDEX(index)) for index in range(LANES)]


def _intrinsic(builder: ir.IRBuilder, name: str, *vectors: Value) -> Value:
    kind = ir.FunctionType(VECTOR, [VECTOR] * len(vectors))
    return builder.call(get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64"), vectors)


def _address(builder: ir.IRBuilder, data: Value, index: Value) -> Value:
    return builder.bitcast(builder.gep(data, [index]), VECTOR.as_pointer())


def _choice(builder: ir.IRBuilder, left: Value, right: Value, then: Value, otherwise: Value) -> Value:
    return builder.select(builder.fcmp_ordered("<", left, right), then, otherwise)


@_instruction("ail", types.none)
def add_to(builder: ir.IRBuilder, data: Value, index: Value, lanes: Value) -> None:
    address = _address(builder, data, index)
    builder.store(builder.fadd(builder.load(address, align=8), lanes), address, align=8)


@_instruction("aiii")
def gather(builder: ir.IRBuilder, data: Value, index: Value, stride: Value, last: Value) -> Value:
    steps = [builder.select(builder.icmp_signed("<", last, INDEX(k)), last, INDEX(k)) for k in range(LANES)]
    places = [builder.add(index, builder.mul(step, stride)) for step in steps]
    return _vector(builder, [builder.load(builder.gep(data, [place])) for place in places])


@_instruction("lli")
def following(builder: ir.IRBuilder, before: Value, lanes: Value, lag: Value) -> Value:
    """Where the lag is a constant, LLVM makes this one shuffle."""
    order = ir.Constant(ir.VectorType(ir.IntType(32), 2 * LANES), list(range(2 * LANES)))
    both = builder.shuffle_vector(before, lanes, order)
    places = [builder.sub(INDEX(LANES + k), lag) for k in range(LANES)]
    return _vector(builder, [builder.extract_element(both, place) for place in places])


@_instruction("ll", types.boolean)
def all_within(builder: ir.IRBuilder, lanes: Value, bounds: Value) -> Value:
    bits = builder.bitcast(builder.fcmp_ordered("<=", lanes, bounds), ir.IntType(LANES))
    return builder.icmp_unsigned("==", bits, ir.IntType(LANES)(-1))


@_instruction("l", types.float64)
def largest(builder: ir.IRBuilder, lanes: Value) -> Value:
    return reduce(lambda one, other: _choice(builder, other, one, one, other), _numbers(builder, lanes))


load = _instruction("ai")(lambda builder, *place: builder.load(_address(builder, *place), align=8))
entry = _instruction("ai", types.float64)(
    lambda builder, data, index: builder.load(builder.gep(data, [index]))
)
store = _instruction("ail", types.none)(
    lambda builder, data, index, lanes: builder.store(lanes, _address(builder, data, index), align=8)
)
spread = _instruction("l")(lambda builder, lanes: lanes)
lane = _instruction("li", types.float64)(ir.IRBuilder.extract_element)
fma = _instruction("lll")(lambda builder, *terms: _intrinsic(builder, "fmuladd", *terms))
root = _instruction("l")(lambda builder, lanes: _intrinsic(builder, "sqrt", lanes))
where_less = _instruction("llll")(_choice)
lesser = _instruction("ll")(lambda builder, one, other: _choice(builder, one, other, one, other))
greater = _instruction("ll")(lambda builder, one, other: _choice(builder, other, one, one, other))
total = _instruction("l", types.float64)(
    lambda builder, lanes: reduce(builder.fadd, _numbers(builder, lanes))
)

_instruction("l")(lambda builder, lanes: _intrinsic(builder, "fabs", lanes))(abs)
_instruction("l")(ir.IRBuilder.fneg)(operator.neg)
for _name, _build in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    for _operator in (_name, f"i{_name}"):
        _instruction("ll")(getattr(ir.IRBuilder, _build))(getattr(operator, _operator))
