"""`motekit list`."""

import json
import re
from textwrap import TextWrapper
from typing import Any

import click

from motekit.cli.common import ending_tidily, json_option

Entries = list[dict[str, Any]]
_KINDS = ("algorithms", "radios", "boards", "batteries", "scenarios", "generators")
_LABELS = ("Reference", "Limits")  # each starts a line of an algorithm's docstring
_DETAIL = TextWrapper(100, " " * 21, " " * 23, break_on_hyphens=False, break_long_words=False)


@click.command("list")
@click.argument("kind", required=False, type=click.Choice(_KINDS, case_sensitive=False))
@json_option
@ending_tidily()
def list_command(kind: str | None, as_json: bool) -> None:
    """Show the built-in algorithms, profiles and scenarios."""
    catalogue = {key: entries for key, entries in _catalogue().items() if kind in (key, None)}
    if as_json:
        click.echo(json.dumps(catalogue, indent=1))
        return
    for heading, entries in catalogue.items():
        click.secho(heading.capitalize(), bold=True)
        for entry in entries:
            click.echo(f"  {entry['name']:<19}{entry['description']}")
            for label in _LABELS:
                if text := entry.get(label.lower()):
                    click.echo(_DETAIL.fill(f"{label}: {text}"))
            if entry.get("params"):
                defaults = (f"{k}={json.dumps(v)}" for k, v in entry["params"].items())
                click.echo(_DETAIL.fill(f"Parameters: {' '.join(defaults)}"))


def _catalogue() -> dict[str, Entries]:
    from motekit.core import profiles, scenario
    from motekit.core.mission import Request
    from motekit.core.provisioning import algorithms
    from motekit.core.registry import open_scenario
    from motekit.missions import families
    from simnet.energy import Battery, Board
    from simnet.radio import Radio

    def hardware(kind: Any) -> Entries:
        names = profiles.built_in(kind)
        return [_entry(name, profiles.load_profile(kind, name).description) for name in names]

    chosen = [algorithms.choose(name) for name in algorithms.built_in()]
    ideal = _entry("ideal", "No loss, no frame limit and no energy, as in the literature")
    return {
        "algorithms": [_entry(c.name, c.kind.__doc__) | {"params": c.params} for c in chosen],
        "radios": [ideal, *hardware(Radio)],
        "boards": hardware(Board),
        "batteries": hardware(Battery),
        "scenarios": [_entry(n, open_scenario(Request(n)).title) for n in scenario.built_in()],
        "generators": [_entry(n, family.__doc__) for n, family in families.FAMILIES.items()],
    }


def _entry(name: str, text: str | None) -> dict[str, Any]:
    description, _, rest = (text or "").partition("\n")
    _, *parts = re.split(rf"^\s*({'|'.join(_LABELS)}):", rest, flags=re.MULTILINE)
    details = zip(parts[::2], parts[1::2], strict=True)
    entry = {"name": name, "description": description.rstrip(".")}
    return entry | {label.lower(): " ".join(detail.split()) for label, detail in details}
