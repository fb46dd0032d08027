"""One description of each link, from which the simulator and the boards both take their figures."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from motekit.core.profiles import Hardware
from simnet.faults import LinkFaults
from simnet.mac import mac_for
from simnet.radio import Radio

_IDEAL_MTU_BYTES = 1 << 16
_MEAN_WAIT_REPLIES = 12  # between tries, once delivery has backed off
_TRIES_TO_BACK_OFF = 3
_EVENTS_PER_PASS = 100  # through a node's tables: one frame makes it read only a few rows


@dataclass(frozen=True)
class Link:
    """What delivery is told of the link under it. A provision adds the node's routes."""

    mtu_bytes: int
    slot_ms: int  # for one typical frame to get through
    reply_ms: int  # after which an answer is overdue
    hop_ms: int  # about how long a short frame takes to reach a neighbour
    max_tries: int
    broadcast_min: int  # the fewest addressees for which a broadcast is cheaper
    duty_cycled: bool

    @classmethod
    def of(cls, hardware: Hardware | None, faults: LinkFaults, table_entries: int) -> "Link":
        """`table_entries` is the most that any node holds: working through them delays answers."""
        radio = hardware.radio if hardware else None
        timing = mac_for(radio).timing(radio)
        # A reply is overdue after about five hops, on links where frames wait as well as fly.
        hop_ms = max(timing.slot_ms, timing.reply_ms // 5)
        thinking_us = hardware.board.cpu_us(0, table_entries) if hardware else 0
        hop_ms += thinking_us // 1000 // _EVENTS_PER_PASS
        return cls(
            mtu_bytes=radio.mtu_bytes if radio else _IDEAL_MTU_BYTES,
            slot_ms=timing.slot_ms,
            reply_ms=timing.reply_ms + math.ceil(thinking_us / 1000 + 2000 * faults.delay_s),
            hop_ms=hop_ms + math.ceil(500 * faults.delay_s),
            max_tries=timing.max_tries,
            broadcast_min=timing.broadcast_min,
            duty_cycled=bool(radio and radio.low_power),
        )

    def with_patience(self, patience_s: float) -> "Link":
        """It then tries a node that does not answer for about this long."""
        tries = math.ceil(1000 * patience_s / (_MEAN_WAIT_REPLIES * self.reply_ms))
        return replace(self, max_tries=tries + _TRIES_TO_BACK_OFF)


# For boards on mixed links, or on another than was simulated. A frame of this size, as a line,
# fits an ESP32's 260-byte input ring. The times are estimates: a board also signs, collects
# garbage and writes to flash.
ANY_BOARD_LINK = Link(
    mtu_bytes=160,
    slot_ms=8,
    reply_ms=150,
    hop_ms=25,
    max_tries=37,
    broadcast_min=2,
    duty_cycled=False,
)


class BoardLink(NamedTuple):
    """A link that MicroPython can drive."""

    radio: str  # the profile that describes it
    family: str
    mtu_bytes: int  # the longest frame that its driver takes
    driver: tuple[str, str]


_SERIAL = BoardLink("serial", "serial", 160, ("firmware_py.links.serial", "SerialLink"))
_ESPNOW = BoardLink("espnow", "espnow", 250, ("firmware_py.links.espnow", "EspNowLink"))
BOARD_LINKS = {  # by a fleet file's names
    "serial": _SERIAL,
    "uart": _SERIAL,
    "mqtt": BoardLink("wifi-mqtt", "wifi", 1024, ("firmware_py.links.mqtt", "MqttLink")),
    "espnow": _ESPNOW,
    "bridge": _ESPNOW._replace(driver=("firmware_py.links.bridge", "BridgeLink")),
}


def board_link_for(radio: Radio) -> str | None:
    """The link that a board would use for this radio, if MicroPython can drive it."""
    for name, link in BOARD_LINKS.items():
        fits = radio.mtu_bytes <= link.mtu_bytes and not (radio.low_power or radio.lora)
        if radio.family.lower() == link.family and fits:
            return name
    return None
