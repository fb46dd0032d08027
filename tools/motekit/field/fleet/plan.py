"""A manifest made concrete: what each board is told, and what its gateway must know."""

import base64
import binascii
import hashlib
import json
import math
import re
import ssl
from pathlib import Path
from typing import Any

from firmware_py.net import codec
from firmware_py.net.keyed import Signer
from firmware_py.node import PROVISION_VERSION
from motekit.core.live import Mission
from motekit.core.loading import load_scenario
from motekit.core.provisioning.provision import framing
from motekit.core.scenario import as_overrides
from motekit.field.fleet.manifest import BoardEntry, Manifest
from motekit.field.fleet.secrets import Secrets
from motekit.files.errors import InputError, some, suggest
from motekit.files.limits import MAX_SETTINGS_BYTES
from motekit.files.text import read_bytes
from motekit.missions.container.live import VoyageMission
from motekit.missions.problem.live import ProblemMission
from motekit.missions.radar.live import RadarMission
from motekit.missions.radar.scenario import RadarScenario
from motekit.problems.formats import is_problem_file

_MTU_BYTES = 160  # as a line, it fits an ESP32's 260-byte input ring
_SLOT_MS = 8
_HOP_MS = 25
_REPLY_MS = 150  # an estimate: a board also signs, collects garbage and writes to flash
_MEAN_WAIT_REPLIES = 12  # between tries, once delivery has backed off
_TRIES_TO_BACK_OFF = 3


class Plan:
    """With `tethered`, frames pass through a simulated radio: `net` for a problem."""

    def __init__(
        self, manifest: Manifest, secrets: Secrets, tethered: bool = False, net: str | None = None
    ) -> None:
        self.manifest, self.secrets, self.tethered = manifest, secrets, tethered
        self.mission = _mission(manifest, tethered, net)
        self.names = self.mission.names
        for board in manifest.boards:
            self.address(board.node)
        self.boards = [manifest.board(name) for name in self.names]
        self.has_sleepers = any(board.sleep == "light" for board in self.boards)
        self._appoint_bridge()
        self._key = secrets.key if manifest.authenticate else None
        self.fingerprint = self._fingerprint()
        self.control_key = Signer(self._key or b"").digest(self.fingerprint.encode())

    def address(self, node: str) -> int:
        if node not in self.names:
            raise self.manifest.error(
                f"{self.manifest.source} has no node '{node}'. {suggest(node, self.names)}"
            )
        return self.names.index(node)

    def on_air(self) -> list[BoardEntry]:
        return [board for board in self.boards if board.link in ("espnow", "bridge")]

    def _appoint_bridge(self) -> None:
        bridges = [board.node for board in self.boards if board.link == "bridge"]
        if len(bridges) > 1:
            raise self.manifest.error(f"{some(bridges)} are all bridges. Keep one.")
        if self.on_air() and not bridges:
            self.on_air()[0].link = "bridge"

    def login(self) -> tuple[str, ...]:
        """The MQTT user and password, as far as there are any."""
        user, password = self.manifest.mqtt_user, self.secrets.mqtt_password
        if password:
            return user or "motekit", password
        return (user,) if user else ()

    def doubts(self) -> list[str]:
        """Settings that are allowed, but more often a slip."""
        manifest, secrets = self.manifest, self.secrets
        on_wifi = any(board.link == "mqtt" for board in self.boards)
        found = {
            "wifi_ssid has no effect without --link mqtt.": manifest.wifi_ssid and not on_wifi,
            "There is no MOTEKIT_WIFI_PASSWORD, so the Wi-Fi is taken to be open.": (
                on_wifi and manifest.wifi_ssid and not secrets.wifi_password
            ),
            "There is an MQTT user, but no MOTEKIT_MQTT_PASSWORD.": (
                manifest.mqtt_user and not secrets.mqtt_password
            ),
        }
        return [doubt for doubt, holds in found.items() if holds]

    def authority(self) -> bytes:
        """The certificate that must have signed the broker's, in DER."""
        path = self.manifest.ca_file
        if path is None:
            raise self.manifest.error("TLS needs ca_file: the certificate of the broker's signer.")
        try:
            data = read_bytes(Path(path), MAX_SETTINGS_BYTES)
            found = re.findall(rb"-----BEGIN CERTIFICATE-----(.*?)-----END", data, re.DOTALL)
            if len(found) > 1:
                raise InputError(
                    f"{path}: it holds {len(found)} certificates. Keep the root alone."
                )
            der = base64.b64decode(found[0]) if found else data
            ssl.create_default_context(cadata=der or b" ")
        except (ssl.SSLError, binascii.Error):
            raise InputError(f"{path}: this is no certificate. Give one in PEM or DER.") from None
        return der

    def provision(self, address: int, run: int | None = None) -> bytes:
        """The simulated node's, with the real key and with timing that suits real links."""
        fields = codec.decode(self.mission.world.motes[address].provision)[1]
        link = fields["link"]
        link["mtu_bytes"] = min(link["mtu_bytes"], _MTU_BYTES)
        if self.tethered:
            link["reply_ms"] += _REPLY_MS
        else:
            tries = math.ceil(1000 * self.manifest.patience_s / (_MEAN_WAIT_REPLIES * _REPLY_MS))
            link |= {"mtu_bytes": _MTU_BYTES, "slot_ms": _SLOT_MS, "reply_ms": _REPLY_MS}
            link |= {"max_tries": tries + _TRIES_TO_BACK_OFF, "routes": {}, "hop_ms": _HOP_MS}
            link["duty_cycled"] = False  # whatever the scenario's radio
            # Nobody subscribes to the gateway's broadcasts.
            link["broadcast_min"] = 256 if address == self.mission.station else 2
        changes: dict[str, Any] = framing(self._key) | {"run": run or 0}
        return codec.encode((PROVISION_VERSION, fields | changes))

    def _fingerprint(self) -> str:
        """Of the user's inputs only, so that a later gateway still knows these boards."""
        mission, manifest = self.mission, self.manifest
        algorithm = mission.algorithm.kind.__module__.rpartition(".")[2]
        defaults = mission.algorithm.kind.params
        params = {k: v for k, v in mission.algorithm.params.items() if v != defaults.get(k)}
        facts = [mission.identity, self.names, mission.neighbours, algorithm, params, manifest.seed]
        text = json.dumps([*facts, self.tethered], sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:16]


def _mission(manifest: Manifest, tethered: bool, net: str | None) -> Mission:
    if is_problem_file(manifest.source):
        return ProblemMission(manifest, net)
    overrides = manifest.overrides() | {"security.authenticate": manifest.authenticate}
    overrides |= as_overrides(manifest.params)
    scenario = load_scenario(manifest.source, overrides, manifest.algo)
    if isinstance(scenario, RadarScenario):
        return RadarMission(scenario, manifest, tethered)
    return VoyageMission(scenario, manifest, tethered)
