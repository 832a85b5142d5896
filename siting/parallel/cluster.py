"""Running jobs on a Dask cluster."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from threading import Lock
from typing import Any
from uuid import uuid4

from distributed import Client, KilledWorker, WorkerPlugin, as_completed, get_worker
from distributed.protocol import pickle

from siting.model.errors import InputError, SolverError
from siting.model.messages import bare
from siting.parallel.jobs import Job, Runner, worded_as_here

_log = logging.getLogger(__name__)
_BLOCK_BYTES = 2**28  # One message cannot hold 4 GiB.
_JOINING = Lock()


class _Block(WorkerPlugin):  # type: ignore[misc]
    """A piece of the pickled shared value; a worker's first piece comes to hold the value.

    Scattered data dies with its workers; a plugin also reaches those that join or restart.
    """

    def __init__(self, data: bytes) -> None:
        self.data: bytes | None = data
        self.value: Any = None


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
        names: list[str] = []
        for block in _blocks(shared):
            names.append(f"{name}-{len(names)}")
            client.register_plugin(block, name=names[-1])
            stack.callback(client.unregister_worker_plugin, names[-1])

        def run(job: Job, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
            job = worded_as_here(job)
            futures = [
                client.submit(_call, tuple(names), job, (index, item), pure=False)
                for index, item in enumerate(items)
            ]
            try:
                for future in as_completed(futures, loop=client.loop):
                    yield future.result()
                    future.release()
            except KilledWorker as error:
                raise SolverError(
                    f"Workers keep dying, perhaps for want of memory: {error}", code="worker_died"
                ) from None
            finally:
                client.cancel(futures)

        yield run


def _connect(address: object) -> Client:
    if not isinstance(address, str) or not address.strip():
        raise InputError.of(
            "bad_option",
            "{option} is {address!r}: give an address or a distributed.Client.",
            address=address,
            option=bare("scheduler"),
        )
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}): check the address, or leave it "
            "out to use this machine.",
            code="scheduler_unreachable",
        ) from None


def _blocks(shared: Any) -> Iterator[_Block]:
    data = pickle.dumps(shared)
    for start in range(0, len(data), _BLOCK_BYTES):
        yield _Block(data[start : start + _BLOCK_BYTES])


def _joined(blocks: list[_Block]) -> Any:
    with _JOINING:
        if blocks[0].data is not None:
            blocks[0].value = pickle.loads(b"".join(block.data or b"" for block in blocks))
            for block in blocks:
                block.data = None
    return blocks[0].value


def _call(names: tuple[str, ...], job: Job, numbered: tuple[int, Any]) -> tuple[int, Any]:
    index, item = numbered
    return index, job(_joined([get_worker().plugins[name] for name in names]), item)
