"""`Lanes` of 64-bit words: their operators, look-ups, and the bits of doubles."""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from fluxcoex._numerics.simd import LANES, LanesType, define_operator, lanewise

for _name, _symbol in {
    "add": operator.add,
    "sub": operator.sub,
    "and_": operator.and_,
    "or_": operator.or_,
    "xor": operator.xor,
    "shl": operator.lshift,
    "lshr": operator.rshift,
}.items():
    define_operator(_name, types.Integer, _symbol)


@intrinsic
def look_up(_: Any, table: Any, indices: Any) -> Any:
    """`table[indices]`, unchecked. Many CPUs' own gather is slower than these plain loads."""
    lanes = LanesType(table.dtype)

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = context.make_array(table)(context, builder, values[0]).data
        found = ir.Constant(context.get_value_type(lanes), ir.Undefined)
        for lane in map(ir.IntType(32), range(LANES)):
            item = builder.load(builder.gep(start, [builder.extract_element(values[1], lane)]))
            found = builder.insert_element(found, item, lane)
        return found

    return lanes(table, indices), code


@intrinsic
def as_doubles(_: Any, words: Any) -> Any:
    """The numbers that have these bits."""
    doubles = ir.VectorType(ir.DoubleType(), LANES)
    return lanewise((words,), lambda ir_, x: ir_.bitcast(x, doubles), LanesType(types.float64))


@intrinsic
def bits_of(_: Any, doubles: Any) -> Any:
    words = ir.VectorType(ir.IntType(64), LANES)
    return lanewise((doubles,), lambda ir_, x: ir_.bitcast(x, words), LanesType(types.uint64))


@intrinsic
def not_less(_: Any, a: Any, b: Any) -> Any:
    """An integer with a bit set for each lane in which `a < b` fails."""

    def build(builder: Any, x: Any, y: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_unordered(">=", x, y), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return lanewise((a, b), build, types.int64)
