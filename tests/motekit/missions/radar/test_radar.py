import csv
import json
import math
import re
from itertools import product

import networkx as nx
import pytest

import motekit
from bench.suited import GENERAL
from firmware_py.apps.radar import coverage
from motekit import InputError
from motekit.missions.radar import optimum
from motekit.missions.radar.deployment import Deployment
from motekit.missions.radar.family import radar_problem
from motekit.missions.radar.scenario import RadarScenario
from support import ROOT

TWO = {"layout.columns": 6, "layout.rows": 2, "scanning.periods": 2}  # controllers
PATIENT = {"scanning.period_s": 900, "scanning.deadline_s": 800}
PAIR = {"layout.columns": 2, "layout.rows": 1, "weather.storms_per_radar": 0}


def run(*changes, **options):
    overrides = {key: value for change in changes for key, value in change.items()}
    return motekit.run("radar", overrides=overrides, **options)


def column(result, key):
    return [period[key] for period in result.mission["periods"]]


def storm(x_km, y_km, weight, **more):
    return {"x_km": x_km, "y_km": y_km, "radius_km": 0.5, "weight": weight, **more}


def test_the_default_beats_uncoordinated_radars_and_comes_near_the_optimum():
    result = run({"scanning.periods": 6}, seed=1)
    mission = result.mission
    assert (result.status, len(result.assignment), len(result.nodes)) == ("finished", 64, 4)
    for period in mission["periods"]:
        assert period["uncoordinated"] < period["scanned"] <= period["optimum"] < period["weight"]
    gap = mission["optimum_share"] - mission["uncoordinated_share"]
    assert mission["optimum_share"] - mission["scanned_share"] < gap / 3
    assert (result.cost, result.bound) == tuple(
        sum(column(result, key)) for key in ("scanned", "optimum")
    )
    assert sum(column(result, "frames")) == result.frames
    assert sum(column(result, "energy_j")) == pytest.approx(result.energy_j)
    assert len(set(column(result, "beams"))) > 1


def test_two_radars_share_the_work_as_worked_out_by_hand():
    # Alone, both take the heavy storm: 8 in full. Together: three quarters of 8 and of 6.
    storms = [storm(5, 0, 8), storm(15, 0, 6)]
    result = run(PAIR, {"scanning.periods": 1, "storms": storms})
    (period,) = result.mission["periods"]
    assert [period[key] for key in ("weight", "uncoordinated", "scanned", "optimum")] == [
        *(14, 8, 10.5, 10.5)
    ]
    assert (period["uncoordinated_beams"], result.assignment) == ("EW", {"r1_1": "E", "r2_1": "E"})


def test_a_beam_follows_a_storm_until_it_is_out_of_range():
    passing = storm(-6, 2, 4, velocity_kmh=[360, 0])  # 6 km a period
    timing = {"scanning.periods": 4, "scanning.period_s": 60, "layout.columns": 1}
    result = run(PAIR, timing, {"storms": [passing]})
    assert column(result, "beams")[:3] == ["W", "N", "E"]
    assert column(result, "scanned_share") == [0.75, 0.75, 0.75, None]


def test_a_storm_across_a_sectors_edge_is_shared_as_its_area_is():
    for offset in (0, 0.3, -0.5):  # of its centre from the edge, in radii
        shift_m = round(offset * 1000 * math.sqrt(2))
        ((_, sectors),) = coverage.views((5000, 5000 + shift_m, 1000, 1), [(0, 0, 0)], 10_000)
        segment = (math.acos(offset) - offset * math.sqrt(1 - offset**2)) / math.pi
        assert sectors[1].bit_count() / 16 == pytest.approx(segment, abs=0.08)
        assert sectors[0] | sectors[1] == 0xFFFF


@pytest.mark.parametrize("seed", range(3))
def test_the_integer_programme_and_the_tables_agree_with_brute_force(seed):
    small = {"layout.columns": 3, "layout.rows": 2, "scanning.periods": 1}
    scenario = RadarScenario.load("radar", small | {"weather.storms_per_radar": 2})
    (sky,) = Deployment(scenario, seed).skies
    for each in sky:
        radars = [radar for radar, _ in each.seen]
        plans = (dict(zip(radars, p, strict=True)) for p in product(range(4), repeat=len(radars)))
        table = [coverage.worth(each.weight, each.seen, plan) for plan in plans]
        assert list(coverage.utilities(each.weight, each.seen)) == table
    working = [0, 1, 2, 4, 5]
    plans = [dict(zip(working, plan, strict=True)) for plan in product(range(4), repeat=5)]
    best = max(sum(coverage.worth(s.weight, s.seen, plan) for s in sky) for plan in plans)
    assert optimum.best_worth(sky, working) == best


