"""A small sample of every kind of file that motekit reads, and how it is read and used."""

import io
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import motekit
from motekit.core.mission import Request
from motekit.core.profiles import load_profile
from motekit.core.registry import open_scenario
from motekit.core.scenario_mission import ScenarioMission
from motekit.core.site.tables import read_links, read_positions
from motekit.field.fleet.manifest import load_manifest
from motekit.field.fleet.plan import Plan
from motekit.field.fleet.secrets import Secrets, load_secrets
from motekit.field.gateway.journal import read_journal
from motekit.field.gateway.shelf import earlier_run
from motekit.files import journal_lines
from motekit.files.text import shipped
from motekit.problems import formats
from motekit.studies.journal import Journal
from simnet.energy import Battery, Board
from simnet.radio import Radio

Simulate = Callable[[], object] | None

YAML = """\
motekit_format: 1
name: sample
objective: min
domains:
  level: &level {values: [0 .. 2], type: level}
  word: {values: [on, 'a b', 1.5]}
variables:
  a: &plain {domain: level}
  b: {<<: *plain, cost_function: 0.5 * b, noise_level: 0.1}
  c: {domain: word, initial_value: 1.5}
external_variables:
  e: {domain: level, initial_value: 1}
constraints:
  near:
    type: intention
    partial: {k: 2}
    function: |
      if a == b:
        return 10 ** k
      return abs(a - b) / 4 + e
  listed:
    type: extensional
    owner: a
    variables: [a, c]
    default: 0
    values:
      3: 0 on | 1 'a b'
      .inf: 2 1.5
agents:
  left: {x: 0, y: 1, z: 2}
  right: {x: 3, y: 1, capacity: 100}
distribution_hints:
  must_host: {left: [a]}
  host_with: {b: [c]}
"""
INTERVALS = """\
domains: {d: {interval: [-1, 2.5]}}
variables: {a: {domain: d}, b: {domain: d}}
constraints:
  c: {type: intention, function: "(a - 1) ** 2 + 3 * abs(b) + (2 if a < b else sin(b) / 4)"}
"""
XCSP = """\
<?xml version="1.0" encoding="UTF-8"?>
<instance>
<presentation name="sample" maximize="false" motekit='{"format": 1}'/>
<agents><agent name="p" motekit='{"position_m": [0, 1, 2]}'/>
<agent name="q" motekit='{"position_m": [3, 1, 0]}'/></agents>
<domains><domain name="d" nbValues="3">0..2</domain></domains>
<variables>
<variable name="X" domain="d" agent="p" motekit='{"name": "x 1", "values": ["a", 1.5, true]}'/>
<variable name="Y" domain="d" agent="q"/>
</variables>
<relations>
<relation name="r" arity="2" semantics="soft" defaultCost="1">7: 0 1|1 0|infinity: 2 2</relation>
</relations>
<functions><function name="f" return="int"><parameters>int A int B</parameters>
<expression><functional>if(lt(A,B),pow(A,2),div(6,add(B,1)))</functional></expression>
</function></functions>
<constraints initialCost="2" maximalCost="100">
<constraint name="c1" scope="X Y" reference="r" agent="p"/>
<constraint name="c2" scope="X" reference="f"><parameters>X 1</parameters></constraint>
<constraint name="c3" scope="X Y" reference="global:allDifferent"/>
<constraint name="c4" scope="X Y" reference="global:weightedSum">
<parameters>[ {2 X} {-1 Y} ] <le/> 5</parameters></constraint>
</constraints>
</instance>
"""
WCSP = "sample 3 3 4 20\n2 3 3\n-2 1 2 0 2\n0 0 5\n1 1 20\n2 2 1 0 -1\n1 0 1 1\n1 3\n0 2 0\n"
DIMACS = "c a square\np edge 4 4\ne 1 2\ne 2 3\ne 3 4\ne 4 1\n"
VOYAGE = """\
format = 1
mission = "container"
name = "Sample"
voyage = {days = 0.002, reserve = 0.1}
layout = {nodes = 3, size_m = [2, 2, 2], gateway_m = [0, 1, 2]}
propagation = {at_1m_db = 40, exponent = 2.5, shadowing_db = 1}
faults = {loss = 0.01, delay_s = 0.001}
simulation.baselines = false
[hardware]
radio = "ieee802154"
battery_mah = 200
[cargo]
setpoint_c = -18
variation_c = 0.5
correlation_m = 6
[sharing]
periods_s = [20, 60]
neighbours = 2
[negotiation]
algorithm = "dsa"
params.cycles = 3
[[events]]
kind = "door"
day = 0.001
hours = 0.01
[[events]]
kind = "reboot"
day = 0.001
node = "2"
"""
RADAR = """\
mission = "radar"
simulation.optimum = false
[scanning]
periods = 2
period_s = 15
deadline_s = 5
[layout]
columns = 2
rows = 2
spacing_km = 10
[weather]
storms_per_radar = 1
radius_km = [0.5, 3]
life_minutes = [10, 30]
[[storms]]
x_km = 5
y_km = 5
velocity_kmh = [10, 0]
[[events]]
kind = "reboot"
time_s = 20
"""
FLEET = """\
format = 1
name = "desk"
source = "container-desk"
link = "mqtt"
broker = "mqtt://127.0.0.1:1883"
seed = 1
patience_s = 60
log_period_s = 5
set = {layout.nodes = 2}
[[boards]]
node = "1"
link = "serial"
port = "ports/1"
[[boards]]
node = "2"
sensor_pin = 4
"""
SECRETS = 'format = 1\nkey = "0123456789abcdef0123"\nwifi_password = "made up"\n'
POSITIONS = 'Hold 3\n\nName;X (m);Y (m);Z (m)\ncafé;1,5;2;0\n"b";-3;4,25;1\ngateway;0;0;2\n'
LINKS = "from,to,prr,note\nleft,right,0.9,near\nright,left,0.75,\n"
GATEWAY_ENTRIES: list[dict[str, Any]] = [
    {"format": 1, "run": 7, "fleet": "0f", "nodes": ["1", "2"], "began": 1700000000.5},
    {"gateway_boots": 0},
    {"node": 1, "first": 0, "log": [[10, "up"], [500, "state", 0, False, -1800, -1800, 90]]},
    {"ended": "finished"},
]
SWEEP_ENTRIES: list[dict[str, Any]] = [
    {"key": key, "timeout_s": None, "outcome": {"status": "finished", "valid": True, "cost": 3}}
    for key in ("a1", "b2")
]


