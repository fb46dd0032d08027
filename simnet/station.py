"""The node on the gateway's computer."""

from typing import TYPE_CHECKING

from simnet.mote import Mote

if TYPE_CHECKING:
    from simnet.world import World


class StationMote(Mote):
    """It has wires to its bridges and no radio. Its clock is true, and its work is free."""

    def __init__(self, world: "World", address: int, provision: bytes) -> None:
        super().__init__(world, address, provision)
        self.ready_us = self.NEVER_US

    def transmit(self, to: int, frame: bytes) -> None:
        raise RuntimeError("a station has no radio")
