import pytest

import motekit
from bench.tape import play, play_on_32_bits, recording
from firmware_py.net import codec
from motekit.missions.radar.campaign import Campaign
from motekit.missions.radar.deployment import Deployment
from motekit.missions.radar.scenario import RadarScenario
from support.stack import deepest_call

TWO = {"layout.columns": 6, "layout.rows": 2, "scanning.periods": 2, "weather.storms_per_radar": 2}
QUICK = TWO | {"scanning.period_s": 1.5, "scanning.deadline_s": 1, "hardware.radio": "serial"}


def taped(algo, changes):
    with recording() as tapes:
        motekit.run("radar", algo=algo, overrides=TWO | {"simulation.optimum": False} | changes)
    return tapes, [line for tape in tapes for line in tape.outputs]


@pytest.mark.parametrize(
    ("algo", "decomposition"), [("hush", "pseudo-agents"), ("mgm", "mva-lazy")]
)
def test_controllers_send_the_same_bytes_on_micropython(algo, decomposition, micropython, tmp_path):
    rough = {"faults.loss": 0.3, "events": [{"kind": "reboot", "time_s": 0.3}]}
    rough |= {"negotiation.params.decomposition": decomposition, "scanning.deadline_s": 1}
    tapes, expected = taped(algo, rough)
    assert sum("'scan'" in line for line in expected) == 4
    assert play(tapes, tmp_path) == expected


def test_long_distances_are_the_same_with_31_bit_integers(tmp_path):
    far = {"layout.spacing_km": 200, "weather.radius_km": [30, 80], "scanning.periods": 1}
    tapes, _ = taped("hush", far)
    assert play_on_32_bits(tapes[1:], tmp_path) == tapes[1].outputs


def test_a_controller_is_told_only_of_its_own_part_of_the_sky():
    deployment = Deployment(RadarScenario.load("radar", {"layout.columns": 20}), 0)
    told = codec.decode(deployment.provisions()[0])[1]["radar"]
    assert len(told["places"]) == 5 * 5
    assert 0 < len(told["tracks"]) / 26 < len(deployment.tracks) / 4


def test_a_controller_whose_clock_is_behind_keeps_early_messages():
    campaign = Campaign(Deployment(RadarScenario.load("radar", TWO, "mgm"), 2))
    late = campaign.world.motes[1]
    late.clock_ms = lambda: max(0, campaign.world.mission_us // 1000 - 700)
    assert campaign.simulate(lambda _: None) is None
    scans = [event for _, _, event in campaign.world.log if event[:2] == ("scan", 1)]
    assert [agreed_ms is not None for *_, agreed_ms in scans] == [True, True]


@pytest.mark.parametrize("decomposition", ["pseudo-agents", "mva-lazy"])
def test_calls_nest_no_deeper_than_a_picos_stack_allows(decomposition):
    changes = {"security.authenticate": True, "negotiation.params.decomposition": decomposition}
    campaign = Campaign(Deployment(RadarScenario.load("radar", TWO | changes), 0))
    assert 10 < deepest_call(lambda: campaign.simulate(lambda _: None)) <= 21


def test_boards_in_the_loop_find_the_optimum(motekit_hil, micropython, tmp_path):
    one = QUICK | {"scanning.periods": 1, "scanning.period_s": 3, "scanning.deadline_s": 2}
    result = motekit_hil("radar", algo="dpop", overrides=one, out=tmp_path)
    assert [node["runtime"] for node in result.nodes] == ["micropython"] * 2
    assert 0 < result.cost <= result.bound
    assert result.cost == result.bound or result.mission["deadline_misses"]  # on a busy computer
    assert result.mission["periods"][0]["frames"] > 0
    assert "2 of 2 nodes on boards" in (tmp_path / "report.html").read_text("utf-8")


def test_flashed_boards_scan_under_a_gateway(rig):
    fleet = rig(["serial"] * 2, source="radar", set=QUICK, flash=False)
    for number, entry in enumerate(fleet.entries, start=1):
        entry["node"] = f"c{number}"
    fleet.edit()
    assert fleet.flash() == []
    result = fleet.gateway()
    first, _ = result.mission["periods"]
    assert (first["down"], first["frames"], len(first["beams"].strip("-"))) == ([], None, 12)
    assert first["scanned"] > first["uncoordinated"] or first["late"]
    assert result.messages > 0
