"""A sleeping board that also sleeps deeply: it then keeps only what its node hands over."""

from firmware_py.node import Node
from simnet.mote import Counters
from simnet.sleeper import SleepingMote


class DeepSleepingMote(SleepingMote):
    """The old node stays through the sleep for whoever watches, but it never runs again."""

    _asked: bytes | None = None  # in this event
    _memory: bytes | None = None  # from the end of that event until the wake
    _deep_billed_us = 0
    _earlier = Counters()  # of the nodes that wakes have replaced
    deep_sleeps = 0

    def deep_sleep(self, memory: bytes) -> None:
        self._asked = memory

    def _settle(self, node: Node, size_bytes: int) -> None:
        asked, self._asked = self._asked, None
        self._hold(None)
        super()._settle(node, size_bytes)
        self._hold(asked)

    def _switch(self, on: bool) -> None:
        self._hold(None)
        super()._switch(on)

    def _hold(self, memory: bytes | None) -> None:
        if memory is not self._memory:
            self.catch_up()
            self._memory, self.supply.is_deep = memory, memory is not None
            if self.world.tap:
                self.world.tap.rest(self)

    def catch_up(self) -> None:
        super().catch_up()
        now_us = self._env.now
        if self._memory is not None and not self._radio_on:
            self.meter.deep_us += max(0, now_us - max(self._cpu_free_us, self._deep_billed_us))
        self._deep_billed_us = now_us

    def _wake(self, node: Node) -> None:
        memory = self._memory
        if memory is not None:
            self._hold(None)
            self._rouse(self._board.boot_us)
            self.deep_sleeps += 1
            self._earlier = Counters(*map(sum, zip(self._earlier, node.counters(), strict=True)))
            self._counted_checks = self._counted_operations = 0
            node = self.node = self.lives[-1] = Node(self.provision, self, woken=True)
            node.resume(memory)
        super()._wake(node)

    def counters(self) -> Counters:
        return Counters(*map(sum, zip(self._earlier, super().counters(), strict=True)))
