"""What the commands share: options, and how a result is handed over."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import reduce
from typing import TYPE_CHECKING, Any

import click

from motekit.core.provisioning import DEFAULT_ALGORITHM
from motekit.files.errors import EquipmentError, printable

if TYPE_CHECKING:
    from motekit.core.result import Result

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object and nothing else."
)
seed_option = click.option(
    "--seed", type=click.IntRange(min=0), metavar="N", default=0, help="One seed gives one result."
)


def key_values(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
    """The callback of a repeatable KEY=VALUE option."""
    return {key: parse_value(text) for key, text in map(split_pair, given)}


def split_pair(item: str) -> tuple[str, str]:
    key, equals, text = item.partition("=")
    if not (equals and key.strip()):
        raise click.BadParameter(f"'{item}' should be written as key=value.")
    return key.strip(), text.strip()


def parse_value(text: str) -> Any:
    """A number, a boolean, a list or a table as TOML writes it; anything else is text."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if re.fullmatch(r"[1-9][0-9]{0,17}", text):  # the usual case, without importing a parser
        return int(text)
    from motekit.files.toml import parse_toml

    try:
        value = parse_toml("value = " + ("0" if text.startswith(".") else "") + text)["value"]
    except ValueError:
        return text
    return value if isinstance(value, int | float | str | list | dict) else text


def together(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda command: reduce(lambda inner, option: option(inner), reversed(options), command)


def _pairs_option(flag: str, name: str, text: str) -> Callable[[Any], Any]:
    return click.option(
        flag, name, metavar="KEY=VALUE", multiple=True, callback=key_values, help=text
    )


param_option = _pairs_option("--param", "params", "A parameter of the algorithm. Repeatable.")
set_option = _pairs_option(
    "--set", "overrides", "Change a scenario's setting, such as voyage.days=30. Repeatable."
)
mission_options = together(
    click.option(
        "--algo", metavar="NAME|FILE.py", help=f"[default: the scenario's, or {DEFAULT_ALGORITHM}]"
    ),
    param_option,
    set_option,
)
port_options = together(
    click.option("--port", "ports", metavar="PORT", multiple=True, help="A board. Repeatable."),
    click.option(
        "--node", "nodes", metavar="NAME", multiple=True, help="Each board's node, in that order."
    ),
)
network_options = together(
    click.option("--broker", metavar="URL", help="mqtt://HOST:PORT, or mqtts:// for TLS."),
    click.option("--listen", metavar="HOST:PORT", help="Where the embedded broker is to be."),
    click.option("--mqtt-user", metavar="NAME", help="Password: MOTEKIT_MQTT_PASSWORD."),
    click.option("--ca-file", metavar="FILE", help="The certificate that signed the broker's."),
    click.option("--wifi-ssid", metavar="NAME", help="Password: MOTEKIT_WIFI_PASSWORD."),
)
heap_option = click.option(
    "--heap-kb",
    type=click.IntRange(16, 65_536),
    metavar="N",
    default=160,
    show_default=True,
    help="Of each virtual board.",
)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """On a terminal, a bar that is told what is going on and the share of it that is done."""
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, refresh_per_second=5) as bar:
        task = bar.add_task("Provisioning", total=1)
        yield lambda what, share: bar.update(task, description=what, completed=share)


@contextmanager
def ending_tidily(if_stopped: str = "") -> Iterator[None]:
    """End on any stop signal as on Ctrl-C, and on a full disk with no traceback."""
    from motekit.files.signals import on_stop

    def interrupt(*_: object) -> None:
        raise KeyboardInterrupt

    try:
        with on_stop(interrupt):
            yield
    except KeyboardInterrupt:
        click.echo(f"\nStopped. {if_stopped}".rstrip(), err=True)
        sys.exit(1)
    except BrokenPipeError:  # click ends quietly on this
        raise
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        raise EquipmentError(
            f"{place}{error.strerror or error}. Check the disk's free space and your permissions."
        ) from None


def hand_over(result: "Result", as_json: bool, summarise: Callable[["Result"], str]) -> None:
    click.echo(result.to_json() if as_json else summarise(result))
    if result.error and as_json:
        click.echo(printable(f"Error: {result.error}"), err=True)
    if result.status in ("timeout", "failed"):
        sys.exit(1)
