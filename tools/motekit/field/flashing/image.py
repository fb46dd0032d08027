"""The files that make a board one node."""

import socket
import time
from dataclasses import dataclass
from typing import Any

from firmware_py.board.storage import RECORD_BYTES
from firmware_py.net import codec
from motekit.core.link import BOARD_LINKS
from motekit.field.flashing.agent import compile_agent, node_classes
from motekit.field.flashing.linker import PACKAGE
from motekit.field.flashing.needs import heap_bytes
from motekit.field.flashing.sensors import sensors_of
from motekit.field.fleet.endpoint import topic_root
from motekit.field.fleet.manifest import BoardEntry
from motekit.field.fleet.plan import Plan

HOME = "motekit"  # the one folder on a board that is ours
_SETTINGS_VERSION = 1
_SLEEPING_BOARD = (f"{PACKAGE}.board.sleeping", "SleepingBoard")
_DEEP_BOARD = (f"{PACKAGE}.board.deep", "DeepSleepingBoard")
_BRIDGE_BOARD = (f"{PACKAGE}.board.bridge", "BridgeBoard")
_TREE_LINK = (f"{PACKAGE}.links.tree", "TreeLink")


@dataclass(frozen=True, repr=False)  # the files hold secrets
class Image:
    board: BoardEntry
    files: dict[str, bytes]
    built_ins: list[str]  # modules that the board's MicroPython must have
    heap_bytes: int
    log_bytes: int

    @property
    def flash_bytes(self) -> int:
        return sum(map(len, self.files.values()))


def main_py(slot: str) -> bytes:
    """Replacing this file is the one step that switches a board from one agent to the next."""
    folder = f"{HOME}/{slot}"
    lines = ("# Written by motekit flash.", "import sys", f'sys.path.insert(0, "{folder}")')
    return "\n".join([*lines, f"import {PACKAGE}", f'{PACKAGE}.main("{folder}")', ""]).encode()


def build_image(plan: Plan, address: int) -> Image:
    board, provision = plan.boards[address], plan.provision(address)
    fields = codec.decode(provision)[1]
    sensors = sensors_of(plan, board)
    settings = _settings(plan, address) | sensors.settings
    classes = [*node_classes(fields), (f"{PACKAGE}.board.main", "main"), *sensors.classes]
    classes += [settings["board"], settings["link"]]
    classes += [(f"{PACKAGE}.links.tls", "Tls")] if settings.get("tls") else []
    agent = compile_agent(classes, sensors.paths)
    data = {"settings": codec.encode((_SETTINGS_VERSION, settings)), "provision": provision}
    load = plan.mission.workload(fields)
    need_bytes = heap_bytes(agent.files.values(), fields, load, plan.mission.algorithm)
    log_bytes = 2 * settings["page_records"] * RECORD_BYTES if plan.mission.duration_s else 0
    return Image(board, agent.files | data, agent.built_ins, need_bytes, log_bytes)


def _settings(plan: Plan, address: int) -> dict[str, Any]:
    board, manifest, mission = plan.boards[address], plan.manifest, plan.mission
    platform = ("tethered", "TetheredBoard") if plan.tethered else ("board", "Board")
    settings: dict[str, Any] = mission.board_settings(address)
    senses = mission.channels and not plan.tethered
    settings |= {
        "address": address,
        "neighbours": () if plan.tethered else mission.neighbours[address],
        "fleet": plan.fingerprint,
        "control_key": plan.control_key,
        "board": (f"{PACKAGE}.board.{platform[0]}", platform[1]),
        "link": BOARD_LINKS[board.link].driver,
        "data": HOME,
        "page_records": manifest.log_kb * 1024 // 2 // RECORD_BYTES,
        "watchdog_ms": 1000 * manifest.watchdog_s,
        "light_sleep": board.sleep == "light" and bool(senses),
    }
    if plan.tree:
        settings |= _sleeping_settings(
            board, plan.tree.network.station, plan.tree.network.sleep.deep
        )
    if board.link == "mqtt":
        return settings | _mqtt_settings(plan)
    uart = (board.uart_id, board.uart_tx_pin, board.uart_rx_pin) if board.link == "uart" else None
    if uart and None in uart:
        raise manifest.error(f"node {board.node} is on a UART. Set uart_tx_pin and uart_rx_pin.")
    on_air = [] if plan.tree else [plan.address(other.node) for other in plan.on_air()]
    return settings | {"uart": uart, "channel": manifest.espnow_channel, "on_air": on_air}


def _sleeping_settings(board: BoardEntry, station: int, is_deep: bool) -> dict[str, Any]:
    settings: dict[str, Any] = {} if board.link == "mqtt" else {"link": _TREE_LINK}
    if board.link == "bridge":
        return settings | {"board": _BRIDGE_BOARD, "station": station}
    divider = {"battery_pin": board.battery_pin, "battery_ratio": board.battery_ratio}
    return settings | divider | {"board": _DEEP_BOARD if is_deep else _SLEEPING_BOARD}


def _mqtt_settings(plan: Plan) -> dict[str, Any]:
    manifest, endpoint = plan.manifest, plan.manifest.endpoint()
    try:
        number = socket.gethostbyname(endpoint.host)
    except (OSError, UnicodeError):
        raise manifest.error(f"cannot find the broker '{endpoint.host}'. Check its name.") from None
    tls = None
    if endpoint.tls:
        year, month, day, *_ = time.gmtime()
        tls = (plan.authority(), endpoint.host, (year, month, day, 0, 23, 59, 59, 0))
    return {
        "broker": (number, endpoint.port),
        "topic": topic_root(manifest.name),
        "login": [text.encode() for text in plan.login()],
        "keepalive_s": manifest.keepalive_s,
        "tls": tls,
        "wifi": (manifest.wifi_ssid, plan.secrets.wifi_password if manifest.wifi_ssid else None),
    }
