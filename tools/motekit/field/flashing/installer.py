"""Installing an agent, so that at every moment a restart finds the old one or the new.

Agents take turns in two folders. The new one is copied and checked beside the old, and then
main.py is replaced in one rename.
"""

import time
from dataclasses import dataclass, field
from itertools import count

from motekit.field.flashing.image import HOME, Image, main_py
from motekit.field.flashing.remote import Broken, Remote
from motekit.field.flashing.survey import Survey, check_fit, survey
from motekit.field.fleet.plan import Plan
from motekit.field.fleet.ports import VIRTUAL_PLATFORMS
from motekit.files.errors import EquipmentError

_START_S = 20
_JOIN_S = 20  # for Wi-Fi and the broker
_DRAFT = f"{HOME}/draft"
_CLEAR = """\
import os
for folder in ({home!r}, {spare!r}):
    try:
        os.mkdir(folder)
    except OSError:
        pass
for name in os.listdir({spare!r}):
    os.remove({spare!r} + "/" + name)
"""
_MENDS = {
    "Wi-Fi password": "Check MOTEKIT_WIFI_PASSWORD, or wifi_password in the secrets file",
    "MQTT user": "Check mqtt_user, and MOTEKIT_MQTT_PASSWORD or mqtt_password in the secrets file",
    "certificate": "It must be valid today, name the broker's host, and be signed by ca_file",
    "keepalive": "Lower keepalive_s to the broker's max_keepalive",
    "topic": "Let this user read and write motekit/#",
}


@dataclass
class Installed:
    board: Survey
    notes: list[str] = field(default_factory=list)


def install(plan: Plan, image: Image, port: str) -> Installed:
    place = f"{port} (node {image.board.node})"
    try:
        with Remote(port) as remote:
            return _install(remote, plan, image, place)
    except Broken as error:
        raise EquipmentError(
            f"{place}: lost the board part way: {error}. When it next starts it runs the old "
            "program or the new, whole. Check the cable, and flash again."
        ) from None


def _install(remote: Remote, plan: Plan, image: Image, place: str) -> Installed:
    old_main = remote.read("main.py")
    slot = "b" if f"{HOME}/a".encode() in (old_main or b"") else "a"
    spare = f"{HOME}/{slot}"
    board = survey(remote, image, spare)
    check_fit(board, image, place)
    _check_reach(plan, image, board, place)
    installed = Installed(board)
    remote.ask(_CLEAR.format(home=HOME, spare=spare))
    for name, data in image.files.items():
        remote.write(f"{spare}/{name}", data)
    if old_main not in (None, main_py("a"), main_py("b")):
        kept = _keep(remote, old_main or b"")
        installed.notes.append(f"{place}: its own main.py is kept as {kept}, and no longer runs.")
    remote.replace("main.py", main_py(slot), _DRAFT)
    remote.restart()
    failure = _start_failure(remote, installed.notes, place)
    if failure is None and image.board.link == "mqtt":
        state = _link_state(remote)
        if state.startswith("refused"):
            mend = next(text for cause, text in _MENDS.items() if cause in state)
            failure = f"its link to {plan.manifest.endpoint()} was {state}. {mend}"
        elif state != "up" and not (plan.manifest.endpoint().embedded and "Wi-Fi" not in state):
            installed.notes.append(f"{place}: its link is {state}. It keeps trying.")
    if failure is not None:
        _roll_back(remote, old_main)
        raise EquipmentError(f"{place}: {failure}. The board is back on its old program.")
    return installed


def _check_reach(plan: Plan, image: Image, board: Survey, place: str) -> None:
    endpoint = plan.manifest.endpoint()
    is_virtual = board.platform in VIRTUAL_PLATFORMS
    if (
        image.board.link == "mqtt"
        and (endpoint.is_loopback or endpoint.is_everywhere)
        and not is_virtual
    ):
        raise EquipmentError(
            f"{place}: a board cannot reach {endpoint}. "
            "Give --listen with this computer's address on the Wi-Fi, or name a --broker."
        )


def _keep(remote: Remote, content: bytes) -> str:
    for number in count(1):
        name = "main_user.py" if number == 1 else f"main_user{number}.py"
        there = remote.read(name)
        if there is None:
            remote.replace(name, content, _DRAFT)
        if there in (None, content):
            break
    return name


def _start_failure(remote: Remote, notes: list[str], place: str) -> str | None:
    last = "it printed nothing"
    for line in remote.lines(_START_S):
        if line == "motekit: started":
            return None
        if line == "motekit: broken" or line.startswith("MicroPython "):
            break
        if line.startswith("motekit: fault "):  # a sleeping board boots its node at once
            last = line.removeprefix("motekit: fault ")
            break
        if line.startswith("motekit: sensor "):
            notes.append(f"{place}: its sensor gives {line.split(maxsplit=2)[2]}. Check it.")
        last = line or last
    return f"the agent did not start: {last}"


def _link_state(remote: Remote) -> str:
    state = "still joining Wi-Fi"
    for line in remote.lines(_JOIN_S):
        if line.startswith("motekit: link ") and "joining" not in line:
            state = line.removeprefix("motekit: link ")
            if "Wi-Fi" not in state:  # an ESP32 reports failures of Wi-Fi that it then overcomes
                break
    return state


def _roll_back(remote: Remote, old_main: bytes | None) -> None:
    time.sleep(0.3)  # so that Ctrl-C does not come amid its last words
    remote.interrupt()
    if old_main is None:
        remote.ask("import os; os.remove('main.py')")
    else:
        remote.replace("main.py", old_main, _DRAFT)