def test_an_optimum_that_is_not_proved_is_null(monkeypatch):
    monkeypatch.setattr(optimum, "_MOST_PATCHES", 3)
    result = run(TWO)
    assert (result.bound, result.mission["optimum_share"]) == (None, None)
    assert "too hard to prove in 2 of 2" in result.notes[0]


@pytest.mark.parametrize("algo", GENERAL)
def test_every_algorithm_finishes_with_no_global_knowledge(algo):
    result = run(TWO, PATIENT, {"layout.columns": 5, "simulation.optimum": False}, algo=algo)
    assert (result.error, result.mission["deadline_misses"]) == (None, 0)
    assert result.messages > 0


@pytest.mark.parametrize(
    "params",
    [
        {},
        {"decomposition": "mva-lazy"},
        {"decomposition": "mva-eager"},
        {"decomposition": "mva-eager", "local_solver": "numpy"},
    ],
    ids=str,
)
def test_dpop_meets_the_integer_programme_under_each_decomposition(params):
    dense = {"weather.storms_per_radar": 2, "faults.loss": 0.1, "negotiation.algorithm": "dpop"}
    result = run(TWO, PATIENT, dense, {"negotiation.params": params}, seed=2)
    assert column(result, "scanned") == column(result, "optimum")
    assert (result.internal_messages > 0) == (not params)


def test_a_missed_deadline_falls_back_on_a_plan_no_worse_than_uncoordinated():
    for algo in ("hush", "dsa", "cocoa"):
        rushed = {"scanning.deadline_s": 0.001, "scanning.period_s": 120, "layout.columns": 4}
        result = run(TWO, rushed, {"scanning.periods": 4}, algo=algo)
        assert result.mission["deadline_misses"] == result.nodes[0]["deadline_misses"] > 2
        for period in result.mission["periods"]:
            assert period["scanned"] >= period["uncoordinated"]
        assert "seldom finishes" in result.notes[0]


def test_a_table_that_does_not_fit_is_a_note_and_the_radars_still_scan():
    tight = {"negotiation.params.memory_kb": 12, "scanning.periods": 1}
    result = run(tight, {"simulation.optimum": False}, algo="dpop")
    assert "dpop needs" in result.notes[0]
    assert (result.status, "-" in column(result, "beams")[0]) == ("finished", False)


def test_the_others_plan_round_a_dead_controller_until_it_reboots():
    events = [
        {"kind": "node_death", "time_s": 14, "node": "c2"},
        {"kind": "reboot", "time_s": 47, "node": "c2"},
    ]
    result = run(TWO, {"scanning.periods": 5, "events": events}, algo="dpop", seed=2)
    assert column(result, "down") == [[], ["c2"], ["c2"], [], []]
    assert column(result, "late") == [[], ["c1"], [], [], []]  # it takes a period to notice
    assert column(result, "beams")[2].endswith("----")
    scanned, best = column(result, "scanned"), column(result, "optimum")
    assert (scanned[2], scanned[4], result.lost) == (best[2], best[4], ["c2"])


def test_controllers_find_each_other_after_delivery_has_given_up():
    cut = {"kind": "partition", "time_s": 100, "duration_s": 700, "nodes": ["c1"]}
    timing = {"scanning.periods": 12, "scanning.period_s": 90, "weather.speed_kmh": [0, 0]}
    lasting = {"weather.life_minutes": [1e5, 1e5], "weather.storms_per_radar": 3}
    result = run(TWO, timing, lasting, {"events": [cut]}, algo="dpop", seed=2)
    scanned, best = column(result, "scanned"), column(result, "optimum")
    assert scanned[5] < best[5]
    assert (scanned[-1], result.lost) == (best[-1], ["c1", "c2"])


