"""Tuples of plain values to bytes and back. docs/wire.md gives the layout.

A tuple of integers from 0 to 127 is its own encoding, so most messages cost a byte a field.
"""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any, TypeAlias

    Message: TypeAlias = tuple[Any, ...]

_TWO_BYTES = 0x80
_SHORT_TUPLE = 0xC0
_NONE, _FALSE, _TRUE, _FLOAT, _POSITIVE, _NEGATIVE, _BYTES, _TEXT, _TUPLE, _DICT = range(0xE0, 0xEA)
_MAX_DEPTH = 8  # a board's stack holds only a few dozen calls
_MAX_BITS = 1 << 17  # reading an integer takes time that grows with the square of its length


def encode(fields: "Sequence[Any]") -> bytes:
    """Encode ints, bools, None, 32-bit floats, bytes, text, and tuples, lists or dicts of them."""
    out = bytearray()
    _write(out, fields, 0)
    return bytes(out)


def decode(data: bytes) -> "Message":
    """Undo `encode`; lists come back as tuples. Raises ValueError if `data` is malformed."""
    for byte in data:
        if byte >= _TWO_BYTES:
            try:
                return _read(data, 0, len(data), 0)[0]
            except (IndexError, TypeError):
                raise ValueError("malformed message")
    return tuple(data)


def write_varint(out: bytearray, number: int) -> None:
    """Append a whole number, seven bits a byte, low bits first."""
    while number > 0x7F:
        out.append(number & 0x7F | 0x80)
        number >>= 7
    out.append(number)


def read_varint(data: bytes, at: int) -> tuple[int, int]:
    """Return a number and the position after it. Raises IndexError if it does not end in time."""
    number = shift = 0
    while True:
        byte = data[at]
        at += 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            return number, at
        shift += 7
        if shift > _MAX_BITS:
            raise IndexError


def _write(out: bytearray, items: "Sequence[Any]", depth: int) -> None:
    if depth > _MAX_DEPTH:
        raise ValueError("a message may nest only 8 deep")
    for item in items:
        kind = type(item)
        if kind is int and 0 <= item < 0x4000:
            if item >= 0x80:
                out.append(_TWO_BYTES | item >> 8)
            out.append(item & 0xFF)
        elif item is None:
            out.append(_NONE)
        elif kind is tuple or kind is list:
            if len(item) < 32:
                out.append(_SHORT_TUPLE | len(item))
            else:
                _write_tagged(out, _TUPLE, len(item))
            _write(out, item, depth + 1)
        elif kind is dict:
            _write_tagged(out, _DICT, len(item))
            for key in sorted(item):  # MicroPython's dicts keep no order
                _write(out, (key, item[key]), depth + 1)
        else:
            _write_scalar(out, item)


def _write_scalar(out: bytearray, item: "Any") -> None:
    if isinstance(item, str):
        raw = item.encode()
        _write_tagged(out, _TEXT, len(raw))
        out.extend(raw)
    elif isinstance(item, bool):
        out.append(_TRUE if item else _FALSE)
    elif isinstance(item, int):
        _write_tagged(out, _NEGATIVE if item < 0 else _POSITIVE, abs(item))
    elif isinstance(item, float):
        out.append(_FLOAT)
        out.extend(struct.pack(">f", item))
    elif isinstance(item, bytes):
        _write_tagged(out, _BYTES, len(item))
        out.extend(item)
    else:
        raise TypeError("a message cannot hold a " + type(item).__name__ + "; use a tuple")


def _write_tagged(out: bytearray, tag: int, number: int) -> None:
    out.append(tag)
    write_varint(out, number)


def _read(data: bytes, at: int, count: int, depth: int) -> "tuple[Message, int]":
    """Read `count` items. The outermost level ends with the data."""
    if depth > _MAX_DEPTH:
        raise ValueError("message nests too deep")
    items: list[Any] = []
    item: Any
    while count and (depth or at < len(data)):
        count -= 1
        tag = data[at]
        at += 1
        if tag < _TWO_BYTES:
            item = tag
        elif tag < _SHORT_TUPLE:
            item = (tag & 0x3F) << 8 | data[at]
            at += 1
        elif tag < _NONE:
            item, at = _read(data, at, tag & 0x1F, depth + 1)
        elif tag <= _TRUE:
            item = (None, False, True)[tag - _NONE]
        elif tag == _TUPLE:
            size, at = read_varint(data, at)
            item, at = _read(data, at, size, depth + 1)
        elif tag == _DICT:
            size, at = read_varint(data, at)
            flat, at = _read(data, at, 2 * size, depth + 1)
            item = _paired(flat)
        else:
            item, at = _read_scalar(data, at, tag)
        items.append(item)
    return tuple(items), at


def _paired(flat: "Message") -> "dict[Any, Any]":
    return {flat[i]: flat[i + 1] for i in range(0, len(flat), 2)}


def _read_scalar(data: bytes, at: int, tag: int) -> "tuple[Any, int]":
    if tag > _TEXT:
        raise ValueError("unknown tag")
    number, at = (4, at) if tag == _FLOAT else read_varint(data, at)
    if tag in (_POSITIVE, _NEGATIVE):
        return (number if tag == _POSITIVE else -number), at
    end = at + number
    if end > len(data):
        raise ValueError("message is cut short")
    raw = data[at:end]
    if tag == _FLOAT:
        return struct.unpack(">f", raw)[0], end
    return (raw.decode() if tag == _TEXT else raw), end
