"""What a board's main.py calls."""

import gc
import sys
import time

import machine
import micropython

from firmware_py.board.storage import read_file
from firmware_py.board.watchdog import release_watchdog, start_watchdog
from firmware_py.net import codec
from firmware_py.node import load_class

_FEED_MS = 500


def main(folder: str) -> None:
    """Run the agent in this folder until Ctrl-C, and restart the board if it breaks."""
    # Garbage that is left to lie splinters a small heap.
    gc.threshold(max(4096, gc.mem_free() // 8))  # type: ignore[attr-defined]
    settings = codec.decode(read_file(folder + "/settings"))[1]
    settings["provision"] = folder + "/provision"
    watchdog = None
    fed_ms = 0
    try:
        try:
            if hasattr(machine, "WDT") and machine.reset_cause() == machine.WDT_RESET:
                time.sleep(2)  # lets mpremote in, even if the agent hangs at every start
            board = load_class(*settings.pop("board"))(settings)
            watchdog = settings["watchdog_ms"] and start_watchdog(settings["watchdog_ms"])
            board.start()
            print("motekit: started")
            while True:
                if watchdog and board.now_ms - fed_ms >= _FEED_MS:
                    fed_ms = board.now_ms
                    watchdog.feed()
                board.step()
        except Exception as error:
            board = None  # frees the heap, in case that was the trouble
            micropython.kbd_intr(3)
            sys.print_exception(error)  # type: ignore[attr-defined]
            print("motekit: broken")
            time.sleep(5)
            machine.reset()
    except KeyboardInterrupt:
        if watchdog:
            release_watchdog()
        micropython.kbd_intr(3)  # a link on the REPL's line turns it off
        print("motekit: stopped; Ctrl-D starts it again")
