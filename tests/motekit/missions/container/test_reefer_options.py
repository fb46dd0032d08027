"""`reefer` with shared readings, on Wi-Fi, and in deep sleep."""

import pytest

import motekit

NEAR = {"layout.nodes": 4, "layout.size_m": [2, 2, 2], "voyage.days": 0.25, "events": []}
NEAR |= {"simulation.baselines": False, "simulation.fast_forward": False}


def run(changes):
    result = motekit.run("reefer", overrides=NEAR | changes)
    assert result.error is None
    return result


def test_sharing_narrows_the_estimate_at_the_price_of_its_gatherings():
    alone = run({})
    often, seldom = (run({"sharing.neighbours": 3, "sleep.talk_minutes": m}) for m in (8, 80))
    assert (
        often.mission["plans"]["negotiated"]["error_c"]
        < (seldom.mission["plans"]["negotiated"]["error_c"])
    )
    gathering_j = 4 * 84 * 3.8 / 1000  # four seconds of listening
    extra_j = (often.energy_j - alone.energy_j) / 4
    assert extra_j == pytest.approx(360 / 8 * gathering_j, rel=0.25)


@pytest.mark.parametrize("radio", ["espnow", "wifi-mqtt"])
def test_loggers_that_sleep_deeply_deliver_all_and_raise_their_alarm(radio):
    changes = {"hardware.radio": radio, "sharing.periods_s": [300], "faults.loss": 0.1}
    changes["events"] = [{"kind": "cooling_failure", "day": 0.05, "hours": 3}]
    light, deep = run(changes | {"sleep.relays": False}), run(changes | {"sleep.deep": True})
    record, alarms = deep.mission["record"], deep.mission["alarms"]
    assert record["taken"] == pytest.approx(4 * 72, abs=4)
    assert record["taken"] - record["delivered"] <= 4 * 5  # since each one's last report
    assert record["worst_date_error_s"] < 5
    assert sorted(alarm["node"] for alarm in alarms if alarm["raised"]) == ["1", "2", "3", "4"]
    assert max(alarm["time_s"] - alarm["at_s"] for alarm in alarms) < 60
    assert deep.lifetime_days > light.lifetime_days
