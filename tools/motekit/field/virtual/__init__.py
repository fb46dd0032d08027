"""Virtual boards: real MicroPython processes that behave like boards on serial ports."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from motekit.field.virtual.air import Air
from motekit.field.virtual.interpreter import find_micropython
from motekit.files.lock import alone_in
from motekit.files.signals import uninterrupted

if TYPE_CHECKING:
    from motekit.field.virtual.board import VirtualBoard


def start_boards(
    stack: ExitStack, folder: Path, count: int, heap_kb: int, air: Air | None = None
) -> "list[VirtualBoard]":
    """Boards in one room, numbered from 1. They stop when the stack closes."""
    find_micropython()  # first, because Windows cannot even import what follows
    import resource

    from motekit.field.virtual.board import VirtualBoard

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 256 + 24 * count
    if 0 <= soft < wanted:
        resource.setrlimit(
            resource.RLIMIT_NOFILE, (wanted if hard < 0 else min(wanted, hard), hard)
        )
    stack.enter_context(alone_in(folder, "another set of virtual boards"))
    air = air or Air()
    boards = []
    for number in range(1, count + 1):
        with uninterrupted():  # or its process could start, and the stack not know
            boards.append(stack.enter_context(VirtualBoard(folder / str(number), heap_kb, air=air)))
    return boards
