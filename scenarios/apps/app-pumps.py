"""Tanks that share a well. No two neighbours may pump in one shift."""

from firmware_py import Application

_STEP_CM = 5  # less is taken for noise


class Tank(Application):
    hard_constraints = True

    def on_start(self):
        self.values = self.settings["shifts"]
        self.set_interval(self.settings["sample_minutes"] * 60_000, "sample")
        self.on_timer("sample")
        if self.address == 0 and self.value is None:  # one node asking is enough
            self.negotiate()

    def on_timer(self, tag):
        level_cm = self.read("level")
        if level_cm is None:
            return
        last_cm, used_cm = self.saved or (0, 0)
        if abs(level_cm - last_cm) >= _STEP_CM:
            used_cm += max(0, last_cm - round(level_cm))
            self.save((round(level_cm), used_cm))  # so that a power cut loses no water
            self.record("level", level_cm)
            self.record("used", used_cm)

    def pair_cost(self, shift, neighbour, their_shift):
        return None if shift == their_shift else 0
