"""What the SHT3x and the SHT4x share: two words, each followed by its CRC."""


def crc8(data: bytes) -> int:
    crc = 0xFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc << 1 ^ 0x131 if crc & 0x80 else crc << 1
    return crc


def unpack_result(data: bytes) -> "tuple[float, float]":
    """The temperature in Celsius, and the humidity as a share of its word's range."""
    if crc8(data[:2]) != data[2] or crc8(data[3:5]) != data[5]:
        raise ValueError("the result fails its CRC")
    return -45 + 175 * (data[0] << 8 | data[1]) / 65535, (data[3] << 8 | data[4]) / 65535
