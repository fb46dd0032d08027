"""What would last the voyage, when no plan does; and what looks doubtful in a set-up."""

import math

from motekit.core.building import hardware_obstacles
from motekit.core.profiles import built_in, load_hardware, load_profile
from motekit.files.errors import InputError, some
from motekit.missions.container.deployment import Deployment
from motekit.missions.container.script import Script
from simnet.energy import Battery, Board
from simnet.radio import Radio


def remedies(deployment: Deployment, drain_ma: float) -> list[str]:
    """`drain_ma` is the hungriest sensor's mean current at the slowest rate."""
    found = battery_remedies(deployment, drain_ma)
    share_per_s = (1 - deployment.scenario.voyage.reserve) / (deployment.voyage_ms / 1000)
    if thrifty := _thriftier_hardware(deployment, share_per_s):
        found.append(f"Other hardware on this battery (an estimate): {some(thrifty)}.")
    return found


def battery_remedies(deployment: Deployment, drain_ma: float) -> list[str]:
    """The voyage and the batteries that would suit a node with this mean current."""
    scenario, battery = deployment.scenario, deployment.battery
    voyage_s, cold_c = deployment.voyage_ms / 1000, scenario.cargo.setpoint_c
    spendable = 1 - scenario.voyage.reserve
    board, load_ma = deployment.hardware.board, drain_ma - battery.self_discharge_ma
    days = deployment.charge_mc * spendable / drain_ma / 86_400
    found = [f"A voyage of up to {_round_down(days):g} days."]
    # A larger cell of the same kind also loses more to self-discharge.
    mc_per_mah = (
        deployment.charge_mc * spendable - battery.self_discharge_ma * voyage_s
    ) / battery.capacity_mah
    if mc_per_mah > 0:
        found.append(
            f"A battery of this kind with {math.ceil(load_ma * voyage_s / mc_per_mah):,} mAh."
        )
    enough = []
    for name in built_in(Battery):
        cell = load_profile(Battery, name)
        factor = cell.draw_factor(board)
        cell_ma = load_ma * factor / battery.draw_factor(board) + cell.self_discharge_ma
        if (
            cell.usable_mc(cold_c, board) * spendable >= cell_ma * voyage_s
            and cell.max_current_ma >= deployment.hardware.peak_ma * factor
        ):
            enough.append(name)
    if enough:
        found.append(f"Another battery: {some(enough)}.")
    return found


def _thriftier_hardware(deployment: Deployment, share_per_s: float) -> list[str]:
    """`share_per_s` is how much of its battery a node can afford to use in a second."""
    slowest, cold_c = len(deployment.periods_ms) - 1, deployment.scenario.cargo.setpoint_c
    found = []
    for radio in (name for name in built_in(Radio) if name != "serial"):  # a wire is no remedy
        for board in built_in(Board):
            try:
                hardware = load_hardware(radio, board)
            except InputError:  # this board cannot drive this radio
                continue
            affordable_ma = deployment.battery.usable_mc(cold_c, hardware.board) * share_per_s
            currents = deployment.currents_on(hardware)
            drains_ma = (
                deployment.drain_ma(currents, a, slowest, slowest) for a in deployment.site.sensors
            )
            if all(drain_ma <= affordable_ma for drain_ma in drains_ma):
                found.append((bool(hardware_obstacles(hardware)), f"{board} with {radio}"))
    found.sort(key=lambda entry: entry[0])  # what can be built comes first
    return [name + " (simulation only)" * unbuildable for unbuildable, name in found]


def _round_down(days: float) -> float:
    step = 10 ** (math.floor(math.log10(days)) - 1)
    return float(math.floor(days / step) * step)


def jam_warning(deployment: Deployment) -> str | None:
    """Said before the fastest plan is run, if its readings alone would overfill the channel."""
    share = deployment.currents_on(deployment.hardware).air_share(deployment.periods_ms[0])
    load = share * max(map(len, deployment.site.heard))
    if load <= 1:
        return None
    return (
        f"The fixed fastest plan needs {load:.1f} times the airtime that there is, and a jammed "
        "channel is very slow to simulate. To leave it out, set simulation.baselines=false."
    )


def cautions(deployment: Deployment, script: Script) -> list[str]:
    site = deployment.site
    notes = [*site.cautions("alarms"), *overload(deployment)]
    lonely = [site.names[a] for a in site.sensors if not site.neighbours[a]]
    if lonely:
        notes.append(f"These share with nobody, so their death would go unnoticed: {some(lonely)}.")
    return notes + late_events(deployment, script)


def overload(deployment: Deployment) -> list[str]:
    hardware, rated_ma = deployment.hardware, deployment.battery.max_current_ma
    peak_ma = hardware.peak_ma * deployment.battery.draw_factor(hardware.board)
    if peak_ma <= rated_ma:
        return []
    return [
        f"A node draws up to {peak_ma:.3g} mA, and the battery is rated for {rated_ma:g} mA. "
        "A real cell would give out sooner than this, unless a capacitor carries the peaks."
    ]


def late_events(deployment: Deployment, script: Script) -> list[str]:
    late = len(deployment.scenario.events) - len(script.events)
    return [f"{late} of the scripted events would come after the voyage has ended."] if late else []
