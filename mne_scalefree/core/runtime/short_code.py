"""Short LLVM code for indexing, ranges, min and max. This imports numba.

Numba's general code for these is several times as long, and compiling takes as long as
the code is. The meaning is the same, and any other case is left to numba.
"""

import operator
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing import templates

WORD = ir.IntType(64)
_WORDS = types.int64, types.uint64


def find(context: Any, function: Any, signature: Any) -> Callable[..., Any] | None:
    """Give what writes the code of this call, or None to leave it to numba."""
    key, kinds = getattr(function, "typing_key", function), signature.args
    first, write = kinds[0] if kinds else None, None
    if key is len and isinstance(first, types.Array) and first.ndim:
        write = _length
    elif key is operator.getitem or key is operator.setitem:
        if not context.enable_boundscheck and _is_plain(context, key, *kinds[:2]):
            write = _get_item if key is operator.getitem else _set_item
    elif key is range and all(kind in _WORDS for kind in kinds):
        write = _range
    elif key == "getiter" and isinstance(first, types.RangeType):
        write = _start_loop if first.dtype in _WORDS else None
    elif key == "iternext" and isinstance(first, types.RangeIteratorType):
        write = _advance if first.yield_type in _WORDS else None
    if write is None:
        return None
    return lambda builder, values, line=None: write(context, signature, builder, values)


def make_array(
    context: Any, builder: Any, kind: Any, data: Any, shape: Sequence[Any]
) -> Any:
    """Make a C-contiguous array over memory that something else keeps."""
    strides = [WORD(getattr(kind.dtype, "bitwidth", 8) // 8)]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    fields = {"data": data, "nitems": reduce(builder.mul, shape)}
    fields["itemsize"] = strides[-1]
    fields["shape"] = cgutils.pack_array(builder, shape)
    fields["strides"] = cgutils.pack_array(builder, strides)
    return _make(context, builder, kind, **fields)


def _make(context: Any, builder: Any, kind: Any, **fields: Any) -> Any:
    model = context.data_model_manager[kind]
    value = model.get_value_type()(None)
    for name, field in fields.items():
        value = builder.insert_value(value, field, model.get_field_position(name))
    return value


def _field(context: Any, builder: Any, kind: Any, value: Any, *path: Any) -> Any:
    position = context.data_model_manager[kind].get_field_position(path[0])
    return builder.extract_value(value, [position, *path[1:]])


def _indices(index: Any) -> tuple[Any, ...]:
    kinds = index if isinstance(index, types.BaseTuple) else [index]
    return tuple(map(types.unliteral, kinds))


def _is_plain(context: Any, key: Any, array: Any, index: Any) -> bool:
    """Tell whether this is one number, or a view, of a contiguous array."""
    if not (isinstance(array, types.Array) and array.layout == "C" and array.aligned):
        return False
    indices = _indices(index)
    # Where kernels allocate, a view must count as a reference.
    may_view = key is operator.getitem and not context.enable_nrt
    return (
        array.dtype in (types.float64, types.boolean, *_WORDS)
        and all(kind in _WORDS for kind in indices)
        and (len(indices) == array.ndim or may_view)
        and len(indices) > 0
    )


def _locate(context: Any, signature: Any, builder: Any, values: Any) -> Any:
    """Give the address of what is indexed, and its shape."""
    field = partial(_field, context, builder, signature.args[0], values[0])
    kinds, ndim = _indices(signature.args[1]), signature.args[0].ndim
    is_tuple, offset, shape = isinstance(signature.args[1], types.BaseTuple), None, []
    for axis in range(ndim):
        length = field("shape", axis)
        if offset is not None:
            offset = builder.mul(offset, length)
        if axis >= len(kinds):
            shape.append(length)
            continue
        index = builder.extract_value(values[1], axis) if is_tuple else values[1]
        if kinds[axis].signed:
            is_negative = builder.icmp_signed("<", index, WORD(0))
            index = builder.select(is_negative, builder.add(index, length), index)
        offset = index if offset is None else builder.add(offset, index)
    return builder.gep(field("data"), [offset]), shape


def _get_item(context: Any, signature: Any, builder: Any, values: Any) -> Any:
    address, shape = _locate(context, signature, builder, values)
    if shape:
        return make_array(context, builder, signature.return_type, address, shape)
    return context.unpack_value(builder, signature.args[0].dtype, address)


def _set_item(context: Any, signature: Any, builder: Any, values: Any) -> Any:
    address, item = _locate(context, signature, builder, values)[0], signature.args[0]
    value = context.cast(builder, values[2], signature.args[2], item.dtype)
    context.pack_value(builder, item.dtype, value, address)
    return context.get_dummy_value()


def _length(context: Any, signature: Any, builder: Any, values: Any) -> Any:
    return _field(context, builder, signature.args[0], values[0], "shape", 0)


def _range(context: Any, signature: Any, builder: Any, values: Any) -> Any:
    if len(values) == 3:
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, values[2])):
            message = "range() arg 3 must not be zero"
            context.call_conv.return_user_exc(builder, ValueError, (message,))
    start, stop, step = [*[WORD(0)] * (len(values) == 1), *values, WORD(1)][:3]
    kind = signature.return_type
    return _make(context, builder, kind, start=start, stop=stop, step=step)


def _start_loop(context: Any, signature: Any, builder: Any, values: Any) -> Any:
    field = partial(_field, context, builder, signature.args[0], values[0])
    start, stop, step = field("start"), field("stop"), field("step")
    sign = builder.select(builder.icmp_signed(">", step, WORD(0)), WORD(1), WORD(-1))
    reach = builder.add(builder.sub(stop, start), builder.sub(step, sign))
    fields = {"stop": stop, "step": step}
    for name, value in ("iter", start), ("count", builder.sdiv(reach, step)):
        fields[name] = cgutils.alloca_once_value(builder, value)
    return _make(context, builder, signature.return_type, **fields)


def _advance(context: Any, signature: Any, builder: Any, values: Any) -> Any:
    field = partial(_field, context, builder, signature.args[0], values[0])
    place, left = field("iter"), field("count")
    value, count = builder.load(place), builder.load(left)
    is_valid = builder.icmp_signed(">", count, WORD(0))
    with builder.if_then(is_valid):
        builder.store(builder.sub(count, WORD(1), flags=["nsw"]), left)
        builder.store(builder.add(value, field("step"), flags=["nsw"]), place)
    return _make(context, builder, signature.return_type, first=value, second=is_valid)


def _chooser(beats: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def choose(*numbers: Any) -> None:
        """Stand for min or max in compiled code."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, pairs = signature.return_type, zip(values, signature.args, strict=True)
        compare = context.get_function(beats, types.boolean(kind, kind))
        best, *others = (context.cast(builder, *pair, kind) for pair in pairs)
        for other in others:
            best = builder.select(compare(builder, (other, best)), other, best)
        return best

    class Typing(templates.AbstractTemplate):
        key = choose

        def generic(self, kinds: Any, named: Any) -> Any:
            kind = self.context.unify_types(*map(types.unliteral, kinds))
            return kind(*kinds) if kind in types.number_domain else None

    templates.infer_global(choose, types.Function(Typing))
    extending.lower_builtin(choose, types.VarArg(types.Any))(write)
    return choose


# Of several numbers. Numba would compile a function for each mix of their types.
BUILTINS = {"min": _chooser(operator.lt), "max": _chooser(operator.gt)}
