"""`motekit boards`."""

import json
import threading
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from motekit.cli.common import ending_tidily, heap_option, json_option
from motekit.files.errors import printable


@click.command("boards")
@click.option("--virtual", type=click.IntRange(1, 256), metavar="N", help="Run N virtual boards.")
@heap_option
@click.option(
    "--folder",
    type=click.Path(file_okay=False, path_type=Path),
    default="boards",
    show_default=True,
    help="Where virtual boards keep their ports and flash memory.",
)
@json_option
@ending_tidily()
def boards_command(virtual: int | None, heap_kb: int, folder: Path, as_json: bool) -> None:
    """List the boards' ports, or run virtual boards.

    Listing opens no port. Virtual boards run until Ctrl-C.
    """
    from motekit.field.fleet.ports import usb_ports

    if virtual is None:
        running = [port for port in sorted(folder.glob("*/port")) if port.exists()]
        _show([*usb_ports(), *map(_virtual, running)], as_json)
        return
    from motekit.field.virtual import start_boards
    from motekit.files.signals import on_stop
    from motekit.files.text import check_writable

    check_writable(folder, "--folder")
    stop = threading.Event()
    with on_stop(lambda *_: stop.set()), ExitStack() as stack:
        paths = [Path(board.port) for board in start_boards(stack, folder, virtual, heap_kb)]
        _show([_virtual(folder / path.parent.name / path.name) for path in paths], as_json)
        click.echo("They run until Ctrl-C.", err=True)
        stop.wait()


def _virtual(port: Path) -> dict[str, Any]:
    return {"port": str(port), "id": None, "description": "virtual"}


def _show(ports: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        click.echo(json.dumps({"ports": ports}))
    elif not ports:
        click.echo("No USB serial port. Is the cable one with data wires? Or try --virtual 3.")
    for port in ports * (not as_json):
        click.echo(printable("  ".join(filter(None, port.values()))))
