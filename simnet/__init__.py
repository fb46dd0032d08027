"""A SimPy world for the firmware to run in. Internal: use it through `motekit`."""
