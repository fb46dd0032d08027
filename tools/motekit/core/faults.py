"""The faults that a user can ask `solve` for."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from motekit.files.errors import InputError, suggest
from simnet.faults import LinkFaults
from simnet.mote import Mote
from simnet.world import World


@dataclass(frozen=True, kw_only=True)
class Faults:
    """Probabilities are for each frame at each receiver. Times are simulated seconds."""

    loss: float = 0.0
    corrupt: float = 0.0
    duplicate: float = 0.0
    delay_s: float = 0.0  # the longest extra delay
    crash: Sequence[tuple[str, float]] = ()  # node, time
    reboot: Sequence[tuple[str, float]] = ()  # node, time: it restarts at once, even if crashed
    partition: Sequence[tuple[Sequence[str], float, float]] = ()  # nodes, start, end


def link_faults(faults: Faults) -> LinkFaults:
    try:
        return LinkFaults(faults.loss, faults.corrupt, faults.duplicate, faults.delay_s)
    except ValueError as error:
        raise InputError(f"Faults: {error}.") from None


def schedule(faults: Faults, world: World, names: list[str]) -> None:
    """A fault that is due after the nodes have gone quiet never happens."""

    def address(name: str) -> int:
        if name not in names:
            raise InputError(f"Faults: there is no node '{name}'. {suggest(name, names)}")
        return names.index(name)

    def at(time_s: float, action: Callable[[], None]) -> None:
        if not 0 <= time_s <= 1e9:
            raise InputError(f"Faults: the time {time_s} should be from 0 to 1e9 seconds.")
        world.after(round(time_s * 1e6), lambda _: action())

    def go_down(mote: Mote) -> None:
        mote.crash()
        world.keep_running_for(0, lambda: None)  # or the run could end before it is up again

    for name, time_s in faults.crash:
        at(time_s, world.motes[address(name)].crash)
    for name, time_s in faults.reboot:
        at(time_s, partial(go_down, world.motes[address(name)]))
    for name, time_s in faults.reboot:
        at(time_s, world.motes[address(name)].boot)
    for group, start_s, end_s in faults.partition:
        if not end_s >= start_s:
            raise InputError("Faults: a partition should end after it starts.")
        addresses = [address(name) for name in group]
        at(start_s, partial(world.faults.cut_off, addresses))
        if end_s < math.inf:
            at(end_s, partial(world.faults.rejoin, addresses))
