"""Python source to MicroPython's bytecode."""

import re
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from motekit.files.errors import InputError

MPY_VERSION = 6  # loads on every MicroPython from 1.19


@cache
def to_mpy(source: str, name: str, line_numbers: bool = True) -> bytes:
    """`name` is the file that tracebacks will blame."""
    import mpy_cross

    with tempfile.TemporaryDirectory() as folder:
        text, code = Path(folder, "module.py"), Path(folder, "module.mpy")
        text.write_text(source, "utf-8")
        arguments = ("-O0" if line_numbers else "-O3", "-s", name, "-o", str(code), str(text))
        compiler = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        output = compiler.communicate()[0].decode(errors="replace").replace(str(text), name)
        if compiler.returncode:
            line = re.search(r'", line (\d+)', output)
            place = f"{name}, line {line[1]}" if line else name
            complaint = output.strip().rpartition("\n")[2]
            raise InputError(
                f"{place}: MicroPython cannot compile it. {complaint}. Mend that line."
            )
        return code.read_bytes()
