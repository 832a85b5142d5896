"""What every kind of worker runs."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeAlias

from siting.model.messages import Wording, current_wording, wording

Job: TypeAlias = Callable[[Any, Any], Any]
# Calls job(shared, item) for each item, and yields (index, result) as they finish.
Runner: TypeAlias = Callable[[Job, Sequence[Any]], Iterator[tuple[int, Any]]]


def worded_as_here(job: Job) -> Job:
    """Make a job word its messages for the caller's front end, wherever it runs."""
    return partial(_worded, current_wording(), job)


def _worded(front_end: Wording, job: Job, shared: Any, item: Any) -> Any:
    with wording(front_end):
        return job(shared, item)
