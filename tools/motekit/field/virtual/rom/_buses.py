"""`machine.SoftI2C`, `I2C` and `ADC`. `motekit.field.virtual.surroundings` is on the far side."""

from _chip import ask


def _call(path: str, *values: object) -> "int | str":
    answer: int | str = ask(path, values, {})
    if isinstance(answer, int) and answer < 0:
        raise OSError(-answer)
    return answer


def _memory_address(address: int, bits: int) -> bytes:
    if bits % 8 or bits > 32:
        raise ValueError("invalid addrsize")
    return address.to_bytes(4, "big")[4 - bits // 8 :]


class SoftI2C:
    def __init__(self, scl: int, sda: int, *, freq: int = 400_000, timeout: int = 50_000) -> None:
        self._pins = (sda, scl)

    def scan(self) -> "list[int]":
        return list(ask("i2c.scan", (self._pins,), {}))

    def writeto(self, address: int, data: bytes, stop: bool = True) -> int:
        return int(_call("i2c.write", self._pins, address, bytes(data).hex()))

    def writevto(self, address: int, parts: "list[bytes]", stop: bool = True) -> int:
        return self.writeto(address, b"".join(bytes(part) for part in parts))

    def readfrom(self, address: int, count: int, stop: bool = True) -> bytes:
        return bytes.fromhex(str(_call("i2c.read", self._pins, address, count)))

    def readfrom_into(self, address: int, buffer: bytearray, stop: bool = True) -> None:
        buffer[:] = self.readfrom(address, len(buffer))

    def writeto_mem(self, address: int, at: int, data: bytes, *, addrsize: int = 8) -> None:
        self.writevto(address, [_memory_address(at, addrsize), data])

    def readfrom_mem(self, address: int, at: int, count: int, *, addrsize: int = 8) -> bytes:
        self.writeto(address, _memory_address(at, addrsize))
        return self.readfrom(address, count)

    def readfrom_mem_into(
        self, address: int, at: int, buffer: bytearray, *, addrsize: int = 8
    ) -> None:
        buffer[:] = self.readfrom_mem(address, at, len(buffer), addrsize=addrsize)


class I2C(SoftI2C):
    """An ESP32's two controllers, which have default pins."""

    def __init__(
        self, id: int = 0, *, scl: int = -1, sda: int = -1, freq: int = 400_000, timeout: int = 0
    ) -> None:
        if id not in (0, 1):
            raise ValueError(f"I2C({id}) doesn't exist")
        super().__init__((18, 25)[id] if scl < 0 else scl, (19, 26)[id] if sda < 0 else sda)


class ADC:
    ATTN_0DB, ATTN_2_5DB, ATTN_6DB, ATTN_11DB = 0, 1, 2, 3

    def __init__(self, pin: int, *, atten: int = 0) -> None:
        self._pin = pin
        self.atten(atten)

    def init(self, *, atten: int) -> None:
        self.atten(atten)

    def atten(self, atten: int) -> None:
        if atten not in (0, 1, 2, 3):
            raise ValueError("invalid atten")
        self._atten = atten

    def read(self) -> int:
        return int(_call("adc.count", self._pin, self._atten))

    def read_u16(self) -> int:
        count = self.read()
        return count << 4 | count >> 8

    def read_uv(self) -> int:
        return 1000 * int(_call("adc.millivolts", self._pin, self._atten))
