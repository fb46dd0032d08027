"""Files that a power cut cannot leave half written."""

import os

from firmware_py.net import codec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message

RECORD_BYTES = 40


def read_file(path: str) -> bytes:
    """Nothing, if there is no such file."""
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError:
        return b""


def replace_file(path: str, data: bytes) -> None:
    with open(path + ".new", "wb") as file:
        file.write(data)
    os.rename(path + ".new", path)


class Log:
    """Numbered records of one size, in two files. When both are full, the older is dropped."""

    def __init__(self, folder: str, page_records: int) -> None:
        self._folder = folder
        self._page_records = page_records
        # A page is named after the number of its first record.
        self._pages = sorted([int(name[4:]) for name in os.listdir(folder) if name[:4] == "log-"])
        self.end = 0
        if self._pages:
            self.end = self._pages[-1] + os.stat(self._path(self._pages[-1]))[6] // RECORD_BYTES

    def _path(self, page: int) -> str:
        return self._folder + "/log-" + str(page)

    def restart(self, number: int) -> None:
        """Forget everything, and give the next record this number."""
        while self._pages:
            os.remove(self._path(self._pages.pop(0)))
        self.end = number
        self._turn_page()

    def _turn_page(self) -> None:
        while len(self._pages) > 1:
            os.remove(self._path(self._pages.pop(0)))
        open(self._path(self.end), "wb").close()
        self._pages.append(self.end)

    def append(self, fields: "Message") -> None:
        record = codec.encode(fields)
        if len(record) >= RECORD_BYTES:
            raise ValueError("too long for the log")
        if not self._pages or self.end - self._pages[-1] >= self._page_records:
            self._turn_page()
        with open(self._path(self._pages[-1]), "r+b") as file:
            file.seek((self.end - self._pages[-1]) * RECORD_BYTES)  # over any torn record
            file.write(bytes((len(record),)) + record + bytes(RECORD_BYTES - 1 - len(record)))
        self.end += 1

    def read(self, first: int, room_bytes: int) -> tuple[int, list[bytes]]:
        """As many records as fit, from number `first` or the oldest that is left after it."""
        records = []
        if self._pages and first < self.end:
            first = max(first, self._pages[0])
            page = max([page for page in self._pages if page <= first])
            with open(self._path(page), "rb") as file:
                file.seek((first - page) * RECORD_BYTES)
                data = file.read(RECORD_BYTES)
                while len(data) == RECORD_BYTES and data[0] + 2 <= room_bytes:
                    records.append(data[1 : 1 + data[0]])
                    room_bytes -= data[0] + 2
                    data = file.read(RECORD_BYTES)
        return first, records

    def last_ms(self) -> int:
        """When the newest record was made; 0 if there is none that can be read."""
        try:
            time_ms = codec.decode(self.read(max(0, self.end - 1), RECORD_BYTES + 1)[1][0])[0]
        except (IndexError, ValueError):
            return 0
        return time_ms if isinstance(time_ms, int) else 0
