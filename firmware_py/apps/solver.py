"""The plainest application: solve the provisioned problem once."""

from array import array

from firmware_py.constraint import Constraint
from firmware_py.negotiation import DROPPED, Negotiation
from firmware_py.net import codec
from firmware_py.node import STEADY, Program, load_class

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware_py.multivariable.decomposed import Decomposed
    from firmware_py.net.codec import Message


class Solver(Program):
    """Saves its values when it finishes, and stands by them after a reboot."""

    negotiation: "Negotiation | None" = None
    _decomposed: "Decomposed | None" = None

    def on_start(self) -> None:
        node = self.node
        problem = node.provision.pop("problem")  # popped, to free the packed tables
        if node.saved is not None:
            for address in node.neighbours:
                self.on_back(address)
            return
        forbidden = problem["forbidden"]
        constraints = [
            Constraint(node, scope, sizes, array(typecode, table), owned, forbidden)
            for scope, sizes, typecode, table, owned in problem["constraints"]
        ]
        variables = [
            (number, size, neighbours, upstream, [constraints[i] for i in held])
            for number, size, neighbours, upstream, held in problem["variables"]
        ]
        if "layout" in node.provision:
            kind = load_class(*node.provision["layout"]["negotiation"])
            self.negotiation = self._decomposed = kind(node, variables, forbidden, self._save)
        else:
            self.negotiation = Negotiation(node, variables, forbidden, self._save)
        self.negotiation.start()

    def on_message(self, source: int, message: "Message") -> None:
        if self.negotiation is not None:
            self.negotiation.on_message(source, message)
        elif message[0] != DROPPED:
            self.on_back(source)

    def on_lost(self, address: int) -> None:
        self.node.platform.report(("lost", address))
        if self.negotiation is not None:
            self.negotiation.on_lost(address)

    def on_back(self, address: int) -> None:
        self.node.delivery.send((address,), codec.encode((DROPPED,)))

    def on_stop(self) -> None:
        values = self.values()
        for variable in sorted(values):
            self.node.platform.report(("value", variable, values[variable]))
        for agent in self.negotiation.agents if self.negotiation else ():
            if agent.bound is not None:  # the log keeps it through a reboot
                self.node.platform.report(("bound", agent.id, agent.bound))

    def summary(self) -> "Message":
        """Whether it has finished, and its first variable's value."""
        values = self.values()
        return self.node.saved is not None, values[min(values)]

    def activity(self) -> int:
        return self.negotiation.activity() if self.negotiation else STEADY

    def facts(self, clock_ms: int) -> "dict[str, Any]":
        agents = self.negotiation.agents if self.negotiation else ()
        return {"values": [agent.value for agent in agents]}

    def values(self) -> "dict[int, int | None]":
        """Each variable's value so far."""
        if self.negotiation is None:
            return dict(self.node.saved or {})
        if self._decomposed is not None:  # until its tables are ready, their first rows stand
            return self._decomposed.values(None if self._decomposed.begun else 0)
        return {agent.id: agent.value for agent in self.negotiation.agents}

    def _save(self) -> None:
        self.node.save(self.values())
        self.on_stop()  # in case this node is out of reach at the end
