"""Mutate a sample of every kind of file that motekit reads, and use the result.

Each must give a result, or an InputError that names the file and says what to do.
"""

import logging
import random
import re
import signal
import tempfile
import traceback
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from bench.file_samples import KINDS
from motekit.files.errors import InputError

_CPU_LIMIT_S = 20
_MEND = re.compile(r"[.?] \S|\b(must|should|needs|takes|give|write)\b")
_WORD = re.compile(rb"[\w.+-]+")
_NUMBER = re.compile(rb"(?<![\w.])-?\d[\d.]*")
_NUMBERS = (
    *("0", "-1", "1", "2", "0.5", "-0.0", "1e-300", "1e-7", "255", "65536", "1e9", "1e18", "1e299"),
    *("1e308", "1e999", "9" * 19, "9" * 310, "9" * 5000, "0x" + "f" * 5000, "1,5", "1:2:3", "1_0"),
    *("nan", "inf", "-inf", ".inf", "-.inf", ".nan", "infinity", "-infinity", "\u0663", "\u00b2"),
)
_WORDS = (
    *("", "true", "null", "~", "[]", "{}", "[[]]", "[1, 2]", "{a: 1}", "{a = 1}", '""', '"-5"'),
    *("*a", "&a ", "<<", "<<: ", "!!binary ", "!!int ", "!!map ", "!!set ", "? ", "- ", "---\n"),
    *("2024-01-01", "&amp;", "&#0;", "<![CDATA[", "<a/>", "\\u0000", "\\ud800", "x" * 5000, ".."),
    *("\0", "\x1b", "\x85", "\u2028", "\ufeff", "\uffff", "é", "1 .. 3", "9**9", "lambda: 0"),
    *"\n\t\"'#:;,|=()[]{}<>/\\%",
)


class Hang(BaseException):
    """Not an Exception, which a reader could take for a fault in a formula."""


def mutated(sample: bytes, dice: random.Random) -> bytes:
    for _ in range(dice.choice((1, 1, 1, 2, 4))):
        sample = _mutated_once(sample, dice) or b" "
    return sample


def _mutated_once(data: bytes, dice: random.Random) -> bytes:
    at, lines = dice.randrange(len(data)), data.splitlines(keepends=True)
    words = list(_WORD.finditer(data))
    numbers = list(_NUMBER.finditer(data))
    way = dice.choice(("byte", "cut", "insert", "line", "word", "other word", "number", "number"))
    if way == "byte":
        return data[:at] + dice.randbytes(1) + data[at + 1 :]
    if way == "cut":
        return data[:at] + data[at + dice.choice((1, 1, 5, 40, len(data))) :]
    if way == "line":
        line = dice.choice(lines)
        if dice.random() < 0.7:
            lines.remove(line)
        lines.insert(dice.randint(0, len(lines)), line * dice.randint(0, 1))
        return b"".join(lines)
    if way == "insert" or not numbers:
        return data[:at] + dice.choice(_WORDS).encode() + data[at:]
    old = dice.choice(numbers if way == "number" else words)
    new = dice.choice(_NUMBERS if way == "number" else _WORDS).encode()
    new = dice.choice(words)[0] if way == "other word" else new
    return data[: old.start()] + new + data[old.end() :]


def trial(kind: str, seed: int, folder: Path, thorough: bool = True) -> str:
    """Returns `result` or `refused`, and raises on anything else.

    If `thorough`, what was read is also simulated.
    """
    name, sample, use = KINDS[kind]
    path = folder / name
    path.write_bytes(mutated(sample(), random.Random(f"{kind} {seed}")))
    try:
        with _cpu_limit():
            simulate = use(path)
    except InputError as error:
        if not (str(error).startswith(str(path)) and _MEND.search(str(error))):
            raise AssertionError(f"No file, or no mend: {error}") from None
        return "refused"
    try:
        if thorough and simulate:
            with _cpu_limit():
                simulate()
    except InputError:
        return "refused"
    return "result"


@contextmanager
def _cpu_limit() -> Iterator[None]:
    def hang(*_: object) -> None:
        raise Hang(f"more than {_CPU_LIMIT_S} s")

    before = signal.signal(signal.SIGPROF, hang)
    signal.setitimer(signal.ITIMER_PROF, _CPU_LIMIT_S)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def replay_command(kind: str, seed: int) -> str:
    return f"python tools/bench/fuzz_files.py --kind {kind} --first-seed {seed} --runs 1"


@click.command(help=__doc__)
@click.option("--kind", "kinds", type=click.Choice(list(KINDS)), multiple=True)
@click.option("--first-seed", default=0)
@click.option("--runs", default=2000, help="Of each kind. A single run shows its file.")
def main(kinds: tuple[str, ...], first_seed: int, runs: int) -> None:
    logging.disable()
    warnings.simplefilter("error", RuntimeWarning)
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        for kind in kinds or KINDS:
            tally: Counter[str] = Counter()
            for seed in range(first_seed, first_seed + runs):
                try:
                    tally[trial(kind, seed, Path(folder))] += 1
                except (Exception, Hang) as error:
                    tally["failed"] += 1
                    where = traceback.extract_tb(error.__traceback__)[-1]
                    print(f"{Path(where.filename).name}:{where.lineno}: {error!r:.300}")
                    print(f"  {replay_command(kind, seed)}")
                    if runs == 1:
                        traceback.print_exc()
            if runs == 1:
                print(Path(folder, KINDS[kind].name).read_text(errors="backslashreplace"))
            print(f"{kind}: {dict(sorted(tally.items()))}", flush=True)
            failures += tally["failed"]
    raise SystemExit(bool(failures))


if __name__ == "__main__":
    main()
