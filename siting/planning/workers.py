"""Running jobs that share one large object: here, on local processes or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import as_completed
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeAlias

from siting.model.errors import InputError, SolverError

Job: TypeAlias = Callable[[Any, Any], Any]
# Calls job(shared, item) for each item, and yields (index, result) as they finish.
Runner: TypeAlias = Callable[[Job, Sequence[Any]], Iterator[tuple[int, Any]]]

_shared: Any = None


def workers(
    shared: Any, scheduler: Any = None, processes: int = 1
) -> AbstractContextManager[Runner]:
    """Send `shared` to each worker once, and give a runner for jobs on it.

    `scheduler` is a Dask scheduler's address or a `Client`. Without one, jobs run on so many
    local processes.
    """
    if scheduler is None:
        return _local(shared, processes) if processes > 1 else _in_process(shared)
    try:
        from siting.planning.cluster import cluster
    except ModuleNotFoundError as error:
        raise InputError(
            f"A scheduler needs Dask ({error}): install siting with its extra 'cluster'."
        ) from None
    return cluster(shared, scheduler)


@contextmanager
def _in_process(shared: Any) -> Iterator[Runner]:
    yield lambda job, items: ((index, job(shared, item)) for index, item in enumerate(items))


@contextmanager
def _local(shared: Any, processes: int) -> Iterator[Runner]:
    # Unlike multiprocessing, loky starts fresh processes without running the user's script again.
    from loky import BrokenProcessPool, ProcessPoolExecutor

    pool = ProcessPoolExecutor(processes, initializer=_keep, initargs=(shared,))

    def run(job: Job, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        try:
            futures = {pool.submit(_call, job, item): index for index, item in enumerate(items)}
            for future in as_completed(futures):
                yield futures[future], future.result()
        except BrokenProcessPool as error:
            raise SolverError(
                "A worker process was killed, perhaps for want of memory. Free some or use fewer "
                "candidates, and run the sweep again: points saved in its folder are kept."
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
