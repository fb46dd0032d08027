"""Everything that runs on a board. Only these classes, and what they hand out, are public."""

from firmware_py.algorithm import Algorithm
from firmware_py.application import Application, Gateway

__all__ = ["Algorithm", "Application", "Gateway"]
