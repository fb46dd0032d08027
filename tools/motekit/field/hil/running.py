"""`hil`: choose the boards, flash them, and run them in the loop."""

import secrets
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from motekit.core.link import BOARD_LINKS
from motekit.core.result import Result
from motekit.core.trace import Trace, traced
from motekit.field.flashing.fleet import flash_all
from motekit.field.flashing.image import build_image
from motekit.field.fleet.manifest import is_manifest, make_manifest
from motekit.field.fleet.plan import Plan
from motekit.field.fleet.secrets import load_secrets, new_key
from motekit.field.gateway.outcome import conclude
from motekit.field.gateway.session import Session
from motekit.field.gateway.shelf import write_beside_earlier
from motekit.field.gateway.switch import Switch
from motekit.field.hil.loop import Loop
from motekit.files.errors import EquipmentError, InputError, warn
from motekit.files.text import check_writable
from motekit.problems.formats import is_problem_file

_MOST_BOARDS = 64  # unless asked for
_FEW_BOARDS = 8
_WAIT_S = 45


@dataclass(frozen=True, kw_only=True)
class Setup:
    """The options of `motekit hil`."""

    source: str
    link: str = "serial"
    ports: Sequence[str] = ()
    nodes: Sequence[str] = ()
    boards: int | None = None
    algo: str | None = None
    params: Mapping[str, Any] = field(default_factory=dict)
    overrides: Mapping[str, Any] = field(default_factory=dict)
    net: str | None = None
    seed: int = 0
    limit_s: float | None = None
    heap_kb: int = 160
    out: Path | None = None
    trace: Trace | None = None
    network: Mapping[str, str | None] = field(default_factory=dict)  # keys of a manifest


def run_hil(setup: Setup, on_turn: Callable[[Session], None] = lambda session: None) -> Result:
    if setup.out:
        check_writable(setup.out)
    plan = _plan(setup)
    addresses = _choose(plan, setup)
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="motekit-")))
        ports = list(setup.ports) or _virtual_ports(stack, scratch, len(addresses), setup.heap_kb)
        for address, port in zip(addresses, ports, strict=True):
            plan.boards[address].port = port
        images = [build_image(plan, address) for address in addresses]
        failures = [entry["error"] for entry in flash_all(plan, images, _pass_on_notes)]
        if any(failures):
            raise EquipmentError(next(filter(None, failures)))
        switch = stack.enter_context(Switch(plan, addresses, ports * (setup.link == "serial")))
        session = Loop(plan, addresses, switch)
        session.on_turn = on_turn
        limit_s = setup.limit_s or (plan.mission.sample_s if plan.mission.duration_s else None)
        with traced(setup.trace, plan.mission.world, plan.all_names):
            result = conclude(session, session.run(scratch, _WAIT_S, limit_s, fresh=True))
    if setup.out and session.interrupted:
        write_beside_earlier(plan.mission, result, setup.out)
    elif setup.out:
        plan.mission.write(result, setup.out)
    return result


def _plan(setup: Setup) -> Plan:
    if is_manifest(setup.source):
        raise InputError(
            f"{setup.source} is a fleet file. Name its source, or use motekit gateway."
        )
    if setup.link not in ("serial", "mqtt"):
        raise InputError(f"The link is '{setup.link}'. Choose serial or mqtt.")
    if setup.net and not is_problem_file(setup.source):
        raise InputError("A scenario names its own radio. Use --set hardware.radio=NAME.")
    if (setup.net or "").lower() == "ideal":
        raise InputError("The ideal net has no timing for boards. Name a radio with --net.")
    data: dict[str, Any] = {"source": setup.source, "link": setup.link, "algo": setup.algo}
    data |= {
        "seed": setup.seed,
        "params": dict(setup.params),
        "set": dict(setup.overrides),
        **setup.network,
    }
    data["name"] = f"hil-{secrets.token_hex(4)}"  # so that runs can share a broker
    if setup.link == "mqtt" and not (data.get("broker") or data.get("listen")):
        from motekit.field.gateway.broker import free_port

        data["listen"] = f"127.0.0.1:{free_port()}"
    manifest = make_manifest({k: v for k, v in data.items() if v is not None}, Path("motekit hil"))
    keys = replace(load_secrets(None), key_text=new_key())
    return Plan(manifest, keys, tethered=True, net=setup.net or BOARD_LINKS[setup.link].radio)


def _choose(plan: Plan, setup: Setup) -> list[int]:
    """The nodes that are named; or else so many, spread evenly through the list."""
    total = len(plan.names)
    counts = {len(given) for given in (setup.ports, setup.nodes) if given} | {setup.boards} - {None}
    if len(counts) > 1 or len(set(setup.nodes)) < len(setup.nodes):
        raise InputError("The ports, nodes and number of boards disagree. Give one node a board.")
    if setup.nodes:
        return [plan.address(name) for name in setup.nodes]
    if not counts and total > _MOST_BOARDS:
        warn(f"Only {_FEW_BOARDS} of the {total} nodes are boards. --boards asks for more.")
    count = (counts.pop() if counts else None) or (total if total <= _MOST_BOARDS else _FEW_BOARDS)
    if count > total:
        raise InputError(f"{setup.source} has {total} nodes, too few for {count} boards.")
    return [place * total // count for place in range(count)]


def _virtual_ports(stack: ExitStack, folder: Path, count: int, heap_kb: int) -> list[str]:
    from motekit.field.virtual import start_boards

    return [board.port for board in start_boards(stack, folder, count, heap_kb)]


def _pass_on_notes(entry: dict[str, Any]) -> None:
    for note in entry["notes"]:
        warn(note)
