"""A real Mosquitto on loopback, for tests and benchmarks."""

import getpass
import os
import shutil
import socket
import subprocess
import time
from pathlib import Path
from typing import Self

from motekit.field.gateway.broker import free_port


def find_mosquitto() -> str | None:
    return shutil.which("mosquitto", path=f"{os.getenv('PATH')}{os.pathsep}/usr/sbin")


class Mosquitto:
    """`settings` are lines of its configuration, after those of its one listener."""

    def __init__(self, folder: Path, *settings: str) -> None:
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._file = folder / f"mosquitto-{self.port}.conf"
        self.log = self._file.with_suffix(".log")
        lines = [f"user {getpass.getuser()}", f"listener {self.port} 127.0.0.1"]
        self._file.write_text("\n".join([*lines, "allow_anonymous true", *settings, ""]))

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        with self.log.open("ab") as log:
            command = [str(find_mosquitto()), "-c", str(self._file)]
            self.process = subprocess.Popen(command, stdout=log, stderr=log)
        while self.process.poll() is None:
            try:
                return socket.create_connection(("127.0.0.1", self.port)).close()
            except OSError:
                time.sleep(0.02)
        raise RuntimeError(self.log.read_text())

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
