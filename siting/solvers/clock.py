"""The time limit and Ctrl-C, as one signal to stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from math import inf
from time import perf_counter  # Before Python 3.13, `monotonic` has steps of 16 ms on Windows.
from typing import Protocol

from numba.core import event

from siting.model.arrays import Ints
from siting.model.solution import Progress
from siting.solvers.search.parameters import Parameters

# The command line gives SIGTERM the handler of Ctrl-C.
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class OutOfTime(Exception):
    """Unwinds a search when its time is up; what was found before stands."""


class Openings(Protocol):
    """Any engine's form of a plan."""

    @property
    def units(self) -> Ints:
        """The units open at each site of the user's problem."""


class Clock:
    """Counts down a time limit, passes on progress, and carries the parameters to every search."""

    def __init__(
        self,
        time_limit: float = inf,
        progress: Callable[[Progress], None] | None = None,
        stop: threading.Event | None = None,
        parameters: Parameters | None = None,
    ) -> None:
        self.parameters = parameters or Parameters()
        self._start = perf_counter()
        self._limit = time_limit
        self._progress = progress
        self._compilation = _Compilation()
        self._stop = stop
        self._signalled = False
        self.ran_out = False  # Whether the step that last ended under `at_most` used all its time.

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C was pressed, or the caller's event was set."""
        return self._signalled or self.stopped

    @interrupted.setter
    def interrupted(self, value: bool) -> None:
        self._signalled = value

    @property
    def stopped(self) -> bool:
        """Whether the caller's event was set."""
        return self._stop is not None and self._stop.is_set()

    @property
    def remaining(self) -> float:
        """Seconds left; 0 after Ctrl-C."""
        return 0.0 if self.interrupted else max(0.0, self._limit - self._spent())

    def check(self) -> None:
        """Raise `OutOfTime` once no time remains."""
        if not self.remaining:
            raise OutOfTime

    def report(self, value: float, lower_bound: float, plan: Openings | None) -> None:
        """Tell the user's callback how things stand; `plan` is the one that has this value."""
        if self._progress:
            sites = tuple(plan.units.nonzero()[0].tolist()) if plan and value < inf else ()
            seconds = perf_counter() - self._start
            try:
                self._progress(Progress(value, min(value, lower_bound), seconds, sites))
            except KeyboardInterrupt:
                self._signalled = True

    @contextmanager
    def at_most(self, seconds: float) -> Iterator[None]:
        """Let time run out within `seconds`, for one step of the work."""
        limit, self._limit = self._limit, min(self._limit, self._spent() + seconds)
        try:
            yield
        finally:
            self.ran_out = not self.remaining
            self._limit = limit

    @contextmanager
    def silenced(self) -> Iterator[None]:
        """Report nothing for a while, as side questions are not the user's."""
        progress, self._progress = self._progress, None
        try:
            yield
        finally:
            self._progress = progress

    @contextmanager
    def running(self) -> Iterator[None]:
        """Turn a first Ctrl-C into a stop, and leave first-use compilation out of the limit."""
        with ExitStack() as stack:
            stack.enter_context(event.install_listener("numba:compiler_lock", self._compilation))
            is_main = threading.current_thread() is threading.main_thread()
            for number in STOP_SIGNALS if is_main else ():
                # Any other handler is the program's own, and stays.
                if signal.getsignal(number) is signal.default_int_handler:
                    signal.signal(number, self._interrupt)
                    stack.callback(signal.signal, number, signal.default_int_handler)
            yield

    def _spent(self) -> float:
        return self._compilation.outside() - self._start

    def _interrupt(self, *_: object) -> None:
        if self._signalled:
            raise KeyboardInterrupt
        self._signalled = True


class _Compilation(event.Listener):  # type: ignore[misc]
    """Adds up the time for which any thread wants Numba's re-entrant compiler lock."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth, self._since, self._finished = 0, 0.0, 0.0

    def outside(self) -> float:
        """Read a clock that stands still during compilation."""
        with self._lock:
            return (self._since if self._depth else perf_counter()) - self._finished

    def on_start(self, _: object) -> None:
        with self._lock:
            if not self._depth:
                self._since = perf_counter()
            self._depth += 1

    def on_end(self, _: object) -> None:
        with self._lock:
            if self._depth == 1:
                self._finished += perf_counter() - self._since
            self._depth = max(0, self._depth - 1)