class Kind(NamedTuple):
    name: str
    sample: Callable[[], bytes]
    read: Callable[[Path], Simulate]


def _beside(path: Path, name: str, text: str) -> Path:
    path.with_name(name).write_text(text, "utf-8")
    return path.with_name(name)


def _solve(problem: Any, net: str = "ieee802154", **options: Any) -> None:
    motekit.solve(problem, net=net, timeout_s=1, **options).to_json()


def _problem(path: Path) -> Simulate:
    problem = motekit.load(path)

    def use() -> None:
        for kind in ("yaml", "xcsp", "wcsp"):
            if kind == "yaml" or not problem.has_intervals:
                formats.write(problem, kind)
        _solve(problem)

    return use if len(problem.variables) < 300 else None


def _run(path: Path, **overrides: Any) -> None:
    motekit.run(path, overrides=overrides).to_json()


def _scenario(path: Path) -> Simulate:
    """A scenario that has lost a key takes the default, which can be a long run."""
    mission = open_scenario(Request(str(path)))
    assert isinstance(mission, ScenarioMission)
    settings = mission.scenario.as_settings()
    voyage, scanning = settings.get("voyage", {}), settings.get("scanning", {})
    layout = settings["layout"]
    nodes = layout.get("nodes") or layout.get("rows", 99) * layout.get("columns", 99)
    is_short = voyage.get("days", 0) < 0.01 and scanning.get("periods", 0) < 5 and nodes < 20
    return partial(_run, path) if is_short else None


