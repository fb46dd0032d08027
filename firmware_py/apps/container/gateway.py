"""The container's gateway: it logs the alarms that reach it."""

from firmware_py.apps.container.messages import ALARM
from firmware_py.node import Program

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message


class Gateway(Program):
    def on_message(self, source: int, message: "Message") -> None:
        if message[0] == ALARM:
            _, raised, centi_c = message[:3]
            report = self.node.platform.report
            report(("alarm", source, centi_c) if raised else ("clear", source, centi_c))
