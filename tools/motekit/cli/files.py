"""`motekit generate`, `convert` and `init`: the commands that make a file to work on."""

import json
import re
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

import click

from motekit.cli.common import ending_tidily, json_option, seed_option
from motekit.cli.world import allow_code_option, colours_option
from motekit.files.errors import InputError, printable, suggest
from motekit.files.limits import MAX_NODES

if TYPE_CHECKING:
    from motekit.problems.model import Problem
    from motekit.problems.writing import Written

_FILE = click.Path(dir_okay=False, path_type=Path)
_force_option = click.option("--force", is_flag=True, help="Replace the file if it exists.")
_out_option = click.option(
    "-o", "--out", type=_FILE, required=True, help="The file to write: .yaml, .xml or .wcsp."
)


@click.command("generate")
@click.argument("kind")
@_out_option
@click.option(
    "--nodes", type=click.IntRange(1, MAX_NODES), metavar="N", help="In place of the paper's size."
)
@click.option("--products", type=click.IntRange(1, 3), metavar="N", help="For pipelines: 1 to 3.")
@seed_option
@_force_option
@json_option
@ending_tidily()
def generate_command(
    kind: str,
    out: Path,
    nodes: int | None,
    products: int | None,
    seed: int,
    force: bool,
    as_json: bool,
) -> None:
    """Make a benchmark problem.

    KIND is a family such as colouring, ising or radar: `motekit list` names them all. An unedited
    generated YAML file is replaced without asking.
    """
    from motekit.files.text import is_unedited, stamped
    from motekit.missions.families import generate
    from motekit.problems import formats

    form = formats.format_to_write(out, otherwise="yaml")
    if out.exists() and not (force or is_unedited(out)):
        raise _in_the_way(out)
    problem = generate(kind, seed, nodes, products)
    written = formats.write(problem, form)
    if form == "yaml":
        written = written._replace(text=stamped(written.text))
    _write_problem(out, problem, written, as_json)


@click.command("convert")
@click.argument("file")
@_out_option
@colours_option
@allow_code_option
@_force_option
@json_option
@ending_tidily()
def convert_command(
    file: str, out: Path, colours: int | None, allow_code: bool, force: bool, as_json: bool
) -> None:
    """Write a problem in another format.

    FILE is in pyDCOP's YAML, XCSP, toulbar2's .wcsp or DIMACS .col. Notes say what the new format
    cannot hold.
    """
    from motekit.problems import formats

    form = formats.format_to_write(out)
    if out.exists() and not force:
        raise _in_the_way(out)
    with redirect_stdout(sys.stderr):  # the user's own prints must not end up in the JSON
        problem = formats.load(file, allow_code=allow_code, colours=colours)
    _write_problem(out, problem, formats.write(problem, form), as_json)


@click.command("init")
@click.argument("kind")
@click.option("-o", "--out", type=_FILE, help="The file to write.  [default: the example's name]")
@_force_option
@json_option
@ending_tidily()
def init_command(kind: str, out: Path | None, force: bool, as_json: bool) -> None:
    """Copy a commented example to edit.

    KIND is app for an application of your own, a built-in scenario such as container, a hardware
    profile such as esp32, or channels for a small problem file.
    """
    from motekit.files.text import read_text, shipped, write_files

    examples = {path.stem: path for path in sorted(shipped("scenarios").glob("*.*"))}
    examples |= {path.stem: path for path in sorted(shipped("scenarios").glob("apps/*.toml"))}
    profiles = {path.stem: path for path in sorted(shipped("hardware").glob("*/*.toml"))}
    examples |= profiles
    example = examples.get(kind.lower())
    if example is None:
        raise InputError(f"There is no example '{kind}'. {suggest(kind, examples)}")
    out = out or Path(example.name)
    files = {out: read_text(example)}
    # An application's Python goes beside its scenario, and is named after it.
    for ending in re.findall(rf'= "{example.stem}([\w-]*\.py)"', files[out]):
        code = out.with_name(out.stem + ending)
        files[code] = read_text(example.with_name(example.stem + ending))
        name = json.dumps(code.name, ensure_ascii=False)
        files[out] = files[out].replace(f'"{example.stem}{ending}"', name)
    if len(files) > 1 and out.suffix.lower() != ".toml":
        raise InputError(f"{out}: a scenario's name ends in .toml. Change -o.")
    for path in files:
        if path.exists() and not force:
            raise _in_the_way(path)
    use = f"motekit {'run' if example.suffix == '.toml' else 'solve'} {out}"
    if example.stem in profiles:
        use = f"give {out} wherever you would give {example.stem}"
    write_files(files)
    names = [str(path) for path in files]
    sentence = f"Wrote {' and '.join(names)}. Edit {'them' if names[1:] else 'it'}, then: {use}"
    click.echo(json.dumps({"file": str(out), "files": names}) if as_json else sentence)


def _in_the_way(path: Path) -> InputError:
    return InputError(f"{path}: this file exists. Name another with -o, or add --force.")


def _write_problem(path: Path, problem: "Problem", written: "Written", as_json: bool) -> None:
    from motekit.files.text import write_files

    sizes = {"variables": len(problem.variables), "constraints": len(problem.constraints)}
    about = ", ".join(f"{count:,} {what}" for what, count in sizes.items())
    notes = [*problem.notes, *written.notes]
    facts = {**sizes, "scale": written.scale, "offset": written.offset, "notes": notes}
    lines = [f"Wrote {path}: {about}.", *(f"Note: {note}" for note in notes)]
    write_files({path: written.text})
    click.echo(json.dumps({"file": str(path), **facts}) if as_json else printable("\n".join(lines)))
