"""Runs commands, given as JSON on standard input, under caps on memory and CPU time.

Prints a line of JSON for each. A command that passes the cap on time ends the process.
"""

import io
import json
import math
import resource
import sys
import time
from contextlib import redirect_stderr, redirect_stdout

import motekit.missions.running  # noqa: F401  (so that importing is no command's time)
from motekit.cli import main

MEMORY_BYTES = 900 << 20
CPU_S = 4


def serve():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    for name, arguments in json.load(sys.stdin).items():
        hard_s = resource.getrlimit(resource.RLIMIT_CPU)[1]
        resource.setrlimit(resource.RLIMIT_CPU, (math.ceil(time.process_time()) + CPU_S, hard_s))
        said, code = io.StringIO(), None
        with redirect_stdout(said), redirect_stderr(said):
            try:
                main(arguments)
            except SystemExit as stop:
                code = stop.code
            except Exception as error:
                print(repr(error)[:500])
        print(json.dumps([name, code, said.getvalue()]), flush=True)


if __name__ == "__main__":
    serve()
