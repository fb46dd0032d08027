"""A soil-moisture logger. Neighbours share a water main, so they agree on different hours."""

from firmware_py import Application


class SoilLogger(Application):
    values = (4, 5, 6, 7, 8)  # the hour at which this node's bed is watered

    def on_start(self):
        self.set_interval(self.settings["sample_minutes"] * 60_000, "sample")
        self.on_timer("sample")
        if self.value is None:  # after a reboot, it still has the hour that it agreed
            self.negotiate()

    def on_timer(self, tag):
        moisture = self.read("moisture")
        self.record("moisture", moisture)
        self.record("temperature", self.read("temperature"))
        if moisture is None:  # the probe has failed
            return
        was_dry = bool(self.saved)
        is_dry = moisture < self.settings["dry_percent"] + (5 if was_dry else 0)
        if is_dry != was_dry:
            self.save(is_dry)
            self.log("dry" if is_dry else "moist again", "at", round(moisture), "%")
            self.upload()
            self.negotiate()

    def cost(self, hour):
        """Early water evaporates least, which matters most to a dry bed."""
        return (hour - 4) * (5 if self.saved else 1)

    def pair_cost(self, hour, neighbour, their_hour):
        return 100 if hour == their_hour else 0

    def on_agreed(self, hour):
        self.log("watering at", hour)
