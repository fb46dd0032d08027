"""The sleeping network's figures, which docs/sleeping.md gives. Name the studies to run."""

import random
import statistics
import tempfile
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import click

from motekit.core.profiles import load_profile
from motekit.core.site import battery
from motekit.core.tree import collected
from motekit.missions.container.reefer.fleet import Fleet
from motekit.missions.container.reefer.voyage import Voyage
from motekit.missions.container.scenario import load_scenario
from simnet.energy import Board
from simnet.world import World

Figures = dict[str, float]
_HOUR_US = 3_600_000_000
_HOT_C = -5.0
_HOT_S = 300


def sailed(seed: int, changes: dict[str, Any], fixed: bool = False) -> Voyage:
    fleet = Fleet(load_scenario("reefer", changes), seed)
    voyage = Voyage(fleet, fleet.network.fixed_tree() if fixed else None)
    assert voyage.sail(lambda share: None) is None
    return voyage


def shortest_days(voyage: Voyage) -> float:
    """Of the nodes that the script has not destroyed."""
    sound = [mote for mote in voyage.motes if mote.is_on or mote.emptied_us]
    return min(battery.lifetime_days(mote) or 0 for mote in sound)


def lives(seed: int, changes: dict[str, Any] | None = None) -> Figures:
    negotiated, fixed = (shortest_days(sailed(seed, changes or {}, f)) for f in (False, True))
    return {"negotiated_days": negotiated, "fixed_days": fixed, "ratio": negotiated / fixed}


def half_empty(seed: int) -> Figures:
    """The host does not know which batteries they are, and the nodes read their own voltage."""
    scripted = [
        event.model_dump(exclude_unset=True) for event in load_scenario("reefer", {}).events
    ]
    names = random.Random(f"{seed} half empty").sample(range(1, 51), 10)
    drains = [{"kind": "battery_drain", "day": 0, "node": str(n), "share": 0.5} for n in names]
    return lives(seed, {"events": drains + scripted})


def cocoa(seed: int) -> Figures:
    return {"negotiated_days": shortest_days(sailed(seed, {"negotiation.algorithm": "cocoa"}))}


def relays_of(world: World) -> list[int]:
    return [m.address for m in world.motes if m.facts().get("children")]


def two_days(seed: int) -> Figures:
    """With 10 % loss and two relays rebooting: in full, and again under fast-forward."""
    changes: dict[str, Any] = {"voyage.days": 2, "faults.loss": 0.1, "events": []}
    early = sailed(seed, changes | {"voyage.days": 0.05})
    dice = random.Random(f"{seed} reboots")
    changes["events"] = [
        {"kind": "reboot", "node": early.fleet.site.names[address], "day": dice.uniform(0.1, 1.9)}
        for address in dice.sample(relays_of(early.world), 2)
    ]
    full, quick = (sailed(seed, changes | {"simulation.fast_forward": ff}) for ff in (False, True))
    used = [[m.supply.used_mc(v.world.mission_us) for m in v.motes] for v in (full, quick)]
    drawn = [
        [sum(m.supply.drawn_mc(v.world.mission_us).values()) for m in v.motes]
        for v in (full, quick)
    ]
    errors = [abs(b / a - 1) for a, b in zip(*drawn, strict=True)]
    return _delivery(full) | {
        "fast_forward_worst": max(errors),
        "within_3_percent": statistics.fmean(error <= 0.03 for error in errors),
        "fast_forward_mean": statistics.fmean(errors),
        "fast_forward_total": abs(sum(used[1]) / sum(used[0]) - 1),
    }


def _delivery(voyage: Voyage) -> Figures:
    world = voyage.world
    taken = Counter((a, e) for _, a, e in world.log if e[0] == "r")
    arrived = [each.record for each in voyage.collect_the_rest()]
    got = Counter((a, e) for _, a, e in arrived if e[0] == "r")
    return {
        "readings": taken.total(),
        "lost": (taken - got).total(),
        "doubled": (got - taken).total(),
        "worst_date_s": max(map(abs, collected.date_errors_s(world, arrived, "r"))),
    }


