"""Lasting workspaces that kernels take by address.

A named tuple is passed array by array, at every call and between inner functions too. A method with fifty
arrays cannot afford that at each pivot, and has nowhere to keep a count. A `Struct` is passed as one pointer,
and kernels may assign to its numbers.
"""

from __future__ import annotations

import operator
import sys
import zlib
from ctypes import addressof, c_char
from typing import Any, ClassVar, NoReturn, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending, from_dtype, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numpy.typing import NDArray

Codes: TypeAlias = NDArray[np.int8]
Words: TypeAlias = NDArray[np.int64]

_ARRAYS = {"Floats": np.float64, "Ints": np.int32, "Words": np.int64, "Codes": np.int8, "Flags": np.bool_}
_NUMBERS = {"int": types.int64, "float": types.float64, "bool": types.boolean}
_WORD = ir.IntType(64)
_bytes_of: Any = (c_char * 0).from_buffer  # A quarter of the time of NumPy's own way to an address.

_LARGE = 4096


def unset(size: int, dtype: type = np.float64) -> Any:
    """For a struct's array that is written before it is read. A large one costs only the pages in use."""
    return size if size < _LARGE else np.empty(size, dtype)


class Struct:
    """Its annotations are its fields: int, float, bool, another Struct, or an array type of `_ARRAYS`.

    The constructor takes them by name. For an array, a whole number stands for that many zeros. What is left
    out is 0 or empty. In a kernel an array has only `size` and plain indices: no slices, none from the end.
    """

    _fields: ClassVar[dict[str, _Field]]
    _slots: ClassVar[int]
    _item_bytes: ClassVar[dict[str, int]]
    _nested: ClassVar[frozenset[str]]
    _numba_type_: ClassVar[Any]

    def __init_subclass__(cls) -> None:
        cls._fields, cls._slots = {}, 0
        for name, kind in cls.__annotations__.items():
            field = _field(name, cls._slots, kind, vars(sys.modules[cls.__module__]))
            cls._fields[name], cls._slots = field, cls._slots + (2 if field.item_bytes else 1)
            setattr(cls, name, field)
        cls._item_bytes = {name: field.item_bytes for name, field in cls._fields.items()}
        cls._nested = frozenset(name for name, field in cls._fields.items() if isinstance(field, _Nested))
        layout = tuple((name, field.slot, field.type) for name, field in cls._fields.items())
        cls._numba_type_ = _StructType(cls.__name__, layout)

    def __init__(self, **given: Any) -> None:
        if self._nested and not self._nested <= given.keys():
            raise TypeError(f"{type(self).__name__} needs {', '.join(sorted(self._nested - given.keys()))}")
        fields, used, item_bytes = self._fields, self._slots, self._item_bytes
        for name, value in given.items():
            if value.__class__ is not np.ndarray and item_bytes[name]:
                used += (value * item_bytes[name] + 7) >> 3
        self._pool = np.zeros(used, np.int64)
        """The fields' slots, and then the arrays that were given by their size."""
        self._words = words = self._pool.data
        self._address = addressof(_bytes_of(words))
        self._held: dict[str, Any] = {}
        free = self._address + 8 * self._slots
        for name, value in given.items():
            if value.__class__ is not np.ndarray and item_bytes[name]:
                slot = fields[name].slot
                words[slot], words[slot + 1] = free, value
                free += (value * item_bytes[name] + 7) & -8
            else:
                fields[name].__set__(self, value)

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"a {type(self).__name__} holds addresses, and cannot be copied or pickled")


class _Field:
    """An int. The other kinds of field follow."""

    item_bytes = 0

    def __init__(self, name: str, slot: int, kind: Any) -> None:
        self.name, self.slot, self.type = name, slot, kind

    def __get__(self, struct: Struct, _: type) -> Any:
        return struct._words[self.slot]

    def __set__(self, struct: Struct, value: Any) -> None:
        struct._words[self.slot] = int(value)


class _Bool(_Field):
    def __get__(self, struct: Struct, _: type) -> bool:
        return struct._words[self.slot] != 0


class _Float(_Field):
    def __get__(self, struct: Struct, _: type) -> float:
        return struct._words.cast("B").cast("d")[self.slot]

    def __set__(self, struct: Struct, value: float) -> None:
        struct._words.cast("B").cast("d")[self.slot] = value


class _Nested(_Field):
    def __get__(self, struct: Struct, _: type) -> Any:
        return struct._held[self.name]

    def __set__(self, struct: Struct, value: Struct) -> None:
        if value._numba_type_ is not self.type:
            raise TypeError(f"{self.name} cannot be a {type(value).__name__}")
        struct._held[self.name], struct._words[self.slot] = value, value._address


class _Array(_Field):
    """Two slots: the address and the size."""

    def __init__(self, name: str, slot: int, dtype: np.dtype[Any]) -> None:
        super().__init__(name, slot, _Span(from_dtype(dtype)))
        self.dtype, self.item_bytes = dtype, dtype.itemsize

    def __get__(self, struct: Struct, _: type) -> Any:
        array = struct._held.get(self.name)
        if array is None:
            offset, size = max(struct._words[self.slot] - struct._address, 0), struct._words[self.slot + 1]
            array = struct._held[self.name] = np.ndarray(size, self.dtype, struct._pool, offset)
        return array

    def __set__(self, struct: Struct, value: NDArray[Any]) -> None:
        if value.dtype != self.dtype or value.ndim != 1 or not value.flags.c_contiguous:
            raise TypeError(f"{self.name} must be a contiguous vector of {self.dtype}")
        struct._held[self.name] = value
        address = addressof(_bytes_of(value)) if value.flags.writeable else value.ctypes.data
        struct._words[self.slot], struct._words[self.slot + 1] = address, value.size


