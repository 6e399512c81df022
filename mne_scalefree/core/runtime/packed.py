"""Named tuples that kernels take as one pointer. This imports numba.

Numba passes a tuple as every word of every array in it, hundreds for each call of a
helper. That is slow to compile, and slow to run unless all calls are inlined.
"""

import struct
import zlib
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core.typing.templates import AttributeTemplate

from .short_code import WORD, make_array

_WORDS_EACH = 4  # an address and up to three lengths, or a number


class Packed:
    """A named tuple of arrays, floats and bools, whose fields kernels read by name."""

    def __init__(self, fields: Any) -> None:
        self._values = fields  # keeps the arrays alive
        words, kinds = [], []
        for value in fields:
            if not isinstance(value, np.ndarray):
                kinds.append(
                    (np.dtype(bool if isinstance(value, bool | np.bool_) else float), 0)
                )
                words.append(struct.pack("d24x", value))
            elif value.flags.c_contiguous and 0 < value.ndim < _WORDS_EACH:
                kinds.append((value.dtype, value.ndim))
                shape = (*value.shape, 0, 0)[:3]
                words.append(struct.pack("4Q", value.ctypes.data, *shape))
            else:
                raise ValueError("Arrays must be C-contiguous, of one to three axes.")
        self._words = np.frombuffer(b"".join(words), np.uint64).copy()
        self.address = self._words.ctypes.data
        self.numba_type = _type_of(fields._fields, tuple(kinds))


class _PackedType(types.Type):
    def __init__(self, fields: dict[str, Any]) -> None:
        self.fields = fields
        super().__init__(f"Packed({fields})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"Packed{zlib.crc32(self.name.encode())}", ()


@cache
def _type_of(names: Any, kinds: tuple[tuple[np.dtype, int], ...]) -> _PackedType:
    fields = {}
    for name, (dtype, ndim) in zip(names, kinds, strict=True):
        item = numba.from_dtype(dtype)
        fields[name] = types.Array(item, ndim, "C") if ndim else item
    return _PackedType(fields)


extending.typeof_impl.register(Packed)(lambda value, _: value.numba_type)


@extending.register_model(_PackedType)
class _Model(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _PackedType) -> None:
        super().__init__(manager, kind, WORD.as_pointer())


@extending.unbox(_PackedType)
def _unbox(kind: _PackedType, packed: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(packed, "address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), WORD.as_pointer())
    c.pyapi.decref(address)
    return extending.NativeValue(pointer)


@extending.infer_getattr
class _Fields(AttributeTemplate):
    key = _PackedType

    def generic_resolve(self, kind: _PackedType, name: str) -> Any:
        return kind.fields.get(name)


@extending.lower_getattr_generic(_PackedType)
def _read(context: Any, builder: Any, kind: _PackedType, words: Any, name: str) -> Any:
    def load(offset: int, of: Any) -> Any:
        index = _WORDS_EACH * list(kind.fields).index(name) + offset
        place = builder.gep(words, [WORD(index)], inbounds=True)
        value = builder.load(builder.bitcast(place, of.as_pointer()))
        # No store can change it, so that it leaves loops and they vectorise.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    field = kind.fields[name]
    if not isinstance(field, types.Array):
        return context.cast(builder, load(0, ir.DoubleType()), types.float64, field)
    data = load(0, context.get_data_type(field.dtype).as_pointer())
    shape = [load(1 + axis, WORD) for axis in range(field.ndim)]
    return make_array(context, builder, field, data, shape)
