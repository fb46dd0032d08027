"""`events.jsonl`: logs, messages, lost frames and skips, one JSON object a line."""

from pathlib import Path
from typing import Any

from firmware_py.net import codec
from motekit.core.trace.messages import Reassembly, open_frame
from motekit.core.trace.output import Scope, Stream, as_json, plain
from simnet.tap import Fate, Frame, Kind, Log, Loss, Skip

FORMAT = 1


class Events:
    """Streams are followed from the start of the run, or a late trace would begin mid-message."""

    def __init__(self, path: Path, scope: Scope) -> None:
        self._scope = scope
        self._sent, self._received = Reassembly(), Reassembly()
        self.stream = Stream(path, _line({"type": "trace", **scope.heading(FORMAT)}))

    def add_log(self, log: Log) -> None:
        if self._scope.covers(log.time_us, log.address):
            self._add(log.time_us, "log", log.address, {"event": plain(log.event)})

    def add_frame(self, frame: Frame) -> None:
        """A message is sent when the last of it first leaves its source."""
        if frame.retry or frame.kind is Kind.COPY or not self._follows(frame.time_us, frame.sender):
            return
        opened = open_frame(frame.data)
        if opened is None or opened.hop:
            return
        if not opened.slots:
            self._add_message(frame.time_us, "sent", frame.sender, frame.to, frame, opened.payload)
        for slot in opened.slots:
            for message in self._sent.messages(opened, slot):
                self._add_message(frame.time_us, "sent", frame.sender, slot[0], frame, message)

    def add_fate(self, fate: Fate) -> None:
        time_us, address, frame = fate.time_us, fate.address, fate.frame
        if fate.loss:
            return self._add_loss(fate, fate.loss)
        opened = open_frame(frame.data) if self._follows(time_us, address) else None
        if opened is None or not opened.is_last_hop:
            return
        messages = [] if opened.slots else [opened.payload]
        for slot in opened.slots:
            if slot[0] == address:
                messages += self._received.messages(opened, slot)
        for message in messages:
            self._add_message(time_us, "received", address, opened.source, frame, message)

    def add_skip(self, skip: Skip) -> None:
        scope, end_us = self._scope, skip.time_us + skip.duration_us
        if scope.from_us < end_us and skip.time_us < scope.until_us:
            frames = sum(count for address, count in skip.frames.items() if address in scope.nodes)
            line = {"time_s": skip.time_us / 1e6, "type": "skipped", "until_s": end_us / 1e6}
            self.stream.add(_line(line | {"frames": frames}))

    def _follows(self, time_us: int, address: int) -> bool:
        return time_us < self._scope.until_us and address in self._scope.nodes

    def _add_loss(self, fate: Fate, loss: Loss) -> None:
        scope, frame = self._scope, fate.frame
        if not scope.covers(fate.time_us, fate.address, frame.sender):
            return
        fields = {
            "to": scope.name(fate.address),
            "frame": frame.number or None,
            "kind": frame.kind,
            "reason": loss,
        }
        others = {"with": list(map(scope.name, fate.others))} if fate.others else {}
        self._add(fate.time_us, "lost", frame.sender, fields | others)

    def _add_message(
        self, time_us: int, kind: str, address: int, other: int, frame: Frame, data: bytes
    ) -> None:
        if not self._scope.covers(time_us, address):
            return
        try:
            message = plain(codec.decode(data))
        except ValueError:
            message = plain(data)
        fields = {"to" if kind == "sent" else "from": self._scope.name(other)}
        self._add(time_us, kind, address, fields | {"frame": frame.number, "message": message})

    def _add(self, time_us: int, kind: str, address: int, fields: dict[str, Any]) -> None:
        line = {"time_s": time_us / 1e6, "type": kind, "node": self._scope.name(address)}
        self.stream.add(_line(line | fields))


def _line(fields: dict[str, Any]) -> bytes:
    return as_json(fields).encode() + b"\n"
