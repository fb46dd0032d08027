"""`motekit gateway` and `motekit hil`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from motekit.cli.common import (
    ending_tidily,
    hand_over,
    heap_option,
    json_option,
    mission_options,
    network_options,
    port_options,
)
from motekit.cli.trace_options import trace_options
from motekit.files.errors import InputError

if TYPE_CHECKING:
    from motekit.core.result import Result
    from motekit.field.gateway.collector import Collector
    from motekit.field.gateway.session import Session


def _seconds(_: click.Context, __: click.Parameter, value: float | None) -> float | None:
    if value is not None and not value > 0:
        raise click.BadParameter("Give a number of seconds above 0.")
    return value


_SECONDS: dict[str, Any] = {"type": float, "callback": _seconds, "metavar": "S"}
_FOLDER = click.Path(file_okay=False, path_type=Path)
_limit_option = partial(click.option, "--duration", "--timeout", "limit_s", **_SECONDS)


@click.command("gateway")
@click.argument("fleet", default="fleet.toml")
@click.option("--port", "ports", metavar="PORT", multiple=True, help="In place of the file's.")
@click.option("--broker", metavar="URL", help="In place of the file's, as this computer names it.")
@click.option("--listen", metavar="HOST:PORT", help="For the embedded broker.  [default: loopback]")
@_limit_option(help="Stop watching a scenario, or give up on a problem, after this long.")
@click.option("--wait", "wait_s", **_SECONDS, default=60, help="For late boards.  [default: 60]")
@click.option("--new", "fresh", is_flag=True, help="Start afresh. The boards drop their logs.")
@click.option("--out", type=_FOLDER, help="For the journal and the report.  [default: out/FLEET]")
@trace_options
@json_option
@ending_tidily()
def gateway_command(
    fleet: str,
    broker: str | None,
    listen: str | None,
    out: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Start, relay and record a network of flashed boards.

    FLEET is the fleet file, by default fleet.toml. A run that is under way is taken up again.
    """
    from motekit.field.fleet.manifest import is_manifest, load_manifest, secrets_path
    from motekit.field.fleet.plan import Plan
    from motekit.field.fleet.secrets import load_secrets
    from motekit.field.gateway.running import run_gateway

    if not is_manifest(fleet):
        what = "this is no fleet file" if Path(fleet).exists() else "there is no such file"
        raise InputError(f"{fleet}: {what}. Name the one that `motekit flash` wrote.")
    changes = {"broker": broker, "listen": listen} if broker or listen else {}
    manifest = load_manifest(Path(fleet), changes)
    secrets = load_secrets(secrets_path(manifest.path))
    if manifest.authenticate and secrets.key is None:
        raise manifest.error(
            f"the key is missing. Bring {secrets_path(manifest.path)} from the computer "
            "that flashed the boards, or set MOTEKIT_KEY."
        )
    folder = out or Path("out", Path(fleet).stem)
    with _watching() as on_turn:
        plan = Plan(manifest, secrets)
        if manifest.mqtt_user and not secrets.mqtt_password:
            click.echo("Warning: There is an MQTT user, but no MOTEKIT_MQTT_PASSWORD.", err=True)
        result = run_gateway(plan, folder, on_turn=on_turn, **options)
    _hand_over(result, as_json, folder, plan.tree.summarise if plan.tree else None)


@click.command("hil")
@click.argument("source")
@click.option(
    "--link",
    type=click.Choice(["mqtt", "serial"], case_sensitive=False),
    default="serial",
    help="How the boards reach the simulator.  [default: serial]",
)
@port_options
@click.option("--boards", type=click.IntRange(1, 256), metavar="N", help="The rest are simulated.")
@mission_options
@click.option("--net", metavar="NAME|FILE", help="A problem's radio.  [default: like the link]")
@click.option("--seed", type=click.IntRange(min=0), metavar="N", default=0, help="For the dice.")
@network_options
@_limit_option(
    help="Run a scenario for this long (default: about 30), or give up on a problem then."
)
@heap_option
@click.option("--out", type=_FOLDER, help="For the result.  [a scenario's default: out/hil-NAME]")
@trace_options
@json_option
@ending_tidily()
def hil_command(source: str, out: Path | None, as_json: bool, **options: Any) -> None:
    """Run a problem or a scenario with boards in the loop.

    It runs in real time. The boards are flashed, and their frames pass through the simulated radio
    and energy model. With no --port, they are virtual.
    """
    from motekit.field.fleet import NETWORK_KEYS
    from motekit.field.hil.running import Setup, run_hil
    from motekit.problems.formats import is_problem_file

    network = {key: options.pop(key) for key in NETWORK_KEYS}
    folder = out or (None if is_problem_file(source) else Path("out", f"hil-{Path(source).stem}"))
    with _watching() as on_turn:
        result = run_hil(Setup(source=source, out=folder, network=network, **options), on_turn)
    _hand_over(result, as_json, folder)


@contextmanager
def _watching() -> Iterator[Callable[["Session | Collector"], None]]:
    """Show the session. Once it has begun, a first Ctrl-C ends it in good order."""
    from motekit.field.gateway.table import display
    from motekit.files.signals import on_stop

    sessions: list[Session | Collector] = []

    def interrupt(*_: object) -> None:
        if not sessions or sessions[0].interrupted:
            raise KeyboardInterrupt
        sessions[0].interrupted = True

    # An algorithm's own prints must not end up in the JSON.
    with on_stop(interrupt), redirect_stdout(sys.stderr), display() as show:

        def on_turn(session: "Session | Collector") -> None:
            sessions[:] = [session]
            show(session)

        yield on_turn


def _hand_over(
    result: "Result",
    as_json: bool,
    folder: Path | None,
    say: Callable[["Result"], str] | None = None,
) -> None:
    from motekit.core.registry import mission_of_result

    summarise = say or mission_of_result(result).summarise
    name = "Report: {}/report.html" if result.mission else "Result: {}/result.json"
    hand_over(result, as_json, lambda r: summarise(r) + f"\n\n{name.format(folder)}" * bool(folder))
