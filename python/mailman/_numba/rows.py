"""A numba type for a row of LANES floats, one for each frame.

Whether LLVM vectorises a plain loop over the lanes depends on the processor's tuning tables: on
AMD's Zen it unrolls the loop first, and then does not. These operations are always vector code.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 64
_VECTOR = ir.VectorType(ir.FloatType(), LANES)


class _RowType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"MailmanRow{LANES}")


@register_model(_RowType)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, row_type: Any) -> None:
        super().__init__(manager, row_type, _VECTOR)


_ROW = _RowType()


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, floats: Any, offset: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _ROW(floats, types.intp), emit


@intrinsic
def store(_: Any, floats: Any, offset: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.none(floats, types.intp, _ROW), emit


@intrinsic
def add(_: Any, a: Any, b: Any) -> Any:
    return _ROW(_ROW, _ROW), lambda _, builder, __, rows: builder.fadd(*rows)


@intrinsic
def fill(_: Any, value: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    return _ROW(types.float32), emit


@intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, rows: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *rows[:2]), *rows[2:])

    return _ROW(_ROW, _ROW, _ROW, _ROW), emit
