"""A pytest plugin. It is loaded with every pytest, so it imports the rest only when used."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from motekit.field.fleet import NETWORK_KEYS

if TYPE_CHECKING:
    from motekit.core.result import Result
    from motekit.field.virtual.board import VirtualBoard


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("motekit")
    group.addoption(
        "--motekit-port",
        action="append",
        default=[],
        metavar="PORT",
        help="A real board for motekit_hil, which flashes it. Repeatable. Default: virtual boards.",
    )
    for key in NETWORK_KEYS:
        flag = key.replace("_", "-")
        group.addoption(f"--motekit-{flag}", help=f"As --{flag} of motekit hil.")


@pytest.fixture
def motekit_hil(request: pytest.FixtureRequest) -> "Callable[..., Result]":
    """A function that does what `motekit hil` does, and returns the result."""
    from motekit.field.hil.running import Setup, run_hil
    from motekit.field.virtual.interpreter import find_micropython
    from motekit.files.errors import InputError

    ports: list[str] = request.config.getoption("motekit_port")
    try:
        _ = ports or find_micropython()
    except InputError as error:
        pytest.skip(str(error))

    def run(
        source: str | os.PathLike[str],
        *,
        link: str = "serial",
        algo: str | os.PathLike[str] | None = None,
        params: Mapping[str, Any] | None = None,
        overrides: Mapping[str, Any] | None = None,
        net: str | os.PathLike[str] | None = None,
        boards: int | None = None,
        nodes: Sequence[str] = (),
        seed: int = 0,
        duration_s: float | None = None,
        timeout_s: float = 120,
        out: str | os.PathLike[str] | None = None,
    ) -> "Result":
        from motekit.problems.formats import is_problem_file

        nodes = [nodes] if isinstance(nodes, str) else [str(node) for node in nodes]
        wanted = boards or len(nodes) or len(ports)
        if ports and wanted > len(ports):
            pytest.skip(f"This test needs {wanted} boards. Give more --motekit-port.")
        setup = Setup(
            source=os.fspath(source),
            link=link,
            ports=ports[:wanted],
            nodes=nodes,
            boards=boards,
            algo=os.fspath(algo) if algo else None,
            params=params or {},
            overrides=overrides or {},
            net=os.fspath(net) if net else None,
            seed=seed,
            limit_s=timeout_s if is_problem_file(os.fspath(source)) else duration_s,
            out=Path(out) if out else None,
            network={key: request.config.getoption(f"motekit_{key}") for key in NETWORK_KEYS},
        )
        return run_hil(setup)

    return run


@pytest.fixture
def motekit_boards(
    tmp_path_factory: pytest.TempPathFactory,
) -> "Iterator[Callable[..., list[VirtualBoard]]]":
    """A function that starts blank virtual boards. They stop when the test ends."""
    from motekit.field.virtual import start_boards
    from motekit.field.virtual.air import Air
    from motekit.field.virtual.interpreter import find_micropython
    from motekit.files.errors import InputError

    try:
        find_micropython()
    except InputError as error:
        pytest.skip(str(error))
    air = Air()
    started: list[VirtualBoard] = []

    def start(count: int = 1, *, heap_kb: int = 160) -> "list[VirtualBoard]":
        boards = start_boards(stack, tmp_path_factory.mktemp("boards"), count, heap_kb, air)
        started.extend(boards)
        return boards

    with ExitStack() as stack:
        yield start
    for board in started:
        for bug in board.surroundings.device_errors:
            raise bug
