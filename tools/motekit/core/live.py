"""A mission's network once some of its nodes are boards: what `flash`, `gateway` and `hil` use."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from motekit.core.channels import Channel
from motekit.core.profiles import Hardware
from motekit.core.provisioning.algorithms import Choice
from motekit.core.result import Result
from simnet.radio import Radio
from simnet.world import World

if TYPE_CHECKING:
    from firmware_py.shapes import Provision


class Boards(NamedTuple):
    """What a mission needs to know of the fleet."""

    link_of: Callable[[str], str]  # a key of BOARD_LINKS, by the node's name
    links: frozenset[str]  # all that the fleet file names
    authenticate: bool
    log_period_s: float | None
    in_loop: bool = False  # their frames pass through the simulated radio
    net: str | None = None  # which that is, for a problem


class Sighting(NamedTuple):
    """A node's `Program.summary` at one time."""

    time_s: float
    address: int
    summary: Sequence[Any]


class Workload(NamedTuple):
    """What a node holds while it negotiates, for the forecast of its heap."""

    agents: list[tuple[int, int]]  # the values and the neighbours of each
    entries: int  # in all of its constraints
    tables_bytes: list[int]


class LiveRun(ABC):
    """Its world has a provisioned mote for every node; those that are boards get replaced."""

    world: World
    algorithm: Choice
    hardware: Hardware  # that the provisions were made for
    names: list[str]  # of the nodes that can be boards, by address
    neighbours: list[list[int]]
    radios: list[Radio]  # by whose figures each node's frames are charged
    unbuildable: list[str]  # why boards cannot be this network as it is simulated
    identity: Any  # all that the boards and their gateway must agree on, as plain data
    poll_s: float  # between a gateway's questions to a board
    channels: dict[str, Channel] = {}  # those that nodes read
    usual_wiring: dict[str, Any] = {}  # keys of a channel that names no sensor, unless a fleet does
    station: int | None = None  # the address of a node that the gateway itself plays
    duration_s: float | None = None  # None if it ends when the nodes have finished
    sample_s: float = 30  # how much of that `hil` runs, unless it is told
    columns: dict[str, str]  # the live table's headings, by keys of `describe`
    tables: ClassVar[tuple[str, ...]] = ()  # the files that `write` adds to every result's

    def board_settings(self, address: int) -> dict[str, int]:
        """The periods of samples and of the log, 0 for none; and the battery's steady drain."""
        return {"sample_ms": 0, "log_ms": 0, "drain_ua": 0}

    def blame(self, error: BaseException) -> str:
        """Say where in the user's code an error arose."""
        return self.algorithm.blame(error)

    def is_finished(self, summary: Sequence[Any]) -> bool:
        return False

    def run_for(self, duration_us: int, latest: dict[int, Sequence[Any]]) -> None:
        """Advance the simulation round boards in the loop. `latest` has their summaries."""
        self.world.run_for(duration_us)

    @abstractmethod
    def workload(self, provision: "Provision") -> Workload: ...

    @abstractmethod
    def describe(self, address: int, summary: Sequence[Any]) -> dict[str, Any]:
        """A summary in the user's terms, for the live table and the readings topic."""

    @abstractmethod
    def result(self, status: str, error: str | None, sightings: list[Sighting] | None) -> Result:
        """`sightings` are all that is known of the sensors; None if those were simulated."""

    @abstractmethod
    def write(self, result: Result, folder: Path) -> None:
        """The files that a simulation would leave."""
