"""The plain arrays of a MATLAB file, in the format of `save -v6` and `save -v7`.

SciPy's `loadmat` crashes the whole process on some damaged files, and decompresses without a size limit.
Neither is safe for uploaded files, so this module reads the small part of the format that a run needs.

A file is a header and a row of elements. An element is a type, a length and that many bytes. A variable is an
element that holds four more: its class, its shape, its name, and its values with the first axis running fastest.
"""

import struct
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from raygeo_core.errors import InputError
from raygeo_core.limits import MAX_RUN_BYTES
from raygeo_core.types import Array

_HEADER = 128
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
_VARIABLE, _COMPRESSED, _UTF8 = 14, 15, 16
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_TEXT_TYPES = {2: "u1", 4: "u2", 17: "u2", 18: "u4"}
_CHAR_CLASS, _OPAQUE_CLASS, _NUMBER_CLASSES = 4, 17, range(6, 16)
_COMPLEX_FLAG = 0x800
_REFUSED_CLASSES = {
    1: "cell, and not a plain array. Join its cells into one array with cat",
    2: "struct, and not a plain array. Save its fields with save(file, '-struct', 'name')",
    5: "sparse matrix. Make it full",
}


def is_mat(data: bytes) -> bool:
    return data[_HEADER - 2 : _HEADER] in _BYTE_ORDERS


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # a value of up to four bytes shares one word with its type
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
            continue
        if at + 8 + length > len(data):
            raise ValueError("An element runs past the end.")
        yield kind, data[at + 8 : at + 8 + length]
        at += 8 + length + (0 if kind == _COMPRESSED else -length % 8)


@dataclass(frozen=True)
class Variable:
    """A variable whose values have not been read yet."""

    name: str
    shape: tuple[int, ...]
    _flags: int
    _rest: Iterator[tuple[int, memoryview]]
    _order: str

    def check_plain(self) -> None:
        kind = self._flags & 0xFF
        if kind != _CHAR_CLASS and kind not in _NUMBER_CLASSES:
            what = _REFUSED_CLASSES.get(kind, "object, and not a plain array. Convert it with double or char")
            raise InputError(f"The variable {self.name} is a MATLAB {what}.")
        if self._flags & _COMPLEX_FLAG:
            raise InputError(f"The variable {self.name} is complex. Give real numbers.")

    def read(self) -> Array:
        """Numbers in the variable's shape, or one string for each row of characters."""
        kind, data = next(self._rest)
        if self._flags & 0xFF != _CHAR_CLASS:
            return np.frombuffer(data, self._order + _NUMBER_TYPES[kind]).reshape(self.shape, order="F")
        codes = (
            map(ord, str(data, "utf-8"))
            if kind == _UTF8
            else np.frombuffer(data, self._order + _TEXT_TYPES[kind])
        )
        text, rows = "".join(map(chr, codes)), min(self.shape[0], len(data))
        return np.array([text[row::rows] for row in range(rows)])


def variables(data: bytes, check_bytes: Callable[[int], None]) -> dict[str, Variable]:
    """The variables of a MATLAB file.

    `check_bytes` is given the total size after each is unpacked, and unpacking stops just past the limit.
    """
    order, size, found = _BYTE_ORDERS[data[_HEADER - 2 : _HEADER]], 0, {}
    for kind, body in _elements(memoryview(data)[_HEADER:], order):
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(body, MAX_RUN_BYTES + 1 - size)
            size += len(unpacked)
            check_bytes(size)
            kind, body = next(_elements(memoryview(unpacked), order))
        if kind != _VARIABLE:
            raise ValueError("An element is no variable.")
        parts = _elements(body, order)
        flags = struct.unpack_from(f"{order}I", next(parts)[1])[0]
        shape = () if flags & 0xFF == _OPAQUE_CLASS else np.frombuffer(next(parts)[1], f"{order}u4").tolist()
        name = str(next(parts)[1], "latin-1")
        found[name] = Variable(name, tuple(shape), flags, parts, order)
    return found
