"""Running a gateway from its first open port to its last written file."""

from collections.abc import Callable, Sequence
from pathlib import Path

from motekit.files.text import check_writable
from motekit.fleet.plan import Plan
from motekit.gateway.outcome import conclude
from motekit.gateway.relay import Relay
from motekit.gateway.session import Session
from motekit.gateway.switch import Switch
from motekit.result import Result


def run_gateway(
    plan: Plan,
    folder: Path,
    *,
    ports: Sequence[str] = (),
    wait_s: float = 60,
    limit_s: float | None = None,
    fresh: bool = False,
    on_turn: Callable[[Session], None] = lambda session: None,
) -> Result:
    """`ports` take the place of the manifest's."""
    check_writable(folder)
    addresses = range(len(plan.names))
    named = ports or [board.gateway_port for board in plan.boards if board.gateway_port]
    with Switch(plan, addresses, list(dict.fromkeys(named))) as switch:
        session = Relay(plan, addresses, switch)
        session.on_turn = on_turn
        result = conclude(session, session.sit(folder, wait_s, limit_s, fresh))
    plan.mission.write(result, folder)
    return result
