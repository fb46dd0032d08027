import random

import pytest

from motekit.core.profiles import load_profile
from simnet.medium import Medium
from simnet.radio import Radio

RADIO = load_profile(Radio, "ieee802154")


def heard(first_dbm, second_dbm, gap_us, second=2, seed=0):
    """Which of two frames node 1 decodes. Nodes 0 and 2 cannot hear each other."""
    medium = Medium(RADIO, [{1: first_dbm}, {}, {1: second_dbm}], random.Random(seed))
    frames = [medium.begin(0, 0, 2000), medium.begin(second, gap_us, 2000)]
    return [not medium.loss(1, frame, frame.start_us, frame.end_us) for frame in frames]


def test_frames_apart_in_time_both_arrive():
    assert heard(-70, -70, 2000) == [True, True]


def test_a_stronger_frame_captures_the_receiver_early_or_late():
    assert heard(-60, -75, 500) == [True, False]
    assert heard(-75, -60, 500) == [False, True]


def test_a_collision_follows_the_bit_error_curve():
    outcomes = [heard(-70, -69, 0, seed=seed) for seed in range(2000)]
    assert not any(second for _, second in outcomes)
    survival = (1 - 1.149e-3) ** 500  # 500 bits at -1 dB
    assert sum(first for first, _ in outcomes) / 2000 == pytest.approx(survival, abs=0.04)


def test_a_node_that_sends_cannot_hear():
    assert not heard(-60, -60, 1500, second=1)[0]


def test_a_hidden_terminal_senses_nothing():
    medium = Medium(RADIO, [{1: -70}, {}, {1: -70}], random.Random(0))
    medium.begin(0, 0, 2000)
    assert (medium.sensed_mw(1, 100), medium.sensed_mw(2, 100)) == (pytest.approx(1e-7), 0)
