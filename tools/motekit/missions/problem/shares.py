"""Dividing a problem among its nodes, so that each gets only what it may know."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from motekit.core.provisioning import fitting
from motekit.core.provisioning.algorithms import Choice
from motekit.core.provisioning.layouts import Layouts
from motekit.core.provisioning.provision import upstreams
from motekit.problems import costs
from motekit.problems.model import Constraint, Problem

if TYPE_CHECKING:
    from firmware_py.shapes import Sections


class Shares:
    """Variables keep their order; nodes are numbered in the order of their first variables."""

    def __init__(self, problem: Problem, algorithm: Choice) -> None:
        self._sizes = [len(variable.values) for variable in problem.variables]
        self._agents = [variable.agent for variable in problem.variables]
        self._constraints = [self._with_holder(c) for c in problem.constraints]
        self.costs = costs.to_integers(problem)
        self.note = self.costs.note
        self.names = list(dict.fromkeys(self._agents))
        addresses = {name: address for address, name in enumerate(self.names)}
        self.hosts = [addresses[agent] for agent in self._agents]
        self.hosted: list[list[int]] = [[] for _ in self.names]
        for variable, host in enumerate(self.hosts):
            self.hosted[host].append(variable)
        linked: list[set[int]] = [set() for _ in self.hosts]
        self._held: list[list[int]] = [[] for _ in self.hosts]
        for number, constraint in enumerate(self._constraints):
            for variable in constraint.scope:
                linked[variable].update(constraint.scope)
                if constraint.owner_variable in (None, variable):
                    self._held[variable].append(number)
        self._neighbours = [sorted(others - {variable}) for variable, others in enumerate(linked)]
        self._upstreams = upstreams(self._neighbours)
        scopes = [constraint.scope for constraint in self._constraints]
        self.layouts = Layouts(algorithm, self._sizes, self.hosts, scopes)
        tables = zip(scopes, self.costs.tables, strict=True)
        costly = {v for scope, table in tables if any(table) for v in scope[:1]}
        self.costly_roots: set[int] = set().union(*map(self.layouts.roots, costly))
        self.algorithm = fitting.to_problem(algorithm, problem, self.costs, len(self.costly_roots))

    def _with_holder(self, constraint: Constraint) -> Constraint:
        """Give an owned constraint to one variable in its scope."""
        if constraint.owner is None or constraint.owner_variable in constraint.scope:
            return constraint
        for variable in constraint.scope:
            if self._agents[variable] == constraint.owner:
                return replace(constraint, owner_variable=variable)
        # The owner has none, so it takes part through a new variable with one value.
        added = len(self._sizes)
        self._sizes.append(1)
        self._agents.append(constraint.owner)
        return replace(constraint, scope=(*constraint.scope, added), owner_variable=added)

    def neighbours(self, address: int) -> list[int]:
        """The nodes with which this one shares a constraint."""
        hosts = {
            self.hosts[n] for variable in self.hosted[address] for n in self._neighbours[variable]
        }
        return sorted(hosts - {address})

    def root(self, agent: int) -> int:
        """The first agent of this one's connected component."""
        return self.layouts.root(agent)

    def tidied(self, problem: Problem, assignment: dict[str, Any]) -> dict[str, Any]:
        """As a result should show it. Listed values need nothing."""
        return assignment

    def check_fits(self, table_bytes: int) -> None:
        worst = [max(table) for table in self.costs.tables]
        self.layouts.check_fits(self.names, table_bytes, worst, self.costs.forbidden)

    def most_table_entries(self) -> int:
        return max(
            sum(len(self.costs.tables[number]) for v in variables for number in self._held[v])
            for variables in self.hosted
        )

    def settings(self, address: int) -> "Sections":
        """The `problem` and `layout` sections of a node's provision."""
        numbers = sorted({number for v in self.hosted[address] for number in self._held[v]})
        places = {number: place for place, number in enumerate(numbers)}
        variables = [
            (
                v,
                self._sizes[v],
                self._neighbours[v],
                self._upstreams[v],
                [places[n] for n in self._held[v]],
            )
            for v in self.hosted[address]
        ]
        constraints = []
        for number in numbers:
            constraint = self._constraints[number]
            sizes = tuple(self._sizes[variable] for variable in constraint.scope)
            table = costs.pack(self.costs.tables[number])
            constraints.append((constraint.scope, sizes, *table, constraint.owner is not None))
        forbidden = self.costs.forbidden
        return {
            "problem": {"variables": variables, "constraints": constraints, "forbidden": forbidden},
            **self.layouts.settings(address),
        }
