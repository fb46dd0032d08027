"""How frames get on to the air: one module for each kind of medium access."""

from simnet.mac.base import Mac
from simnet.mac.csma import CsmaMac
from simnet.mac.hub import HubMac
from simnet.mac.ideal import IdealMac
from simnet.mac.lora import LoraMac
from simnet.mac.low_power import LowPowerMac
from simnet.radio import Radio


def mac_for(radio: Radio | None) -> type[Mac]:
    if radio is None:
        return IdealMac
    if radio.low_power:
        return LowPowerMac
    return CsmaMac if radio.csma else LoraMac if radio.lora else HubMac
