"""What a fleet is for. Flashing, the gateway and `hil` know a mission only by this interface."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from motekit.core.channels import Channel
from motekit.core.provisioning.algorithms import Choice
from motekit.core.result import Result
from simnet.radio import Radio
from simnet.world import World


class Sighting(NamedTuple):
    """A node's `Program.summary` at one time."""

    time_s: float
    address: int
    summary: Sequence[Any]


class Mission(ABC):
    """Its world has a provisioned mote for every node; those that are boards get replaced."""

    world: World
    algorithm: Choice
    names: list[str]  # of the nodes that can be boards, by address
    neighbours: list[list[int]]
    radios: list[Radio]  # by whose figures each node's frames are charged
    identity: Any  # all that the boards and their gateway must agree on, as plain data
    poll_s: float  # between a gateway's questions to a board
    channels: dict[str, Channel] = {}  # those that nodes read
    station: int | None = None  # the address of a node that the gateway itself plays
    duration_s: float | None = None  # None if it ends when the nodes have finished
    sample_s: float = 30  # how much of that `hil` runs, unless it is told

    def board_settings(self, address: int) -> dict[str, int]:
        """The periods of samples and of the log, 0 for none; and the battery's steady drain."""
        return {"sample_ms": 0, "log_ms": 0, "drain_ua": 0}

    def is_finished(self, summary: Sequence[Any]) -> bool:
        return False

    def run_for(self, duration_us: int, latest: dict[int, Sequence[Any]]) -> None:
        """Advance the simulation round boards in the loop. `latest` has their summaries."""
        self.world.run_for(duration_us)

    @abstractmethod
    def describe(self, address: int, summary: Sequence[Any]) -> dict[str, Any]:
        """A summary in the user's terms, for the live table and the readings topic."""

    @abstractmethod
    def result(self, status: str, error: str | None, sightings: list[Sighting] | None) -> Result:
        """`sightings` are all that is known of the cargo; None if that was simulated."""

    @abstractmethod
    def write(self, result: Result, folder: Path) -> None:
        """The files that a simulation would leave."""
