"""Files that a power cut cannot leave half written."""

import os

from firmware_py.net import codec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message

RECORD_BYTES = 40
_PAGE, _TAIL = "log-", "tail1-"  # each is followed by the number of the file's first record
_TAIL_RECORDS = 3  # an ESP32's littlefs keeps a file of up to 128 bytes inside its folder
_MOST_TAILS = 8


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
    """Numbered records of one size, in two pages. When both are full, the older is dropped.

    To add to a file, littlefs copies its last sector to a newly erased one. But it keeps a tiny
    file in the folder's own journal, which grows without erasing. So a record goes first to a tiny
    tail file, where it is just as safe, and the tails join their page together. A power cut
    meanwhile leaves records in both places, and never in neither.
    """

    def __init__(self, folder: str, page_records: int) -> None:
        self._folder = folder
        self._page_records = page_records
        self._pages = self._find(_PAGE)
        self._tails: list[int] = []
        self.end = self._end_of(_PAGE, self._pages[-1]) if self._pages else 0
        for tail in self._find(_TAIL):
            end = self._end_of(_TAIL, tail)
            if self._pages and tail <= self.end < end:
                self._tails.append(tail)
                self.end = end
            else:
                os.remove(self._path(_TAIL, tail))

    def _path(self, kind: str, first: int) -> str:
        return self._folder + "/" + kind + str(first)

    def _find(self, kind: str) -> list[int]:
        names = os.listdir(self._folder)
        return sorted([int(name[len(kind) :]) for name in names if name.startswith(kind)])

    def _end_of(self, kind: str, first: int) -> int:
        return first + os.stat(self._path(kind, first))[6] // RECORD_BYTES

    def restart(self, number: int) -> None:
        """Forget everything, and give the next record this number."""
        self._drop_tails()
        while self._pages:
            os.remove(self._path(_PAGE, self._pages.pop(0)))
        self.end = number
        self._turn_page()

    def _drop_tails(self) -> None:
        while self._tails:
            os.remove(self._path(_TAIL, self._tails.pop()))

    def _join_tails(self) -> None:
        if self._tails:
            with open(self._path(_PAGE, self._pages[-1]), "r+b") as file:
                for tail in self._tails:
                    file.seek((tail - self._pages[-1]) * RECORD_BYTES)  # over any torn record
                    file.write(read_file(self._path(_TAIL, tail)))
            self._drop_tails()

    def _turn_page(self) -> None:
        self._join_tails()
        while len(self._pages) > 1:
            os.remove(self._path(_PAGE, self._pages.pop(0)))
        open(self._path(_PAGE, self.end), "wb").close()
        self._pages.append(self.end)

    def append(self, fields: "Message") -> None:
        record, tails = codec.encode(fields), self._tails
        if len(record) >= RECORD_BYTES:
            raise ValueError("too long for the log")
        if not self._pages or self.end - self._pages[-1] >= self._page_records:
            self._turn_page()
        is_new = not tails or self.end - tails[-1] >= _TAIL_RECORDS
        if is_new and len(tails) >= _MOST_TAILS:
            self._join_tails()
        tail = self.end if is_new else tails[-1]
        with open(self._path(_TAIL, tail), "wb" if is_new else "r+b") as file:
            file.seek((self.end - tail) * RECORD_BYTES)
            file.write(bytes((len(record),)) + record + bytes(RECORD_BYTES - 1 - len(record)))
        if is_new:
            tails.append(tail)
        self.end += 1

    def read(self, first: int, room_bytes: int) -> tuple[int, list[bytes]]:
        """As many records as fit, from number `first` or the oldest that is left after it."""
        records: list[bytes] = []
        if self._pages and first < self.end:
            first = max(first, self._pages[0])
            starts = self._pages + self._tails + [self.end]
            for at in range(len(starts) - 1):
                number = first + len(records)
                if starts[at] <= number < starts[at + 1]:
                    kind = _PAGE if at < len(self._pages) else _TAIL
                    with open(self._path(kind, starts[at]), "rb") as file:
                        file.seek((number - starts[at]) * RECORD_BYTES)
                        for _ in range(starts[at + 1] - number):
                            data = file.read(RECORD_BYTES)
                            # Damage must not hold up the records behind it.
                            record = data[1 : 1 + data[0]] if data else b""
                            room_bytes -= len(record) + 2
                            if room_bytes < 0:
                                return first, records
                            records.append(record)
        return first, records

    def last_ms(self) -> int:
        """When the newest record was made; 0 if there is none that can be read."""
        try:
            time_ms = codec.decode(self.read(max(0, self.end - 1), RECORD_BYTES + 1)[1][0])[0]
        except (IndexError, ValueError):
            return 0
        return time_ms if isinstance(time_ms, int) else 0
