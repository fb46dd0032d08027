"""The container's gateway: it logs the alarms that reach it."""

from firmware_py.apps.container.messages import ALARM
from firmware_py.node import Application

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message


class Gateway(Application):
    def on_message(self, source: int, message: "Message") -> None:
        if message[0] == ALARM:
            self.node.platform.report(("alarm" if message[1] else "clear", source, message[2]))
