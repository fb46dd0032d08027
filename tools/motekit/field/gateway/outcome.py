"""A finished session as a result, of the same form as a simulation's."""

from dataclasses import replace
from typing import Any

from motekit.core.reports.wording import duration
from motekit.core.result import Result
from motekit.field.fleet.ports import VIRTUAL_PLATFORMS
from motekit.field.gateway.member import Member
from motekit.field.gateway.session import Ending, Session
from motekit.files.errors import some
from simnet.world import Record


def conclude(session: Session, ending: Ending) -> Result:
    mission, record, simulated = session.mission, session.record, session.plan.tethered
    world = mission.world
    if not simulated:
        over_s = mission.duration_s or session.active_s
        world.skipped_us = round(1000 * min(record.clock_ms(), 1000 * over_s))
    for time_s, address, event in record.events:
        if event[0] == "up":  # a board cannot log the moment when it goes down
            world.log.append(Record(time_s, address, ("down",)))
        world.log.append(Record(time_s, address, event))
    for address, member in session.members.items():
        if not session.has_parted(member):
            session.motes[address].unplug()
            if member.seen_ms is not None:
                world.log.append(Record(member.seen_ms / 1000, address, ("down", "silent")))
    world.log.sort(key=lambda entry: entry.time_s)
    result = mission.result(ending.status, ending.error, None if simulated else record.sightings)
    nodes = [node | _board(session.members.get(a)) for a, node in enumerate(result.nodes)]
    live = {"run": record.run, "refused": dict(session.roster.refused), **session.figures()}
    notes = [*result.notes, *session.notes, *_notes(session, ending)]
    return replace(result, nodes=nodes, notes=notes, nccc=None, live=live)


def _board(member: Member | None) -> dict[str, Any]:
    report = member and member.report
    return {
        "runtime": "micropython" if member else "cpython",
        "link": member and member.link,
        "virtual": report and report.platform in VIRTUAL_PLATFORMS,
        "reboots": member and max(member.lives, default=0),
        "breakdown": member and (member.fault or None),
        "heap_free_bytes": report and report.free_bytes,
        "log_records": member and member.collected - member.missed,
    }


def _notes(session: Session, ending: Ending) -> list[str]:
    members = session.members.values()
    silent = [member.name for member in members if not session.has_parted(member)]
    notes = []
    if silent:
        notes.append(f"No answer from {some(silent)} at the end, so the record may be short.")
    for member in members:
        if member.missed:
            notes.append(
                f"Node {member.name} had dropped {member.missed} records from its full log. "
                "Collect sooner, or raise log_kb or log_period_s."
            )
        if member.fault and not ending.error:
            notes.append(f"Node {member.name} broke down, and starts again: {member.fault}")
    if not session.plan.tethered and any(m.link in ("mqtt", "espnow") for m in members):
        notes.append(
            f"The gateway polls each board every {duration(session.mission.poll_s)}. Those polls "
            "and their answers are not in the frames or the energy, here or in a simulation."
        )
    if not ending.stops_boards:
        notes.append("The boards carry on, and the next gateway collects what they log meanwhile.")
    return notes