class _Heater:
    """Warms one sensor at a time, and times its alarm from the node to the gateway."""

    def __init__(self, seed: int, changes: dict[str, Any]) -> None:
        fleet = Fleet(load_scenario("reefer", {"events": [], "faults.loss": 0.1} | changes), seed)
        world = self.world = fleet.world()
        self._until_s: dict[int, float] = {}
        sense = world.sense
        world.sense = lambda a, c, s: _HOT_C if s < self._until_s.get(a, 0) else sense(a, c, s)
        for mote in world.motes:
            mote.boot()
        world.run_for(_HOUR_US)

    def heat(self, address: int) -> None:
        self._until_s[address] = self.world.mission_us / 1e6 + _HOT_S

    def delays_s(self) -> list[float]:
        self.world.run_for(_HOUR_US // 2)
        arrived_s: dict[int, list[float]] = {}
        for (_, address, event), time_s in collected.arrivals(self.world):
            if event[0] == "alarm":
                arrived_s.setdefault(address, []).append(time_s)
        raised = [
            r for r in self.world.log if r.event[0] == "alarm" and self.world.motes[r.address].is_on
        ]
        return [(arrived_s.get(a) or [float("inf")]).pop(0) - time_s for time_s, a, _ in raised]


def alarms(seed: int, changes: dict[str, Any] | None = None) -> Figures:
    """Two hundred, at random nodes and times, with 10 % loss."""
    heater, dice = _Heater(seed, changes or {}), random.Random(f"{seed} alarms")
    for _ in range(4):
        for address in dice.sample(range(50), 50):
            heater.heat(address)
            heater.world.run_for(dice.randrange(_HOUR_US // 20))
    delays_s = heater.delays_s()
    return {
        "within_3_minutes": statistics.fmean(delay_s <= 180 for delay_s in delays_s),
        "median_s": statistics.median(delays_s),
        "worst_s": max(delays_s),
    }


def orphans(seed: int) -> Figures:
    """Four relays die in turn, and each one's children warm up at that moment."""
    heater, dice = _Heater(seed, {}), random.Random(f"{seed} orphans")
    world = heater.world
    for _ in range(4):
        relay = dice.choice(relays_of(world))
        children = [m.address for m in world.motes if m.facts().get("parent") == relay]
        world.motes[relay].crash()
        for address in children:
            heater.heat(address)
        world.run_for(_HOUR_US + dice.randrange(_HOUR_US // 10))
    delays_s = heater.delays_s()
    return {
        "alarms": len(delays_s),
        "median_s": statistics.median(delays_s),
        "worst_s": max(delays_s),
    }


def _varied(seed: int, changes: dict[str, Any]) -> Figures:
    """The life over the voyage, and the readings of six hours in full."""
    short = changes | {"voyage.days": 0.25, "simulation.fast_forward": False, "faults.loss": 0.1}
    return {"negotiated_days": shortest_days(sailed(seed, changes))} | _delivery(
        sailed(seed, short)
    )


def dear_wakes(seed: int) -> Figures:
    """Waking the chip and starting its radio both take twice as long."""
    board = load_profile(Board, "xiao-esp32c3")
    profile = f'based_on = "xiao-esp32c3"\nwake_us = {2 * board.wake_us}\n'
    profile += f"[radios.espnow]\nstart_us = {2 * board.radios['espnow'].start_us}\n"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "dear.toml").write_text(profile)
        return _varied(seed, {"hardware.board": str(Path(folder, "dear.toml"))})


def crystal(seed: int) -> Figures:
    """On 802.15.4 with a crystal, a reading every two minutes as in Dozer's deployment."""
    changes = {"hardware.board": "nrf52840", "hardware.radio": "ieee802154", "events": []}
    voyage = sailed(seed, changes | {"logging.period_minutes": 2})
    shares = [100 * mote.meter.radio_us / voyage.world.mission_us for mote in voyage.motes]
    hops = max(facts["level"] for facts in voyage.facts)
    return {
        "mean_duty_percent": statistics.fmean(shares),
        "worst_duty_percent": max(shares),
        "hops": hops,
    }


STUDIES: dict[str, Callable[[int], Figures]] = {
    "lives": lives,
    "half-empty": half_empty,
    "cocoa": cocoa,
    "replan-2-days": partial(lives, changes={"sleep.replan_days": 2}),
    "two-days": two_days,
    "alarms": alarms,
    "orphans": orphans,
    "wander-0.3": partial(_varied, changes={"sleep.clock_wander": 0.003}),
    "wander-0.55": partial(_varied, changes={"sleep.clock_wander": 0.0055}),
    "dear-wakes": dear_wakes,
    "crystal": crystal,
}


@click.command(help=__doc__)
@click.argument("studies", nargs=-1, type=click.Choice(list(STUDIES)))
@click.option("--seeds", default=10, show_default=True)
@click.option("--first-seed", default=0, show_default=True)
@click.option("--jobs", default=2, show_default=True)
def main(studies: tuple[str, ...], seeds: int, first_seed: int, jobs: int) -> None:
    with ProcessPoolExecutor(jobs) as pool:
        for name in studies or STUDIES:
            runs = list(pool.map(STUDIES[name], range(first_seed, first_seed + seeds)))
            click.echo(f"{name}, {seeds} seeds: mean (least to most)")
            for key in runs[0]:
                values = [run[key] for run in runs]
                span = f"{min(values):.4g} to {max(values):.4g}"
                click.echo(f"  {key:<20}{statistics.fmean(values):.5g} ({span})")


if __name__ == "__main__":
    main()
