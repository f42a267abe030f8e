"""Check a MATLAB 5 variable's framing before SciPy reads it.

SciPy's compiled reader trusts the type codes and counts, and a damaged one crashes the process.
"""

import math
import struct
import zlib
from collections.abc import Iterable, Iterator

_HEADER, _MATRIX, _COMPRESSED = 128, 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _LAST_NUMERIC = 1, 2, 3, 4, 5, 15
_OPAQUE, _COMPLEX = 17, 0x800
_DEEPEST = 60
_TAGS = 48  # bytes up to the values of a nameless two-dimensional array

Element = tuple[int, memoryview]
Framing = tuple[int, bytes]


def unpacked_size(part: memoryview) -> int:
    """Return the uncompressed size in bytes of the variable in a file that holds only one.

    A compressed variable declares that size in its first bytes.
    """
    kind, size = struct.unpack_from(f"{_byte_order(part)}II", part, _HEADER)
    if kind == _COMPRESSED:
        start = zlib.decompressobj().decompress(part[_HEADER + 8 : 4096], 8)
        size = struct.unpack(f"{_byte_order(part)}II", start)[1]
    return size


def checked_variable(part: memoryview) -> bytes:
    """Return a file of one variable uncompressed, or raise ValueError if it is damaged."""
    order, body = _byte_order(part), part[_HEADER:]
    if struct.unpack_from(f"{order}I", body)[0] == _COMPRESSED:
        stream = zlib.decompressobj()
        body = memoryview(stream.decompress(body[8:], unpacked_size(part) + 16))
        _require(stream.eof)
    _check_all(_elements(body, order), order, 0, set())
    return b"".join([part[:_HEADER], body])


def object_title(part: bytes) -> str | None:
    """Return a title such as "T (a table)" if the variable is a MATLAB object, else None.

    `part` is a file that `checked_variable` returned.
    """
    view = memoryview(part)
    if 0 in view[:4]:  # version 4 has none
        return None
    inner = list(
        _elements(next(_elements(view[_HEADER:], _byte_order(view)))[1], _byte_order(view))
    )
    if not inner or struct.unpack_from(f"{_byte_order(view)}I", inner[0][1])[0] & 0xFF != _OPAQUE:
        return None
    name, _, kind = (bytes(text).decode(errors="replace") for _, text in inner[1:4])
    return f"{name} (a {kind})"


def _byte_order(part: memoryview) -> str:
    return "<" if part[126:128] == b"IM" else ">"


def _require(sound: bool) -> None:
    if not sound:
        raise ValueError("its parts do not fit together")


def _elements(data: memoryview, order: str) -> Iterator[Element]:
    position = 0
    while position + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        if small := kind >> 16:  # up to four bytes share the tag's eight
            _require(small <= 4)
            yield kind & 0xFFFF, data[position + 4 : position + 4 + small]
            position += 8
        else:
            _require(position + 8 + size <= len(data))
            yield kind, data[position + 8 : position + 8 + size]
            position += 8 + size + -size % 8


def _check_all(matrices: Iterable[Element], order: str, depth: int, sound: set[Framing]) -> None:
    """Raise ValueError if any of these matrices, or any matrix inside them, is damaged.

    The trains of a large cell array differ in little but their values, so `sound` remembers the
    framings that have passed, and each is checked once.
    """
    for kind, data in matrices:
        _require(kind == _MATRIX and depth < _DEEPEST)
        if (framing := (len(data), data[:_TAGS].tobytes())) in sound:
            continue
        parts = list(_elements(data, order))
        if inner := _inner_matrices(parts, order):
            _check_all(inner, order, depth + 1, sound)
        elif sum(8 + len(part) + -len(part) % 8 for _, part in parts[:-1]) + 8 <= _TAGS:
            sound.add(framing)


def _inner_matrices(parts: list[Element], order: str) -> list[Element]:
    """Return the matrices inside the matrix with these parts, after checking its other parts."""
    if not parts:
        return []
    plain = [data for kind, data in parts if kind != _MATRIX]
    _require(all(kind in _PLAIN_TYPES for kind, _ in parts[: len(plain)]))
    _require(bool(plain) and len(plain[0]) == 8)
    flags = struct.unpack_from(f"{order}I", plain[0])[0]
    kind, inner = flags & 0xFF, parts[len(plain) :]
    if kind <= _LAST_NUMERIC:
        values = 1 + bool(flags & _COMPLEX)
        beyond_name = {_CELL: 0, _STRUCT: 2, _OBJECT: 3, _CHAR: 1, _SPARSE: 2 + values}
        _require(len(plain) == 3 + beyond_name.get(kind, values))
        shape = struct.unpack_from(f"{order}{len(plain[1]) // 4}i", plain[1])
        _require(len(shape) > 0 and min(shape) >= 0)
        each = int(kind == _CELL)
        if kind in (_STRUCT, _OBJECT):
            name_length = struct.unpack_from(f"{order}i", plain[-2])[0]
            each = len(plain[-1]) // max(name_length, 1)
        _require(len(inner) == each * math.prod(shape))
        if kind <= _CHAR and not each:  # where SciPy would fill the declared size with blanks
            _require(math.prod(shape) <= max(len(plain[-1]), 2**16))
    return inner
