"""Running jobs that share one large object: here, on local processes or on a Dask cluster."""

from contextlib import AbstractContextManager
from typing import Any

from siting._child import can_start_python
from siting.model.errors import InputError
from siting.parallel.jobs import Runner
from siting.parallel.local import in_process, process_pool


def workers(
    shared: Any, scheduler: Any = None, processes: int = 1
) -> AbstractContextManager[Runner]:
    """Send `shared` to each worker once, and give a runner for jobs on it.

    `scheduler` is a Dask scheduler's address or a `Client`. Without one, jobs run on so many
    local processes.
    """
    if scheduler is None:
        if processes > 1 and can_start_python():
            return process_pool(shared, processes)
        return in_process(shared)
    try:
        from siting.parallel.cluster import cluster
    except ModuleNotFoundError as error:
        raise InputError(
            f"A scheduler needs Dask ({error}): install siting with its extra 'cluster'.",
            code="missing_package",
        ) from None
    return cluster(shared, scheduler)
