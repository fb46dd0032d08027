import re

import pytest

from motekit import InputError
from motekit.core.profiles import load_profile
from simnet.radio import Radio
from support import ROOT


def test_every_figure_has_a_source_or_is_marked_an_estimate():
    lines = [line for p in ROOT.glob("hardware/*/*.toml") for line in p.read_text().splitlines()]
    figures = [line for line in lines if re.match(r"(?!format)\w+ = -?\d", line)]
    assert len(figures) > 100
    assert [line for line in figures if "#" not in line] == []


def test_a_profile_can_build_on_another(write):
    path = write("slow.toml", 'based_on = "lora-eu868"\n[LoRa]\nspreading_factor = 8')
    assert load_profile(Radio, str(path)).raw_airtime_us(10) == 72_192


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("mtu_byte = 99", "Did you mean 'mtu_bytes'"),
        ("[csma]\nretries = -1", "0 or more"),
        ("format = 2", "Upgrade motekit"),
        ("mtu_bytes = 1,5", "not valid TOML"),
    ],
)
def test_bad_profiles_are_explained(text, complaint, write):
    with pytest.raises(InputError, match=r"r\.toml.*" + complaint):
        load_profile(Radio, str(write("r.toml", f'based_on = "ieee802154"\n{text}')))
