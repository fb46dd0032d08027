"""`timeline.json`, in the Trace Event format: a process for each node, a thread for each part."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from motekit.core.trace.output import Scope, Stream, as_json, plain
from simnet.tap import OFF, SKIPPED, Log, State
from simnet.world import World

FORMAT = 1
_THREADS = ("radio", "cpu", "sensor", "log", "flash")
_HELD = 128  # states on each track, so that one which is told late still finds its place


@dataclass(slots=True)
class Slice:
    start_us: int
    duration_us: int
    state: str
    current_ma: float
    is_busy: bool


class Track:
    """Lays the states of one part end to end, by the rules of the meter.

    The meter charges an activity in full, even if it overlaps another or outlasts the power, and
    counts what is left of the powered time as rest. So here an activity waits for the one before
    it, and time that activities spend with the power off is taken out of the last rests.
    """

    def __init__(self, fits_power: bool) -> None:
        self._fits_power = fits_power  # whether the meter lets it be busy no longer than it is on
        self._held: list[tuple[int, int, State]] = []
        self._order = count()
        self._laid_us = 0
        self._rest: State | None = None  # at `_laid_us`
        self._last_on: State | None = None
        self._on_since_us: int | None = None
        self._powered_us = self._busy_us = self._rested_us = 0

    def add(self, state: State, now_us: int) -> Iterator[Slice]:
        """Gives the slices that can no longer change."""
        if state.duration_us is None:
            self._powered_us = self._powered_by(state.time_us)
            self._on_since_us = None if state.state == OFF else state.time_us
            self._last_on = self._last_on if state.state == OFF else state
        if state.duration_us is not None and state.duration_us < 0:
            self._take_back(state.state, -state.duration_us)
        else:
            heapq.heappush(self._held, (state.time_us, next(self._order), state))
        while len(self._held) > _HELD and self._is_settled(self._held[0][2], now_us):
            yield from self._lay(heapq.heappop(self._held)[2], now_us)

    def finish(self, end_us: int) -> list[Slice]:
        slices = [each for *_, state in sorted(self._held) for each in self._lay(state, end_us)]
        rest = self._rest
        if rest is None:
            return slices
        slices += self._lay(rest._replace(time_us=end_us), end_us)
        rests = [each for each in slices if not each.is_busy and each.state != OFF]
        overrun_us = self._busy_us - self._powered_by(end_us)
        owed_us = _shorten(rests, self._rested_us + min(0, overrun_us))
        if self._fits_power:
            _shorten([each for each in slices if each.is_busy], overrun_us)
        if owed_us and self._last_on:  # the rests that it must come from are on the disk
            on = self._last_on
            slices.append(Slice(self._laid_us, -owed_us, on.state, on.current_ma, False))
        return slices

    def _powered_by(self, time_us: int) -> int:
        return self._powered_us + (0 if self._on_since_us is None else time_us - self._on_since_us)

    def _is_settled(self, state: State, now_us: int) -> bool:
        """Whether it would stand even if the run ended now."""
        fits = self._busy_us + (state.duration_us or 0) <= self._powered_by(now_us)
        return state.time_us <= now_us and (fits or not self._fits_power)

    def _lay(self, state: State, now_us: int) -> Iterator[Slice]:
        rest, start_us = self._rest, min(state.time_us, now_us)
        if rest and start_us > self._laid_us:
            gap_us = start_us - self._laid_us
            self._rested_us += gap_us if rest.state != OFF else 0
            yield Slice(self._laid_us, gap_us, rest.state, rest.current_ma, False)
        if state.duration_us is None:
            self._rest, self._laid_us = state, max(self._laid_us, start_us)
        else:
            start_us = max(self._laid_us, state.time_us)
            self._laid_us = start_us + state.duration_us
            if not (state.state == SKIPPED and rest and rest.state == OFF):  # a radio, asleep
                self._busy_us += state.duration_us
            yield Slice(start_us, state.duration_us, state.state, state.current_ma, True)

    def _take_back(self, name: str, time_us: int) -> None:
        self._held.sort()  # a sorted list is still a heap
        for place, (at_us, order, state) in reversed(list(enumerate(self._held))):
            if state.state == name and state.duration_us:
                cut_us = min(time_us, state.duration_us)
                time_us -= cut_us
                shorter = state._replace(duration_us=state.duration_us - cut_us)
                self._held[place] = (at_us, order, shorter)


def _shorten(slices: list[Slice], time_us: int) -> int:
    """Take time from the last of these slices. Returns what they could not give."""
    time_us = max(0, time_us)
    for each in reversed(slices):
        cut_us = min(time_us, each.duration_us)
        each.duration_us -= cut_us
        time_us -= cut_us
    return time_us


class Timeline:
    def __init__(self, path: Path, scope: Scope, world: World) -> None:
        self._scope, self._world = scope, world
        self._tracks: dict[tuple[int, str], Track] = {}
        self._supply_v = [mote.board.supply_v if mote.board else 0.0 for mote in world.motes]
        events = []
        for address in sorted(scope.nodes):
            names = [("process_name", "radio", scope.name(address))]
            for kind, thread, name in names + [("thread_name", t, t) for t in _THREADS]:
                event = {"ph": "M", "name": kind, **_ids(address, thread), "args": {"name": name}}
                events.append(as_json(event))
        head = f'{{"otherData":{as_json(scope.heading(FORMAT))},"traceEvents":[\n'
        self.stream = Stream(path, (head + ",\n".join(events)).encode(), tail=b"\n]}\n")

    def add_state(self, state: State) -> None:
        if state.address not in self._scope.nodes:
            return
        key = (state.address, state.part)
        if key not in self._tracks:
            self._tracks[key] = Track(fits_power=state.part == "cpu")
        for each in self._tracks[key].add(state, self._world.mission_us):
            self._add_slice(*key, each)

    def add_log(self, log: Log) -> None:
        if self._scope.covers(log.time_us, log.address):
            name, *fields = plain(log.event) or [""]
            event = {"ph": "i", "s": "t", "name": str(name), "ts": log.time_us}
            self._add(event | _ids(log.address, "log") | {"args": {"fields": fields}})

    def finish(self) -> None:
        for key, track in self._tracks.items():
            for each in track.finish(self._world.mission_us):
                self._add_slice(*key, each)

    def _add_slice(self, address: int, part: str, piece: Slice) -> None:
        scope, supply_v = self._scope, self._supply_v[address]
        start_us = round(max(piece.start_us, scope.from_us))
        duration_us = round(min(piece.start_us + piece.duration_us, scope.until_us)) - start_us
        if piece.duration_us < 0 and scope.covers(piece.start_us, address):
            duration_us = piece.duration_us
        elif duration_us <= 0:
            return
        energy_j = duration_us * piece.current_ma * supply_v / 1e9
        event = {
            **{"ph": "X", "name": piece.state, "cat": "busy" if piece.is_busy else "rest"},
            **{"ts": start_us, "dur": max(0, duration_us), **_ids(address, part)},
            "args": {"current_ma": piece.current_ma, "supply_v": supply_v, "energy_j": energy_j},
        }
        self._add(event)

    def _add(self, event: dict[str, Any]) -> None:
        self.stream.add(b",\n" + as_json(event).encode())


def _ids(address: int, thread: str) -> dict[str, int]:
    """Viewers treat 0 specially, and expect no two processes to share a thread's number."""
    return {"pid": address + 1, "tid": 100_000 * (1 + _THREADS.index(thread)) + address}
