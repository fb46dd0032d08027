"""One run of an algorithm on one node: its agents, their post and their timers."""

import gc
import sys

from firmware_py.net import codec
from firmware_py.node import BUSY, STEADY, WAITING, load_class
from firmware_py.rand import Random

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import TypeAlias

    from firmware_py.algorithm import Algorithm
    from firmware_py.constraint import Constraint
    from firmware_py.net.codec import Message
    from firmware_py.node import Node

    # id, number of values, neighbours, upstream neighbour, constraints
    Variable: TypeAlias = tuple[int, int, Sequence[int], int | None, list[Constraint]]

DROPPED = 0  # "do not wait for me": the application sends it to a lost node that comes back
_POST = 1
_HEAD_BYTES = 6  # the prefix, and what says whom a message is for


class Negotiation:
    """Every message that it sends starts with `prefix`; `on_message` takes what follows."""

    def __init__(
        self,
        node: "Node",
        variables: "list[Variable]",
        forbidden: "int | None",
        on_finished: "Callable[[], None]",
        prefix: tuple[int, ...] = (),
        previous: "int | None" = None,
    ) -> None:
        self.node = node
        self._on_finished = on_finished
        self.prefix = prefix
        # Each variable's node. Without it, variable i is alone on node i.
        self._hosts = node.provision["hosts"]
        self._lost: set[int] = set()
        self._local_post: list[tuple[Algorithm, int, bytes]] = []
        self.timers: set[tuple[int, int | str]] = set()
        self.agents = [self._agent(variable, forbidden, previous) for variable in variables]
        self.unfinished = list(self.agents)
        self._reserved_bytes = 0
        node.negotiations += 1

    def _agent(
        self, variable: "Variable", forbidden: "int | None", previous: "int | None"
    ) -> "Algorithm":
        provision, delivery = self.node.provision, self.node.delivery
        agent: Algorithm = load_class(*provision["algorithm"])()
        agent.id, size, neighbours, agent.upstream, agent.constraints = variable
        agent.values = range(size)
        agent.value = None
        agent.neighbours = list(neighbours)
        agent.variable_count = provision["variable_count"]
        agent.forbidden = forbidden
        agent.previous = previous
        agent.epoch = (self.node.boots << 10) + self.node.negotiations
        agent.hop_ms, agent.frame_bytes = delivery.hop_ms, delivery.frame_bytes - _HEAD_BYTES
        agent.lossless, agent.duty_cycled = delivery.probe_ms is None, delivery.duty_cycled
        agent.params = provision["params"]
        agent.random = Random(provision["seed"], agent.id, *self.prefix)
        agent._negotiation = self
        return agent

    def _host(self, variable: int) -> int:
        return variable if self._hosts is None else self._hosts[variable]

    # Called by the application

    def start(self) -> None:
        self._watch_later()
        for agent in self.agents:
            agent.on_start()

    def activity(self) -> int:
        return BUSY if self.timers else WAITING if self.unfinished else STEADY

    def stop(self) -> None:
        """Abandon the run: no timer of it fires again."""
        for key in list(self.timers) + ["watch", "post"]:
            self.node.cancel_timer(key)

    def on_message(self, source: int, message: "Message") -> None:
        if source in self._lost:
            return
        if message[0] == DROPPED:
            self.on_lost(source)
        elif self._hosts is None:
            self.agents[0].on_message(source, message[1:])
        else:
            sender, to = message[1], message[2]
            for agent in self.agents:
                if agent.id == to or (to is None and sender in agent.neighbours):
                    agent.on_message(sender, message[3:])

    def on_lost(self, address: int) -> None:
        if address in self._lost:
            return
        self._lost.add(address)
        count = self.node.provision["variable_count"]
        hosted = [address] if self._hosts is None else range(count)
        gone = [v for v in hosted if v < count and self._host(v) == address]
        for agent in self.agents:
            for variable in gone:
                if variable in agent.neighbours:
                    # A new list, in case the agent kept the old one.
                    agent.neighbours = [n for n in agent.neighbours if n != variable]
                elif not agent.talks_to_all:
                    continue
                agent.on_lost(variable)

    def _watch_later(self) -> None:
        probe_ms = self.node.delivery.probe_ms
        if probe_ms is not None and self.unfinished:
            self.node.set_timer("watch", probe_ms, self._watch)

    def _watch(self) -> None:
        delivery = self.node.delivery
        for agent in self.unfinished:
            for variable in agent.awaited():
                address = self._host(variable)
                if address != self.node.address and address not in self._lost:
                    delivery.probe(address, delivery.probe_ms or 0)
        self._watch_later()

    # Called by agents

    def send(self, agent: "Algorithm", to: int, message: "Message") -> None:
        if not 0 <= to < agent.variable_count:
            raise ValueError("there is no variable " + str(to))
        if self._host(to) in self._lost:
            return
        if not (agent.talks_to_all or to in agent.neighbours or to == agent.id):
            raise ValueError(str(to) + " is not a neighbour; set talks_to_all = True on the class")
        self.post(agent.id, to, (to,), message, True)

    def post(
        self,
        sender: int,
        to: "int | None",
        addressees: "Sequence[int]",
        message: "Message",
        acknowledged: bool,
    ) -> None:
        if not isinstance(message, (tuple, list)):
            raise TypeError("a message is a tuple, such as (value,)")
        node, hosts = self.node, self._hosts
        addresses: list[int] = []
        for variable in addressees:
            address = variable if hosts is None else hosts[variable]
            if address == node.address:
                node.internal_messages += 1
                self._post_locally(sender, variable, message)
            elif address not in self._lost:  # `on_lost` may not have reached this agent yet
                node.messages += 1
                if address not in addresses:
                    addresses.append(address)
        if addresses:
            head = (_POST,) if hosts is None else (_POST, sender, to)
            send = node.delivery.send if acknowledged else node.delivery.announce
            send(addresses, codec.encode(self.prefix + head + tuple(message)))

    def _post_locally(self, sender: int, to: int, message: "Message") -> None:
        # Encoded and queued like any other, so an agent cannot tell who shares its node.
        if not self._local_post:
            self.node.set_timer("post", 0, self._deliver_locally)
        for agent in self.agents:
            if agent.id == to:
                self._local_post.append((agent, sender, codec.encode(message)))

    def _deliver_locally(self) -> None:
        post, self._local_post = self._local_post, []
        for agent, sender, data in post:
            agent.on_message(sender, codec.decode(data))

    def set_timer(self, agent: "Algorithm", delay_ms: int, tag: "int | str") -> None:
        if not isinstance(delay_ms, int) or delay_ms < 0:
            raise ValueError("a delay is a whole number of milliseconds, from 0 up")

        def ring() -> None:
            self.timers.discard((agent.id, tag))
            agent.on_timer(tag)

        self.timers.add((agent.id, tag))
        self.node.set_timer((agent.id, tag), delay_ms, ring)

    def cancel_timer(self, agent: "Algorithm", tag: "int | str") -> None:
        self.timers.discard((agent.id, tag))
        self.node.cancel_timer((agent.id, tag))

    def reserve(self, entries: int, size_bytes: int) -> bool:
        free_bytes = self.node.provision["table_bytes"] - self._reserved_bytes
        if sys.implementation.name == "micropython" and size_bytes > gc.mem_free():  # type: ignore[attr-defined]
            gc.collect()  # the profile's figure is an estimate, and a board knows better
            free_bytes = min(free_bytes, gc.mem_free())  # type: ignore[attr-defined]
        if size_bytes > free_bytes:
            most = 10**15  # so that the event fits a board's log
            entries, size_bytes = min(entries, most), min(size_bytes, most)
            self.node.platform.report(("too big", entries, size_bytes, free_bytes))
            return False
        self._reserved_bytes += size_bytes
        return True

    def finish(self, agent: "Algorithm") -> None:
        if not isinstance(agent.value, int) or not 0 <= agent.value < len(agent.values):
            raise ValueError("set self.value to one of self.values, a number, before finish()")
        if agent in self.unfinished:
            self.unfinished.remove(agent)
        if not self.unfinished:
            self.node.cancel_timer("watch")
            self._on_finished()
