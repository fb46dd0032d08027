"""Which run a session is for, and when the solving of a problem is over."""

import secrets
import time
from collections import Counter
from pathlib import Path

from motekit.core.live import LiveRun
from motekit.field.gateway.journal import journal_path, read_journal
from motekit.field.gateway.member import Member, Report


def run_to_take_up(reports: list[Report], folder: Path, is_mission: bool) -> int | None:
    """A new run clears the boards' logs, so a mission is kept even when it is over."""
    for run, _ in Counter(report.run for report in reports if report.run).most_common():
        entries = read_journal(journal_path(folder, run))
        begun = entries or any(report.running for report in reports if report.run == run)
        if is_mission or (begun and not any("ended" in entry for entry in entries)):
            return run
    return None


def new_run(reports: list[Report]) -> int:
    """Frames hold only its low 16 bits, so those differ from any that a board has."""
    taken = {0, *(report.run & 0xFFFF for report in reports)}
    while (run := secrets.randbits(30)) & 0xFFFF in taken:
        pass
    return run


class Settling:
    """One round of quiet reports can miss a frame that passes between them. Two cannot."""

    def __init__(self, mission: LiveRun) -> None:
        self._mission = mission
        self._sent: object = None
        self._since_s = 0.0

    def is_over(self, members: list[Member], run: int, host_is_calm: bool) -> bool:
        calm = host_is_calm and all(self._is_done(member.report, run) for member in members)
        sent = [(m.address, m.totals()[1].frames_sent) for m in members] if calm else None
        if sent != self._sent:
            self._sent, self._since_s = sent, time.monotonic()
        return calm and all(m.heard_s > self._since_s + self._mission.poll_s for m in members)

    def _is_done(self, report: Report | None, run: int) -> bool:
        if report is None or report.run != run:
            return False
        finished = report.summary is not None and self._mission.is_finished(report.summary)
        return (finished and report.quiet) or not report.running
