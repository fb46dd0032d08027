import re

import pytest

import motekit
from bench.fast_forward import compare
from motekit import InputError
from support import SMALL_BOX


def run(events=(), **overrides):
    """Double underscores stand for the dots of a key."""
    dotted = {key.replace("__", "."): value for key, value in overrides.items()}
    return motekit.run(overrides=SMALL_BOX | {"events": list(events)} | dotted)


def reasons(result):
    return [negotiation["reason"] for negotiation in result.mission["negotiations"]]


@pytest.fixture(scope="module")
def default():
    return motekit.run("container")


@pytest.mark.slow
def test_the_default_plan_lasts_where_the_fastest_does_not_and_beats_the_slowest(default):
    plans = default.mission["plans"]
    negotiated, fastest, slowest = plans["negotiated"], plans["fastest"], plans["slowest"]
    assert (default.status, default.violations, len(default.nodes)) == ("finished", 0, 50)
    assert fastest["lifetime_days"] < 45 < default.lifetime_days < slowest["lifetime_days"]
    assert fastest["error_c"] < negotiated["error_c"] < slowest["error_c"]
    assert min(node["battery_left_share"] for node in default.nodes) > 0.05


@pytest.mark.slow
def test_the_default_voyage_notices_its_incidents_and_nothing_else(default):
    door, failure = default.mission["plans"]["negotiated"]["incidents"]
    for incident in (door, failure):
        assert incident["noticed_after_s"] == pytest.approx(
            incident["limit_crossed_after_s"], abs=300
        )
    days = {int(alarm["time_s"] / 86_400) for alarm in default.mission["alarms"]}
    assert days == {3, 21}
    (death,) = default.mission["deaths"]
    assert default.lost == [death["node"]]
    assert reasons(default) == ["start", "node lost"]


@pytest.mark.slow
def test_energy_and_battery_agree(default):
    usable_mc = 225 * 3600 * (1 - 0.4 * 38 / 40)  # a CR2032 at -18 C
    for node in default.nodes:
        used_mc = 1000 * node["energy_j"] / 3.0 + 3600 * node["self_discharge_mah"]
        assert used_mc == pytest.approx(usable_mc * (1 - node["battery_left_share"]))


DOOR, DEATH = {"kind": "door", "day": 0.05, "hours": 0.1}, {"kind": "node_death", "day": 0.1}


# 1.25 mAh is as tight as the default. On tighter ones a second round can reach another plan.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "battery_mah", "events"),
    [(0, 2.0, [DOOR, DEATH]), (1, 1.25, [DOOR, DEATH]), (2, 0.9, [DOOR]), (3, 0.6, [DOOR])],
)
def test_fast_forward_is_within_2_percent_at_every_node(seed, battery_mah, events):
    short = {"voyage.days": 0.25, "hardware.battery_mah": battery_mah, "events": events}
    errors, (fast, full) = compare(SMALL_BOX | short, seed)
    assert max(map(abs, errors)) < 0.02
    assert fast["simulated_in_full_s"] < full["simulated_in_full_s"] / 2
    assert full["simulated_in_full_s"] == 0.25 * 86_400
    assert full["measured_error_c"] == pytest.approx(full["error_c"], rel=0.2)


@pytest.mark.slow
def test_fast_forward_does_not_bring_alarms_early():
    short = {"voyage.days": 0.05, "events": [{"kind": "cooling_failure", "day": 0.02, "hours": 3}]}
    gaps_s = []
    for seed in range(8):
        fast, full = compare(SMALL_BOX | short, seed)[1]
        gaps_s.append(
            fast["incidents"][0]["noticed_after_s"] - full["incidents"][0]["noticed_after_s"]
        )
    assert abs(sum(gaps_s) / len(gaps_s)) < 60


def test_a_battery_that_falls_behind_is_saved_by_a_new_plan():
    result = run([{"kind": "battery_drain", "day": 10, "node": "3", "share": 0.4}])
    drained = result.nodes[2]
    assert "battery behind plan" in reasons(result)
    assert drained["final_period_s"] > drained["period_s"]
    assert result.mission["lasts"]


def test_the_cost_of_negotiating_is_not_taken_for_a_lasting_drain():
    short = {"voyage.days": 0.25, "hardware.battery_mah": 0.8, "events": [DOOR, DEATH]}
    for seed in range(3):
        assert reasons(motekit.run(overrides=SMALL_BOX | short, seed=seed)) == [
            "start",
            "node lost",
        ]


def test_a_reboot_and_a_healed_partition_each_bring_a_new_plan():
    cut = {"kind": "partition", "day": 20, "hours": 2, "nodes": ["1", "2"]}
    result = run([{"kind": "reboot", "day": 5}, cut], negotiation__algorithm="cocoa")
    assert reasons(result) == ["start", "node lost", "node lost", "node back"]
    assert result.mission["negotiations"][-1]["decided"] == 8
    assert [death["cause"] for death in result.mission["deaths"]] == ["reboot"]


@pytest.mark.parametrize("algorithm, params", [("sbb", {}), ("mgm", {"start": "sbb"})])
def test_an_exact_search_gives_up_long_before_the_voyage_ends(algorithm, params):
    result = run(negotiation__algorithm=algorithm, negotiation__params=params)
    (first,) = result.mission["negotiations"]
    assert (first["decided"], result.violations) == (8, 0)
    assert 120 <= first["duration_s"] < 240


