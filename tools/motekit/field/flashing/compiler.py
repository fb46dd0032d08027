"""Python source to MicroPython's bytecode."""

import io
import re
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from motekit.files.errors import InputError

MPY_VERSION = 6  # loads on every MicroPython from 1.19
_HEADER_BYTES = 4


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


def interned_names(code: bytes) -> set[bytes]:
    """The table of names that opens an .mpy file, less those that every MicroPython has."""
    stream = io.BytesIO(code[_HEADER_BYTES:])

    def number() -> int:
        value = 0
        while (byte := stream.read(1)[0]) & 0x80:
            value = (value | byte & 0x7F) << 7
        return value | byte

    count, _constants = number(), number()
    sizes = (number() for _ in range(count))  # doubled; an odd one is a built-in name's number
    return {stream.read(size // 2 + 1)[:-1] for size in sizes if size % 2 == 0}
