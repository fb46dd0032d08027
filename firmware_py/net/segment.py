"""The body of a reliable frame: one payload, and a slot for each node that it addresses."""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeAlias

    # address, flags, the addressee's boot count, sequence number, acknowledgement
    Slot: TypeAlias = tuple[int, int, int, int, int]
    Path: TypeAlias = tuple[int, ...]

HEADER_BYTES = 2
SLOT_BYTES = 6
DATA = 0x80  # the payload is for this addressee
URGENT = 0x40  # acknowledge at once: more is waiting, or this is a repeat
BOOT_MASK = 0x3F
SEQUENCE_MASK = 0xFFF


def pack(boot: int, slots: "list[Slot]", payload: bytes) -> bytes:
    out = bytearray((boot, len(slots)))
    for address, flags, their_boot, sequence, ack in slots:
        numbers = sequence << 12 | ack
        out.extend(
            struct.pack(">HBBH", address, flags | their_boot, numbers >> 16, numbers & 0xFFFF)
        )
    return bytes(out) + payload


def unpack(body: bytes, address: int) -> "tuple[int, Slot, bytes] | None":
    """Return the place of `address` among the slots, its slot and the payload, if it has one."""
    end = HEADER_BYTES + SLOT_BYTES * body[1]
    if end > len(body):
        raise ValueError("slots are cut short")
    for at in range(HEADER_BYTES, end, SLOT_BYTES):
        if body[at] << 8 | body[at + 1] == address:
            flags = body[at + 2]
            numbers = body[at + 3] << 16 | body[at + 4] << 8 | body[at + 5]
            slot = (address, flags & ~BOOT_MASK, flags & BOOT_MASK, numbers >> 12, numbers & 0xFFF)
            return at // SLOT_BYTES, slot, body[end:]
    return None


def path_bytes(relays: "Path") -> int:
    """The room that `pack_path` takes for a route over these relays."""
    return 4 + 2 * len(relays) if relays else 0


def pack_path(hop: int, path: "Path", body: bytes) -> bytes:
    """Put a route before a body. `path` ends with the destination; `path[hop]` is next."""
    return struct.pack(">BB" + "H" * len(path), hop, len(path), *path) + body


def unpack_path(data: bytes) -> "tuple[int, Path, bytes]":
    end = 2 + 2 * data[1]
    return data[0], tuple(data[at] << 8 | data[at + 1] for at in range(2, end, 2)), data[end:]
