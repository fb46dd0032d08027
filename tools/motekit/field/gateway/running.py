"""Running a gateway from its first open port to its last written file."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from motekit.core.result import Result
from motekit.core.trace import Trace, traced
from motekit.field.fleet.plan import Plan
from motekit.field.gateway.collector import Collector
from motekit.field.gateway.outcome import conclude
from motekit.field.gateway.relay import Relay
from motekit.field.gateway.shelf import write_beside_earlier
from motekit.field.gateway.switch import Switch
from motekit.files.errors import warn
from motekit.files.lock import alone_in
from motekit.files.text import check_writable


def run_gateway(
    plan: Plan,
    folder: Path,
    *,
    ports: Sequence[str] = (),
    wait_s: float = 60,
    limit_s: float | None = None,
    fresh: bool = False,
    trace: Trace | None = None,
    on_turn: Callable[[Any], None] = lambda session: None,
) -> Result:
    """`ports` take the place of the manifest's. `on_turn` gets the `Session` or `Collector`."""
    check_writable(folder)
    addresses = range(len(plan.names))
    named = ports or [board.gateway_port for board in plan.boards if board.gateway_port]
    if not (named or any(board.link == "mqtt" for board in plan.boards)):
        which = "bridge" if plan.tree else "board"
        raise plan.manifest.error(
            f"no {which} has a port. List them there, or give each with --port."
        )
    if shortfall := plan.shortfall():
        warn(shortfall)
    if trace and plan.tree:
        unseen = "states" if plan.tree.hosted else "states, or the frames on the air"
        warn(f"The trace has the nodes' log records. A gateway cannot see their radios' {unseen}.")
    ports = list(dict.fromkeys(named))
    with alone_in(folder, "another gateway"), Switch(plan, addresses, ports) as switch:
        session = (
            Collector(plan, plan.tree, switch) if plan.tree else Relay(plan, addresses, switch)
        )
        session.on_turn = on_turn
        with traced(trace, plan.mission.world, plan.all_names):
            if isinstance(session, Collector):
                result = session.run(folder, wait_s, limit_s, fresh)
            else:
                result = conclude(session, session.run(folder, wait_s, limit_s, fresh))
            write_beside_earlier(plan.mission, result, folder)
    return result
