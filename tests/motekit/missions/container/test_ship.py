import csv
import math
import random
from dataclasses import replace
from itertools import pairwise, product

import networkx as nx
import pytest

import motekit
from motekit import InputError
from motekit.core.profiles import load_hardware
from motekit.core.provisioning.routes import Router
from motekit.missions.container import page as voyage_page
from motekit.missions.container.advice import jam_warning
from motekit.missions.container.deployment import Deployment
from motekit.missions.container.scenario import Scenario
from motekit.missions.container.script import Script
from motekit.missions.container.voyage import Voyage
from simnet.propagation import Obstacle, PathLoss, Stack, from_positions
from support import SMALL_BOX

RADIO = load_hardware("ieee802154", None).radio
FAILURE = {"kind": "cooling_failure", "hours": 0.5, "warming_hours": 1}
SMALL_SHIP = {
    "stacks": {"bays": 2, "rows": 3, "tiers": 2, "nodes_per_container": 3},
    "voyage.days": 1,
    "events": [
        FAILURE | {"day": 0.5, "container": "B1-R1-T1"},
        FAILURE | {"day": 0.51, "container": "b2-r3-t1"},
    ],
}
TWO_ENDS = """
[voyage]
days = 0.001
[simulation]
baselines = false
[layout]
file = "p.csv"
links = "l.csv"
[[gateways]]
name = "<script>"
[[gateways]]
name = "=1+1"
at_m = [9, 0, 0]
"""


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def ship(tmp_path_factory):
    """Its result and its folder, written as for a large one."""
    out = tmp_path_factory.mktemp("ship")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(voyage_page, "MANY_NODES", 20)
        for name, count in {"_LISTED_NODES": 12, "_MOST_TRACES": 20, "_TRACED_NODES": 14}.items():
            patch.setattr(voyage_page, name, count)
        return motekit.run("container-ship", overrides=SMALL_SHIP, out=out), out


def test_a_stack_loses_what_its_boxes_lose_one_by_one():
    radio = replace(RADIO, path_loss=PathLoss(shadowing_db=0), sensitivity_dbm=-1000)
    dice = random.Random(0)
    points = [(dice.uniform(-3, 15), dice.uniform(-2, 8), dice.uniform(-2, 8)) for _ in range(40)]
    points += [(1, 1, 1), (11, 1, 1)]
    boxes = [
        Obstacle((x, y, z), (x + 4, y + 2, z + 3), 7, 1.5)
        for x, y, z in product((0, 4, 8), (0, 2, 4), (0, 3))
    ]
    stacked = from_positions(points, radio, [Stack((0, 0, 0), (12, 6, 6), 7, 1.5, (3, 3, 2))], 0)
    for row, expected in zip(stacked, from_positions(points, radio, boxes, 0), strict=True):
        assert row == pytest.approx(expected)
    assert stacked[40][41] == pytest.approx(-(40.05 + 30 + 4 * 7 + 10 * 1.5))


def test_each_spare_route_is_the_best_without_the_relays_before_it():
    dice = random.Random(0)
    points = [(dice.uniform(0, 400), dice.uniform(0, 80), 0) for _ in range(50)]
    router = Router(RADIO, from_positions(points, RADIO, [], 0))
    found = {a: router.routes(a, [0]).get(0, []) for a in range(1, 50)}
    assert sum(map(len, found.values())) > 60
    for source, routes in found.items():
        graph = router._graph.copy()
        for relays in routes:
            path = [source, *relays, 0]
            assert path == nx.dijkstra_path(graph, source, 0)
            graph.remove_edges_from(pairwise(path))
            graph.remove_nodes_from(relays)
        assert len(routes) in (0, 3) or not nx.has_path(graph, source, 0)


def test_the_built_in_ship_has_thousands_of_nodes_and_several_gateways():
    stacks = Scenario.load("container-ship", {}).stacks
    assert math.prod(stacks.counts) * stacks.nodes_per_container >= 2000
    assert stacks.bays > 1


