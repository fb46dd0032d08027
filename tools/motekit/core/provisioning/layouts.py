"""Which agent stands for each variable, under each decomposition."""

from collections.abc import Sequence
from math import prod
from typing import TYPE_CHECKING, Any

from firmware_py.multivariable.decomposed import Decomposed
from firmware_py.multivariable.dfbnb import Dfbnb
from firmware_py.multivariable.gibbs import Gibbs
from firmware_py.multivariable.local import groups
from firmware_py.tables import typecode_for, width_bytes
from motekit.core.provisioning.algorithms import Choice
from motekit.core.provisioning.memory import count_text, size_text
from motekit.core.provisioning.provision import class_name, upstreams
from motekit.files.errors import InputError, some

if TYPE_CHECKING:
    from firmware_py.shapes import Sections

MOST_JOINED_ROWS = 1024  # algorithms list an agent's values, and tables multiply two such lists
_COST_BYTES = 8  # in a list
_READS_PER_ENTRY = 8  # a generous guess at what a row takes, for each entry that is folded
_BATCH = ("motekit.core.provisioning.batch", "Batch")  # by name, since NumPy is slow to import
_SOLVERS = {"dfbnb": class_name(Dfbnb), "gibbs": class_name(Gibbs), "numpy": _BATCH}


class Layouts:
    """Agents are numbered from 0. Give `hosts`, the node of each, to the `Fleet`."""

    def __init__(
        self,
        algorithm: Choice,
        sizes: Sequence[int],
        hosts: Sequence[int],
        scopes: Sequence[Sequence[int]],
    ) -> None:
        """`sizes` and `hosts` are by variable. `scopes` has every scope that can ever arise."""
        self._algorithm, self._sizes, self._scopes = algorithm, sizes, scopes
        self._variable_hosts = hosts
        self._hosted: list[list[int]] = [[] for _ in range(max(hosts) + 1)]
        for variable, host in enumerate(hosts):
            self._hosted[host].append(variable)
        self._near: list[list[int]] = [[] for _ in self._hosted]  # places in `scopes`
        for place, scope in enumerate(scopes):
            for host in {hosts[variable] for variable in scope}:
                self._near[host].append(place)
        self._plain = algorithm.decomposition == "pseudo-agents" or len(set(hosts)) == len(hosts)
        self._interface = set(range(len(hosts)))
        self._members = [[variable] for variable in range(len(hosts))]
        self.hosts = list(hosts)
        if not self._plain:
            self._divide()
        self._places = {
            variable: (agent, self._rows(members[at + 1 :]), self._rows(members))
            for agent, members in enumerate(self._members)
            for at, variable in enumerate(members)
        }
        self._upstreams = upstreams(self._links())
        self._roots: dict[int, int] = {}

    def _divide(self) -> None:
        hosts, folds = self._variable_hosts, self._algorithm.decomposition != "compilation"
        if folds:
            shared = [scope for scope in self._scopes if len({hosts[v] for v in scope}) > 1]
            self._interface = set().union(*shared, *(own for own in self._hosted if len(own) == 1))
        self._members, self.hosts = [], []
        for address, variables in enumerate(self._hosted):
            members = [variable for variable in variables if variable in self._interface]
            apart = folds and self._rows(members) > MOST_JOINED_ROWS
            agents = [[variable] for variable in members] if apart else [members]
            self._members += agents if variables else []
            self.hosts += [address] * (len(self._members) - len(self.hosts))

    def _rows(self, variables: Sequence[int]) -> int:
        return prod(self._sizes[variable] for variable in variables)

    def _links(self) -> list[list[int]]:
        linked: list[set[int]] = [set() for _ in self._members]
        folded = [interface for interface, _ in groups(self._scopes, self._interface)]
        for scope in (*self._scopes, *folded):
            agents = {self._places[v][0] for v in scope if v in self._interface}
            for agent in agents:
                linked[agent] |= agents - {agent}
        return [sorted(others) for others in linked]

    def _tables(self, address: int) -> list[tuple[int, list[int]]]:
        """The rows of each of a node's MVA tables, and the places in `scopes` that it folds."""
        near = self._near[address]
        found = groups([self._scopes[place] for place in near], self._interface)
        return [(self._rows(scope), [near[at] for at in places]) for scope, places in found]

    @property
    def exact(self) -> bool:
        """Whether what the agents prove also holds for the problem."""
        return self._algorithm.local_solver != "gibbs" or not groups(self._scopes, self._interface)

    def root(self, agent: int) -> int:
        """The first agent of this one's connected component."""
        way = []
        while agent not in self._roots and (upstream := self._upstreams[agent]) is not None:
            way.append(agent)
            agent = upstream
        root = self._roots.get(agent, agent)
        self._roots.update(dict.fromkeys(way, root))
        return root

    def roots(self, variable: int) -> set[int]:
        """Of each component that may count a constraint on this variable."""
        if variable in self._places:
            return {self.root(self._places[variable][0])}
        host = self._variable_hosts[variable]
        return {self.root(agent) for agent, at in enumerate(self.hosts) if at == host}

    def lazy_checks(self) -> int:
        """About the most checks for which a lazy table keeps its node from answering."""
        if self._algorithm.decomposition != "mva-lazy":
            return 0
        return _READS_PER_ENTRY * max(
            sum(
                min(rows, MOST_JOINED_ROWS) * sum(self._rows(self._scopes[p]) for p in places)
                for rows, places in self._tables(address)
            )
            for address in range(len(self._hosted))
        )

    def settings(self, address: int) -> "Sections":
        """The `layout` section of a node's provision, if the node needs one."""
        if self._plain or not self._hosted[address]:
            return {}
        known = set(self._hosted[address]).union(*(self._scopes[p] for p in self._near[address]))
        layout = {
            "negotiation": class_name(Decomposed),
            "solver": _SOLVERS[self._algorithm.local_solver] if self._tables(address) else None,
            "eager": self._algorithm.decomposition == "mva-eager",
            "agents": [
                (agent, self._rows(self._members[agent]), self._upstreams[agent])
                for agent, host in enumerate(self.hosts)
                if host == address
            ],
            "places": {variable: self._places[variable] for variable in known & self._interface},
        }
        return {"layout": layout}

    def notes(self, names: Sequence[str]) -> list[str]:
        """What a result should say. `names` are the nodes'."""
        notes = []
        apart = [] if self._plain else [n for a, n in enumerate(names) if self.hosts.count(a) > 1]
        if apart:
            notes.append(
                f"Each interface variable of {some(apart)} keeps its own agent, and so sends "
                f"internal messages: together they have over {MOST_JOINED_ROWS:,} combinations."
            )
        if not self.exact:
            notes.append("Gibbs may miss a local optimum, so the algorithm proves nothing.")
        return notes

    def check_fits(
        self, names: Sequence[str], table_bytes: int, worst: Sequence[int], forbidden: int | None
    ) -> None:
        """Refuse what a node has no room for. `worst` is the largest cost on each scope."""
        decomposition = self._algorithm.decomposition
        for address, name in enumerate(() if self._plain else names):
            rows = need_bytes = 0
            if decomposition == "compilation":
                rows = self._rows(self._hosted[address])
                need_bytes = _COST_BYTES * rows * (1 + len(self._near[address]))
            elif decomposition == "mva-eager":
                for count, places in self._tables(address):
                    total = sum(worst[place] for place in places)
                    rows += count
                    need_bytes += count * width_bytes(typecode_for(min(total, forbidden or total)))
            if need_bytes > table_bytes:
                raise InputError(
                    f"{decomposition} needs a table of {count_text(rows)} rows on node {name}, "
                    f"which takes {size_text(need_bytes)}. The node has {size_text(table_bytes)} "
                    "for tables. Set decomposition=mva-lazy or pseudo-agents. "
                    "For nodes with more memory, set the parameter memory_kb."
                )


def layout_classes(provision: dict[str, Any]) -> list[tuple[str, str]]:
    """The classes that a board loads because of its layout."""
    layout = provision.get("layout", {})
    if layout.get("solver") == _BATCH:
        raise InputError(
            "local_solver=numpy needs CPython, and a board runs MicroPython. "
            "Set local_solver=dfbnb, which finds the same optimum."
        )
    return [layout[key] for key in ("negotiation", "solver") if layout.get(key)]
