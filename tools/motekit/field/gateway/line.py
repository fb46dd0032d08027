"""What the gateway asks of a serial port or a broker."""

from abc import ABC, abstractmethod
from queue import SimpleQueue
from typing import Any, NamedTuple

Message = tuple[Any, ...]  # as the firmware's codec gives it


class Line(ABC):
    """It listens on a thread of its own, and puts what arrives in the gateway's inbox."""

    trouble: str | None = None  # why nothing can pass just now

    @abstractmethod
    def send(self, to: int, frame: bytes) -> None:
        """At best effort, and without waiting."""

    @abstractmethod
    def close(self) -> None: ...


class Arrival(NamedTuple):
    line: Line
    to: int
    frame: bytes


Inbox = SimpleQueue[Arrival]
