"""`machine.RTC`, as far as its memory goes."""

from binascii import hexlify, unhexlify

from _chip import ask


class RTC:
    def memory(self, data: "bytes | None" = None) -> "bytes | None":
        held = ask("rtc.memory", (None if data is None else hexlify(data).decode(),), {})
        return unhexlify(held) if data is None else None