def test_a_position_file_of_the_grid_gets_the_grids_controllers_and_range(write):
    rows = [f"r{x + 1}_{y + 1};{x * 10_000},0;{y * 10_000}" for y in range(8) for x in range(8)]
    path = write("radars.csv", "\r\n".join(["Our radars", "Name;X;Y", *rows]).encode("utf-16"))
    listed, gridded = (
        Deployment(RadarScenario.load("radar", {"scanning.periods": 1} | more), 0).site
        for more in ({"layout.file": path}, {})
    )
    assert (sorted(listed.radars), listed.range_m) == (sorted(gridded.radars), gridded.range_m)
    assert gridded.neighbours[0] == [1, 2, 3]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"scanning.period_s": 4}, r"deadline_s \(5\) should be less than period_s"),
        ({"scanning.dedline_s": 4}, "Did you mean 'deadline_s'"),
        ({"layout.range_km": 30}, "radars see one storm.*Lower layout.range_km"),
        ({"layout.range_km": 14}, "tables take .* KB on controller c.*raspberry-pi-4"),
        ({"layout.columns": 400}, "2,500 at most"),
        ({"scanning.periods": 10_000, "weather.storms_per_radar": 9}, "storms times periods"),
        ({"events": [{"kind": "reboot", "time_s": 1, "node": "c9"}]}, "no controller 'c9'"),
        ({"events": [{"kind": "reboot", "time_s": 1, "duration_s": 2}]}, "takes node, not dur"),
        ({"hardware.radio": "ideal"}, "Name a real radio"),
        ({"negotiation.params.decomposition": "compilation"}, "4,294,967,296 rows on node c1"),
    ],
)
def test_bad_settings_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        run({"scanning.periods": 2}, changes)


def test_positions_in_the_wrong_unit_and_a_misspelt_mission_are_refused(write):
    with pytest.raises(InputError, match=r"puts radars 30 m apart.*in metres"):
        run({"layout.file": write("km.csv", "x,y\n0,0\n30,0\n")})
    with pytest.raises(InputError, match="Did you mean 'radar'"):
        motekit.run(write("s.toml", 'mission = "rader"'))


def test_the_command_writes_a_report_in_which_names_stay_text(cli, write, tmp_path):
    write("radars.csv", 'name,x,y\n"</script><b>",0,0\n=1+1,9000,0\n')
    assert cli("init", "radar").code == 0
    changes = ["--set", "layout.file=radars.csv", "--set", "scanning.periods=3"]
    done = cli("run", "radar.toml", *changes, "--json")
    folder = tmp_path / "out" / "radar"
    assert (done.code, done.json) == (0, json.loads((folder / "result.json").read_text()))
    page = (folder / "report.html").read_text("utf-8")
    data = json.loads(re.search(r'id="frames"[^>]*>(.*?)</script>', page)[1])
    assert [radar[0] for radar in data["radars"]] == ["</script><b>", "=1+1"]
    periods = done.json["mission"]["periods"]
    assert [frame["beams"][0] for frame in data["frames"]] == [p["beams"] for p in periods]
    assert not re.search(r'(src|href)="(?!#|data:)', page)
    for name, count in (("periods.csv", 3), ("nodes.csv", 1)):
        assert len(list(csv.DictReader((folder / name).read_text().splitlines()))) == count


def test_an_algorithm_that_raises_fails_the_run_and_still_leaves_a_report(cli, write, tmp_path):
    lines = ["from firmware_py import Algorithm", "class A(Algorithm):", " def on_start(s): 1 / 0"]
    done = cli("run", "radar", "--algo", write("a.py", "\n".join(lines)))
    assert (done.code, "line 3: ZeroDivisionError" in done.out) == (1, True)
    assert "The run failed" in (tmp_path / "out" / "radar" / "report.html").read_text("utf-8")


def test_compare_ranks_by_the_weight_scanned(cli):
    changes = [word for key, value in TWO.items() for word in ("--set", f"{key}={value}")]
    algos = "dsa:cycles=1,dpop:decomposition=mva-lazy"
    done = cli("compare", "radar", "--algo", algos, "--seed", 2, "--jobs", 1, *changes, "--json")
    best = done.json["contenders"][0]
    assert (done.json["objective"], best["algo"]) == ("max", "dpop")
    assert best["cost"]["mean"] == run(TWO, seed=2).bound
    assert "do not mix" in cli("sweep", "radar", "container").err


def test_the_generator_stops_at_the_first_storm_that_links_every_radar():
    problem = radar_problem(8, 4, 5)
    assert [variable.agent for variable in problem.variables] == ["c1"] * 16 + ["c2"] * 16
    assert max(len(constraint.scope) for constraint in problem.constraints) == 4
    graph, connected = nx.empty_graph(32), []
    for constraint in problem.constraints:
        nx.add_path(graph, constraint.scope)
        connected.append(nx.is_connected(graph))
    assert connected[-2:] == [False, True]


def test_every_key_is_documented():
    schema = RadarScenario.model_json_schema()
    keys = {key for model in [schema, *schema["$defs"].values()] for key in model["properties"]}
    mission = run(TWO).mission
    text = (ROOT / "docs" / "radar.md").read_text("utf-8")
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", text))))
    assert {*keys, *mission, *mission["periods"][0]} - words == set()
