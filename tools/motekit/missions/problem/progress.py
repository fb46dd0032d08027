"""The better solutions that nodes report on their way, in the file's units."""

from collections.abc import Callable
from math import inf

from motekit.missions.problem.shares import Shares
from simnet.world import World

Improvement = dict[str, float]  # time_s, cost


class Progress:
    """Components report apart, so the whole problem has a cost once each of them has one."""

    def __init__(
        self, world: World, shares: Shares, tell: Callable[[Improvement], None] | None = None
    ) -> None:
        self._log, self._shares, self._tell = world.log, shares, tell
        self._read = 0
        self._costs: dict[int, int] = {}
        self._found: list[Improvement] = []

    def catch_up(self) -> list[Improvement]:
        """All so far."""
        for time_s, _, event in self._log[self._read :]:
            if event[0] == "better":
                self._note(time_s, *event[1:])
        self._read = len(self._log)
        return self._found

    def _note(self, time_s: float, agent: int, cost: int) -> None:
        shares, root = self._shares, self._shares.root(agent)
        feasible = shares.costs.forbidden is None or cost < shares.costs.forbidden
        if not (feasible and root in shares.costly_roots and cost < self._costs.get(root, inf)):
            return
        self._costs[root] = cost
        if len(self._costs) == len(shares.costly_roots):
            total = shares.costs.in_file_units(sum(self._costs.values()))
            self._found.append({"time_s": time_s, "cost": total})
            if self._tell:
                self._tell(self._found[-1])
