"""A second searcher on the other core, which only looks for better plans."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeAlias

from siting.solvers.clock import OutOfTime
from siting.solvers.search.rounds import RoundParameters
from siting.solvers.search.threads import SecondThread
from siting.solvers.threshold.goals import FeasibleOpenings
from siting.solvers.threshold.search import ThresholdSearch

_Find: TypeAlias = tuple[float, FeasibleOpenings]  # A plan, after its value.


class HeuristicWorker:
    """Runs `search.descend` with ever more effort until it is stopped."""

    def __init__(
        self, make_search: Callable[[], ThresholdSearch], lead_work: float, rounds: RoundParameters
    ) -> None:
        self._make_search = make_search
        self._offset = lead_work
        self._rounds = rounds
        self._thread = SecondThread(self._descend)

    def best_by(self, lead_work: float) -> _Find | None:
        """Return the best plan found by this point of the lead's work."""
        return self._thread.found_by((lead_work - self._offset) * self._rounds.worker_pace)

    def stop(self) -> _Find | None:
        """End the search; return the best of all that it found."""
        return self._thread.stop()

    def _descend(self, thread: SecondThread[_Find]) -> None:
        def post_plan() -> None:
            if search.best:
                thread.post(search.searcher.work, (search.value, search.best))

        def go_on(work: float) -> bool:
            thread.reach(work)
            return True

        with suppress(OutOfTime):
            search = self._make_search()
            search.searcher.wanted = go_on
            search.on_change = post_plan
            effort = self._rounds.worker_first
            while not search.closed:
                search.descend(effort)
                effort = min(2 * effort, self._rounds.worker_longest)
