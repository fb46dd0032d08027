"""A Dask cluster as a pool. Its machines need the same motekit, but none of the user's files."""

import gc
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from typing import Any

from motekit.files.errors import EquipmentError, InputError, warn
from motekit.studies.installation import installation_digest
from motekit.studies.isolation import DIED, Children
from motekit.studies.runner import Pool
from motekit.studies.trial import Outcome

_CONNECT_S = 10
_INSTALL = "Install this same motekit on the scheduler and on every worker, and restart them."
_children = Children()  # of a worker


@contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    with _connect(address) as client:
        installation = installation_digest()
        held = set()  # Dask drops a task once nothing refers to it

        def submit(trial: bytes, timeout_s: float) -> Future[Outcome]:
            ours: Future[Outcome] = Future()
            task = client.submit(_perform, installation, trial, timeout_s, pure=False)
            held.add(task)
            task.add_done_callback(lambda task: _settle(ours, task, address))
            ours.add_done_callback(lambda _: held.discard(task))
            return ours

        def size() -> int:
            with suppress(OSError):
                if client.status == "running":
                    return sum(client.nthreads().values())
            raise _lost(address)

        if not size():
            warn(f"{address} has no workers yet. Waiting.")
        yield Pool(submit, size)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'motekit[dask]'") from None
    try:
        return Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (ValueError, TypeError, OverflowError) as error:
        refusal: Exception = InputError(f"--scheduler {address}: {error}. Write tcp://HOST:PORT.")
    except OSError:
        refusal = EquipmentError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, "
            "or leave out --scheduler to use this computer."
        )
    gc.collect()  # a half-made client that lives until exit hangs there, then prints a traceback
    raise refusal


def _settle(ours: Future[Outcome], task: Any, address: str) -> None:
    from distributed import KilledWorker

    try:
        ours.set_result(task.result())
    except KilledWorker:
        ours.set_result(DIED)
    except (CancelledError, OSError):
        ours.set_exception(_lost(address))
    except EquipmentError as error:
        ours.set_exception(error)
    except Exception as error:  # not the trial's own: `Trial.perform` catches those
        ours.set_exception(EquipmentError(f"{address} cannot run a trial: {error} {_INSTALL}"))


def _lost(address: str) -> EquipmentError:
    return EquipmentError(f"Lost the scheduler at {address}. The same command carries on later.")


def _perform(installation: str, trial: bytes, timeout_s: float) -> Outcome:
    """Runs in a worker's thread."""
    from distributed import get_worker

    worker = get_worker()
    if installation_digest() != installation:
        raise EquipmentError(f"The worker {worker.address} has another motekit. {_INSTALL}")
    # Dask cannot stop a thread. It only marks the task, when the client has gone.
    task = worker.state.tasks[worker.get_current_task()]
    return _children.perform(trial, timeout_s, lambda: task.state != "cancelled")
