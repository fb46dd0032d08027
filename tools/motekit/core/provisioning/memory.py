"""The heap that a node may spend on tables of its own making, and what to say when it is short."""

from motekit.core.profiles import Hardware
from motekit.core.provisioning.algorithms import Choice
from simnet.world import World

_IDEAL_KB = 256 * 1024


def table_bytes(algorithm: Choice, hardware: Hardware | None) -> int:
    return 1024 * (algorithm.memory_kb or (hardware.board.table_kb if hardware else _IDEAL_KB))


def refusal(world: World, names: list[str], algorithm: str) -> str | None:
    """Why a node would not build a table, if one would not."""
    for _, address, event in world.log:
        if event[0] == "too big":
            return too_big(algorithm, names[address], *event[1:])
    return None


def too_big(algorithm: str, node: str, entries: int, need_bytes: int, free_bytes: int) -> str:
    others = "afb-bj, which is exact in little memory, or hush, which is approximate"
    if algorithm in ("sbb", "afb", "afb-bj"):
        others = "hush, which is approximate"
    elif algorithm in ("ef-dpop", "af-dpop", "caf-dpop"):
        others = "caf-dpop with a small k, or hcms"
    return (
        f"{algorithm} needs a table of {count_text(entries)} entries or more, and at least "
        f"{size_text(need_bytes)} to build it. Node {node} has {size_text(free_bytes)} free for "
        f"tables. Use {others}. For nodes with more memory, set the parameter memory_kb."
    )


def count_text(number: int) -> str:
    return f"{number:,}" if number < 10**15 else f"10^{len(str(number)) - 1}"


def size_text(size_bytes: int) -> str:
    for unit, scale in (("bytes", 1), ("KB", 2**10), ("MB", 2**20), ("GB", 2**30)):
        if size_bytes < 10_000 * scale:
            return f"{size_bytes // scale:,} {unit}"
    return f"{count_text(size_bytes)} bytes"
