"""The options that describe a simulated network, shared by `solve`, `compare` and `sweep`."""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import Any

import click

from motekit.cli.common import together
from motekit.cli.lists import split_list

_NONE = "none"  # in a sweep's list: as if the option had not been given


def _timed_node(item: str) -> tuple[str, float]:
    name, at, time_s = item.rpartition("@")
    try:
        return name, float(time_s if at else "")
    except ValueError:
        raise click.BadParameter(f"'{item}' should be a node and a time: a3@0.5") from None


def _partition(item: str) -> tuple[list[str], float, float]:
    names, at, span = item.rpartition("@")
    start_s, _, end_s = span.partition(":")
    try:
        return names.split(","), float(start_s if at else ""), float(end_s or math.inf)
    except ValueError:
        raise click.BadParameter(f"'{item}' should be nodes and times: a1,a2@0.5:3") from None


_Parser = Callable[[str], Any]
_CHANCE = click.FloatRange(0, 1)
_VALUES: list[tuple[tuple[str, ...], _Parser, str, str]] = [
    (
        ("--net", "--radio"),
        str,
        "NAME|FILE",
        "A radio, or ideal, which is the default for a problem.",
    ),
    (("--board",), str, "NAME|FILE", "In place of the radio's usual board."),
    (("--links",), str, "FILE", "A table of measured links."),
    (("--loss",), _CHANCE, "P", "The chance that a frame is lost."),
    (("--corrupt",), _CHANCE, "P", "The chance that a frame arrives damaged."),
    (("--duplicate",), _CHANCE, "P", "The chance that a frame arrives twice."),
    (("--delay", "delay_s"), click.FLOAT, "S", "The longest extra delay."),
]
_EVENTS: list[tuple[str, _Parser, str, str]] = [
    ("--crash", _timed_node, "NODE@S", "Cut a node's power at a simulated time."),
    ("--reboot", _timed_node, "NODE@S", "Restart a node."),
    ("--partition", _partition, "A,B@S[:S]", "Cut nodes off from the rest, for a span of time."),
]


def world_options(listed: bool = False) -> Callable[[Any], Any]:
    """An option that is not given is None or empty. If `listed`, each is a list of choices."""
    values = (
        click.option(
            *names,
            metavar=f"{metavar},..." if listed else metavar,
            help=text,
            **{"multiple": True, "callback": partial(_choices, kind)} if listed else {"type": kind},
        )
        for names, kind, metavar, text in _VALUES
    )
    events = (
        click.option(
            flag,
            metavar=f"{metavar},..." if listed else metavar,
            multiple=True,
            callback=partial(_event_choices if listed else _events, parse),
            help=f"{text} Repeatable.",
        )
        for flag, parse, metavar, text in _EVENTS
    )
    authenticate = click.option(
        "--authenticate",
        is_flag=True,
        callback=lambda _, __, given: [True] if given and listed else given or None,
        help="Sign frames, as flashed boards do.",
    )
    return together(*values, *events, authenticate)


def _choices(parse: _Parser, _: click.Context, __: object, given: Sequence[str]) -> list[Any]:
    items = (item for text in given for item in split_list(text))
    return [None if item.lower() == _NONE else parse(item) for item in items]


def _events(parse: _Parser, _: click.Context, __: object, given: Sequence[str]) -> list[Any]:
    return [parse(item) for item in given]


def _event_choices(parse: _Parser, _: click.Context, __: object, given: Sequence[str]) -> list[Any]:
    """As in `solve`, repeats happen together. Commas after a time part the choices."""
    choices = (re.findall(rf"({_NONE}|[^@]+@[^,]*|.+)(?:,|$)", text, re.I) for text in given)
    return [
        [parse(item) for item in items if item.lower() != _NONE]
        for items in product(*choices)
        if items
    ]


def _check_timeout(_: click.Context, __: object, timeout_s: float | None) -> float | None:
    if timeout_s is not None and not timeout_s > 0:
        raise click.BadParameter("give a number of seconds above 0.")
    return timeout_s


timeout_option = click.option(
    "--timeout",
    "timeout_s",
    type=float,
    metavar="S",
    callback=_check_timeout,
    help="Stop a run after this long on this computer.",
)
allow_code_option = click.option(
    "--allow-code", is_flag=True, help="Let the problem run the Python files it names."
)
colours_option = click.option(
    "--colours",
    "--colors",
    "colours",
    type=click.IntRange(min=1),
    metavar="N",
    help="For a DIMACS graph, whose file does not say.",
)