def _field(name: str, slot: int, kind: str, names: dict[str, Any]) -> _Field:
    if kind in _ARRAYS:
        return _Array(name, slot, np.dtype(_ARRAYS[kind]))
    if kind in _NUMBERS:
        return {"int": _Field, "float": _Float, "bool": _Bool}[kind](name, slot, _NUMBERS[kind])
    return _Nested(name, slot, names[kind]._numba_type_)


# What Numba needs to know of the two types.


class _Span(types.Type):  # type: ignore[misc]
    """A struct's array, as a kernel sees it. Its integers are read as 64 bits."""

    def __init__(self, dtype: Any) -> None:
        self.dtype, self.item = dtype, types.int64 if isinstance(dtype, types.Integer) else dtype
        super().__init__(f"span({dtype})")


class _StructType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, layout: tuple[tuple[str, int, Any], ...]) -> None:
        self.fields = {field: (slot, kind) for field, slot, kind in layout}
        super().__init__(f"{name}{zlib.crc32(str(layout).encode()):08x}")


class _SpanModel(extending.models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, span: _Span) -> None:
        super().__init__(manager, span, [("data", types.CPointer(span.dtype)), ("size", types.int64)])


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:
        return struct.fields[name][1] if name in struct.fields else None


def _unbox(_: _StructType, struct: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(struct, "_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return extending.NativeValue(pointer)


def _slot(builder: Any, struct: Any, slot: int, kind: Any) -> Any:
    words = builder.bitcast(struct, _WORD.as_pointer())
    return builder.bitcast(builder.gep(words, [_WORD(slot)], inbounds=True), kind.as_pointer())


def _lasting(builder: Any, struct: Any, slot: int, kind: Any) -> Any:
    """No kernel changes an address or a size, so the compiler may keep them in registers."""
    value = builder.load(_slot(builder, struct, slot, kind))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _get_field(context: Any, builder: Any, struct_type: _StructType, struct: Any, name: str) -> Any:
    slot, kind = struct_type.fields[name]
    if isinstance(kind, _StructType):
        return _lasting(builder, struct, slot, cgutils.voidptr_t)
    if isinstance(kind, _Span):
        data = _lasting(builder, struct, slot, context.get_data_type(kind.dtype).as_pointer())
        return cgutils.make_anonymous_struct(builder, [data, _lasting(builder, struct, slot + 1, _WORD)])
    stored = types.int64 if kind == types.boolean else kind
    value = builder.load(_slot(builder, struct, slot, context.get_value_type(stored)))
    return context.cast(builder, value, stored, kind)


def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    slot, kind = signature.args[0].fields[name]
    if kind not in _NUMBERS.values():
        raise TypeError(f"a kernel cannot assign to {name}, which is no number")
    value = context.cast(
        builder, arguments[1], signature.args[1], types.int64 if kind == types.boolean else kind
    )
    builder.store(value, _slot(builder, arguments[0], slot, value.type))


def _item_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The address of arguments[0][arguments[1]], checked if NUMBA_BOUNDSCHECK asks for that."""
    index = context.cast(builder, arguments[1], signature.args[1], types.int64)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, builder.extract_value(arguments[0], 1))
    return builder.gep(builder.extract_value(arguments[0], 0), [index], inbounds=True)


def _get_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    span = signature.args[0]
    value = context.unpack_value(builder, span.dtype, _item_pointer(context, builder, signature, arguments))
    return context.cast(builder, value, span.dtype, span.item)


def _set_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    dtype = signature.args[0].dtype
    value = context.cast(builder, arguments[2], signature.args[2], dtype)
    context.pack_value(builder, dtype, value, _item_pointer(context, builder, signature, arguments))
    return context.get_dummy_value()


def _type_get_item(_: Any) -> Any:
    return lambda span, at: span.item if isinstance(span, _Span) and isinstance(at, types.Integer) else None


def _type_set_item(_: Any) -> Any:
    return lambda span, at, value: (
        types.none if isinstance(span, _Span) and isinstance(at, types.Integer) else None
    )


extending.register_model(_Span)(_SpanModel)
extending.register_model(_StructType)(extending.models.OpaqueModel)
extending.make_attribute_wrapper(_Span, "size", "size")
extending.infer_getattr(_Fields)
extending.unbox(_StructType)(_unbox)
extending.lower_getattr_generic(_StructType)(_get_field)
extending.lower_setattr_generic(_StructType)(_set_field)
extending.type_callable(operator.getitem)(_type_get_item)
extending.type_callable(operator.setitem)(_type_set_item)
extending.lower_builtin(operator.getitem, _Span, types.Integer)(_get_item)
extending.lower_builtin(operator.setitem, _Span, types.Integer, types.Any)(_set_item)
