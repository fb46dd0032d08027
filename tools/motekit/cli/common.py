"""What the commands share: options, and how a result is handed over."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from motekit.result import Result

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object and nothing else."
)
seed_option = click.option(
    "--seed", type=click.IntRange(min=0), metavar="N", default=0, help="One seed gives one result."
)


def key_values(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
    """The callback of a repeatable KEY=VALUE option."""
    pairs = {}
    for item in given:
        key, equals, text = item.partition("=")
        if not (equals and key.strip()):
            raise click.BadParameter(f"'{item}' should be written as key=value.")
        pairs[key.strip()] = _value(text.strip())
    return pairs


def _value(text: str) -> Any:
    """A number, a boolean, a list or a table as TOML writes it; anything else is text."""
    import tomllib

    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        value = tomllib.loads("value = " + ("0" if text.startswith(".") else "") + text)["value"]
    except (ValueError, RecursionError):
        return text
    return value if isinstance(value, int | float | str | list | dict) else text


def hand_over(result: "Result", as_json: bool, summarise: Callable[["Result"], str]) -> None:
    click.echo(result.to_json() if as_json else summarise(result))
    if result.error and as_json:
        click.echo(f"Error: {result.error}", err=True)
    if result.status in ("timeout", "failed"):
        sys.exit(1)
