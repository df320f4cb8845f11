"""A numba type for a row of floats that are all treated alike, such as one for each frame.

Whether LLVM vectorises a plain loop over the lanes depends on the processor's tuning tables: on
AMD's Zen it unrolls the loop first, and then does not. These operations are always vector code.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 64
SHORT = 8
"""The lanes of a short row, for formulas whose many terms must all stay in registers."""


class _RowType(types.Type):
    def __init__(self, lanes: int) -> None:
        self.vector = ir.VectorType(ir.FloatType(), lanes)
        super().__init__(name=f"MailmanRow{lanes}")


@register_model(_RowType)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, row_type: Any) -> None:
        super().__init__(manager, row_type, row_type.vector)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, row: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), row.vector.as_pointer())


def makers(lanes: int) -> tuple[Any, Any]:
    """`load` and `fill` for rows of that length."""
    row = _RowType(lanes)

    @intrinsic
    def load(_: Any, floats: Any, offset: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.load(_address(context, builder, signature, arguments, row), align=4)

        return row(floats, types.intp), emit

    @intrinsic
    def fill(_: Any, value: Any) -> Any:
        def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
            first = builder.insert_element(row.vector(None), arguments[0], ir.IntType(32)(0))
            zeros = ir.VectorType(ir.IntType(32), row.vector.count)(None)
            return builder.shuffle_vector(first, first, zeros)

        return row(types.float32), emit

    return load, fill


load, fill = makers(LANES)
load_short, fill_short = makers(SHORT)


@intrinsic
def store(_: Any, floats: Any, offset: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments, row), align=4)
        return context.get_dummy_value()

    return types.none(floats, types.intp, row), emit


def _arithmetic(symbol: Any, instruction: str) -> Any:
    """A product and a sum may be fused."""

    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        def emit(_: Any, builder: Any, __: Any, rows: Any) -> Any:
            return getattr(builder, instruction)(*rows, flags=["contract"])

        return a(a, a), emit

    overload(symbol, strict=False)(
        lambda a, b: (lambda a, b: apply(a, b)) if isinstance(a, _RowType) else None
    )
    return apply


add = _arithmetic(operator.add, "fadd")
_arithmetic(operator.sub, "fsub")
_arithmetic(operator.mul, "fmul")


@intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, rows: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *rows[:2]), *rows[2:])

    return a(a, a, a, a), emit
