"""What was released keeps working. Add to `released/`, and never change what is there."""

import inspect
import tomllib
from dataclasses import fields
from functools import reduce

import click
import pytest

import motekit
from firmware_py import Algorithm, Application, Gateway
from motekit.cli import _motekit
from motekit.core import scenario
from motekit.core.profiles import built_in as profiles
from motekit.core.provisioning.algorithms import built_in, choose
from motekit.field.fleet.manifest import Manifest
from motekit.missions.app.scenario import AppScenario
from motekit.missions.container.scenario import Scenario
from motekit.missions.families import FAMILIES
from motekit.missions.radar.scenario import RadarScenario
from simnet.energy import Battery, Board
from simnet.faults import LinkFaults
from simnet.mote import Mote
from simnet.radio import Radio
from simnet.world import World
from support import ROOT
from support.apps import members_of
from support.trees import CHAIN, Tree

RELEASED = ROOT / "tests" / "released"


def keys_of(schema, within):
    """Dotted, through sections, lists and tables of them, and unions."""
    if "$ref" in schema:
        schema = within["$defs"][schema["$ref"].split("/")[-1]]
    for inner in [*schema.get("anyOf", ()), *filter(None, [schema.get("items")])]:
        yield from keys_of(inner, within)
    named = [schema.get("additionalProperties"), *schema.get("patternProperties", {}).values()]
    for inner in named:
        if isinstance(inner, dict):
            yield from (f"NAME.{key}" for key in keys_of(inner, within))
    for key, inner in schema.get("properties", {}).items():
        yield from [f"{key}.{more}" for more in keys_of(inner, within)] or [key]


def interface():
    """Each public thing, with the names that belong to it."""
    found = {"motekit": motekit.__all__, "Result": [field.name for field in fields(motekit.Result)]}
    for name in ("load", "solve", "run", "guarantee", "Faults"):
        found[f"motekit.{name}"] = list(inspect.signature(getattr(motekit, name)).parameters)
    members = {*vars(Algorithm), *Algorithm.__annotations__}
    found["Algorithm"] = sorted(name for name in members if not name.startswith("_"))
    found |= {kind.__name__: members_of(kind) for kind in (Application, Gateway)}
    context = click.Context(_motekit)
    for name in _motekit.list_commands(context):
        options = _motekit.get_command(context, name).params
        found[f"motekit {name}"] = [flag for o in options for flag in o.opts if flag[0] == "-"]
    found |= {f"--algo {name}": list(choose(name).params) for name in built_in()}
    found |= {kind.__name__: list(profiles(kind)) for kind in (Board, Radio, Battery)}
    found |= {"families": list(FAMILIES), "scenarios": list(scenario.built_in())}
    models = {"container": Scenario, "radar": RadarScenario, "app": AppScenario, "fleet": Manifest}
    for name, model in models.items():
        schema = model.model_json_schema()
        found[f"{name}.toml"] = list(dict.fromkeys(keys_of(schema, schema)))
    return found


def test_every_released_name_flag_and_key_is_still_there():
    released = tomllib.loads((RELEASED / "interface.toml").read_text())
    now = interface()
    # What came later stands in a table of its own.
    lists = [*released.pop("added").items(), *released.items()]
    gone = [(thing, name) for thing, names in lists for name in names if name not in now[thing]]
    assert gone == []


@pytest.mark.parametrize("name", ["problem-1.yaml", "problem-1.xml"])
def test_a_released_problem_keeps_its_optimum(name):
    result = motekit.solve(RELEASED / name, algo="dpop")
    assert (result.status, result.cost) == ("optimal", 0.5)
    assert result.assignment == {"left": "high", "middle": "low", "right": "high"}


def test_released_provisions_still_boot_and_agree():
    """Those of problem-1.yaml, for DPOP over reliable delivery with a key."""
    world = World(None, [{1: 0}, {0: 0, 2: 0}, {1: 0}], LinkFaults(loss=0.2), seed=0)
    for address, line in enumerate((RELEASED / "provisions-1.hex").read_text().split()):
        world.motes.append(Mote(world, address, bytes.fromhex(line)))
    for mote in world.motes:
        mote.boot()
    assert world.run_events(10_000)
    assert reduce(dict.__or__, (mote.node.saved for mote in world.motes)) == {0: 1, 1: 0, 2: 1}


def test_released_sleeping_provisions_still_form_a_tree(tmp_path):
    """A chain of three and its bridge, under a station that is provisioned afresh."""
    tree = Tree(tmp_path, CHAIN, boot=False)
    lines = (RELEASED / "sleeping-provisions-1.hex").read_text().split()
    for mote, line in zip(tree.world.motes[:-1], lines, strict=True):
        mote.provision = bytes.fromhex(line)
    for mote in tree.world.motes:
        mote.boot()
    assert tree.run(30).undelivered() == 0
    assert len(tree.arrivals("tree")) == 3
