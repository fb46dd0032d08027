"""Frost watch. A node that freezes warns its neighbours and tells the gateway."""

from firmware_py import Application, Gateway

_ALERT_MS = 3_600_000  # for which a warning keeps a node sampling quickly


class FrostWatch(Application):
    def on_start(self):
        self.warned_ms = -_ALERT_MS
        self.told = None  # what the gateway was last told
        self.on_timer("sample")

    def on_timer(self, tag):
        air_c = self.read("air")
        self.record("air", air_c)
        if air_c is not None:
            frozen = air_c < self.settings["frost_c"] + (1 if self.told else 0)
            if frozen != self.told and self.send(self.gateway, (frozen,)):
                self.told = frozen
            if frozen:
                self.warned_ms = self.clock_ms()
                self.broadcast(())
        alert = self.clock_ms() - self.warned_ms < _ALERT_MS
        minutes = self.settings["alert_minutes" if alert else "calm_minutes"]
        self.set_timer(minutes * 60_000, "sample")

    def on_message(self, sender, message):
        if sender == self.gateway:
            self.log("wind machines", "on" if message[0] else "off")
        else:
            self.warned_ms = self.clock_ms()

    def on_back(self, address):
        if address == self.gateway:
            self.told = None


class WindMachines(Gateway):
    def on_message(self, sender, message):
        before = self.saved or ()
        frozen = [node for node in before if node != sender] + [sender] * message[0]
        self.save(frozen)
        quorum = self.settings["quorum"]
        if (len(frozen) >= quorum) != (len(before) >= quorum):
            self.log("frozen:", ", ".join([self.nodes[node] for node in frozen]) or "none")
            for node in sorted(self.nodes):
                self.send(node, (len(frozen) >= quorum,))
