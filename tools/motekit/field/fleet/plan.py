"""A manifest made concrete: what each board is told, and what its gateway must know."""

import base64
import binascii
import hashlib
import json
import math
import re
import ssl
from dataclasses import replace
from pathlib import Path
from typing import cast

from firmware_py.net import codec
from firmware_py.net.keyed import Signer
from firmware_py.node import PROVISION_VERSION
from motekit.core.link import ANY_BOARD_LINK, BOARD_LINKS, Link, board_link_for
from motekit.core.live import Boards
from motekit.core.profiles import load_hardware
from motekit.core.provisioning.provision import framing
from motekit.core.registry import open_mission
from motekit.core.reports.wording import days
from motekit.core.site.battery import DAY_S
from motekit.core.tree.live import LiveTree
from motekit.field.fleet.manifest import BoardEntry, LinkName, Manifest
from motekit.field.fleet.secrets import Secrets
from motekit.files.errors import InputError, some, suggest
from motekit.files.limits import MAX_SETTINGS_BYTES
from motekit.files.text import read_bytes

_PATIENCE_S = 60


class Plan:
    """With `tethered`, frames pass through a simulated radio: `net` for a problem."""

    def __init__(
        self, manifest: Manifest, secrets: Secrets, tethered: bool = False, net: str | None = None
    ) -> None:
        self.manifest, self.secrets, self.tethered = manifest, secrets, tethered
        mission = open_mission(manifest.request())
        links = frozenset({manifest.link, *(board.link for board in manifest.boards)})
        boards = Boards(
            lambda node: manifest.board(node).link,
            links,
            manifest.authenticate,
            manifest.log_period_s,
            tethered,
            net,
        )
        self.mission = mission.go_live(manifest.seed, boards)
        self._signs_in_simulation = mission.signs_frames
        self.names = self.mission.names
        self.tree = self.mission if isinstance(self.mission, LiveTree) else None
        for board in manifest.boards:
            self.address(board.node)
        self.boards = [manifest.board(name) for name in self.names]
        self.has_sleepers = not self.tree and any(board.sleep == "light" for board in self.boards)
        if self.tree:
            self._link_tree(self.tree)
        else:
            self._appoint_bridge()
        self.patience_s = manifest.patience_s or _PATIENCE_S  # the gateway's own
        self._key = secrets.key if manifest.authenticate else None
        self.fingerprint = self._fingerprint()
        self.control_key = Signer(self._key or b"").digest(self.fingerprint.encode())

    @property
    def all_names(self) -> list[str]:
        """By address, with the gateway's own node."""
        if self.tree:
            return self.tree.network.names
        return self.names + ["gateway"] * (len(self.mission.world.motes) - len(self.names))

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

    def _link_tree(self, tree: LiveTree) -> None:
        """The scenario says how a sleeping fleet is linked, and its gateways are the bridges."""
        manifest = self.manifest
        for address, board in enumerate(self.boards):
            link = "bridge" if tree.is_bridge(address) else tree.link
            tables = [manifest, *(entry for entry in manifest.boards if entry.node == board.node)]
            is_given = any("link" in table.model_fields_set for table in tables)
            if is_given and board.link not in (link, tree.link):
                raise manifest.error(
                    f"{manifest.source} is a sleeping network, where node {board.node} is on "
                    f"{link}, not {board.link}. Leave the link out. For Wi-Fi, set "
                    "hardware.radio=wifi-mqtt and sleep.relays=false."
                )
            board.link = cast(LinkName, link)
            if board.battery_pin is None:
                board.battery_pin = tree.battery_pin

    def shortfall(self) -> str | None:
        """A warning, if the first battery is expected to run out before the mission ends."""
        needed_days = (self.mission.duration_s or 0) / DAY_S
        if self.tree:
            life_days, how = min(self.tree.forecast_days()), "about"
            mend = "Raise sleep.period_s or use a larger battery, and check with motekit run"
        else:
            life_days, how = self._listening_days(), "at most"
            mend = "Its radios always listen. Use mains power, or a scenario with [sleep]"
        if life_days >= needed_days:
            return None
        return (
            f"This fleet will not last: by the model its first battery gives {how} "
            f"{days(life_days)}, and it must run for {days(needed_days)}. {mend}."
        )

    def _listening_days(self) -> float:
        """Of boards that have no cable to feed them, if they did nothing but listen."""
        lives_s, is_as_simulated = [math.inf], self._is_on_simulated_link()
        for link in {board.link for board in self.boards} & {"mqtt", "espnow"}:
            radio = BOARD_LINKS[link].radio
            hardware = self.mission.hardware if is_as_simulated else load_hardware(radio, None)
            lives_s += [
                mote.supply.capacity_mc / hardware.resting_ma
                for board, mote in zip(self.boards, self.mission.world.motes, strict=False)
                if board.link == link and board.sleep != "light"
            ]
        return min(lives_s) / DAY_S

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
            "battery_pin has no effect without [sleep] in the scenario.": (
                not self.tree and any(board.battery_pin is not None for board in self.boards)
            ),
            "log_period_s has no effect with [sleep]: the scenario says what is logged.": (
                self.tree and manifest.log_period_s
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
        """The simulated node's, with the real key. `differences` says what else had to change."""
        fields = codec.decode(self.mission.world.motes[address].provision)[1]
        routes, limit_bytes = fields["link"].pop("routes"), fields["link"].pop("limit_bytes")
        link = Link(**fields["link"])
        if self.tethered:  # its frames cross a real link on their way to the simulated one
            mtu_bytes = min(link.mtu_bytes, ANY_BOARD_LINK.mtu_bytes)
            link = replace(
                link, mtu_bytes=mtu_bytes, reply_ms=link.reply_ms + ANY_BOARD_LINK.reply_ms
            )
        elif not self._is_on_simulated_link():
            link, routes = ANY_BOARD_LINK, {}
        if self.manifest.patience_s and not self.tethered:
            link = link.with_patience(self.manifest.patience_s)
        fields["link"] = vars(link) | {"routes": routes, "limit_bytes": limit_bytes}
        fields |= framing(self._key) | ({} if run is None else {"run": run})
        return codec.encode((PROVISION_VERSION, fields))

    def differences(self) -> list[str]:
        """How these boards are not what `run` or `solve` simulates, and what would mend that."""
        manifest, hardware = self.manifest, self.mission.hardware
        found = list(self.mission.unbuildable)
        if not self._is_on_simulated_link():
            links = sorted({BOARD_LINKS[board.link].radio for board in self.boards})
            wanted = board_link_for(hardware.radio)
            mends = [f"flash with --link {wanted}"] if wanted else []
            mends += [f"simulate with hardware.radio={links[0]}"] if len(links) == 1 else []
            found.append(
                f"The boards are on {' and '.join(links)}, and the simulation on "
                f"{hardware.radio_name}, so they get another frame size and timing, and no relay "
                f"routes. To make them alike, {', or '.join(mends) or 'put all on one link'}."
            )
        if self._signs_in_simulation not in (None, manifest.authenticate):
            found.append(
                f"The boards {'sign' if manifest.authenticate else 'do not sign'} their frames, "
                "which takes 10 bytes each. To simulate that, set "
                f"security.authenticate={str(manifest.authenticate).lower()}."
            )
        if manifest.patience_s:
            found.append("patience_s changes when a silent node is given up.")
        if self.tree and self.tree.network.sleep.battery_divider:
            sensors = self.boards[: len(self.tree.histories)]
            if any(board.battery_pin is None for board in sensors):
                found.append(
                    "No divider is wired to measure the battery. Set battery_pin, or simulate "
                    "with sleep.battery_divider=false."
                )
        if self.has_sleepers:
            found.append(
                'A board with sleep = "light" is deaf at times, and a simulated one is not.'
            )
        return found

    def _is_on_simulated_link(self) -> bool:
        simulated = board_link_for(self.mission.hardware.radio)
        families = {BOARD_LINKS[board.link].family for board in self.boards}
        return simulated is not None and families == {BOARD_LINKS[simulated].family}

    def _fingerprint(self) -> str:
        """Of the user's inputs only, so that a later gateway still knows these boards."""
        mission, manifest = self.mission, self.manifest
        algorithm = mission.algorithm.kind.__module__.rpartition(".")[2]
        defaults = mission.algorithm.kind.params
        params = {k: v for k, v in mission.algorithm.params.items() if v != defaults.get(k)}
        facts = [mission.identity, self.names, mission.neighbours, algorithm, params, manifest.seed]
        text = json.dumps([*facts, self.tethered], sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:16]
