"""The platform of a real board: its loop, clock, storage, watchdog and gateway."""
