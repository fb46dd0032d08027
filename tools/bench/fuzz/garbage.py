"""Bad bytes, and a check that none of them is kept."""

from hashlib import sha256

from firmware_py.rand import Random

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Small counts, line ends, the codec's tags, and lengths that never end.
_TELLING = b"\x00\x00\x01\x01\x02\x03\r\n#=\x7f\x80\xc1\xdf\xe3\xe4\xe6\xe7\xe8\xe9\xff\xff"
_NODE_FIELDS = ("_node", "forum")


def noise(dice: Random, most_bytes: int) -> bytes:
    """Often short, and often made of the bytes that a parser looks out for."""
    size = dice.below(1 + dice.choice((min(3, most_bytes), most_bytes // 8, most_bytes)))
    data = block = sha256(str(dice.below(1 << 29)).encode()).digest()
    while len(data) < size:
        block = sha256(block).digest()
        data += block
    if dice.chance(0.5):
        return data[:size]
    return bytes([_TELLING[byte % len(_TELLING)] for byte in data[:size]])


def mangled(dice: Random, data: bytes) -> bytes:
    """With a stretch changed, dropped, put in or cut off."""
    start = dice.below(len(data) + 1)
    end = dice.choice((start, start + 1, start + dice.below(8), len(data)))
    return data[:start] + noise(dice, dice.choice((1, 4))) + data[end:]


def check_small(thing: "Any", most_items: int, most_bytes: int, name: str = "") -> None:
    """Look through an object's fields, but not back into the node or out into a mock."""
    if isinstance(thing, (bytes, bytearray)):
        assert len(thing) <= most_bytes, f"{name} holds {len(thing)} bytes"
    elif isinstance(thing, (list, dict)):
        assert len(thing) <= most_items, f"{name} holds {len(thing)} items"
        for item in thing.values() if isinstance(thing, dict) else thing:
            check_small(item, most_items, most_bytes, name)
    elif name not in _NODE_FIELDS and hasattr(thing, "__dict__") and not hasattr(thing, "is_mock"):
        for field, value in thing.__dict__.items():
            check_small(value, most_items, most_bytes, field)
