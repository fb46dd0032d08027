"""The one interface behind `run`, `compare`, `sweep`, `flash`, `gateway` and `hil`.

A mission is a folder of `motekit.missions` whose `mission.py` has a subclass of `Mission` named
`MISSION`. Nothing else has to know of it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from motekit.core.provisioning import USUAL_RIVALS
from motekit.core.result import Result

if TYPE_CHECKING:
    from motekit.core.live import Boards, LiveRun
    from motekit.core.trace import Trace

Settings = dict[str, Any]
Progress = Callable[[str, float], None]  # what is being simulated, and the share that is done

# The settings that `solve` has a flag for, and the scenario keys that mean the same.
SCENARIO_KEYS = {
    "net": "hardware.radio",
    "board": "hardware.board",
    "links": "layout.links",
    **{name: f"faults.{name}" for name in ("loss", "corrupt", "duplicate", "delay_s")},
    "authenticate": "security.authenticate",
}
FAULT_FLAGS = ("crash", "reboot", "partition")  # a scenario has events in their place


@dataclass(frozen=True)
class Request:
    """What the user asked for: a scenario or a problem, and changes to it."""

    source: str
    algo: str | None = None
    params: Mapping[str, Any] = field(default_factory=dict)
    overrides: Mapping[str, Any] = field(default_factory=dict)  # by dotted key
    allow_code: bool = False


@dataclass(frozen=True)
class Output:
    """What a simulation leaves besides its result."""

    folder: Path | None = None
    trace: "Trace | None" = None
    progress: Progress = field(default=lambda what, share: None)


class Measures(NamedTuple):
    """How `compare` and `sweep` judge a mission's runs."""

    own: tuple[str, ...]  # the keys of `Mission.figures`
    trade_offs: tuple[str, ...]  # what cost is traded against
    others: tuple[str, ...]
    headings: Mapping[str, str] = {}  # of those that no other mission has
    about: str = ""  # what the cost is


class Variant(NamedTuple):
    """A mission under one algorithm and one set of settings. All its files have been read."""

    params: dict[str, Any]  # with the defaults filled in
    settings: Settings  # likewise
    identity: Any  # what else decides the outcome, apart from the files
    simulate: Callable[..., Result]  # takes `seed`, and can be pickled
    rehearse: Callable[[int], object]  # provisions the nodes for a seed, which is the full check


class Mission(ABC):
    """A scenario or a problem that has been read and checked."""

    kind: ClassVar[str]  # its folder's name
    measures: Measures
    title: str
    algo: str  # the one that runs unless another is named
    rivals: Sequence[str] = USUAL_RIVALS  # what `compare` runs unless it is told
    maximise = False
    signs_frames: bool | None = None  # in a simulation; None if its file does not say

    def __init__(self, request: Request) -> None:
        self.request = request

    @abstractmethod
    def simulate(self, seed: int, output: Output) -> Result: ...

    @abstractmethod
    def vary(self, algo: str, params: dict[str, Any], given: Settings) -> Variant:
        """One point of a study. `given` has the names of SCENARIO_KEYS, or dotted keys."""

    @abstractmethod
    def go_live(self, seed: int, boards: "Boards") -> "LiveRun":
        """The same network, for some or all of its nodes to be boards."""

    def cut_down(self, count: int) -> tuple[int, Settings] | None:
        """If it only counts its nodes: how many it has, and the overrides that leave `count`."""
        return None

    @staticmethod
    def figures(result: Result) -> dict[str, Any]:
        """A run's own figures, for its row in a study."""
        return {}

    @staticmethod
    @abstractmethod
    def summarise(result: Result) -> str:
        """For the terminal, verdict first."""
