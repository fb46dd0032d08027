"""Small sleeping networks on links of a test's own."""

from collections import Counter

from motekit.core.tree import collected
from motekit.missions.container.reefer.fleet import Fleet
from motekit.missions.container.scenario import load_scenario

MINUTE_US = 60_000_000
CHAIN = "gateway-a a-b b-c"
# Any of r1, r2 and r3 can relay for the three leaves.
DIAMOND = " ".join(f"gateway-{r} {r}-x {r}-y {r}-z" for r in ("r1", "r2", "r3"))


class Tree:
    """`links` are such as "gateway-a a-b". Nodes whose names begin with "gateway" are bridges."""

    def __init__(self, folder, links, seed=0, boot=True, fixed=False, **changes):
        pairs = [link.split("-") for link in links.split()]
        names = sorted({name for pair in pairs for name in pair})
        rows = [f"{name},{number},0" for number, name in enumerate(names)]
        (folder / "places.csv").write_text("\n".join(["name,x,y", *rows]))
        rows = [f"{a},{b},-70" for a, b in pairs]
        (folder / "links.csv").write_text("\n".join(["from,to,rssi_dbm", *rows]))
        self.overrides = {
            "layout.file": folder / "places.csv",
            "layout.links": folder / "links.csv",
            "gateways": [{"name": name} for name in names if name.startswith("gateway")],
            "events": [],
            "voyage.days": 5,
        } | {key.replace("__", "."): value for key, value in changes.items()}
        self.fleet = Fleet(load_scenario("reefer", self.overrides), seed)
        self.names = self.fleet.network.names
        self.world = self.fleet.world(self.fleet.network.fixed_tree() if fixed else None)
        self.hot = set()
        sense = self.world.sense
        self.world.sense = lambda a, *rest: -5.0 if self.names[a] in self.hot else sense(a, *rest)
        for mote in self.world.motes if boot else ():
            mote.boot()

    def __getitem__(self, name):
        return self.world.motes[self.names.index(name)]

    @property
    def sensors(self):
        return self.names[: len(self.fleet.site.sensors)]

    def run(self, minutes):
        self.world.run_for(round(minutes * MINUTE_US))
        return self

    def parent(self, name):
        address = self[name].facts().get("parent")
        return None if address is None else self.names[address]

    def arrivals(self, kind):
        return [each for each in collected.arrivals(self.world) if each.record.event[0] == kind]

    def undelivered(self, minutes=40):
        """Of the readings logged so far, those that are still missing after a wait."""
        taken = Counter(r[1:] for r in self.world.log if r.event[0] == "r")
        self.run(minutes)
        got = Counter(each.record[1:] for each in self.arrivals("r"))
        assert taken
        assert not got - Counter(r[1:] for r in self.world.log)  # none came twice
        return (taken - got).total()

    def worst_date_s(self):
        records = [each.record for each in self.arrivals("r")]
        return max(map(abs, collected.date_errors_s(self.world, records, "r")))

    def mean_ma(self, minutes):
        """Each sensor's drain over the time to come."""
        before = {name: self[name].supply.used_mc(self.world.mission_us) for name in self.sensors}
        now_us = self.run(minutes).world.mission_us
        return {n: (self[n].supply.used_mc(now_us) - mc) / 60 / minutes for n, mc in before.items()}
