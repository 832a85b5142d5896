"""A second searcher on the other core, which only looks for better plans.

The worker never hears from the lead, and the lead sees a plan only once its own count of work has
passed the worker's at the find. Thread timing so cannot change the answer.
"""

import threading
from collections.abc import Callable

from siting.solvers.clock import OutOfTime
from siting.solvers.threshold.goals import FeasibleOpenings
from siting.solvers.threshold.search import ThresholdSearch

_PACE = 0.8  # The lead reads a little behind, so that it seldom has to wait.


class HeuristicWorker:
    """Runs `search.descend` with ever more effort until it is stopped."""

    def __init__(self, make_search: Callable[[], ThresholdSearch], lead_work: float) -> None:
        self._offset = lead_work
        self._finds: list[tuple[float, float, FeasibleOpenings]] = []
        self._work = 0.0
        self._stopped = False
        self._error: BaseException | None = None
        self._advanced = threading.Condition()
        self._thread = threading.Thread(target=self._run, args=(make_search,), daemon=True)
        self._thread.start()

    def best_by(self, lead_work: float) -> tuple[float, FeasibleOpenings] | None:
        """Return the best value and plan found by this point, waiting if the worker is behind."""
        due = (lead_work - self._offset) * _PACE
        with self._advanced:
            self._advanced.wait_for(lambda: self._work > due)
            if self._error:
                raise self._error
            return next((find[1:] for find in reversed(self._finds) if find[0] <= due), None)

    def stop(self) -> tuple[float, FeasibleOpenings] | None:
        """End the search; return the best of all that it found."""
        self._stopped = True
        self._thread.join()
        return self._finds[-1][1:] if self._finds else None

    def _run(self, make_search: Callable[[], ThresholdSearch]) -> None:
        try:
            search = make_search()
            searcher = search.searcher
            searcher.wanted = self._advance
            search.on_change = lambda: self._record(search)
            effort = 0.05
            while not search.closed:
                search.descend(effort)
                effort = min(2 * effort, 5.0)
        except OutOfTime:
            pass
        except BaseException as error:
            self._error = error
        finally:
            with self._advanced:
                self._work = float("inf")
                self._advanced.notify()

    def _record(self, search: ThresholdSearch) -> None:
        if search.best:
            with self._advanced:
                self._finds.append((search.searcher.work, search.value, search.best))

    def _advance(self, work: float) -> bool:
        if self._stopped:
            raise OutOfTime
        with self._advanced:
            self._work = work
            self._advanced.notify()
        return True
