"""The plans of one run: what they share, which are chosen, and what is said of them."""

import statistics
from copy import deepcopy

import pytest

import motekit
from motekit.missions.container import wording
from motekit.missions.container.deployment import Deployment
from motekit.missions.container.scenario import Scenario
from motekit.missions.container.script import Script
from motekit.missions.container.voyage import Voyage
from support import SMALL_BOX

FAILURE = {"kind": "cooling_failure", "day": 2.3, "hours": 3}
SHORT = SMALL_BOX | {"voyage.days": 3, "events": [FAILURE], "simulation.baselines": True}


def deploy(seed=0, **changes):
    return Deployment(Scenario.load("container", SHORT | changes), seed)


@pytest.fixture(scope="module")
def result():
    return motekit.run(overrides=SHORT)


def test_sensor_noise_has_its_stated_size_and_is_independent():
    script = Script(deploy())
    times_s = range(0, 30_000, 10)
    first, second = (
        [script.reading(a, t) - script.cargo.at(t)[a] for t in times_s] for a in (0, 1)
    )
    assert statistics.fmean(first) == pytest.approx(0, abs=0.02)
    assert statistics.stdev(first) == pytest.approx(0.3, rel=0.05)
    assert abs(statistics.correlation(first, second)) < 0.06
    assert abs(statistics.correlation(first[1:], first[:-1])) < 0.06


def test_every_plan_takes_the_same_readings_at_the_same_moments():
    deployment, seen = deploy(), []
    for rate in (None, 0, 4):
        script, readings = Script(deployment), {}
        voyage = Voyage(deployment, script, rate)

        def sense(address, channel, time_s, sense=voyage.world.sense, readings=readings):
            return readings.setdefault((address, time_s), sense(address, channel, time_s))

        voyage.world.sense = sense
        voyage.sail(lambda share: None)
        seen.append({key: c for key, c in readings.items() if key[1] > 86_400})
    for readings in seen[1:]:
        common = readings.keys() & seen[0].keys()
        assert len(common) > len(readings) / 2
        assert all(readings[key] == seen[0][key] for key in common)


@pytest.mark.parametrize("seed", range(4))
def test_plans_with_the_same_rates_alarm_alike(seed):
    plans = motekit.run(overrides=SHORT | {"sharing.periods_s": [10]}, seed=seed).mission["plans"]
    ours, theirs = (plans[p]["incidents"][0]["noticed_after_s"] for p in ("negotiated", "fixed"))
    assert ours == pytest.approx(theirs, abs=25)  # two samples


def test_sharing_once_a_day_is_not_simulated_day_by_day():
    rare = {"sharing.periods_s": [10, 86_400], "sharing.battery_weight": 1000, "voyage.days": 30}
    result = motekit.run(overrides=SHORT | rare | {"events": [{"kind": "node_death", "day": 2}]})
    plans = result.mission["plans"]
    assert set(result.assignment.values()) == {86_400}
    assert max(plan["simulated_in_full_s"] for plan in plans.values()) < 86_400 / 4
    silent_ma = plans["unshared"]["mean_current_ma"]
    assert plans["slowest"]["mean_current_ma"] == pytest.approx(silent_ma, rel=0.05)
    assert any("did not wait" in note for note in result.notes)


@pytest.mark.parametrize("weight", [0, 0.2, 3])
def test_with_charge_to_spare_the_single_rate_is_the_problems_best(weight):
    deployment = deploy(**{"sharing.battery_weight": weight, "voyage.days": 20})
    problem = deployment.problem("plan")
    costs = [
        problem.evaluate({variable.name: period_s for variable in problem.variables})[0]
        for period_s in deployment.periods_s
    ]
    assert deployment.best_single_rate() == costs.index(min(costs))
    assert deployment.single_rate_cost(2) == pytest.approx(costs[2], abs=len(problem.constraints))


def test_on_a_tight_battery_the_single_rate_is_the_fastest_that_keeps_the_reserve():
    deployment = deploy(**{"sharing.battery_weight": 0, "voyage.days": 70, "events": []})
    rate, left = deployment.best_single_rate(), []
    for each in (rate - 1, rate):
        voyage = Voyage(deployment, Script(deployment), each)
        voyage.sail(lambda share: None)
        left.append(min(voyage.logbook.entries[-1].battery_share))
    assert rate > 0
    assert left[0] < 0.1 <= left[1]


def test_without_sharing_the_error_is_a_lone_filters_and_without_a_radio_life_is_longer(result):
    plans = result.mission["plans"]
    unshared = plans["unshared"]
    assert unshared["error_c"] == pytest.approx(deploy().lone_variance_c2 ** 0.5, rel=0.05)
    assert unshared["incidents"][0]["noticed_after_s"] is not None
    assert plans["slowest"]["lifetime_days"] < unshared["lifetime_days"]
    assert unshared["lifetime_days"] < result.mission["lone_logger_days"]


def test_a_lone_logger_is_a_silent_node_less_its_listening():
    calm = motekit.run(overrides=SHORT | {"events": []})
    plan = calm.mission["plans"]["unshared"]
    listening_ma = 1000 * plan["energy_by_state_j"]["listen"] / 3.0 / plan["powered_s"]
    share = 1 - listening_ma / plan["mean_current_ma"]
    assert calm.mission["lone_logger_days"] == pytest.approx(
        plan["lifetime_days"] / share, rel=0.05
    )


def test_equal_plans_are_simulated_once(monkeypatch):
    sailed, sail = [], Voyage.sail
    monkeypatch.setattr(Voyage, "sail", lambda *both: sailed.append(both[0]) or sail(*both))
    result = motekit.run(overrides=SHORT | {"sharing.periods_s": [60], "events": []})
    assert (len(result.mission["plans"]), len(sailed)) == (5, 3)


@pytest.mark.parametrize(
    ("ours", "words"),
    [
        ((True, 51, 0.1), "gains nothing here: a fixed 20 s does as well."),
        ((True, 40, 0.1), "gains nothing here: a fixed 20 s does better."),
        ((False, 2, 0.05), "gains nothing here: a fixed 20 s lasts the voyage."),
        ((True, 60, 0.09), "negotiation gives 20% longer life and 10% less error."),
        ((True, 40, 0.09), "gives 10% less error, at the price of 20% shorter life."),
    ],
)
def test_the_verdict_weighs_negotiation_against_the_single_rate(ours, words, result):
    result = deepcopy(result)
    plans = result.mission["plans"]
    plans["fixed"] |= {"period_s": 20, "lasts": True, "lifetime_days": 50, "error_c": 0.1}
    plans["negotiated"] |= dict(zip(("lasts", "lifetime_days", "error_c"), ours, strict=True))
    assert wording.verdict(result).endswith(words)


def test_negotiation_pays_when_a_battery_is_damaged():
    drain = {"kind": "battery_drain", "day": 10, "node": "3", "share": 0.5}
    result = motekit.run(overrides=SHORT | {"voyage.days": 45, "events": [drain]})
    assert "Negotiation pays" in wording.verdict(result)
