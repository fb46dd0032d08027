"""How long nodes' batteries last, and when nodes went down, as a result has it."""

import math
from typing import Any

from simnet.mote import Mote
from simnet.world import World

DAY_S = 86_400


def mean_current_ma(mote: Mote) -> float:
    now_us = mote.world.mission_us
    powered_us = mote.supply.powered_us(now_us)
    return mote.supply.used_mc(now_us) / powered_us * 1e6 if powered_us else 0.0


def lifetime_days(mote: Mote) -> float | None:
    """When the battery ran out, or would at its mean drain. None if it was hardly used."""
    if mote.emptied_us is not None:
        return mote.emptied_us / 1e6 / DAY_S
    now_us = mote.world.mission_us
    powered_s = mote.supply.powered_us(now_us) / 1e6
    # A node that was killed early has little but its first negotiation to go by.
    if not powered_s or (not mote.is_on and powered_s < now_us / 1e6 / 10):
        return None
    return (powered_s + mote.supply.left_mc(now_us) / mean_current_ma(mote)) / DAY_S


def figures(mote: Mote) -> dict[str, Any]:
    now_us = mote.world.mission_us
    return {
        "lifetime_days": lifetime_days(mote),
        "battery_empty": mote.emptied_us is not None,
        "battery_left_share": mote.supply.left_mc(now_us) / mote.supply.capacity_mc,
        "mean_current_ma": mean_current_ma(mote),
        "self_discharge_mah": mote.supply.self_discharged_mc(now_us) / 3600,
    }


def deaths(world: World, names: list[str]) -> list[dict[str, Any]]:
    found: list[dict[str, Any]] = []
    unnoticed: dict[int, dict[str, Any]] = {}
    for time_s, address, event in world.log:
        if event[0] == "down":
            emptied_us = world.motes[address].emptied_us
            empty = emptied_us is not None and math.isclose(emptied_us / 1e6, time_s)
            cause = "battery empty" if empty else event[1] if len(event) > 1 else "scripted"
            found.append(
                {"time_s": time_s, "node": names[address], "cause": cause, "noticed_s": None}
            )
            unnoticed[address] = found[-1]
        elif event[0] == "up" and address in unnoticed:
            unnoticed[address]["cause"] = "reboot"
        elif event[0] == "lost" and event[1] in unnoticed:
            unnoticed.pop(event[1])["noticed_s"] = time_s
    return found
