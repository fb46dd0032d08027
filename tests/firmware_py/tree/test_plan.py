"""The negotiated tree, and the fixed one that it is set beside."""

from collections import Counter
from itertools import product

import pytest

import motekit
from motekit.missions.container.reefer.fleet import Fleet
from motekit.missions.container.scenario import load_scenario
from support.trees import CHAIN, DIAMOND, Tree

RELAYS = ("r1", "r2", "r3")
DEEP_DIAMOND = DIAMOND.replace("gateway-r", "a-r") + " gateway-a"


@pytest.mark.parametrize("algo", ["hush", "cocoa"])
def test_three_leaves_share_one_relay_and_spare_the_emptier_batteries(tmp_path, algo):
    tree = Tree(tmp_path, DIAMOND, boot=False, negotiation__algorithm=algo)
    for name in ("r1", "r3"):
        tree[name].supply.leaked_mc = tree[name].supply.capacity_mc / 2
    for mote in tree.world.motes:
        mote.boot()
    tree.run(25)
    assert [tree.parent(name) for name in "xyz"] == ["r2"] * 3
    assert all(tree[name].counters().messages for name in "xyz")


@pytest.mark.slow
@pytest.mark.parametrize("algo", ["hush", "cocoa"])
def test_relay_duty_goes_round_and_outlasts_the_fixed_tree(tmp_path, algo):
    overrides = Tree(tmp_path, DEEP_DIAMOND, boot=False).overrides | {"voyage.days": 30}
    gains = []
    for seed in range(3):
        result = motekit.run("reefer", algo=algo, overrides=overrides, seed=seed)
        # Two of the six plans each; a local search sometimes opens a second relay as well.
        assert all(0.3 < n["relay_share"] < 0.55 for n in result.nodes if n["name"] in RELAYS)
        plans = result.mission["plans"]
        gains.append(plans["negotiated"]["lifetime_days"] / plans["fixed"]["lifetime_days"])
    assert min(gains) > 1.05
    assert sum(gains) / 3 > 1.1


def test_the_fixed_plan_keeps_to_its_tree_and_sends_no_negotiation(tmp_path):
    tree = Tree(tmp_path, DEEP_DIAMOND, fixed=True).run(60)
    places = tree.fleet.network.fixed_tree()
    assert {a: tree.world.motes[a].facts()["parent"] for a in places} == {
        a: place.parent for a, place in places.items()
    }
    assert not any(mote.counters().messages for mote in tree.world.motes)


@pytest.mark.parametrize("seed", range(5))
def test_no_shortest_path_tree_beats_the_fixed_one(seed):
    scenario = load_scenario("reefer", {"layout.nodes": 9, "layout.size_m": [10, 2, 2]})
    network = Fleet(scenario, seed).network
    links, places = network.site.links, network.fixed_tree()

    def level(node):
        return 1 + level(places[node].parent) if node in places else 0

    def worst_mc(parents):
        def load(node):
            return 1 + sum(load(child) for child in parents if parents[child] == node)

        loads = {n: [load(c) for c in parents if parents[c] == n] for n in parents}
        return max(network.charges.period_mc(level(n), loads[n]) for n in parents)

    choices = [
        {places[n].parent}
        | {
            o
            for o, dbm in links[n].items()
            if dbm >= -92 and level(o) == level(n) - 1 and (o in places or o == 9)
        }
        for n in places
    ]
    best_mc = min(worst_mc(dict(zip(places, each, strict=True))) for each in product(*choices))
    assert max(map(level, places)) >= 3
    assert worst_mc({n: place.parent for n, place in places.items()}) <= 1.02 * best_mc


def test_the_model_behind_the_costs_is_near_the_meter(tmp_path):
    tree = Tree(tmp_path, CHAIN, fixed=True).run(60)
    network, drains_ma = tree.fleet.network, tree.mean_ma(12 * 60)
    floor_ma = network.capacity_mc / tree.fleet.lone_logger_days() / 86_400
    for name, level, loads in (("a", 1, [2]), ("b", 2, [1]), ("c", 3, [])):
        expected_ma = network.charges.period_mc(level, loads) / 80
        assert drains_ma[name] - floor_ma == pytest.approx(expected_ma, rel=0.2)


def test_send_on_delta_keeps_its_bound_with_fewer_records(tmp_path):
    events = [{"kind": "door", "day": 0.05, "hours": 0.5}]
    changes = {"logging__delta_c": 1.5, "logging__period_minutes": 60, "events": events}
    tree, samples = Tree(tmp_path, CHAIN, **changes), []
    sense = tree.world.sense
    tree.world.sense = lambda a, c, s: samples.append((s, a, sense(a, c, s))) or samples[-1][2]
    tree.run(240)
    logged = [(s, a, event[2] / 100) for s, a, event in tree.world.log if event[0] == "r"]
    for time_s, address, value_c in samples:
        last_c = [c for s, a, c in logged if a == address and s <= time_s][-1]
        assert abs(value_c - last_c) <= 1.505
    counts = Counter(address for _, address, _ in logged)
    assert 4 <= min(counts.values()) < max(counts.values()) < 48


@pytest.mark.slow
def test_fast_forward_is_near_the_full_run(tmp_path):
    """It samples: a node's lost beacons in the measured hours may be more or fewer than usual."""
    overrides = Tree(tmp_path, DEEP_DIAMOND, boot=False).overrides
    overrides |= {"voyage.days": 2, "faults.loss": 0.1, "simulation.baselines": False}
    full, quick = (
        motekit.run("reefer", overrides=overrides | {"simulation.fast_forward": ff})
        for ff in (False, True)
    )
    assert quick.mission["plans"]["negotiated"]["simulated_in_full_s"] < 86_400 / 2
    pairs = zip(full.nodes, quick.nodes, strict=True)
    errors = [abs(b["energy_j"] / a["energy_j"] - 1) for a, b in pairs]
    assert max(errors) < 0.05
    assert sum(errors) / len(errors) < 0.02
    record = full.mission["record"]
    assert record["taken"] == record["delivered"] == pytest.approx(7 * 576, abs=7)
    assert record["complete"]


@pytest.mark.parametrize("minutes", [41, 63, 85, 106])
def test_readings_still_on_their_way_at_the_end_of_a_voyage_are_collected(tmp_path, minutes):
    overrides = Tree(tmp_path, CHAIN, boot=False).overrides
    overrides |= {"voyage.days": minutes / 1440, "simulation.fast_forward": False}
    result = motekit.run("reefer", overrides=overrides)
    assert result.mission["record"]["complete"]
    assert result.mission["record"]["delivered"] == pytest.approx(3 * minutes / 5, abs=3)
    assert result.sim_time_s == pytest.approx(60 * minutes)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"hardware.radio": "ieee802154-lpl", "hardware.board": "nrf52840"}, "does not suit"),
        ({"sleep.period_s": 1}, "too short for 8 hops"),
        ({"negotiation.algorithm": "afb-bj"}, "Use hush or cocoa"),
    ],
)
def test_what_cannot_sleep_is_refused(changes, said):
    with pytest.raises(motekit.InputError, match=said):
        motekit.run("reefer", overrides=changes | {"layout.nodes": 3})
