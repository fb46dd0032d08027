"""The one place where a user's file becomes text, and where ours reach the disk."""

import codecs
import logging
import os
from pathlib import Path

from motekit.errors import InputError

_MAX_BYTES = 200_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def shipped(folder: str) -> Path:
    """`hardware` or `scenarios`: inside an installed package, or at the top of a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "data" / folder
    return installed if installed.is_dir() else package.parents[1] / folder


def read_text(path: Path) -> str:
    """Decode a file however it was saved. Lines end in a plain newline."""
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None
    if len(raw) > _MAX_BYTES:
        raise InputError(f"{path}: larger than {_MAX_BYTES // 10**6} MB. Check the path.")
    text = _decode(raw, path).rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as UTF-8 text.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode(raw: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and raw[:2].count(0) == 1:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        return raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
    if encoding is None and b"\0" not in raw:
        try:
            text = raw.decode("cp1252")
        except UnicodeDecodeError:
            pass
        else:
            logging.getLogger("motekit").warning(
                "%s, line %d: not UTF-8, so read as Windows-1252. "
                "If names look wrong, save it as UTF-8.",
                path,
                line,
            )
            return text
    raise InputError(f"{path}, line {line}: cannot be read as text. Save it as UTF-8.")


def write_files(contents: dict[Path, str]) -> None:
    """Replace the files only once all are written, so a failure leaves the old ones whole."""
    drafts = {path: path.with_name(f".{path.name}.{os.getpid()}.part") for path in contents}
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(contents[path].encode())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{path}: cannot write it: {error.strerror}. Choose another place."
        ) from None
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()
