"""Why `flash` could not make a network as it is simulated. No reason means that it can."""

from collections.abc import Sequence
from typing import Any

from motekit.core.link import board_link_for
from motekit.core.profiles import Hardware
from motekit.core.provisioning.algorithms import Choice
from motekit.core.provisioning.routes import Router
from motekit.files.errors import some


def hardware_obstacles(hardware: Hardware) -> list[str]:
    found = []
    if board_link_for(hardware.radio) is None:
        found.append(f"motekit has no MicroPython driver for the radio {hardware.radio_name}.")
    if not hardware.board.flashable:
        found.append(f"motekit cannot flash the board {hardware.board_name}.")
    return found


def obstacles(
    hardware: Hardware, algorithm: Choice, router: Router, names: Sequence[str]
) -> list[str]:
    """`names` are those of all nodes by address, any gateway's too."""
    found = hardware_obstacles(hardware)
    if algorithm.local_solver == "numpy":
        found.append("The local solver numpy does not run on MicroPython.")
    if board_link_for(hardware.radio) == "espnow":
        far = [name for a, name in enumerate(names) if a and not router.is_sound(0, a)]
        if far:
            found.append(
                f"The gateway's orders are not relayed, and its bridge, node {names[0]}, is out "
                f"of range of {some(far)}."
            )
    return found


def verdict(reasons: list[str]) -> dict[str, Any]:
    """As fields of a result."""
    return {"buildable": not reasons, "unbuildable": reasons}
