import random
from itertools import product

import numpy as np
import pytest

from firmware_py.apps.container.budget import FORBIDDEN, Budget
from firmware_py.apps.container.estimator import Estimator
from motekit.missions.container.model import steady_variance_c2
from simnet.cargo import correlations

PRIOR = 0.25 * correlations([(0, 0, 0), (1, 0, 0), (0, 2, 0), (3, 1, 1)], 6.0)
MEMORY_MS, NOISE_C = 1_800_000, 0.3


def test_the_estimator_is_the_textbook_kalman_filter():
    estimator = Estimator(PRIOR.tolist(), -18.0, MEMORY_MS, NOISE_C)
    dice, state, covariance, now_ms = random.Random(0), np.zeros(4), PRIOR.copy(), 0
    for _ in range(200):
        spot, step_ms, offset_c = dice.randrange(4), dice.randrange(60_000), dice.gauss(0.2, 0.2)
        now_ms += step_ms
        decay = np.exp(-step_ms / MEMORY_MS)
        state, covariance = decay * state, decay**2 * covariance + (1 - decay**2) * PRIOR
        gain = covariance[spot] / (covariance[spot, spot] + NOISE_C**2)
        state = state + gain * (offset_c - state[spot])
        covariance = covariance - np.outer(gain, covariance[spot])
        estimator.update(spot, offset_c - 18, now_ms)
        assert estimator.temperature_c == pytest.approx(state[0] - 18)
        assert estimator.variance_c2(now_ms) == pytest.approx(covariance[0, 0])


def test_the_estimator_follows_a_jump_that_its_model_rules_out():
    estimator = Estimator(PRIOR.tolist(), -18.0, MEMORY_MS, NOISE_C)
    for step in range(50):
        estimator.update(0, -18.0 if step < 49 else -5.0, 10_000 * step)
    assert estimator.temperature_c == pytest.approx(-5.0)


@pytest.mark.parametrize("periods_s", [(10, 10, 10, 10), (10, 20, 60, 600), (10, 600, 600, 600)])
def test_the_cost_model_predicts_the_filters_error(periods_s):
    estimator, variances = Estimator(PRIOR.tolist(), 0.0, MEMORY_MS, NOISE_C), []
    for time_s in range(4800):
        for spot, period_s in enumerate(periods_s):
            if time_s % period_s == 2 * spot:
                estimator.update(spot, 0.0, 1000 * time_s)
        variances.append(estimator.variance_c2(1000 * time_s + 500))
    predicted = steady_variance_c2(PRIOR, periods_s, MEMORY_MS / 1000, NOISE_C)
    assert np.mean(variances[2400:]) == pytest.approx(predicted, rel=0.03)


SEND_NA, HEAR_NA = [900, 400, 100, 10], [200, 90, 30, 3]
SETTINGS = {
    "fixed_na": 1000,
    "send_na": SEND_NA,
    "hear_na": HEAR_NA,
    "errors": dict.fromkeys((1, 2, 3), (0, 10, 30, 90)),
    "ceiling": 0,
    "battery_weight": 100,
    "reserve_permille": 100,
    "voyage_ms": 10**9,
}


@pytest.mark.parametrize("spare_na", [20, 200, 700, 1300])
def test_no_allowed_plan_overdraws_the_battery(spare_na):
    own, *pairs = (t for _, t in Budget(SETTINGS, 0, 0).tables(0, [1, 2, 3], spare_na))
    drains_na = [
        SEND_NA[rate] + sum(HEAR_NA[r] for r in theirs)
        for rate, *theirs in product(range(4), repeat=4)
        if FORBIDDEN
        not in [own[rate], *(t[4 * rate + r] for t, r in zip(pairs, theirs, strict=True))]
    ]
    assert spare_na / 2 < max(drains_na) <= spare_na