def test_a_node_stands_in_the_container_that_it_is_named_after(ship):
    for node in ship[0].nodes:
        slot = (node["x_m"] // 12.19 + 1, node["y_m"] // 2.44 + 1, node["z_m"] // 2.59 + 1)
        assert node["container"] == "B{:.0f}-R{:.0f}-T{:.0f}".format(*slot) == node["name"][:-2]


def test_overlapping_failures_are_each_noticed_in_their_own_container(ship):
    mission = ship[0].mission
    incidents = mission["plans"]["negotiated"]["incidents"]
    assert [i["noticed_by"][:-2] for i in incidents] == ["B1-R1-T1", "B2-R3-T1"]
    assert {alarm["node"][:-2] for alarm in mission["alarms"]} == {"B1-R1-T1", "B2-R3-T1"}
    # The top of the load rises by 46 (1 - exp(-t / 1 h)) degrees, and the limit is 3 above.
    due_s = -3600 * math.log(1 - 3 / 46)
    for incident in incidents:
        assert incident["limit_crossed_after_s"] == pytest.approx(due_s, abs=100)
        assert due_s - 100 < incident["noticed_after_s"] < due_s + 200


def test_a_large_report_keeps_to_the_notable_nodes(ship):
    result, out = ship
    page = (out / "report.html").read_text("utf-8")
    worst = min(result.nodes, key=lambda node: node["lifetime_days"])["name"]
    notable = {worst, *(alarm["node"] for alarm in result.mission["alarms"])}
    listed = {node["name"] for node in result.nodes if f"<td>{node['name']}</td>" in page}
    traced = {row["node"] for row in table(out / "temperature.csv")}
    assert notable <= listed <= traced
    assert (len(listed), len(traced), len(table(out / "nodes.csv"))) == (12, 14, 36)
    served = sum(node["gateway"] == "B2" for node in result.nodes)
    assert f"<td>B2</td><td>{served}</td>" in page


def test_a_ships_settings_load_again(ship):
    again = Scenario.model_validate(ship[0].settings)
    assert again.as_settings() == ship[0].settings


@pytest.fixture
def two_ends(write):
    """A chain between two gateways. Node a stands by the far one, which it cannot hear."""
    write("p.csv", "name,x,y\n<script>,0,0\na,8,0\nb,2,0\nc,3,0\ngateway2,4,0")
    chain = pairwise(["<script>", "a", "b", "c", "gateway2", "=1+1"])
    write("l.csv", "from,to,prr\n" + "".join(f"{a},{b},1\n" for a, b in chain))
    return write("s.toml", TWO_ENDS)


def test_a_node_reports_to_the_gateway_with_the_best_route(two_ends, tmp_path):
    result = motekit.run(two_ends, out=tmp_path / "out")
    assert {node["name"]: (node["gateway"], node["hops"]) for node in result.nodes} == {
        "a": ("<script>", 1),
        "b": ("<script>", 2),
        "c": ("=1+1", 2),
        "gateway2": ("=1+1", 1),
    }
    assert [gateway["x_m"] for gateway in result.mission["gateways"]] == [0, 9]
    assert "<script>" not in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert table(tmp_path / "out" / "nodes.csv")[-1]["gateway"] == "'=1+1"


def test_alarms_arrive_at_that_gateway(two_ends):
    hot = {"voyage.days": 0.01, "events": [FAILURE | {"day": 0}]}
    deployment = Deployment(Scenario.load(str(two_ends), hot), 0)
    voyage = Voyage(deployment, Script(deployment), None)
    assert voyage.sail(lambda share: None) is None
    arrivals = {r.event[1]: r.address for r in voyage.world.log if r.event[0] == "alarm"}
    assert arrivals == {0: 4, 1: 4, 2: 5, 3: 5}


def alarms_by_gateway(two_ends, events, dead=()):
    hot = {"voyage.days": 0.2, "events": [FAILURE | {"day": 0.01}, *events]}
    deployment = Deployment(Scenario.load(str(two_ends), hot), 0)
    voyage = Voyage(deployment, Script(deployment), None)
    for address in dead:
        voyage.world.after(1, lambda _, mote=voyage.world.motes[address]: mote.crash())
    assert voyage.sail(lambda share: None) is None
    found = {}
    for _, gateway, event in voyage.world.log:
        if event[0] in ("alarm", "clear"):
            found.setdefault(event[1], []).append((event[0], gateway))
    return found


def test_the_nodes_of_a_dead_gateway_turn_to_the_other(two_ends):
    found = alarms_by_gateway(two_ends, [], dead=[4])
    assert found == {node: [("alarm", 5), ("clear", 5)] for node in range(4)}


def test_so_does_a_node_whose_way_to_its_own_is_cut(two_ends):
    found = alarms_by_gateway(two_ends, [{"kind": "node_death", "node": "a", "day": 0}])
    assert found[1] == [("alarm", 5), ("clear", 5)]


def test_a_node_that_lost_every_gateway_leaves_no_alarm_standing(two_ends):
    cut = {"kind": "partition", "nodes": ["b"], "day": 0.005, "hours": 3.5}
    heard = alarms_by_gateway(two_ends, [cut], dead=[4])[1]
    assert (heard[0], heard[-1]) == (("alarm", 5), ("clear", 5))


@pytest.mark.parametrize("command", [["hil"], ["flash", "--dry-run", "--port", "none"]])
def test_boards_refuse_several_gateways(command, cli):
    done = cli(*command, "container-ship")
    assert done.code == 2
    assert "8 gateways, and a fleet of boards has one" in done.err


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[stacks]\n[layout]\nnodes = 9", "layout.nodes does not go with stacks"),
        ("[stacks]\nbays = 100\nrows = 100", "40,000 nodes"),
        ('[[gateways]]\nname = "aft"', "gateways.0: 'aft' has no position"),
        ('[[gateways]]\nname = "7"\nat_m = [0, 0, 0]', "'7' is used twice"),
        ('[layout]\ngateway_m = [0, 0, 0]\n[[gateways]]\nname = "a"', "not both"),
        ('[stacks]\n[[events]]\nkind = "door"\nday = 1\ncontainer = "B2"', "from B1-R1-T1 to"),
        ('[[events]]\nkind = "door"\nday = 1\ncontainer = "B1-R1-T1"', "events.0: .* add .stacks"),
    ],
)
def test_bad_ships_are_explained(text, complaint, write):
    with pytest.raises(InputError, match=r"s\.toml.*" + complaint):
        motekit.run(write("s.toml", text))


@pytest.mark.parametrize(("period_s", "load"), [(0.5, "2.0"), (2, None)])
def test_a_fastest_plan_that_would_jam_the_channel_is_warned_of(period_s, load):
    # The gateway hears eight nodes, each for a wake interval of 125 ms in every period.
    changes = {"sharing.periods_s": [period_s], "obstacles": []}
    scenario = Scenario.load("container", SMALL_BOX | changes)
    warning = jam_warning(Deployment(scenario, 0))
    assert f"needs {load} times" in warning if load else warning is None
