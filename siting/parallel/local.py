"""Running jobs on this machine: in this process, or on a pool of others."""

from collections.abc import Iterator, Sequence
from concurrent.futures import as_completed
from contextlib import contextmanager
from typing import Any

from siting.model.errors import SolverError
from siting.parallel.jobs import Job, Runner, worded_as_here

_shared: Any = None


@contextmanager
def in_process(shared: Any) -> Iterator[Runner]:
    """Give a runner that calls the jobs here, one after another."""
    yield lambda job, items: ((index, job(shared, item)) for index, item in enumerate(items))


@contextmanager
def process_pool(shared: Any, processes: int) -> Iterator[Runner]:
    """Send `shared` to each of so many new processes once, and give a runner for jobs on it."""
    # Unlike multiprocessing, loky starts fresh processes without running the user's script again.
    from loky import BrokenProcessPool, ProcessPoolExecutor

    pool = ProcessPoolExecutor(processes, initializer=_keep, initargs=(shared,))

    def run(job: Job, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        job = worded_as_here(job)
        try:
            futures = {pool.submit(_call, job, item): index for index, item in enumerate(items)}
            for future in as_completed(futures):
                yield futures[future], future.result()
        except BrokenProcessPool as error:
            raise SolverError(
                "A worker process was killed, perhaps for want of memory. Free some or use fewer "
                "candidates, and run the sweep again: points saved in its folder are kept.",
                code="worker_died",
            ) from error

    try:
        yield run
    finally:
        pool.shutdown(kill_workers=True)


def _keep(shared: Any) -> None:
    global _shared
    _shared = shared


def _call(job: Job, item: Any) -> Any:
    return job(_shared, item)
