"""Running jobs on a Dask cluster."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any
from uuid import uuid4

from distributed import Client, KilledWorker, WorkerPlugin, as_completed, get_worker

from siting.model.errors import InputError, SolverError
from siting.parallel.jobs import Job, Runner

_log = logging.getLogger(__name__)


class _Shared(WorkerPlugin):  # type: ignore[misc]
    """Scattered data dies with its workers; a plugin also reaches those that join or restart."""

    def __init__(self, value: Any) -> None:
        self.value = value


@contextmanager
def cluster(shared: Any, scheduler: Any) -> Iterator[Runner]:
    """Send `shared` to each of a scheduler's workers once, and give a runner for jobs on it."""
    name = f"siting-{uuid4().hex}"
    with ExitStack() as stack:
        client = scheduler
        if not isinstance(client, Client):
            client = stack.enter_context(_connect(scheduler))
        if not client.nthreads():
            _log.warning("The scheduler has no worker yet; waiting for one.")
        client.register_plugin(_Shared(shared), name=name)
        stack.callback(client.unregister_worker_plugin, name)

        def run(job: Job, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
            futures = [
                client.submit(_call, name, job, (index, item), pure=False)
                for index, item in enumerate(items)
            ]
            try:
                for future in as_completed(futures, loop=client.loop):
                    yield future.result()
                    future.release()
            except KilledWorker as error:
                raise SolverError(
                    f"Workers keep dying, perhaps for want of memory: {error}"
                ) from None
            finally:
                client.cancel(futures)

        yield run


def _connect(address: object) -> Client:
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler is {address!r}: give an address or a distributed.Client.")
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}): check the address, or leave it "
            "out to use this machine."
        ) from None


def _call(name: str, job: Job, numbered: tuple[int, Any]) -> tuple[int, Any]:
    index, item = numbered
    return index, job(get_worker().plugins[name].value, item)
