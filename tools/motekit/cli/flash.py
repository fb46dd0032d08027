"""`motekit flash`."""

import json
import shlex
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import click

from motekit.cli.common import (
    ending_tidily,
    json_option,
    mission_options,
    network_options,
    port_options,
)
from motekit.files.errors import InputError, printable, some

_LINKS = click.Choice(["serial", "mqtt", "espnow"], case_sensitive=False)


def _address(text: str) -> int:
    try:
        return int(text, base=0)
    except ValueError:
        raise click.BadParameter(f"'{text}' is no number. Write it as 0x45 or 69.") from None


@click.command("flash")
@click.argument("source", default="fleet.toml")
@port_options
@click.option(
    "--link",
    type=_LINKS,
    help="How the boards talk.  [default: serial, or a sleeping scenario's radio]",
)
@mission_options
@click.option("--seed", type=click.IntRange(min=0), metavar="N", help="For the nodes' dice.")
@network_options
@click.option(
    "--sensor",
    metavar="NAME|FILE.py",
    help="chip, ds18b20, sht3x, sht4x or tmp117.  [default: chip; for reefer, sht4x]",
)
@click.option("--sensor-pin", type=int, metavar="N", help="The DS18B20's GPIO.  [default: 4]")
@click.option("--sda-pin", type=int, metavar="N", help="The GPIO of the I2C sensors' data line.")
@click.option("--scl-pin", type=int, metavar="N", help="The GPIO of their clock line.")
@click.option("--i2c-address", type=_address, metavar="N", help="Such as 0x45.")
@click.option("--no-key", is_flag=True, help="Do not authenticate frames.")
@click.option(
    "--manifest",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The fleet file to write.  [default: fleet.toml]",
)
@click.option("--dry-run", is_flag=True, help="Say what would be copied. Opens and writes nothing.")
@click.option(
    "--bundle",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write each node's files to this folder, and touch no board.",
)
@json_option
@ending_tidily()
def flash_command(
    source: str,
    ports: tuple[str, ...],
    nodes: tuple[str, ...],
    no_key: bool,
    manifest: Path | None,
    dry_run: bool,
    bundle: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Put agents on boards.

    SOURCE is a scenario or a problem, and then a fleet file is written for the gateway and for
    next time. Or it is a fleet file, by default fleet.toml.
    """
    from motekit.field.flashing import fleet
    from motekit.field.flashing.order import Order

    settings["set"], settings["authenticate"] = settings.pop("overrides"), False if no_key else None
    given = {key: value for key, value in settings.items() if value not in (None, {})}
    order = Order(source, given, manifest, list(ports), list(nodes))
    with redirect_stdout(sys.stderr):  # an algorithm's own prints must not end up in the JSON
        plan, images = order.prepare(None if dry_run or bundle else _confirmed_ports, not dry_run)
    if dry_run or bundle:
        if bundle and not dry_run:
            fleet.write_bundle(images, bundle)
            order.save(plan)
        entries = [fleet.describe(image) for image in images]
        last = "Nothing was written." if dry_run else f"See {Path(bundle or '', 'README.txt')}."
        lines = [*map(_line, entries), last]
    else:
        entries = fleet.flash_all(plan, images, _tell)
        if not all(entry["error"] for entry in entries):
            order.save(plan)
        lines = _next_steps(
            plan.manifest.path, entries, [b.node for b in plan.boards if not b.port]
        )
    if plan.tree:
        lines[:0] = [_bridge_line(entry) for entry in entries if entry["link"] == "bridge"]
    differences = plan.differences()
    lines[:0] = [f"Not as simulated: {difference}" for difference in differences]
    summary = {"manifest": str(plan.manifest.path), "dry_run": dry_run, "boards": entries}
    summary["differences"] = differences
    click.echo(json.dumps(summary, indent=1) if as_json else printable("\n".join(lines)))
    if any(entry.get("error") for entry in entries):
        sys.exit(1)


def _confirmed_ports() -> list[str]:
    from motekit.field.fleet.ports import usb_ports

    found = usb_ports()
    if not (found and sys.stdin.isatty()):
        seen = f"There is {some([port['port'] for port in found])}" if found else "None is in sight"
        raise InputError(
            f"Name each board with --port. {seen}. `motekit boards --virtual 3` makes virtual ones."
        )
    chosen = [
        port["port"]
        for port in found
        if click.confirm(printable(f"Flash {port['port']} ({port['description']})?"), err=True)
    ]
    if not chosen:
        raise InputError("No port was confirmed, so nothing was flashed.")
    return chosen


def _line(entry: dict[str, Any]) -> str:
    place = f" on {entry['port']}" if entry["port"] else ""
    log = f" and up to {entry['log_bytes'] / 1024:.0f} KB of log" if entry["log_bytes"] else ""
    return (
        f"Node {entry['node']}{place}, {entry['link']}: {entry['flash_bytes'] / 1024:.0f} KB of "
        f"files{log}; about {entry['heap_bytes'] / 1024:.0f} KB of heap on a 64-bit interpreter."
    )


def _bridge_line(entry: dict[str, Any]) -> str:
    board = f"The board on {entry['port']}" if entry["port"] else f"Node {entry['node']}"
    return f"{board} is a bridge. It has no sensor, and stays plugged into the gateway's computer."


def _tell(entry: dict[str, Any]) -> None:
    said = f"Error: {entry['error']}"
    if not entry["error"]:
        said = (
            f"Node {entry['node']} is up on {entry['port']} (MicroPython {entry['micropython']})."
        )
    click.echo(printable("\n".join([said, *(f"Note: {n}" for n in entry["notes"])])), err=True)


def _next_steps(manifest: Path, entries: list[dict[str, Any]], portless: list[str]) -> list[str]:
    done = sum(not entry["error"] for entry in entries)
    lines = [f"Flashed {done} of {len(entries)} boards."]
    if portless:
        lines.append(f"No port is on record for {some(portless)}: add --node NAME --port PORT.")
    return (
        [*lines, f"Next: motekit gateway {shlex.quote(str(manifest))}"]
        if done == len(entries)
        else lines
    )
