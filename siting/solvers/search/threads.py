"""Two threads, one answer.

The second thread never hears from the first. The first sees only what the second had found by a
given count of its work, and waits until that count is reached. No result can therefore depend on
the speed of either, unless the time limit is reached.
"""

import threading
from collections.abc import Callable
from math import inf
from typing import Generic, TypeVar

from siting.solvers.clock import OutOfTime
from siting.solvers.work import Meter

Find = TypeVar("Find")


class SecondThread(Generic[Find]):
    """Starts `job(self)` at once. The job calls `post` and `reach`; its owner calls the rest."""

    def __init__(self, job: Callable[["SecondThread[Find]"], None]) -> None:
        self._finds: list[tuple[float, Find]] = []
        self._work = 0.0
        self._stopped = False
        self._error: BaseException | None = None
        self._advanced = threading.Condition()
        self._thread = threading.Thread(target=self._run, args=(job,), daemon=True)
        self._thread.start()

    def post(self, work: float, find: Find) -> None:
        """Hand over what was found at this count of work."""
        with self._advanced:
            self._finds.append((work, find))

    def reach(self, work: float) -> None:
        """Say that all finds before this count are posted; raise `OutOfTime` after `stop`."""
        if self._stopped:
            raise OutOfTime
        with self._advanced:
            self._work = work
            self._advanced.notify()

    def found_by(self, work: float) -> Find | None:
        """Wait until the job has passed this count or ended; return its last find up to there."""
        with self._advanced:
            self._advanced.wait_for(lambda: self._work > work or self._work == inf)
            if self._error:
                raise self._error
            return next((find for at, find in reversed(self._finds) if at <= work), None)

    def stop(self) -> Find | None:
        """End the job at its next `reach`; return its last find, which depends on its speed."""
        self._stopped = True
        self._thread.join()
        return self._finds[-1][1] if self._finds else None

    def _run(self, job: Callable[["SecondThread[Find]"], None]) -> None:
        try:
            job(self)
        except BaseException as error:
            self._error = error
        finally:
            with self._advanced:
                self._work = inf
                self._advanced.notify()


def side_by_side(
    lead: Callable[[Meter], bool], second: Callable[[Meter], Find], meter: Meter, threaded: bool
) -> Find | None:
    """Run two jobs, each on a meter of its own, and charge `meter` for the longer.

    `lead` returns whether the second job is still wanted. If so, that job's result is returned.
    If not, it is cancelled, and the caller must drop all that it did: how far it got depends on
    its speed. Unless `threaded`, the jobs run one after the other.
    """
    lead_meter = Meter(meter.clock)
    second_meter = Meter(meter.clock)
    if threaded:
        thread = SecondThread[Find](lambda own: own.post(0, second(second_meter)))
        try:
            wanted = lead(lead_meter)
            result = thread.found_by(inf) if wanted else None
        finally:
            second_meter.cancelled = True
            thread.stop()
    else:
        wanted = lead(lead_meter)
        result = second(second_meter) if wanted else None
    meter.add(max(lead_meter.work, second_meter.work) if wanted else lead_meter.work)
    return result
