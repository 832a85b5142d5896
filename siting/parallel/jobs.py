"""What every kind of worker runs."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

Job: TypeAlias = Callable[[Any, Any], Any]
# Calls job(shared, item) for each item, and yields (index, result) as they finish.
Runner: TypeAlias = Callable[[Job, Sequence[Any]], Iterator[tuple[int, Any]]]
