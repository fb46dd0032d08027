"""Listens to a world's tap, and keeps the files of a trace up to date."""

import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from importlib.resources import files

from motekit.core.trace import Trace
from motekit.core.trace.capture import Capture
from motekit.core.trace.events import Events
from motekit.core.trace.output import Scope
from motekit.core.trace.timeline import Timeline
from motekit.files.errors import EquipmentError, InputError, warn
from simnet.tap import Fate, Frame, Item, Log, Skip, State
from simnet.world import World

_DISSECTOR = "motekit.lua"
_FLUSH_S = 1.0  # so that the files of a slow run can be followed


class Recorder:
    """A failed write ends the trace but not the run, and is raised when the recorder closes.

    Raised at once, it would pass through a node's code and be blamed on that.
    """

    def __init__(self, trace: Trace, world: World, names: Sequence[str]) -> None:
        scope, folder = Scope(trace, names, len(world.motes)), trace.folder
        self._trouble: str | None = None
        self._flushed_s = time.monotonic()
        try:
            with ExitStack() as stack:
                folder.mkdir(parents=True, exist_ok=True)
                (folder / _DISSECTOR).write_bytes((files(__package__) / _DISSECTOR).read_bytes())
                self._capture = Capture(folder / "frames.pcapng", scope)
                stack.callback(self._capture.stream.close)
                self._timeline = Timeline(folder / "timeline.json", scope, world)
                stack.callback(self._timeline.stream.close)
                self._events = Events(folder / "events.jsonl", scope)
                stack.callback(self._events.stream.close)
                self._streams = self._capture.stream, self._timeline.stream, self._events.stream
                self._flush()
                self._opened = stack.pop_all()
        except OSError as error:
            raise InputError(
                f"{error.filename or folder}: cannot write a trace: {error.strerror}. "
                "Check the disk's free space and your permissions, or name another folder."
            ) from None

    def take(self, item: Item) -> None:
        if self._trouble:
            return
        try:
            match item:
                case State():
                    self._timeline.add_state(item)
                case Fate():
                    self._events.add_fate(item)
                case Frame():
                    self._capture.add(item)
                    self._events.add_frame(item)
                case Log():
                    self._timeline.add_log(item)
                    self._events.add_log(item)
                case Skip():
                    self._events.add_skip(item)
            if time.monotonic() - self._flushed_s > _FLUSH_S:
                self._flush()
        except OSError as error:
            self._fail(error)
            warn(f"{error.filename}: {error.strerror}. The run goes on without its trace.")

    def close(self) -> None:
        with self._opened:
            try:
                if not self._trouble:
                    self._timeline.finish()
                    self._flush()
            except OSError as error:
                self._fail(error)
        if self._trouble:
            raise EquipmentError(self._trouble)

    def _flush(self) -> None:
        self._flushed_s = time.monotonic()
        for stream in self._streams:
            stream.flush()

    def _fail(self, error: OSError) -> None:
        self._trouble = (
            f"{error.filename}: {error.strerror}, so the trace is cut short. Free some space, "
            "or limit the trace with --trace-nodes, --trace-from and --trace-until."
        )
        for stream in self._streams:
            with suppress(OSError):
                stream.flush()