def _radio(path: Path) -> Simulate:
    load_profile(Radio, str(path))
    return lambda: _solve(_beside(path, "p.yaml", YAML), net=str(path))


def _board(path: Path) -> Simulate:
    load_profile(Board, str(path))
    return lambda: _solve(_beside(path, "p.yaml", YAML), board=str(path))


def _battery(path: Path) -> Simulate:
    load_profile(Battery, str(path))
    return lambda: _run(_beside(path, "v.toml", VOYAGE), **{"hardware.battery": path})


def _positions(path: Path) -> Simulate:
    read_positions(path)
    return lambda: _run(_beside(path, "v.toml", VOYAGE), events=[], **{"layout.file": path})


def _links(path: Path) -> Simulate:
    read_links(path, ["left", "right"], load_profile(Radio, "ieee802154"))
    return lambda: _solve(_beside(path, "p.yaml", YAML), links=path)


def _fleet(path: Path) -> Simulate:
    manifest = load_manifest(path)
    return lambda: Plan(manifest, Secrets("k" * 16)).provision(0)


def _secrets(path: Path) -> Simulate:
    path.chmod(0o600)
    load_secrets(path)
    return None


def _gateway_journal(path: Path) -> Simulate:
    assert all(entry in GATEWAY_ENTRIES for entry in read_journal(path)[1:])
    return None


def _sweep_journal(path: Path) -> Simulate:
    with path.open("a+b") as file:
        outcomes = Journal(file, None).outcomes
    assert outcomes.items() <= {e["key"]: e["outcome"] for e in SWEEP_ENTRIES}.items()
    return None


def _result(path: Path) -> Simulate:
    earlier_run(path.parent)
    return None


def _journal(entries: list[dict[str, Any]]) -> bytes:
    file = io.BytesIO()
    for entry in entries:
        journal_lines.append(file, entry)
    return file.getvalue()


@cache
def _profile(name: str) -> bytes:
    """Without its comments, which would take most of the mutations."""
    lines = (shipped("hardware") / f"{name}.toml").read_bytes().splitlines()
    return b"\n".join(line.partition(b"#")[0].rstrip() for line in lines)


KINDS = {
    "yaml": Kind("f.yaml", YAML.encode, _problem),
    "intervals": Kind("f.yaml", INTERVALS.encode, _problem),
    "xcsp": Kind("f.xml", XCSP.encode, _problem),
    "wcsp": Kind("f.wcsp", WCSP.encode, _problem),
    "dimacs": Kind("f.col", DIMACS.encode, _problem),
    "voyage": Kind("f.toml", VOYAGE.encode, _scenario),
    "radar": Kind("f.toml", RADAR.encode, _scenario),
    **{
        name: Kind("f.toml", partial(_profile, f"radios/{name}"), _radio)
        for name in ("ieee802154", "ieee802154-lpl", "lora-eu868", "wifi-mqtt")
    },
    "board": Kind("f.toml", partial(_profile, "boards/nrf52840"), _board),
    "battery": Kind("f.toml", partial(_profile, "batteries/cr2032"), _battery),
    "positions": Kind("f.csv", POSITIONS.encode, _positions),
    "links": Kind("f.csv", LINKS.encode, _links),
    "fleet": Kind("f.toml", FLEET.encode, _fleet),
    "secrets": Kind("f.secrets.toml", SECRETS.encode, _secrets),
    "gateway-journal": Kind("f.jsonl", partial(_journal, GATEWAY_ENTRIES), _gateway_journal),
    "sweep-journal": Kind("f.jsonl", partial(_journal, SWEEP_ENTRIES), _sweep_journal),
    "result": Kind("result.json", b'{"cost": 1, "live": {"run": 7}}'.strip, _result),
}
