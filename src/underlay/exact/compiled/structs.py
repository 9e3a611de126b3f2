"""Workspaces that Python and the kernels share: named numbers and arrays in one block of memory.

    class Walk(Struct):
        length: float
        visits: Ints = array(int, "places")

    walk = Walk.new(places=20)

A kernel takes a struct as one pointer. So a call costs the same however many arrays there are, and
kernels read and set ``walk.length`` as Python does. Numbers start at zero. Arrays start unfilled,
and a field that is a struct lies within its owner.
"""

import ctypes
import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial, reduce
from typing import Any, ClassVar, NamedTuple, Self, get_type_hints

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing import templates

_WORD = 8
_ALIGNMENT = 64
_NUMBERS = {float: types.float64, int: types.int64, bool: types.boolean}
_INT = ir.IntType(64)
_allocate = partial(np.empty, dtype=np.int64)

Sizes = tuple[tuple[str, int], ...]


class _Array(NamedTuple):
    dtype: np.dtype[Any]
    sides: tuple[str | int, ...]


def array(dtype: Any, *sides: str | int) -> Any:
    """Declare an array. A side is a number, or the name of a size that `Struct.new` is given."""
    return _Array(np.dtype(dtype), sides)


class Struct:
    """The block starts with a header of words.

    A number takes one word. An array takes one for where it lies, counted in bytes from that word,
    and one for each side.
    """

    _words: ClassVar[int]
    _arrays: ClassVar[list[tuple[int, _Array]]]
    _numba_type_: ClassVar[Any]

    def __init_subclass__(cls) -> None:
        fields, cls._words, cls._arrays = [], 0, []
        hints = get_type_hints(cls)
        for name in cls.__annotations__:
            word, hint, declared = cls._words, hints[name], vars(cls).get(name)
            if isinstance(declared, _Array):
                kind = types.Array(numba.from_dtype(declared.dtype), len(declared.sides), "C")
                cls._arrays.append((word, declared))
                cls._words += 1 + kind.ndim
                setattr(cls, name, _Kept(name, _array_at(word, declared)))
            elif hint in _NUMBERS:
                kind, cls._words = _NUMBERS[hint], word + 1
                setattr(cls, name, _number_at(word, hint))
            else:
                kind, cls._words = hint._numba_type_, word + hint._words
                cls._arrays += [(word + within, each) for within, each in hint._arrays]
                setattr(cls, name, _Kept(name, _struct_at(word, hint)))
            fields.append((name, word, kind))
        cls._numba_type_ = _StructType(cls.__name__, tuple(fields))

    def __init__(self, block: Any, ints: Any, floats: Any, start: int, address: int) -> None:
        self._block, self._ints, self._floats = block, ints, floats
        self._start, self._address = start, address

    @classmethod
    def new(cls, **sizes: int) -> Self:
        header, words = _header(cls, tuple(sizes.items()))  # type: ignore[arg-type]
        block = _allocate(words + _ALIGNMENT // _WORD)
        raw = block.data.cast("B")
        address = ctypes.addressof(ctypes.c_char.from_buffer(raw))
        start = -address % _ALIGNMENT // _WORD  # A vector across two cache lines is slow to load.
        block[start : start + len(header)] = header
        return cls(block, raw.cast("q"), raw.cast("d"), start, address + start * _WORD)


@lru_cache(maxsize=256)
def _header(kind: type[Struct], sizes: Sizes) -> tuple[Any, int]:
    """Lay the arrays out behind the header. Return that, and the words in all."""
    header, end, size_of = np.zeros(kind._words, np.int64), kind._words * _WORD, dict(sizes)
    for word, (dtype, sides) in kind._arrays:
        shape = [side if isinstance(side, int) else size_of[side] for side in sides]
        end += -end % _ALIGNMENT
        header[word : word + 1 + len(shape)] = end - word * _WORD, *shape
        end += math.prod(shape) * dtype.itemsize
    return header, end // _WORD + 1


def _number_at(word: int, kind: type) -> property:
    def get_float(struct: Struct) -> Any:
        return struct._floats[struct._start + word]

    def set_float(struct: Struct, value: float) -> None:
        struct._floats[struct._start + word] = value

    def get_whole(struct: Struct) -> Any:
        return kind(struct._ints[struct._start + word])

    def set_whole(struct: Struct, value: int) -> None:
        struct._ints[struct._start + word] = int(value)

    return property(get_float, set_float) if kind is float else property(get_whole, set_whole)


def _array_at(word: int, declared: _Array) -> Callable[[Struct], Any]:
    def view(struct: Struct) -> Any:
        at = struct._start + word
        offset, *shape = struct._ints[at : at + 1 + len(declared.sides)]
        return np.ndarray(shape, declared.dtype, struct._block, at * _WORD + offset)

    return view


def _struct_at(word: int, kind: type[Struct]) -> Callable[[Struct], Any]:
    def view(owner: Struct) -> Struct:
        start, address = owner._start + word, owner._address + word * _WORD
        return kind(owner._block, owner._ints, owner._floats, start, address)

    return view


class _Kept:
    """A view that is made on first use. `cached_property` would take a lock in Python 3.11."""

    def __init__(self, name: str, view: Callable[[Struct], Any]) -> None:
        self._name, self._view = name, view

    def __get__(self, struct: Struct | None, _: type) -> Any:
        if struct is None:
            return self
        found = struct.__dict__[self._name] = self._view(struct)
        return found


class _StructType(types.Type):  # type: ignore[misc]
    """Numba's type for a struct."""

    def __init__(self, name: str, fields: tuple[tuple[str, int, Any], ...]) -> None:
        self.fields = fields
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self.name, self.fields

    def __hash__(self) -> int:
        return hash(self.name)  # Numba would hash all the fields, a million times.

    def find(self, name: str) -> Iterator[tuple[int, Any]]:
        return ((word, kind) for each, word, kind in self.fields if each == name)


extending.register_model(_StructType)(extending.models.OpaqueModel)


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):  # type: ignore[misc]
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:
        return next((kind for _, kind in struct.find(name)), None)


