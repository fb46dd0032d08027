"""The `motekit` command. Commands import their work when called, so that help is instant."""

import atexit
import gc
import io
import sys
from importlib import import_module

import click

from motekit.files.errors import EquipmentError, InputError, printable
from motekit.version import __version__

_MODULES = {  # in the order of the help
    "run": "run",
    "solve": "solve",
    "compare": "compare",
    "sweep": "sweep",
    "generate": "files",
    "convert": "files",
    "init": "files",
    "list": "catalogue",
    "boards": "boards",
    "flash": "flash",
    "gateway": "live",
    "hil": "live",
}


class _Commands(click.Group):
    """Imports only the command that is asked for, or all of them to suggest one."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        for name in [cmd_name] if cmd_name in _MODULES else _MODULES:
            module = import_module(f"{__name__}.{_MODULES[name]}")
            self.add_command(getattr(module, f"{name}_command"))
        return super().get_command(ctx, cmd_name)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="motekit")
def _motekit() -> None:
    """Let sensor nodes agree on their settings for as little radio energy as possible.

    Start with: motekit run container
    """
    import logging

    logging.basicConfig(format="Warning: %(message)s")


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 for a result, 2 for bad input and 1 for anything else."""
    gc.set_threshold(50_000)  # a simulation makes many objects, and few cycles
    atexit.register(gc.freeze)  # or Python frees them one by one on its way out
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names may not fit the terminal's code
    try:
        _motekit(arguments, prog_name="motekit")
    except (InputError, EquipmentError) as error:
        click.echo(printable(f"Error: {error}"), err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
