"""A serial line full of noise, endless lines and sound lines with odd frames, into a bridge too."""

from bench.fuzz.devices import device
from bench.fuzz.garbage import check_small, mangled, noise
from firmware_py.links.bridge import BridgeLink
from firmware_py.links.lines import LONGEST_LINE_BYTES, to_line
from firmware_py.links.serial import SerialLink
from firmware_py.rand import Random

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SETTINGS: "Any" = {
    "uart": (1, 4, 5),
    "address": 1,
    "on_air": (2,),
    "channel": 1,
    "neighbours": (2,),
}


def trial(seed: int) -> None:
    dice = Random("serial", seed)
    link = dice.choice((SerialLink, BridgeLink))(SETTINGS)
    now_ms = 0
    for _ in range(20):
        odd = [(dice.choice((1, 2, 0xFFFF)), noise(dice, 300)) for _ in range(2)]
        lines = [to_line(*packet) for packet in odd]
        long = b"#" + b"A" * dice.below(900)
        bad = lines[0], mangled(dice, lines[1]), noise(dice, 900), long, None  # a read timed out
        device.chunks = [dice.choice(bad) for _ in range(dice.below(4))]
        good = (1, b"good" + noise(dice, 156))
        device.chunks += [b"\n", to_line(*good)]
        heard = []
        while device.chunks:
            device.reads = 0
            heard.append(link.receive(now_ms))
            check_small(link, 8, LONGEST_LINE_BYTES)
        assert heard[-1] == good, "a good line was lost"
        assert all(packet in odd for packet in heard[:-1] if packet), "a frame was made up"
        now_ms += dice.choice((0, 1000))
    device.endless = b"~"
    for _ in range(3):
        device.reads = 0
        assert link.receive(now_ms) is None
    device.endless = b""
