"""The part of a provision that every application shares. docs/wire.md lists the fields."""

import hashlib
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from firmware_py.algorithms.staged import Staged
from firmware_py.net import codec
from firmware_py.net.direct import Delivery
from firmware_py.net.frame import Framer
from firmware_py.net.healing import HealingDelivery
from firmware_py.net.keyed import KeyedFramer
from firmware_py.net.reliable import ReliableDelivery
from firmware_py.node import PROVISION_VERSION
from motekit.core.link import Link
from motekit.core.provisioning.algorithms import Choice
from motekit.core.provisioning.routes import Router
from motekit.files.errors import InputError

if TYPE_CHECKING:
    from firmware_py.shapes import Sections

_MAX_NODES = 0xFFFF
_LIMIT_BYTES = 1 << 20


def check_seed(seed: int) -> None:
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"The seed is {seed!r}. Give a whole number from 0 up.")


@dataclass(frozen=True)
class Fleet:
    """What all nodes of one run are told alike. Without `link`, delivery trusts the link."""

    algorithm: Choice
    seed: int
    node_count: int
    hosts: Sequence[int]  # each variable's node
    router: Router
    link: Link | None
    table_bytes: int  # the heap that each node may spend on tables
    authenticate: bool = False

    def __post_init__(self) -> None:
        if self.node_count > _MAX_NODES:
            raise InputError(f"A network may have {_MAX_NODES} nodes, not {self.node_count}.")
        alone = all(host == variable for variable, host in enumerate(self.hosts))
        object.__setattr__(self, "hosts", range(len(self.hosts)) if alone else tuple(self.hosts))

    def provision(
        self,
        address: int,
        neighbours: Sequence[int],
        application: type,
        settings: "Sections",
        also_reaches: Sequence[int] = (),
        backups: Sequence[int] = (),
    ) -> bytes:
        """`also_reaches` get spare routes, as neighbours do; `backups` get one route each."""
        link: dict[str, Any] | None = None
        if self.link is not None:
            others = range(self.node_count if self.algorithm.talks_to_all else 0)
            routes = self.router.routes(address, [*neighbours, *also_reaches], others)
            routes |= {a: way for a, way in self.router.ranked(address, backups).items() if way}
            link = {**vars(self.link), "routes": routes}
            link["limit_bytes"] = max(_LIMIT_BYTES, self.table_bytes)
        fields = {
            "address": address,
            "neighbours": tuple(neighbours),
            "node_count": self.node_count,
            "variable_count": len(self.hosts),
            "hosts": None if isinstance(self.hosts, range) else self.hosts,
            "run": self.seed & 0xFFFF,
            "seed": self.seed,
            "table_bytes": self.table_bytes,
            **algorithm_fields(self.algorithm),
            "application": class_name(application),
            "delivery": class_name(self._delivery()),
            "link": link,
        }
        # In a simulation the key guards nothing, but its bytes are sent and paid for.
        key = hashlib.sha256(b"simulation").digest() if self.authenticate else None
        return codec.encode((PROVISION_VERSION, fields | framing(key) | settings))

    def _delivery(self) -> type[Delivery]:
        if self.link is None:
            return Delivery
        return HealingDelivery if self.router.has_relays else ReliableDelivery


def algorithm_fields(choice: Choice) -> dict[str, Any]:
    if choice.start is None:
        return {"algorithm": class_name(choice.kind), "params": choice.params}
    stages = [(class_name(stage.kind), stage.params) for stage in (choice.start, choice)]
    return {"algorithm": class_name(Staged), "params": {"stages": stages}}


def framing(key: bytes | None) -> dict[str, Any]:
    return {"framer": class_name(KeyedFramer if key else Framer), "key": key}


def class_name(kind: type) -> tuple[str, str]:
    return kind.__module__, kind.__name__


def upstreams(neighbours: Sequence[Sequence[int]]) -> list[int | None]:
    """Each variable's neighbour on a shortest way to the first variable of its component."""
    found: dict[int, int | None] = {}
    for first in range(len(neighbours)):
        if first not in found:
            found[first] = None
            frontier = deque([first])
            while frontier:
                variable = frontier.popleft()
                for other in neighbours[variable]:
                    if other not in found:
                        found[other] = variable
                        frontier.append(other)
    return [found[variable] for variable in range(len(neighbours))]