@extending.unbox(_StructType)  # type: ignore[untyped-decorator]
def _unbox(_: _StructType, struct: Any, unboxing: Any) -> Any:
    address = unboxing.pyapi.object_getattr_string(struct, "_address")
    pointer = unboxing.pyapi.long_as_voidptr(address)
    unboxing.pyapi.decref(address)
    return extending.NativeValue(pointer)


@extending.lower_getattr_generic(_StructType)  # type: ignore[untyped-decorator]
def _get(context: Any, builder: Any, struct: _StructType, pointer: Any, name: str) -> Any:
    ((word, kind),) = struct.find(name)
    place = builder.gep(pointer, [_INT(word * _WORD)])
    if isinstance(kind, _StructType):
        return place
    if not isinstance(kind, types.Array):
        value = builder.load(builder.bitcast(place, _stored_as(kind).as_pointer()))
        return builder.icmp_unsigned("!=", value, _INT(0)) if kind == types.boolean else value
    words = builder.bitcast(place, _INT.as_pointer())
    offset, *shape = (builder.load(builder.gep(words, [_INT(at)])) for at in range(1 + kind.ndim))
    for each in (offset, *shape):  # These never change, so a loop need not read them again.
        each.set_metadata("invariant.load", builder.module.add_metadata([]))
    item = context.get_data_type(kind.dtype)
    strides = [_INT(context.get_abi_sizeof(item))]
    for side in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], side))
    parts = {
        "nitems": reduce(builder.mul, shape),
        "itemsize": strides[-1],
        "data": builder.bitcast(builder.gep(place, [offset]), item.as_pointer()),
        "shape": cgutils.pack_array(builder, shape),
        "strides": cgutils.pack_array(builder, strides),
    }
    view, model = context.get_constant_null(kind), context.data_model_manager[kind]
    for part, value in parts.items():
        view = model.set(builder, view, value, part)
    return view


@extending.lower_setattr_generic(_StructType)  # type: ignore[untyped-decorator]
def _set(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    ((word, kind),) = signature.args[0].find(name)
    value = context.cast(builder, values[1], signature.args[1], kind)
    place = builder.gep(values[0], [_INT(word * _WORD)])
    value = builder.zext(value, _INT) if kind == types.boolean else value
    builder.store(value, builder.bitcast(place, _stored_as(kind).as_pointer()))


def _stored_as(kind: Any) -> Any:
    return ir.DoubleType() if kind == types.float64 else _INT