@pytest.mark.slow
def test_every_remedy_for_an_impossible_voyage_works():
    result = run(voyage__days=300)
    assert (result.status, result.mission["lasts"]) == ("infeasible", False)
    shorter, larger, others = result.mission["remedies"]
    days = float(re.search(r"[\d.]+", shorter)[0])
    mah = float(re.search(r"[\d,]+", larger)[0].replace(",", ""))
    assert run(voyage__days=days).mission["lasts"]
    assert run(voyage__days=300, hardware__battery_mah=mah).mission["lasts"]
    assert not run(voyage__days=300, hardware__battery_mah=0.85 * mah).mission["lasts"]
    for battery in others.removeprefix("Another battery: ").rstrip(".").split(", "):
        assert run(voyage__days=300, hardware__battery=battery).mission["lasts"]


def test_a_gateway_out_of_reach_is_noted_and_does_not_drain_the_batteries():
    result = run([{"kind": "door", "day": 1}], layout__gateway_m=[900, 0, 0])
    assert "No radio route leads to the gateway" in result.notes[0]
    assert result.mission["plans"]["negotiated"]["incidents"][0]["noticed_after_s"] is None
    assert result.mission["lasts"]


def test_calling_a_lost_gateway_costs_less_than_the_rest_of_a_slow_nodes_work():
    slow = {"voyage__days": 0.1, "sharing__periods_s": [600], "simulation__fast_forward": False}
    silent, calling = (
        run(events, layout__gateway_m=[900, 0, 0], **slow)
        for events in ([], [{"kind": "door", "day": 0}])
    )
    assert silent.energy_j < calling.energy_j < 2 * silent.energy_j


def test_an_alarm_that_cannot_get_through_is_not_taken_for_the_steady_drain():
    calm, rough = (
        motekit.run(overrides={"layout.nodes": 4, "events": events}).mission["plans"]["slowest"]
        for events in ([], [{"kind": "node_death", "day": 0}, {"kind": "door", "day": 0}])
    )
    assert rough["lifetime_days"] == pytest.approx(calm["lifetime_days"], rel=0.1)


@pytest.mark.slow
def test_events_at_the_very_start_do_not_distort_the_steady_drain():
    far = {"layout__gateway_m": [900, 0, 0], "simulation__baselines": True}
    events = [{"kind": "node_death", "day": 0}, {"kind": "door", "day": 0}]
    calm, rough = (run(e, **far).mission["plans"]["slowest"] for e in ([], events))
    assert rough["mean_current_ma"] == pytest.approx(calm["mean_current_ma"], rel=0.4)


def test_listening_dominates_a_radio_that_is_always_on():
    node = run(hardware__radio="ieee802154", voyage__days=0.5).nodes[0]
    assert node["energy_by_state_j"]["listen"] > 0.95 * node["energy_j"]


def test_the_papers_set_up_runs():
    overrides = {"layout.nodes": 12, "simulation.baselines": False}
    result = motekit.run("container-paper", overrides=overrides)
    assert result.mission["lasts"]
    assert {round(1 / s) for s in result.assignment.values()} <= set(range(1, 12))


@pytest.mark.slow
def test_the_intel_lab_layout(peer_files):
    layout = peer_files / "layouts" / "intel-lab.txt"
    result = run(layout__file=layout, voyage__days=30)
    assert (len(result.nodes), result.mission["lasts"]) == (54, True)
    (note,) = result.notes  # the radio's 6.53 mA and the processor's 3.3, from a coin cell
    assert "draws up to 9.83 mA, and the battery is rated for 6.8 mA" in note


def test_a_scenario_finds_its_files_beside_itself(write):
    write("p.csv", "name,x,y\na,0,0\nb,1,0\nc,2,0\nGateway,0,1")
    write("l.csv", "from,to,prr\na,b,1\nb,c,1\nc,gateway,1")
    result = motekit.run(write("s.toml", '[layout]\nfile = "p.csv"\nlinks = "l.csv"'))
    assert [node["neighbours"] for node in result.nodes] == [["b"], ["a", "c"], ["b"]]
    assert result.mission["gateway_m"] == [0, 1, 0]


def test_an_alarm_finds_the_relay_that_is_left_behind_a_hub(write):
    write("p.csv", "name,x,y\ngateway,0,0\nhub,1,0\nbest,3,0\nother,3,1\nfar,11,0")
    ways = "gateway,hub,-60\nhub,best,-60\nbest,far,-60\nhub,other,-80\nother,far,-80"
    write("l.csv", "from,to,rssi_dbm\n" + ways)
    path = write("s.toml", '[layout]\nfile = "p.csv"\nlinks = "l.csv"')
    events = [{"kind": "node_death", "node": "best", "day": 0.02}, DOOR]
    result = motekit.run(path, overrides={"voyage.days": 0.1, "events": events})
    for plan in result.mission["plans"].values():
        assert plan["incidents"][0]["noticed_by"] == "far"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[voyage]\nday = 3", "unknown key 'voyage.day'. Did you mean 'days'"),
        ("[voyage]\ndays = -3", "voyage.days is -3"),
        ('[[events]]\nkind = "node_death"\nday = 1\nnode = "99"', "events.0: there is no node"),
        ('[[events]]\nkind = "door"\nday = 1\nnode = "1"', "not node"),
        ('[hardware]\nradio = "ideal"', "counts no energy"),
    ],
)
def test_bad_scenarios_are_explained(text, complaint, write):
    with pytest.raises(InputError, match=r"s\.toml.*" + complaint):
        motekit.run(write("s.toml", text))
