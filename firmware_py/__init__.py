"""Everything that runs on a board. Only `Algorithm` and what it hands out are public."""

from firmware_py.algorithm import Algorithm

__all__ = ["Algorithm"]
